#include "relaxation.hpp"

#include <algorithm>
#include <cmath>

namespace swipt {

Outcome Relaxation::minimise(Multipliers& y, Accuracy accuracy, double cutoff) {
  const Constraints& constraints = dual_.constraints();
  usage_.resize(constraints.rows);
  accept(y, dual_.evaluate(y.rows, y.values.data()));
  const int max_steps = 200 + 2 * constraints.rows;
  // Steps that gain nothing but rounding errors show that precision has run out.
  constexpr int kMaxIdleSteps = 4;
  int idle_steps = 0;
  int setbacks = 0;
  for (int steps = 0;; ++steps) {
    if (value_ + dual_.rounding() < 0) return Outcome::infeasible;
    if (bound() <= cutoff) return Outcome::cut_off;
    if (watch_.expired()) return Outcome::expired;

    // The model only sees the working rows, so any other that its powers break joins them.
    do {
      step_.compute(dual_, y.rows, y.values.data(), setbacks);
    } while (add_violated_rows(y, step_.power()) && !watch_.expired());
    if (watch_.expired()) return Outcome::expired;

    const double tolerance =
        accuracy.relative * std::abs(value_) + accuracy.absolute + 4 * dual_.rounding();
    const double decrease = value_ - step_.predicted_dual();
    // The model only predicts; the true values of feasible powers decide.
    const bool near = decrease <= tolerance && value_ - step_.predicted_value() <= tolerance;
    if (near && recover() &&
        (idle_steps >= kMaxIdleSteps || bound_ - envelope_value() <= 2 * tolerance)) {
      return Outcome::solved;
    }
    if (idle_steps >= 2 * kMaxIdleSteps || steps == max_steps) break;
    const double before = value_;
    if (!search_line(y, std::max(decrease, 0.0))) idle_steps = std::max(idle_steps, kMaxIdleSteps);
    idle_steps = before - value_ > dual_.rounding() ? 0 : idle_steps + 1;
    if (near || idle_steps > 0) ++setbacks;
    drop_slack_rows(y);
  }
  return recover() ? Outcome::solved : Outcome::stalled;
}

void Relaxation::accept(const Multipliers& y, double value) {
  value_ = value;
  bound_ = value + dual_.rounding();
  // The part of the relief that stays in the bound covers twins that differ by rounding.
  for (std::size_t i = 1; i < y.rows.size(); ++i) {
    bound_ += 0.7 * kDemandRelief * y.values[i] * dual_.constraints().limit[y.rows[i]];
  }
}

/// Adds the rows that `power` breaks most: a few at a time, since meeting those often meets others.
bool Relaxation::add_violated_rows(Multipliers& y, const double* power) {
  const Constraints& constraints = dual_.constraints();
  kernels_.products(constraints.all(), power, usage_.data());
  watch_.spend(static_cast<double>(constraints.rows) * constraints.stride);
  violated_.clear();
  for (int i = 1; i < constraints.rows; ++i) {
    const double excess = usage_[i] - constraints.limit[i];
    if (excess > 0.5 * constraints.tolerance[i] && std::ranges::find(y.rows, i) == y.rows.end()) {
      violated_.emplace_back(-excess / constraints.tolerance[i], i);
    }
  }
  if (violated_.empty()) return false;
  std::ranges::sort(violated_);
  violated_.resize(std::min(violated_.size(), 2 + y.rows.size()));
  for (const auto& [priority, row] : violated_) {
    y.rows.push_back(row);
    y.values.push_back(0);
  }
  return true;
}

void Relaxation::drop_slack_rows(Multipliers& y) {
  constexpr double kComfortable = 0.05 / kFeasibilityTolerance;
  const Constraints& constraints = dual_.constraints();
  std::size_t kept = 1;
  for (std::size_t i = 1; i < y.rows.size(); ++i) {
    const int row = y.rows[i];
    const double slack = constraints.limit[row] - usage_[row];
    if (y.values[i] == 0 && slack > kComfortable * constraints.tolerance[row]) continue;
    y.rows[kept] = row;
    y.values[kept++] = y.values[i];
  }
  y.rows.resize(kept);
  y.values.resize(kept);
}

/// Scores the model's powers after trying to make them feasible, and returns whether that worked.
bool Relaxation::recover() {
  const Constraints& constraints = dual_.constraints();
  double* power = step_.power();
  const bool feasible = constraints.repair(kernels_, power, usage_.data());
  scores_.shape(2, constraints.stride);
  scored_ = {{power, scores_[0], scores_[1]}, dual_.score(power, scores_[0], scores_[1])};
  return feasible;
}

/// A value that the recovered powers reach on the concave envelopes.
double Relaxation::envelope_value() const {
  double total = scored_.total + dual_.allowance();
  for (int n = 0; dual_.points().charge != 0 && n < dual_.constraints().columns; ++n) {
    total -= dual_.charge_at(scored_.power[n]);
  }
  for (const Chord& chord : step_.chords()) {
    if (chord.column < 0) continue;
    const double charged = dual_.charge_at(scored_.power[chord.column]);
    total += std::max(chord.overstatement(scored_.power, scored_.values) + charged, 0.0);
  }
  return total;
}

/// Backtracks from the model's minimum until the dual function falls by a share of `decrease`.
bool Relaxation::search_line(Multipliers& y, double decrease) {
  constexpr int kMaxTrials = 40;
  const Constraints& constraints = dual_.constraints();
  const int size = static_cast<int>(y.rows.size());
  const double* target = step_.target();
  // A decrease too small to see is taken on trust: the step still improves the powers.
  const double rounding = decrease < 8 * dual_.rounding() ? dual_.rounding() : 0;
  trial_.resize(size);
  trial_usage_.resize(size);
  double share = 1;
  for (int trial = 0; trial < kMaxTrials && !watch_.expired(); ++trial) {
    for (int i = 0; i < size; ++i) trial_[i] = (1 - share) * y.values[i] + share * target[i];
    if (trial_ == y.values) break;
    const double value = dual_.evaluate(y.rows, trial_.data());
    if (value <= value_ - 1e-4 * share * decrease + rounding) {
      y.values.swap(trial_);
      accept(y, value);
      return true;
    }
    // Try next where the tangent at this trial meets the predicted descent from the start.
    kernels_.products(constraints.select(y.rows.data(), size), dual_.response().power,
                      trial_usage_.data());
    double slope = 0;
    for (int i = 0; i < size; ++i) {
      slope += (constraints.limit[y.rows[i]] - trial_usage_[i]) * (target[i] - y.values[i]);
    }
    const double meeting = (value_ - value + slope * share) / (slope + decrease);
    share = meeting > 0.05 * share ? std::min(meeting, 0.6 * share) : 0.05 * share;
  }
  accept(y, dual_.evaluate(y.rows, y.values.data()));
  return false;
}

}  // namespace swipt
