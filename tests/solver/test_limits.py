"""A solve that stops early still returns an allocation and a true bound."""

import numpy as np
import pytest
from solver_oracles import assert_keeps_its_promises
from solver_problems import CELL_EDGE, allow_normalised_gains, endless_problem, random_problem

import swipt

pytestmark = allow_normalised_gains


@pytest.fixture(scope="module")
def optimum():
    """The drops that need the most branching, solved in full."""
    result = swipt.solve(CELL_EDGE.draw(500, seed=5))
    return result[np.argsort(result.nodes)[-10:]]


@pytest.mark.parametrize("limit", [{"max_nodes": 1}, {"max_nodes": 4}, {"time_limit": 0}], ids=str)
def test_a_limit_leaves_a_feasible_allocation_and_a_true_bound(optimum, limit):
    result = swipt.solve(optimum.problem, **limit)
    assert (result.status == "feasible").any()
    assert (result.nodes <= limit.get("max_nodes", 1)).all()
    assert (result.upper_bound >= optimum.objective * (1 - 1e-9)).all()
    np.testing.assert_array_equal(result.status == "feasible", result.gap > 1e-6)
    for index in range(10):
        assert_keeps_its_promises(result[index])


@pytest.mark.parametrize("rel_gap", [0.1, 1e-3, 1e-9, 0])
def test_the_requested_gap_is_reached(optimum, rel_gap):
    result = swipt.solve(optimum.problem, rel_gap=rel_gap)
    assert (result.status == "optimal").all()
    assert (result.upper_bound >= optimum.objective * (1 - 1e-9)).all()
    for index in range(10):
        assert_keeps_its_promises(result[index])


def test_a_looser_gap_takes_less_work(optimum):
    assert swipt.solve(optimum.problem, rel_gap=1e-2).nodes.sum() < optimum.nodes.sum()


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"max_nodes": 2**31 - 1, "time_limit": 0.05},
        {"method": "subgradient", "max_iterations": 10**8, "step": 1.0, "time_limit": 0.05},
    ],
    ids=["default node limit", "time limit", "subgradient time limit"],
)
def test_an_endless_search_is_cut_short(options):
    result = swipt.solve(endless_problem(), rel_gap=0, **options)
    assert result.status == "feasible"
    assert_keeps_its_promises(result)


@pytest.mark.parametrize("limit", [{"max_nodes": 1}, {"time_limit": 0}], ids=str)
def test_a_limit_is_never_mistaken_for_infeasibility(limit):
    for seed in range(10):
        result = swipt.solve(random_problem(seed, 40, num_ers=8, load=0.9999), **limit)
        assert result.status != "infeasible"
