// Vectors of doubles at the width of the instruction set being compiled. For kernels.cpp alone:
// everything here has internal linkage, so each build keeps its own copy.
#pragma once

#include <cstdint>
#include <numbers>

#if defined(__SSE2__)
#include <immintrin.h>
#endif

namespace swipt {
namespace {  // NOLINT(misc-anonymous-namespace-in-header): see above.

#if defined(__AVX512F__)
constexpr int kLanes = 8;
#elif defined(__AVX2__)
constexpr int kLanes = 4;
#else
constexpr int kLanes = 2;
#endif

using Vec = double __attribute__((vector_size(kLanes * sizeof(double))));
using Ints = std::int32_t __attribute__((vector_size(kLanes * sizeof(std::int32_t))));
using Bits = std::uint64_t __attribute__((vector_size(kLanes * sizeof(double))));

inline Vec splat(double value) { return value - Vec{}; }

/// Unlike a copy of bytes, this may alias only doubles, so pointers and sizes stay in registers.
typedef double Unaligned  // NOLINT(modernize-use-using): Clang ignores `aligned` in an alias.
    __attribute__((vector_size(kLanes * sizeof(double)), aligned(sizeof(double))));

inline Vec load(const double* from) { return *reinterpret_cast<const Unaligned*>(from); }

/// Loads from position `at` of an array of `size` values, with zeros past its end.
inline Vec load_within(const double* from, int at, int size) {
  if (at + kLanes <= size) [[likely]]
    return load(from + at);
#if defined(__AVX512F__)
  return at < size ? _mm512_maskz_loadu_pd((1U << (size - at)) - 1, from + at) : Vec{};
#else
  Vec v{};
  for (int lane = 0; at + lane < size; ++lane) v[lane] = from[at + lane];
  return v;
#endif
}

inline void store(double* to, Vec v) { *reinterpret_cast<Unaligned*>(to) = v; }

/// Stores a vector at position `at` of an array of `size` values, up to its end.
template <class T, class Vector>
inline void store_within(T* to, int at, int size, Vector v) {
  if (at + kLanes <= size) {
    __builtin_memcpy(to + at, &v, sizeof v);
  } else {
    for (int lane = 0; at + lane < size; ++lane) to[at + lane] = v[lane];
  }
}

// `max` and `min` return their second argument if either is NaN.
#if defined(__AVX512F__)
// The masked forms: GCC 12 wrongly warns of an uninitialised value in the plain ones.
inline Vec max(Vec a, Vec b) { return _mm512_maskz_max_pd(0xFF, a, b); }
inline Vec min(Vec a, Vec b) { return _mm512_maskz_min_pd(0xFF, a, b); }
inline Vec sqrt(Vec v) { return _mm512_maskz_sqrt_pd(0xFF, v); }
inline unsigned lanes_above(Vec a, Vec b) { return _mm512_cmp_pd_mask(a, b, _CMP_GT_OQ); }
#elif defined(__AVX2__)
inline Vec max(Vec a, Vec b) { return _mm256_max_pd(a, b); }
inline Vec min(Vec a, Vec b) { return _mm256_min_pd(a, b); }
inline Vec sqrt(Vec v) { return _mm256_sqrt_pd(v); }
inline unsigned lanes_above(Vec a, Vec b) {
  return _mm256_movemask_pd(_mm256_cmp_pd(a, b, _CMP_GT_OQ));
}
#elif defined(__SSE2__)
inline Vec max(Vec a, Vec b) { return _mm_max_pd(a, b); }
inline Vec min(Vec a, Vec b) { return _mm_min_pd(a, b); }
inline Vec sqrt(Vec v) { return _mm_sqrt_pd(v); }
inline unsigned lanes_above(Vec a, Vec b) { return _mm_movemask_pd(_mm_cmpgt_pd(a, b)); }
#else
inline Vec max(Vec a, Vec b) { return a > b ? a : b; }
inline Vec min(Vec a, Vec b) { return a < b ? a : b; }
inline Vec sqrt(Vec v) { return Vec{__builtin_sqrt(v[0]), __builtin_sqrt(v[1])}; }
inline unsigned lanes_above(Vec a, Vec b) { return (a[0] > b[0] ? 1 : 0) | (a[1] > b[1] ? 2 : 0); }
#endif

using Mask = decltype(Vec{} > Vec{});

inline bool any(Mask mask) { return lanes_above(mask ? splat(1) : Vec{}, Vec{}) != 0; }
inline Vec clamp(Vec v, Vec low, Vec high) { return min(max(v, low), high); }
inline Vec abs(Vec v) { return max(v, -v); }

/// Folds the lanes pairwise with `merge`.
template <class Merge>
inline double fold(Vec v, Merge merge) {
#if defined(__AVX512F__)
  v = merge(v, __builtin_shufflevector(v, v, 4, 5, 6, 7, 0, 1, 2, 3));
  v = merge(v, __builtin_shufflevector(v, v, 2, 3, 0, 1, 6, 7, 4, 5));
  v = merge(v, __builtin_shufflevector(v, v, 1, 0, 3, 2, 5, 4, 7, 6));
#elif defined(__AVX2__)
  v = merge(v, __builtin_shufflevector(v, v, 2, 3, 0, 1));
  v = merge(v, __builtin_shufflevector(v, v, 1, 0, 3, 2));
#else
  v = merge(v, Vec{v[1], v[0]});
#endif
  return v[0];
}

inline double sum(Vec v) {
  return fold(v, [](Vec a, Vec b) { return a + b; });
}

inline double largest(Vec v) {
  return fold(v, [](Vec a, Vec b) { return max(a, b); });
}

/// log(1 + excess / base) for excess >= 0 and a normal base > 0, to a few units in the last place,
/// with one division.
inline Vec log1p_ratio(Vec excess, Vec base) {
  constexpr int kMantissaBits = 52;
  // The difference of two bit patterns approximates the base-2 logarithm of the ratio. Rounded, it
  // gives the power of two that brings the ratio within 2^0.6 of 1.
  const Bits base_bits = __builtin_bit_cast(Bits, base);
  const Bits difference = __builtin_bit_cast(Bits, base + excess) - base_bits;
  const Bits exponent = (difference + (1ULL << (kMantissaBits - 1))) >> kMantissaBits;
  const Vec scaled = __builtin_bit_cast(Vec, base_bits + (exponent << kMantissaBits));
  const Vec shift = splat(0x1p52);
  const Vec doublings = __builtin_bit_cast(Vec, exponent | __builtin_bit_cast(Bits, shift)) - shift;

  // What remains is 2 atanh(z) with |z| < 0.21, by its series.
  const Vec z = ((base - scaled) + excess) / ((base + scaled) + excess);
  const Vec z2 = z * z;
  const Vec z4 = z2 * z2;
  const Vec z8 = z4 * z4;
  const Vec low = (2.0 / 3 + z2 * (2.0 / 5)) + z4 * (2.0 / 7 + z2 * (2.0 / 9));
  const Vec middle = (2.0 / 11 + z2 * (2.0 / 13)) + z4 * (2.0 / 15 + z2 * (2.0 / 17));
  const Vec high = 2.0 / 19 + z2 * (2.0 / 21);
  return (doublings * std::numbers::ln2 + 2 * z) + (z * z2) * (low + z8 * (middle + z8 * high));
}

}  // namespace
}  // namespace swipt
