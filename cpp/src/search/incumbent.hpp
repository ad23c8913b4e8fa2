// The best feasible allocation so far, and when a bound proves it good enough.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "dual/relaxation.hpp"

namespace swipt {

class Incumbent {
 public:
  /// Starts with none, on the problem of a dual function that has been reset.
  void reset(const DualFunction& dual, double rel_gap);
  /// Asks only whether an allocation reaches `target`, to the tolerance of a floor.
  void settle_for(double target);

  /// Starts on some subcarriers of another's problem, with its allocation, which uses no others.
  void gather(const DualFunction& dual, const Incumbent& whole, std::span<const int> columns);
  /// Offers the allocation of an incumbent that was gathered from this one.
  void scatter(const Incumbent& part, std::span<const int> columns);

  /// Keeps an allocation if it is the best so far.
  void offer(const Scored& scored);
  /// The same for powers that meet the power rows. Without `layer`, each serves its best.
  void offer(const double* power, const double* layer = nullptr);
  /// The same for powers that only lie in their ranges.
  void offer_if_feasible(const double* power);

  [[nodiscard]] bool found() const { return value_ > -kInfinity; }
  [[nodiscard]] double value() const { return value_; }
  [[nodiscard]] Accuracy gap() const { return gap_; }
  /// A box whose bound is at or below this needs no search.
  [[nodiscard]] double cutoff() const;
  [[nodiscard]] ScoredRows rows() const { return {best_[kPower], best_[kWorth], best_[kLayer]}; }

 private:
  enum Row : std::uint8_t { kPower, kWorth, kLayer, kRows };

  const DualFunction* dual_ = nullptr;
  Table best_, offered_;
  std::vector<double> usage_, worths_;
  double value_ = -kInfinity;
  double target_ = 0;
  Accuracy gap_{};
};

}  // namespace swipt
