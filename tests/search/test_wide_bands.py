"""Bands of 128 subcarriers or more, where the search leaves out those that are far from power.

One that is left out may still belong to the optimum, and then has to be called back.
"""

from dataclasses import replace

import numpy as np
import pytest
from search_cell import Cell, as_cell, check_optimum, check_truth
from search_oracles import brute_force

import swipt
from swipt import reference

EDGE = swipt.Scenario(ir_min_distance=100, max_power="30 dBm", min_harvest="30 uW")
VARIANTS = [
    ({}, {}),
    ({"weights": [1, 2, 3, 1]}, {}),
    ({"peak_power": 0.06}, {}),
    ({"an_residual": 0.01}, {}),
    ({"min_harvest": "70 uW"}, {}),
    ({}, {"scheme": "fixed_an", "an_ratio": 0.4}),
]


def leftover(seed, demand):
    """Two subcarriers whose rates start flat, with power for a little more than one.

    A third is too weak for the root's prices, but nobody listens there, so it can use the rest.
    """
    rng = np.random.default_rng(seed)
    peak = rng.uniform(3, 5)
    return Cell(
        [[*rng.uniform(0.9, 1.1, 2), rng.uniform(0.05, 0.08)]],
        [[100, 150, 0]],
        max_power=peak * rng.uniform(1.1, 1.3),
        peak_power=peak,
        min_harvest=demand * peak * rng.uniform(140, 150),
    )


@pytest.mark.parametrize("demand", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_a_branch_calls_a_subcarrier_back(seed, demand):
    cell = leftover(seed, demand)
    optimum = brute_force(cell)
    padded = cell.shuffled(np.random.default_rng(seed), 200)
    result = padded.solve()
    check_optimum(padded, result, optimum)
    weak = np.flatnonzero(padded.ir_gains[0] == cell.ir_gains[0, 2])
    assert result.power[weak] > 0
    assert padded.solve(max_nodes=1).power[weak] == 0
    for limit in (1, 3, 5):
        check_truth(padded, padded.solve(max_nodes=limit), optimum)


@pytest.mark.parametrize(("settings", "options"), VARIANTS, ids=str)
def test_dead_subcarriers_change_no_optimum(settings, options):
    """Alone, these 120 subcarriers are all searched."""
    rng = np.random.default_rng(0)
    for problem in EDGE.replace(num_subcarriers=120, **settings).draw(25, seed=3):
        cell = replace(as_cell(problem), options=options)
        whole, padded = cell.solve(), cell.shuffled(rng, 300)
        assert whole.status in ("optimal", "infeasible")
        optimum = whole.objective if whole.status == "optimal" else None
        check_optimum(padded, padded.solve(), optimum)


@pytest.mark.parametrize("settings", [settings for settings, _ in VARIANTS[:3]], ids=str)
def test_the_dual_bound_is_that_of_the_whole_band(settings):
    for problem in EDGE.replace(num_subcarriers=512, **settings).draw(6, seed=4):
        result = swipt.solve(problem)
        expected = reference.dual_function(problem, result.power_price, result.harvest_prices)
        assert result.dual_bound == pytest.approx(expected, rel=1e-9)


def test_no_result_depends_on_what_was_solved_before():
    batch = EDGE.replace(num_subcarriers=512, min_harvest="50 uW").draw(40, seed=5)
    forwards, backwards = (swipt.solve(each, threads=1) for each in (batch, batch[::-1]))
    assert forwards.nodes.max() > 10
    for name in ("power", "upper_bound", "dual_bound", "nodes", "iterations"):
        np.testing.assert_array_equal(getattr(forwards, name), getattr(backwards, name)[::-1])
