"""What each scheme restricts, and Algorithm 3 against the reference."""

import numpy as np
import pytest
from solver_oracles import assert_keeps_its_promises
from solver_problems import CELL_EDGE, PAPER_CELL, allow_normalised_gains, random_problem

import swipt
from swipt import reference

pytestmark = allow_normalised_gains

each_method = pytest.mark.parametrize("method", ["certified", "subgradient"])


@each_method
@pytest.mark.parametrize("an_ratio", [0.0, 1e-6, 0.3, 0.5, 0.999])
def test_fixed_an_keeps_its_share(method, an_ratio):
    problem = random_problem(0).replace(noise_power=1e-4)
    result = swipt.solve(problem, scheme="fixed_an", an_ratio=an_ratio, method=method)
    assert_keeps_its_promises(result)
    assert set(result.an_ratio[result.assignment >= 0]) == {an_ratio}
    assert result.objective <= swipt.solve(problem).upper_bound


@each_method
def test_all_an_carries_no_data_but_meets_the_demands(method):
    result = swipt.solve(random_problem(1), scheme="fixed_an", an_ratio=1, method=method)
    assert_keeps_its_promises(result)
    assert (result.status, result.objective, result.gap) == ("optimal", 0, 0)


def test_default_restrictions():
    problem = random_problem(2)

    def power(**options):
        return swipt.solve(problem, **options).power.tolist()

    assert power(scheme="fixed_an") == power(scheme="fixed_an", an_ratio=0.5)
    assert power(scheme="no_an") == power(scheme="fixed_an", an_ratio=0)
    round_robin = [0, 1, 2] * 4
    assert power(scheme="fixed_assignment") == power(
        scheme="fixed_assignment", assignment=round_robin
    )


@each_method
def test_the_users_assignment_is_kept(method):
    problem = random_problem(3).replace(noise_power=1e-3)
    assignment = np.array([2, 2, -1, 0, 0, 0, 2, -1, 2, 0, 0, 2])
    result = swipt.solve(problem, scheme="fixed_assignment", assignment=assignment, method=method)
    assert_keeps_its_promises(result)
    assert ((result.assignment == assignment) | (result.assignment == -1)).all()
    assert result.ir_rates[1] == 0 < result.objective


def test_fixing_the_optimal_assignment_loses_nothing():
    problem = CELL_EDGE.replace(weights=[1, 2, 3, 4]).draw(30)
    free = swipt.solve(problem)
    fixed = swipt.solve(problem, scheme="fixed_assignment", assignment=free.assignment)
    np.testing.assert_allclose(fixed.objective, free.objective, rtol=1e-6)


@pytest.mark.parametrize("scheme", ["fixed_an", "fixed_assignment", "no_an"])
def test_a_restriction_changes_the_rate_but_not_feasibility(scheme):
    problem = PAPER_CELL.replace(num_ers=60, min_harvest="230 uW").draw(20)
    free, restricted = swipt.solve(problem), swipt.solve(problem, scheme=scheme)
    assert set(free.status) == {"optimal", "infeasible"}
    np.testing.assert_array_equal(restricted.status, free.status)
    assert not (restricted.objective > free.upper_bound).any()


@pytest.mark.parametrize(
    "problems",
    [
        lambda: list(PAPER_CELL.replace(weights=[4, 1, 2, 3]).draw(25)),
        lambda: list(CELL_EDGE.draw(25)),
        lambda: [random_problem(seed, num_ers=3, load=0.55) for seed in range(25)],
    ],
    ids=["cell", "edge", "small"],
)
def test_suboptimal_matches_the_reference(problems):
    found = 0
    for problem in problems():
        result, expected = swipt.solve(problem, scheme="suboptimal"), reference.suboptimal(problem)
        if expected is None:
            assert np.isnan(result.objective)
            continue
        found += 1
        assert (result.status, result.upper_bound) == ("feasible", np.inf)
        assert_keeps_its_promises(result)
        np.testing.assert_array_equal(result.assignment, expected.assignment)
        np.testing.assert_allclose(result.power, expected.power, rtol=1e-14)
        np.testing.assert_allclose(result.an_ratio, expected.an_ratio, atol=1e-12)
        assert result.objective == pytest.approx(expected.objective, rel=1e-12)
    assert found >= 10


@pytest.mark.parametrize(
    "suboptimal",
    [lambda problem: swipt.solve(problem, scheme="suboptimal"), reference.suboptimal],
    ids=["core", "numpy"],
)
@pytest.mark.parametrize(
    ("demands", "assignment"),
    [
        ([0, 0], [1, 1, 1, 1]),
        ([3.5, 0], [1, 1, 0, 1]),
        ([3.5, 0.5], [1, 1, 0, 1]),  # the second ER is already satisfied and takes nothing
        ([3.5, 2.0], [0, 1, 0, 1]),  # it takes the first of two equally strong subcarriers
        ([6.5, 2.0], [1, 1, 0, 0]),
    ],
)
def test_the_two_stages_by_hand(suboptimal, demands, assignment):
    # Each subcarrier gets 1 W. Stage one picks IR 0, the stronger; stage two IR 1, the weightier.
    problem = swipt.Problem(
        [[9.0] * 4, [8.0] * 4],
        [[1, 2, 4, 3], [5, 5, 1, 2]],
        noise_power=0.01,
        max_power=4.0,
        min_harvest=demands,
        efficiency=1.0,
        weights=[1, 10],
    )
    assert suboptimal(problem).assignment.tolist() == assignment


def test_suboptimal_says_not_found_when_only_unequal_power_would_do():
    problem = swipt.Problem([[5, 5]], [[1, 9]], noise_power=1, max_power=2, min_harvest=7)
    result = swipt.solve(problem, scheme="suboptimal")
    assert result.status == "not_found"
    assert np.isnan(result.power).all()
    assert reference.suboptimal(problem) is None
    assert swipt.solve(problem).status == "optimal"
