#include "search/tree.hpp"

#include <algorithm>
#include <cmath>

namespace swipt {
namespace {

/// The more subcarriers there are, the likelier they are alike. This over the square of their
/// number gives the nodes before careful branching and dives.
constexpr int kQuickEffort = 200'000;
/// Where IRs are told apart, the quick rule counts too, and these are the nodes at any size.
constexpr int kDiveNodes = 24;
constexpr int kQuickNodes = 60;
/// After these, every second dive starts from somewhere else than the best bounds.
constexpr int kExploreNodes = 40;

/// The share of its lead on the cutoff to which a child is solved, and a node before its branches
/// are chosen.
constexpr double kChildAccuracy = 3e-3;
constexpr double kParentAccuracy = 1e-3;

}  // namespace

Accuracy Tree::accuracy(double of_lead) const {
  const Accuracy gap = incumbent_.gap();
  return {0.05 * std::min(gap.relative, 1e-4), 1e-3 * gap.absolute, of_lead};
}

/// `searched` bounds the boxes that were searched.
void Tree::tighten(double searched) {
  const bool left_out_zero = !forced_.empty() && !dual_.objective().shares().empty();
  proof_.upper_bound =
      std::min(proof_.upper_bound, left_out_zero ? std::max(searched, 0.0) : searched);
}

void Tree::search(int size, std::int64_t patience) {
  const bool per_ir = dual_.box().groups() > 1;
  const int quick_nodes = per_ir ? kQuickNodes : kQuickEffort / size / size;
  next_dive_ = first_node_ + (per_ir ? kDiveNodes : quick_nodes);
  used_ = 0;
  late_dives_ = 0;
  open_.clear();
  closed_bound_ = -kInfinity;
  plan(children_[0]);
  keep(children_[0]);

  bool careful = false;
  bool progressing = true;
  while (std::min(open_bound(), proof_.upper_bound) > incumbent_.cutoff() && may_branch() &&
         (incumbent_.found() || proof_.nodes - first_node_ < patience)) {
    if (!careful && (proof_.nodes >= first_node_ + quick_nodes || !(progressing || per_ir))) {
      careful = true;
      next_dive_ = std::min(next_dive_, proof_.nodes);
      tighten(std::max(closed_bound_, open_bound()));
      used_ = 1;
      open_.assign(1, {nodes_[0].bound, 0});
      closed_bound_ = -kInfinity;
    }
    std::pop_heap(open_.begin(), open_.end());
    const int index = open_.back().second;
    open_.pop_back();
    if (careful) {
      expand_carefully(index);
    } else {
      progressing = expand(index);
    }
  }
  tighten(std::max(closed_bound_, open_bound()));
}

/// What follows from an IR that the box cannot serve: no allocation if it has a floor, and a fair
/// goal's value of 0. The dual function would only tend to that.
double Tree::bound_unserved() {
  double bound = kInfinity;
  for (const RateRow& row : dual_.objective().rows()) {
    if (!dual_.box().can_serve(row.group)) bound = std::min(bound, row.is_floor() ? -kInfinity : 0);
  }
  return bound;
}

/// Narrows the box to a node's, and then to one side of a further branch.
void Tree::enter(const Place& place) {
  place_ = place;
  path_.clear();
  for (int index = place.node; index > 0; index = nodes_[index].parent) path_.push_back(index);
  Box& box = dual_.box();
  box.restore();
  for (const Branch& branch : forced_) branch.restrict(box, true);
  for (auto at = path_.rbegin(); at != path_.rend(); ++at) {
    nodes_[nodes_[*at].parent].branch.restrict(box, nodes_[*at].above);
  }
  if (place.further != nullptr) place.further->restrict(box, place.above);
  box.seal();
  watch_.spend(box.groups() * (dual_.power_rows().stride * (4.0 + box.counts()) +
                               40.0 * static_cast<double>(path_.size())));
}

/// Bounds the present box and takes the allocation that it suggests. Returns whether it stays open.
bool Tree::relax(Node& node, Accuracy wanted) {
  // The latest count rows have no multiplier yet.
  Multipliers& y = node.iterate.y;
  const int counted = y.first_power() - static_cast<int>(dual_.objective().rows().size());
  y.values.insert(y.values.begin() + counted, dual_.box().counts() - counted, 0);
  Outcome outcome = relaxation_.minimise(node.iterate, wanted, incumbent_.cutoff());
  while (widen_ && widen_(y)) {
    enter(place_);
    outcome = relaxation_.minimise(node.iterate, wanted, incumbent_.cutoff());
  }
  node.bound =
      outcome == Outcome::infeasible ? -kInfinity : std::min(node.bound, relaxation_.bound());
  if (outcome != Outcome::settled) return false;
  incumbent_.offer(relaxation_.rounding().scored());
  return node.bound > incumbent_.cutoff();
}

bool Tree::solve_root(const Multipliers& start) {
  Node& root = children_[0];
  root.iterate.y = start;
  first_node_ = proof_.nodes++;
  place_ = {};
  forced_.clear();
  quick_rule_.reset();
  root.branch = {};
  root.iterate.blend.clear();
  proof_.dual_bound = bound_unserved();
  proof_.exchange = kInfinity;
  root.bound = std::min(proof_.upper_bound, proof_.dual_bound);
  bool open = false;
  if (proof_.dual_bound == kInfinity) {
    Accuracy wanted = accuracy(0);
    wanted.closes = true;
    open = relax(root, wanted);
    proof_.dual_bound = relaxation_.bound();
    proof_.exchange = relaxation_.exchange();
  }
  proof_.prices = root.iterate.y;
  watch_.end_grace();
  if (open && dual_.box().groups() > 1) open = serve_everyone(root);
  if (open && dual_.objective().is_plain()) dive_.spread(root.iterate.blend);
  tighten(root.bound);
  return open && root.bound > incumbent_.cutoff();
}

/// An IR with a rate row needs a whole subcarrier, or its floor is missed or a fair goal's value is
/// 0. Requires that of each one that the root gives less. Returns whether the root stays open.
bool Tree::serve_everyone(Node& root) {
  while (may_branch()) {
    const std::size_t before = forced_.size();
    quick_rule_.find_starved(root.iterate.blend, forced_);
    if (forced_.size() == before) break;
    for (std::size_t i = before; i < forced_.size(); ++i) forced_[i].restrict(dual_.box(), true);
    dual_.box().seal();
    ++proof_.nodes;
    if (!relax(root, accuracy(0))) return false;
  }
  return true;
}

void Tree::solve_child(int index, const Branch& branch, bool above, Node& child) {
  ++proof_.nodes;
  enter({index, &branch, above});
  child.parent = index;
  child.above = above;
  child.branch = {};
  child.iterate = nodes_[index].iterate;
  const double unserved = bound_unserved();
  child.bound = std::min(nodes_[index].bound, unserved);
  if (unserved == kInfinity && relax(child, accuracy(kChildAccuracy))) plan(child);
}

/// Gives an open node its quick branch, and dives from it now and then.
void Tree::plan(Node& node) {
  node.branch = quick_rule_.choose(node.iterate.blend);
  if (proof_.nodes < next_dive_ || !may_branch()) return;
  next_dive_ = proof_.nodes + std::clamp<std::int64_t>(proof_.nodes / 2, 4, 12);
  const bool late = incumbent_.found() && proof_.nodes > first_node_ + kExploreNodes;
  if (late && dual_.objective().is_plain() && ++late_dives_ % 2 == 0) {
    dive_.explore(nodes_[0].iterate, accuracy(0), ++proof_.nodes);
  } else {
    dive_.run(node.iterate, accuracy(0), ++proof_.nodes);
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

/// Takes the node's quick branch. Returns false if a side lost next to nothing, as it does when a
/// look-alike takes over.
bool Tree::expand(int index) {
  const Branch branch = nodes_[index].branch;
  const double bound = nodes_[index].bound;
  double largest = -kInfinity;
  // The nearer side may well hold an allocation that cuts the other short.
  for (const bool above : {branch.likely_above, !branch.likely_above}) {
    solve_child(index, branch, above, children_[0]);
    largest = std::max(largest, children_[0].bound);
    keep(children_[0]);
  }
  return !incumbent_.found() || bound - largest >= 1e-5 * (bound - incumbent_.cutoff());
}

/// Solves both sides of the most promising branches, and keeps the best pair.
void Tree::expand_carefully(int index) {
  constexpr int kProposals = 5;
  // The scores that end the trials after one branch, and after two or more.
  constexpr double kExcellent = 0.3;
  constexpr double kFair = 1e-3;
  Node& node = nodes_[index];
  enter({index});
  if (!relax(node, accuracy(kParentAccuracy))) {
    closed_bound_ = std::max(closed_bound_, node.bound);
    return;
  }
  const double lead = std::min(node.bound - incumbent_.cutoff(), 0.1 * std::abs(node.bound));
  std::vector<Branch> branches = look_alikes_.propose(node.iterate.y, lead, kProposals);
  branches.insert(branches.begin() + std::min<std::ptrdiff_t>(2, std::ssize(branches)),
                  node.branch);

  double best = -1;
  for (const Branch& branch : branches) {
    solve_child(index, branch, false, trials_[0]);
    solve_child(index, branch, true, trials_[1]);
    const double score =
        branch_score(node.bound - trials_[0].bound, node.bound - trials_[1].bound, lead);
    const bool is_first = best < 0;
    if (is_first || score > best) {
      best = score;
      node.branch = branch;
      std::swap(trials_, children_);
    }
    if (best >= (is_first ? kExcellent : kFair) || !may_branch()) break;
  }
  for (Node& child : children_) keep(child);
}

}  // namespace swipt
