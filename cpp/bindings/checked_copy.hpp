// Copies a user's array and checks its values in the same pass.
#pragma once

#include <pybind11/numpy.h>

namespace swipt::python {

/// Returns a read-only, contiguous float64 or complex128 copy, the flat index of the first value
/// outside [low, high] or else -1, and the largest value. Complex values count as |value|^2.
pybind11::tuple checked_copy(const pybind11::array& array, double low, double high, int threads);

}  // namespace swipt::python
