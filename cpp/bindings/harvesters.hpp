#pragma once

#include <pybind11/pybind11.h>

namespace swipt::python {

/// Adds `harvester_output`, `harvester_input` and `nonlinear_margin`. They take a harvester as a
/// dict of its "model" and its arguments. The model "python" has the members of `Harvester`.
void bind_harvesters(pybind11::module_& module);

}  // namespace swipt::python
