#include "methods/nonlinear_margin.hpp"

#include <gtest/gtest.h>

#include <array>

#include "model/harvester.hpp"

namespace swipt::test {
namespace {

/// Two ERs that share 10 RF watts, by a programme that may leave a `gap` on both sides. At a margin
/// of t they need 1 + 2t and 4t watts, so the true margin is 1.5.
HarvestMargin margin_of_shared_watts(double gap) {
  const std::vector each{saturating_harvester(0.5, 1, 100), table_harvester({40}, {20})};
  const std::array demands{1.0, 2.0};
  const auto programme = [&](const double* inputs, const MarginDetails& details) {
    const double margin = 10 / (inputs[0] + inputs[1]);
    details.prices[0] = details.prices[1] = 0.1 / (1 + gap);
    return HarvestMargin{margin * (1 - gap), margin * (1 + gap), gap == 0};
  };
  return NonlinearMargin(each, 1 - 1e-9).find({demands.data()}, programme, nullptr);
}

TEST(NonlinearMargin, ClosesOnTheMargin) {
  const HarvestMargin found = margin_of_shared_watts(0);
  EXPECT_TRUE(found.solved);
  EXPECT_NEAR(found.value, 1.5, 1e-9);
  EXPECT_NEAR(found.upper_bound, 1.5, 1e-9);
}

TEST(NonlinearMargin, AStalledProgrammeGivesOnlyBounds) {
  const HarvestMargin found = margin_of_shared_watts(0.1);
  EXPECT_FALSE(found.solved);
  EXPECT_GT(found.value, 1.2);
  EXPECT_LT(found.value, 1.5);
  EXPECT_GT(found.upper_bound, 1.5);
}

}  // namespace
}  // namespace swipt::test
