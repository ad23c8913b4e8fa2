"""What cannot be simulated is refused with the reason."""

import numpy as np
import pytest
from link_cases import CLOSE, rayleigh, solved

import swipt
from swipt.link import simulate

ONE_USE = {"key_format": "one_use"}


@pytest.mark.parametrize("name", ["ir_gains", "er_gains", "eve_gains"])
def test_gains_without_phases(name):
    problem = CLOSE.replace(num_eves=1).draw()
    result = swipt.solve(problem.replace(**{name: getattr(problem, name)}))
    with pytest.raises(ValueError, match=f"^{name} are power gains without phases"):
        simulate(result)


def test_an_infeasible_result():
    with pytest.raises(ValueError, match=r"no allocation.*infeasible"):
        simulate(solved(CLOSE.replace(min_harvest="1 W")))


def test_a_batch_says_how_to_pick():
    results = swipt.solve(CLOSE.draw(3))
    with pytest.raises(ValueError, match=r"batch of shape \(3,\).*result\[0\]"):
        simulate(results)
    run = simulate(results[2], symbols=10, drop=CLOSE.drops(start=2))
    assert run.predicted_secrecy_rate == pytest.approx(results.objective[2])


def test_a_problem_in_place_of_a_result():
    with pytest.raises(TypeError, match=r"swipt\.solve"):
        simulate(CLOSE.draw())


@pytest.mark.parametrize(
    ("allocation", "message"),
    [
        ((np.ones(15), np.ones(16), [0] * 16), "power.*15"),
        ((np.ones(16), np.ones(16) / 2, [2] * 16), r"assignment\[0\] is 2"),
        ((np.full(16, np.nan), np.ones(16), [0] * 16), "no allocation"),
    ],
)
def test_an_allocation_that_does_not_fit(allocation, message):
    with pytest.raises(ValueError, match=message):
        simulate(solved(), *allocation)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"symbols": 1}, ValueError, "symbols must be from 2"),
        ({"symbols": 2e4}, TypeError, "symbols must be an integer"),
        ({"modulation": "16qan"}, ValueError, "did you mean '16qam'"),
        ({"symbols": 10**9 + 1}, ValueError, "to 1,000,000,000"),
        ({"key_format": "oneuse"}, ValueError, "did you mean 'one_use'"),
        ({"fading": CLOSE}, ValueError, 'need key_format="one_use"'),
        ({"eve_correlation": 0.5}, ValueError, 'need key_format="one_use"'),
        ({**ONE_USE, "block_correlation": 1.1}, ValueError, "block_correlation"),
        ({**ONE_USE, "fading": CLOSE.drops()}, TypeError, "Scenario or a Problem"),
        ({**ONE_USE, "fading": swipt.Scenario()}, ValueError, "64 subcarriers"),
        ({**ONE_USE, "fading": CLOSE.replace(num_ers=1).draw(9)}, ValueError, "1 ERs.*2 ERs"),
        ({**ONE_USE, "fading": CLOSE.draw(9), "eve_correlation": 1}, ValueError, "their own"),
        ({"key_interval": 0}, ValueError, "key_interval"),
        ({"key_snr_db": np.nan}, ValueError, "key_snr_db"),
        ({"estimation_error": -20}, ValueError, "estimation_error"),
        ({"cyclic_prefix": -1}, ValueError, "cyclic_prefix must be from 0 to 16"),
        ({"plot_subcarrier": 16}, ValueError, "plot_subcarrier must be from 0 to 15"),
        ({"seed": None}, TypeError, "seed"),
        ({"drop": CLOSE}, TypeError, r"Scenario\.drops"),
        ({"drop": CLOSE.drops(2)}, ValueError, r"shape \(2, 4, 16\)"),
        ({"drop": CLOSE.drops(seed=1)}, ValueError, "other channels"),
    ],
)
def test_wrong_options(options, error, message):
    with pytest.raises(error, match=message):
        simulate(solved(), **options)


def test_a_prefix_needs_taps():
    problem = swipt.Problem(rayleigh(0, 2, 8), noise_power=0.01, max_power=1)
    with pytest.raises(ValueError, match="known only per subcarrier"):
        simulate(swipt.solve(problem), cyclic_prefix=2)


def test_nothing_to_plot_without_secret_data():
    problem = swipt.Problem(
        [[0.5j, 0.5]], [[1j, 1]], noise_power=0.01, max_power=1, min_harvest=0.1
    )
    run = simulate(swipt.solve(problem, scheme="no_an"), symbols=100)
    assert run.measured_secrecy_rate == run.predicted_secrecy_rate == 0
    with pytest.raises(ValueError, match="no secret data"):
        run.plot()
