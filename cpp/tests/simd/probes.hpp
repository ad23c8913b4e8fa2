// The inline vector functions, on the active instruction set.
#pragma once

#include "simd/dispatch.hpp"

namespace swipt {

/// Each takes `kPadding` values.
struct Probes {
  void (*logarithms)(const double* excess, const double* base, double* out);
  void (*cube_roots)(const double* values, double* out);
};

SWIPT_DISPATCH(Probes, probes)

}  // namespace swipt
