#include "swipt/batch.hpp"

#include <gtest/gtest.h>

#include <memory>
#include <stdexcept>
#include <string>

#include "cases.hpp"

namespace swipt::test {
namespace {

Values bounds_on(int threads) {
  Values bounds(200);
  run_batch(bounds.size(), 4, threads, [&](const Checkpoint&) {
    return [&, solver = std::make_shared<Solver>()](std::size_t first, std::size_t last) {
      for (std::size_t i = first; i < last; ++i) {
        bounds[i] = Answer(*solver, random_case(static_cast<unsigned>(i))).report.upper_bound;
      }
    };
  });
  return bounds;
}

TEST(Batch, ThreadsChangeNoResult) { EXPECT_EQ(bounds_on(1), bounds_on(3)); }

TEST(Batch, AnErrorReachesTheCaller) {
  std::string message;
  try {
    run_batch(100, 1, 3, [](const Checkpoint&) {
      return [](std::size_t first, std::size_t) {
        Case c = random_case(0);
        if (first == 50) c.scalars.noise_power = -83;
        Solver solver;
        const Answer answer(solver, c);
      };
    });
  } catch (const std::invalid_argument& error) {
    message = error.what();
  }
  EXPECT_NE(message.find("noise_power"), std::string::npos);
}

}  // namespace
}  // namespace swipt::test
