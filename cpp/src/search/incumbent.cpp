#include "search/incumbent.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace swipt {

void Incumbent::reset(const DualFunction& dual, double rel_gap) {
  dual_ = &dual;
  for (Table* table : {&best_, &offered_}) table->shape(kRows, dual.power_rows().stride);
  value_ = -kInfinity;
  target_ = 0;
  // A little inside the promise, which has to survive the conversion to the user's units.
  gap_ = {0.999 * rel_gap, dual.objective().negligible()};
}

void Incumbent::settle_for(double target) {
  target_ = target;
  gap_ = {0.1 * kFloorRelief, 0};
}

void Incumbent::gather(const DualFunction& dual, const Incumbent& whole,
                       std::span<const int> columns) {
  reset(dual, 0);
  gap_ = whole.gap_;
  value_ = whole.value_;
  if (found()) best_.select_columns(whole.best_, kRows, columns, 0);
}

void Incumbent::scatter(const Incumbent& part, std::span<const int> columns) {
  if (!(part.value_ > value_)) return;
  value_ = part.value_;
  for (int row = 0; row < kRows; ++row) {
    std::fill_n(best_[row], dual_->power_rows().stride, 0.0);
    const double* from = part.best_[row];
    for (const int n : columns) best_[row][n] = *from++;
  }
}

double Incumbent::cutoff() const {
  if (target_ > 0) {
    return value_ >= target_ * (1 - 1.8 * kFloorRelief) ? kInfinity : target_ * (1 - kFloorRelief);
  }
  return found() ? value_ + std::max(gap_.relative * std::abs(value_), gap_.absolute) : -kInfinity;
}

void Incumbent::offer(const Scored& scored) {
  if (!(scored.value > value_)) return;
  value_ = scored.value;
  const int stride = dual_->power_rows().stride;
  std::copy_n(scored.power, stride, best_[kPower]);
  std::copy_n(scored.worth, stride, best_[kWorth]);
  std::copy_n(scored.layer, stride, best_[kLayer]);
}

void Incumbent::offer(const double* power, const double* layer) {
  const Candidates& candidates = *dual_->candidates();
  const Objective& objective = dual_->objective();
  const int stride = candidates.rows().stride;
  double* worth = offered_[kWorth];
  double value = 0;
  if (layer == nullptr) {
    value = candidates.model().score(candidates.rows(), power, worth, offered_[kLayer]);
    layer = offered_[kLayer];
  } else {
    candidates.model().score_served(candidates.rows(), power, layer, worth);
  }
  if (!objective.is_plain() || layer != offered_[kLayer]) {
    candidates.total(worth, layer, worths_);
    if (!objective.meets_floors(worths_.data())) return;
    value = objective.value(worths_.data(), std::accumulate(power, power + stride, 0.0));
  }
  offer({{power, worth, layer}, value});
}

void Incumbent::offer_if_feasible(const double* power) {
  const PowerRows& rows = dual_->power_rows();
  usage_.resize(rows.rows);
  rows.measure(power, usage_.data());
  if (rows.satisfied(usage_.data())) offer(power);
}

}  // namespace swipt
