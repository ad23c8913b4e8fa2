// The steps in which drawing random channels spends its time. Complex numbers are pairs of doubles.
#pragma once

#include <cstddef>

namespace swipt {

/// Writes the `size` complex numbers radius * exp(2 pi i turns). The cosines and sines are the C
/// library's to the last bit, and with glibc they take a fraction of its time.
void polar(const double* radius, const double* turns, std::size_t size, double* out);

/// Writes the 64-point transforms of `rows` rows of `count` complex taps, at most 8 each.
/// `phases` (2, 8, 8) holds the real and the imaginary parts of exp(-2 pi i tap k / 64).
void fft64(const double* taps, std::size_t rows, int count, const double* phases, double* out);

}  // namespace swipt
