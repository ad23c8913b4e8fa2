#include "drawing/loops.hpp"
#include "simd/vec.hpp"

namespace swipt::SWIPT_TARGET {
namespace {

/// A product that is rounded by itself: a compiler that fuses can fuse it only with this 0.
template <class Factor>
inline Vec unfused(Factor a, Vec b) {
  return a * b + 0.0;
}

void angles(const double* turns, int size, int stride, double* out) {
  for (int n = 0; n < stride; n += kLanes) {
    const Vec turn = load_within(turns, n, size);
    // Adding 2^52 rounds to a whole number, which a larger number is already.
    const Vec shift = abs(turn) < 0x1p52 ? (turn < 0 ? splat(-0x1p52) : splat(0x1p52)) : Vec{};
    store(out + n, unfused(6.283185307179586, turn - ((turn + shift) - shift)));
  }
}

/// The multiple of `step`, a power of 2, that is nearest to `v`.
inline Vec nearest_multiple(Vec v, double step) { return (v + 0x1.8p52 * step) - 0x1.8p52 * step; }

struct Rounded {
  Vec value;
  /// A bit per lane.
  std::uint64_t doubts;
};

/// `high + low`, in doubt if an error of 0.56 units in the last place could give another double.
/// glibc's sine and cosine err by up to 0.55, and this sum by 0.002, or by 2^-69 near 0.
inline Rounded rounded_sum(Vec high, Vec low) {
  const Vec value = high + low;
  const Vec rest = abs((high - value) + low) * (0.5 / 0.44) + 0x1p-67;
  return {value, lanes_above(abs(value), abs(value) - rest)};
}

/// a cos(r) + b sin(r) for a small r, where a and b are each a head and a tail.
inline Rounded turned_by(Vec r, Vec a_head, Vec a_tail, Vec b_head, Vec b_tail) {
  const Vec r2 = r * r;
  const Vec cos_rest = r2 * (-1.0 / 2 + r2 * (1.0 / 24 - r2 * (1.0 / 720)));
  const Vec sin_rest = r * r2 * (-1.0 / 6 + r2 * (1.0 / 120 - r2 * (1.0 / 5040)));
  // The product of the heads is exact, so it does not matter whether the compiler fuses it.
  const Vec r_head = nearest_multiple(r, 0x1p-35);
  const Vec high = a_head + b_head * r_head;
  const Vec lost = (a_head - high) + b_head * r_head;
  const Vec tails = a_tail + b_tail * r + b_head * (r - r_head);
  return rounded_sum(high,
                     lost + tails + (b_head + b_tail) * sin_rest + (a_head + a_tail) * cos_rest);
}

Doubts cos_sin(const Knot* knots, const double* radians, int size, double* cosines, double* sines) {
  Doubts doubts{};
  for (int n = 0; n < size; n += kLanes) {
    const Vec angle = load(radians + n);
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
    const Rounded cos = turned_by(r, cos_head, cos_tail, -sin_head, -sin_tail);
    const Rounded sin = turned_by(r, sin_head, sin_tail, cos_head, cos_tail);
    store(cosines + n, cos.value);
    store(sines + n, sin.value);
    doubts = {doubts.cosines | cos.doubts << n, doubts.sines | sin.doubts << n};
  }
  return doubts;
}

struct Phasors {
  Vec re, im;
};

inline Phasors operator+(Phasors a, Phasors b) { return {a.re + b.re, a.im + b.im}; }
inline Phasors operator-(Phasors a, Phasors b) { return {a.re - b.re, a.im - b.im}; }
inline Phasors over_i(Phasors a) { return {a.im, -a.re}; }

/// Stores the first `count` lanes as complex numbers.
inline void store_pairs(double* to, Phasors z, int count = kLanes) {
#if defined(SWIPT_VECTORS) && defined(__AVX512F__)
  if (count >= kLanes) {
    store(to, _mm512_permutex2var_pd(z.re, __m512i{0, 8, 1, 9, 2, 10, 3, 11}, z.im));
    store(to + kLanes, _mm512_permutex2var_pd(z.re, __m512i{4, 12, 5, 13, 6, 14, 7, 15}, z.im));
    return;
  }
#endif
  for (int i = 0; i < kLanes && i < count; ++i) {
    to[offset(i, 2)] = lane(z.re, i);
    to[offset(i, 2, 1)] = lane(z.im, i);
  }
}

void box_muller(const double* logs, const double* cosines, const double* sines,
                const double* scales, int size, double* out) {
  for (int n = 0; n < size; n += kLanes) {
    const Vec radius = sqrt(-load_within(logs, n, size)), scale = load(scales + n);
    const Vec re = radius * load(cosines + n), im = radius * load(sines + n);
    // The terms with 0 give a product of 0 the sign that it has in NumPy.
    store_pairs(out + offset(n, 2), {re * scale - im * 0.0, re * 0.0 + im * scale}, size - n);
  }
}

/// Bin k + 8m is term m of the 8-point transform of the taps, each turned by its phase at bin k.
/// The sums are grouped as NumPy 2 groups them.
template <bool kSquared>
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
    const auto write = [&](int m, Phasors term) {
      if constexpr (kSquared) {
        store(out + offset(m, 8, k), unfused(term.re, term.re) + unfused(term.im, term.im));
      } else {
        store_pairs(out + offset(8 * m + k, 2), term);
      }
    };
    const auto join = [&](int m, Phasors even, Phasors odd) {
      write(m, even + odd);
      write(m + 4, even - odd);
    };
    const Phasors x0 = x(0), x1 = x(1), x2 = x(2), x3 = x(3);
    const Phasors x4 = x(4), x5 = x(5), x6 = x(6), x7 = x(7);
    join(0, (x0 + x4) + (x2 + x6), (x1 + x5) + (x3 + x7));
    join(1, (x0 - x4) + over_i(x2 - x6), eighth_turn((x1 - x5) + over_i(x3 - x7)));
    join(2, (x0 + x4) - (x2 + x6), over_i((x1 + x5) - (x3 + x7)));
    join(3, (x0 - x4) - over_i(x2 - x6), over_i(eighth_turn((x1 - x5) - over_i(x3 - x7))));
  }
}

}  // namespace

constinit const DrawingKernels drawing_kernels_table{
    .angles = angles,
    .cos_sin = cos_sin,
    .box_muller = box_muller,
    .fft64_channels = fft64_row<false>,
    .fft64_gains = fft64_row<true>,
};

}  // namespace swipt::SWIPT_TARGET
