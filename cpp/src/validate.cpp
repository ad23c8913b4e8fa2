#include "validate.hpp"

#include <cmath>
#include <stdexcept>

#include "swipt/rate.hpp"

namespace swipt {
namespace {

void require(bool holds, const char* message) {
  if (!holds) throw std::invalid_argument(message);
}

bool positive(double value) { return value > 0 && std::isfinite(value); }

}  // namespace

void require_valid(const Instance& instance) {
  require(instance.num_subcarriers >= 1 && instance.num_subcarriers <= 65536,
          "num_subcarriers must be from 1 to 65,536");
  require(instance.num_irs >= 1 && instance.num_irs <= 1024, "num_irs must be from 1 to 1,024");
  require(instance.num_ers >= 0 && instance.num_ers <= 1024, "num_ers must be from 0 to 1,024");
  require(instance.ir_gains && instance.weights.values, "ir_gains and weights must be set");
  require(instance.num_ers == 0 ||
              (instance.er_gains && instance.min_harvest.values && instance.efficiency.values),
          "er_gains, min_harvest and efficiency must be set when there are ERs");
  require(positive(instance.noise_power) && positive(instance.max_power) && instance.peak_power > 0,
          "noise_power, max_power and peak_power must be positive watts");
  if (instance.assignment) require_valid_assignment(instance, instance.assignment);
}

void require_valid(const Options& options) {
  require(options.rel_gap >= 0 && options.rel_gap <= 1, "rel_gap must be from 0 to 1");
  require(options.an_ratio >= 0 && options.an_ratio <= 1, "an_ratio must be from 0 to 1");
  require(options.time_limit >= 0, "time_limit must be a number of seconds");
  require(options.max_iterations >= 1, "max_iterations must be at least 1");
}

void require_valid_assignment(const Instance& instance, const std::int32_t* assignment) {
  require(std::all_of(assignment, assignment + instance.num_subcarriers,
                      [&](std::int32_t ir) { return ir >= -1 && ir < instance.num_irs; }),
          "assignment must hold IR indices, or -1 for no secret data");
}

void require_snr_in_range(double gain, double noise) {
  require(gain * kSmallestFloor <= noise,
          "the gains times the available power exceed noise_power by more than 600 dB: "
          "check that the gains are linear and the powers in watts");
}

}  // namespace swipt
