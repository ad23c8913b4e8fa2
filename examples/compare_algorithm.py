"""Measure how far your own allocation algorithm falls short of the proven optimum."""

import swipt


def equal_power(problem):
    """Equal power, half of it on artificial noise, and each subcarrier to its strongest IR."""
    power = problem.max_power[:, None] / problem.num_subcarriers  # (drops, 1)
    assignment = problem.ir_gains.argmax(axis=-2)  # (drops, N)
    return power, 0.5, assignment


# An allocation that misses a demand could beat the optimum, so the sweep counts it as none.
cell_edge = swipt.Scenario(ir_min_distance=100, max_power="30 dBm")
result = swipt.sweep(
    cell_edge,
    {"min_harvest": ["0 uW", "30 uW", "60 uW"]},
    schemes=["optimal", equal_power],
    trials=500,
)
print(result)
