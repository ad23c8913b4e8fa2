// New arrays for a call's copies and results.
#pragma once

#include <pybind11/numpy.h>

#include <vector>

namespace swipt::python {

namespace py = pybind11;
using Shape = std::vector<py::ssize_t>;

/// An array with no values yet. A large one takes the memory of an earlier one of its size that is
/// no longer in use: fresh pages from the system would add a third to the time of a batch.
py::array new_array(const py::dtype& type, Shape shape);

template <class T>
py::array_t<T> new_array(Shape shape) {
  return py::reinterpret_steal<py::array_t<T>>(
      new_array(py::dtype::of<T>(), std::move(shape)).release());
}

}  // namespace swipt::python
