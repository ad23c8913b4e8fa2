#include "candidates.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "swipt/rate.hpp"
#include "validate.hpp"

namespace swipt {
namespace {

enum RankingRow : std::uint8_t { kStrongest, kSecond, kBestIrGain, kRankingRows };

}  // namespace

void Candidates::build(const Instance& instance, const std::int32_t* assignment, double an_ratio,
                       const Constraints& constraints, const Kernels& kernels, Watch& watch) {
  size_ = instance.num_subcarriers;
  rows_.stride = constraints.stride;
  rows_.an_ratio = an_ratio;
  double heaviest = 0;
  bool equal_weights = true;
  for (int k = 0; k < instance.num_irs; ++k) {
    heaviest = std::max(heaviest, instance.weights[k]);
    equal_weights = equal_weights && instance.weights[k] == instance.weights[0];
  }
  heaviest = std::max(heaviest, 1e-300);
  value_unit_ = heaviest / std::numbers::ln2;
  weight_scale_ = 1 / heaviest;

  shape(1);
  ranking_.shape(kRankingRows, rows_.stride);
  const RankingRows ranking{ranking_[kStrongest], ranking_[kSecond], ranking_[kBestIrGain], ir_[0]};
  const double noise = instance.noise_power / constraints.power_unit;
  require_snr_in_range(kernels.rank(instance.ir_gains, instance.num_irs, instance.er_gains,
                                    instance.num_ers, size_, rows_.stride, ranking),
                       noise);

  if (equal_weights && assignment == nullptr && instance.overheard_gains == nullptr) {
    // The strongest IR also has the weakest eavesdropper, so it dominates all others.
    rows_.has_no_an_arc =
        kernels.best_ir_floors(ranking, rows_.stride, noise, ir_floor_[0], eve_floor_[0]);
    std::fill_n(weight_[0], rows_.stride, instance.weights[0] * weight_scale_);
  } else {
    list_entries(instance, assignment, watch);
    fill_layers(noise);
  }
  rows_.has_no_an_arc = rows_.has_no_an_arc && rows_.an_ratio < 0;
}

void Candidates::shape(int layers) {
  for (Table* table : {&ir_floor_, &eve_floor_, &weight_, &ir_}) table->shape(layers, rows_.stride);
  rows_.layers = layers;
  rows_.ir_floor = ir_floor_[0];
  rows_.eve_floor = eve_floor_[0];
  rows_.weight = weight_[0];
  rows_.ir = ir_[0];
}

Candidates::Entry Candidates::entry(const Instance& instance, int ir, int n) const {
  const std::ptrdiff_t at = std::ptrdiff_t{ir} * size_ + n;
  const double gain = instance.ir_gains[at];
  const double overheard = instance.overheard_gains != nullptr
                               ? instance.overheard_gains[at]
                               : ranking_[gain < ranking_[kStrongest][n] ? kStrongest : kSecond][n];
  return {gain, overheard, instance.weights[ir] * weight_scale_, ir};
}

void Candidates::list_entries(const Instance& instance, const std::int32_t* assignment,
                              Watch& watch) {
  by_weight_.resize(instance.num_irs);
  std::iota(by_weight_.begin(), by_weight_.end(), 0);
  std::ranges::sort(by_weight_, [&](int one, int other) {
    return std::pair(-instance.weights[one], one) < std::pair(-instance.weights[other], other);
  });
  entries_.clear();
  starts_.assign(1, 0);
  for (int n = 0; n < size_; ++n) {
    const int ir = assignment != nullptr ? assignment[n] : kAnyIr;
    if (ir == kAnyIr) {
      list_undominated(instance, n);
    } else {
      entries_.push_back(ir >= 0 ? entry(instance, ir, n) : Entry{});
    }
    starts_.push_back(static_cast<int>(entries_.size()));
    watch.spend(static_cast<double>(instance.num_irs) * (starts_[n + 1] - starts_[n]));
  }
}

/// The rate rises with the IR's gain and falls with its eavesdropper's, at any power and AN share.
/// So an IR that another matches or beats in both, and in weight, never wins.
void Candidates::list_undominated(const Instance& instance, int n) {
  const auto dominates = [](const Entry& one, const Entry& other) {
    return one.gain >= other.gain && one.overheard <= other.overheard && one.weight >= other.weight;
  };
  const int start = starts_.back();
  for (const int ir : by_weight_) {
    const Entry next = entry(instance, ir, n);
    // The latest entry is the strongest so far, and so the likeliest to dominate.
    if (std::any_of(entries_.rbegin(), entries_.rend() - start,
                    [&](const Entry& kept) { return dominates(kept, next); })) {
      continue;
    }
    entries_.erase(std::remove_if(entries_.begin() + start, entries_.end(),
                                  [&](const Entry& kept) { return dominates(next, kept); }),
                   entries_.end());
    entries_.push_back(next);
  }
}

void Candidates::fill_layers(double noise) {
  int layers = 1;
  for (int n = 0; n < size_; ++n) layers = std::max(layers, starts_[n + 1] - starts_[n]);
  shape(layers);
  rows_.has_no_an_arc = false;
  double loudest = 0;
  for (int layer = 0; layer < layers; ++layer) {
    for (int n = 0; n < rows_.stride; ++n) {
      Entry chosen{};
      if (n < size_) {
        chosen = entries_[starts_[n] + (layer < starts_[n + 1] - starts_[n] ? layer : 0)];
      }
      ir_floor_[layer][n] = floor_of(noise, chosen.gain, kDeafIrFloor);
      eve_floor_[layer][n] = floor_of(noise, chosen.overheard, kDeafEveFloor);
      weight_[layer][n] = chosen.weight;
      ir_[layer][n] = chosen.ir;
      rows_.has_no_an_arc = rows_.has_no_an_arc || chosen.gain > chosen.overheard;
      loudest = std::max(loudest, chosen.overheard);
    }
  }
  require_snr_in_range(loudest, noise);
}

double Candidates::value(int n, double power) const {
  double best = 0;
  for (int layer = 0; layer < rows_.layers; ++layer) {
    const double a = ir_floor_[layer][n];
    const double b = eve_floor_[layer][n];
    const double share = rows_.an_ratio < 0 ? best_an_ratio(power, a, b) : rows_.an_ratio;
    const double rate = secrecy_rate(power, share, a, b);
    best = std::max(best, weight_[layer][n] * rate);
  }
  return best;
}

}  // namespace swipt
