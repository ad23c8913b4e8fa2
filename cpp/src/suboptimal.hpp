// The paper's Algorithm 3: equal power, and subcarriers assigned in two greedy stages.
#pragma once

#include <vector>

#include "candidates.hpp"
#include "swipt/types.hpp"

namespace swipt {

class Suboptimal {
 public:
  /// Stage one. Each ER in turn, while the subcarriers taken so far leave it short, takes its
  /// strongest free one, which then serves the IR with the largest gain. Returns false if equal
  /// power cannot meet a demand.
  bool reserve(const Instance& instance, Watch& watch);

  /// Per subcarrier, the IR that stage one gave it, or `kAnyIr` where stage two is to choose the
  /// largest weighted rate.
  [[nodiscard]] const std::int32_t* assignment() const { return assignment_.data(); }

 private:
  std::vector<std::int32_t> assignment_;
  std::vector<std::pair<double, int>> free_;
};

}  // namespace swipt
