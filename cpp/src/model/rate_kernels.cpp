// Applies each rate model to rows of subcarriers.
#include "model/rates/all.hpp"

namespace swipt::SWIPT_TARGET {
namespace {

inline Link link_at(const CandidateRows& candidates, int layer, int n) {
  const std::ptrdiff_t at = offset(layer, candidates.stride, n);
  return {load(candidates.ir_floor + at), load(candidates.eve_floor + at)};
}

inline Vec weight_at(const CandidateRows& candidates, int layer, int n) {
  return load(candidates.weight + offset(layer, candidates.stride, n));
}

/// From a table with a row per layer, each subcarrier's entry in the layer that it serves.
inline Vec served(const CandidateRows& candidates, const double* table, const double* layers,
                  int n) {
  Vec chosen = load(table + n);
  for (int layer = 1; layer < candidates.layers; ++layer) {
    const Vec own = load(table + offset(layer, candidates.stride, n));
    chosen = load(layers + n) == splat(layer) ? own : chosen;
  }
  return chosen;
}

inline Link served_link(const CandidateRows& candidates, const double* layers, int n) {
  return {served(candidates, candidates.ir_floor, layers, n),
          served(candidates, candidates.eve_floor, layers, n)};
}

template <class Model>
void place(const CandidateRows& candidates, const PeakQuery& query, const PeakRows& out) {
  const Model model(candidates.terms);
  const int stride = candidates.stride;
  const int layer = query.layer;
  const double factor = query.factor;
  // Short loops over all subcarriers let the processor overlap the long divisions and roots.
  const auto find = [&](auto peak) {
    for (int n = 0; n < stride; n += kLanes) {
      const Stationary found =
          peak(link_at(candidates, layer, n), factor * weight_at(candidates, layer, n),
               load(query.price + n));
      const Vec power = clamp(found.power, load(query.low + n), load(query.high + n));
      store(out.power + n, power);
      store(out.curvature + n, power == found.power ? found.curvature : Vec{});
    }
  };
  if (query.peak == 0) {
    find([&](Link link, Vec weight, Vec price) { return model.peak(link, weight, price); });
  } else if constexpr (HasLowPeak<Model>) {
    find([&](Link link, Vec weight, Vec price) { return model.low_peak(link, weight, price); });
  }
  for (int n = 0; n < stride; n += kLanes) {
    const Vec rate = model.rate(link_at(candidates, layer, n), load(out.power + n));
    store(out.worth + n, weight_at(candidates, layer, n) * rate);
  }
}

template <class Model>
double score(const CandidateRows& candidates, const double* powers, double* worths,
             double* layers) {
  const Model model(candidates.terms);
  Vec total{};
  for (int n = 0; n < candidates.stride; n += kLanes) {
    const Vec power = load(powers + n);
    Vec best{};
    Vec best_layer{};
    for (int layer = 0; layer < candidates.layers; ++layer) {
      const Vec worth =
          weight_at(candidates, layer, n) * model.rate(link_at(candidates, layer, n), power);
      best_layer = worth > best ? splat(layer) : best_layer;
      best = max(worth, best);
    }
    store(worths + n, best);
    store(layers + n, best_layer);
    total += best;
  }
  return sum(total);
}

template <class Model>
void score_served(const CandidateRows& candidates, const double* powers, const double* layers,
                  double* worths) {
  const Model model(candidates.terms);
  for (int n = 0; n < candidates.stride; n += kLanes) {
    const Vec rate = model.rate(served_link(candidates, layers, n), load(powers + n));
    store(worths + n, served(candidates, candidates.weight, layers, n) * rate);
  }
}

template <class Model>
double best_worth(const CandidateRows& candidates, int n, double power) {
  const Model model(candidates.terms);
  double best = 0;
  for (int layer = 0; layer < candidates.layers; ++layer) {
    const std::ptrdiff_t at = offset(layer, candidates.stride, n);
    const Link link{splat(candidates.ir_floor[at]), splat(candidates.eve_floor[at])};
    const double worth = candidates.weight[at] * lane(model.rate(link, splat(power)), 0);
    best = worth > best ? worth : best;
  }
  return best;
}

template <class Model>
void onsets(const CandidateRows& candidates, double* powers) {
  const Model model(candidates.terms);
  for (int n = 0; n < candidates.stride; n += kLanes) {
    Vec least = splat(kDeafIrFloor);
    for (int layer = 0; layer < candidates.layers; ++layer) {
      least = min(model.onset(link_at(candidates, layer, n)), least);
    }
    store(powers + n, least);
  }
}

/// Bisects the logarithm of the power.
template <class Model>
void powers_for(const CandidateRows& candidates, double worth, double* powers) {
  constexpr int kRounds = 34;
  const Model model(candidates.terms);
  const int stride = candidates.stride;
  for (int n = 0; n < stride; n += kLanes) store(powers + n, splat(2));
  // Each round tries a smaller factor below the power that is known to be enough.
  Vec factor = splat(0x1p-128);
  for (int round = 0; round < kRounds; ++round, factor = sqrt(factor)) {
    for (int n = 0; n < stride; n += kLanes) {
      const Vec trial = factor * load(powers + n);
      const Vec reached =
          weight_at(candidates, 0, n) * model.rate(link_at(candidates, 0, n), trial);
      store(powers + n, reached >= worth ? trial : load(powers + n));
    }
  }
}

/// A few rounds of Newton's method or false position on the water level, inside a bracket.
template <class Model>
double water_price(const CandidateRows& candidates, double cap) {
  constexpr int kRounds = 8;
  const Model model(candidates.terms);
  Vec total_weight{};
  Vec keenest{};
  for (int n = 0; n < candidates.stride; n += kLanes) {
    const Link link = link_at(candidates, 0, n);
    const Vec weight = weight_at(candidates, 0, n);
    total_weight += link.a < kDeafIrFloor ? weight : Vec{};
    keenest = max(weight * rough_inverse(switch_on_level(link)), keenest);
  }
  if (!(sum(total_weight) > 0)) return 0;

  const double lowest = 1.0002 / largest(keenest);
  double low = 1 / sum(total_weight);
  low = low > lowest ? low : lowest;
  double high = 0;
  double low_shortfall = 0;
  double high_shortfall = 0;
  double previous = 0;
  double level = low;
  for (int round = 0; round < kRounds; ++round) {
    const Vec inverse = splat(1 / level);
    Vec slope{};
    Vec demand{};
    for (int n = 0; n < candidates.stride; n += kLanes) {
      const Link link = link_at(candidates, 0, n);
      const Vec weight = weight_at(candidates, 0, n);
      const Guess guess = model.guess(link, weight * level, inverse);
      const Mask on = weight * level > switch_on_level(link);
      demand += on ? clamp(guess.power, Vec{}, splat(cap)) : Vec{};
      slope += on ? weight * guess.slope : Vec{};
    }
    const double shortfall = 1 - sum(demand);
    // An end that stays counts for less each time (the Anderson-Bjorck rule).
    if (shortfall > 0 && previous > shortfall) high_shortfall *= 1 - shortfall / previous;
    if (shortfall < 0 && previous < 0) low_shortfall /= 2;
    previous = shortfall;
    (shortfall > 0 ? low : high) = level;
    (shortfall > 0 ? low_shortfall : high_shortfall) = shortfall;
    double next = level + shortfall / sum(slope);
    // Subcarriers that switch on make the demand steeper than its slope says.
    if (high > 0 && low_shortfall > 0 && shortfall * shortfall > 1e-4) {
      next = low + (high - low) * low_shortfall / (low_shortfall - high_shortfall);
    }
    if (shortfall * shortfall < 1e-6) return 1 / next;
    level = next > low && (high == 0 || next < high) ? next : lane(sqrt(splat(low * high)), 0);
  }
  return 1 / level;
}

double count_on(const CandidateRows& candidates, double price) {
  Vec count{};
  for (int n = 0; n < candidates.stride; n += kLanes) {
    Vec on{};
    for (int layer = 0; layer < candidates.layers; ++layer) {
      const Vec level = switch_on_level(link_at(candidates, layer, n));
      on = weight_at(candidates, layer, n) > price * level ? splat(1) : on;
    }
    count += on;
  }
  return sum(count);
}

template <class Model>
void write_allocation(const CandidateRows& candidates, const ScoredRows& scored,
                      const OutputRows& out) {
  const Model model(candidates.terms);
  const int size = out.size;
  for (int k = 0; k < out.num_irs; ++k) out.ir_worth[k] = 0;
  // Neighbouring subcarriers mostly serve the same IR, so worths are summed in runs.
  int run_ir = 0;
  Vec run{};
  for (int n = 0; n < size; n += kLanes) {
    const Vec ir = served(candidates, candidates.ir, scored.layer, n);
    const Vec power = load(scored.power + n);
    const Vec worth = load(scored.worth + n);
    const Vec share = model.an_ratio(served_link(candidates, scored.layer, n), power);
    store_within(out.power, n, size, min(power * out.power_unit, splat(out.peak_power)));
    store_within(out.an_ratio, n, size, worth > 0 ? share : splat(1));
    store_within(out.assignment, n, size, worth > 0 ? ir : splat(-1));

    for (Vec rest = worth;;) {
      const Mask in_run = ir == splat(run_ir);
      run += in_run ? rest : Vec{};
      rest = in_run ? Vec{} : rest;
      const unsigned others = lanes_above(rest, Vec{});
      if (others == 0) break;
      out.ir_worth[run_ir] += sum(run);
      run = Vec{};
      run_ir = static_cast<int>(lane(ir, first_lane(others)));
    }
  }
  out.ir_worth[run_ir] += sum(run);
}

template <class Model>
constexpr RateModel kRateModel{
    .most_peaks = HasLowPeak<Model> ? 2 : 1,
    .place = place<Model>,
    .score = score<Model>,
    .score_served = score_served<Model>,
    .worth = best_worth<Model>,
    .onsets = onsets<Model>,
    .powers_for = powers_for<Model>,
    .water_price = water_price<Model>,
    .count_on = count_on,
    .write_allocation = write_allocation<Model>,
};

const RateModel& rate_model_of(RateKind kind) {
  return *with_model(kind, {}, []<class Model>(const Model&) { return &kRateModel<Model>; });
}

}  // namespace

constinit const RateModels rate_models_table{.of = rate_model_of};

}  // namespace swipt::SWIPT_TARGET
