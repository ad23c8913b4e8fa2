// Vectors of doubles at the width of the instruction set being compiled.
//
// Without SWIPT_VECTORS a vector is one double, in standard C++. Code written for `Vec` thus serves
// scalars too. Each build keeps such code in its own namespace, SWIPT_TARGET, and calls no inline
// function from outside it: the linker could keep the widest copy of that function for all.
#pragma once

#include <cstddef>
#include <cstdint>

#if !defined(SWIPT_VECTORS)
#include <bit>
#include <cmath>
#define SWIPT_TARGET portable
#elif defined(__SSE2__)
#include <immintrin.h>
#endif

namespace swipt::SWIPT_TARGET {

#if defined(SWIPT_VECTORS)

#if defined(__AVX512F__)
inline constexpr int kLanes = 8;
#elif defined(__AVX2__)
inline constexpr int kLanes = 4;
#else
inline constexpr int kLanes = 2;
#endif

using Vec = double __attribute__((vector_size(kLanes * sizeof(double))));
using Bits = std::uint64_t __attribute__((vector_size(kLanes * sizeof(double))));
using Mask = decltype(Vec{} > Vec{});
/// Unlike a copy of bytes, this may alias only doubles, so pointers and sizes stay in registers.
typedef double Unaligned  // NOLINT(modernize-use-using): Clang ignores `aligned` in an alias.
    __attribute__((vector_size(kLanes * sizeof(double)), aligned(sizeof(double))));

inline Vec load(const double* from) { return *reinterpret_cast<const Unaligned*>(from); }
inline void store(double* to, Vec v) { *reinterpret_cast<Unaligned*>(to) = v; }
inline double lane(Vec v, int index) { return v[index]; }
inline void set_lane(Vec& v, int index, double value) { v[index] = value; }
inline Bits to_bits(Vec v) { return __builtin_bit_cast(Bits, v); }
inline Vec from_bits(Bits bits) { return __builtin_bit_cast(Vec, bits); }
inline int first_lane(unsigned lanes) { return __builtin_ctz(lanes); }
inline void prefetch(const double* at) { __builtin_prefetch(at); }

#else

inline constexpr int kLanes = 1;

using Vec = double;
using Bits = std::uint64_t;
using Mask = int;

inline Vec load(const double* from) { return *from; }
inline void store(double* to, Vec v) { *to = v; }
inline double lane(Vec v, int) { return v; }
inline void set_lane(Vec& v, int, double value) { v = value; }
inline Bits to_bits(Vec v) { return std::bit_cast<Bits>(v); }
inline Vec from_bits(Bits bits) { return std::bit_cast<Vec>(bits); }
inline int first_lane(unsigned) { return 0; }
inline void prefetch(const double*) {}

#endif

// `max` and `min` return their second argument if either is NaN. `lanes_above` has a bit per lane.
// `fold` merges the lanes pairwise.
#if !defined(SWIPT_VECTORS)
inline Vec max(Vec a, Vec b) { return a > b ? a : b; }
inline Vec min(Vec a, Vec b) { return a < b ? a : b; }
inline Vec sqrt(Vec v) { return std::sqrt(v); }
inline unsigned lanes_above(Vec a, Vec b) { return a > b ? 1 : 0; }
template <class Merge>
inline double fold(Vec v, Merge) {
  return v;
}
#elif defined(__AVX512F__)
// The masked forms: GCC 12 wrongly warns of an uninitialised value in the plain ones.
inline Vec max(Vec a, Vec b) { return _mm512_maskz_max_pd(0xFF, a, b); }
inline Vec min(Vec a, Vec b) { return _mm512_maskz_min_pd(0xFF, a, b); }
inline Vec sqrt(Vec v) { return _mm512_maskz_sqrt_pd(0xFF, v); }
inline unsigned lanes_above(Vec a, Vec b) { return _mm512_cmp_pd_mask(a, b, _CMP_GT_OQ); }
template <class Merge>
inline double fold(Vec v, Merge merge) {
  v = merge(v, _mm512_maskz_shuffle_f64x2(0xFF, v, v, 0x4E));
  v = merge(v, _mm512_maskz_permutex_pd(0xFF, v, 0x4E));
  return merge(v, _mm512_maskz_permute_pd(0xFF, v, 0x55))[0];
}
#elif defined(__AVX2__)
inline Vec max(Vec a, Vec b) { return _mm256_max_pd(a, b); }
inline Vec min(Vec a, Vec b) { return _mm256_min_pd(a, b); }
inline Vec sqrt(Vec v) { return _mm256_sqrt_pd(v); }
inline unsigned lanes_above(Vec a, Vec b) {
  return _mm256_movemask_pd(_mm256_cmp_pd(a, b, _CMP_GT_OQ));
}
template <class Merge>
inline double fold(Vec v, Merge merge) {
  v = merge(v, _mm256_permute2f128_pd(v, v, 1));
  return merge(v, _mm256_permute_pd(v, 5))[0];
}
#else
#if defined(__SSE2__)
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
template <class Merge>
inline double fold(Vec v, Merge merge) {
  return merge(v, Vec{v[1], v[0]})[0];
}
#endif

inline Vec splat(double value) { return value - Vec{}; }
inline bool any(Mask mask) { return lanes_above(mask ? splat(1) : Vec{}, Vec{}) != 0; }
inline Vec clamp(Vec v, Vec low, Vec high) { return min(max(v, low), high); }
inline Vec abs(Vec v) { return max(v, -v); }

inline double sum(Vec v) {
  return fold(v, [](Vec a, Vec b) { return a + b; });
}

inline double largest(Vec v) {
  return fold(v, [](Vec a, Vec b) { return max(a, b); });
}

inline std::ptrdiff_t offset(int row, int stride, int column = 0) {
  return std::ptrdiff_t{row} * stride + column;
}

/// Loads from position `at` of an array of `size` values, with zeros past its end.
inline Vec load_within(const double* from, int at, int size) {
  if (at + kLanes <= size) [[likely]]
    return load(from + at);
#if defined(SWIPT_VECTORS) && defined(__AVX512F__)
  return at < size ? _mm512_maskz_loadu_pd((1U << (size - at)) - 1, from + at) : Vec{};
#else
  Vec v{};
  for (int i = 0; at + i < size; ++i) set_lane(v, i, from[at + i]);
  return v;
#endif
}

/// Calls `loop` with a function like `load_within` for the positions below `stride`. It skips the
/// test if there is no padding.
template <class Loop>
inline auto with_reader(int size, int stride, Loop loop) {
  if (size == stride) return loop([](const double* from, int at) { return load(from + at); });
  return loop([size](const double* from, int at) { return load_within(from, at, size); });
}

/// Stores a vector at position `at` of an array of `size` values, up to its end.
template <class T>
inline void store_within(T* to, int at, int size, Vec v) {
  if (at + kLanes <= size) {
    for (int i = 0; i < kLanes; ++i) to[at + i] = static_cast<T>(lane(v, i));
  } else {
    for (int i = 0; at + i < size; ++i) to[at + i] = static_cast<T>(lane(v, i));
  }
}

}  // namespace swipt::SWIPT_TARGET
