// The paper's Algorithm 2, with the recovery of a feasible allocation.
#pragma once

#include <vector>

#include "methods/posed.hpp"

namespace swipt {

class Subgradient {
 public:
  explicit Subgradient(Posed& posed)
      : posed_(posed), dual_(posed.relaxation.dual()), rows_(posed.power_rows) {}

  /// `history`, if any, takes each dual value.
  void run(const Instance& instance, const Options& options, const std::int32_t* assignment,
           double* history);

 private:
  enum Row : std::uint8_t { kAnchor, kAverage, kTrial, kRows };

  void recover(const double* power);
  [[nodiscard]] double direction();

  Posed& posed_;
  DualFunction& dual_;
  const PowerRows& rows_;
  Table powers_;
  Multipliers y_;
  std::vector<double> direction_, usage_, anchor_usage_;
};

}  // namespace swipt
