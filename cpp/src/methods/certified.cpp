#include "methods/certified.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "model/validate.hpp"

namespace swipt {
namespace {

/// Watts that no allocation can do without.
double needed_power(const Instance& instance) {
  const std::ptrdiff_t size = instance.num_subcarriers;
  const auto strongest = [&](const double* gains, int receiver) {
    return *std::max_element(gains + receiver * size, gains + (receiver + 1) * size);
  };
  double harvest = 0;
  for (int l = 0; l < instance.num_ers; ++l) {
    if (!(instance.min_harvest[l] > 0)) continue;
    const double best = instance.efficiency[l] * strongest(instance.er_gains, l);
    harvest = std::max(harvest, instance.min_harvest[l] / best);
  }
  // As if each IR had every subcarrier at its best gain, and nobody listened.
  double data = 0;
  for (int k = 0; instance.min_rate.values != nullptr && k < instance.num_irs; ++k) {
    if (!(instance.min_rate[k] > 0)) continue;
    const double snr =
        std::expm1(instance.min_rate[k] * std::numbers::ln2 / instance.num_subcarriers);
    data += instance.num_subcarriers * snr * instance.noise_power / strongest(instance.ir_gains, k);
  }
  return std::max(harvest, data);
}

}  // namespace

void Certified::run(const Instance& instance, const Options& options,
                    const std::int32_t* assignment) {
  options_ = &options;
  assignment_ = assignment;
  limits_.max_nodes = options.max_nodes;
  if (instance.goal == Goal::min_power) return search_least_power(instance);
  search(instance);
}

void Certified::search(const Instance& instance) {
  // A search that has met no floors by then leaves that to one that aims at nothing else.
  constexpr int kPatience = 200;
  Incumbent& incumbent = posed_.incumbent;
  DualFunction& dual = posed_.relaxation.dual();
  posed_.pose(instance, *options_, assignment_);
  if (!open()) return;
  posed_.relaxation.reset();
  // If no power gives any rate, every feasible allocation is optimal.
  if (dual.box().unlimited_worth() == 0 && posed_.power_rows.has_demands())
    posed_.offer_equal_power();
  const bool floors = posed_.objective.has_floors();
  search_tree(floors ? kPatience : Tree::kEndlessPatience);
  if (incumbent.found() || !open()) return;

  posed_.meet_demands(instance);
  if (!floors || !open()) return;
  if (!incumbent.found() && tree_.may_branch()) meet_floors(instance);
  if (!incumbent.found() || !open() || !tree_.may_branch()) return;
  posed_.relaxation.reset();
  search_tree();
}

void Certified::search_tree(std::int64_t patience) {
  posed_.relaxation.dual().start(start_.y);
  if (narrowed_.run(start_)) return;
  if (tree_.solve_root(start_.y)) tree_.search(posed_.power_rows.columns, patience);
}

/// The floors can be met exactly if max-min, with them as its weights, reaches 1.
void Certified::meet_floors(const Instance& instance) {
  Instance fair = instance;
  fair.goal = Goal::max_min;
  fair.weights = instance.min_rate;
  fair.min_rate = {};
  Proof& proof = posed_.proof;
  Incumbent& incumbent = posed_.incumbent;
  Proof earlier = proof;
  posed_.pose(fair, *options_, assignment_, true);
  posed_.relaxation.reset();
  incumbent.settle_for(1 / posed_.objective.unit());
  search_tree();

  const bool met = incumbent.cutoff() == kInfinity;
  if (!met && !open()) earlier.upper_bound = -kInfinity;
  const int stride = posed_.power_rows.stride;
  kept_.shape(2, stride);
  if (met) {
    std::copy_n(incumbent.rows().power, stride, kept_[0]);
    std::copy_n(incumbent.rows().layer, stride, kept_[1]);
  }
  earlier.nodes = proof.nodes;
  posed_.pose(instance, *options_, assignment_);
  proof = std::move(earlier);
  if (met) incumbent.offer(kept_[0], kept_[1]);
}

/// Rounding errors scale with the budget, which may be far above the answer. But any allocation
/// within a smaller budget beats all beyond it, so smaller ones are tried first.
void Certified::search_least_power(const Instance& instance) {
  constexpr double kHeadroom = 1e3;
  Instance smaller = instance;
  smaller.max_power = kHeadroom * needed_power(instance);
  for (; smaller.max_power > 0 && 10 * smaller.max_power < instance.max_power;
       smaller.max_power *= kHeadroom) {
    search(smaller);
    if (posed_.incumbent.found()) return;
    if (!tree_.may_branch()) break;
  }
  search(instance);
}

}  // namespace swipt
