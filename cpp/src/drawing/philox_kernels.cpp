#include "drawing/loops.hpp"
#include "simd/vec.hpp"

namespace swipt::SWIPT_TARGET {
namespace {

// Philox runs on whole vectors only where they are wide enough to beat the scalar multiplier.
#if defined(SWIPT_VECTORS) && defined(__AVX2__)
using Words = Bits;
constexpr int kWords = kLanes;

/// The products of the lower halves.
inline Words half_product(Words a, Words b) {
#if defined(__AVX512F__)
  return __builtin_bit_cast(Words, _mm512_maskz_mul_epu32(0xFF, __builtin_bit_cast(__m512i, a),
                                                          __builtin_bit_cast(__m512i, b)));
#else
  return __builtin_bit_cast(
      Words, _mm256_mul_epu32(__builtin_bit_cast(__m256i, a), __builtin_bit_cast(__m256i, b)));
#endif
}

inline Words counting_from(std::uint64_t first) {
  Words words{};
  for (int i = 0; i < kWords; ++i) words[i] = i;
  return words + first;
}

inline void store_uniform(double* to, Words words) {
  store(to, __builtin_convertvector(__builtin_bit_cast(Mask, (words >> 11) + 1), Vec) * 0x1p-53);
}
#else
using Words = std::uint64_t;
constexpr int kWords = 1;

[[maybe_unused]] inline Words half_product(Words a, Words b) {
  return (a & 0xFFFFFFFF) * (b & 0xFFFFFFFF);
}
inline Words counting_from(std::uint64_t first) { return first; }
inline void store_uniform(double* to, Words words) {
  *to = static_cast<double>(static_cast<std::int64_t>(words >> 11) + 1) * 0x1p-53;
}
#endif

struct WideProduct {
  Words high, low;
};

inline WideProduct wide_product(Words a, std::uint64_t factor) {
#if defined(__SIZEOF_INT128__) && !(defined(SWIPT_VECTORS) && defined(__AVX2__))
  return {static_cast<Words>(static_cast<__uint128_t>(a) * factor >> 64), a * factor};
#else
  constexpr std::uint64_t kLow = 0xFFFFFFFF;
  const Words b = Words{} + factor, lowest = half_product(a, b);
  const Words middle = half_product(a >> 32, b) + (lowest >> 32);
  const Words other = half_product(a, b >> 32) + (middle & kLow);
  return {half_product(a >> 32, b >> 32) + (middle >> 32) + (other >> 32),
          other << 32 | (lowest & kLow)};
#endif
}

struct Counter {
  Words x0, x1, x2, x3;

  void mix(std::uint64_t low_key, std::uint64_t high_key) {
    const WideProduct first = wide_product(x0, 0xD2E7470EE14C6C93);
    const WideProduct second = wide_product(x2, 0xCA5A826395121157);
    *this = {second.high ^ x1 ^ low_key, second.low, first.high ^ x3 ^ high_key, first.low};
  }

  void store_rows(double* to, int stride) const {
    store_uniform(to, x0);
    store_uniform(to + offset(1, stride), x1);
    store_uniform(to + offset(2, stride), x2);
    store_uniform(to + offset(3, stride), x3);
  }
};

/// Philox4x64-10 of Salmon, Moraes, Dror and Shaw, "Parallel Random Numbers: As Easy as 1, 2, 3".
/// Two counters take turns, since each round waits for the one before.
void philox(const Stream& stream, std::uint64_t first, int size, int stride, double* out) {
  for (int n = 0; n < size; n += 2 * kWords) {
    Counter one{counting_from(first + n), Words{} + stream.receiver, Words{} + stream.role,
                Words{} + stream.purpose};
    Counter other{one.x0 + kWords, one.x1, one.x2, one.x3};
    std::uint64_t low_key = stream.low_key, high_key = stream.high_key;
    for (int round = 0; round < 10; ++round) {
      one.mix(low_key, high_key);
      other.mix(low_key, high_key);
      low_key += 0x9E3779B97F4A7C15;
      high_key += 0xBB67AE8584CAA73B;
    }
    one.store_rows(out + n, stride);
    other.store_rows(out + n + kWords, stride);
  }
}

}  // namespace

constinit const PhiloxKernels philox_kernels_table{.philox = philox};

}  // namespace swipt::SWIPT_TARGET
