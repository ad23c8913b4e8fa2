"""What a seed promises: the same drops in any call, and shared random numbers across settings."""

import numpy as np
import pytest

from swipt import Scenario

ARRAYS = [f"{r}_{kind}" for r in ("ir", "er", "eve") for kind in ("positions", "taps", "channels")]
CELL = Scenario(num_eves=2)
RICH = CELL.replace(
    num_subcarriers=13, delay_profile="TDL-A", delay_spread=1e-6, rician_k=2, shadowing_db=6
)


def assert_same(first, second, names=ARRAYS):
    for name in names:
        np.testing.assert_array_equal(getattr(first, name), getattr(second, name), err_msg=name)


def test_the_drops_of_a_seed_are_pinned():
    """Published results rest on these numbers: if this fails, fix the code, not the test."""
    paper, rich = Scenario().drops(seed=0), RICH.drops(seed=2**70 + 5, start=10**12)
    drawn_and_recorded = [
        (paper.ir_positions[0], (0.1750244126589, 3.293156290947)),
        (paper.er_positions[3], (-0.2467399793442, 1.242901577362)),
        (paper.ir_channels[0, 0], -1.497726606592e-03 + 4.993897017639e-03j),
        (paper.ir_channels[3, 63], -8.388138188180e-07 + 1.272394542781e-06j),
        (paper.er_channels[2, 17], -1.096536715259e-03 + 9.861134401314e-03j),
        (rich.eve_positions[1], (8.770146661317, 2.394629555758)),
        (rich.ir_channels[1, 12], -8.992068602120e-06 + 1.455676508476e-04j),
        (rich.er_channels[3, 4], -4.095337828261e-02 + 4.556038389101e-03j),
        (rich.eve_channels[0, 7], 2.125860340677e-04 - 5.109415867965e-06j),
    ]
    for drawn, recorded in drawn_and_recorded:
        np.testing.assert_allclose(drawn, recorded, rtol=1e-11)


@pytest.mark.parametrize(
    "cell",
    [CELL, RICH, Scenario(num_irs=1, num_ers=1, num_subcarriers=1), CELL.replace(delay_spread=0)],
    ids=["paper", "rich", "smallest", "flat"],
)
@pytest.mark.parametrize("offset", [0, 2**50])
def test_a_drop_is_the_same_to_the_last_bit_in_any_call(cell, offset):
    whole = cell.drops(1500, seed=7, start=offset)
    for start, trials in [(0, None), (1499, None), (0, 1), (1, 2), (5, 17), (1021, 479)]:
        part = cell.drops(trials, seed=7, start=offset + start)
        where = start if trials is None else slice(start, start + trials)
        for name in ARRAYS:
            np.testing.assert_array_equal(getattr(part, name), getattr(whole, name)[where])


def test_limits_and_receiver_models_leave_the_channels_alone():
    other = CELL.replace(max_power=1, min_harvest=0, noise_power=1e-9, csi_error=0.1, weights=2)
    assert_same(other.drops(9), CELL.drops(9))


@pytest.mark.parametrize("cell", [CELL, RICH], ids=["paper", "rich"])
@pytest.mark.parametrize("count", ["num_irs", "num_ers", "num_eves"])
def test_more_receivers_join_the_ones_already_there(cell, count):
    few, many = cell.replace(**{count: 1}).drops(9), cell.replace(**{count: 7}).drops(9)
    for name in ARRAYS:
        kept = getattr(few, name)
        np.testing.assert_array_equal(getattr(many, name)[:, : kept.shape[1]], kept)


def test_more_subcarriers_sample_the_same_channel_more_finely():
    coarse, fine = CELL.drops(9), CELL.replace(num_subcarriers=128).drops(9)
    assert_same(coarse, fine, [name for name in ARRAYS if "channels" not in name])
    np.testing.assert_allclose(fine.ir_channels[..., ::2], coarse.ir_channels, rtol=1e-12)


def test_fading_settings_leave_the_positions_alone():
    assert_same(RICH.drops(9), CELL.drops(9), [name for name in ARRAYS if "positions" in name])


def test_a_line_of_sight_is_added_to_the_same_scattered_paths():
    rayleigh, rician = CELL.drops(9).ir_taps, CELL.replace(rician_k=3).drops(9).ir_taps
    direct = CELL.replace(rician_k=np.inf).drops(9).ir_taps
    np.testing.assert_allclose(rician, np.sqrt(1 / 4) * rayleigh + np.sqrt(3 / 4) * direct)


def test_ers_can_have_a_line_of_sight_of_their_own():
    mixed = CELL.replace(er_rician_k=5).drops(9)
    assert_same(mixed, CELL.drops(9), ["ir_taps", "eve_taps"])
    assert_same(mixed, CELL.replace(rician_k=5).drops(9), ["er_taps"])


@pytest.mark.parametrize(
    "change", [{"shadowing_db": 8}, {"ir_min_distance": 100}, {"ir_positions": [(5, 5)] * 4}]
)
def test_distance_and_shadowing_only_scale_the_same_taps(change):
    ratio = CELL.replace(**change).drops(9).ir_taps / CELL.drops(9).ir_taps
    np.testing.assert_allclose(ratio / abs(ratio[..., :1]), 1, rtol=1e-12)
