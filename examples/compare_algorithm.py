"""Measure how far your own allocation algorithm falls short of the proven optimum."""

import numpy as np

import swipt


def my_algorithm(problem):
    """Equal power, half of it on artificial noise, and each subcarrier to its strongest IR."""
    assignment = problem.ir_gains.argmax(axis=-2)  # (drops, N)
    power = np.ones(assignment.shape) * problem.max_power[:, None] / problem.num_subcarriers
    return power, 0.5, assignment


cell_edge = swipt.Scenario(ir_min_distance=100, max_power="30 dBm", min_harvest="30 uW")
problem = cell_edge.draw(trials=500, seed=0)

best = swipt.solve(problem)
mine = swipt.evaluate(problem, *my_algorithm(problem))

# An allocation that misses a demand can beat the optimum, so compare only the feasible ones.
solvable = best.status == "optimal"
both = solvable & mine.feasible
share = mine.objective[both] / best.objective[both]

print(f"{solvable.sum()} of {solvable.size} drops have an optimum")
print(f"my_algorithm meets the demands on {both.sum()} of them")
print(f"there it reaches {share.mean():.1%} of the optimum on average, {share.min():.1%} at worst")
