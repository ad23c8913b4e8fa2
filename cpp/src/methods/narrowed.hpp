// Searches only the subcarriers that could take power, where most of a wide band is far from it.
//
// At prices at which every other subcarrier is best left off, the dual function over these
// contenders equals the whole problem's. So each bound is checked at its own prices. Any other
// subcarrier that those would switch on joins the contenders, and the box is solved again.
#pragma once

#include <vector>

#include "methods/posed.hpp"
#include "search/tree.hpp"

namespace swipt {

class Narrowed {
 public:
  Narrowed(Posed& whole, const Limits& limits)
      : whole_(whole),
        relaxation_(whole.watch),
        tree_(relaxation_, incumbent_, whole.proof, whole.watch, limits,
              [this](const Multipliers& y) { return widen(y); }) {}

  /// Searches a problem whose relaxation has just been reset, unless too few of its subcarriers
  /// will be off. Returns whether it did. Either way it may move `start` towards the root's prices.
  bool run(Iterate& start);

 private:
  [[nodiscard]] bool misses_demands(const double* power);
  void admit(const double* power);
  [[nodiscard]] const double* respond(const Multipliers& y, double discount, Multipliers& asked);
  [[nodiscard]] bool is_dearer(const Multipliers& y) const;
  bool widen(const Multipliers& y);

  Posed& whole_;
  PowerRows power_rows_;
  Candidates candidates_;
  Relaxation relaxation_;
  Incumbent incumbent_;
  Tree tree_;
  /// Per subcarrier of the whole problem.
  std::vector<char> contends_;
  /// In the order in which they joined, so that branches keep their meaning.
  std::vector<int> contenders_;
  /// A contender takes power once the budget's price falls by this share.
  double discount_ = 0;
  /// Prices at which all but the contenders are off.
  Multipliers safe_;
  Multipliers checked_;
  std::vector<double> usage_;
};

}  // namespace swipt
