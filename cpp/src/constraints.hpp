// The budget and the harvest demands as scaled linear constraints on the powers.
#pragma once

#include <vector>

#include "kernels.hpp"
#include "swipt/types.hpp"
#include "table.hpp"
#include "watch.hpp"

namespace swipt {

/// The solver lowers each demand by this share. Demands that can be met only exactly then leave it
/// a little room, worth more than the rounding error of the dual function at any prices.
inline constexpr double kDemandRelief = 1e-12;

/// matrix * power <= limit, with 0 <= power <= cap.
///
/// Powers are in units of the most that can be spent. Row 0 is the budget. Each further row is the
/// negated demand of one ER, divided by its largest gain; ERs that demand nothing have no row.
/// So no entry exceeds 1 in size, whatever units the user chose.
struct Constraints {
  int rows = 0;
  int columns = 0;
  int stride = 0;
  Table matrix;
  /// With the demands relieved.
  std::vector<double> limit;
  /// By how much a returned allocation may exceed each limit.
  std::vector<double> tolerance;
  /// One row, with zeros in the padding.
  Table cap;
  /// 0, 1, 2, ...
  std::vector<int> all_rows;

  /// Watts in one unit of power.
  double power_unit = 0;
  /// Per row: its ER, and the harvested watts in one unit of it.
  std::vector<int> er;
  std::vector<double> harvest_unit;

  /// Builds the constraints, with `spare_columns` of zeros after the subcarriers.
  void build(const Instance& instance, const Kernels& kernels, Watch& watch, int spare_columns = 0);

  [[nodiscard]] MatrixRows select(const int* indices, int count) const {
    return {matrix[0], stride, indices, count};
  }
  [[nodiscard]] MatrixRows all() const { return select(all_rows.data(), rows); }

  /// Tries to make nearly feasible powers feasible: tops up each ER that falls short, then scales
  /// back to the budget. `usage` is matrix * power, before and after. Returns whether that worked.
  bool repair(const Kernels& kernels, double* power, double* usage) const;

  [[nodiscard]] bool satisfied(const double* usage) const;
};

inline int padded(int size) { return (size + kPadding - 1) / kPadding * kPadding; }

}  // namespace swipt
