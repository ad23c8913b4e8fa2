// The secrecy rate of one IR on one subcarrier.
#pragma once

#include <algorithm>
#include <cmath>

namespace swipt {

/// A floor is the noise power over a channel gain, so a smaller floor is a stronger receiver.
/// With the available power as the unit, these finite floors stand for receivers that hear nothing.
/// The IR's is the larger, so that a deaf IR has no rate even with no eavesdropper.
inline constexpr double kDeafIrFloor = 1e70;
inline constexpr double kDeafEveFloor = 1e60;
/// Smaller floors, which are SNRs above 600 dB, are refused.
inline constexpr double kSmallestFloor = 1e-60;

/// Share of `power` to spend on artificial noise (the paper's alpha*, Lemma 2).
inline double best_an_ratio(double power, double ir_floor, double eve_floor) {
  return power > 0 ? std::clamp(0.5 + (ir_floor - eve_floor) / (2 * power), 0.0, 1.0) : 1.0;
}

/// Secrecy rate in nats. It is one logarithm, so it keeps its relative accuracy near zero.
inline double secrecy_rate(double power, double an_ratio, double ir_floor, double eve_floor) {
  const double advantage = (eve_floor - ir_floor) + an_ratio * power;
  const double excess = (1 - an_ratio) * power / ir_floor * (advantage / (eve_floor + power));
  return excess > 0 ? std::log1p(excess) : 0.0;
}

}  // namespace swipt
