"""Look-alike subcarriers under binding demands, where the search branches on counts.

With one IR the search counts at its first branch only on a wide band, so each problem also runs
among dead subcarriers. With several IRs it counts each one's subcarriers at once, and look-alikes
after some 60 nodes. The tests ask for those nodes, so that they notice if a problem turns easy.
"""

import numpy as np
import pytest
from search_cell import GOALS, check_optimum, check_truth
from search_oracles import best_of, dynamic_programme, piecewise_linear
from search_problems import look_alikes, two_classes

WIDE = 640


def check_in_several_orders(cell, optimum, size, least_nodes):
    rng = np.random.default_rng(0)
    nodes = []
    for shuffled in [cell, *(cell.shuffled(rng, size) for _ in range(3))]:
        result = shuffled.solve()
        check_optimum(shuffled, result, optimum)
        assert (result.harvest_prices > 0).any()
        assert abs(result.dual_bound - optimum) > 1e-5 * optimum, "the root alone closes this"
        nodes.append(result.nodes)
        for limit in (3, result.nodes // 2, result.nodes - 2):
            check_truth(shuffled, shuffled.solve(max_nodes=max(limit, 1)), optimum)
    assert max(nodes[1:]) >= least_nodes


@pytest.mark.parametrize("seed", [0, 1, 3, 5, 8])
def test_one_demand_against_dynamic_programming(seed):
    cell = two_classes(seed, 32)
    check_in_several_orders(cell, dynamic_programme(cell), WIDE, least_nodes=4)


@pytest.mark.parametrize("seed", [4, 5])
def test_two_demands_against_a_milp(seed):
    cell = look_alikes(seed, 12)
    check_in_several_orders(cell, piecewise_linear(cell), WIDE, least_nodes=6)


@pytest.mark.parametrize(("goal", "seed"), [("min_power", 96), ("max_min", 28), ("sum_rate", 137)])
def test_two_irs_against_a_milp(goal, seed):
    cell = look_alikes(seed, 5, irs=2, goal=goal)
    check_in_several_orders(cell, piecewise_linear(cell), 0, least_nodes=62)


@pytest.mark.parametrize("goal", GOALS)
def test_no_order_of_the_subcarriers_beats_the_bound_of_another(goal):
    rng = np.random.default_rng(0)
    nodes = []
    for seed in (2, 9, 18, 26, 30):
        cell = look_alikes(seed, 16, irs=4, goal=goal)
        cells = [cell.shuffled(rng) for _ in range(3)]
        results = [each.solve(max_nodes=300) for each in cells]
        best = best_of(cell, [r.objective for r in results if not np.isnan(r.objective)])
        for each, result in zip(cells, results, strict=True):
            check_truth(each, result, best)
        nodes += [result.nodes for result in results]
    assert max(nodes) > 62
