// The vector loops behind drawing/drawing.hpp.
#pragma once

#include <cstdint>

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

/// A bit for each of up to 64 angles.
struct Doubts {
  std::uint64_t cosines, sines;
};

/// All of Philox's input but the first word of its counter.
struct Stream {
  std::uint64_t low_key, high_key, receiver, role, purpose;
};

struct PhiloxKernels {
  /// The numbers in (0, 1] of `size` blocks from the block `first` on, as 4 rows `stride` apart.
  /// It fills the rows up to a multiple of 16.
  void (*philox)(const Stream& stream, std::uint64_t first, int size, int stride, double* out);
};

struct DrawingKernels {
  /// The angles from -pi to pi of some turns, padded with zeros.
  void (*angles)(const double* turns, int size, int stride, double* out);
  /// The cosines and sines of up to 64 padded angles. Those in doubt lie too near the middle of two
  /// doubles to tell which one glibc gives. `knots` points at the knot of 0.
  Doubts (*cos_sin)(const Knot* knots, const double* angles, int size, double* cosines,
                    double* sines);
  /// The complex numbers sqrt(-logs) (cosines + i sines) (scales + 0i), rounded in that order.
  void (*box_muller)(const double* logs, const double* cosines, const double* sines,
                     const double* scales, int size, double* out);
  /// One row of `swipt::fft64`, with all 8 taps.
  void (*fft64_channels)(const double* taps, const double* phases, double* out);
  void (*fft64_gains)(const double* taps, const double* phases, double* out);
};

SWIPT_DISPATCH(PhiloxKernels, philox_kernels)
SWIPT_DISPATCH(DrawingKernels, drawing_kernels)

}  // namespace swipt
