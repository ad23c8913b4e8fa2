#include "suboptimal.hpp"

#include <algorithm>

namespace swipt {
namespace {

int strongest_ir(const Instance& instance, int n) {
  const auto gain = [&](std::ptrdiff_t ir) {
    return instance.ir_gains[ir * instance.num_subcarriers + n];
  };
  int best = 0;
  for (int ir = 1; ir < instance.num_irs; ++ir) {
    if (gain(ir) > gain(best)) best = ir;
  }
  return best;
}

}  // namespace

bool Suboptimal::reserve(const Instance& instance, Watch& watch) {
  const int size = instance.num_subcarriers;
  const double power = std::min(instance.peak_power, instance.max_power / size);
  assignment_.assign(size, kAnyIr);
  for (int l = 0; l < instance.num_ers; ++l) {
    const double* gains = instance.er_gains + std::ptrdiff_t{l} * size;
    double missing = instance.min_harvest[l] / (instance.efficiency[l] * power) * (1 - 1e-12);
    free_.clear();
    for (int n = 0; n < size; ++n) {
      if (assignment_[n] == kAnyIr) {
        free_.emplace_back(gains[n], -n);
      } else {
        missing -= gains[n];
      }
    }
    if (missing > 0) std::ranges::make_heap(free_);
    while (missing > 0) {
      if (free_.empty()) return false;
      std::ranges::pop_heap(free_);
      const int n = -free_.back().second;
      free_.pop_back();
      assignment_[n] = strongest_ir(instance, n);
      missing -= gains[n];
      watch.spend(instance.num_irs);
    }
    watch.spend(size);
  }
  return true;
}

}  // namespace swipt
