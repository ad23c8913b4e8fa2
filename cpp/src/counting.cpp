#include "counting.hpp"

#include <algorithm>
#include <cmath>

namespace swipt {

double Counting::bound(const Multipliers& root, double threshold, Accuracy accuracy,
                       const Permit& permit) {
  threshold_ = threshold;
  accuracy_ = accuracy;
  y_ = root;
  dual_.restore_box();
  if (!permit() || relaxation_.minimise(y_, accuracy) != Outcome::solved) return kInfinity;
  const double root_bound = relaxation_.bound();
  const double count = relaxed_count();
  const double fewer = std::floor(count);
  if (count == fewer) return root_bound;

  // The nearer side is likelier to hold the optimum, which then cuts the other one short.
  const bool down_first = count - fewer < 0.5;
  double larger = -kInfinity;
  for (const bool down : {down_first, !down_first}) {
    y_ = root;
    larger = std::max(larger, bound_side(down ? fewer : fewer + 1, count, root_bound, permit));
  }
  dual_.restore_box();
  return larger;
}

/// The bound is convex in the charge, and least where the relaxed count equals `allowed`. Every
/// charge of the right sign gives a true bound, so a rough secant search is enough.
double Counting::bound_side(double allowed, double root_count, double root_bound,
                            const Permit& permit) {
  constexpr int kMaxTrials = 12;
  struct Trial {
    double charge;
    double excess;  // Of the count over `allowed`, towards the side of the root.
  };
  const double sign = root_count > allowed ? 1 : -1;
  Trial short_of{0, sign * (root_count - allowed)};
  Trial past{kInfinity, 0};
  double best = root_bound;
  // Each subcarrier that is on takes a share of the fraction's power, at about its own value.
  double charge = short_of.excess * threshold_ * dual_.price_scale() * 4 / (allowed + 1);
  for (int trial = 0; trial < kMaxTrials && best > incumbent_.cutoff() && permit(); ++trial) {
    dual_.charge_count({threshold_, sign * charge, allowed});
    const Outcome outcome = relaxation_.minimise(y_, accuracy_, incumbent_.cutoff());
    if (outcome == Outcome::infeasible) return -kInfinity;
    best = std::min(best, relaxation_.bound());
    if (outcome != Outcome::solved) break;
    incumbent_.offer(relaxation_.scored());

    const Trial latest{charge, sign * (relaxed_count() - allowed)};
    if (std::abs(latest.excess) < 1e-9) break;
    const Trial other = latest.excess < 0 || past.charge == kInfinity ? short_of : past;
    (latest.excess < 0 ? past : short_of) = latest;
    const double secant =
        charge + latest.excess * (charge - other.charge) / (other.excess - latest.excess);
    const bool usable = secant > short_of.charge && secant < std::min(past.charge, 8 * charge);
    charge = usable ? secant : std::min(8 * charge, 0.5 * (short_of.charge + past.charge));
  }
  return best;
}

/// How many powers of the latest relaxation lie above the threshold; a chord across it in part.
double Counting::relaxed_count() const {
  const double* power = relaxation_.scored().power;
  const auto above = [&](double value) { return value > threshold_ ? 1.0 : 0.0; };
  double count = 0;
  for (int n = 0; n < dual_.constraints().columns; ++n) count += above(power[n]);
  for (const Chord& chord : relaxation_.chords()) {
    if (chord.column < 0) continue;
    const double from = above(chord.from_power);
    count += from + (above(chord.to_power) - from) * chord.moved / chord.length() -
             above(power[chord.column]);
  }
  return count;
}

}  // namespace swipt
