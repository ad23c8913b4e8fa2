// What a method proved.
#pragma once

#include <cstdint>

#include "dual/dual_function.hpp"

namespace swipt {

/// Bounds are in units of the objective's value.
struct Proof {
  /// Minus infinity if the problem is infeasible.
  double upper_bound = kInfinity;
  /// What the dual function proves over the whole box, at `prices`.
  double dual_bound = kInfinity;
  Multipliers prices;
  /// The prices over this are those of the value.
  double exchange = 1;
  std::int64_t nodes = 0;

  /// Forgets the bounds, but not the work done.
  void reopen() { upper_bound = dual_bound = kInfinity; }
};

}  // namespace swipt
