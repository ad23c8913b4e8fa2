#include <gtest/gtest.h>

#include "cases.hpp"
#include "probes.hpp"

namespace swipt::test {
namespace {

TEST(Logarithm, IsAccurateToAFewUnitsInTheLastPlace) {
  Random random(1);
  Values excess(kPadding), base(kPadding), out(kPadding);
  for (int round = 0; round < 600; ++round) {
    const double reach = round % 2 == 0 ? 1.5 : 120;
    for (int n = 0; n < kPadding; ++n) {
      base[n] = random.decades(-120, 130);
      excess[n] = base[n] * random.decades(-reach, reach);
    }
    excess[round % kPadding] = 0;
    probes().logarithms(excess.data(), base.data(), out.data());
    for (int n = 0; n < kPadding; ++n) {
      const double expected = std::log1p(excess[n] / base[n]);
      ASSERT_NEAR(out[n], expected, 1e-15 * expected) << excess[n] << " / " << base[n];
    }
  }
}

TEST(RoughCubeRoot, IsWithinFourPercent) {
  Random random(2);
  Values values(kPadding), out(kPadding);
  for (int round = 0; round < 200; ++round) {
    for (double& value : values) value = random.decades(0, round % 2 == 0 ? 2 : 300);
    probes().cube_roots(values.data(), out.data());
    for (int n = 0; n < kPadding; ++n) ASSERT_NEAR(out[n] / std::cbrt(values[n]), 1, 0.04);
  }
}

}  // namespace
}  // namespace swipt::test
