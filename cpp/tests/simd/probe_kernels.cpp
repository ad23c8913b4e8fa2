#include "probes.hpp"
#include "simd/functions.hpp"

namespace swipt::SWIPT_TARGET {

// NOLINTNEXTLINE(bugprone-throwing-static-initialization): it is constinit.
constinit const Probes probes_table{
    .logarithms =
        [](const double* excess, const double* base, double* out) {
          for (int n = 0; n < kPadding; n += kLanes) {
            store(out + n, log1p_ratio(load(excess + n), load(base + n)));
          }
        },
    .cube_roots =
        [](const double* values, double* out) {
          for (int n = 0; n < kPadding; n += kLanes) {
            store(out + n, rough_cube_root(load(values + n)));
          }
        },
};

}  // namespace swipt::SWIPT_TARGET
