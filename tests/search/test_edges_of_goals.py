"""Floors at and beyond what can be met, and problems with nothing to gain."""

from dataclasses import replace

import numpy as np
import pytest
from search_cell import GOALS, Cell, check_optimum, check_truth
from search_oracles import brute_force
from search_problems import look_alikes, small_cell

FAIR = ["max_min", "proportional_fair"]


def aiming_at(goal, cell, **changes):
    return replace(cell, goal=goal, circuit_power=float(goal == "energy_efficiency"), **changes)


def unheard(ir_gains, **settings):
    return Cell(ir_gains, np.zeros((1, len(ir_gains[0]))), eavesdroppers="ers", **settings)


@pytest.mark.parametrize("goal", GOALS)
def test_floors_that_only_one_allocation_meets(goal):
    # Water-filling gives the first IR 3 bits for 3 + 2 W, and the second needs 3 W for 2 bits.
    cell = aiming_at(goal, unheard([[1, 0.5, 0.01], [0.01, 0.01, 1]], max_power=8, min_rate=[3, 2]))
    result = cell.solve()
    check_optimum(cell, result, cell.value(cell.min_rate, 8.0))
    assert result.power == pytest.approx([3, 2, 3], rel=1e-3)
    beyond = replace(cell, min_rate=cell.min_rate * (1 + 1e-7))
    check_optimum(beyond, beyond.solve(), None)


@pytest.mark.parametrize("seed", [0, 2, 4, 10, 12])
def test_floors_around_the_most_that_all_can_get(seed):
    fair = small_cell(seed, "max_min", "optimal")
    most = brute_force(fair)
    assert most > 0
    for goal in GOALS:
        met = aiming_at(goal, fair, min_rate=most * fair.weights)
        result = met.solve()
        assert result.status in ("optimal", "feasible")
        check_truth(met, result, None)
        beyond = replace(met, min_rate=met.min_rate * (1 + 1e-5))
        check_optimum(beyond, beyond.solve(), None)


@pytest.mark.parametrize("goal", GOALS)
def test_floors_that_only_sharing_a_subcarrier_could_meet(goal):
    cell = aiming_at(goal, unheard([[9, 7], [8, 9], [7, 8]], max_power=20, min_rate=1e-3))
    check_optimum(cell, cell.solve(), None)


@pytest.mark.parametrize("goal", GOALS)
@pytest.mark.parametrize(
    "ir_gains",
    [[[9, 7], [8, 9], [7, 8]], [[9, 7], [0, 0]], [[9, 7], [0.01, 0.02]], [[0, 0], [0, 0]]],
    ids=["too few subcarriers", "a deaf IR", "an IR too weak for secrecy", "only deaf IRs"],
)
def test_an_ir_that_cannot_be_served(goal, ir_gains):
    cell = aiming_at(goal, Cell(ir_gains, [[30, 10]], max_power=4, min_harvest=70))
    optimum = brute_force(cell)
    assert goal not in FAIR or optimum == 0
    check_optimum(cell, cell.solve(), optimum)
    floored = replace(cell, min_rate=1e-6)
    check_optimum(floored, floored.solve(), None)


@pytest.mark.parametrize("goal", GOALS)
@pytest.mark.parametrize("floor", [0, 0.8])
def test_an_ir_of_no_weight_gets_only_its_floor(goal, floor):
    cell = Cell([[9, 7, 5], [8, 9, 2]], [[30, 10, 20]], 4, weights=[1.5, 0], min_rate=[0, floor])
    cell = aiming_at(goal, cell, min_harvest=20)
    check_optimum(cell, cell.solve(), brute_force(cell))


@pytest.mark.parametrize("goal", ["sum_rate", "energy_efficiency"])
def test_floors_are_met_when_no_weight_rewards_them(goal):
    cell = aiming_at(goal, Cell([[9, 7], [8, 9]], [[30, 10]], 4, weights=0, min_rate=[0.5, 1]))
    check_optimum(cell, cell.solve(), 0)


@pytest.mark.parametrize("goal", FAIR)
@pytest.mark.parametrize(("floor", "optimum"), [(1, 0), (50, None)])
def test_a_deaf_ir_does_not_excuse_the_floor_of_another(goal, floor, optimum):
    cell = Cell([[9, 7], [0, 0]], [[30, 10]], 4, goal=goal, min_rate=[floor, 0])
    check_optimum(cell, cell.solve(), optimum)


def test_asking_for_nothing_takes_no_power():
    cell = Cell([[9, 7], [8, 9]], [[30, 10]], 4, goal="min_power")
    check_optimum(cell, cell.solve(), 0)


@pytest.mark.parametrize("budget", [1e2, 1e6, 1e12, 1e24])
def test_the_least_power_does_not_depend_on_a_loose_budget(budget):
    plain = unheard([[1, 0.5, 0.01], [0.01, 0.01, 1]], max_power=budget, min_rate=[3, 2])
    plain = replace(plain, goal="min_power")
    check_optimum(plain, plain.solve(), 8)
    # Secrecy starts only at 1 / 1 - 1 / 100 W, far above what so small a floor would need unheard.
    # From there on, x W more give x^2 / (4 (1 + x)) as the SNR of the secret data.
    snr = 2**1e-6 - 1
    tapped = Cell([[1, 0.7]], [[100, 80]], budget, goal="min_power", min_rate=1e-6)
    check_optimum(tapped, tapped.solve(), 0.99 + 2 * snr + 2 * np.sqrt(snr**2 + snr))


@pytest.mark.parametrize("goal", GOALS)
def test_a_search_cut_short_keeps_true_bounds(goal):
    cell = aiming_at(goal, look_alikes(1, 12, irs=3))
    whole = cell.solve()
    check_truth(cell, whole, whole.objective)
    limits = [{"max_nodes": nodes} for nodes in (1, 2, 3, 5, 9, 17, 33, 65, 129)]
    results = [cell.solve(**limit) for limit in [*limits, {"time_limit": 1e-9}]]
    assert results[0].status != "optimal"
    for result in results:
        check_truth(cell, result, whole.objective)
