#include "methods/posed.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "model/validate.hpp"

namespace swipt {

void Posed::pose(const Instance& instance, const Options& options, const std::int32_t* assignment,
                 bool for_floors) {
  power_rows.build(instance, watch);
  if (for_floors || has_floors(instance)) power_rows.loosen();
  candidates.build(instance, options, assignment, power_rows.power_unit, tells_irs_apart(instance),
                   watch);
  objective.build(instance, candidates, power_rows);
  relaxation.dual().pose(power_rows, &candidates, objective);
  incumbent.reset(relaxation.dual(), options.rel_gap);
  proof.reopen();
  // A demand above one unit exceeds what all the power gives on the ER's best subcarrier.
  if (*std::min_element(power_rows.limit.begin(), power_rows.limit.end()) < -1) {
    proof.upper_bound = -kInfinity;
  }
}

void Posed::fill_equal_power() {
  fallback_.shape(1, power_rows.stride);
  const double* cap = power_rows.cap[0];
  const double equal = 1.0 / power_rows.columns;
  double* power = fallback_[0];
  for (int n = 0; n < power_rows.stride; ++n) power[n] = std::min(cap[n], equal);
}

bool Posed::offer_fallback() {
  usage_.resize(power_rows.rows);
  power_rows.measure(fallback_[0], usage_.data());
  if (!power_rows.repair(fallback_[0], usage_.data())) return false;
  incumbent.offer(fallback_[0]);
  return true;
}

void Posed::offer_equal_power() {
  fill_equal_power();
  incumbent.offer_if_feasible(fallback_[0]);
}

const double* Posed::meet_demands(const Instance& instance) {
  fill_equal_power();
  if (power_rows.has_demands()) {
    margin.compute(instance);
    if (margin.proves_infeasible()) {
      proof.upper_bound = -kInfinity;
      return nullptr;
    }
    if (margin.value() > 0) std::copy_n(margin.power(), power_rows.columns, fallback_[0]);
  }
  return offer_fallback() ? fallback_[0] : nullptr;
}

Report Posed::report(const Instance& instance, const Allocation& out) {
  Report report;
  const double unit = objective.unit();
  if (incumbent.found()) {
    report.status = proof.upper_bound <= incumbent.cutoff() ? Status::optimal : Status::feasible;
    report.objective = std::abs(incumbent.value() * unit);
  } else if (proof.upper_bound == -kInfinity) {
    report.status = Status::infeasible;
    proof.dual_bound = -kInfinity;
  }
  // An allocation that uses the feasibility tolerance may pass the exact problem's bound. Adding 0
  // turns -0 into 0.
  const double reached = incumbent.value() * unit + 0.0;
  const double bound = std::max(proof.upper_bound, incumbent.value()) * unit + 0.0;
  report.lower_bound = unit > 0 ? reached : bound;
  report.upper_bound = unit > 0 ? bound : reached;
  report.dual_bound = std::max(proof.dual_bound, incumbent.value()) * unit + 0.0;
  report.nodes = proof.nodes;
  report.iterations = relaxation.dual().passes();
  write_allocation(instance, out);
  write_prices(instance, report, out);
  report.sum_rate = report.objective;
  if (instance.goal != Goal::sum_rate && incumbent.found()) {
    report.sum_rate =
        goal_value(Goal::sum_rate, {out.ir_rates, static_cast<std::size_t>(instance.num_irs)},
                   instance.weights, 0, 0);
  }
  return report;
}

void Posed::write_allocation(const Instance& instance, const Allocation& out) const {
  const int size = instance.num_subcarriers;
  if (!incumbent.found()) {
    std::fill_n(out.power, size, kNaN);
    std::fill_n(out.an_ratio, size, kNaN);
    std::fill_n(out.assignment, size, -1);
    std::fill_n(out.ir_rates, instance.num_irs, kNaN);
    std::fill_n(out.harvested, instance.num_ers, kNaN);
    return;
  }
  candidates.model().write_allocation(
      candidates.rows(), incumbent.rows(),
      {size, power_rows.power_unit, instance.peak_power, out.power, out.an_ratio, out.assignment,
       instance.num_irs, out.ir_rates});
  for (int k = 0; k < instance.num_irs; ++k) {
    if (!(out.ir_rates[k] > 0)) continue;
    const double weight = candidates.per_ir() ? 1 : instance.weights[k] / candidates.heaviest();
    out.ir_rates[k] /= weight * std::numbers::ln2;
  }
  for (int l = 0; l < instance.num_ers; ++l) {
    const double* gains = instance.er_gains + std::ptrdiff_t{l} * size;
    out.harvested[l] =
        instance.efficiency[l] * weakening(instance) * linear_.dot(gains, out.power, size);
  }
}

void Posed::write_prices(const Instance& instance, Report& report, const Allocation& out) const {
  const bool priced = proof.upper_bound > -kInfinity && proof.dual_bound < kInfinity;
  const double blank = priced ? 0 : kNaN;
  std::fill_n(out.harvest_prices, instance.num_ers, blank);
  if (out.rate_prices != nullptr) std::fill_n(out.rate_prices, instance.num_irs, blank);
  if (!priced) return;
  const double unit = std::abs(objective.unit()) / proof.exchange;
  const double* prices = proof.prices.values.data();
  for (const RateRow& row : objective.rows()) {
    const double price = *prices++ * unit * row.scale * std::numbers::ln2;
    if (row.is_floor() && out.rate_prices != nullptr) out.rate_prices[row.group] = price;
  }
  for (const int row : proof.prices.power_rows) {
    const int er = power_rows.er[row];
    (er < 0 ? report.power_price : out.harvest_prices[er]) =
        *prices++ * unit / power_rows.unit[row];
  }
}

}  // namespace swipt
