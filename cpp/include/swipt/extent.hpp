// A vectorised copy that also finds the range of the values, for checking input as it is taken.
#pragma once

namespace swipt {

/// Both are NaN if any value is.
struct Extent {
  double least;
  double most;
};

/// `to` may be `from`.
Extent copy_extent(const double* from, double* to, int size);

}  // namespace swipt
