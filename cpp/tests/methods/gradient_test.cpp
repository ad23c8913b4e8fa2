#include "swipt/gradient.hpp"

#include <gtest/gtest.h>

#include <numbers>

#include "cases.hpp"

namespace swipt::test {
namespace {

struct Slopes {
  Values ir, er, demands;
  double budget = 0;
  bool settled;

  Slopes(Differentiator& differentiator, const Instance& instance, const Answer& answer)
      : ir(answer.power.size() * instance.num_irs),
        er(answer.power.size() * instance.num_ers),
        demands(instance.num_ers),
        settled(differentiator.differentiate(
            instance, {}, {answer.power.data(), answer.an_ratio.data(), answer.assignment.data()},
            {ir.data(), er.data(), nullptr, &budget, demands.data()})) {}
};

// Doubling every gain and halving the budget leaves every received power as it was.
TEST(Gradient, StrongerChannelsAreWorthAsMuchAsMorePower) {
  Solver solver;
  Differentiator differentiator;
  for (unsigned seed = 0; seed < 200; ++seed) {
    SCOPED_TRACE(seed);
    Case c = random_case(seed);
    c.scalars.peak_power = kInfinity;
    const Answer answer(solver, c);
    const Slopes slopes(differentiator, c.view(), answer);
    ASSERT_EQ(std::isnan(slopes.budget), !answer.found());
    if (!answer.found()) continue;
    EXPECT_TRUE(slopes.settled);
    const double by_power = slopes.budget * c.scalars.max_power;
    EXPECT_NEAR(dot(slopes.ir, c.ir.data()) + dot(slopes.er, c.er.data()), by_power,
                1e-6 * (by_power + answer.report.objective));
  }
}

TEST(Gradient, GivenOverheardGainsAreConstants) {
  Case c;
  c.scalars.num_irs = c.scalars.num_ers = c.scalars.num_subcarriers = 1;
  c.scalars.noise_power = c.scalars.max_power = 1;
  c.scalars.colluding = true;
  const double overheard = 0.1;
  c.scalars.overheard_gains = &overheard;
  c.ir = {3};
  c.er = {5};
  c.weights = {1};
  c.demands = {0};
  Solver solver;
  Differentiator differentiator;
  const Slopes slopes(differentiator, c.view(), Answer(solver, c));
  // No AN pays here, so the rate is log2(1 + 3 p) - log2(1 + 0.1 p) at p = 1.
  EXPECT_NEAR(slopes.ir[0] * std::numbers::ln2, 1.0 / 4, 1e-9);
  EXPECT_NEAR(slopes.budget * std::numbers::ln2, 3.0 / 4 - 0.1 / 1.1, 1e-9);
  EXPECT_EQ(slopes.er[0], 0);
}

}  // namespace
}  // namespace swipt::test
