"""Every goal and scheme on small problems, with and without floors, residual, demands and peaks."""

import itertools

import numpy as np
import pytest
from search_cell import GOALS, check_optimum, check_truth
from search_oracles import brute_force
from search_problems import SCHEMES, small_cell

# Each goal meets all 16 mixes of the four features. Each scheme gets four, with each feature twice.
MIXES = [(0, 7, 9, 14), (1, 6, 8, 15), (2, 5, 11, 12), (3, 4, 10, 13)]
CASES = [
    (goal, scheme, seed)
    for (i, goal), (j, scheme) in itertools.product(enumerate(GOALS), enumerate(SCHEMES))
    for seed in MIXES[(i + j) % 4]
]


@pytest.mark.parametrize(("goal", "scheme", "seed"), CASES)
def test_the_optimum_and_every_bound_on_the_way(goal, scheme, seed):
    cell = small_cell(seed, goal, scheme)
    optimum = brute_force(cell, polished=2)
    check_optimum(cell, cell.solve(), optimum)
    padded = cell.shuffled(np.random.default_rng(seed), size=640)
    check_optimum(padded, padded.solve(), optimum)
    for limit in [{"max_nodes": 1}, {"max_nodes": 4}, {"time_limit": 1e-9}]:
        check_truth(cell, cell.solve(**limit), optimum)
