#include "drawing/drawing.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <limits>

#include "drawing/loops.hpp"
#include "simd/table.hpp"

namespace swipt {
namespace {

// The kernel needs a C library whose error is known, and knots more precise than doubles.
#if defined(__GLIBC__) && defined(__LP64__)
constexpr bool kForeseesSines = std::numeric_limits<long double>::digits >= 64;
#else
constexpr bool kForeseesSines = false;
#endif

/// The knot of 0 in a table from -pi to pi.
const Knot* middle_knot() {
  static const auto knots = [] {
    std::array<Knot, 2 * kLastKnot + 1> table{};
    for (int k = -kLastKnot; k <= kLastKnot; ++k) {
      const long double angle = static_cast<long double>(k) / kKnotsPerRadian;
      const long double cos = std::cos(angle), sin = std::sin(angle);
      const double cos_head = static_cast<float>(cos), sin_head = static_cast<float>(sin);
      table[k + kLastKnot] = {cos_head, static_cast<double>(cos - cos_head), sin_head,
                              static_cast<double>(sin - sin_head)};
    }
    return table;
  }();
  return &knots[kLastKnot];
}

constexpr int kBlock = 64;
using Block = std::array<double, kBlock>;

/// Calls `use(first, count, cosines, sines)` for one block of `turns` after another.
template <class Use>
void for_each_phasor_block(const double* turns, std::size_t size, Use use) {
  const DrawingKernels& kernels = drawing_kernels();
  alignas(64) Block angles{}, cosines{}, sines{};
  for (std::size_t first = 0; first < size; first += kBlock) {
    const int count = static_cast<int>(std::min<std::size_t>(kBlock, size - first));
    kernels.angles(turns + first, count, padded(count), angles.data());
    const std::uint64_t all = ~std::uint64_t{0} >> (kBlock - count);
    const Doubts doubts = kForeseesSines
                              ? kernels.cos_sin(middle_knot(), angles.data(), padded(count),
                                                cosines.data(), sines.data())
                              : Doubts{all, all};
    for (std::uint64_t left = doubts.cosines & all; left != 0; left &= left - 1) {
      cosines[std::countr_zero(left)] = std::cos(angles[std::countr_zero(left)]);
    }
    for (std::uint64_t left = doubts.sines & all; left != 0; left &= left - 1) {
      sines[std::countr_zero(left)] = std::sin(angles[std::countr_zero(left)]);
    }
    use(first, count, cosines, sines);
  }
}

}  // namespace

void philox_pairs(const Address& address, std::array<std::size_t, 3> shape, double* firsts,
                  double* seconds) {
  const auto [drops, receivers, size] = shape;
  const std::size_t per_drop = (size + 1) / 2, blocks = drops * per_drop;
  const auto philox = philox_kernels().philox;
  alignas(64) std::array<double, std::size_t{4} * kBlock> words{};
  for (std::size_t first = 0; first < blocks; first += kBlock) {
    const int count = static_cast<int>(std::min<std::size_t>(kBlock, blocks - first));
    const std::size_t first_row = first / per_drop * receivers, first_pair = first % per_drop * 2;
    for (std::size_t receiver = 0; receiver < receivers; ++receiver) {
      philox({address.key[0], address.key[1], receiver, address.role, address.purpose},
             address.first_drop * per_drop + first + 1, count, kBlock, words.data());
      std::size_t row = (first_row + receiver) * size, pair = first_pair;
      for (int n = 0; n < count; ++n) {
        firsts[row + pair] = words[n];
        seconds[row + pair] = words[kBlock + n];
        if (pair + 1 < size) {
          firsts[row + pair + 1] = words[2 * kBlock + n];
          seconds[row + pair + 1] = words[3 * kBlock + n];
        }
        pair += 2;
        if (pair >= size) {
          row += receivers * size;
          pair = 0;
        }
      }
    }
  }
}

void polar(const double* radius, const double* turns, std::size_t size, double* out) {
  for_each_phasor_block(
      turns, size, [&](std::size_t first, int count, const Block& cosines, const Block& sines) {
        for (int n = 0; n < count; ++n) {
          out[2 * (first + n)] = radius[first + n] * cosines[n];
          out[2 * (first + n) + 1] = radius[first + n] * sines[n];
        }
      });
}

void box_muller(const double* logs, const double* turns, std::span<const double> row_scales,
                std::span<const double> column_scales, double* out) {
  const auto combine = drawing_kernels().box_muller;
  const std::size_t columns = column_scales.size();
  std::size_t row = 0, column = 0;
  alignas(64) Block scales{};
  for_each_phasor_block(
      turns, row_scales.size() * columns,
      [&](std::size_t first, int count, const Block& cosines, const Block& sines) {
        for (int n = 0; n < count; ++n) {
          scales[n] = row_scales[row] * column_scales[column];
          if (++column == columns) {
            ++row;
            column = 0;
          }
        }
        combine(logs + first, cosines.data(), sines.data(), scales.data(), count, out + 2 * first);
      });
}

void fft64(const double* taps, std::size_t rows, int count, const double* phases, bool squared,
           double* out) {
  const auto transform = squared ? drawing_kernels().fft64_gains : drawing_kernels().fft64_channels;
  std::array<double, 16> all_taps{};
  for (std::size_t row = 0; row < rows; ++row) {
    const double* own = taps + row * 2 * count;
    if (count < 8) std::copy_n(own, 2 * count, all_taps.begin());
    transform(count < 8 ? all_taps.data() : own, phases, out + row * (squared ? 64 : 128));
  }
}

}  // namespace swipt
