#include "margin.hpp"

#include <algorithm>
#include <numeric>

namespace swipt {

/// The most that one row's ER could harvest if it were alone: the peak on its best subcarriers.
double Margin::reach(int row, int size) {
  const double cap = constraints_.cap[0][0];
  const int full = std::min(static_cast<int>(1 / cap), size - 1);
  gains_.assign(constraints_.matrix[row], constraints_.matrix[row] + size);
  std::ranges::nth_element(gains_, gains_.begin() + full);
  const double rest = std::clamp(1 - full * cap, 0.0, cap);
  watch_.spend(10.0 * size);
  return -(cap * std::accumulate(gains_.begin(), gains_.begin() + full, 0.0) + rest * gains_[full]);
}

void Margin::compute(const Instance& instance) {
  const int size = instance.num_subcarriers;
  constraints_.build(instance, kernels_, watch_, 1);
  limiting_.clear();
  solved_ = true;

  // The unit of t is the margin of the worst ER alone, so that t lies between 1 / K2 and 1.
  double unit = kInfinity;
  int worst = 0;
  for (int i = 1; i < constraints_.rows; ++i) {
    const double alone = reach(i, size) / -constraints_.limit[i];
    if (!(alone > 0)) limiting_.push_back(constraints_.er[i]);
    if (alone < unit) {
      unit = alone;
      worst = i;
    }
  }
  const double true_unit = unit * (1 - kDemandRelief);
  value_ = upper_bound_ = true_unit;
  if (worst == 0 || !limiting_.empty()) return;

  for (int i = 1; i < constraints_.rows; ++i) {
    const double demand = std::max(-constraints_.limit[i] * unit, 1e-280);
    constraints_.matrix[i][size] = demand;
    constraints_.limit[i] = 0;
    constraints_.tolerance[i] = 1e-12 * demand;
  }
  // The cap of t is out of reach, so that the demands carry the whole price.
  constraints_.cap[0][size] = 2;
  relaxation_.dual().reset(constraints_, nullptr);
  relaxation_.dual().set_high(size, 2, 2);
  const double price = 1 / constraints_.matrix[worst][size];
  y_.start_at(price);
  y_.rows.push_back(worst);
  y_.values.push_back(price);

  solved_ = relaxation_.minimise(y_, {1e-13, 0}) == Outcome::solved;
  upper_bound_ = true_unit * relaxation_.bound();
  value_ = solved_ ? true_unit * power()[size] : upper_bound_;
  for (std::size_t i = 1; i < y_.rows.size(); ++i) {
    const int row = y_.rows[i];
    if (y_.values[i] * constraints_.matrix[row][size] > 1e-9) {
      limiting_.push_back(constraints_.er[row]);
    }
  }
}

}  // namespace swipt
