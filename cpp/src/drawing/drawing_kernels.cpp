#include "drawing/loops.hpp"
#include "simd/vec.hpp"

namespace swipt::SWIPT_TARGET {
namespace {

/// The multiple of `step`, a power of 2, that is nearest to `v`.
inline Vec nearest_multiple(Vec v, double step) { return (v + 0x1.8p52 * step) - 0x1.8p52 * step; }

/// `high + low`, rounded, or NaN if an error of 0.56 units in the last place could give another
/// double. glibc's sine and cosine err by up to 0.55, and this sum by 0.002, or by 2^-69 near 0.
inline Vec if_certain(Vec high, Vec low) {
  const Vec rounded = high + low;
  const Vec rest = abs((high - rounded) + low) * (0.5 / 0.44) + 0x1p-67;
  const Vec size = abs(rounded);
  return size - rest == size ? rounded : from_bits(~Bits{});
}

/// a cos(r) + b sin(r) for a small r, where a and b are each a head and a tail.
inline Vec turned_by(Vec r, Vec a_head, Vec a_tail, Vec b_head, Vec b_tail) {
  const Vec r2 = r * r;
  const Vec cos_rest = r2 * (-1.0 / 2 + r2 * (1.0 / 24 - r2 * (1.0 / 720)));
  const Vec sin_rest = r * r2 * (-1.0 / 6 + r2 * (1.0 / 120 - r2 * (1.0 / 5040)));
  // The product of the heads is exact, so it does not matter whether the compiler fuses it.
  const Vec r_head = nearest_multiple(r, 0x1p-35);
  const Vec high = a_head + b_head * r_head;
  const Vec lost = (a_head - high) + b_head * r_head;
  const Vec tails = a_tail + b_tail * r + b_head * (r - r_head);
  return if_certain(high,
                    lost + tails + (b_head + b_tail) * sin_rest + (a_head + a_tail) * cos_rest);
}

void cos_sin(const Knot* knots, const double* angles, int size, double* cosines, double* sines) {
  for (int n = 0; n < size; n += kLanes) {
    const Vec angle = load(angles + n);
    // The clamp keeps a NaN inside the table.
    const Vec index =
        clamp(nearest_multiple(angle * kKnotsPerRadian, 1), splat(-kLastKnot), splat(kLastKnot));
    Vec cos_head{}, cos_tail{}, sin_head{}, sin_tail{};
    for (int i = 0; i < kLanes; ++i) {
      const Knot& knot = knots[static_cast<int>(lane(index, i))];
      set_lane(cos_head, i, knot.cos_head);
      set_lane(cos_tail, i, knot.cos_tail);
      set_lane(sin_head, i, knot.sin_head);
      set_lane(sin_tail, i, knot.sin_tail);
    }
    const Vec r = angle - index / kKnotsPerRadian;
    store(cosines + n, turned_by(r, cos_head, cos_tail, -sin_head, -sin_tail));
    store(sines + n, turned_by(r, sin_head, sin_tail, cos_head, cos_tail));
  }
}

struct Phasors {
  Vec re, im;
};

inline Phasors operator+(Phasors a, Phasors b) { return {a.re + b.re, a.im + b.im}; }
inline Phasors operator-(Phasors a, Phasors b) { return {a.re - b.re, a.im - b.im}; }
inline Phasors over_i(Phasors a) { return {a.im, -a.re}; }
/// A product that is rounded by itself: a compiler that fuses can fuse it only with this 0.
inline Vec unfused(double a, Vec b) { return a * b + 0.0; }

/// Bin k + 8m is term m of the 8-point transform of the taps, each turned by its phase at bin k.
/// The sums are grouped as NumPy 2 groups them.
void fft64_row(const double* taps, const double* phases, double* out) {
  for (int k = 0; k < 8; k += kLanes) {
    const auto x = [&](int tap) -> Phasors {
      const double re = taps[offset(tap, 2)], im = taps[offset(tap, 2, 1)];
      const Vec cos = load(phases + offset(tap, 8, k)), sin = load(phases + offset(8 + tap, 8, k));
      return {unfused(re, cos) - unfused(im, sin), unfused(re, sin) + unfused(im, cos)};
    };
    const auto eighth_turn = [](Phasors a) -> Phasors {
      constexpr double kHalfRoot = 0.70710678118654752;
      return {unfused(kHalfRoot, a.re + a.im), unfused(kHalfRoot, a.im - a.re)};
    };
    Phasors terms[8];  // NOLINT(*-avoid-c-arrays): no inline function from outside.
    const auto join = [&](int m, Phasors even, Phasors odd) {
      terms[m] = even + odd;
      terms[m + 4] = even - odd;
    };
    const Phasors x0 = x(0), x1 = x(1), x2 = x(2), x3 = x(3);
    const Phasors x4 = x(4), x5 = x(5), x6 = x(6), x7 = x(7);
    join(0, (x0 + x4) + (x2 + x6), (x1 + x5) + (x3 + x7));
    join(1, (x0 - x4) + over_i(x2 - x6), eighth_turn((x1 - x5) + over_i(x3 - x7)));
    join(2, (x0 + x4) - (x2 + x6), over_i((x1 + x5) - (x3 + x7)));
    join(3, (x0 - x4) - over_i(x2 - x6), over_i(eighth_turn((x1 - x5) - over_i(x3 - x7))));
    for (int m = 0; m < 8; ++m) {
      for (int i = 0; i < kLanes; ++i) {
        out[offset(8 * m + k + i, 2)] = lane(terms[m].re, i);
        out[offset(8 * m + k + i, 2, 1)] = lane(terms[m].im, i);
      }
    }
  }
}

}  // namespace

constinit const DrawingKernels drawing_kernels_table{.cos_sin = cos_sin, .fft64_row = fft64_row};

}  // namespace swipt::SWIPT_TARGET
