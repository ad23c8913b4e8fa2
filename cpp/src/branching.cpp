#include "branching.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

namespace swipt {
namespace {

/// By default the search also ends after about half a second's worth of arithmetic. It is counted,
/// not timed, so that results repeat. Even the largest problem gets a few nodes.
constexpr int kDefaultMaxNodes = 100'000;
constexpr int kDefaultMinNodes = 60;
constexpr double kDefaultOperations = 6e8;

/// Most searches end before either is worth its cost.
constexpr int kNodesBeforeDiving = 7;
constexpr int kNodesBeforeCounting = 25;

bool may_branch(const Options& options, std::int64_t nodes, const Watch& watch) {
  if (watch.expired()) return false;
  if (options.max_nodes > 0) return nodes + 2 <= options.max_nodes;
  return nodes < kDefaultMinNodes ||
         (nodes + 2 <= kDefaultMaxNodes && watch.spent() < kDefaultOperations);
}

}  // namespace

Accuracy Branching::accuracy() const {
  return {0.05 * std::min(incumbent_.gap().relative, 1e-4), 1e-3 * incumbent_.gap().absolute};
}

void Branching::run(const Candidates& candidates, const Options& options, Proof& proof) {
  candidates_ = &candidates;
  nodes_.clear();
  saved_rows_.clear();
  saved_values_.clear();
  open_.clear();
  closed_bound_ = -kInfinity;

  y_.start_at(dual_.starting_price());
  const Outcome root = relaxation_.minimise(y_, accuracy(), incumbent_.cutoff());
  watch_.end_grace();
  proof.nodes = 1;
  proof.prices = y_;
  proof.dual_bound = relaxation_.bound();
  record(root, -1, false, kInfinity);

  std::int64_t next_dive = kNodesBeforeDiving;
  std::optional<double> counted_bound;
  while (!open_.empty() &&
         std::min(open_.front().first, counted_bound.value_or(kInfinity)) > incumbent_.cutoff() &&
         may_branch(options, proof.nodes, watch_)) {
    if (!counted_bound && proof.nodes >= kNodesBeforeCounting) {
      counted_bound = counting_.bound(proof.prices, nodes_[0].split.switch_power, accuracy(), [&] {
        const bool allowed = may_branch(options, proof.nodes, watch_);
        proof.nodes += allowed ? 1 : 0;
        return allowed;
      });
      continue;
    }
    std::ranges::pop_heap(open_);
    const auto [bound, index] = open_.back();
    open_.pop_back();
    for (const bool above : {false, true}) {
      enter(index, above);
      const Outcome outcome = relaxation_.minimise(y_, accuracy(), incumbent_.cutoff());
      record(outcome, index, above, bound);
      ++proof.nodes;
      if (outcome == Outcome::solved && proof.nodes >= next_dive &&
          may_branch(options, proof.nodes, watch_)) {
        dive();
        next_dive = ++proof.nodes * 3 / 2;
      }
    }
  }

  proof.upper_bound = std::max(closed_bound_, open_.empty() ? -kInfinity : open_.front().first);
  if (proof.nodes > 1) proof.upper_bound += twins_.allowance();
  proof.upper_bound =
      std::min({proof.upper_bound, proof.dual_bound, counted_bound.value_or(kInfinity)});
}

/// Takes what the latest relaxation found, and queues its box if that still has to be split.
void Branching::record(Outcome outcome, int parent, bool above, double inherited_bound) {
  if (outcome == Outcome::infeasible) return;
  const double bound = std::min(relaxation_.bound(), inherited_bound);
  Split split;
  if (outcome == Outcome::solved) {
    incumbent_.offer(relaxation_.scored());
    if (parent < 0 && bound > incumbent_.cutoff()) offer_rounded();
  }
  // A stalled box is usually on the very edge of feasibility, and its halves are not.
  if ((outcome == Outcome::solved || outcome == Outcome::stalled) && bound > incumbent_.cutoff()) {
    if (parent < 0) twins_.reset(dual_.constraints(), *candidates_);
    split = choose_split();
  }
  if (split.subcarrier < 0) {
    closed_bound_ = std::max(closed_bound_, bound);
    return;
  }
  open_.emplace_back(bound, static_cast<int>(nodes_.size()));
  std::ranges::push_heap(open_);
  nodes_.push_back({parent, above, split, saved_rows_.size(), y_.rows.size()});
  saved_rows_.insert(saved_rows_.end(), y_.rows.begin(), y_.rows.end());
  saved_values_.insert(saved_values_.end(), y_.values.begin(), y_.values.end());
}

/// Splits the chord that overstates its subcarrier's true value most.
Branching::Split Branching::choose_split() {
  const Scored& scored = relaxation_.scored();
  const Chord* worst = nullptr;
  double largest = 0;
  for (const Chord& chord : relaxation_.chords()) {
    const double loss = chord.overstatement(scored.power, scored.values);
    if (loss > largest) {
      largest = loss;
      worst = &chord;
    }
  }
  if (worst == nullptr || largest <= 0.01 * dual_.rounding()) return {};
  // A cut close to an end would leave one side with nearly the same chord.
  constexpr double kEdge = 0.15;
  const double share = std::clamp(worst->moved / worst->length(), kEdge, 1 - kEdge);
  const double power = worst->from_power + share * (worst->to_power - worst->from_power);
  const int n = place_among_twins(worst->column, power);
  const double foot = std::min(worst->from_power, worst->to_power);
  return {n, power, candidates_->value(n, power), foot + 0.25 * worst->length()};
}

/// The twin that would have the power of `n`, were those with its range sorted by power.
int Branching::place_among_twins(int n, double power) {
  const auto same_range = [&](int twin) {
    return dual_.low(twin) == dual_.low(n) && dual_.high(twin) == dual_.high(n);
  };
  int place = -1;
  int larger = 0;
  for (int twin = twins_.first(n); twin >= 0; twin = twins_.next(twin)) {
    if (!same_range(twin)) continue;
    if (place < 0) place = twin;
    if (twin != n && relaxation_.scored().power[twin] > power) ++larger;
  }
  for (; larger > 0; --larger) place = twins_.next(place);
  return place;
}

/// Keeps one side of a split. Ordered twins share it: a floor holds for all earlier ones, and a
/// ceiling for all later ones.
void Branching::restrict(const Split& split, bool above) {
  const int n = split.subcarrier;
  if (above) {
    for (int twin = twins_.first(n); twin >= 0 && twin <= n; twin = twins_.next(twin)) {
      if (split.power > dual_.low(twin)) dual_.set_low(twin, split.power, split.value);
    }
  } else {
    for (int twin = n; twin >= 0; twin = twins_.next(twin)) {
      if (split.power < dual_.high(twin)) dual_.set_high(twin, split.power, split.value);
    }
  }
}

/// Sets up one side of a node's split, starting from the node's multipliers.
void Branching::enter(int index, bool above) {
  const Node& node = nodes_[index];
  const auto first = static_cast<std::ptrdiff_t>(node.saved_at);
  const auto last = first + static_cast<std::ptrdiff_t>(node.saved_count);
  y_.rows.assign(saved_rows_.begin() + first, saved_rows_.begin() + last);
  y_.values.assign(saved_values_.begin() + first, saved_values_.begin() + last);
  dual_.restore_box();
  for (; index >= 0; above = nodes_[index].above, index = nodes_[index].parent) {
    restrict(nodes_[index].split, above);
  }
}

/// Sets `rounded_` to the latest relaxation's powers, with each one inside a chord moved to the
/// nearer end. Returns the power that this frees.
double Branching::round_chords() {
  const double* power = relaxation_.scored().power;
  rounded_.assign(power, power + dual_.constraints().stride);
  double freed = 0;
  for (const Chord& chord : relaxation_.chords()) {
    if (chord.column < 0) continue;
    rounded_[chord.column] = 2 * chord.moved < chord.length() ? chord.from_power : chord.to_power;
    freed += power[chord.column] - rounded_[chord.column];
  }
  return freed;
}

/// Rounds, and spreads the difference over all powers. With many subcarriers that loses so little
/// that it often closes the gap without any branching.
void Branching::offer_rounded() {
  const Constraints& constraints = dual_.constraints();
  const double budget = constraints.limit[0];
  const double kept = budget - round_chords();
  if (!(kept > 0)) return;
  const double scale = budget / kept;
  const double* cap = constraints.cap[0];
  for (int n = 0; n < constraints.stride; ++n) rounded_[n] = std::min(rounded_[n] * scale, cap[n]);
  incumbent_.offer_if_feasible(constraints, rounded_.data());
}

/// Rounds, and solves again with no subcarrier allowed to jump. Best-first search alone is slow to
/// find such an allocation where many subcarriers are nearly alike.
void Branching::dive() {
  const int size = dual_.constraints().columns;
  round_chords();
  dual_.restore_box();
  for (int n = 0; n < size; ++n) {
    const double low = 0.6 * rounded_[n];
    const double high = std::min(2 * rounded_[n], dual_.high(n));
    dual_.set_low(n, low, candidates_->value(n, low));
    dual_.set_high(n, high, candidates_->value(n, high));
  }
  if (relaxation_.minimise(y_, accuracy(), incumbent_.value()) == Outcome::solved) {
    incumbent_.offer(relaxation_.scored());
  }
}

}  // namespace swipt
