// Real roots of quadratics and cubics whose roots may lie many orders of magnitude apart.
#pragma once

#include <array>

namespace swipt {

/// Real roots in ascending order; a multiple root is repeated.
struct Roots {
  std::array<double, 3> values{};
  int count = 0;

  [[nodiscard]] const double* begin() const { return values.data(); }
  [[nodiscard]] const double* end() const { return values.data() + count; }
};

/// Roots of c2 x^2 + c1 x + c0. Any coefficient may be zero.
Roots quadratic_roots(double c2, double c1, double c0);

/// Roots of c3 x^3 + c2 x^2 + c1 x + c0. Any coefficient may be zero.
Roots cubic_roots(double c3, double c2, double c1, double c0);

}  // namespace swipt
