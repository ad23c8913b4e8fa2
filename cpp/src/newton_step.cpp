// The model is solved through its own dual, by an active-set method on the powers. Every subcarrier
// holds one of its points. One that would rather hold another at the new prices moves along the
// chord towards it, until the prices tie the chord's ends or it arrives. Each move raises a
// strictly concave function, so ties, as on a flat channel, cannot make the method cycle.
#include "newton_step.hpp"

#include <algorithm>
#include <cmath>

namespace swipt {
namespace {

/// Keeps the model strictly convex where the dual is piecewise linear. Relative to the prices.
constexpr double kRelativeDamping = 1e-7;
/// A step that has stayed within this multiple of the prices is accurate without refinement.
constexpr double kSafeExcursion = 4;
constexpr int kFlipsBeforeSorting = 4;
/// The held value of a subcarrier inside a chord, which makes it regret nothing.
constexpr double kInsideChord = 1e300;

}  // namespace

void NewtonStep::compute(const DualFunction& dual, std::span<const int> rows, const double* y,
                         int setbacks) {
  const bool careful = setbacks > 0;
  dual_ = &dual;
  rows_ = dual.constraints().select(rows.data(), static_cast<int>(rows.size()));
  y_ = y;
  build_model(setbacks);

  const int refinements = careful ? 3 : 1;
  const int max_rounds = 200 + 100 * rows_.count + rows_.stride;
  int idle_rounds = 0;
  bool refined = false;
  enter_violated_bounds();
  for (int round = 0; round < max_rounds && idle_rounds <= 2 + rows_.count && !watch_.expired();
       ++round) {
    kernels_.combine(rows_, small_[kStep], wide_[kChange]);
    travelled_ = 0;
    const bool regretted = enter_regretted_chords();
    if (enter_violated_bounds() || regretted) {
      // Moves below the resolution of the powers only trade rounding errors.
      if (travelled_ < 1e-16) ++idle_rounds;
      refined = false;
      continue;
    }
    if (refined || !(careful || excursion_ > kSafeExcursion * dual_->price_scale()))
      return finish();
    for (int left = refinements; left > 0; --left) refine();
    refined = true;
  }
  for (int left = refinements; left > 0; --left) refine();
  kernels_.combine(rows_, small_[kStep], wide_[kChange]);
  finish();
}

void NewtonStep::build_model(int setbacks) {
  const int size = rows_.count;
  const int stride = rows_.stride;
  const ResponseRows& response = dual_->response();
  wide_.shape(kWideRows, stride);
  small_.shape(kSmallRows, size);
  chords_.clear();
  flips_ = 0;
  excursion_ = 0;
  held_ = {wide_[kHeldPower], wide_[kHeldValue], response.curvature};
  std::copy_n(response.power, stride, held_.power);
  std::copy_n(response.value, stride, held_.value);

  // The gradient is kept negated: usage less limit.
  double* gradient = small_[kGradient];
  kernels_.products(rows_, held_.power, gradient);
  for (int i = 0; i < size; ++i) gradient[i] -= dual_->constraints().limit[rows_.rows[i]];
  // Near the margin the prices grow far beyond their start, and the true curvature falls faster.
  double easing = std::max(dual_->price_scale() / dual_->starting_scale(), 1.0);
  if (setbacks > 1) easing *= std::pow(10.0, std::min(setbacks, 6));
  damping_ = kRelativeDamping / (std::min(easing, 1e6) * dual_->price_scale());
  active_.factor(kernels_, rows_, dual_->constraints().all_rows.data(), response.curvature,
                 damping_, watch_);
  active_.solve(gradient, nullptr, small_[kStep], nullptr);
}

bool NewtonStep::enter_violated_bounds() {
  bool entered = false;
  for (int attempt = 0; attempt < rows_.count; ++attempt) {
    int worst = -1;
    double lowest = -1e-15 * dual_->price_scale();
    for (int i = 0; i < rows_.count; ++i) {
      const double target = y_[i] + small_[kStep][i];
      if (target < lowest && std::ranges::find(chords_, -1 - i, &Chord::column) == chords_.end()) {
        worst = i;
        lowest = target;
      }
    }
    if (worst < 0) break;
    enter({-1 - worst, 0, 0, kInfinity, 0, -y_[worst], 0}, 0);
    entered = true;
  }
  return entered;
}

bool NewtonStep::enter_regretted_chords() {
  double* regrets = wide_[kRegret];
  const int worst = kernels_.find_regrets(dual_->points(), rows_.stride, dual_->price(),
                                          wide_[kChange], held_, regret_tolerance(), regrets);
  watch_.spend(static_cast<double>(rows_.stride) * (rows_.count + 2 * dual_->points().count));
  if (worst < 0) return false;
  if (flips_ < kFlipsBeforeSorting) {
    enter(next_chord(worst), 0);
    return true;
  }

  // A long run of subcarriers is changing sides, so take them in order without a scan for each.
  queue_.clear();
  for (int n = 0; n < rows_.stride; ++n) {
    if (regrets[n] > 0) queue_.emplace_back(regrets[n], n);
  }
  std::ranges::make_heap(queue_);
  while (flips_ > 0 && !queue_.empty() && !watch_.expired()) {
    std::ranges::pop_heap(queue_);
    const auto [regret, n] = queue_.back();
    queue_.pop_back();
    const int before = flips_;
    // One that earlier moves have mostly satisfied waits for the next scan, behind worse ones.
    enter(next_chord(n), 0.25 * regret);
    if (flips_ == before) flips_ /= 2;
  }
  return true;
}

/// The edge of the upper hull of a regretful subcarrier's points that starts at its held one.
Chord NewtonStep::next_chord(int n) const {
  const PointRows& points = dual_->points();
  const double price = dual_->price()[n];
  const double change = wide_[kChange][n];
  Chord chord{n, held_.power[n], held_.value[n], held_.power[n], held_.value[n], kNaN, 0};
  double best = 0;
  for (int point = 0; point < points.count; ++point) {
    const std::ptrdiff_t at = std::ptrdiff_t{point} * rows_.stride + n;
    const double move = points.power[at] - chord.from_power;
    const double gain = points.value[at] - chord.from_value;
    if (move == 0 || gain - (price + change) * move <= 0.5 * regret_tolerance()) continue;
    const double tie = gain / move - price;
    if (std::abs(tie - change) > best) {
      best = std::abs(tie - change);
      chord.to_power = points.power[at];
      chord.to_value = points.value[at];
      chord.tie = tie;
    }
  }
  return chord;
}

void NewtonStep::load_normal(const Chord& chord, double* normal) const {
  const double direction = chord.direction();
  for (int i = 0; i < rows_.count; ++i) {
    normal[i] =
        chord.column < 0
            ? static_cast<double>(i == -1 - chord.column)
            : direction * rows_.matrix[std::ptrdiff_t{rows_.rows[i]} * rows_.stride + chord.column];
  }
}

void NewtonStep::enter(Chord chord, double least_violation) {
  const int size = rows_.count;
  double* step = small_[kStep];
  double* normal = small_[kNormal];
  double* direction = small_[kDirection];
  double* shift = small_[kShift];
  load_normal(chord, normal);
  double violation = chord.direction() * chord.tie;
  for (int i = 0; i < size; ++i) violation -= normal[i] * step[i];
  if (!(violation > least_violation)) return;

  while (true) {
    watch_.spend(3.0 * size * size + 50);
    const double response = active_.probe(normal, direction, shift);
    const double to_tie = response > 0 ? violation / response : kInfinity;
    const double to_end = chord.length() - chord.moved;
    double distance = std::min(to_tie, to_end);
    int blocker = -1;
    for (int k = 0; k < std::ssize(chords_); ++k) {
      const double room = shift[k] < 0 ? chords_[k].moved : chords_[k].length() - chords_[k].moved;
      if (room < distance * std::abs(shift[k])) {
        distance = std::max(room / std::abs(shift[k]), 0.0);
        blocker = k;
      }
    }
    if (!(distance < kInfinity)) return;

    for (int i = 0; i < size; ++i) {
      excursion_ = std::max(excursion_, std::abs(step[i]));
      step[i] += distance * direction[i];
    }
    for (std::size_t k = 0; k < chords_.size(); ++k) chords_[k].moved += distance * shift[k];
    chord.moved += distance;
    travelled_ += distance;
    violation = std::max(violation - distance * response, 0.0);
    if (blocker >= 0) {
      rest(chords_[blocker], shift[blocker] > 0);
      chords_.erase(chords_.begin() + blocker);
      active_.remove(blocker);
    } else if (to_end <= to_tie) {
      rest(chord, true);
      ++flips_;
      return;
    } else {
      flips_ = 0;
      active_.add_probed();
      chords_.push_back(chord);
      if (chord.column >= 0) held_.value[chord.column] = kInsideChord;
      return;
    }
  }
}

/// Leaves a subcarrier at one end of its chord.
void NewtonStep::rest(const Chord& chord, bool at_far_end) {
  if (chord.column < 0) return;
  held_.value[chord.column] = at_far_end ? chord.to_value : chord.from_value;
  if (!at_far_end) return;
  held_.power[chord.column] = chord.to_power;
  for (int i = 0; i < rows_.count; ++i) {
    small_[kGradient][i] += (chord.to_power - chord.from_power) *
                            dual_->constraints().matrix[rows_.rows[i]][chord.column];
  }
}

/// One round of iterative refinement. With little curvature the step passes through values far
/// larger than its last, and keeps their rounding errors.
void NewtonStep::refine() {
  const int size = rows_.count;
  double* step = small_[kStep];
  double* force = small_[kTarget];
  double* normal = small_[kNormal];
  kernels_.combine(rows_, step, wide_[kChange]);
  kernels_.weighted_products(rows_, held_.curvature, wide_[kChange], force);
  for (int i = 0; i < size; ++i) force[i] = small_[kGradient][i] - force[i] - damping_ * step[i];
  excursion_ = 0;
  for (std::size_t k = 0; k < chords_.size(); ++k) {
    const Chord& chord = chords_[k];
    load_normal(chord, normal);
    double offset = chord.direction() * chord.tie;
    for (int i = 0; i < size; ++i) {
      force[i] += chord.moved * normal[i];
      offset -= normal[i] * step[i];
    }
    small_[kOffsets][k] = offset;
  }
  active_.solve(force, small_[kOffsets], small_[kDirection], small_[kShift]);
  for (int i = 0; i < size; ++i) step[i] += small_[kDirection][i];
  for (std::size_t k = 0; k < chords_.size(); ++k) chords_[k].moved += small_[kShift][k];
}

void NewtonStep::finish() {
  const double* step = small_[kStep];
  double* target = small_[kTarget];
  double damped = 0;
  for (int i = 0; i < rows_.count; ++i) {
    target[i] = std::max(y_[i] + step[i], 0.0);
    damped += damping_ * step[i] * (y_[i] + 0.5 * step[i]);
  }
  for (const Chord& chord : chords_) {
    if (chord.column < 0) {
      target[-1 - chord.column] = 0;
    } else {
      held_.power[chord.column] += chord.direction() * chord.moved;
      held_.value[chord.column] = chord.value_at(held_.power[chord.column]);
    }
  }
  predicted_value_ =
      dual_->allowance() + kernels_.follow_prices(dual_->points(), rows_.stride, dual_->price(),
                                                  wide_[kChange], held_, power());
  predicted_dual_ = predicted_value_ - damped;
}

}  // namespace swipt
