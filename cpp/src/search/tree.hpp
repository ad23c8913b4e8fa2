// Branch and bound, largest bound first.
#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <limits>
#include <utility>
#include <vector>

#include "search/dive.hpp"
#include "search/limits.hpp"
#include "search/look_alikes.hpp"
#include "search/proof.hpp"
#include "search/rules.hpp"

namespace swipt {

/// Most searches end within a few quick branches. One that does not starts again from its root,
/// where the choice of branch matters most, and from then on tries several branches at each node.
class Tree {
 public:
  static constexpr std::int64_t kEndlessPatience = std::numeric_limits<std::int64_t>::max();
  /// Appends subcarriers to the problem if a bound at these multipliers would not hold without
  /// them, and then resets the relaxation. Returns whether it did.
  using Widen = std::function<bool(const Multipliers&)>;

  Tree(Relaxation& relaxation, Incumbent& incumbent, Proof& proof, Watch& watch,
       const Limits& limits, Widen widen = {})
      : relaxation_(relaxation),
        dual_(relaxation.dual()),
        incumbent_(incumbent),
        proof_(proof),
        watch_(watch),
        limits_(limits),
        quick_rule_(relaxation),
        look_alikes_(relaxation, watch),
        dive_(relaxation, incumbent, watch),
        widen_(std::move(widen)) {}

  [[nodiscard]] bool may_branch() const { return limits_.allow_branch(proof_.nodes, watch_); }

  /// Bounds the whole box of the dual function's problem. Returns whether that leaves a gap.
  bool solve_root(const Multipliers& start);
  /// Closes that gap as far as the limits allow. The band has `size` subcarriers. It gives up after
  /// `patience` relaxations if there is no incumbent by then.
  void search(int size, std::int64_t patience = kEndlessPatience);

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

  /// A node's box, or one side of a further branch in it.
  struct Place {
    int node = 0;
    const Branch* further = nullptr;
    bool above = false;
  };

  [[nodiscard]] double open_bound() const {
    return open_.empty() ? -kInfinity : open_.front().first;
  }
  [[nodiscard]] Accuracy accuracy(double of_lead) const;
  [[nodiscard]] double bound_unserved();
  void enter(const Place& place);
  bool relax(Node& node, Accuracy wanted);
  void tighten(double searched);
  bool serve_everyone(Node& root);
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
  const Limits& limits_;
  QuickRule quick_rule_;
  LookAlikes look_alikes_;
  Dive dive_;
  Widen widen_;
  /// The first `used_` are of this search, from the root on. The rest keep their memory for reuse.
  std::vector<Node> nodes_;
  int used_ = 0;
  std::array<Node, 2> children_, trials_;
  /// Of the present box.
  Place place_;
  std::vector<int> path_;
  /// Branches of which only the upper side is searched.
  std::vector<Branch> forced_;
  /// A heap of (bound, node).
  std::vector<std::pair<double, int>> open_;
  /// The largest bound of the boxes that will not be split.
  double closed_bound_ = 0;
  std::int64_t first_node_ = 0;
  std::int64_t next_dive_ = 0;
  std::int64_t late_dives_ = 0;
};

}  // namespace swipt
