// The solver's entry points for one instance.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>

#include "swipt/types.hpp"

namespace swipt {

/// Called every few milliseconds during long work. It stops the work by throwing a std::exception.
using Checkpoint = std::function<void()>;

/// Solves instances one after another, reusing its memory. No result depends on an earlier one.
/// One thread uses a solver at a time. Sizes or values out of range throw std::invalid_argument.
class Solver {
 public:
  Solver();
  ~Solver();
  Solver(const Solver&) = delete;
  Solver& operator=(const Solver&) = delete;

  void set_checkpoint(Checkpoint checkpoint);

  Report solve(const Instance& instance, const Options& options, const Allocation& allocation);

  /// The largest multiple of the demands that can be met. Sets `limiting`, one flag per ER, for
  /// the ERs that keep it from being larger.
  double harvest_margin(const Instance& instance, bool* limiting);

 private:
  struct Workspace;
  std::unique_ptr<Workspace> workspace_;
};

/// An allocation to score: one entry per subcarrier in each array.
struct Proposal {
  const double* power = nullptr;
  const double* an_ratio = nullptr;
  const std::int32_t* assignment = nullptr;
  /// Share of the AN power that the IR fails to cancel.
  double an_residual = 0;
};

/// Returns the weighted secrecy rate of `proposal`, and fills in the unweighted rate per IR and
/// per subcarrier and the watts per ER.
double evaluate(const Instance& instance, const Proposal& proposal, double* ir_rates,
                double* subcarrier_rates, double* harvested);

}  // namespace swipt
