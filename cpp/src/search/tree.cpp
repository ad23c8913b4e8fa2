#include "search/tree.hpp"

#include <algorithm>
#include <cmath>

namespace swipt {
namespace {

/// By default the search also ends after about half a second's worth of arithmetic. It is counted,
/// not timed, so that results repeat. Even the largest problem gets a few nodes.
constexpr int kDefaultMaxNodes = 100'000;
constexpr int kDefaultMinNodes = 60;
constexpr double kDefaultOperations = 6e8;

}  // namespace

bool Tree::may_branch(const Options& options, const Proof& proof) const {
  if (watch_.expired()) return false;
  if (options.max_nodes > 0) return proof.nodes + 2 <= options.max_nodes;
  return proof.nodes < kDefaultMinNodes ||
         (proof.nodes + 2 <= kDefaultMaxNodes && watch_.spent() < kDefaultOperations);
}

Accuracy Tree::accuracy() const {
  return {0.05 * std::min(incumbent_.gap().relative, 1e-4), 1e-3 * incumbent_.gap().absolute,
          0.003};
}

void Tree::run(const Options& options, Proof& proof, std::int64_t patience) {
  options_ = &options;
  proof_ = &proof;
  used_ = 0;
  stalled_ = false;
  quick_rule_.reset();
  open_.clear();
  closed_bound_ = -kInfinity;
  const std::int64_t first = proof.nodes;
  next_dive_ = first + (dual_.box().groups() == 1 ? 512 / dual_.power_rows().columns : 7);

  root_.bound = proof.upper_bound;
  root_.iterate.blend.clear();
  dual_.start(root_.iterate.y);
  solve(root_, true);
  watch_.end_grace();
  const double root_bound = root_.bound;
  keep(root_);

  const auto bound = [&] {
    return std::min(proof.upper_bound,
                    std::max(closed_bound_, open_.empty() ? -kInfinity : open_.front().first));
  };
  bool careful = false;
  while (!open_.empty() && std::min(open_.front().first, proof.upper_bound) > incumbent_.cutoff() &&
         may_branch(options, proof) && (incumbent_.found() || proof.nodes - first < patience)) {
    if (!careful &&
        (stalled_ ||
         proof.nodes - first >=
             (dual_.candidates()->per_ir() ? 60 : 1200 / dual_.power_rows().columns - 1))) {
      careful = true;
      if (1) {
        proof.upper_bound = bound();
        used_ = 1;
        open_.assign(1, {root_bound, 0});
        closed_bound_ = -kInfinity;
      }
    }
    std::pop_heap(open_.begin(), open_.end());
    const int index = open_.back().second;
    open_.pop_back();
    careful ? expand_carefully(index) : expand(index);
  }
  proof.upper_bound = bound();
}

/// Narrows the box to a node's.
void Tree::enter(int index) {
  path_.clear();
  for (; index > 0; index = nodes_[index].parent) path_.push_back(index);
  dual_.box().restore();
  watch_.spend(dual_.box().groups() *
               (dual_.power_rows().stride * 4.0 + 40.0 * static_cast<double>(path_.size())));
  for (auto at = path_.rbegin(); at != path_.rend(); ++at) {
    nodes_[nodes_[*at].parent].branch.restrict(dual_.box(), nodes_[*at].above);
  }
}

void Tree::solve_child(int index, const Branch& branch, bool above, Node& child) {
  enter(index);
  child.parent = index;
  child.above = above;
  child.bound = nodes_[index].bound;
  child.iterate = nodes_[index].iterate;
  if (branch.restrict(dual_.box(), above)) {
    std::vector<double>& values = child.iterate.y.values;
    values.insert(values.begin() + dual_.box().counts() - 1, 0);
  }
  dual_.box().seal();
  solve(child, false);
}

/// Bounds the present box, takes the allocation that it suggests, and finds a quick branch if that
/// leaves it open.
void Tree::solve(Node& node, bool is_root) {
  ++proof_->nodes;
  node.branch = {};
  for (const RateRow& row : dual_.objective().rows()) {
    if (dual_.box().can_serve(row.group)) continue;
    node.bound = std::min(node.bound, row.is_floor() ? -kInfinity : 0);
  }
  if (!dual_.objective().rows().empty() && node.bound <= 0 &&
      (node.bound == -kInfinity || !dual_.objective().shares().empty()))
    return;

  Accuracy wanted = accuracy();
  if (is_root) wanted.of_lead = 0;
  const Outcome outcome = relaxation_.minimise(node.iterate, wanted, incumbent_.cutoff());
  node.bound =
      outcome == Outcome::infeasible ? -kInfinity : std::min(node.bound, relaxation_.bound());
  if (is_root) {
    proof_->prices = node.iterate.y;
    proof_->dual_bound = relaxation_.bound();
    proof_->exchange = relaxation_.exchange();
  }
  if (outcome != Outcome::settled) return;
  incumbent_.offer(relaxation_.rounding().scored());
  if (is_root && node.bound > incumbent_.cutoff() && dual_.objective().is_plain())
    dive_.spread(node.iterate.blend);
  if (node.bound <= incumbent_.cutoff()) return;
  node.branch = quick_rule_.choose(node.iterate.blend);
  if (proof_->nodes >= next_dive_ && may_branch(*options_, *proof_)) {
    next_dive_ = proof_->nodes + std::clamp<std::int64_t>(proof_->nodes / 2, 4, 12);
    wanted.of_lead = 0;
    dive_.run(node.iterate, wanted, ++proof_->nodes);
  }
}

void Tree::keep(Node& node) {
  if (!node.branch.exists()) {
    closed_bound_ = std::max(closed_bound_, node.bound);
    return;
  }
  if (used_ == std::ssize(nodes_)) nodes_.emplace_back();
  open_.emplace_back(node.bound, used_);
  std::push_heap(open_.begin(), open_.end());
  std::swap(nodes_[used_++], node);
}

void Tree::expand(int index) {
  const Branch branch = nodes_[index].branch;
  for (const bool above : {false, true}) {
    solve_child(index, branch, above, children_[0]);
    if (nodes_[index].bound - children_[0].bound <
            1e-3 * (nodes_[index].bound - incumbent_.cutoff()) &&
        dual_.box().groups() == 1)
      stalled_ = true;
    keep(children_[0]);
  }
}

void Tree::expand_carefully(int index) {
  enter(index);
  dual_.box().seal();
  Node& node = nodes_[index];
  Accuracy wanted = accuracy();
  wanted.of_lead = 0.001;
  const Outcome outcome = relaxation_.minimise(node.iterate, wanted, incumbent_.cutoff());
  if (outcome == Outcome::infeasible) return;
  node.bound = std::min(node.bound, relaxation_.bound());
  if (outcome == Outcome::settled) incumbent_.offer(relaxation_.rounding().scored());
  if (outcome != Outcome::settled || node.bound <= incumbent_.cutoff()) {
    closed_bound_ = std::max(closed_bound_, node.bound);
    return;
  }
  const double lead = std::min(node.bound - incumbent_.cutoff(), 0.1 * std::abs(node.bound));
  std::vector<Branch> branches = look_alikes_.propose(node.iterate.y, lead, 5);
  branches.insert(branches.begin() + std::min<std::ptrdiff_t>(2, std::ssize(branches)),
                  node.branch);
  int tried = 0;
  double best = -1;
  const double bound = relaxation_.bound();
  for (const Branch& branch : branches) {
    if (best >= 0 && !may_branch(*options_, *proof_)) break;
    double gains[2];
    for (const bool above : {false, true}) {
      solve_child(index, branch, above, trial_[above]);
      gains[above] = std::min(bound - trial_[above].bound, lead);
    }
    const double score = branch_score(gains[0], gains[1], lead);
    if (score > best) {
      best = score;
      nodes_[index].branch = branch;
      std::swap(trial_[0], children_[0]);
      std::swap(trial_[1], children_[1]);
    }
    if (score >= 0.6 || (++tried >= 2 && best >= 1e-3)) break;
  }
  keep(children_[0]);
  keep(children_[1]);
}

}  // namespace swipt
