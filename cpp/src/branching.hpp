// The certified method: branch and bound on the power ranges of subcarriers.
#pragma once

#include <utility>
#include <vector>

#include "counting.hpp"
#include "incumbent.hpp"
#include "relaxation.hpp"
#include "symmetry.hpp"

namespace swipt {

class Branching {
 public:
  Branching(Relaxation& relaxation, Incumbent& incumbent, Watch& watch)
      : relaxation_(relaxation),
        dual_(relaxation.dual()),
        incumbent_(incumbent),
        watch_(watch),
        counting_(relaxation, incumbent) {}

  /// Searches from a dual function that has just been reset.
  void run(const Candidates& candidates, const Options& options, Proof& proof);

 private:
  /// A point at which one subcarrier's range is cut in two.
  struct Split {
    int subcarrier = -1;
    double power = 0;
    double value = 0;
    /// The power a quarter of the way up its chord, which is about where that overstates most.
    double switch_power = 0;
  };

  /// A solved box that is worth splitting: one side of its parent's split.
  struct Node {
    int parent;
    bool above;
    Split split;
    /// Its multipliers, in `saved_rows_` and `saved_values_`.
    std::size_t saved_at;
    std::size_t saved_count;
  };

  void record(Outcome outcome, int parent, bool above, double inherited_bound);
  [[nodiscard]] Split choose_split();
  [[nodiscard]] int place_among_twins(int n, double power);
  void restrict(const Split& split, bool above);
  void enter(int index, bool above);
  double round_chords();
  void offer_rounded();
  void dive();
  [[nodiscard]] Accuracy accuracy() const;

  Relaxation& relaxation_;
  DualFunction& dual_;
  Incumbent& incumbent_;
  Watch& watch_;
  Counting counting_;
  const Candidates* candidates_ = nullptr;
  Twins twins_;
  Multipliers y_;
  std::vector<Node> nodes_;
  std::vector<int> saved_rows_;
  std::vector<double> saved_values_;
  std::vector<double> rounded_;
  /// A heap of (bound, node).
  std::vector<std::pair<double, int>> open_;
  /// The largest bound of the boxes that will not be split.
  double closed_bound_ = 0;
};

}  // namespace swipt
