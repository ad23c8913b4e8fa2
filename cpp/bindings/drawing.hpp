#pragma once

#include <pybind11/pybind11.h>

namespace swipt::python {

/// Adds `philox_pairs`, `polar`, `box_muller` and `fft64`, in which drawing drops spends its time.
/// Each releases the GIL and gives the very bits that NumPy would: a seed must keep its drops.
void bind_drawing(pybind11::module_& module);

}  // namespace swipt::python
