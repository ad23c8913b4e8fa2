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
double best_an_ratio(double power, double ir_floor, double eve_floor);

/// Secrecy rate in nats. It is one logarithm, so it keeps its relative accuracy near zero.
double secrecy_rate(double power, double an_ratio, double ir_floor, double eve_floor);

}  // namespace swipt
