#include "drawing.hpp"

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/stl.h>

#include <array>
#include <complex>
#include <cstdint>
#include <span>
#include <stdexcept>
#include <type_traits>
#include <vector>

#include "../src/drawing/drawing.hpp"

namespace swipt::python::drawing {
namespace {

namespace py = pybind11;
using Word = std::uint64_t;
using Complex = std::complex<double>;
template <class T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;

/// An array (2, drops, receivers, size).
Array<double> philox_array(std::array<Word, 2> key, Word first_drop, Word role, Word purpose,
                           std::array<std::size_t, 3> shape) {
  Array<double> numbers(std::array<std::size_t, 4>{2, shape[0], shape[1], shape[2]});
  double* firsts = numbers.mutable_data();
  double* seconds = firsts + numbers.size() / 2;
  {
    const py::gil_scoped_release released;
    philox_pairs({key, first_drop, role, purpose}, shape, firsts, seconds);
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

std::span<const double> values_of(const Array<double>& array) {
  return {array.data(), static_cast<std::size_t>(array.size())};
}

Array<Complex> box_muller_array(const Array<double>& logs, const Array<double>& turns,
                                const Array<double>& row_scales,
                                const Array<double>& column_scales) {
  if (logs.size() != turns.size() || turns.size() != row_scales.size() * column_scales.size()) {
    throw std::invalid_argument(
        "each row and column needs a scale, and each cell a log and a turn");
  }
  Array<Complex> numbers(std::vector(turns.shape(), turns.shape() + turns.ndim()));
  auto* to = reinterpret_cast<double*>(numbers.mutable_data());
  {
    const py::gil_scoped_release released;
    box_muller(logs.data(), turns.data(), values_of(row_scales), values_of(column_scales), to);
  }
  return numbers;
}

/// A real `out` gets the power gains.
template <class T>
void fft64_into(const Array<Complex>& taps, const Array<double>& phases,
                py::array_t<T, py::array::c_style>& out) {
  if (taps.ndim() != 2 || taps.shape(1) > 8 || phases.size() != 128 ||
      out.size() != 64 * taps.shape(0)) {
    throw std::invalid_argument("each row needs at most 8 taps and 64 channels, and 8 by 8 phases");
  }
  const auto rows = static_cast<std::size_t>(taps.shape(0));
  const auto count = static_cast<int>(taps.shape(1));
  auto* to = reinterpret_cast<double*>(out.mutable_data());
  const py::gil_scoped_release released;
  fft64(reinterpret_cast<const double*>(taps.data()), rows, count, phases.data(),
        std::is_same_v<T, double>, to);
}

}  // namespace
}  // namespace swipt::python::drawing

void swipt::python::bind_drawing(pybind11::module_& module) {
  using pybind11::arg;
  module.def("philox_pairs", drawing::philox_array);
  module.def("polar", drawing::polar_array);
  module.def("box_muller", drawing::box_muller_array);
  module.def("fft64", drawing::fft64_into<double>, arg(), arg(), arg().noconvert());
  module.def("fft64", drawing::fft64_into<drawing::Complex>, arg(), arg(), arg().noconvert());
}
