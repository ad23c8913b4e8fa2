#include "swipt/roots.hpp"

#include <gtest/gtest.h>

namespace swipt::test {
namespace {

TEST(Roots, OfACubicMayLieFarApart) {
  // (x - 1e-9)(x - 1)(x - 1e9)
  const double middle = 1e9 + 1 + 1e-9;
  const Roots roots = cubic_roots(1, -middle, middle, -1);
  ASSERT_EQ(roots.count, 3);
  double expected = 1e-9;
  for (const double root : roots) {
    EXPECT_NEAR(root / expected, 1, 1e-14);
    expected *= 1e9;
  }
}

}  // namespace
}  // namespace swipt::test
