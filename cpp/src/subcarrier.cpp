#include "swipt/subcarrier.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "swipt/rate.hpp"
#include "validate.hpp"

namespace swipt {

Roots stationary_powers(double slope, double an_ratio, double ir_floor, double eve_floor) {
  const double a = ir_floor;
  const double b = eve_floor;
  const double data = 1 - an_ratio;
  const double both = an_ratio * data;
  return cubic_roots(both * slope, slope * (an_ratio * a + data * (1 + an_ratio) * b) - both,
                     b * (slope * ((1 + an_ratio) * a + data * b) - 2 * both),
                     b * (slope * a * b - data * (b - a)));
}

SubcarrierSolution solve_subcarrier(const Subcarrier& subcarrier, double price,
                                    std::optional<double> an_ratio) {
  // Powers are in units of the peak power.
  const double noise = subcarrier.noise_power / subcarrier.peak_power;
  require_snr_in_range(std::max(subcarrier.ir_gain, subcarrier.eve_gain), noise);
  const double a = floor_of(noise, subcarrier.ir_gain, kDeafIrFloor);
  const double b = floor_of(noise, subcarrier.eve_gain, kDeafEveFloor);

  SubcarrierSolution best;
  const auto consider = [&](double share, double from, double to) {
    if (!(share > 0 && share >= from && share <= std::min(to, 1.0))) return;
    const double alpha = an_ratio.value_or(best_an_ratio(share, a, b));
    const double rate = secrecy_rate(share, alpha, a, b) / std::numbers::ln2;
    const double power = share * subcarrier.peak_power;
    const double lagrangian = subcarrier.weight * rate - price * power;
    if (lagrangian > best.lagrangian) best = {power, alpha, rate, lagrangian};
  };

  consider(1, 0, 1);
  // The rate's derivative lies between 0 and 1 / a, so other slopes have no stationary point.
  const double slope = price * subcarrier.peak_power * std::numbers::ln2 / subcarrier.weight;
  if (slope > 0 && slope * a < 1) {
    if (an_ratio) {
      for (const double p : stationary_powers(slope, *an_ratio, a, b)) consider(p, 0, 1);
    } else {
      // Each formula holds on its own side of |a - b|. The slack keeps a root on the border, which
      // rounding could otherwise push out of both.
      const double border = std::abs(a - b);
      const double slack = 1e-9 * std::min(std::max(a, b), 1e9);
      for (const double u : quadratic_roots(slope, slope * a - 1, a)) {
        consider(u - b, border - slack, 1);
      }
      if (a < b) {
        for (const double p : stationary_powers(slope, 0, a, b)) consider(p, 0, border + slack);
      }
    }
  }
  if (an_ratio) best.an_ratio = *an_ratio;
  return best;
}

}  // namespace swipt
