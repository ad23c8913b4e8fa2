// The goal and the rate floors, as weights, a price of power and rows on the IRs' rates.
//
// Every goal maximises  weights . rates - base_price * power + sum over claims of share * log(t):
//  - The sum rate has only weights, and the least power only a base price of 1.
//  - Energy efficiency has both, with the efficiency to beat as its base price (Dinkelbach).
//  - A fair goal has only claims. A claim t is at most the scaled rate of each IR that backs it:
//    max-min has one claim that all IRs back, and proportional fairness one claim per IR.
// The search always maximises, so the least power counts as its negative.
#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "model/candidates.hpp"
#include "model/power_rows.hpp"

namespace swipt {

/// The goal's value by its definition, in the units of the arguments.
double goal_value(Goal goal, std::span<const double> rates, PerReceiver weights, double power,
                  double circuit_power);

/// Whether the goal and floors need a multiplier per IR.
bool tells_irs_apart(const Instance& instance);

/// The solver lowers each floor by this share, and may miss that by nearly as much again.
inline constexpr double kFloorRelief = 0.5 * kFeasibilityTolerance;

/// t[claim] - scale * rate of `group` <= limit. A floor has no claim.
struct RateRow {
  int group;
  double scale;
  double limit;
  int claim;
  /// The multiplier to start from.
  double start;

  [[nodiscard]] bool is_floor() const { return claim < 0; }
  /// The floor plus the rounding error of a rate that has only just set in.
  [[nodiscard]] double safe_floor() const {
    return std::min(-limit / scale + 4e-15, -1.01 * limit / scale);
  }
};

/// What the dual function needs to know to bound a goal.
struct DualValue {
  /// The limits at their prices plus the subcarriers' best responses.
  double linear;
  double base_price;
  /// The price of all claims together: the product of (price / share)^share, or 1 with none.
  double claim_price;
};

class Objective {
 public:
  void build(const Instance& instance, const Candidates& candidates, const PowerRows& power_rows);
  /// The plain sum of the worths, with no rows.
  void build_sum();

  [[nodiscard]] std::span<const RateRow> rows() const { return rows_; }
  /// Per claim.
  [[nodiscard]] std::span<const double> shares() const { return shares_; }
  /// Per group of candidates, before the rows add to it.
  [[nodiscard]] std::span<const double> weights() const { return weights_; }
  /// Whether the goal is just the sum of the worths, so that any feasible powers are an allocation.
  [[nodiscard]] bool is_plain() const { return goal_ == Goal::sum_rate && rows_.empty(); }
  /// Whether the base price is a guess at the optimum, which has to be updated.
  [[nodiscard]] bool is_ratio() const { return goal_ == Goal::energy_efficiency; }
  [[nodiscard]] bool has_floors() const { return !rows_.empty() && rows_.back().is_floor(); }
  [[nodiscard]] double starting_base_price() const { return goal_ == Goal::min_power ? 1 : 0; }
  /// The price of power to start from where there are rows.
  [[nodiscard]] double starting_price() const { return starting_price_; }

  /// The user's objective in one unit of value; negative if that is minimised.
  [[nodiscard]] double unit() const { return unit_; }
  /// A gap that counts as none.
  [[nodiscard]] double negligible() const { return negligible_; }

  /// The value of the groups' total worths at a total power.
  [[nodiscard]] double value(const double* worths, double power) const;
  [[nodiscard]] bool misses(const RateRow& row, const double* worths) const {
    return row.is_floor() && worths[row.group] < row.safe_floor() * (1 - 0.9 * kFloorRelief);
  }
  [[nodiscard]] bool meets_floors(const double* worths) const;

  /// No allocation's value is higher.
  [[nodiscard]] double bound(const DualValue& dual) const;
  /// Whether there can be no allocation at all.
  [[nodiscard]] static bool rules_out(const DualValue& dual) {
    return dual.linear < -dual.base_price * (1 + kFeasibilityTolerance);
  }
  /// The value of the relaxation, if `dual` is at its minimum and it spends `power`.
  [[nodiscard]] double estimate(const DualValue& dual, double power) const;
  /// By how much the dual function moves per unit of value.
  [[nodiscard]] double exchange(const DualValue& dual, double power) const;

 private:
  /// An IR that has the system to itself, roughly.
  struct Solo {
    double price, rate, onset;
  };

  Solo solo(const Candidates& candidates, int ir, const PowerRows& power_rows);
  void add_claims();
  void add_floors(const Instance& instance);

  Goal goal_ = Goal::sum_rate;
  std::vector<RateRow> rows_;
  std::vector<double> shares_, weights_, relative_weights_;
  std::vector<Solo> solos_;
  Table scratch_;
  int size_ = 0;
  double claim_unit_ = 1;
  double circuit_power_ = 0;
  double starting_price_ = 0;
  double unit_ = 1;
  double negligible_ = 0;
};

}  // namespace swipt
