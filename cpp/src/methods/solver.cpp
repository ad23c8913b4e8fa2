// Hands an instance to the chosen method.
#include "swipt/solver.hpp"

#include <algorithm>
#include <utility>
#include <vector>

#include "methods/certified.hpp"
#include "methods/subgradient.hpp"
#include "methods/suboptimal.hpp"
#include "model/validate.hpp"

namespace swipt {

struct Solver::Workspace {
  Posed posed;
  Certified certified{posed};
  Subgradient subgradient{posed};
  Suboptimal suboptimal{posed};
  std::vector<std::int32_t> round_robin;

  const std::int32_t* fixed_assignment(const Instance& instance) {
    if (instance.assignment != nullptr) return instance.assignment;
    round_robin.resize(instance.num_subcarriers);
    for (int n = 0; n < instance.num_subcarriers; ++n) round_robin[n] = n % instance.num_irs;
    return round_robin.data();
  }
};

Solver::Solver() : workspace_(std::make_unique<Workspace>()) {}
Solver::~Solver() = default;

void Solver::set_checkpoint(Checkpoint checkpoint) {
  workspace_->posed.watch.set_checkpoint(std::move(checkpoint));
}

Report Solver::solve(const Instance& instance, const Options& options,
                     const Allocation& allocation) {
  require_valid(instance);
  require_valid(options, instance);
  Workspace& work = *workspace_;
  work.posed.proof.nodes = 0;
  work.posed.relaxation.dual().set_passes(0);
  work.posed.watch.start(options.time_limit);
  if (allocation.history != nullptr) std::fill_n(allocation.history, options.max_iterations, kNaN);

  const std::int32_t* assignment =
      options.scheme == Scheme::fixed_assignment ? work.fixed_assignment(instance) : nullptr;
  if (options.scheme == Scheme::suboptimal) {
    work.suboptimal.run(instance, options);
  } else if (options.method == Method::certified) {
    work.certified.run(instance, options, assignment);
  } else {
    work.subgradient.run(instance, options, assignment, allocation.history);
  }
  return work.posed.report(instance, allocation);
}

double Solver::harvest_margin(const Instance& instance, bool* limiting) {
  return explain_margin(instance, {.limiting = limiting}).value;
}

HarvestMargin Solver::explain_margin(const Instance& instance, const MarginDetails& details) {
  require_valid(instance);
  workspace_->posed.watch.start(kInfinity);
  Margin& margin = workspace_->posed.margin;
  margin.compute(instance);
  return margin.explain(instance, details);
}

}  // namespace swipt
