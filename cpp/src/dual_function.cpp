#include "dual_function.hpp"

#include <algorithm>
#include <cmath>

namespace swipt {
namespace {

int point_count(const CandidateRows& candidates) {
  return 2 + candidates.layers * (candidates.has_no_an_arc ? 2 : 1);
}

}  // namespace

void DualFunction::reset(const Constraints& constraints, const Candidates* candidates) {
  constraints_ = &constraints;
  const int stride = constraints.stride;
  candidate_rows_ = candidates != nullptr ? candidates->rows() : CandidateRows{};
  candidate_rows_.stride = stride;
  for (Table* table : {&point_power_, &point_value_})
    table->shape(point_count(candidate_rows_) + 1, stride);
  state_.shape(kRows, stride);
  response_ = {state_[kPower], state_[kValue], state_[kCurvature]};

  const double* cap = constraints.cap[0];
  const double unconstrained =
      kernels_.score(candidate_rows_, cap, state_[kCapValue], state_[kValue]);
  worthless_ = unconstrained == 0;
  restore_box();
  // With no demands, the price times the budget cannot exceed the value of unlimited power.
  starting_price_ = 0;
  if (unconstrained > 0 && constraints.limit[0] <= 1) {
    const double estimate = kernels_.water_price(candidate_rows_, 1, cap[0]);
    starting_price_ = estimate > 0 ? std::min(estimate, unconstrained) : unconstrained;
  }
  starting_scale_ = starting_price_ > 0 ? starting_price_ : unconstrained;
  if (!(starting_scale_ > 1e-80)) starting_scale_ = 1;
  relative_rounding_ = 2e-16 * (8 + std::sqrt(stride));
  passes_ = 0;
}

double DualFunction::score(const double* power, double* values, double* layers) const {
  if (candidate_rows_.layers > 0) return kernels_.score(candidate_rows_, power, values, layers);
  double total = 0;
  for (int n = 0; n < constraints_->columns; ++n) {
    values[n] = point_value_[1][n] * (power[n] / high(n));
    total += values[n];
  }
  return total;
}

void DualFunction::restore_box() {
  const int stride = constraints_->stride;
  points_ = {point_count(candidate_rows_),
             point_power_[0],
             point_value_[0],
             state_[kScratch],
             0,
             kInfinity};
  allowance_ = 0;
  std::fill_n(point_power_[0], stride, 0.0);
  std::fill_n(point_value_[0], stride, 0.0);
  std::copy_n(constraints_->cap[0], stride, point_power_[1]);
  std::copy_n(state_[kCapValue], stride, point_value_[1]);
}

void DualFunction::charge_count(const CountCharge& charge) {
  restore_box();
  if (charge.charge == 0) return;
  points_.charge = charge.charge;
  points_.threshold = charge.threshold;
  allowance_ = charge.charge * charge.allowed;
  // The charge makes the value jump at the threshold, so the better side of it is one more point.
  const double edge = charge.charge > 0 ? charge.threshold : std::nextafter(charge.threshold, 2.0);
  const int last = points_.count++;
  const int stride = constraints_->stride;
  for (int n = 0; n < stride; ++n) point_power_[last][n] = std::min(edge, high(n));
  kernels_.score(candidate_rows_, point_power_[last], point_value_[last], state_[kScratch]);
  for (const int point : {1, last}) {
    for (int n = 0; n < stride; ++n) point_value_[point][n] -= charge_at(point_power_[point][n]);
  }
}

double DualFunction::evaluate(std::span<const int> rows, const double* y) {
  // Steeper responses are as good as jumps, and would swamp the rest of the Hessian.
  constexpr double kMaxRelativeCurvature = 1e10;
  const int count = static_cast<int>(rows.size());
  double cost = 0;
  double size = 0;
  for (int i = 0; i < count; ++i) {
    cost += y[i] * constraints_->limit[rows[i]];
    size += y[i];
  }
  price_scale_ = std::max(size, 1e-3 * starting_scale_);

  kernels_.combine(constraints_->select(rows.data(), count), y, state_[kPrice]);
  const ResponseSums sums = kernels_.respond(candidate_rows_, price(), points_, response_,
                                             kMaxRelativeCurvature / price_scale_);
  rounding_ = relative_rounding_ * (2 * size + std::abs(sums.value) + std::abs(sums.lagrangian) +
                                    std::abs(points_.charge) * constraints_->columns);
  ++passes_;
  watch_.spend(static_cast<double>(constraints_->stride) * (count + 20 * points_.count));
  return allowance_ + cost + sums.lagrangian;
}

}  // namespace swipt
