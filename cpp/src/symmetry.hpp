// Finds subcarriers that can trade places without changing the problem.
#pragma once

#include <vector>

#include "candidates.hpp"
#include "constraints.hpp"

namespace swipt {

/// Twins have the same candidates and the same gains to the ERs, up to rounding. Some optimum gives
/// twins powers that never rise with their index, so a search may impose that order.
class Twins {
 public:
  /// The relative difference up to which two values count as equal. A flat channel given as
  /// complex coefficients has gains that differ in their last digits.
  static constexpr double kTolerance = 1e-13;

  void reset(const Constraints& constraints, const Candidates& candidates);

  /// The first twin of `n`, which may be `n` itself.
  int first(int n);
  /// The next twin after `n`, or -1. `first` must have been called for one of them.
  [[nodiscard]] int next(int n) const { return next_[n]; }
  /// The most that swapping the twins found so far could change the total value.
  [[nodiscard]] double allowance() const { return allowance_; }

 private:
  [[nodiscard]] bool alike(int one, int other) const;
  [[nodiscard]] double value_difference(int one, int other) const;

  const Constraints* constraints_ = nullptr;
  CandidateRows candidates_{};
  std::vector<int> first_;
  std::vector<int> next_;
  double allowance_ = 0;
};

}  // namespace swipt
