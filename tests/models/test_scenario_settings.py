"""A scenario as a value: its defaults, copies, stored form and refusals."""

import dataclasses
import json
import pickle
import pydoc

import numpy as np
import pytest

from swipt import SaturatingHarvester, Scenario, solve

HARVESTER = SaturatingHarvester(saturation="1 mW")


def test_the_default_is_the_papers_cell():
    problem = Scenario().draw()
    assert problem.batch_shape == ()
    assert problem.ir_channels.shape == problem.er_channels.shape == (4, 64)
    assert 10 * np.log10([problem.max_power, problem.noise_power]) + 30 == pytest.approx([37, -83])
    assert problem.min_harvest.tolist() == [100e-6] * 4
    assert problem.efficiency.tolist() == [0.6] * 4
    assert problem.peak_power == np.inf


def test_draw_hands_the_drops_and_every_setting_to_the_problem():
    settings = {
        "max_power": 2.0,
        "peak_power": 0.5,
        "noise_power": 1e-11,
        "min_harvest": [1e-6, 2e-6],
        "efficiency": [0.3, 0.4],
        "weights": [1.0, 2.0, 3.0],
        "eavesdroppers": "outsiders",
        "colluding": True,
        "csi_error": 0.1,
    }
    cell = Scenario(num_irs=3, num_ers=2, num_eves=1, **settings)
    problem, drops = cell.draw(5, 3, start=2), cell.drops(5, 3, start=2)
    for name in ("ir_channels", "er_channels", "eve_channels"):
        np.testing.assert_array_equal(getattr(problem, name), getattr(drops, name))
    for name, value in settings.items():
        np.testing.assert_array_equal(getattr(problem[4], name), value)


@pytest.mark.parametrize("settings", [{}, {"harvester": HARVESTER}, {"er_positions": []}])
def test_a_cell_without_ers_solves(settings):
    result = solve(Scenario(num_irs=1, num_ers=0, num_subcarriers=1, **settings).draw(2))
    assert result.status.tolist() == ["optimal"] * 2
    assert result.harvested.shape == (2, 0)


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"harvester": HARVESTER, "rician_k": np.inf, "num_irs": np.int64(2)},
        {"harvester": [HARVESTER] * 4, "min_harvest": ["1 uW", 0, "-20 dBm", 1e-5]},
        {"ir_positions": np.ones((3, 2)), "weights": np.arange(3), "colluding": np.True_},
        {"delay_profile": "tdl-c", "delay_spread": np.float32(1e-7), "er_rician_k": 4},
        {"tap_delays": np.array([0, 1e-6]), "tap_powers_db": (0, -3)},
    ],
)
def test_a_scenario_is_a_value_that_can_be_stored(settings):
    cell = Scenario(**settings)
    stored = json.dumps(cell.to_dict(), allow_nan=False)
    assert "null" not in stored
    names = {"Scenario": Scenario, "SaturatingHarvester": SaturatingHarvester, "inf": np.inf}
    copies = {
        Scenario(**json.loads(stored)),
        pickle.loads(pickle.dumps(cell)),
        eval(repr(cell), names),
        cell.replace(),
    }
    assert copies == {cell}
    with pytest.raises(dataclasses.FrozenInstanceError):
        cell.num_irs = 1


def test_a_scenario_keeps_its_own_copy_of_a_list():
    positions = [[10.0, 0.0]]
    cell = Scenario(ir_positions=positions)
    positions[0][0] = 99.0
    assert cell.ir_positions == ((10.0, 0.0),)


def test_counts_follow_the_lists_that_they_count():
    cell = Scenario(ir_positions=[(10, 0), (20, 0)], eve_positions=[(5, 5)], tap_delays=[0, 1e-6])
    assert (cell.num_irs, cell.num_ers, cell.num_eves, cell.num_taps) == (2, 4, 1, 2)
    assert cell.replace(ir_positions=[(1, 1)] * 3).num_irs == 3
    assert cell.replace(ir_positions=None).num_irs == 2

    short = Scenario(num_taps=3, delay_spread=1e-7)
    assert short.replace(delay_profile="uniform").num_taps == 3
    assert short.replace(delay_profile="TDL-A").replace(delay_profile="TDL-C").num_taps == 24


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"num_ir": 2}, "did you mean 'num_irs'"),
        ({"num_irs": 0}, "num_irs"),
        ({"num_irs": 2.5}, "num_irs"),
        ({"num_ers": True}, "num_ers"),
        ({"num_ers": 1025}, "num_ers.*1,024"),
        ({"num_subcarriers": 10**9}, "num_subcarriers.*65,536"),
        ({"noise_power": -83}, "noise_power.*dBm"),
        ({"max_power": [1, 2]}, "max_power.*one value"),
        ({"max_power": None}, "max_power"),
        ({"min_harvest": [1e-6, 2e-6]}, r"min_harvest.*one per ER \(4\)"),
        ({"weights": [[1, 2, 3, 4]]}, r"weights.*one per IR \(4\)"),
        ({"efficiency": 60}, "efficiency.*60%"),
        ({"csi_error": 1}, "csi_error"),
        ({"colluding": "no"}, "colluding"),
        ({"eavesdroppers": "outsider"}, "did you mean 'outsiders'"),
        ({"harvester": "logistic"}, "harvester must be"),
        ({"harvester": [HARVESTER] * 3}, "harvester lists 3"),
        ({"harvester": HARVESTER, "efficiency": 0.5}, "only one of them"),
        ({"ir_min_distance": 300}, "ir_min_distance.*ir_max_distance"),
        ({"er_max_distance": np.nan}, "er_max_distance"),
        ({"eve_placement": "disc"}, "eve_placement"),
        ({"ir_positions": [10, 20]}, r"ir_positions.*\(x, y\)"),
        ({"ir_positions": [(1, 2), (3,)]}, "ir_positions"),
        ({"ir_positions": [(1, np.inf)]}, r"ir_positions\[0, 1\]"),
        ({"ir_positions": []}, "length of ir_positions"),
        ({"er_positions": [(1, 0)], "num_ers": 4}, "num_ers is 4 but er_positions has 1"),
        ({"carrier_frequency": 900}, "carrier_frequency.*Hz"),
        ({"carrier_frequency": "900 MHz"}, "carrier_frequency.*plain number"),
        ({"bandwidth": 20}, "bandwidth.*Hz"),
        ({"reference_distance": 0}, "reference_distance"),
        ({"path_loss_exponent": -3}, "path_loss_exponent"),
        ({"shadowing_db": -1}, "shadowing_db"),
        ({"rician_k": -3}, "rician_k.*not in dB"),
        ({"delay_profile": "TDL-D"}, "choose from uniform, TDL-A"),
        ({"delay_profile": "TDL-A"}, "needs a delay_spread"),
        ({"delay_profile": "TDL-A", "delay_spread": 100}, "delay_spread.*seconds"),
        ({"delay_profile": "TDL-A", "delay_spread": 1e-7, "num_taps": 8}, "TDL-A has 23"),
        ({"delay_profile": "TDL-A", "delay_spread": 1e-7, "tap_delays": [0]}, "its own taps"),
        ({"num_taps": 1, "delay_spread": 1e-7}, "two or more delays"),
        ({"tap_delays": [0, 30, 70]}, "in seconds"),
        ({"tap_delays": [0, -1e-6]}, r"tap_delays\[1\].*negative"),
        ({"tap_delays": [0, 1e300], "delay_spread": 1e-7}, r"tap_delays\[1\]"),
        ({"tap_delays": [0, 1e-6], "tap_powers_db": [0]}, "one power for each delay"),
        ({"tap_powers_db": 3}, "tap_powers_db.*one value per tap"),
    ],
)
def test_bad_settings_are_refused_at_once(settings, message):
    with pytest.raises((ValueError, TypeError), match=message):
        Scenario(**settings)


@pytest.mark.parametrize(
    "arguments",
    [{"trials": 0}, {"trials": 1e3}, {"seed": -1}, {"seed": None}, {"start": -1}, {"start": 2**53}],
)
def test_bad_draws_are_refused(arguments):
    with pytest.raises((ValueError, TypeError), match=next(iter(arguments))):
        Scenario().draw(**arguments)


def test_help_shows_the_settings_in_short_lines():
    lines = pydoc.plain(pydoc.render_doc(Scenario)).splitlines()
    assert any("max_power='37 dBm'" in line for line in lines)
    assert max(map(len, lines)) < 120
