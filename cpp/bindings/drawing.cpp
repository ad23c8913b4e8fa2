#include "drawing.hpp"

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/stl.h>

#include <algorithm>
#include <array>
#include <complex>
#include <cstdint>
#include <numbers>
#include <stdexcept>

namespace swipt::python::drawing {
namespace {

namespace py = pybind11;
using Word = std::uint64_t;
using Complex = std::complex<double>;
template <class T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;

/// The upper 64 bits of a product.
Word high_product(Word a, Word b) {
#if defined(__SIZEOF_INT128__)
  return static_cast<Word>(static_cast<__uint128_t>(a) * b >> 64);
#else
  constexpr Word kLow = 0xFFFFFFFF;
  const Word middle = (a >> 32) * (b & kLow) + ((a & kLow) * (b & kLow) >> 32);
  const Word other = (a & kLow) * (b >> 32) + (middle & kLow);
  return (a >> 32) * (b >> 32) + (middle >> 32) + (other >> 32);
#endif
}

/// Philox4x64-10 of Salmon, Moraes, Dror and Shaw, "Parallel Random Numbers: As Easy as 1, 2, 3".
std::array<Word, 4> philox(std::array<Word, 4> x, std::array<Word, 2> key) {
  constexpr Word kFirst = 0xD2E7470EE14C6C93, kSecond = 0xCA5A826395121157;
  for (int round = 0; round < 10; ++round) {
    x = {high_product(kSecond, x[2]) ^ x[1] ^ key[0], kSecond * x[2],
         high_product(kFirst, x[0]) ^ x[3] ^ key[1], kFirst * x[0]};
    key = {key[0] + 0x9E3779B97F4A7C15, key[1] + 0xBB67AE8584CAA73B};
  }
  return x;
}

/// Numbers in (0, 1] of `shape` (drops, receivers, size). A drop takes whole blocks of four words
/// from the counters (block, receiver, role, purpose), and NumPy counts blocks from 1.
Array<double> philox_uniform(std::array<Word, 2> key, Word first_drop, Word role, Word purpose,
                             std::array<std::size_t, 3> shape) {
  Array<double> numbers(shape);
  double* to = numbers.mutable_data();
  const auto [drops, receivers, size] = shape;
  const Word blocks = (size + 3) / 4;
  {
    const py::gil_scoped_release released;
    for (Word drop = first_drop; drop < first_drop + drops; ++drop) {
      for (Word receiver = 0; receiver < receivers; ++receiver) {
        for (Word block = 0; block < blocks; ++block) {
          const auto words = philox({drop * blocks + block + 1, receiver, role, purpose}, key);
          for (Word i = 0; i < std::min<Word>(4, size - 4 * block); ++i) {
            *to++ = static_cast<double>(static_cast<std::int64_t>(words[i] >> 11) + 1) * 0x1p-53;
          }
        }
      }
    }
  }
  return numbers;
}

/// Two 4-point transforms, of the even and of the odd terms, make one of 8 points.
std::array<Complex, 4> dft4(Complex a, Complex b, Complex c, Complex d) {
  const Complex turned{(b - d).imag(), -(b - d).real()};
  return {(a + c) + (b + d), (a - c) + turned, (a + c) - (b + d), (a - c) - turned};
}

/// The 64-point transform of 8 taps: bin k + 8m is term m of the 8-point transform of the taps,
/// each turned by its phase at bin k. The sums are grouped as NumPy 2 groups them.
void fft64_row(const Complex* taps, const Complex* phases, Complex* to) {
  constexpr double kHalfRoot = std::numbers::sqrt2 / 2;
  for (int k = 0; k < 8; ++k) {
    const auto x = [&](int tap) -> Complex {
      const Complex a = taps[tap], b = phases[8 * tap + k];
      return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
    };
    const auto even = dft4(taps[0], x(2), x(4), x(6));
    auto odd = dft4(x(1), x(3), x(5), x(7));
    odd[1] = kHalfRoot * Complex{odd[1].real() + odd[1].imag(), odd[1].imag() - odd[1].real()};
    odd[2] = {odd[2].imag(), -odd[2].real()};
    odd[3] = kHalfRoot * Complex{odd[3].imag() - odd[3].real(), -odd[3].real() - odd[3].imag()};
    for (int m = 0; m < 4; ++m) {
      to[k + 8 * m] = even[m] + odd[m];
      to[k + 8 * m + 32] = even[m] - odd[m];
    }
  }
}

/// Writes the (rows, 64) `channels` of (rows, at most 8) taps. `phases` (8, 8) is
/// exp(-2 pi i tap k / 64).
void fft64(const Array<Complex>& taps, const Array<Complex>& phases,
           py::array_t<Complex, py::array::c_style>& channels) {
  if (taps.ndim() != 2 || taps.shape(1) > 8 || phases.size() != 64 ||
      channels.size() != 64 * taps.shape(0)) {
    throw std::invalid_argument("each row needs at most 8 taps and 64 channels, and 8 by 8 phases");
  }
  const py::ssize_t rows = taps.shape(0), count = taps.shape(1);
  Complex* to = channels.mutable_data();
  const py::gil_scoped_release released;
  std::array<Complex, 64> own_phases;  // A copy that the output cannot overlap.
  std::copy_n(phases.data(), 64, own_phases.begin());
  std::array<Complex, 8> padded{};
  for (py::ssize_t row = 0; row < rows; ++row) {
    std::copy_n(taps.data() + row * count, count, padded.begin());
    fft64_row(padded.data(), own_phases.data(), to + row * 64);
  }
}

}  // namespace
}  // namespace swipt::python::drawing

void swipt::python::bind_drawing(pybind11::module_& module) {
  module.def("philox_uniform", drawing::philox_uniform);
  module.def("fft64", drawing::fft64, pybind11::arg(), pybind11::arg(),
             pybind11::arg().noconvert());
}
