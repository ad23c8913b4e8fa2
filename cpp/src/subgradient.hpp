// The paper's Algorithm 2, with the recovery of a feasible allocation.
#pragma once

#include <vector>

#include "incumbent.hpp"
#include "margin.hpp"

namespace swipt {

class Subgradient {
 public:
  Subgradient(const Kernels& kernels, DualFunction& dual, Incumbent& incumbent, Watch& watch)
      : kernels_(kernels), dual_(dual), incumbent_(incumbent), watch_(watch) {}

  /// Iterates from a dual function that has just been reset. `anchor` is a feasible allocation,
  /// with as much harvest to spare as possible. `history`, if any, takes each scaled dual value.
  void run(const Options& options, const double* anchor, Proof& proof, double* history);

 private:
  enum Row : std::uint8_t { kAnchor, kAverage, kTrial, kRows };

  void recover(const double* power);
  [[nodiscard]] double direction();

  const Kernels& kernels_;
  DualFunction& dual_;
  Incumbent& incumbent_;
  Watch& watch_;
  Table powers_;
  std::vector<double> y_, direction_, usage_, anchor_usage_;
};

}  // namespace swipt
