// The harvest margin: a linear programme in the powers alone.
#pragma once

#include "constraints.hpp"
#include "relaxation.hpp"

namespace swipt {

/// Maximises t subject to every ER harvesting t times its demand. With t as one more column of
/// linear value, this is a problem that `Relaxation` solves.
class Margin {
 public:
  Margin(const Kernels& kernels, Watch& watch)
      : kernels_(kernels), watch_(watch), relaxation_(kernels, watch) {}

  void compute(const Instance& instance);

  /// Whether the programme was solved. If not, only `upper_bound` holds.
  [[nodiscard]] bool solved() const { return solved_; }
  [[nodiscard]] double value() const { return value_; }
  [[nodiscard]] double upper_bound() const { return upper_bound_; }
  [[nodiscard]] bool proves_infeasible() const { return upper_bound_ < 1 - kDemandRelief; }
  /// Powers per subcarrier that reach a positive, finite margin, in the constraints' unit.
  [[nodiscard]] const double* power() const { return relaxation_.scored().power; }
  /// The ERs whose demands have a price.
  [[nodiscard]] const std::vector<int>& limiting() const { return limiting_; }

 private:
  [[nodiscard]] double reach(int row, int size);

  const Kernels& kernels_;
  Watch& watch_;
  Constraints constraints_;
  Relaxation relaxation_;
  Multipliers y_;
  std::vector<double> gains_;
  std::vector<int> limiting_;
  double value_ = 0;
  double upper_bound_ = 0;
  bool solved_ = false;
};

}  // namespace swipt
