"""Nearly flat channels, where the proof rests on counting the subcarriers that are on."""

import numpy as np
import pytest
from scipy.optimize import brentq

import swipt

EVE_FLOOR = 1e-4


def best_over_counts(floors, budget):
    """The best rate with the k strongest subcarriers on, all in the concave part, over every k."""
    best = 0
    for count in range(1, int(budget / 4)):
        a = np.sort(floors)[:count]

        def powers(level, a=a):
            return (level - a + np.sqrt((level - a) ** 2 - 4 * a * level)) / 2 - EVE_FLOOR

        p = powers(brentq(lambda level: powers(level).sum() - budget, 5.83 * a.max(), 1e4))
        best = max(best, np.log2((p + a + EVE_FLOOR) ** 2 / (4 * a * (p + EVE_FLOOR))).sum())
    return best


@pytest.mark.parametrize("spread", [1e-9, 1e-5, 1e-3, 3e-2])
@pytest.mark.parametrize("budget", [20.0, 63.0, 100.0, 207.0])
def test_the_gap_closes_at_the_best_number_of_subcarriers(spread, budget):
    floors = 1 + spread * np.random.default_rng(1).uniform(-1, 1, 64)
    eve_gains = np.full((1, 64), 1 / EVE_FLOOR)
    problem = swipt.Problem([1 / floors], eve_gains, noise_power=1, max_power=budget)
    result = swipt.solve(problem, max_nodes=200)
    optimum = best_over_counts(floors, budget)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(optimum, rel=1e-6)
    assert result.upper_bound >= optimum * (1 - 1e-12)


@pytest.mark.parametrize("scheme", ["optimal", "fixed_an"])
def test_line_of_sight_irs_beside_fading_ers_are_proven(scheme):
    scenario = swipt.Scenario(
        ir_min_distance=100, max_power="30 dBm", min_harvest="5 uW", rician_k=np.inf, er_rician_k=0
    )
    assert (swipt.solve(scenario.draw(20), scheme=scheme).status == "optimal").all()
