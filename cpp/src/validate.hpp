// Checks that keep the solver inside its arrays and inside the range of a double.
#pragma once

#include <algorithm>

#include "swipt/types.hpp"

namespace swipt {

/// Throws std::invalid_argument for sizes, limits or IR indices out of range.
void require_valid(const Instance& instance);
void require_valid(const Options& options);

/// Throws std::invalid_argument unless every entry is -1 or the index of an IR.
void require_valid_assignment(const Instance& instance, const std::int32_t* assignment);

/// Throws std::invalid_argument if `gain` would have a floor below `kSmallestFloor`.
void require_snr_in_range(double gain, double noise);

/// `noise / gain`, or `deaf` if that is smaller.
inline double floor_of(double noise, double gain, double deaf) {
  return gain > 0 ? std::min(noise / gain, deaf) : deaf;
}

}  // namespace swipt
