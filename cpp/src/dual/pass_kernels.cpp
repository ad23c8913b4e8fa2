#include "dual/passes.hpp"
#include "simd/vec.hpp"

namespace swipt::SWIPT_TARGET {
namespace {

/// Calls `visit` with the first subcarrier of each vector.
template <class Visit>
inline void for_each_vector(Blocks blocks, Visit visit) {
  for (int block = 0; block < blocks.count; ++block) {
    for (int n = 0; n < kPadding; n += kLanes) visit(blocks.starts[block] + n);
  }
}

void revalue(const PointRows& points, const Valuation& valuation, Blocks blocks, double* values) {
  const int stride = points.stride;
  for (int point = 0; point < points.count; ++point) {
    const double weight = valuation.weights[points.group[point]];
    const double* worths = points.worth + offset(point, stride);
    double* out = values + offset(point, stride);
    if (valuation.penalty == nullptr) {
      for_each_vector(blocks, [&](int n) { store(out + n, weight * load(worths + n)); });
    } else {
      const double* penalty = valuation.penalty + offset(points.group[point], stride);
      for_each_vector(
          blocks, [&](int n) { store(out + n, weight * load(worths + n) - load(penalty + n)); });
    }
  }
  const Toll* end = valuation.tolls + valuation.toll_count;
  for (const Toll *first = valuation.tolls, *last = first; first != end; first = last) {
    while (last != end && last->thresholds == first->thresholds) ++last;
    const auto charge = [&](int point, int n, Vec toll) {
      double* value = values + offset(point, stride, n);
      const Mask pays = load(points.power + offset(point, stride, n)) > load(first->thresholds + n);
      store(value, pays ? load(value) - toll : load(value));
    };
    // In a few batches, so that the group's points are not searched for on every vector.
    constexpr int kBatch = 16;
    int own[kBatch];  // NOLINT(*-avoid-c-arrays): no inline function from outside.
    for (int point = 0; point < points.count;) {
      int count = 0;
      for (; point < points.count && count < kBatch; ++point) {
        if (points.group[point] == first->group) own[count++] = point;
      }
      for_each_vector(blocks, [&](int n) {
        Vec toll{};
        for (const Toll* term = first; term != last; ++term) {
          toll += valuation.multipliers[term->row] * load(term->coefficients + n);
        }
        if (lanes_above(abs(toll), Vec{}) == 0) return;
        for (int i = 0; i < count; ++i) charge(own[i], n, toll);
      });
    }
  }
}

ResponseSums respond(const PointRows& points, const double* values, const double* prices,
                     double max_curvature, const ResponseRows& out) {
  const int stride = points.stride;
  const double* powers = points.power;
  Vec lagrangian{};
  Vec total{};
  for (int n = 0; n < stride; n += kLanes) {
    const Vec price = load(prices + n);
    Vec best_power = load(powers + n);
    Vec best_value = load(values + n);
    Vec best_point{};
    Vec curvature{};
    Vec index = splat(1);
    for (int point = 1; point < points.count; ++point, index += 1) {
      const Vec power = load(powers + offset(point, stride, n));
      const Vec value = load(values + offset(point, stride, n));
      const int peak = point - points.first_peak;
      const Vec own = peak >= 0 && peak < points.peaks
                          ? load(points.curvature + offset(peak, stride, n))
                          : Vec{};
      const Mask wins = value - best_value > price * (power - best_power);
      best_power = wins ? power : best_power;
      best_value = wins ? value : best_value;
      best_point = wins ? index : best_point;
      curvature = wins ? own : curvature;
    }
    store(out.power + n, best_power);
    store(out.point + n, best_point);
    store(out.curvature + n, clamp(curvature, Vec{}, splat(max_curvature)));
    lagrangian += best_value - price * best_power;
    total += best_value;
  }
  return {sum(lagrangian), sum(total)};
}

void find_regrets(const PointRows& points, const RegretQuery& query, const double* held,
                  Blocks blocks, Regrets& out) {
  const int stride = points.stride;
  const double tolerance = query.tolerance;
  const MatrixRows rows = query.rows;
  Vec worst{};
  int count = 0;
  for_each_vector(blocks, [&](int n) {
    Vec change{};
    for (int i = 0; i < rows.count; ++i)
      change += query.step[i] * load(rows.matrix + offset(rows.rows[i], stride, n));
    store(out.change + n, change);
    const Vec price = load(query.price + n) + change;
    const Vec key = load(held + n);
    Vec at_key = splat(1e300);
    Vec best = -at_key;
    Vec index{};
    for (int point = 0; point < points.count; ++point, index += 1) {
      const std::ptrdiff_t at = offset(point, stride, n);
      const Vec lagrangian = load(query.values + at) - price * load(points.power + at);
      best = max(lagrangian, best);
      at_key = key == index ? lagrangian : at_key;
    }
    store(out.regret + n, Vec{});
    if (lanes_above(best - at_key, splat(tolerance)) == 0) return;

    // The largest gain per distance, as a fraction so that only one division is needed.
    const Vec power = load(query.held_power + n);
    Vec gain{};
    Vec distance = splat(1);
    for (int point = 0; point < points.count; ++point) {
      const std::ptrdiff_t at = offset(point, stride, n);
      const Vec own = (load(query.values + at) - price * load(points.power + at)) - at_key;
      const Vec length = abs(load(points.power + at) - power) + query.least_distance;
      const Mask better = (own > tolerance) & (length > 0) & (own * distance > gain * length);
      gain = better ? own : gain;
      distance = better ? length : distance;
    }
    const Vec regret = gain / distance;
    store(out.regret + n, regret);
    worst = max(regret, worst);
    const int start = n / kPadding * kPadding;
    if (count == 0 || out.starts[count - 1] != start) out.starts[count++] = start;
  });
  out.count = count;
  out.worst = -1;
  const double top = largest(worst);
  for_each_vector({out.starts, top > 0 ? count : 0}, [&](int n) {
    const unsigned ties = ~lanes_above(splat(top), load(out.regret + n)) & ((1U << kLanes) - 1);
    if (ties != 0 && out.worst < 0) out.worst = n + first_lane(ties);
  });
}

void find_rivals(const PointRows& points, const double* values, const double* prices,
                 const double* held, double* costs, double* rivals) {
  const int stride = points.stride;
  for (int n = 0; n < stride; n += kLanes) {
    Vec power{};
    Vec value{};
    Vec group{};
    for (int point = 0; point < points.count; ++point) {
      const Mask is_held = load(held + n) == splat(point);
      power = is_held ? load(points.power + offset(point, stride, n)) : power;
      value = is_held ? load(values + offset(point, stride, n)) : value;
      group = is_held ? splat(points.group[point]) : group;
    }
    Vec least = splat(1e300);
    Vec rival{};
    for (int point = 0; point < points.first_peak + points.peaks; ++point) {
      const std::ptrdiff_t at = offset(point, stride, n);
      const Vec own = load(points.power + at);
      const Vec cost = value - load(values + at) + load(prices + n) * (own - power);
      const Mask serves_other =
          (load(points.worth + at) > 0) & (group != splat(points.group[point]));
      const Mask apart = (abs(own - power) > 0.3 * max(own, power)) | serves_other;
      const Mask better = apart & (cost < least);
      least = better ? cost : least;
      rival = better ? splat(point) : rival;
    }
    store(costs + n, least);
    store(rivals + n, rival);
  }
}

void follow_prices(const PointRows& points, const double* changes, const double* curvature,
                   double* powers) {
  for (int n = 0; n < points.stride; n += kLanes) {
    const Vec wanted = load(powers + n) - load(curvature + n) * load(changes + n);
    store(powers + n,
          clamp(wanted, load(points.power + n), load(points.power + points.stride + n)));
  }
}

}  // namespace

constinit const DualKernels dual_kernels_table{
    .revalue = revalue,
    .respond = respond,
    .find_regrets = find_regrets,
    .find_rivals = find_rivals,
    .follow_prices = follow_prices,
};

}  // namespace swipt::SWIPT_TARGET
