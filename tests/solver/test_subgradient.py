"""The paper's Algorithm 2 in the core: accuracy, an honest status, and its options."""

import numpy as np
import pytest
from solver_oracles import assert_keeps_its_promises
from solver_problems import (
    CELL_EDGE,
    PAPER_CELL,
    PROVEN_SCHEMES,
    allow_normalised_gains,
    random_problem,
)

import swipt

pytestmark = allow_normalised_gains


def subgradient(problem, **options):
    return swipt.solve(problem, method="subgradient", **options)


def test_accuracy_on_the_papers_cell():
    problem = PAPER_CELL.draw(500, seed=2)
    optimum = swipt.solve(problem)
    shortfall = (1 - subgradient(problem).objective / optimum.objective)[
        optimum.status == "optimal"
    ]
    assert np.median(shortfall) <= 1e-4
    assert shortfall.max() <= 1e-2


@pytest.mark.parametrize("scheme", PROVEN_SCHEMES)
@pytest.mark.parametrize("scenario", [PAPER_CELL, CELL_EDGE], ids=["cell", "edge"])
def test_the_status_and_the_bound_tell_the_truth(scenario, scheme):
    problem, options = scenario.draw(30, seed=3), PROVEN_SCHEMES[scheme]
    optimum, result = (
        swipt.solve(problem, **options),
        subgradient(problem, max_iterations=150, **options),
    )
    np.testing.assert_array_equal(result.status == "infeasible", optimum.status == "infeasible")
    for i in np.flatnonzero(optimum.status == "optimal"):
        assert_keeps_its_promises(result[i])
        assert result.upper_bound[i] >= optimum.objective[i] * (1 - 1e-9)


@pytest.mark.parametrize(
    "options", [{"max_iterations": 1}, {"step": 1e6}, {"step": 1e-30}], ids=str
)
def test_a_run_that_cannot_converge_still_recovers_an_allocation(options):
    problem = random_problem(0, load=0.97)
    result = subgradient(problem, **{"max_iterations": 50, **options})
    assert_keeps_its_promises(result)
    assert result.upper_bound >= swipt.solve(problem).objective


def test_infeasibility_is_proven_however_few_the_iterations():
    assert subgradient(random_problem(0, load=1.0001), max_iterations=1).status == "infeasible"


def test_the_history_holds_each_dual_value():
    problem = CELL_EDGE.replace(min_harvest="10 uW").draw(3)
    result = subgradient(problem, history=True, max_iterations=60)
    assert result.history.shape == (3, 60)
    assert (result.iterations <= 60).all()
    ran = np.arange(60) < result.iterations[:, None]
    np.testing.assert_array_equal(np.isfinite(result.history), ran)
    np.testing.assert_allclose(np.nanmin(result.history, axis=1), result.dual_bound, rtol=1e-9)

    plain = subgradient(problem, max_iterations=60)
    assert plain.history is None
    np.testing.assert_array_equal(plain.power, result.power)


def test_the_users_step_is_followed():
    def history(step):
        return subgradient(random_problem(0), step=step, history=True, max_iterations=20).history

    np.testing.assert_allclose(history(0.1), history(0.1 / np.sqrt(np.arange(1, 21))), rtol=1e-9)
    np.testing.assert_array_equal(history([0.1, 0.02]), history([0.1] + [0.02] * 30))
    assert np.ptp(history(1e-12)) < 1e-6 < np.ptp(history(0.1))
