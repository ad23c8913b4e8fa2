#include "drawing/drawing.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numbers>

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

constexpr int kAngleBlock = 256;
using AngleBlock = std::array<double, kAngleBlock>;

/// Replaces each NaN among the first `size` values by `function` of its angle.
template <class Function>
void fill_gaps(AngleBlock& values, const AngleBlock& angles, int size, Function function) {
  // Listing them first saves a mispredicted branch for each.
  std::array<int, kAngleBlock> gaps;
  int count = 0;
  for (int n = 0; n < size; ++n) {
    gaps[count] = n;
    count += !kForeseesSines || std::isnan(values[n]) ? 1 : 0;
  }
  for (int i = 0; i < count; ++i) values[gaps[i]] = function(angles[gaps[i]]);
}

}  // namespace

void polar(const double* radius, const double* turns, std::size_t size, double* out) {
  AngleBlock angles{}, cosines{}, sines{};
  for (std::size_t first = 0; first < size; first += kAngleBlock) {
    const int count = static_cast<int>(std::min<std::size_t>(kAngleBlock, size - first));
    for (int n = 0; n < count; ++n) {
      angles[n] = 2 * std::numbers::pi * (turns[first + n] - std::rint(turns[first + n]));
    }
    if (kForeseesSines) {
      drawing_kernels().cos_sin(middle_knot(), angles.data(), padded(count), cosines.data(),
                                sines.data());
    }
    fill_gaps(cosines, angles, count, [](double angle) { return std::cos(angle); });
    fill_gaps(sines, angles, count, [](double angle) { return std::sin(angle); });
    for (int n = 0; n < count; ++n) {
      out[2 * (first + n)] = radius[first + n] * cosines[n];
      out[2 * (first + n) + 1] = radius[first + n] * sines[n];
    }
  }
}

void fft64(const double* taps, std::size_t rows, int count, const double* phases, double* out) {
  const auto transform = drawing_kernels().fft64_row;
  std::array<double, 16> all_taps{};
  for (std::size_t row = 0; row < rows; ++row) {
    std::copy_n(taps + row * 2 * count, 2 * count, all_taps.begin());
    transform(all_taps.data(), phases, out + row * 128);
  }
}

}  // namespace swipt
