"""Whole problems against brute force, closed forms and the optimality conditions."""

import numpy as np
import pytest
from solver_oracles import (
    assert_keeps_its_promises,
    best_rate_by_search,
    brute_force,
    gains_over_noise,
    secrecy_rate,
    water_filling,
)
from solver_problems import (
    CELL_EDGE,
    PAPER_CELL,
    PROVEN_SCHEMES,
    allow_normalised_gains,
    random_problem,
    restriction,
)

import swipt

pytestmark = allow_normalised_gains


@pytest.mark.parametrize("scheme", PROVEN_SCHEMES)
@pytest.mark.parametrize("size", [1, 2, 3])
@pytest.mark.parametrize("seed", range(6))
def test_small_problems_against_brute_force(scheme, size, seed):
    problem, options = random_problem(seed, size, load=0.85), PROVEN_SCHEMES[scheme]
    result = swipt.solve(problem, rel_gap=1e-8, **options)
    searched = brute_force(problem, **restriction(problem, options))
    assert result.status == "optimal"
    assert_keeps_its_promises(result)
    assert searched <= result.upper_bound * (1 + 1e-12) + 1e-14
    assert searched == pytest.approx(result.objective, rel=2e-3), "the search is too coarse to tell"


def test_branching_closes_a_real_duality_gap():
    # Two weak subcarriers and power for one and a half: the dual may share time, an allocation not.
    problem = swipt.Problem([[1.0, 0.95]], [[50.0, 50.0]], noise_power=1.0, max_power=9.0)
    result = swipt.solve(problem)
    assert result.status == "optimal"
    assert result.nodes > 1
    assert result.dual_bound > 1.01 * result.upper_bound
    assert result.objective == pytest.approx(brute_force(problem), rel=1e-6)


@pytest.mark.parametrize("peak", [np.inf, 0.12])
@pytest.mark.parametrize("scheme", ["optimal", "no_an"])
def test_one_receiver_alone_gets_water_filling(scheme, peak):
    gains = np.random.default_rng(0).exponential(10, size=21)
    problem = swipt.Problem([gains], noise_power=1.0, max_power=1.5, peak_power=peak)
    result = swipt.solve(problem, scheme=scheme, rel_gap=1e-10)
    power = water_filling(1 / gains, 1.5, peak)
    assert 0 < np.count_nonzero(power) < 21
    np.testing.assert_allclose(result.power, power, atol=1e-5)
    assert result.objective == pytest.approx(np.log2(1 + gains * power).sum(), abs=1e-8)
    np.testing.assert_array_equal(result.assignment, np.where(power > 0, 0, -1))
    np.testing.assert_array_equal(result.an_ratio, power == 0)
    level = (power + 1 / gains)[(power > 0) & (power < peak)][0]
    assert result.power_price == pytest.approx(1 / (level * np.log(2)), rel=1e-4)


def test_irs_on_separate_subcarriers_get_weighted_water_filling():
    gains, owner = np.random.default_rng(1).exponential(20, size=12), np.arange(12) % 3
    weights = np.array([1.0, 2.0, 5.0])
    ir_gains = gains * (owner == np.arange(3)[:, None])
    problem = swipt.Problem(ir_gains, noise_power=1.0, max_power=2.0, weights=weights)
    power = water_filling(1 / gains, 2.0, weights=weights[owner])
    optimum = weights[owner] @ np.log2(1 + gains * power)
    assert swipt.solve(problem).objective == pytest.approx(optimum, rel=1e-6)


@pytest.mark.parametrize("scenario", [PAPER_CELL, CELL_EDGE], ids=["cell", "edge"])
@pytest.mark.parametrize("scheme", PROVEN_SCHEMES)
def test_every_drop_is_proven_optimal_or_infeasible(scenario, scheme):
    problem = scenario.draw(400, seed=1)
    result = swipt.solve(problem, **PROVEN_SCHEMES[scheme])
    feasible = swipt.harvest_margin(problem) >= 1
    np.testing.assert_array_equal(result.status, np.where(feasible, "optimal", "infeasible"))
    hardest = np.argsort(np.where(feasible, result.nodes, -1))[-10:]
    for index in hardest:
        assert_keeps_its_promises(result[index])


@pytest.mark.parametrize("seed", range(5))
def test_prices_are_the_slopes_of_the_dual_optimum(seed):
    problem = random_problem(seed, 48, load=0.98)
    result = swipt.solve(problem, rel_gap=1e-10)

    def change(budget=1.0, demands=1.0):
        changed = problem.replace(
            max_power=budget * problem.max_power, min_harvest=demands * problem.min_harvest
        )
        return swipt.solve(changed, rel_gap=1e-10).dual_bound - result.dual_bound

    # The dual optimum is concave in the limits, so a slope lies between its two differences.
    step = 1e-3
    budget_slope = result.power_price * problem.max_power
    assert change(budget=1 + step) - 1e-7 <= step * budget_slope <= 1e-7 - change(budget=1 - step)
    assert result.harvest_prices.any()
    for unit, price, demand in zip(
        np.eye(2), result.harvest_prices, problem.min_harvest, strict=True
    ):
        less, more = change(demands=1 - step * unit), change(demands=1 + step * unit)
        assert less - 1e-7 <= step * price * demand <= 1e-7 - more


@pytest.mark.parametrize("seed", range(4))
def test_no_other_ir_or_share_does_better_at_the_chosen_powers(seed):
    problem = random_problem(seed, 40, num_irs=6)
    result = swipt.solve(problem)
    rates = best_rate_by_search(result.power, *gains_over_noise(problem))
    best = (problem.weights[:, None] * rates).max(axis=0).sum()
    assert result.objective == pytest.approx(best, rel=1e-6)


@pytest.mark.parametrize("an_ratio", [None, 0.5])
@pytest.mark.parametrize("budget", [3.0, 20.0, 47.0, 111.0, 200.0, 1000.0])
def test_flat_channels_at_low_snr_close(budget, an_ratio):
    ir, eve = 1.0, 1e4
    problem = swipt.Problem(
        np.full((1, 64), ir),
        np.full((2, 64), eve),
        noise_power=1.0,
        max_power=budget,
        min_harvest=0.5 * eve * budget,
    )
    options = {} if an_ratio is None else {"scheme": "fixed_an", "an_ratio": an_ratio}
    result = swipt.solve(problem, **options)
    assert result.status == "optimal"
    assert_keeps_its_promises(result)

    used = np.arange(1, 65)
    if an_ratio is None:
        rates = best_rate_by_search(budget / used, ir, eve)
    else:
        rates = secrecy_rate(budget / used, an_ratio, ir, eve)
    assert result.objective == pytest.approx((used * rates).max(), rel=1e-6)


def test_line_of_sight_drops_close():
    result = swipt.solve(CELL_EDGE.replace(rician_k=np.inf).draw(100))
    assert (result.status == "optimal").all()


@pytest.mark.parametrize("rician_k", [1e3, 1e8])
def test_nearly_flat_drops_return_with_a_small_true_gap(rician_k):
    result = swipt.solve(CELL_EDGE.replace(rician_k=rician_k).draw(2))
    assert (result.gap < 1e-2).all()
    for index in range(2):
        assert_keeps_its_promises(result[index])


def test_a_5g_carrier():
    scenario = swipt.Scenario(num_subcarriers=3276, num_irs=32, num_ers=16, min_harvest="200 uW")
    result = swipt.solve(scenario.draw())
    assert result.status == "optimal"
    assert_keeps_its_promises(result)
