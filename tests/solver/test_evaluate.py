"""`evaluate` against the definitions of the rate and of the constraints."""

import numpy as np
import pytest
from solver_oracles import subcarrier_rates
from solver_problems import PAPER_CELL, allow_normalised_gains, random_problem

import swipt

pytestmark = allow_normalised_gains


@pytest.mark.parametrize("residual", [0.0, 1e-3, 0.4, 1.0])
@pytest.mark.parametrize("seed", range(3))
def test_rates_and_harvests_follow_their_definitions(seed, residual):
    problem, rng = random_problem(seed, 50), np.random.default_rng(seed)
    power, share, who = rng.exponential(size=50), rng.random(50), rng.integers(-1, 3, 50)
    power[:3], share[3:6], share[6:9] = 0, 0, 1
    found = swipt.evaluate(problem, power, share, who, an_residual=residual)

    rates = subcarrier_rates(problem, power, share, who, residual)
    assert rates.any()
    ir_rates = [rates[who == k].sum() for k in range(3)]
    np.testing.assert_allclose(found.subcarrier_rates, rates, atol=1e-13)
    np.testing.assert_allclose(found.ir_rates, ir_rates, atol=1e-12)
    np.testing.assert_allclose(found.harvested, problem.efficiency * (problem.er_gains @ power))
    assert found.objective == pytest.approx(problem.weights @ ir_rates)
    assert found.spectral_efficiency == pytest.approx(found.objective / 50)


@pytest.mark.parametrize("seed", range(5))
def test_an_that_is_not_cancelled_never_beats_no_an(seed):
    problem = random_problem(seed, 30, load=0).replace(peak_power=np.inf)
    shares, irs = np.linspace(0, 1, 51)[:, None, None], np.arange(3)[:, None]
    power = np.random.default_rng(seed).dirichlet(np.ones(30)) * problem.max_power
    traditional = swipt.evaluate(problem, power, shares, irs, an_residual=1)
    without_an = swipt.evaluate(problem, power, 0.0, irs).subcarrier_rates
    assert (traditional.subcarrier_rates <= without_an + 1e-13).all()
    assert traditional.objective.max() <= swipt.solve(problem, scheme="no_an").upper_bound
    assert (swipt.evaluate(problem, power, shares, irs).subcarrier_rates > without_an + 1e-3).any()


def test_the_rate_falls_as_the_residual_grows():
    result = swipt.solve(PAPER_CELL.draw())
    allocation = result.problem, result.power, result.an_ratio, result.assignment
    rates = swipt.evaluate(*allocation, an_residual=[0, 1e-4, 1e-2, 0.1, 1]).objective
    assert rates[0] == pytest.approx(result.objective, rel=1e-12)
    assert (np.diff(rates) < 0).all()


@pytest.mark.parametrize(
    ("power", "budget", "peak", "harvest"),
    [
        ([1.0, 1.0], 0, 0, 0),
        ([1.5, 1.5], 0.5, 0, 0),
        ([1.8, 0.2], 0, 0.2, 0),
        ([0.1, 0.2], 0, 0, 0.4),
    ],
)
def test_each_violation_is_relative_to_its_limit(power, budget, peak, harvest):
    problem = swipt.Problem(
        [[1, 1]],
        [[2, 2], [1, 1]],
        noise_power=1,
        max_power=2,
        peak_power=1.5,
        min_harvest=[0.5, 0],
        efficiency=0.5,
    )
    found = swipt.evaluate(problem, power, 0.5, 0)
    assert (found.budget_violation, found.peak_violation) == pytest.approx((budget, peak))
    assert found.harvest_violation.tolist() == pytest.approx([harvest, 0])
    assert found.violation == pytest.approx(max(budget, peak, harvest))
    assert found.feasible is (budget == peak == harvest == 0)


def test_a_solved_batch_scores_as_reported_even_where_infeasible():
    result = swipt.solve(PAPER_CELL.replace(min_harvest="500 uW").draw(20))
    assert set(result.status) == {"optimal", "infeasible"}
    found = swipt.evaluate(result.problem, result.power, result.an_ratio, result.assignment)
    np.testing.assert_array_equal(found.feasible, result.status == "optimal")
    for field in ("objective", "ir_rates", "harvested"):
        np.testing.assert_allclose(getattr(found, field), getattr(result, field), rtol=1e-11)


@pytest.mark.parametrize(
    "change",
    [
        {"power": [1, -1, 1]},
        {"power": np.array([1, np.nan, 1])},
        {"power": [1, 1]},
        {"an_ratio": 50},
        {"assignment": [0, 1, 3]},
        {"assignment": [0, -2, 0]},
        {"assignment": [0.0, 0.5, 1.0]},
        {"an_residual": -0.1},
    ],
    ids=str,
)
def test_a_bad_allocation_is_named(change):
    good = {"power": [1, 1, 1], "an_ratio": 0.5, "assignment": [0, 1, 2]}
    with pytest.raises((ValueError, TypeError), match=next(iter(change))):
        swipt.evaluate(random_problem(0, 3), **good | change)
