"""Two-tap drops at the cell edge that only counting closes. They must stay proven."""

import numpy as np
import pytest
from search_cell import as_cell, check_optimum, check_truth

import swipt

TWO_TAPS = swipt.Scenario(ir_min_distance=100, max_power="30 dBm", min_harvest="30 uW", num_taps=2)


@pytest.fixture(scope="module")
def drops():
    return TWO_TAPS.draw(620, seed=11)


@pytest.mark.parametrize("index", [43, 86, 260, 294, 445, 476, 586, 619])
def test_a_hard_drop_is_proven_and_no_other_order_beats_it(drops, index):
    cell, result = as_cell(drops[index]), swipt.solve(drops[index])
    shuffled = cell.shuffled(np.random.default_rng(index))
    other = shuffled.solve()
    check_truth(shuffled, other, result.objective)
    check_optimum(cell, result, max(result.objective, other.objective))


def test_the_search_passes_the_allocation_at_which_it_once_stopped(drops):
    result = swipt.solve(drops[86])
    check_truth(as_cell(drops[86]), result, None)
    assert result.objective >= 11.1495  # Release 0.1.0 gave 11.139.


def test_dives_leave_a_plateau_of_equal_bounds():
    problem = TWO_TAPS.draw(seed=0, start=1853)
    result = swipt.solve(problem)
    check_truth(as_cell(problem), result, None)
    assert result.objective >= 6.8282  # Dives from the best bounds alone stay below 6.82.
    assert result.gap <= 1e-4
