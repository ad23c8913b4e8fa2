// The logarithm, and rough inverses and cube roots, for vectors.
#pragma once

#include <numbers>

#include "simd/vec.hpp"

namespace swipt::SWIPT_TARGET {

/// log(1 + excess / base) for excess >= 0 and a normal base > 0, to a few units in the last place,
/// with one division.
inline Vec log1p_ratio(Vec excess, Vec base) {
  constexpr int kMantissaBits = 52;
  // The difference of two bit patterns approximates the base-2 logarithm of the ratio. Rounded, it
  // gives the power of two that brings the ratio within 2^0.6 of 1.
  const Bits base_bits = to_bits(base);
  const Bits difference = to_bits(base + excess) - base_bits;
  const Bits exponent = (difference + (1ULL << (kMantissaBits - 1))) >> kMantissaBits;
  const Vec scaled = from_bits(base_bits + (exponent << kMantissaBits));
  const Vec shift = splat(0x1p52);
  const Vec doublings = from_bits(exponent | to_bits(shift)) - shift;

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

/// 1 / v to four digits or better.
inline Vec rough_inverse(Vec v) {
#if defined(SWIPT_VECTORS) && defined(__AVX512F__)
  return _mm512_maskz_rcp14_pd(0xFF, v);
#else
  return 1 / v;
#endif
}

/// Within 4% of the cube root of a finite value of at least 1: a third of its bit pattern.
inline Vec rough_cube_root(Vec v) {
  const Bits one = to_bits(splat(1));
  Bits third = (to_bits(v) - one) >> 2;
  for (int shift = 2; shift <= 16; shift *= 2) third += third >> shift;
  return max(0.971 * from_bits(one + third), splat(1));
}

}  // namespace swipt::SWIPT_TARGET
