// The best feasible allocation so far, and when a bound proves it good enough.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "candidates.hpp"
#include "relaxation.hpp"

namespace swipt {

class Incumbent {
 public:
  explicit Incumbent(const Kernels& kernels) : kernels_(kernels) {}

  void reset(const Candidates& candidates, double rel_gap) {
    candidates_ = &candidates;
    best_.shape(kRows, candidates.rows().stride);
    offered_.shape(kRows, candidates.rows().stride);
    value_ = -kInfinity;
    // A little inside the promise, which has to survive the conversion to bits. Small weights
    // tighten the absolute gap, so that scaling them down does not excuse a poor allocation.
    gap_ = {0.999 * rel_gap, std::min(0.9e-9 / candidates.value_unit(), 6e-10)};
  }

  /// Keeps feasible powers if they are the best so far.
  void offer(const Scored& scored) {
    if (!(scored.total > value_)) return;
    value_ = scored.total;
    const int stride = candidates_->rows().stride;
    std::copy_n(scored.power, stride, best_[kPower]);
    std::copy_n(scored.values, stride, best_[kValue]);
    std::copy_n(scored.layers, stride, best_[kLayer]);
  }

  void offer(const double* power) {
    double* values = offered_[kValue];
    double* layers = offered_[kLayer];
    offer({{power, values, layers}, kernels_.score(candidates_->rows(), power, values, layers)});
  }

  /// Offers powers that lie in their ranges if they also meet the constraints.
  void offer_if_feasible(const Constraints& constraints, const double* power) {
    usage_.resize(constraints.rows);
    kernels_.products(constraints.all(), power, usage_.data());
    if (constraints.satisfied(usage_.data())) offer(power);
  }

  [[nodiscard]] bool found() const { return value_ >= 0; }
  [[nodiscard]] double value() const { return value_; }
  [[nodiscard]] Accuracy gap() const { return gap_; }
  /// A bound at or below this proves the incumbent optimal.
  [[nodiscard]] double cutoff() const {
    return found() ? value_ + std::max(gap_.relative * value_, gap_.absolute) : -kInfinity;
  }

  [[nodiscard]] ScoredRows rows() const { return {best_[kPower], best_[kValue], best_[kLayer]}; }

 private:
  enum Row : std::uint8_t { kPower, kValue, kLayer, kRows };

  const Kernels& kernels_;
  const Candidates* candidates_ = nullptr;
  Table best_, offered_;
  std::vector<double> usage_;
  double value_ = -kInfinity;
  Accuracy gap_{};
};

/// What a method proved, in scaled units.
struct Proof {
  /// Minus infinity if the problem is infeasible.
  double upper_bound = kInfinity;
  /// The dual function over the whole box, at `prices`.
  double dual_bound = kInfinity;
  Multipliers prices;
  std::int64_t nodes = 0;
};

}  // namespace swipt
