// The steps in which drawing random channels spends its time. Complex numbers are pairs of doubles.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

namespace swipt {

/// Where in a seed's random numbers the receivers of one role find those of one purpose.
struct Address {
  std::array<std::uint64_t, 2> key;
  std::uint64_t first_drop, role, purpose;
};

/// Writes pairs of uniform numbers in (0, 1] to two arrays of the `shape` (drops, receivers, size).
/// A drop takes whole blocks of two pairs from the counters (block, receiver, role, purpose), and
/// blocks count from 1, as in NumPy.
void philox_pairs(const Address& address, std::array<std::size_t, 3> shape, double* firsts,
                  double* seconds);

/// Writes the `size` complex numbers radius * exp(2 pi i turns). The cosines and sines are the C
/// library's to the last bit, and with glibc they take a fraction of its time.
void polar(const double* radius, const double* turns, std::size_t size, double* out);

/// Writes a table of `polar` numbers of the radius sqrt(-logs), each then multiplied by the product
/// of its row's and its column's scale.
void box_muller(const double* logs, const double* turns, std::span<const double> row_scales,
                std::span<const double> column_scales, double* out);

/// Writes the 64-point transforms of `rows` rows of `count` complex taps, at most 8 each, or if
/// `squared` their squared magnitudes. `phases` (2, 8, 8) holds the real and the imaginary parts of
/// exp(-2 pi i tap k / 64).
void fft64(const double* taps, std::size_t rows, int count, const double* phases, bool squared,
           double* out);

}  // namespace swipt
