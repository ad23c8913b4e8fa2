#include "symmetry.hpp"

#include <algorithm>
#include <cmath>

namespace swipt {

void Twins::reset(const Constraints& constraints, const Candidates& candidates) {
  constraints_ = &constraints;
  candidates_ = candidates.rows();
  first_.assign(constraints.columns, -1);
  next_.assign(constraints.columns, -1);
  allowance_ = 0;
}

bool Twins::alike(int one, int other) const {
  const auto equal = [&](const double* table, int rows) {
    for (int i = 0; i < rows; ++i, table += candidates_.stride) {
      if (std::abs(table[one] - table[other]) > kTolerance * std::abs(table[one])) return false;
    }
    return true;
  };
  return equal(candidates_.ir_floor, candidates_.layers) &&
         equal(candidates_.eve_floor, candidates_.layers) &&
         equal(candidates_.weight, candidates_.layers) &&
         equal(constraints_->matrix[0], constraints_->rows);
}

/// A rate moves by no more than the logarithms of its two floors do, and is below 200 nats.
double Twins::value_difference(int one, int other) const {
  double largest = 0;
  for (int layer = 0; layer < candidates_.layers; ++layer) {
    const std::ptrdiff_t row = std::ptrdiff_t{layer} * candidates_.stride;
    const auto apart = [&](const double* table) {
      return std::abs(table[row + one] - table[row + other]);
    };
    const double floors = apart(candidates_.ir_floor) / candidates_.ir_floor[row + one] +
                          apart(candidates_.eve_floor) / candidates_.eve_floor[row + one];
    largest =
        std::max(largest, candidates_.weight[row + one] * floors + 200 * apart(candidates_.weight));
  }
  return largest;
}

int Twins::first(int n) {
  if (first_[n] >= 0) return first_[n];
  // A subcarrier joins one group only, so groups stay disjoint although `alike` is not transitive.
  int last = -1;
  for (int other = 0; other < constraints_->columns; ++other) {
    if (first_[other] >= 0 || (other != n && !alike(n, other))) continue;
    first_[other] = last < 0 ? other : first_[last];
    if (last >= 0) next_[last] = other;
    allowance_ += 2 * value_difference(n, other);
    last = other;
  }
  return first_[n];
}

}  // namespace swipt
