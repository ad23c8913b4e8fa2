"""The NumPy reference's dual function and Algorithm 2."""

import numpy as np
import pytest
from solver_oracles import best_rate_by_search, gains_over_noise
from solver_problems import (
    PAPER_CELL,
    PROVEN_SCHEMES,
    allow_normalised_gains,
    random_problem,
    restriction,
)

import swipt
from swipt import reference

pytestmark = allow_normalised_gains


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize("harvest_prices", [[0.0, 0.0], [0.002, 0.01], [1.0, 0.0]])
def test_the_dual_function_is_the_largest_lagrangian(seed, harvest_prices):
    problem, power_price = random_problem(seed, 4), 1.5
    power = np.linspace(0, min(problem.peak_power, problem.max_power), 1001)[:, None]
    rates = best_rate_by_search(power[:, None], *gains_over_noise(problem))
    income = (harvest_prices * problem.efficiency) @ problem.er_gains - power_price
    best = ((problem.weights[:, None] * rates).max(axis=1) + income * power).max(axis=0).sum()
    expected = best + power_price * problem.max_power - problem.min_harvest @ harvest_prices
    found = reference.dual_function(problem, power_price, harvest_prices)
    assert found == pytest.approx(expected, rel=1e-5)


def assert_brackets(found, optimum, within):
    scored = swipt.evaluate(optimum.problem, found.power, found.an_ratio, found.assignment)
    assert scored.feasible
    assert scored.objective == pytest.approx(found.objective, rel=1e-12)
    assert optimum.objective * (1 - within) <= found.objective <= optimum.upper_bound
    assert optimum.objective <= found.upper_bound * (1 + 1e-9)
    assert found.upper_bound == pytest.approx(optimum.dual_bound, rel=1e-4)


@pytest.mark.parametrize("seed", range(2))
def test_algorithm_2_reaches_the_optimum_of_the_papers_cell(seed):
    problem = PAPER_CELL.draw(seed=seed)
    problem = problem.replace(min_harvest=0.7e-4 * swipt.harvest_margin(problem))
    optimum = swipt.solve(problem)
    assert optimum.harvest_prices.any()
    assert_brackets(reference.subgradient(problem), optimum, within=1e-2)


@pytest.mark.parametrize("scheme", ["fixed_an", "fixed_assignment", "no_an"])
def test_algorithm_2_under_each_restriction(scheme):
    problem, options = random_problem(3, 32), PROVEN_SCHEMES[scheme]
    found = reference.subgradient(problem, iterations=400, **restriction(problem, options))
    assert_brackets(found, swipt.solve(problem, **options), within=2e-2)


def test_algorithm_2_with_other_harvesters_eavesdroppers_and_uncertain_channels():
    problem = PAPER_CELL.replace(
        harvester=swipt.LogisticHarvester(saturation=0.024, steepness=150, midpoint=0.014),
        eavesdroppers="ers",
        num_eves=2,
        colluding=True,
        csi_error=0.1,
    ).draw()
    assert_brackets(reference.subgradient(problem), swipt.solve(problem), within=1e-2)


@pytest.mark.parametrize("load", [1.01, 3])
def test_algorithm_2_returns_nothing_when_the_demands_cannot_be_met(load):
    assert reference.subgradient(random_problem(0, load=load), iterations=50) is None


def test_bad_arguments_are_refused():
    with pytest.raises(ValueError, match=r"problem\[i\]"):
        reference.suboptimal(PAPER_CELL.draw(2))
    with pytest.raises(ValueError, match="iterations"):
        reference.subgradient(PAPER_CELL.draw(), iterations=0)
    with pytest.raises(ValueError, match="harvest_prices"):
        reference.dual_function(PAPER_CELL.draw(), 1.0, [0.0])
    with pytest.raises(ValueError, match="assignment"):
        reference.subgradient(PAPER_CELL.draw(), assignment=[0, 1])
    with pytest.raises(ValueError, match="an_ratio"):
        reference.subgradient(PAPER_CELL.draw(), an_ratio=50)
