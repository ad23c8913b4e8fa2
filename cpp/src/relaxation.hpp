// Minimises the dual function by damped Newton steps, and recovers feasible powers.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "dual_function.hpp"
#include "newton_step.hpp"

namespace swipt {

/// The multipliers of the working rows; all others are 0. Row 0, the budget, is always first.
struct Multipliers {
  std::vector<int> rows;
  std::vector<double> values;

  void start_at(double power_price) {
    rows.assign(1, 0);
    values.assign(1, power_price);
  }
};

struct Accuracy {
  double relative;
  double absolute;
};

struct Scored : ScoredRows {
  double total;
};

enum class Outcome : std::uint8_t {
  /// The bound is as near its minimum as it will get, and `scored()` is feasible.
  solved,
  /// The bound fell to the cutoff.
  cut_off,
  /// The bound is negative, though no value is: the box holds no feasible powers.
  infeasible,
  /// Precision ran out, and `scored()` is not feasible. The bound still holds.
  stalled,
  /// Time ran out. The bound still holds.
  expired,
};

class Relaxation {
 public:
  Relaxation(const Kernels& kernels, Watch& watch)
      : kernels_(kernels), watch_(watch), dual_(kernels, watch), step_(kernels, watch) {}

  DualFunction& dual() { return dual_; }

  /// Improves `y` over the dual function's present box.
  Outcome minimise(Multipliers& y, Accuracy accuracy, double cutoff = -kInfinity);

  /// The dual value at `y` for the demands as given, raised by its rounding error.
  [[nodiscard]] double bound() const { return bound_; }
  /// The powers of a solved or stalled relaxation.
  [[nodiscard]] const Scored& scored() const { return scored_; }
  [[nodiscard]] std::span<const Chord> chords() const { return step_.chords(); }

 private:
  bool add_violated_rows(Multipliers& y, const double* power);
  void drop_slack_rows(Multipliers& y);
  void accept(const Multipliers& y, double value);
  bool recover();
  [[nodiscard]] double envelope_value() const;
  bool search_line(Multipliers& y, double decrease);

  const Kernels& kernels_;
  Watch& watch_;
  DualFunction dual_;
  NewtonStep step_;
  double value_ = 0;
  double bound_ = 0;
  Table scores_;
  Scored scored_{};
  std::vector<double> usage_;
  std::vector<double> trial_;
  std::vector<double> trial_usage_;
  std::vector<std::pair<double, int>> violated_;
};

}  // namespace swipt
