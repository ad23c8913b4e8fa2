#include "symmetry.hpp"

#include <cmath>

namespace swipt {

void Twins::reset(const Constraints& constraints, const Candidates& candidates) {
  constraints_ = &constraints;
  candidates_ = candidates.rows();
  first_.assign(constraints.columns, -1);
  next_.assign(constraints.columns, -1);
  any_ = false;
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

int Twins::first(int n) {
  if (first_[n] >= 0) return first_[n];
  // A subcarrier joins one group only, so groups stay disjoint although `alike` is not transitive.
  int last = -1;
  for (int other = 0; other < constraints_->columns; ++other) {
    if (first_[other] >= 0 || (other != n && !alike(n, other))) continue;
    first_[other] = last < 0 ? other : first_[last];
    if (last >= 0) next_[last] = other;
    any_ = any_ || last >= 0;
    last = other;
  }
  return first_[n];
}

}  // namespace swipt
