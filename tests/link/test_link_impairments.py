"""What breaks the cancellation, and what gives the key away."""

import numpy as np
import pytest
from link_cases import CLOSE, even_split, rayleigh, solved

import swipt
from swipt.link import simulate

PHASES = np.exp(2j * np.pi * np.random.default_rng(0).random((2, 1, 256)))


def test_estimation_error_leaves_that_share_of_the_an():
    result = solved()
    run = simulate(result, symbols=5000, key_interval=25, estimation_error=0.05)
    allocation = result.power, result.an_ratio, result.assignment
    expected = swipt.evaluate(result.problem, *allocation, an_residual=0.05).objective
    assert np.nanmean(run.an_residual) == pytest.approx(0.05, rel=0.08)
    assert run.measured_secrecy_rate == pytest.approx(expected, rel=0.03)
    assert expected < 0.9 * run.predicted_secrecy_rate


def test_a_shorter_prefix_leaves_more_an():
    result = solved()
    runs = [simulate(result, symbols=1000, cyclic_prefix=prefix) for prefix in (0, 1, 2, 3, 9)]
    residuals = [np.nanmean(run.an_residual) for run in runs]
    assert residuals[0] > residuals[1] > residuals[2] > 1e-3
    assert max(residuals[3:]) < 1e-20
    assert runs[0].measured_secrecy_rate < 0.8 * runs[3].measured_secrecy_rate


def test_the_residual_of_one_late_path_is_twice_the_share_that_it_overruns():
    # Of the window, 2/16 lacks this symbol's AN and holds that of the one before.
    late = np.exp(-2j * np.pi * np.arange(16) * 5 / 16)
    run = simulate(even_split([late], [late], 100), symbols=4000, cyclic_prefix=3)
    assert run.an_residual.mean() == pytest.approx(2 * 2 / 16, rel=0.03)


def test_a_wrong_key_doubles_the_an_instead_of_removing_it():
    run = simulate(even_split(*PHASES, 1000), symbols=400, key_interval=50, key_snr_db=10)
    keys = run.keys
    assert keys.delivered == 8 * 256
    assert 0.1 < keys.ir_failures < 0.9
    assert run.an_residual.mean() == pytest.approx(2 * keys.ir_failures, rel=0.02)
    assert run.measured_secrecy_rate < 0.3 * run.predicted_secrecy_rate


def test_key_errors_at_the_ir_are_those_of_qpsk_with_a_noisy_phase_reference():
    snr = 10**0.5
    pilot, noise = rayleigh(1, 2, 400_000)
    heard = np.sqrt(snr / 2) * (1 + 1j) * np.exp(-1j * np.angle(np.sqrt(snr) + pilot)) + noise
    run = simulate(even_split(*PHASES, 100), symbols=40, key_interval=1, key_snr_db=5)
    assert run.keys.ir_ber == pytest.approx(np.mean(heard.view(float) < 0), rel=0.04)


def test_unrelated_phases_hide_the_key_only_from_who_does_not_compare_symbols():
    run = simulate(even_split(*PHASES, 100), symbols=1000)
    keys = run.keys
    assert 'leaks: use key_format="one_use"' in run.summary()
    assert keys.ir_ber == 0
    assert keys.eve_ber == pytest.approx(0.5, abs=0.06)
    assert keys.eve_recovered == pytest.approx(0.25, abs=0.1)
    assert keys.neighbour_ber == pytest.approx(0.5, abs=0.06)
    assert (keys.successive_ber, keys.search_ber, keys.search_recovered) == (0, 0, 1)
    np.testing.assert_array_equal(keys.receiver_ber, [np.nan, keys.eve_ber])


def test_an_eavesdropper_with_the_irs_phase_reads_the_key():
    keys = simulate(even_split(PHASES[0], 3 * PHASES[0], 100), symbols=10).keys
    assert (keys.eve_ber, keys.eve_recovered) == (0, 1)


def test_a_flat_ir_channel_gives_away_the_differences_between_subcarriers():
    keys = simulate(even_split(np.full((1, 256), 1j), PHASES[1], 100), symbols=10).keys
    assert keys.neighbour_ber == 0
    assert keys.eve_ber == pytest.approx(0.5, abs=0.06)


def test_an_eavesdropper_below_the_noise_learns_nothing():
    keys = simulate(even_split(PHASES[0], 1e-3 * PHASES[1], 100), symbols=1000).keys
    assert keys.search_recovered == 0
    for ber in (keys.eve_ber, keys.neighbour_ber, keys.successive_ber, keys.search_ber):
        assert ber == pytest.approx(0.5, abs=0.02)


def test_overhead_counts_the_repetitions_that_a_weak_ir_needs():
    keys = simulate(even_split(*PHASES, 30), symbols=100, key_interval=50).keys
    assert keys.overhead == pytest.approx(4 * 32 / 50)


def test_no_an_needs_no_key():
    run = simulate(solved(CLOSE, scheme="no_an"), symbols=100)
    assert run.keys.delivered == 0
    assert np.isnan(run.keys.ir_ber)
    assert "No keys were needed" in run.summary()
