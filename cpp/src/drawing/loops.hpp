// The vector loops behind drawing/drawing.hpp.
#pragma once

#include "simd/dispatch.hpp"

namespace swipt {

/// The cosine and sine of a multiple of 1 / kKnotsPerRadian. Each is the sum of a head of 24 bits
/// and a tail.
struct Knot {
  double cos_head, cos_tail, sin_head, sin_tail;
};

inline constexpr int kKnotsPerRadian = 64;
/// The knots from -kLastKnot to kLastKnot cover -pi to pi.
inline constexpr int kLastKnot = 202;

struct DrawingKernels {
  /// The cosines and sines of padded angles from -pi to pi, or NaN for those that lie too near the
  /// middle of two doubles to tell which one glibc gives. `knots` points at the knot of 0.
  void (*cos_sin)(const Knot* knots, const double* angles, int size, double* cosines,
                  double* sines);
  /// One row of `swipt::fft64`, with all 8 taps.
  void (*fft64_row)(const double* taps, const double* phases, double* out);
};

SWIPT_DISPATCH(DrawingKernels, drawing_kernels)

}  // namespace swipt
