// Which instruction set the vector kernels use.
#pragma once

#include <string>
#include <vector>

namespace swipt {

/// The sets that this build and this processor both support, narrowest first.
std::vector<std::string> available_isas();

/// The set in use: the environment variable SWIPT_ISA if it is set, else the widest available.
/// Like every solver call, it throws std::invalid_argument if SWIPT_ISA names none of them.
std::string active_isa();

}  // namespace swipt
