// Uses the library with no Python, on random and awkward instances. CI runs it under the
// sanitizers, on every instruction set, and on an emulated ARM processor.
#include <algorithm>
#include <cmath>
#include <cstdio>
#include <memory>
#include <numeric>
#include <random>
#include <stdexcept>
#include <string>
#include <vector>

#include "swipt/batch.hpp"
#include "swipt/isa.hpp"
#include "swipt/roots.hpp"
#include "swipt/solver.hpp"

namespace {

using swipt::Method;
using swipt::Scheme;
using swipt::Status;

void expect(bool holds, const std::string& what) {
  if (!holds) throw std::logic_error(what);
}

/// An instance that owns its arrays, sized exactly so that the sanitizer sees any overrun.
struct Case {
  swipt::Instance sizes;
  std::vector<double> ir, er, weights, demands;
  double efficiency = 0.6;

  [[nodiscard]] swipt::Instance view() const {
    swipt::Instance instance = sizes;
    instance.ir_gains = ir.data();
    instance.er_gains = er.data();
    instance.weights = {weights.data()};
    instance.min_harvest = {demands.data()};
    instance.efficiency = {&efficiency, 0};
    return instance;
  }
};

struct Answer {
  std::vector<double> power, an_ratio, ir_rates, harvested, prices, history;
  std::vector<std::int32_t> assignment;
  swipt::Report report;

  Answer(swipt::Solver& solver, const Case& c, const swipt::Options& options)
      : power(c.sizes.num_subcarriers),
        an_ratio(power.size()),
        ir_rates(c.sizes.num_irs),
        harvested(c.sizes.num_ers),
        prices(harvested.size()),
        history(options.max_iterations),
        assignment(power.size()),
        report(solver.solve(c.view(), options,
                            {power.data(), an_ratio.data(), assignment.data(), ir_rates.data(),
                             harvested.data(), prices.data(), history.data()})) {}
};

Case random_case(unsigned seed) {
  std::mt19937 random(seed);
  const auto below = [&](unsigned count) { return static_cast<int>(random() % count); };
  const auto decades = [&](double from, double to) {
    return std::pow(10.0, from + (to - from) * below(1000) / 1000);
  };
  Case c;
  const int size = 1 + below(20);
  c.sizes.num_subcarriers = size;
  c.sizes.num_irs = 1 + below(4);
  c.sizes.num_ers = below(10) == 0 ? 20 : below(5);
  c.sizes.noise_power = 1;
  c.sizes.max_power = size * decades(-2, 3);
  if (below(3) == 0) c.sizes.peak_power = c.sizes.max_power / size * decades(-0.3, 1);
  const bool flat = below(6) == 0;
  const auto gains = [&](int receivers) {
    std::vector<double> values;
    for (int i = 0; i < receivers * size; ++i) {
      const bool repeat = flat && i % size > 0;
      values.push_back(repeat ? values.back() : below(12) == 0 ? 0 : decades(-1, 1));
    }
    return values;
  };
  c.ir = gains(c.sizes.num_irs);
  c.er = gains(c.sizes.num_ers);
  const bool equal = below(2) == 0;
  for (int k = 0; k < c.sizes.num_irs; ++k) c.weights.push_back(equal ? 1 : decades(-1, 1));
  for (int l = 0; l < c.sizes.num_ers; ++l)
    c.demands.push_back(c.sizes.max_power * decades(-2, 0.3));
  return c;
}

void check_allocation(const Case& c, const Answer& answer) {
  const double spent = std::accumulate(answer.power.begin(), answer.power.end(), 0.0);
  expect(spent <= c.sizes.max_power * (1 + 1e-9), "over the budget");
  expect(
      std::ranges::min(answer.power) >= 0 && std::ranges::max(answer.power) <= c.sizes.peak_power,
      "a power is out of range");
  std::vector<double> ir_rates(c.sizes.num_irs);
  std::vector<double> rates(answer.power.size());
  std::vector<double> harvested(c.sizes.num_ers);
  const double rate = swipt::evaluate(
      c.view(), {answer.power.data(), answer.an_ratio.data(), answer.assignment.data()},
      ir_rates.data(), rates.data(), harvested.data());
  expect(std::abs(rate - answer.report.objective) <= 1e-9 * (1 + rate), "misreported objective");
  for (int l = 0; l < c.sizes.num_ers; ++l) {
    expect(harvested[l] >= c.demands[l] * (1 - 1e-9), "a demand is missed");
  }
}

/// Every scheme and method is feasible, agrees with the margin, and stays below the optimum's
/// bound.
void test_random_instances() {
  swipt::Solver solver;
  for (unsigned seed = 0; seed < 300; ++seed) {
    const Case c = random_case(seed);
    const auto limiting = std::make_unique<bool[]>(c.sizes.num_ers);  // NOLINT(*-c-arrays)
    const bool possible = solver.harvest_margin(c.view(), limiting.get()) >= 1;
    swipt::Options options;
    options.max_iterations = 100;
    const Answer best(solver, c, options);
    expect(best.report.status == (possible ? Status::optimal : Status::infeasible),
           "wrong status for seed " + std::to_string(seed));
    for (const Scheme scheme : {Scheme::optimal, Scheme::suboptimal, Scheme::fixed_an,
                                Scheme::fixed_assignment, Scheme::no_an}) {
      for (const Method method : {Method::certified, Method::subgradient}) {
        options.scheme = scheme;
        options.method = method;
        const Answer answer(solver, c, options);
        const bool found = !std::isnan(answer.report.objective);
        expect(found == possible || (!found && scheme == Scheme::suboptimal), "wrong feasibility");
        if (!found) continue;
        check_allocation(c, answer);
        expect(answer.report.objective <= best.report.upper_bound * (1 + 1e-9), "false bound");
      }
    }
  }
}

void test_water_filling() {
  // Floors 1, 2 and 8 under a budget of 5 fill to the level 4.
  Case c;
  c.sizes.num_irs = 1;
  c.sizes.num_subcarriers = 3;
  c.sizes.noise_power = 1;
  c.sizes.max_power = 5;
  c.ir = {1, 0.5, 0.125};
  c.weights = {1};
  swipt::Solver solver;
  swipt::Options options;
  options.rel_gap = 1e-12;
  const Answer answer(solver, c, options);
  expect(std::abs(answer.report.objective - 3) < 1e-9, "log2(4) + log2(2) is 3");
  expect(std::abs(answer.power[0] - 3) < 1e-4 && answer.power[2] == 0, "wrong powers");
}

void test_roots() {
  // (x - 1e-9)(x - 1)(x - 1e9)
  const double middle = 1e9 + 1 + 1e-9;
  const swipt::Roots roots = swipt::cubic_roots(1, -middle, middle, -1);
  expect(roots.count == 3, "three roots");
  double expected = 1e-9;
  for (const double root : roots) {
    expect(std::abs(root / expected - 1) < 1e-14, "inaccurate root");
    expected *= 1e9;
  }
}

std::vector<double> solve_on(int threads) {
  std::vector<double> bounds(200);
  swipt::run_batch(bounds.size(), 4, threads, [&](const swipt::Checkpoint&) {
    return [&, solver = std::make_shared<swipt::Solver>()](std::size_t first, std::size_t last) {
      for (std::size_t i = first; i < last; ++i) {
        bounds[i] = Answer(*solver, random_case(i), {}).report.upper_bound;
      }
    };
  });
  return bounds;
}

void test_threads_agree() { expect(solve_on(1) == solve_on(3), "threads changed a result"); }

void test_an_error_stops_the_batch() {
  std::string message;
  try {
    swipt::run_batch(100, 1, 3, [](const swipt::Checkpoint&) {
      return [](std::size_t first, std::size_t) {
        Case c = random_case(0);
        if (first == 50) c.sizes.noise_power = -83;
        swipt::Solver solver;
        const Answer answer(solver, c, {});
      };
    });
  } catch (const std::invalid_argument& error) {
    message = error.what();
  }
  expect(message.find("noise_power") != std::string::npos, "the error did not reach the caller");
}

}  // namespace

int main(int argc, char** argv) {
  if (argc == 2 && std::string(argv[1]) == "--isas") {
    for (const std::string& isa : swipt::available_isas()) std::puts(isa.c_str());
    return 0;
  }
  int passed = 0;
  int failed = 0;
  for (const auto test : {test_random_instances, test_water_filling, test_roots, test_threads_agree,
                          test_an_error_stops_the_batch}) {
    try {
      test();
      ++passed;
    } catch (const std::exception& error) {
      ++failed;
      std::printf("test %d failed: %s\n", passed + failed, error.what());
    }
  }
  std::printf("%s: %d passed, %d failed\n", swipt::active_isa().c_str(), passed, failed);
  return failed;
}
