// A tighter bound from the fact that a whole number of subcarriers is switched on.
#pragma once

#include <functional>

#include "incumbent.hpp"
#include "relaxation.hpp"

namespace swipt {

/// Where many subcarriers are nearly alike, the relaxation switches on k and a fraction of them.
/// Branching on one of them only hands the fraction to the next. But every allocation has either at
/// most k or at least k + 1 powers above a threshold, and each case can be bounded by pricing that
/// count like one more constraint. The larger of the two bounds holds for the whole problem.
class Counting {
 public:
  /// Asked before each relaxation, and returns whether it may be solved.
  using Permit = std::function<bool()>;

  Counting(Relaxation& relaxation, Incumbent& incumbent)
      : relaxation_(relaxation), dual_(relaxation.dual()), incumbent_(incumbent) {}

  /// `root` holds the best multipliers of the whole box, and `threshold` lies inside a chord of
  /// their solution. Offers the allocations that it meets to the incumbent.
  double bound(const Multipliers& root, double threshold, Accuracy accuracy, const Permit& permit);

 private:
  double bound_side(double allowed, double root_count, double root_bound, const Permit& permit);
  [[nodiscard]] double relaxed_count() const;

  Relaxation& relaxation_;
  DualFunction& dual_;
  Incumbent& incumbent_;
  Multipliers y_;
  double threshold_ = 0;
  Accuracy accuracy_{};
};

}  // namespace swipt
