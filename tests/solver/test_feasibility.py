"""The harvest margin against SciPy's linear programming, and what infeasibility reports."""

import numpy as np
import pytest
from hypothesis import assume, given
from solver_oracles import assert_keeps_its_promises, margin_by_linprog
from solver_problems import PAPER_CELL, allow_normalised_gains, feasible_problems, random_problem

import swipt

pytestmark = allow_normalised_gains


@pytest.mark.parametrize(("size", "num_ers"), [(1, 3), (5, 1), (6, 20), (64, 4), (200, 60)])
@pytest.mark.parametrize("seed", range(4))
def test_the_margin_matches_linprog(size, num_ers, seed):
    problem = random_problem(seed, size, num_ers=num_ers).replace(min_harvest=7.0)
    assert swipt.harvest_margin(problem) == pytest.approx(margin_by_linprog(problem), rel=1e-8)


def test_the_margins_of_a_batch_match_linprog():
    problem = PAPER_CELL.replace(min_harvest=["100 uW", 0, "300 uW", "1 nW"]).draw(20)
    expected = [margin_by_linprog(problem[i]) for i in range(20)]
    np.testing.assert_allclose(swipt.harvest_margin(problem), expected, rtol=1e-8)


@given(feasible_problems())
def test_exactly_the_margin_can_be_met_and_no_more(problem):
    assume(problem.min_harvest.any())
    margin = swipt.harvest_margin(problem)
    assert margin >= 1 - 1e-9
    at_the_margin = swipt.solve(problem.replace(min_harvest=margin * problem.min_harvest))
    assert_keeps_its_promises(at_the_margin)
    beyond = problem.replace(min_harvest=(1 + 1e-7) * margin * problem.min_harvest)
    assert swipt.solve(beyond).status == "infeasible"


@pytest.mark.parametrize("load", [0.99, 1 - 1e-6, 1.0])
def test_demands_close_to_the_margin_are_proven_optimal(load):
    problem = PAPER_CELL.draw(100, seed=4)
    demands = load * swipt.harvest_margin(problem)[:, None] * problem.min_harvest
    result = swipt.solve(problem.replace(min_harvest=demands))
    assert (result.status == "optimal").all()
    assert (result.harvested >= demands * (1 - 1e-9)).all()


def test_no_demand_has_an_infinite_margin():
    assert swipt.harvest_margin(random_problem(0, num_ers=0)) == np.inf
    assert swipt.harvest_margin(random_problem(0, load=0)) == np.inf


def test_an_er_that_hears_nothing_has_no_margin():
    problem = swipt.Problem([[1, 1]], [[1, 1], [0, 0]], noise_power=1, max_power=1, min_harvest=0.1)
    result = swipt.solve(problem)
    assert (result.status, result.harvest_margin) == ("infeasible", 0)
    assert result.limiting_ers.tolist() == [False, True]
    assert swipt.solve(problem.replace(min_harvest=[0.1, 0])).status == "optimal"


def test_an_infeasible_result_says_who_limits_it_and_what_could_be_met():
    # ERs 0 and 2 hear one subcarrier each, so the best is 0.5 W on both. ER 1 has plenty.
    problem = swipt.Problem(
        [[1, 1]],
        [[1e-3, 0], [1, 1], [0, 1e-3]],
        noise_power=1e-6,
        max_power=1,
        min_harvest="2 mW",
        efficiency=1,
    )
    result = swipt.solve(problem)
    assert result.status == "infeasible"
    assert result.harvest_margin == pytest.approx(0.25)
    assert result.limiting_ers.tolist() == [True, False, True]
    np.testing.assert_allclose(result.reachable_harvest, 5e-4)
    for words in ("infeasible", "0.25", "ERs 0, 2", swipt.units.format_power(5e-4)):
        assert words in str(result)

    for field in ("objective", "power", "an_ratio", "ir_rates", "harvested"):
        assert np.isnan(getattr(result, field)).all()
    assert (result.assignment == -1).all()
    assert swipt.solve(problem.replace(min_harvest=result.reachable_harvest)).status == "optimal"


@pytest.mark.parametrize("seed", range(4))
def test_only_the_limiting_ers_hold_the_margin_down(seed):
    result = swipt.solve(random_problem(seed, num_ers=6, load=1.5))
    problem, limiting = result.problem, result.limiting_ers
    alone = problem.replace(min_harvest=problem.min_harvest * limiting)
    assert margin_by_linprog(alone) == pytest.approx(result.harvest_margin, rel=1e-8)
    for index in np.flatnonzero(limiting):
        eased = problem.min_harvest * np.where(np.arange(6) == index, 0.9, 1)
        assert (
            margin_by_linprog(problem.replace(min_harvest=eased)) > result.harvest_margin * 1.00001
        )
