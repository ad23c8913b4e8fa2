// Branch and bound, largest bound first.
#pragma once

#include <cstdint>
#include <utility>
#include <vector>

#include "search/dive.hpp"
#include "search/look_alikes.hpp"
#include "search/proof.hpp"
#include "search/rules.hpp"

namespace swipt {

class Tree {
 public:
  Tree(Relaxation& relaxation, Incumbent& incumbent, Watch& watch)
      : relaxation_(relaxation),
        dual_(relaxation.dual()),
        incumbent_(incumbent),
        watch_(watch),
        quick_rule_(relaxation),
        look_alikes_(relaxation, watch),
        dive_(relaxation, incumbent, watch) {}

  /// Searches the problem of the dual function, and tightens `proof`. It gives up after `patience`
  /// relaxations if there is no incumbent by then.
  void run(const Options& options, Proof& proof, std::int64_t patience = INT64_MAX);
  /// Whether the limits allow another branch.
  [[nodiscard]] bool may_branch(const Options& options, const Proof& proof) const;

 private:
  /// A solved box: one side of its parent's branch.
  struct Node {
    int parent = -1;
    bool above = false;
    double bound = kInfinity;
    /// Not one if the box is closed.
    Branch branch;
    Iterate iterate;
  };

  void enter(int index);
  void solve_child(int index, const Branch& branch, bool above, Node& child);
  void solve(Node& node, bool is_root);
  void keep(Node& node);
  void expand(int index);
  void expand_carefully(int index);
  [[nodiscard]] Accuracy accuracy() const;

  Relaxation& relaxation_;
  DualFunction& dual_;
  Incumbent& incumbent_;
  Watch& watch_;
  QuickRule quick_rule_;
  LookAlikes look_alikes_;
  Dive dive_;
  const Options* options_ = nullptr;
  Proof* proof_ = nullptr;
  std::vector<Node> nodes_;
  int used_ = 0;
  Node children_[2], trial_[2], root_;
  std::vector<int> path_;
  /// A heap of (bound, node).
  std::vector<std::pair<double, int>> open_;
  /// The largest bound of the boxes that will not be split.
  double closed_bound_ = 0;
  bool stalled_ = false;
  std::int64_t next_dive_ = 0;
};

}  // namespace swipt
