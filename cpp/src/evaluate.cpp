// Scores an allocation from the definition of the rate, with nothing scaled or dropped.
#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "swipt/solver.hpp"
#include "validate.hpp"

namespace swipt {
namespace {

double overheard_gain(const Instance& instance, int ir, int n) {
  const std::ptrdiff_t size = instance.num_subcarriers;
  if (instance.overheard_gains != nullptr) return instance.overheard_gains[ir * size + n];
  double strongest = 0;
  for (int k = 0; k < instance.num_irs; ++k) {
    if (k != ir) strongest = std::max(strongest, instance.ir_gains[k * size + n]);
  }
  for (int l = 0; l < instance.num_ers; ++l) {
    strongest = std::max(strongest, instance.er_gains[l * size + n]);
  }
  return strongest;
}

}  // namespace

double evaluate(const Instance& instance, const Proposal& proposal, double* ir_rates,
                double* subcarrier_rates, double* harvested) {
  require_valid(instance);
  require_valid_assignment(instance, proposal.assignment);
  const std::ptrdiff_t size = instance.num_subcarriers;
  std::fill_n(ir_rates, instance.num_irs, 0.0);
  std::fill_n(subcarrier_rates, size, 0.0);
  double objective = 0;
  for (int n = 0; n < size; ++n) {
    const int ir = proposal.assignment[n];
    if (ir < 0) continue;
    const double data = (1 - proposal.an_ratio[n]) * proposal.power[n];
    const double noise = proposal.an_ratio[n] * proposal.power[n];
    const auto capacity = [&](double gain, double heard_noise) {
      return std::log1p(gain * data / (instance.noise_power + gain * heard_noise));
    };
    const double nats = capacity(instance.ir_gains[ir * size + n], proposal.an_residual * noise) -
                        capacity(overheard_gain(instance, ir, n), noise);
    subcarrier_rates[n] = std::max(nats, 0.0) / std::numbers::ln2;
    ir_rates[ir] += subcarrier_rates[n];
    objective += instance.weights[ir] * subcarrier_rates[n];
  }
  for (int l = 0; l < instance.num_ers; ++l) {
    const double* gains = instance.er_gains + l * size;
    harvested[l] =
        instance.efficiency[l] * std::inner_product(gains, gains + size, proposal.power, 0.0);
  }
  return objective;
}

}  // namespace swipt
