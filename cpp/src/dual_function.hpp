// The Lagrange dual function over a box of powers.
#pragma once

#include <span>

#include "candidates.hpp"
#include "constraints.hpp"
#include "kernels.hpp"
#include "table.hpp"

namespace swipt {

/// A price on the number of powers above `threshold`. It holds that number to at most `allowed` if
/// it is positive, and to at least `allowed` if it is negative.
struct CountCharge {
  double threshold = kInfinity;
  double charge = 0;
  double allowed = 0;
};

/// g(y) = limit . y + sum over subcarriers of max (value(power) - price * power), where
/// price = matrix^T y and each power stays in its range. For any y >= 0 it bounds from above every
/// feasible allocation in the box.
class DualFunction {
 public:
  DualFunction(const Kernels& kernels, Watch& watch) : kernels_(kernels), watch_(watch) {}

  /// Starts on the whole box. With no candidates the values are linear, and 0 until they are set.
  void reset(const Constraints& constraints, const Candidates* candidates);

  void set_low(int n, double power, double value) { set_end(0, n, power, value); }
  void set_high(int n, double power, double value) { set_end(1, n, power, value); }
  /// Returns to the whole box, with the charge as one more term of the dual function.
  void charge_count(const CountCharge& charge);
  /// What a subcarrier is charged at `power`.
  [[nodiscard]] double charge_at(double power) const {
    return power > points_.threshold ? points_.charge : 0;
  }
  /// The charge times the count allowed, which is part of every dual value.
  [[nodiscard]] double allowance() const { return allowance_; }
  /// Undoes `set_low`, `set_high` and `charge_count`.
  void restore_box();
  [[nodiscard]] double low(int n) const { return point_power_[0][n]; }
  [[nodiscard]] double high(int n) const { return point_power_[1][n]; }

  /// One pass over the subcarriers, at multipliers `y` on `rows` and 0 on the others.
  double evaluate(std::span<const int> rows, const double* y);

  /// The true value of each subcarrier at `power` and the layer that gives it. Returns their sum.
  double score(const double* power, double* values, double* layers) const;

  /// A bound on the rounding error of the latest value.
  [[nodiscard]] double rounding() const { return rounding_; }
  /// The size of the latest multipliers, kept away from 0.
  [[nodiscard]] double price_scale() const { return price_scale_; }
  /// The price of power to start from.
  [[nodiscard]] double starting_price() const { return starting_price_; }
  /// The same, or where it is 0 some positive price of a fitting size.
  [[nodiscard]] double starting_scale() const { return starting_scale_; }
  /// Whether no power gives any value, so that every feasible allocation is optimal.
  [[nodiscard]] bool worthless() const { return worthless_; }
  [[nodiscard]] const double* price() const { return state_[kPrice]; }
  [[nodiscard]] const PointRows& points() const { return points_; }
  [[nodiscard]] const ResponseRows& response() const { return response_; }
  [[nodiscard]] const Constraints& constraints() const { return *constraints_; }
  /// Evaluations since the reset.
  [[nodiscard]] std::int64_t passes() const { return passes_; }

 private:
  enum Row : std::uint8_t { kPrice, kPower, kValue, kCurvature, kCapValue, kScratch, kRows };

  void set_end(int end, int n, double power, double value) {
    point_power_[end][n] = power;
    point_value_[end][n] = value;
  }

  const Kernels& kernels_;
  Watch& watch_;
  const Constraints* constraints_ = nullptr;
  CandidateRows candidate_rows_{};
  Table state_, point_power_, point_value_;
  PointRows points_{};
  ResponseRows response_{};
  bool worthless_ = false;
  double starting_price_ = 0;
  double starting_scale_ = 0;
  double price_scale_ = 0;
  double relative_rounding_ = 0;
  double rounding_ = 0;
  double allowance_ = 0;
  std::int64_t passes_ = 0;
};

}  // namespace swipt
