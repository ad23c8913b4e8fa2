// One source for every instruction set; the build names each copy through SWIPT_KERNEL_ISA.
// Call no inline function from outside this file and simd.hpp: see kernels.hpp.
#include "kernels.hpp"

#include "simd.hpp"
#include "swipt/rate.hpp"

namespace swipt {
namespace {

inline std::ptrdiff_t offset(int row, int stride, int column = 0) {
  return std::ptrdiff_t{row} * stride + column;
}

Extent copy_with_extent(const double* from, double* to, int size) {
  Vec least = splat(__builtin_inf());
  Vec most = -least;
  Vec unordered{};
  const auto take = [&](Vec v) {
    least = min(v, least);
    most = max(v, most);
    unordered = v <= most ? unordered : v;
  };
  int n = 0;
  for (; n + kLanes <= size; n += kLanes) {
    const Vec v = load(from + n);
    store(to + n, v);
    take(v);
  }
  for (; n < size; ++n) take(splat(to[n] = from[n]));
  const double nan_or_zero = sum(unordered);
  return {nan_or_zero - largest(-least), nan_or_zero + largest(most)};
}

double rank(const double* ir_gains, int num_irs, const double* er_gains, int num_ers, int size,
            int stride, const RankingRows& out) {
  Vec overall{};
  for (int n = 0; n < stride; n += kLanes) {
    Vec strongest{};
    Vec second{};
    Vec best_ir{};
    Vec index{};
    for (int k = 0; k < num_irs; ++k, index += 1) {
      const Vec gain = load_within(ir_gains + offset(k, size), n, size);
      best_ir = gain > strongest ? index : best_ir;
      second = max(min(gain, strongest), second);
      strongest = max(gain, strongest);
    }
    store(out.best_ir_gain + n, strongest);
    store(out.best_ir + n, best_ir);
    for (int l = 0; l < num_ers; ++l) {
      const Vec gain = load_within(er_gains + offset(l, size), n, size);
      second = max(min(gain, strongest), second);
      strongest = max(gain, strongest);
    }
    store(out.strongest + n, strongest);
    store(out.second + n, second);
    overall = max(strongest, overall);
  }
  return largest(overall);
}

bool best_ir_floors(const RankingRows& ranking, int stride, double noise, double* ir_floor,
                    double* eve_floor) {
  unsigned wins = 0;
  for (int n = 0; n < stride; n += kLanes) {
    const Vec gain = load(ranking.best_ir_gain + n);
    const Vec strongest = load(ranking.strongest + n);
    const Vec eve = gain < strongest ? strongest : load(ranking.second + n);
    store(ir_floor + n, min(noise / gain, splat(kDeafIrFloor)));
    store(eve_floor + n, min(noise / eve, splat(kDeafEveFloor)));
    wins |= lanes_above(gain, eve);
  }
  return wins != 0;
}

double demand_row(const double* gains, int size, int stride, double* row) {
  Vec most{};
  for (int n = 0; n < stride; n += kLanes) most = max(load_within(gains, n, size), most);
  const double top = largest(most);
  const double scale = top > 1e-300 ? -1 / top : 0;
  for (int n = 0; n < stride; n += kLanes) store(row + n, load_within(gains, n, size) * scale);
  return top;
}

/// Water-filling on the first layer. At the water level w / price, a subcarrier whose eavesdropper
/// is much the stronger switches on once the level passes 8.4 floors, and then takes about the
/// level less two floors. One whose IR is the stronger behaves as in plain water-filling.
double water_price(const CandidateRows& candidates, double budget, double cap) {
  constexpr int kRounds = 4;
  constexpr double kSwitchOn = 8.4;
  Vec total_weight{};
  Vec keenest{};
  for (int n = 0; n < candidates.stride; n += kLanes) {
    const Vec a = load(candidates.ir_floor + n);
    const Vec weight = load(candidates.weight + n);
    total_weight += a < kDeafIrFloor ? weight : Vec{};
    keenest = max(weight / (a < load(candidates.eve_floor + n) ? a : kSwitchOn * a), keenest);
  }
  if (!(sum(total_weight) > 0)) return 0;

  const double lowest = 1.0001 / largest(keenest);
  double low = budget / sum(total_weight);
  low = low > lowest ? low : lowest;
  double high = 0;
  double level = low;
  for (int round = 0; round < kRounds; ++round) {
    const double inverse = 1 / level;
    Vec slope{};
    Vec demand{};
    for (int n = 0; n < candidates.stride; n += kLanes) {
      const Vec a = load(candidates.ir_floor + n);
      const Vec b = load(candidates.eve_floor + n);
      const Vec weight = load(candidates.weight + n);
      const Vec own = weight * level;
      const Vec ratio = a * inverse;
      const Vec depth = a < b ? a : b + a * (2 + ratio * (2 + ratio * 9));
      const auto on = own > (a < b ? a : kSwitchOn * a);
      demand += on ? clamp(own - depth, Vec{}, splat(cap)) : Vec{};
      slope += on ? weight : Vec{};
    }
    const double shortfall = budget - sum(demand);
    (shortfall > 0 ? low : high) = level;
    const double next = level + shortfall / sum(slope);
    if (__builtin_fabs(shortfall) < 1e-3 * budget) return 1 / next;
    level = next > low && (high == 0 || next < high) ? next : __builtin_sqrt(low * high);
  }
  return 1 / level;
}

void combine(const MatrixRows& rows, const double* coefficients, double* out) {
  const int stride = rows.stride;
  for (int i = 0; i < rows.count; ++i) {
    const double* row = rows.matrix + offset(rows.rows[i], stride);
    const double coefficient = coefficients[i];
    if (i == 0) {
      for (int n = 0; n < stride; n += kLanes) store(out + n, coefficient * load(row + n));
    } else if (coefficient != 0) {
      for (int n = 0; n < stride; n += kLanes) {
        store(out + n, load(out + n) + coefficient * load(row + n));
      }
    }
  }
}

/// out[i] = row i . column(n), two rows at a time to overlap their additions.
template <class Column>
inline void row_products(const MatrixRows& rows, Column column, double* out) {
  for (int i = 0; i < rows.count; i += 2) {
    const int j = i + 1 < rows.count ? i + 1 : i;
    const double* first = rows.matrix + offset(rows.rows[i], rows.stride);
    const double* second = rows.matrix + offset(rows.rows[j], rows.stride);
    Vec first_sum{};
    Vec second_sum{};
    for (int n = 0; n < rows.stride; n += kLanes) {
      const Vec v = column(n);
      first_sum += load(first + n) * v;
      second_sum += load(second + n) * v;
    }
    out[i] = sum(first_sum);
    out[j] = sum(second_sum);
  }
}

void products(const MatrixRows& rows, const double* vector, double* out) {
  row_products(rows, [=](int n) { return load(vector + n); }, out);
}

void weighted_products(const MatrixRows& rows, const double* weights, const double* other,
                       double* out) {
  row_products(rows, [=](int n) { return load(weights + n) * load(other + n); }, out);
}

void subtract_multiples(const MatrixRows& rows, const double* factors, const double* other,
                        double* out) {
  const int stride = rows.stride;
  for (int i = 0; i < rows.count; ++i, out += stride) {
    const double* row = rows.matrix + offset(rows.rows[i], stride);
    const double factor = factors[i];
    for (int n = 0; n < stride; n += kLanes)
      store(out + n, load(row + n) - factor * load(other + n));
  }
}

double dot(const double* left, const double* right, int size) {
  Vec total{};
  for (int n = 0; n < size; n += kLanes) {
    total += load_within(left, n, size) * load_within(right, n, size);
  }
  return sum(total);
}

/// One IR on a vector of subcarriers; `a` and `b` are its floor and its eavesdropper's.
struct Candidate {
  Vec a, b, weight;
  double an_ratio;

  Candidate(const CandidateRows& rows, int layer, int n)
      : a(load(rows.ir_floor + offset(layer, rows.stride, n))),
        b(load(rows.eve_floor + offset(layer, rows.stride, n))),
        weight(load(rows.weight + offset(layer, rows.stride, n))),
        an_ratio(rows.an_ratio) {}

  /// Weighted secrecy rate in nats.
  [[nodiscard]] Vec value(Vec power) const {
    const Vec lead = b - a;
    const bool best_split = an_ratio < 0;
    const Vec data =
        best_split ? clamp(0.5 * (power + lead), Vec{}, power) : (1 - an_ratio) * power;
    const Vec noise = best_split ? power - data : an_ratio * power;
    return weight * log1p_ratio(max(data * (lead + noise), Vec{}), a * (b + power));
  }
};

/// A stationary point of the Lagrangian, and -d power / d price there, or 0 if it is none.
struct Stationary {
  Vec power, curvature;
};

/// Where AN is in use: the larger root of the quadratic in u = power + b. If there is no root, any
/// point would do for the bound; the one returned is where the subcarrier would switch on.
inline Stationary arc_with_an(const Candidate& ir, Vec price) {
  constexpr double kLeastRatio = 5.8284271248;  // Just above 3 + 2 sqrt(2).
  const Vec cost = ir.a * price;
  const auto has_root = ir.weight > kLeastRatio * cost;
  const Vec above = ir.weight - cost;
  const Vec root = sqrt(has_root ? above * above - 4 * cost * ir.weight : splat(1));
  const Vec inverse = 1 / (price * root);
  const Vec u = has_root ? 0.5 * (above + root) * root * inverse : 6 * ir.a;
  const Vec power = u - ir.b;
  const Vec curvature = has_root ? (u - ir.a) * ir.weight * inverse : Vec{};
  return {power, power >= ir.b - ir.a ? curvature : Vec{}};
}

/// Where the AN share is 0: the positive root of (power + a)(power + b) = (b - a) w / price.
inline Stationary arc_without_an(const Candidate& ir, Vec price) {
  const Vec lead = max(ir.b - ir.a, Vec{});
  const Vec reach = lead * ir.weight / price;
  const Vec root = sqrt(lead * lead + 4 * reach);
  const Vec power = 2 * (reach - ir.a * ir.b) / (ir.a + ir.b + root);
  const Vec last = ir.an_ratio < 0 ? lead : splat(1);
  return {power, power <= last ? reach / (root * price) : Vec{}};
}

/// With a fixed AN share, the rate's derivative is own + masked - heard, each the reciprocal of a
/// linear term in the power. The stationarity cubic is (slope - derivative) times those three
/// terms.
struct FixedShareRate {
  Vec own, masked, heard;
  Vec leak;  // heard - masked, without cancellation.
  Vec bend;  // Minus the second derivative.

  FixedShareRate(const Candidate& ir, Vec power) {
    const double data = 1 - ir.an_ratio;
    const Vec jammed = 1 / (ir.b + ir.an_ratio * power);
    own = data / (ir.a + data * power);
    masked = ir.an_ratio * jammed;
    heard = 1 / (ir.b + power);
    leak = data * ir.b * jammed * heard;
    bend = own * own - leak * (heard + masked);
  }

  [[nodiscard]] Vec derivative() const { return own - leak; }

  /// Laguerre's step down to the cubic's largest root, or NaN if the roots are not all real.
  [[nodiscard]] Vec laguerre_step(Vec slope) const {
    const Vec excess = slope - derivative();
    const Vec third = 2 * (leak * (heard * heard + masked * (heard + masked)) - own * own * own);
    const Vec terms = own + masked + heard;
    const Vec pairs = own * (masked + heard) + masked * heard;
    const Vec rise = excess * terms + bend;
    const Vec turn = 2 * (excess * pairs + bend * terms) + third;
    return 3 * excess / (rise + sqrt(rise > 0 ? 4 * rise * rise - 6 * excess * turn : splat(-1)));
  }
};

/// At a fixed AN share the cubic's largest root is the only local maximum. It is found by iteration
/// from above, which unlike Cardano's formula needs no cube root or cosine. There are two shapes:
///  - a < (1 - share) b: the rate is concave. Newton's method works inside a bracket.
///  - Otherwise the rate is zero, convex, then concave, and the cubic has a negative root. So if it
///    has a positive one, all three are real, and Laguerre's method falls to it monotonically.
inline Stationary arc_at_fixed_share(const Candidate& ir, Vec price) {
  constexpr int kMaxIterations = 200;
  const double data = 1 - ir.an_ratio;
  const Vec level = min(ir.weight / price, splat(1e50));
  const Vec slope = 1 / level;
  const auto concave = ir.a < data * ir.b;
  Vec power = level - ir.a / data;  // The derivative is at most `own`.
  Vec below{};
  Vec above = power;
  Vec bend = splat(1);
  auto has_root = (power > 0) & (~concave | (data * (ir.b - ir.a) * level > ir.a * ir.b));
  auto searching = has_root;
  for (int iteration = 0; iteration < kMaxIterations && any(searching); ++iteration) {
    const FixedShareRate rate(ir, power);
    Vec next = power;
    if (any(searching & ~concave)) {
      const Vec step = rate.laguerre_step(slope);
      has_root &= (step < (1 + 1e-12) * power) | concave | ~searching;
      next = max(power - step, 1e-10 * power);
    }
    if (any(searching & concave)) {
      const Vec derivative = rate.derivative();
      below = derivative > slope ? power : below;
      above = derivative > slope ? above : power;
      // Newton on 1 / derivative = level, which is close to linear.
      const Vec newton = power - derivative * (1 - level * derivative) / rate.bend;
      const Vec middle = sqrt(max(below, 1e-4 * above) * above);
      const auto inside = (newton >= below) & (newton <= above) & (derivative > 0);
      next = concave ? (inside ? newton : middle) : next;
    }
    searching &= has_root;
    const auto moving = abs(next - power) > 1e-7 * power;
    bend = searching ? rate.bend : bend;
    power = searching ? next : power;
    searching &= moving;
  }
  const Vec switch_on = ir.a > ir.b ? 6 * ir.a : Vec{};
  return {has_root ? power : switch_on, has_root ? 1 / (ir.weight * bend) : Vec{}};
}

ResponseSums respond(const CandidateRows& candidates, const double* prices, const PointRows& points,
                     const ResponseRows& out, double max_curvature) {
  const int stride = candidates.stride;
  const double* low = points.power;
  const double* high = points.power + stride;

  // Short loops over all subcarriers let the processor overlap the long divisions and roots.
  for (int n = 0; n < stride; n += kLanes) {
    const Vec price = load(prices + n);
    const Vec low_value = load(points.value + n);
    const Vec high_value = load(points.value + stride + n);
    const auto rise = high_value - price * load(high + n) > low_value - price * load(low + n);
    store(out.power + n, rise ? load(high + n) : load(low + n));
    store(out.value + n, rise ? high_value : low_value);
    store(out.curvature + n, Vec{});
  }

  for (int point = 2; point < points.count; ++point) {
    const int layer = candidates.has_no_an_arc ? point / 2 - 1 : point - 2;
    const bool with_an = candidates.an_ratio < 0 && !(candidates.has_no_an_arc && point % 2 == 1);
    double* powers = points.power + offset(point, stride);
    double* curvatures = points.scratch;
    double* values = points.value + offset(point, stride);
    const auto place = [&](auto stationary) {
      for (int n = 0; n < stride; n += kLanes) {
        const Stationary arc =
            stationary(Candidate(candidates, layer, n), max(load(prices + n), splat(1e-100)));
        const Vec power = clamp(arc.power, load(low + n), load(high + n));
        store(powers + n, power);
        store(curvatures + n, power == arc.power ? arc.curvature : Vec{});
      }
    };
    const bool at_threshold = points.charge != 0 && point == points.count - 1;
    if (at_threshold) {
      for (int n = 0; n < stride; n += kLanes) store(curvatures + n, Vec{});
    } else if (with_an) {
      place([](const Candidate& ir, Vec price) { return arc_with_an(ir, price); });
    } else if (candidates.an_ratio > 0) {
      place([](const Candidate& ir, Vec price) { return arc_at_fixed_share(ir, price); });
    } else {
      place([](const Candidate& ir, Vec price) { return arc_without_an(ir, price); });
    }
    for (int n = 0; !at_threshold && n < stride; n += kLanes) {
      const Vec power = load(powers + n);
      const Vec value = Candidate(candidates, layer, n).value(power);
      store(values + n, power > points.threshold ? value - points.charge : value);
    }
    for (int n = 0; n < stride; n += kLanes) {
      const Vec price = load(prices + n);
      const Vec power = load(powers + n);
      const Vec value = load(values + n);
      const Vec curvature = clamp(load(curvatures + n), Vec{}, splat(max_curvature));
      const auto wins = value - load(out.value + n) > price * (power - load(out.power + n));
      store(out.power + n, wins ? power : load(out.power + n));
      store(out.value + n, wins ? value : load(out.value + n));
      store(out.curvature + n, wins ? curvature : load(out.curvature + n));
    }
  }

  Vec lagrangian{};
  Vec value{};
  for (int n = 0; n < stride; n += kLanes) {
    lagrangian += load(out.value + n) - load(prices + n) * load(out.power + n);
    value += load(out.value + n);
  }
  return {sum(lagrangian), sum(value)};
}

int find_regrets(const PointRows& points, int stride, const double* prices, const double* change,
                 const ResponseRows& held, double tolerance, double* regrets) {
  Vec worst{};
  for (int n = 0; n < stride; n += kLanes) {
    const Vec price = load(prices + n) + load(change + n);
    const Vec power = load(held.power + n);
    const Vec value = load(held.value + n);
    const auto move_to = [&](int point) {
      return load(points.power + offset(point, stride, n)) - power;
    };
    const auto gain_at = [&](int point) {
      return load(points.value + offset(point, stride, n)) - value - price * move_to(point);
    };
    Vec regret = max(gain_at(0), gain_at(1));
    for (int point = 2; point < points.count; ++point) regret = max(gain_at(point), regret);
    if (lanes_above(regret, splat(tolerance)) == 0) {
      store(regrets + n, Vec{});
      continue;
    }
    // The largest gain per distance, as a fraction so that only one division is needed.
    Vec gain{};
    Vec distance = splat(1);
    for (int point = 0; point < points.count; ++point) {
      const Vec own = gain_at(point);
      const Vec length = abs(move_to(point));
      const auto better = (own > tolerance) & (length > 0) & (own * distance > gain * length);
      gain = better ? own : gain;
      distance = better ? length : distance;
    }
    regret = gain / distance;
    store(regrets + n, regret);
    worst = max(regret, worst);
  }
  const Vec top = splat(largest(worst));
  for (int n = 0; top[0] > 0 && n < stride; n += kLanes) {
    const unsigned ties = ~lanes_above(top, load(regrets + n)) & ((1U << kLanes) - 1);
    if (ties != 0) return n + __builtin_ctz(ties);
  }
  return -1;
}

double follow_prices(const PointRows& points, int stride, const double* prices,
                     const double* changes, const ResponseRows& held, double* powers) {
  Vec value{};
  for (int n = 0; n < stride; n += kLanes) {
    const Vec change = load(changes + n);
    const Vec move = -load(held.curvature + n) * change;
    const Vec wanted = load(held.power + n) + move;
    const Vec power = clamp(wanted, load(points.power + n), load(points.power + stride + n));
    store(powers + n, power);
    value += load(held.value + n) + move * (load(prices + n) + 0.5 * change);
  }
  return sum(value);
}

double score(const CandidateRows& candidates, const double* powers, double* values,
             double* layers) {
  Vec total{};
  for (int n = 0; n < candidates.stride; n += kLanes) {
    const Vec power = load(powers + n);
    Vec best{};
    Vec best_layer{};
    for (int layer = 0; layer < candidates.layers; ++layer) {
      const Vec value = Candidate(candidates, layer, n).value(power);
      best_layer = value > best ? splat(layer) : best_layer;
      best = max(value, best);
    }
    store(values + n, best);
    store(layers + n, best_layer);
    total += best;
  }
  return sum(total);
}

void write_allocation(const CandidateRows& candidates, const ScoredRows& scored,
                      const OutputRows& out) {
  const int size = out.size;
  for (int k = 0; k < out.num_irs; ++k) out.ir_values[k] = 0;
  // Neighbouring subcarriers mostly serve the same IR, so values are summed in runs.
  int run_ir = 0;
  Vec run{};
  for (int n = 0; n < size; n += kLanes) {
    Vec lead{};
    Vec ir{};
    for (int layer = 0; layer < candidates.layers; ++layer) {
      const Candidate candidate(candidates, layer, n);
      const auto served = load(scored.layers + n) == splat(layer);
      lead = served ? candidate.b - candidate.a : lead;
      ir = served ? load(candidates.ir + offset(layer, candidates.stride, n)) : ir;
    }
    const Vec power = load(scored.power + n);
    const Vec value = load(scored.values + n);
    const Vec share = candidates.an_ratio < 0 ? clamp(0.5 - 0.5 * lead / power, Vec{}, splat(1))
                                              : splat(candidates.an_ratio);
    const Ints index = __builtin_convertvector(value > 0 ? ir : splat(-1), Ints);
    store_within(out.power, n, size, min(power * out.power_unit, splat(out.peak_power)));
    store_within(out.an_ratio, n, size, value > 0 ? share : splat(1));
    store_within(out.assignment, n, size, index);

    for (Vec rest = value;;) {
      const auto in_run = ir == splat(run_ir);
      run += in_run ? rest : Vec{};
      rest = in_run ? Vec{} : rest;
      const unsigned others = lanes_above(rest, Vec{});
      if (others == 0) break;
      out.ir_values[run_ir] += sum(run);
      run = Vec{};
      run_ir = index[__builtin_ctz(others)];
    }
  }
  out.ir_values[run_ir] += sum(run);
}

}  // namespace

#define SWIPT_TEXT(name) #name
#define SWIPT_NAME(name) SWIPT_TEXT(name)

namespace SWIPT_KERNEL_ISA {
extern const Kernels kernels;
constinit const Kernels kernels{
    .name = SWIPT_NAME(SWIPT_KERNEL_ISA),
    .copy_extent = copy_with_extent,
    .rank = rank,
    .best_ir_floors = best_ir_floors,
    .demand_row = demand_row,
    .water_price = water_price,
    .combine = combine,
    .products = products,
    .weighted_products = weighted_products,
    .subtract_multiples = subtract_multiples,
    .dot = dot,
    .respond = respond,
    .find_regrets = find_regrets,
    .follow_prices = follow_prices,
    .score = score,
    .write_allocation = write_allocation,
};
}  // namespace SWIPT_KERNEL_ISA

}  // namespace swipt
