// The IRs that can win each subcarrier. This is all that tells the schemes apart.
#pragma once

#include <cstdint>
#include <vector>

#include "constraints.hpp"
#include "kernels.hpp"
#include "swipt/types.hpp"
#include "table.hpp"
#include "watch.hpp"

namespace swipt {

/// In an assignment, leaves the choice of IR open.
inline constexpr std::int32_t kAnyIr = -2;

/// Layer j holds each subcarrier's j-th candidate; a subcarrier with fewer repeats its first.
/// Floors are in the constraints' unit of power, weights are relative to the largest, and values
/// are weighted rates in nats.
class Candidates {
 public:
  /// `assignment`, if any, has an IR, -1 or `kAnyIr` per subcarrier. `an_ratio` is the fixed AN
  /// share, or negative for the best split.
  void build(const Instance& instance, const std::int32_t* assignment, double an_ratio,
             const Constraints& constraints, const Kernels& kernels, Watch& watch);

  [[nodiscard]] const CandidateRows& rows() const { return rows_; }
  /// Weighted bits in one unit of value.
  [[nodiscard]] double value_unit() const { return value_unit_; }
  /// The best value that subcarrier `n` can have at `power`.
  [[nodiscard]] double value(int n, double power) const;

 private:
  struct Entry {
    double gain, overheard, weight;
    int ir;
  };

  [[nodiscard]] Entry entry(const Instance& instance, int ir, int n) const;
  void list_entries(const Instance& instance, const std::int32_t* assignment, Watch& watch);
  void list_undominated(const Instance& instance, int n);
  void fill_layers(double noise);
  void shape(int layers);

  CandidateRows rows_{};
  int size_ = 0;
  double value_unit_ = 0;
  double weight_scale_ = 0;
  Table ranking_, ir_floor_, eve_floor_, weight_, ir_;
  /// The candidates of subcarrier n are entries_[starts_[n]] up to entries_[starts_[n + 1]].
  std::vector<Entry> entries_;
  std::vector<int> starts_;
  std::vector<int> by_weight_;
};

}  // namespace swipt
