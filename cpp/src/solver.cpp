// Scales an instance, runs the chosen method, and converts what it found to the user's units.
#include "swipt/solver.hpp"

#include <algorithm>
#include <utility>
#include <vector>

#include "branching.hpp"
#include "margin.hpp"
#include "subgradient.hpp"
#include "suboptimal.hpp"
#include "validate.hpp"

namespace swipt {

struct Solver::Workspace {
  const Kernels& kernels = active_kernels();
  Watch watch;
  Constraints constraints;
  Candidates candidates;
  Relaxation relaxation{kernels, watch};
  Incumbent incumbent{kernels};
  Branching branching{relaxation, incumbent, watch};
  Subgradient subgradient{kernels, relaxation.dual(), incumbent, watch};
  Suboptimal suboptimal;
  Margin margin{kernels, watch};
  Proof proof;
  Table fallback;
  std::vector<double> usage;
  std::vector<std::int32_t> round_robin;

  void prepare(const Instance& instance, const Options& options, const std::int32_t* assignment);
  [[nodiscard]] const std::int32_t* fixed_assignment(const Instance& instance);
  void run_suboptimal(const Instance& instance, const Options& options);
  void run_dual_method(const Instance& instance, const Options& options, double* history);
  void fill_equal_power();
  bool offer_fallback();
  bool find_any_allocation(const Instance& instance);
  void write_allocation(const Instance& instance, const Allocation& out) const;
  void write_prices(const Instance& instance, Report& report, double* harvest_prices) const;
};

void Solver::Workspace::prepare(const Instance& instance, const Options& options,
                                const std::int32_t* assignment) {
  double an_ratio = options.scheme == Scheme::no_an ? 0 : -1;
  if (options.scheme == Scheme::fixed_an) an_ratio = options.an_ratio;
  constraints.build(instance, kernels, watch);
  candidates.build(instance, assignment, an_ratio, constraints, kernels, watch);
  incumbent.reset(candidates, options.rel_gap);
  fallback.shape(1, constraints.stride);
}

const std::int32_t* Solver::Workspace::fixed_assignment(const Instance& instance) {
  if (instance.assignment != nullptr) return instance.assignment;
  round_robin.resize(instance.num_subcarriers);
  for (int n = 0; n < instance.num_subcarriers; ++n) round_robin[n] = n % instance.num_irs;
  return round_robin.data();
}

void Solver::Workspace::fill_equal_power() {
  for (int n = 0; n < constraints.stride; ++n) {
    fallback[0][n] = std::min(constraints.cap[0][n], 1.0 / constraints.columns);
  }
}

bool Solver::Workspace::offer_fallback() {
  usage.resize(constraints.rows);
  kernels.products(constraints.all(), fallback[0], usage.data());
  if (!constraints.repair(kernels, fallback[0], usage.data())) return false;
  incumbent.offer(fallback[0]);
  return true;
}

/// Settles feasibility by the linear programme, and leaves a feasible allocation in `fallback`.
bool Solver::Workspace::find_any_allocation(const Instance& instance) {
  fill_equal_power();
  if (constraints.rows > 1) {
    margin.compute(instance);
    if (margin.proves_infeasible()) {
      proof.upper_bound = -kInfinity;
      return false;
    }
    if (margin.solved()) std::copy_n(margin.power(), constraints.columns, fallback[0]);
  }
  return offer_fallback();
}

void Solver::Workspace::run_suboptimal(const Instance& instance, const Options& options) {
  const bool reserved = suboptimal.reserve(instance, watch);
  prepare(instance, options, suboptimal.assignment());
  if (!reserved) {
    // An infinite demand, as of a saturated harvester, is its own proof.
    for (int l = 0; l < instance.num_ers; ++l) {
      if (instance.min_harvest[l] == kInfinity) proof.upper_bound = -kInfinity;
    }
    return;
  }
  fill_equal_power();
  incumbent.offer(fallback[0]);
}

void Solver::Workspace::run_dual_method(const Instance& instance, const Options& options,
                                        double* history) {
  const bool assigned = options.scheme == Scheme::fixed_assignment;
  prepare(instance, options, assigned ? fixed_assignment(instance) : nullptr);
  relaxation.dual().reset(constraints, &candidates);
  // A demand above one unit exceeds what all the power gives on the ER's best subcarrier.
  if (*std::ranges::min_element(constraints.limit) < -1) {
    proof.upper_bound = -kInfinity;
  } else if (options.method == Method::certified) {
    if (relaxation.dual().worthless() && constraints.rows > 1) {
      fill_equal_power();
      offer_fallback();
    }
    branching.run(candidates, options, proof);
    if (!incumbent.found() && proof.upper_bound > -kInfinity) find_any_allocation(instance);
  } else if (find_any_allocation(instance)) {
    watch.end_grace();
    subgradient.run(options, fallback[0], proof, history);
  }
}

void Solver::Workspace::write_allocation(const Instance& instance, const Allocation& out) const {
  const int size = instance.num_subcarriers;
  if (!incumbent.found()) {
    std::fill_n(out.power, size, kNaN);
    std::fill_n(out.an_ratio, size, kNaN);
    std::fill_n(out.assignment, size, -1);
    std::fill_n(out.ir_rates, instance.num_irs, kNaN);
    std::fill_n(out.harvested, instance.num_ers, kNaN);
    return;
  }
  kernels.write_allocation(candidates.rows(), incumbent.rows(),
                           {size, constraints.power_unit, instance.peak_power, out.power,
                            out.an_ratio, out.assignment, instance.num_irs, out.ir_rates});
  for (int k = 0; k < instance.num_irs; ++k) {
    if (out.ir_rates[k] > 0) out.ir_rates[k] *= candidates.value_unit() / instance.weights[k];
  }
  for (int l = 0; l < instance.num_ers; ++l) {
    const double* gains = instance.er_gains + std::ptrdiff_t{l} * size;
    out.harvested[l] = instance.efficiency[l] * kernels.dot(gains, out.power, size);
  }
}

void Solver::Workspace::write_prices(const Instance& instance, Report& report,
                                     double* harvest_prices) const {
  const bool priced = proof.upper_bound > -kInfinity && proof.dual_bound < kInfinity;
  std::fill_n(harvest_prices, instance.num_ers, priced ? 0.0 : kNaN);
  if (!priced) return;
  const double unit = candidates.value_unit();
  report.power_price = proof.prices.values[0] * unit / constraints.power_unit;
  for (std::size_t i = 1; i < proof.prices.rows.size(); ++i) {
    const int row = proof.prices.rows[i];
    harvest_prices[constraints.er[row]] =
        proof.prices.values[i] * unit / constraints.harvest_unit[row];
  }
}

Solver::Solver() : workspace_(std::make_unique<Workspace>()) {}
Solver::~Solver() = default;

void Solver::set_checkpoint(Checkpoint checkpoint) {
  workspace_->watch.set_checkpoint(std::move(checkpoint));
}

Report Solver::solve(const Instance& instance, const Options& options,
                     const Allocation& allocation) {
  require_valid(instance);
  require_valid(options);
  Workspace& work = *workspace_;
  Proof& proof = work.proof;
  proof.upper_bound = proof.dual_bound = kInfinity;
  proof.nodes = 0;
  work.watch.start(options.time_limit);
  if (allocation.history != nullptr) std::fill_n(allocation.history, options.max_iterations, kNaN);

  Report report;
  if (options.scheme == Scheme::suboptimal) {
    work.run_suboptimal(instance, options);
  } else {
    work.run_dual_method(instance, options, allocation.history);
    report.iterations = work.relaxation.dual().passes();
  }

  const Incumbent& incumbent = work.incumbent;
  const double unit = work.candidates.value_unit();
  if (incumbent.found()) {
    report.status = proof.upper_bound <= incumbent.cutoff() ? Status::optimal : Status::feasible;
    report.objective = incumbent.value() * unit;
  } else if (proof.upper_bound == -kInfinity) {
    report.status = Status::infeasible;
    proof.dual_bound = -kInfinity;
  }
  // An allocation that uses the feasibility tolerance may pass the exact problem's bound.
  report.upper_bound = std::max(proof.upper_bound, incumbent.value()) * unit;
  report.dual_bound = std::max(proof.dual_bound, incumbent.value()) * unit;
  report.nodes = proof.nodes;
  work.write_allocation(instance, allocation);
  work.write_prices(instance, report, allocation.harvest_prices);
  if (allocation.history != nullptr && options.method == Method::subgradient) {
    for (std::int64_t t = 0; t < report.iterations; ++t) allocation.history[t] *= unit;
  }
  return report;
}

double Solver::harvest_margin(const Instance& instance, bool* limiting) {
  require_valid(instance);
  workspace_->watch.start(kInfinity);
  Margin& margin = workspace_->margin;
  margin.compute(instance);
  std::fill_n(limiting, instance.num_ers, false);
  for (const int er : margin.limiting()) limiting[er] = true;
  // Agree with `solve`, which accepts demands that only rounding keeps from being met.
  return margin.proves_infeasible() ? margin.value() : std::max(margin.value(), 1.0);
}

}  // namespace swipt
