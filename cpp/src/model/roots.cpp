#include "swipt/roots.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace swipt {
namespace {

constexpr double kEpsilon = std::numeric_limits<double>::epsilon();

/// Inserts a root in order. One beyond the range of a double is left out.
void add(Roots& roots, double root) {
  if (!std::isfinite(root)) return;
  int place = roots.count++;
  for (; place > 0 && roots.values[place - 1] > root; --place) {
    roots.values[place] = roots.values[place - 1];
  }
  roots.values[place] = root;
}

/// x^3 + b x^2 + c x + d.
struct MonicCubic {
  double b, c, d;

  [[nodiscard]] double at(double x) const { return ((x + b) * x + c) * x + d; }

  /// Newton steps, kept only while they help: at a multiple root they can lead away.
  [[nodiscard]] double polish(double x) const {
    double value = at(x);
    for (int step = 0; step < 3 && value != 0; ++step) {
      const double next = x - value / ((3 * x + 2 * b) * x + c);
      const double next_value = at(next);
      if (!(std::abs(next_value) < std::abs(value))) break;
      x = next;
      value = next_value;
    }
    return x;
  }

  /// Cardano's formula for a simple real root if there is one: the only one, or of three the one
  /// furthest from their mean. Its error is relative to the largest root.
  [[nodiscard]] double cardano() const {
    const double q = (b * b - 3 * c) / 9;
    const double r = (b * (2 * b * b - 9 * c) + 27 * d) / 54;
    const double discriminant = r * r - q * q * q;
    if (discriminant < 0) {
      const double angle = std::acos(std::min(std::abs(r) / (q * std::sqrt(q)), 1.0));
      return -std::copysign(2 * std::sqrt(q) * std::cos(angle / 3), r) - b / 3;
    }
    const double u = -std::copysign(std::cbrt(std::abs(r) + std::sqrt(discriminant)), r);
    return (u == 0 ? 0 : u + q / u) - b / 3;
  }
};

/// A discriminant within `slack` of zero, relative to its terms, counts as a double root.
Roots quadratic_roots_within(double c2, double c1, double c0, double slack) {
  Roots roots;
  if (c2 == 0) {
    if (c1 != 0) add(roots, -c0 / c1);
    return roots;
  }
  // The discriminant is half^2 -+ mean^2. In factored form it cannot overflow.
  const double half = std::abs(c1) / 2;
  const double mean = std::sqrt(std::abs(c2)) * std::sqrt(std::abs(c0));
  double radius = 0;
  if ((c2 > 0) != (c0 > 0)) {
    radius = std::hypot(half, mean);
  } else if (half > 2 * mean) {
    radius = std::sqrt(half - mean) * std::sqrt(half + mean);
  } else if (half < mean * (1 - slack)) {
    return roots;
  } else if (mean > 0) {
    // Close roots: scale by powers of two and recover the rounding error of the product.
    const int size = std::ilogb(half);
    const int lead = std::ilogb(c2);
    const double h = std::scalbn(half, -size);
    const double a = std::scalbn(c2, -lead);
    const double c = std::scalbn(c0, lead - 2 * size);
    const double product = a * c;
    const double discriminant = std::fma(h, h, -product) - std::fma(a, c, -product);
    radius = std::scalbn(std::sqrt(std::max(discriminant, 0.0)), size);
  }
  const double q = -std::copysign(half + radius, c1);
  add(roots, q / c2);
  add(roots, q == 0 ? 0 : c0 / q);
  return roots;
}

}  // namespace

Roots quadratic_roots(double c2, double c1, double c0) {
  return quadratic_roots_within(c2, c1, c0, 4 * kEpsilon);
}

Roots cubic_roots(double c3, double c2, double c1, double c0) {
  if (c3 == 0) return quadratic_roots(c2, c1, c0);
  if (c0 == 0) {
    Roots roots = quadratic_roots(c3, c2, c1);
    add(roots, 0);
    return roots;
  }
  if (!std::isfinite(c3 + c2 + c1 + c0)) return {};

  // Substitute x = 2^size t, exactly, so that the largest root has about unit magnitude.
  const int lead = std::ilogb(c3);
  int size = (std::ilogb(c0) - lead) / 3;
  if (c1 != 0) size = std::max(size, (std::ilogb(c1) - lead) / 2);
  if (c2 != 0) size = std::max(size, std::ilogb(c2) - lead);
  const double unit = std::scalbn(c3, -lead);
  const MonicCubic cubic{std::scalbn(c2, -lead - size) / unit,
                         std::scalbn(c1, -lead - 2 * size) / unit,
                         std::scalbn(c0, -lead - 3 * size) / unit};
  double t = cubic.cardano();
  const double others = cubic.c + t * (cubic.b + t);  // The product of the other two roots.
  const bool is_smallest = t * t < std::abs(others);
  if (is_smallest) t = -cubic.d / others;
  t = cubic.polish(t);
  const double root = std::scalbn(t, size);
  if (!std::isfinite(root)) return quadratic_roots(c2, c1, c0);

  // Dividing out a root is stable from the leading end if it is small, and from the constant end
  // if it is large. The unscaled coefficients keep roots that the scaling would flush to zero.
  constexpr double kDeflationSlack = 32 * kEpsilon;
  Roots roots;
  if (is_smallest) {
    const double q1 = c2 + c3 * root;
    const double q0 = c1 + q1 * root;
    roots = quadratic_roots_within(c3, q1, q0, kDeflationSlack);
    add(roots, -c0 / q0);
  } else {
    roots = quadratic_roots_within(-c3 * root, c1 + c0 / root, c0, kDeflationSlack);
    add(roots, root);
  }
  return roots;
}

}  // namespace swipt
