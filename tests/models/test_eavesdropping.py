"""Who eavesdrops, from the gains up to the optimum."""

import model_oracles
import numpy as np
import pytest

import swipt
from swipt.eavesdropping import EAVESDROPPERS, eavesdropper_gains


@pytest.mark.parametrize("colluding", [False, True])
@pytest.mark.parametrize("eavesdroppers", EAVESDROPPERS)
@pytest.mark.parametrize("counts", [(1, 0, 0), (1, 2, 0), (2, 0, 1), (5, 3, 2)])
def test_gains_match_a_list_of_listeners(counts, eavesdroppers, colluding):
    rng = np.random.default_rng(0)
    # Gains this far apart defeat a sum of everyone minus the IR itself.
    irs, ers, outsiders = (10 ** rng.uniform(-30, 0, (count, 40)) for count in counts)
    expected = model_oracles.overheard(irs, ers, outsiders, eavesdroppers, colluding)
    gains = eavesdropper_gains(irs, ers, outsiders, eavesdroppers, colluding)
    np.testing.assert_allclose(gains, expected, rtol=1e-14)


@pytest.mark.parametrize("eavesdroppers", EAVESDROPPERS)
def test_batch_axes_broadcast(eavesdroppers):
    rng = np.random.default_rng(1)
    irs, ers, outsiders = rng.random((3, 4)), rng.random((5, 1, 2, 4)), rng.random((6, 1, 4))
    gains = eavesdropper_gains(irs, ers, outsiders, eavesdroppers, True)
    assert gains.shape == (5, 6, 3, 4)
    expected = model_oracles.overheard(irs, ers[4, 0], outsiders[2], eavesdroppers, True)
    np.testing.assert_allclose(gains[4, 2], expected, rtol=1e-14)


def test_an_unknown_model_is_refused():
    with pytest.raises(ValueError, match="did you mean 'ers'"):
        eavesdropper_gains(np.ones((1, 1)), np.ones((1, 1)), np.ones((1, 1)), "er", False)


@pytest.mark.parametrize("colluding", [False, True])
@pytest.mark.parametrize("eavesdroppers", EAVESDROPPERS)
def test_optimum_matches_brute_force_over_every_ir(eavesdroppers, colluding):
    """Weaker IRs get larger weights, so that dropping one too early would show."""
    rng = np.random.default_rng(2)
    weaker_ir_served = 0
    for _ in range(8):
        irs = 10 ** rng.uniform(-3.5, -1.5, (3, 2))
        ers = 10 ** rng.uniform(-4, -2.3, (2, 2))
        problem = swipt.Problem(
            irs,
            ers,
            eve_gains=10 ** rng.uniform(-4, -2.3, (2, 2)),
            noise_power=1e-3,
            max_power=3.0,
            min_harvest=rng.uniform(0.5, 0.98) * 0.6 * 1.5 * ers.sum(axis=1),
            weights=rng.uniform(0.5, 2, 3) / irs.mean(axis=1) ** 0.5,
            eavesdroppers=eavesdroppers,
            colluding=colluding,
        )
        result = swipt.solve(problem, rel_gap=1e-8)
        assert result.status == "optimal"
        assert result.objective == pytest.approx(model_oracles.brute_force(problem), rel=1e-6)
        served = result.assignment >= 0
        weaker_ir_served += np.any(result.assignment[served] != irs.argmax(axis=0)[served])
    assert weaker_ir_served > 0


def test_trusting_the_other_irs_changes_the_winner():
    problem = swipt.Problem([[10.0], [8.0]], noise_power=1, max_power=1, weights=[1, 1.15])
    assert swipt.solve(problem).assignment.tolist() == [0]
    trusting = swipt.solve(problem.replace(eavesdroppers="ers"))
    assert trusting.assignment.tolist() == [1]
    assert trusting.objective == pytest.approx(1.15 * np.log2(1 + 8))
    assert trusting.an_ratio.tolist() == [0]


def test_more_listeners_and_collusion_never_raise_the_rate():
    cell = swipt.Scenario(num_eves=2, num_subcarriers=16, min_harvest=0, max_power="20 dBm")
    rates = np.array(
        [
            [
                swipt.solve(cell.replace(eavesdroppers=who, colluding=together).draw(30)).objective
                for who in ("outsiders", "ers", "all")
            ]
            for together in (False, True)
        ]
    )
    for axis in (0, 1):
        assert np.all(np.diff(np.log(rates), axis=axis) <= 1e-6)
    assert rates[0, 0].mean() > rates[1, 0].mean() > rates[1, 2].mean()
