// One second-order step on the dual function, kinks included.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "active_set.hpp"
#include "dual_function.hpp"

namespace swipt {

/// A straight stretch of a subcarrier's concave envelope, and a position on it.
struct Chord {
  /// The subcarrier; or -1 - i for the slack of working row i, whose multiplier rests at 0.
  int column;
  double from_power, from_value;
  double to_power, to_value;
  /// The price change at which both ends are equally good.
  double tie;
  /// Distance from `from_power`.
  double moved;

  [[nodiscard]] double direction() const { return to_power > from_power ? 1 : -1; }
  [[nodiscard]] double length() const { return direction() * (to_power - from_power); }
  [[nodiscard]] double value_at(double power) const {
    return from_value + (to_value - from_value) * ((power - from_power) / (to_power - from_power));
  }
  /// By how much the chord lies above the subcarrier's true value, given all powers and values.
  [[nodiscard]] double overstatement(const double* powers, const double* values) const {
    if (column < 0) return 0;
    const auto [least, most] = std::minmax(from_power, to_power);
    return value_at(std::clamp(powers[column], least, most)) - values[column];
  }
};

/// Minimises a model of the dual function around its latest evaluation, over y + step >= 0:
///
///     limit . step + step^T H step / 2 + sum over subcarriers of max (value - price * power),
///
/// with the maximum over the subcarrier's points and H the Hessian plus a small damping term. So a
/// step can cross any number of kinks and end on several. The model's own multipliers are powers
/// that meet the working rows, with at most one subcarrier per row inside a chord.
class NewtonStep {
 public:
  NewtonStep(const Kernels& kernels, Watch& watch) : kernels_(kernels), watch_(watch) {}

  /// `y` holds the multipliers of the working `rows` at which `dual` was evaluated. `setbacks`
  /// counts earlier steps that should have ended the search and did not. They show a model so
  /// ill-conditioned that it needs less damping and repeated refinement.
  void compute(const DualFunction& dual, std::span<const int> rows, const double* y, int setbacks);

  /// y + step, per working row.
  [[nodiscard]] const double* target() const { return small_[kTarget]; }
  /// The model's minimum.
  [[nodiscard]] double predicted_dual() const { return predicted_dual_; }
  /// The model's powers, and their value on the concave envelopes to second order.
  [[nodiscard]] double* power() { return wide_[kPower]; }
  [[nodiscard]] double predicted_value() const { return predicted_value_; }
  [[nodiscard]] std::span<const Chord> chords() const { return chords_; }

 private:
  enum WideRow : std::uint8_t { kChange, kHeldPower, kHeldValue, kRegret, kPower, kWideRows };
  enum SmallRow : std::uint8_t {
    kStep,
    kTarget,
    kGradient,
    kNormal,
    kDirection,
    kShift,
    kOffsets,
    kSmallRows
  };

  void build_model(int setbacks);
  bool enter_violated_bounds();
  bool enter_regretted_chords();
  [[nodiscard]] double regret_tolerance() const { return dual_->rounding() / rows_.stride; }
  [[nodiscard]] Chord next_chord(int n) const;
  void load_normal(const Chord& chord, double* normal) const;
  void enter(Chord chord, double least_violation);
  void rest(const Chord& chord, bool at_far_end);
  void refine();
  void finish();

  const Kernels& kernels_;
  Watch& watch_;
  const DualFunction* dual_ = nullptr;
  MatrixRows rows_{};
  const double* y_ = nullptr;
  ResponseRows held_{};
  Table wide_, small_;
  ActiveSet active_;
  /// The chords that the step keeps tied, in the order of `active_`.
  std::vector<Chord> chords_;
  std::vector<std::pair<double, int>> queue_;
  /// How many subcarriers in a row have gone the whole way along their chords.
  int flips_ = 0;
  double damping_ = 0;
  double travelled_ = 0;
  /// The largest component that the step has had since it was last refined.
  double excursion_ = 0;
  double predicted_dual_ = 0;
  double predicted_value_ = 0;
};

}  // namespace swipt
