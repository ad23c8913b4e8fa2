"""Drawn positions and channels against theory."""

import numpy as np
import pytest
from scipy import constants, stats

from swipt import Scenario
from swipt.scenario import path_gain
from swipt.scenario._tdl import TDL_PROFILES

DROPS = 20_000
# With no path loss beyond the reference distance, every receiver has the same mean gain.
FADING = Scenario(num_irs=1, num_ers=0, num_subcarriers=16, path_loss_exponent=0)
AT_ONE_METRE = (constants.c / 900e6 / (4 * np.pi)) ** 2


def assert_follows(samples, distribution):
    assert stats.kstest(np.ravel(samples), distribution.cdf).pvalue > 1e-3


def fading(**changes):
    """(DROPS, N) channels over their mean amplitude."""
    return FADING.replace(**changes).drops(DROPS).ir_channels[:, 0] / np.sqrt(AT_ONE_METRE)


def distances(positions):
    return np.linalg.norm(positions, axis=-1)


def test_path_gain_is_free_space_and_then_a_power_law():
    assert 10 * np.log10(path_gain(1)) == pytest.approx(-31.53, abs=0.005)
    np.testing.assert_allclose(path_gain([0, 0.5, 1, 10]) / AT_ONE_METRE, [1, 1, 1, 1e-3])
    friis = (constants.c / 2.4e9 / (4 * np.pi * 70)) ** 2
    gain = path_gain(70, carrier_frequency=2.4e9, path_loss_exponent=2, reference_distance=5)
    assert gain == pytest.approx(friis, rel=1e-12, abs=0)
    with pytest.raises(ValueError, match=r"distance\[1\]"):
        path_gain([1, -1])


def test_the_papers_cell_places_irs_by_distance_and_ers_by_area():
    drops = Scenario(num_subcarriers=1, num_taps=1).drops(DROPS // 4)
    assert_follows(distances(drops.ir_positions), stats.uniform(1, 199))
    squared = distances(drops.er_positions) ** 2
    moved_out = np.isclose(squared, 1, rtol=1e-12)
    assert moved_out.mean() == pytest.approx(1 / 4, abs=0.01)
    assert_follows(squared[~moved_out], stats.uniform(1, 3))
    for x, y in (drops.ir_positions.T, drops.er_positions.T):
        assert_follows(np.arctan2(y, x), stats.uniform(-np.pi, 2 * np.pi))


def test_rings_and_placements_are_settings():
    drops = FADING.replace(
        ir_min_distance=100,
        ir_placement="area",
        num_eves=1,
        eve_min_distance=20,
        eve_max_distance=30,
    ).drops(DROPS)
    assert_follows(distances(drops.ir_positions) ** 2, stats.uniform(100**2, 200**2 - 100**2))
    assert_follows(distances(drops.eve_positions), stats.uniform(20, 10))


def test_gains_follow_the_positions():
    law = {"carrier_frequency": 2.4e9, "path_loss_exponent": 2.5, "reference_distance": 1.5}
    drops = Scenario(num_eves=1, rician_k=np.inf, antenna_gain_db=10, **law).drops(50)
    for role in ("ir", "er", "eve"):
        expected = 10 * path_gain(distances(getattr(drops, f"{role}_positions")), **law)
        gains = abs(getattr(drops, f"{role}_channels")) ** 2
        np.testing.assert_allclose(gains / expected[..., None], 1, rtol=1e-12)


def test_fixed_positions_stay_put_but_not_within_the_reference_distance():
    cell = Scenario(ir_positions=[(30, 40)], er_positions=[(0, -0.5), (0, 0)], rician_k=np.inf)
    drops = cell.drops(3)
    np.testing.assert_array_equal(drops.ir_positions, [[(30, 40)]] * 3)
    np.testing.assert_allclose(drops.er_positions[2], [(0, -1), (1, 0)], atol=1e-15)
    np.testing.assert_allclose(abs(drops.ir_channels) ** 2, AT_ONE_METRE / 50**3)
    np.testing.assert_allclose(abs(drops.er_channels) ** 2, AT_ONE_METRE)


@pytest.mark.parametrize("profile", [{}, {"delay_profile": "TDL-B", "delay_spread": 1e-6}])
@pytest.mark.parametrize("k", [0, 0.5, 10])
def test_each_subcarrier_is_rician_with_unit_mean_power(k, profile):
    channel = fading(rician_k=k, **profile)[:, 5]
    assert_follows(abs(channel), stats.rice(np.sqrt(2 * k), scale=np.sqrt(0.5 / (k + 1))))
    assert_follows(np.angle(channel), stats.uniform(-np.pi, 2 * np.pi))


def test_shadowing_is_log_normal_and_common_to_the_band():
    gains = abs(fading(shadowing_db=8) / fading()) ** 2
    np.testing.assert_allclose(gains / gains[:, :1], 1, rtol=1e-10)
    assert_follows(10 * np.log10(gains[:, 0]), stats.norm(0, 8))


def test_receivers_drops_seeds_and_purposes_are_uncorrelated():
    cell = FADING.replace(num_irs=2, num_ers=1, num_eves=1, num_taps=2, num_subcarriers=1)
    drops = cell.drops(DROPS)
    direct = cell.replace(rician_k=np.inf, shadowing_db=3).drops(DROPS).ir_taps[:, 0, :1]
    taps = np.hstack([drops.ir_taps, drops.er_taps, drops.eve_taps]).reshape(DROPS, -1)
    others = [cell.drops(DROPS, **other).ir_taps[:, 0] for other in ({"seed": 1}, {"start": 1})]
    values = np.hstack([taps, direct, *others, drops.ir_positions.view(complex)[..., 0]])
    columns = np.hstack([abs(values), np.angle(values)])
    correlation = np.corrcoef(columns.T) - np.eye(columns.shape[1])
    assert abs(correlation).max() < 4.5 / np.sqrt(DROPS)


@pytest.mark.parametrize(
    ("settings", "delays", "powers"),
    [
        ({}, np.arange(8) * 1e-6, np.full(8, 1 / 8)),
        ({"tap_powers_db": [20, 10]}, [0, 1e-6], [10 / 11, 1 / 11]),
        ({"tap_delays": [2.3e-6, 0], "tap_powers_db": [-10, 0]}, [2.3e-6, 0], [1 / 11, 10 / 11]),
        ({"tap_delays": [1.5e-6, 0], "rician_k": 1}, [1.5e-6, 0], [1 / 4, 3 / 4]),
        ({"num_taps": 2, "delay_spread": 3e-6}, [0, 6e-6], [1 / 2, 1 / 2]),
    ],
)
def test_frequency_correlation_is_the_transform_of_the_delay_profile(settings, delays, powers):
    channels = fading(**settings)
    expected = np.exp(-2j * np.pi * np.outer(np.arange(16) * 1e6 / 16, delays)) @ powers
    measured = (channels * channels[:, :1].conj()).mean(axis=0)
    np.testing.assert_allclose(measured, expected, atol=4 / np.sqrt(DROPS))


@pytest.mark.parametrize(
    ("name", "count", "strongest", "last_delay"),
    [("TDL-A", 23, 1, 9.6586), ("TDL-B", 23, 0, 4.7834), ("TDL-C", 24, 5, 8.6523)],
)
def test_tdl_profiles_have_unit_power_and_the_asked_delay_spread(
    name, count, strongest, last_delay
):
    cell = FADING.replace(delay_profile=name, delay_spread=300e-9, num_subcarriers=1)
    drops = cell.drops(DROPS)
    delays, powers = drops.tap_delays, (abs(drops.ir_taps[:, 0]) ** 2).mean(axis=0) / AT_ONE_METRE
    assert cell.num_taps == len(delays) == count
    assert delays[-1] / 300e-9 == pytest.approx(last_delay)
    assert np.any(np.diff(delays) < 0)
    assert powers.argmax() == strongest
    assert powers.sum() == pytest.approx(1, abs=0.01)
    spread = np.sqrt(np.cov(delays, aweights=powers, ddof=0))
    assert spread == pytest.approx(300e-9, rel=0.01)


@pytest.mark.parametrize("name", TDL_PROFILES)
def test_tdl_tables_are_normalised_to_a_delay_spread_of_one(name):
    """The report scales its tables so, which makes this a checksum of the numbers."""
    delays, powers_db = map(np.array, TDL_PROFILES[name])
    spread = np.sqrt(np.cov(delays, aweights=10 ** (powers_db / 10), ddof=0))
    assert spread == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"num_subcarriers": 5},
        {"num_subcarriers": 211, "bandwidth": 30.72e6},
        {"delay_profile": "TDL-A", "delay_spread": 1e-7, "bandwidth": 20e6, "rician_k": 3},
        {"delay_spread": 0},
    ],
)
def test_channels_are_the_transform_of_the_taps(settings):
    cell = Scenario(**settings)
    drops = cell.drops(2)
    frequencies = np.arange(cell.num_subcarriers) * drops.bandwidth / cell.num_subcarriers
    expected = drops.er_taps @ np.exp(-2j * np.pi * np.outer(drops.tap_delays, frequencies))
    np.testing.assert_allclose(drops.er_channels, expected, rtol=0, atol=1e-15)


@pytest.mark.parametrize("settings", [{"num_taps": 1}, {"rician_k": np.inf}, {"delay_spread": 0}])
def test_flat_channels_are_flat_to_the_last_bit(settings):
    problem = Scenario(num_subcarriers=211, **settings).draw(5)
    assert not np.ptp(problem.ir_gains, axis=-1).any()
    assert not np.ptp(problem.er_gains, axis=-1).any()


def test_a_strong_line_of_sight_is_nearly_flat():
    gains = abs(fading(rician_k=1e4)) ** 2
    assert gains.std() == pytest.approx(np.sqrt(2e-4), rel=0.02)
