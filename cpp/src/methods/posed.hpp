// One instance in the solver's units, with what is known about it. Every method works on this.
#pragma once

#include <cstdint>
#include <vector>

#include "methods/margin.hpp"
#include "search/incumbent.hpp"
#include "search/proof.hpp"

namespace swipt {

struct Posed {
  Watch watch;
  PowerRows power_rows;
  Candidates candidates;
  Objective objective;
  Relaxation relaxation{watch};
  Incumbent incumbent;
  Proof proof;
  Margin margin{watch};

  /// Scales the instance, and forgets any allocation and bound. `assignment` is as for
  /// `Candidates`. With `for_floors`, the rows are those of an instance that has floors.
  void pose(const Instance& instance, const Options& options, const std::int32_t* assignment,
            bool for_floors = false);

  /// Offers equal powers, if they meet the demands.
  void offer_equal_power();
  /// Settles by the linear programme whether the demands can be met. If so, it offers powers that
  /// meet them with as much to spare as possible, and returns those.
  const double* meet_demands(const Instance& instance);

  /// Converts the incumbent and the proof to the user's units.
  Report report(const Instance& instance, const Allocation& out);

 private:
  void fill_equal_power();
  bool offer_fallback();
  void write_allocation(const Instance& instance, const Allocation& out) const;
  void write_prices(const Instance& instance, Report& report, const Allocation& out) const;

  const LinearKernels& linear_ = linear_kernels();
  Table fallback_;
  std::vector<double> usage_;
};

}  // namespace swipt
