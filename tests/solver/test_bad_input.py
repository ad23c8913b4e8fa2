"""Wrong input is refused with the argument, the position and the fix."""

import pickle
import warnings

import numpy as np
import pytest

import swipt

GOOD = {"ir_gains": np.ones((2, 3)), "er_gains": np.ones((2, 3)), "noise_power": 1, "max_power": 1}


def ones_except(value):
    gains = np.ones((2, 3), dtype=type(value))
    gains[1, 2] = value
    return gains


@pytest.mark.parametrize(
    ("name", "value", "error", "words"),
    [
        ("ir_gains", ones_except(np.nan), ValueError, r"\[1, 2\].*NaN"),
        ("ir_gains", ones_except(-60.0), ValueError, r"\[1, 2\].*negative.*dB"),
        ("ir_gains", ones_except(complex(1, np.nan)), ValueError, r"\[1, 2\].*NaN"),
        ("ir_gains", ones_except(1e200j), ValueError, r"\[1, 2\].*rescale"),
        ("er_gains", ones_except(np.inf), ValueError, r"\[1, 2\].*finite"),
        ("ir_gains", [1, 2, 3], ValueError, r"pass \[gains\]"),
        ("ir_gains", np.ones((0, 3)), ValueError, "empty"),
        ("ir_gains", np.ones((2, 0)), ValueError, "empty"),
        ("ir_gains", np.ones((0, 2, 3)), ValueError, "empty"),
        ("ir_gains", [[1, 2, 3], [1]], ValueError, "same length"),
        ("ir_gains", None, TypeError, "numbers"),
        ("ir_gains", "channels.npy", TypeError, "numbers"),
        ("ir_gains", np.ma.masked_equal(ones_except(0.0), 0), ValueError, "masked"),
        ("ir_gains", np.broadcast_to(1.0, (1, 65_537)), ValueError, "65,536"),
        ("ir_gains", np.ones((1025, 3)), ValueError, "1,024"),
        ("er_gains", np.ones((1025, 3)), ValueError, "1,024"),
        ("er_gains", np.ones((3, 2)), ValueError, "3 subcarriers"),
        ("noise_power", -83, ValueError, '"-83 dBm"'),
        ("noise_power", 0, ValueError, "positive"),
        ("noise_power", "3 furlongs", ValueError, "dBm"),
        ("noise_power", 1j, TypeError, "real"),
        ("max_power", np.inf, ValueError, "watts"),
        ("max_power", [1, np.nan], ValueError, r"\[1\]"),
        ("max_power", [], ValueError, "empty"),
        ("max_power", None, TypeError, "numbers"),
        ("max_power", True, TypeError, "numbers"),
        ("peak_power", 0, ValueError, "inf for no limit"),
        ("min_harvest", -10, ValueError, '"-10 dBm"'),
        ("min_harvest", [1, 2, 3], ValueError, r"per ER \(2\)"),
        ("efficiency", 60, ValueError, "pass 0.6"),
        ("efficiency", 0, ValueError, "above 0"),
        ("weights", [1, -1], ValueError, r"\[1\]"),
        ("weights", [1, 2, 3], ValueError, r"per IR \(2\)"),
    ],
)
def test_a_bad_problem(name, value, error, words):
    with pytest.raises(error, match=f"{name}.*{words}"):
        swipt.Problem(**GOOD | {name: value})


def test_batches_that_do_not_broadcast():
    with pytest.raises(ValueError, match=r"max_power.*\(5,\).*\(4,\)"):
        swipt.Problem(np.ones((4, 2, 3)), noise_power=1, max_power=np.ones(5))


def test_an_snr_that_would_overflow():
    with pytest.raises(ValueError, match=r"noise_power.*watts"):
        swipt.solve(swipt.Problem([[1e100]], noise_power=1e-100, max_power=1e100))


def test_a_misspelt_argument_gets_the_nearest_name():
    with pytest.raises(TypeError, match="did you mean 'max_power'"):
        swipt.Problem(**GOOD).replace(max_pwr=2)


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"scheme": "optimum"}, ValueError, "did you mean 'optimal'"),
        ({"scheme": None}, ValueError, "scheme.*fixed_an"),
        ({"method": "subgrad"}, ValueError, "did you mean 'subgradient'"),
        ({"tolerance": 1e-3}, TypeError, "tolerance"),
        ({"rel_gap": -1e-6}, ValueError, "rel_gap"),
        ({"rel_gap": np.nan}, ValueError, "rel_gap"),
        ({"rel_gap": [1e-3, 1e-6]}, TypeError, "rel_gap"),
        ({"time_limit": -1}, ValueError, "time_limit"),
        ({"time_limit": "1 s"}, TypeError, "time_limit"),
        ({"threads": 0}, ValueError, "threads"),
        ({"threads": 1.5}, TypeError, "threads"),
        ({"max_nodes": 2**70}, ValueError, "max_nodes"),
        ({"an_ratio": 0.3}, ValueError, 'an_ratio.*scheme="fixed_an"'),
        ({"assignment": [0, 1, 0]}, ValueError, 'assignment.*scheme="fixed_assignment"'),
        ({"history": True}, ValueError, 'history.*method="subgradient"'),
        ({"step": 0.1}, ValueError, 'step.*method="subgradient"'),
        ({"max_iterations": 9}, ValueError, 'max_iterations.*method="subgradient"'),
        ({"method": "subgradient", "max_nodes": 9}, ValueError, 'max_nodes.*method="certified"'),
        ({"method": "subgradient", "step": 0}, ValueError, "step"),
        ({"method": "subgradient", "step": []}, ValueError, "step"),
        ({"scheme": "fixed_an", "an_ratio": 50}, ValueError, "an_ratio.*0 to 1"),
        ({"scheme": "fixed_assignment", "assignment": [0, 2, 0]}, ValueError, r"assignment\[1\]"),
        ({"scheme": "fixed_assignment", "assignment": [0, 2**32, 0]}, ValueError, "0 to 1"),
        ({"scheme": "fixed_assignment", "assignment": [0, 1]}, ValueError, "per subcarrier"),
        ({"scheme": "fixed_assignment", "assignment": [[0, 1, 0]] * 2}, ValueError, "shape"),
        ({"scheme": "fixed_assignment", "assignment": [0, 0.5, 1]}, TypeError, "integers"),
    ],
)
def test_a_bad_option(options, error, words):
    with pytest.raises(error, match=words):
        swipt.solve(swipt.Problem(**GOOD), **options)


@pytest.mark.parametrize("function", [swipt.solve, swipt.harvest_margin])
def test_a_scenario_in_place_of_a_problem(function):
    with pytest.raises(TypeError, match=r"\.draw\(\)"):
        function(swipt.Scenario())


@pytest.mark.parametrize("shapes", [[(64, 4)], [(5, 62, 4), (2, 4)], [(2, 8), (62, 8)]], ids=str)
def test_a_transposed_array_gets_one_warning(shapes):
    with pytest.warns(UserWarning, match="_gains of shape.*transposed") as caught:
        problem = swipt.Problem(*map(np.ones, shapes), noise_power=1, max_power=1)
    assert [warning.filename for warning in caught] == [__file__]
    with warnings.catch_warnings(action="error"):
        pickle.loads(pickle.dumps(problem.replace(max_power=2)))


@pytest.mark.filterwarnings("error")
def test_plausible_shapes_get_no_warning():
    for shapes in [(4, 2), (4, 2)], [(64, 64), (100, 64)]:
        assert swipt.Problem(*map(np.ones, shapes), noise_power=1, max_power=1).num_irs
    assert swipt.Scenario(num_irs=64, num_subcarriers=4).draw().num_irs == 64
