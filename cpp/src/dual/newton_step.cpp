// The model is solved through its own dual, by an active-set method on the blend. Every subcarrier
// holds one of its points, its key. One that would rather hold another at the new prices moves
// weight along the chord towards it, until the prices tie the chord's ends or the key has none
// left. Each move raises a strictly concave function, so ties, as on a flat channel, cannot make
// the method cycle.
#include "dual/newton_step.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <numeric>
#include <tuple>

namespace swipt {
namespace {

/// Keeps the model strictly convex where the dual is piecewise linear. Relative to the prices.
constexpr double kRelativeDamping = 1e-7;
/// A step that has stayed within this multiple of the prices is accurate without refinement.
constexpr double kSafeExcursion = 4;
constexpr int kFlipsBeforeSorting = 4;
/// Up to this many power rows alone, a step is quicker from nothing than from an earlier blend.
constexpr int kRowsWorthWarming = 8;
/// With fewer blocks of subcarriers, every scan takes them all.
constexpr int kBlocksWorthChoosing = 24;

}  // namespace

void NewtonStep::compute(const Multipliers& y, Blend& blend, int setbacks, double caution) {
  const bool careful = setbacks > 0;
  y_ = &y;
  warm_ = !dual_.is_plain() || y.size() > kRowsWorthWarming;
  build_model(blend, setbacks, caution);
  if (warm_) start_from(blend);
  has_keys_ = true;

  const int refinements = careful ? 3 : 1;
  const int max_rounds = 200 + 100 * size_ + stride_;
  int idle_rounds = 0;
  bool refined = false;
  enter_violated_bounds();
  for (int round = 0; round < max_rounds && idle_rounds <= 2 + size_ && !watch_.expired();
       ++round) {
    scan(false);
    travelled_ = 0;
    const bool regretted = enter_regretted_chords() || (warm_ && enter_further_chords());
    if (enter_violated_bounds() || regretted) {
      // Moves below the resolution of the powers only trade rounding errors.
      if (travelled_ < 1e-16) ++idle_rounds;
      refined = false;
      continue;
    }
    if (refined || !(careful || excursion_ > kSafeExcursion * dual_.price_scale())) {
      return finish(blend);
    }
    for (int left = refinements; left > 0; --left) refine();
    refined = true;
  }
  for (int left = refinements; left > 0; --left) refine();
  scan(true);
  finish(blend);
}

void NewtonStep::build_model(const Blend& blend, int setbacks, double caution) {
  size_ = y_->size();
  stride_ = dual_.points().stride;
  const ResponseRows& response = dual_.response();
  wide_.shape(kWideRows, stride_);
  small_.shape(kSmallRows, size_);
  chords_.clear();
  flips_ = 0;
  excursion_ = 0;
  forgone_ = 0;
  std::copy_n(response.power, stride_, wide_[kPower]);
  std::copy_n(response.point, stride_, wide_[kScannedKey]);
  regretful_.resize(stride_ / kPadding);
  regrets_ = {wide_[kChange], wide_[kRegret], regretful_.data(), 0, -1};
  if (warm_ && has_keys_) std::copy_n(wide_[kKey], stride_, wide_[kRegret]);
  std::copy_n(response.point, stride_, wide_[kKey]);
  query_ = {dual_.values(),
            dual_.price(),
            dual_.power_rows().select(y_->power_rows.data(), size_ - y_->first_power()),
            small_[kStep] + y_->first_power(),
            dual_.rounding() / stride_,
            0};
  if (!dual_.is_plain()) {
    values_.shape(dual_.points().count, stride_);
    query_.values = values_[0];
    // Points at the same power differ here too.
    query_.least_distance = 1.0 / stride_;
  }

  // The gradient is kept negated: usage less limit.
  double* gradient = small_[kGradient];
  dual_.response_usage(*y_, gradient);
  for (int i = 0; i < size_; ++i) gradient[i] -= dual_.limit(*y_, i);
  if (warm_ && has_keys_) keep_tied_keys(wide_[kRegret]);
  // Near the margin the prices grow far beyond their start, and the true curvature falls faster.
  double easing = std::max(dual_.price_scale() / dual_.starting_scale(), 1.0);
  if (setbacks > 1) easing *= std::pow(10.0, std::min(setbacks, 6));
  damping_ = caution * kRelativeDamping / (std::min(easing, 1e6) * dual_.price_scale());
  hessian_.build(dual_, *y_, wide_[kKey], blend);
  active_.factor(dual_.flat_rows(), hessian_.rows(), hessian_.weights(), damping_, watch_);
  active_.solve(gradient, nullptr, small_[kStep], nullptr);
}

/// Where many subcarriers are nearly tied, the best response takes them all to one side. The
/// earlier step divided them better.
void NewtonStep::keep_tied_keys(const double* earlier_keys) {
  const double nearly = 1e-3 * dual_.price_scale() / stride_;
  for (int n = 0; n < stride_; ++n) {
    if (earlier_keys[n] == wide_[kKey][n] || earlier_keys[n] >= dual_.points().count) continue;
    const auto point = static_cast<int>(earlier_keys[n]);
    if (dual_.lagrangian(key(n), n) - dual_.lagrangian(point, n) < nearly) hold(n, point);
  }
}

/// Ties the chords of an earlier blend at once, then lets go of those that the step would leave.
void NewtonStep::start_from(const Blend& blend) {
  for (int i = 0; i < size_; ++i) {
    if (y_->values[i] == 0) add(slack(i));
  }
  int column = -1;
  for (const auto& [n, point, weight] : blend) {
    if (point >= dual_.points().count || entry(dual_.values(), point, n) < -0.5 * Box::kBan)
      continue;
    if (n != column) {
      hold(n, point);
    } else {
      add(chord_to(n, point));
    }
    column = n;
  }
  while (true) {
    settle();
    int worst = -1;
    bool is_key = false;
    double lowest = 0;
    for (int k = 0; k < std::ssize(chords_); ++k) {
      const bool is_slack = chords_[k].column < 0;
      const double own = is_slack ? 1e3 * chords_[k].moved : chords_[k].weight();
      const double rest = is_slack ? 0 : key_weight(k, nullptr).first;
      if (std::min(own, rest) < lowest) {
        worst = k;
        is_key = rest < own;
        lowest = std::min(own, rest);
      }
    }
    if (worst < 0) return;
    if (is_key) {
      replace_key(chords_[worst].column);
    } else {
      remove(worst);
    }
  }
}

/// Finds the subcarriers that regret their keys at y + step: among those that have lately, and
/// among all once none of those does.
void NewtonStep::scan(bool everywhere) {
  const double* step = small_[kStep];
  double* moved = small_[kTarget];
  if (!dual_.is_plain()) {
    double longest = 0;
    for (int i = 0; i < size_; ++i) {
      moved[i] = y_->values[i] + step[i];
      longest = std::max(longest, std::abs(step[i]));
    }
    query_.tolerance = dual_.rounding() / stride_ * (4 + 4 * longest / dual_.price_scale());
  }
  const auto scan_blocks = [&](Blocks blocks) {
    if (!dual_.is_plain()) dual_.revalue(moved, blocks, values_[0]);
    kernels_.find_regrets(dual_.points(), query_, wide_[kScannedKey], blocks, regrets_);
    watch_.spend(kPadding * (4.0 + blocks.count) * (query_.rows.count + 2 * dual_.points().count));
  };
  const Blocks all = dual_.box().all_blocks();
  if (!everywhere && !suspects_.empty()) {
    scan_blocks({suspects_.data(), static_cast<int>(suspects_.size())});
    if (regrets_.worst < 0) scan_blocks(all);
  } else {
    scan_blocks(all);
  }
  if (all.count < kBlocksWorthChoosing) return;
  // A short list keeps its members, since the step swings back and forth.
  if (std::ssize(suspects_) * 8 > all.count) suspects_.clear();
  merged_.clear();
  std::set_union(suspects_.begin(), suspects_.end(), regrets_.starts,
                 regrets_.starts + regrets_.count, std::back_inserter(merged_));
  suspects_.swap(merged_);
}

bool NewtonStep::enter_violated_bounds() {
  bool entered = false;
  for (int attempt = 0; attempt < size_; ++attempt) {
    int worst = -1;
    double lowest = -1e-15 * dual_.price_scale();
    for (int i = 0; i < size_; ++i) {
      const double target = y_->values[i] + small_[kStep][i];
      if (target < lowest && !has_chord(-1 - i)) {
        worst = i;
        lowest = target;
      }
    }
    if (worst < 0) break;
    enter(slack(worst), 0);
    entered = true;
  }
  return entered;
}

bool NewtonStep::enter_regretted_chords() {
  const int worst = regrets_.worst;
  if (worst < 0) return false;
  const auto enter_best = [&](int n, double least_violation) {
    const int point = best_point(n, 0.5 * query_.tolerance);
    if (point >= 0) enter(chord_to(n, point), least_violation);
  };
  if (flips_ < kFlipsBeforeSorting) {
    enter_best(worst, 0);
    return true;
  }

  // A long run of subcarriers is changing sides, so take them in order without a scan for each.
  queue_.clear();
  for (const int start : std::span(regrets_.starts, regrets_.count)) {
    for (int n = start; n < start + kPadding; ++n) {
      if (regrets_.regret[n] > 0) queue_.emplace_back(regrets_.regret[n], n);
    }
  }
  std::make_heap(queue_.begin(), queue_.end());
  while (flips_ > 0 && !queue_.empty() && !watch_.expired()) {
    std::pop_heap(queue_.begin(), queue_.end());
    const auto [regret, n] = queue_.back();
    queue_.pop_back();
    const int before = flips_;
    // One that earlier moves have mostly satisfied waits for the next scan, behind worse ones.
    enter_best(n, 0.25 * regret);
    if (flips_ == before) flips_ /= 2;
  }
  return true;
}

/// The scan skips the subcarriers that have chords. One of them may prefer a point beyond its own.
bool NewtonStep::enter_further_chords() {
  for (const Chord& chord : chords_) {
    const int n = chord.column;
    if (n < 0) continue;
    double tied = std::max(gain(n, chord.to), 0.0);
    for (const Chord& other : chords_) {
      if (!chord.shared) break;
      if (other.column == n) tied = std::max(tied, gain(n, other.to));
    }
    const int point = best_point(n, 2 * tied + query_.tolerance);
    if (point < 0) continue;
    enter(chord_to(n, point), 0);
    return true;
  }
  return false;
}

/// What the Lagrangian gains from the key to `point`, at the latest repricing.
double NewtonStep::gain(int n, int point) const {
  const double move = entry(dual_.points().power, point, n) - wide_[kPower][n];
  return entry(query_.values, point, n) - entry(query_.values, key(n), n) -
         (query_.price[n] + regrets_.change[n]) * move;
}

/// The point with the largest gain per distance, or -1. Where only power has a price, it ends the
/// edge of the points' upper hull that starts at the key.
int NewtonStep::best_point(int n, double least_gain) const {
  int best = -1;
  double steepest = 0;
  for (int point = 0; point < dual_.points().count; ++point) {
    const double own = gain(n, point);
    if (!(own > least_gain)) continue;
    const double distance =
        std::abs(entry(dual_.points().power, point, n) - wide_[kPower][n]) + query_.least_distance;
    if (distance > 0 && own > steepest * distance) {
      steepest = own / distance;
      best = point;
    }
  }
  return best;
}

Chord NewtonStep::chord_to(int n, int point) const {
  const double move = entry(dual_.points().power, point, n) - wide_[kPower][n];
  const double rise = entry(dual_.values(), point, n) - entry(dual_.values(), key(n), n);
  const double length = std::abs(move) + query_.least_distance;
  return {n, point, length, rise / length - dual_.price()[n] * (move / length), 0, false};
}

Chord NewtonStep::slack(int row) const {
  return {-1 - row, 0, kInfinity, -y_->values[row], 0, false};
}

bool NewtonStep::has_chord(int column) const {
  return std::any_of(chords_.begin(), chords_.end(),
                     [&](const Chord& chord) { return chord.column == column; });
}

/// The usage of each working row per length of the chord.
void NewtonStep::load_normal(const Chord& chord, double* normal) const {
  if (chord.column >= 0) {
    dual_.usage_change(*y_, chord.column, key(chord.column), chord.to, 1 / chord.length, normal);
  } else {
    for (int i = 0; i < size_; ++i) normal[i] = static_cast<double>(i == -1 - chord.column);
  }
}

/// Loads the chord's normal, and returns its gain per length after the step.
double NewtonStep::violation(const Chord& chord) {
  load_normal(chord, small_[kNormal]);
  double left = chord.tie;
  for (int i = 0; i < size_; ++i) left -= small_[kNormal][i] * small_[kStep][i];
  return left;
}

/// The weight left on the key of chord `index`, or of `entering` if that is -1. Also how fast it
/// falls as `entering` moves.
std::pair<double, double> NewtonStep::key_weight(int index, const Chord* entering) const {
  const Chord& chord = index >= 0 ? chords_[index] : *entering;
  const bool enters_here = entering != nullptr && entering->column == chord.column;
  double weight = enters_here ? 1 - entering->weight() : 1;
  double fall = enters_here ? 1 / entering->length : 0;
  const int first = chord.shared ? 0 : std::max(index, 0);
  const int last = chord.shared ? static_cast<int>(chords_.size()) : index + 1;
  for (int k = first; k < last; ++k) {
    if (chords_[k].column != chord.column) continue;
    weight -= chords_[k].weight();
    if (entering != nullptr) fall += small_[kShift][k] / chords_[k].length;
  }
  return {weight, fall};
}

void NewtonStep::enter(Chord chord, double least_violation) {
  double* step = small_[kStep];
  double* direction = small_[kDirection];
  double* shift = small_[kShift];
  double left = violation(chord);
  if (!(left > least_violation)) return;
  const int n = chord.column;
  for (Chord& other : chords_) {
    if (other.column == n) other.shared = chord.shared = true;
  }

  for (int pivots = 0; pivots < 50 + 20 * size_; ++pivots) {
    watch_.spend(3.0 * size_ * size_ + 50);
    const double response = active_.probe(small_[kNormal], direction, shift);
    double distance = response > 0 ? left / response : kInfinity;
    // What ends the move first: the tie, a chord that loses its weight, or a key that does.
    int emptied = -1;
    int spent_key = -1;
    const auto check_key = [&](int index, int column) {
      const auto [weight, fall] = key_weight(index, &chord);
      if (!(fall > 0 && weight <= distance * fall)) return;
      distance = std::max(weight / fall, 0.0);
      emptied = -1;
      spent_key = column;
    };
    if (n >= 0) check_key(-1, n);
    for (int k = 0; k < std::ssize(chords_); ++k) {
      const Chord& other = chords_[k];
      if (shift[k] < 0 && other.moved < -distance * shift[k]) {
        distance = std::max(-other.moved / shift[k], 0.0);
        emptied = k;
        spent_key = -1;
      } else if (shift[k] > 0 && other.column >= 0 && other.column != n) {
        check_key(k, other.column);
      }
    }
    if (!(distance < kInfinity)) return;

    for (int i = 0; i < size_; ++i) {
      excursion_ = std::max(excursion_, std::abs(step[i]));
      step[i] += distance * direction[i];
    }
    for (std::size_t k = 0; k < chords_.size(); ++k) chords_[k].moved += distance * shift[k];
    chord.moved += distance;
    travelled_ += distance;
    left = std::max(left - distance * response, 0.0);
    if (emptied >= 0) {
      remove(emptied);
    } else if (spent_key < 0) {
      flips_ = 0;
      active_.add_probed();
      chords_.push_back(chord);
      if (n >= 0) wide_[kScannedKey][n] = -1;
      return;
    } else if (spent_key == n && !(chord.shared && has_chord(n))) {
      hold(n, chord.to);
      ++flips_;
      return;
    } else {
      replace_key(spent_key);
      if (spent_key == n) {
        const double weight = chord.weight();
        chord = chord_to(n, chord.to);
        if (!(chord.length > 0)) return;
        chord.moved = weight * chord.length;
        chord.shared = true;
        left = std::max(violation(chord), 0.0);
      }
    }
  }
}

/// Ties a chord without moving the step, unless those present already fix it.
void NewtonStep::add(const Chord& chord) {
  if (!(chord.length > 0)) return;
  double* normal = small_[kOffsets];
  load_normal(chord, normal);
  watch_.spend(3.0 * size_ * size_ + 50);
  if (!(active_.probe(normal, nullptr, nullptr) > 0)) return;
  active_.add_probed();
  chords_.push_back(chord);
  if (chord.column < 0) return;
  wide_[kScannedKey][chord.column] = -1;
  for (std::size_t k = 0; k + 1 < chords_.size(); ++k) {
    if (chords_[k].column == chord.column) chords_[k].shared = chords_.back().shared = true;
  }
}

void NewtonStep::remove(int index) {
  const Chord chord = chords_[index];
  chords_.erase(chords_.begin() + index);
  active_.remove(index);
  const int n = chord.column;
  if (n >= 0 && !(chord.shared && has_chord(n))) wide_[kScannedKey][n] = key(n);
}

/// Makes `point` the key of a subcarrier that has no chord.
void NewtonStep::hold(int n, int point) {
  double* change = small_[kOffsets];
  dual_.usage_change(*y_, n, key(n), point, 1, change);
  for (int i = 0; i < size_; ++i) small_[kGradient][i] += change[i];
  const double power = entry(dual_.points().power, point, n);
  forgone_ += entry(dual_.values(), key(n), n) - entry(dual_.values(), point, n) +
              dual_.price()[n] * (power - wide_[kPower][n]);
  wide_[kPower][n] = power;
  wide_[kKey][n] = wide_[kScannedKey][n] = point;
}

/// Drops a subcarrier's key for the far end of its heaviest chord. The others keep their weights.
void NewtonStep::replace_key(int n) {
  siblings_.clear();
  for (int k = static_cast<int>(chords_.size()) - 1; k >= 0; --k) {
    if (chords_[k].column != n) continue;
    siblings_.push_back(chords_[k]);
    remove(k);
  }
  const auto heaviest = std::max_element(
      siblings_.begin(), siblings_.end(),
      [](const Chord& one, const Chord& other) { return one.weight() < other.weight(); });
  hold(n, heaviest->to);
  siblings_.erase(heaviest);
  for (const Chord& sibling : siblings_) {
    Chord chord = chord_to(n, sibling.to);
    chord.moved = sibling.weight() * chord.length;
    chord.shared = true;
    add(chord);
  }
}

/// One round of iterative refinement. With little curvature the step passes through values far
/// larger than its last, and keeps their rounding errors.
void NewtonStep::refine() {
  double* step = small_[kStep];
  double* force = small_[kTarget];
  const int flat = dual_.flat_rows();
  std::fill_n(force, flat, 0.0);
  hessian_.times(step + flat, force + flat);
  for (int i = 0; i < size_; ++i) force[i] = small_[kGradient][i] - force[i] - damping_ * step[i];
  excursion_ = 0;
  for (std::size_t k = 0; k < chords_.size(); ++k) {
    small_[kOffsets][k] = violation(chords_[k]);
    for (int i = 0; i < size_; ++i) force[i] += chords_[k].moved * small_[kNormal][i];
  }
  active_.solve(force, small_[kOffsets], small_[kDirection], small_[kShift]);
  for (int i = 0; i < size_; ++i) step[i] += small_[kDirection][i];
  for (std::size_t k = 0; k < chords_.size(); ++k) chords_[k].moved += small_[kShift][k];
}

void NewtonStep::finish(Blend& blend) {
  const double* step = small_[kStep];
  double* target = small_[kTarget];
  // At the minimum, H step is the gradient plus the chords' normals times their moves.
  decrease_ = forgone_;
  double damped = 0;
  for (int i = 0; i < size_; ++i) {
    decrease_ += 0.5 * step[i] * small_[kGradient][i];
    damped += damping_ * step[i] * (y_->values[i] + 0.5 * step[i]);
    target[i] = std::max(y_->values[i] + step[i], 0.0);
  }

  blend.clear();
  for (int k = 0; k < std::ssize(chords_); ++k) {
    const Chord& chord = chords_[k];
    const int n = chord.column;
    decrease_ -= 0.5 * chord.moved * chord.tie;
    if (n < 0) {
      target[-1 - n] = 0;
      continue;
    }
    blend.push_back({n, chord.to, chord.weight()});
    const double* power = dual_.points().power;
    wide_[kPower][n] += chord.weight() * (entry(power, chord.to, n) - entry(power, key(n), n));
    if (wide_[kScannedKey][n] < 0) blend.push_back({n, key(n), key_weight(k, nullptr).first});
    wide_[kScannedKey][n] = key(n);
  }
  std::sort(blend.begin(), blend.end(), [](const Share& one, const Share& other) {
    return std::tuple(one.column, -one.weight, one.point) <
           std::tuple(other.column, -other.weight, other.point);
  });
  shortfall_ = decrease_ - damped;

  if (dual_.is_plain()) {
    kernels_.follow_prices(dual_.points(), wide_[kChange], dual_.response().curvature, power());
  } else {
    const double* cap = dual_.power_rows().cap[0];
    for (int n = 0; n < stride_; ++n)
      power()[n] = std::min(std::max(wide_[kPower][n], 0.0), cap[n]);
    hessian_.follow(step + dual_.flat_rows(), cap, power());
  }
}

void NewtonStep::respond_to_tolls(const double* tolls, double* direction, double* moves) {
  double* force = small_[kNormal];
  std::fill_n(force, size_, 0.0);
  for (std::size_t k = 0; k < chords_.size(); ++k)
    small_[kOffsets][k] = tolls[k] / chords_[k].length;
  active_.solve(force, small_[kOffsets], direction, moves);
  for (std::size_t k = 0; k < chords_.size(); ++k) moves[k] /= chords_[k].length;
}

double NewtonStep::stiffness(int n, int from, int to) {
  double* usage = small_[kNormal];
  dual_.usage_change(*y_, n, from, to, 1, usage);
  // Count rows have no curvature, and swaps can meet them.
  std::fill_n(usage, dual_.flat_rows(), 0.0);
  for (const Chord& chord : chords_) {
    if (chord.column < 0) usage[-1 - chord.column] = 0;
  }
  return active_.unconstrained_response(usage);
}

void NewtonStep::pin(int n, int point) {
  for (int k = static_cast<int>(chords_.size()) - 1; k >= 0; --k) {
    if (chords_[k].column == n) remove(k);
  }
  hold(n, point);
}

void NewtonStep::settle() {
  std::fill_n(small_[kStep], size_, 0.0);
  for (Chord& chord : chords_) chord.moved = 0;
  refine();
}

double NewtonStep::try_point(int n, int point, double* usage, double* response) {
  dual_.usage_change(*y_, n, key(n), point, 1, usage);
  active_.probe(usage, response, small_[kShift]);
  return dual_.lagrangian(key(n), n) - dual_.lagrangian(point, n) +
         std::inner_product(usage, usage + size_, small_[kStep], 0.0);
}

}  // namespace swipt
