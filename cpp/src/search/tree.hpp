// Branch and bound, largest bound first.
#pragma once

#include <array>
#include <cstdint>
#include <limits>
#include <utility>
#include <vector>

#include "search/dive.hpp"
#include "search/look_alikes.hpp"
#include "search/proof.hpp"
#include "search/rules.hpp"

namespace swipt {

/// Most searches end within a few quick branches. One that does not starts again from its root,
/// where the choice of branch matters most, and from then on tries several branches at each node.
class Tree {
 public:
  static constexpr std::int64_t kEndlessPatience = std::numeric_limits<std::int64_t>::max();

  Tree(Relaxation& relaxation, Incumbent& incumbent, Proof& proof, Watch& watch)
      : relaxation_(relaxation),
        dual_(relaxation.dual()),
        incumbent_(incumbent),
        proof_(proof),
        watch_(watch),
        quick_rule_(relaxation),
        look_alikes_(relaxation, watch),
        dive_(relaxation, incumbent, watch) {}

  /// Sets the limit on the proof's nodes; 0 is the default one.
  void limit_nodes(int max_nodes) { max_nodes_ = max_nodes; }
  /// Whether the limits allow another branch.
  [[nodiscard]] bool may_branch() const;

  /// Searches the problem of the dual function, and tightens the proof. It gives up after
  /// `patience` relaxations if there is no incumbent by then.
  void run(std::int64_t patience = kEndlessPatience);

 private:
  /// A solved box: one side of its parent's branch.
  struct Node {
    int parent = -1;
    bool above = false;
    double bound = kInfinity;
    /// None if the box is closed.
    Branch branch;
    Iterate iterate;
  };

  [[nodiscard]] double open_bound() const {
    return open_.empty() ? -kInfinity : open_.front().first;
  }
  [[nodiscard]] Accuracy accuracy(double of_lead) const;
  [[nodiscard]] double bound_unserved();
  void enter(int index);
  bool relax(Node& node, Accuracy wanted);
  void solve_root();
  bool serve_everyone(Node& root);
  void restrict(const Branch& branch, bool above, Iterate& iterate);
  void solve_child(int index, const Branch& branch, bool above, Node& child);
  void plan(Node& node);
  void keep(Node& node);
  bool expand(int index);
  void expand_carefully(int index);

  Relaxation& relaxation_;
  DualFunction& dual_;
  Incumbent& incumbent_;
  Proof& proof_;
  Watch& watch_;
  QuickRule quick_rule_;
  LookAlikes look_alikes_;
  Dive dive_;
  int max_nodes_ = 0;
  /// The first `used_` are of this search, from the root on. The rest keep their memory for reuse.
  std::vector<Node> nodes_;
  int used_ = 0;
  std::array<Node, 2> children_, trials_;
  std::vector<int> path_;
  /// Branches of which only the upper side is searched.
  std::vector<Branch> forced_;
  /// A heap of (bound, node).
  std::vector<std::pair<double, int>> open_;
  /// The largest bound of the boxes that will not be split.
  double closed_bound_ = 0;
  std::int64_t next_dive_ = 0;
};

}  // namespace swipt
