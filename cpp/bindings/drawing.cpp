#include "drawing.hpp"

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/stl.h>

#include <array>
#include <complex>
#include <cstdint>
#include <stdexcept>
#include <vector>

#include "../src/drawing/drawing.hpp"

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

/// A number in (0, 1].
double uniform(Word word) {
  return static_cast<double>(static_cast<std::int64_t>(word >> 11) + 1) * 0x1p-53;
}

/// Pairs of uniform numbers, as an array (2, drops, receivers, size). A drop takes whole blocks of
/// two pairs from the counters (block, receiver, role, purpose), and NumPy counts blocks from 1.
Array<double> philox_pairs(std::array<Word, 2> key, Word first_drop, Word role, Word purpose,
                           std::array<std::size_t, 3> shape) {
  const auto [drops, receivers, size] = shape;
  Array<double> numbers(std::array<std::size_t, 4>{2, drops, receivers, size});
  double* first = numbers.mutable_data();
  double* second = first + drops * receivers * size;
  const Word blocks = (size + 1) / 2;
  {
    const py::gil_scoped_release released;
    for (Word drop = first_drop; drop < first_drop + drops; ++drop) {
      for (Word receiver = 0; receiver < receivers; ++receiver) {
        for (Word block = 0; block < blocks; ++block) {
          const auto words = philox({drop * blocks + block + 1, receiver, role, purpose}, key);
          *first++ = uniform(words[0]);
          *second++ = uniform(words[1]);
          if (2 * block + 1 == size) break;
          *first++ = uniform(words[2]);
          *second++ = uniform(words[3]);
        }
      }
    }
  }
  return numbers;
}

Array<Complex> polar_array(const Array<double>& radius, const Array<double>& turns) {
  if (radius.size() != turns.size()) throw std::invalid_argument("each turn needs its own radius");
  Array<Complex> numbers(std::vector(turns.shape(), turns.shape() + turns.ndim()));
  auto* to = reinterpret_cast<double*>(numbers.mutable_data());
  const auto size = static_cast<std::size_t>(turns.size());
  {
    const py::gil_scoped_release released;
    polar(radius.data(), turns.data(), size, to);
  }
  return numbers;
}

void fft64_into(const Array<Complex>& taps, const Array<double>& phases,
                py::array_t<Complex, py::array::c_style>& channels) {
  if (taps.ndim() != 2 || taps.shape(1) > 8 || phases.size() != 128 ||
      channels.size() != 64 * taps.shape(0)) {
    throw std::invalid_argument("each row needs at most 8 taps and 64 channels, and 8 by 8 phases");
  }
  const auto rows = static_cast<std::size_t>(taps.shape(0));
  const auto count = static_cast<int>(taps.shape(1));
  auto* to = reinterpret_cast<double*>(channels.mutable_data());
  const py::gil_scoped_release released;
  fft64(reinterpret_cast<const double*>(taps.data()), rows, count, phases.data(), to);
}

}  // namespace
}  // namespace swipt::python::drawing

void swipt::python::bind_drawing(pybind11::module_& module) {
  module.def("philox_pairs", drawing::philox_pairs);
  module.def("polar", drawing::polar_array);
  module.def("fft64", drawing::fft64_into, pybind11::arg(), pybind11::arg(),
             pybind11::arg().noconvert());
}
