"""`Problem`: the input it takes, its batches, and its promise never to change."""

import pickle

import numpy as np
import pytest
from solver_oracles import assert_keeps_its_promises
from solver_problems import PAPER_CELL, PROVEN_SCHEMES, allow_normalised_gains

import swipt

pytestmark = allow_normalised_gains

IR, ER = np.array([[4.0, 1, 9, 2], [3, 8, 1, 2]]), np.array([[5.0, 6, 2, 7]])
LIMITS = {"noise_power": 0.1, "max_power": 2.0, "min_harvest": 6.5}


def unaligned(array):
    return np.frombuffer(b"\0" + array.tobytes(), offset=1).reshape(array.shape)


FORMS = {
    "lists": lambda gains: gains.tolist(),
    "float32": lambda gains: gains.astype(np.float32),
    "float16": lambda gains: gains.astype(np.float16),
    "long double": lambda gains: gains.astype(np.longdouble),
    "uint8": lambda gains: gains.astype(np.uint8),
    "big-endian": lambda gains: gains.astype(">f8"),
    "column-major": np.asfortranarray,
    "strided": lambda gains: np.repeat(gains, 3, axis=1)[:, ::3],
    "negative strides": lambda gains: gains[:, ::-1].copy()[:, ::-1],
    "unaligned": unaligned,
    "masked, with nothing hidden": np.ma.array,
}


@pytest.mark.parametrize("form", FORMS)
def test_the_form_of_an_array_does_not_matter(form):
    expected = swipt.solve(swipt.Problem(IR, ER, **LIMITS))
    result = swipt.solve(swipt.Problem(FORMS[form](IR), FORMS[form](ER), **LIMITS))
    assert result.status == "optimal"
    np.testing.assert_array_equal(result.power, expected.power)


@pytest.mark.parametrize("dtype", [np.complex128, np.complex64])
def test_complex_coefficients_stand_for_their_squared_magnitudes(dtype):
    channels = (np.sqrt(IR) * np.exp(1j * np.arange(4))).astype(dtype)
    problem, real = swipt.Problem(channels, ER, **LIMITS), swipt.Problem(IR, ER, **LIMITS)
    np.testing.assert_allclose(problem.ir_gains, IR, rtol=1e-6)
    np.testing.assert_array_equal(problem.ir_channels, channels)
    assert problem.er_channels is None
    assert swipt.solve(problem).objective == pytest.approx(swipt.solve(real).objective, rel=2e-6)


def test_powers_may_carry_units():
    problem = swipt.Problem(
        IR, IR, noise_power="-90 dBm", max_power="30dBm", min_harvest=["100 uW", 0.5]
    )
    assert problem.noise_power == pytest.approx(1e-12, rel=1e-12, abs=0)
    assert problem.max_power == pytest.approx(1)
    np.testing.assert_allclose(problem.min_harvest, [1e-4, 0.5])


ODD = {
    "no ERs": {"er_gains": None, "min_harvest": 0},
    "an empty list of ERs": {"er_gains": [], "min_harvest": 0},
    "one IR": {"ir_gains": IR[:1]},
    "one subcarrier": {"ir_gains": IR[:, :1], "er_gains": ER[:, :1], "min_harvest": 1},
    "deaf IRs": {"ir_gains": 0 * IR},
    "nobody hears": {"ir_gains": 0 * IR, "er_gains": 0 * ER, "min_harvest": 0},
    "a null subcarrier": {"ir_gains": IR * [1, 0, 1, 1], "er_gains": ER * [1, 0, 1, 1]},
    "identical receivers": {"ir_gains": ER[[0, 0]], "er_gains": ER[[0, 0, 0]]},
    "zero weights": {"weights": 0},
    "weights far apart": {"weights": [1e-9, 1e9]},
    "a peak too low to spend the budget": {"peak_power": 0.1, "min_harvest": 1},
    "a peak that spends it exactly": {"peak_power": 0.5, "min_harvest": 6},
    "a tiny demand": {"min_harvest": 1e-300},
    "denormal gains": {"ir_gains": IR * 1e-320},
    "200 dB of SNR": {"noise_power": 1e-20},
    "-200 dB of SNR": {"noise_power": 1e20},
    "550 dB of SNR": {"noise_power": 1e-55},
    "the lowest SNR accepted": {"noise_power": 1e100, "max_power": 1e-100, "min_harvest": 0},
}


@pytest.mark.parametrize("case", ODD)
def test_odd_problems_are_ordinary_input(case):
    problem = swipt.Problem(**{"ir_gains": IR, "er_gains": ER, **LIMITS, **ODD[case]})
    for options in PROVEN_SCHEMES.values():
        result = swipt.solve(problem, **options)
        assert result.status == "optimal"
        assert_keeps_its_promises(result)
        assert_keeps_its_promises(swipt.solve(problem, method="subgradient", **options))


@pytest.mark.parametrize("shape", [(1, 1, 65_536), (1024, 1, 8), (1, 1024, 8)], ids=str)
@pytest.mark.filterwarnings("ignore:.*may be transposed")
def test_the_stated_limits_are_reachable(shape):
    num_irs, num_ers, size = shape
    gains = np.random.default_rng(0).exponential(size=(num_irs + num_ers, size))
    problem = swipt.Problem(
        gains[:num_irs], gains[num_irs:], noise_power=0.01 / size, max_power=1, min_harvest=1
    )
    result = swipt.solve(problem.replace(min_harvest=0.9 * swipt.harvest_margin(problem)))
    assert result.status == "optimal"
    assert swipt.evaluate(result.problem, result.power, result.an_ratio, result.assignment).feasible


def test_every_argument_broadcasts():
    arguments = {
        "ir_gains": (IR * np.array([1, 2, 3])[:, None, None], 2),
        "er_gains": (ER * np.array([1, 1.5])[:, None, None, None], 2),
        "noise_power": (np.array([0.1, 0.2, 0.3]), 0),
        "max_power": (np.array([[2.0], [3.0]]), 0),
        "peak_power": (np.array([[np.inf, 1, 2], [1, np.inf, 0.9]]), 0),
        "min_harvest": (np.array([[1.0], [6.5], [4.0]]), 1),
        "weights": (np.array([[[1.0, 2]], [[3, 1]]]), 1),
        "efficiency": (np.array([0.7]), 1),
    }
    problem = swipt.Problem(**{name: value for name, (value, _) in arguments.items()})
    assert problem.batch_shape == (2, 3)
    assert (problem.num_irs, problem.num_ers, problem.num_subcarriers) == (2, 1, 4)
    result = swipt.solve(problem)
    for index in np.ndindex(2, 3):
        one = {
            name: np.broadcast_to(value, (2, 3, *value.shape[value.ndim - axes :]))[index]
            for name, (value, axes) in arguments.items()
        }
        np.testing.assert_array_equal(result.power[index], swipt.solve(swipt.Problem(**one)).power)
        for name, value in one.items():
            np.testing.assert_array_equal(getattr(problem, name)[index], value)
            np.testing.assert_array_equal(getattr(problem[index], name), value)


@pytest.mark.parametrize("index", [2, -1, slice(1, 4), [4, 0], np.arange(5) > 2, (..., 1)], ids=str)
def test_indexing_picks_from_the_batch_alone(index):
    problem = PAPER_CELL.draw(5)
    np.testing.assert_array_equal(problem[index].ir_gains, problem.ir_gains[np.arange(5)[index]])


def test_indexing_past_the_batch_is_refused():
    problem = PAPER_CELL.draw(5)
    for index in (5, (0, 0)):
        with pytest.raises(IndexError):
            problem[index]
    with pytest.raises(TypeError, match="single instance"):
        problem[0][0]


def test_a_problem_never_changes():
    gains = IR.copy()
    problem = swipt.Problem(gains, ER, **LIMITS)
    before = swipt.solve(problem).objective
    gains[:] = np.nan
    assert problem.replace(max_power=5).max_power == 5
    with pytest.raises(ValueError, match="read-only"):
        problem.ir_gains[0, 0] = 1
    with pytest.raises(AttributeError):
        problem.max_power = 5
    assert swipt.solve(problem).objective == before


def test_a_problem_pickles():
    problem = PAPER_CELL.replace(weights=[1, 2, 3, 4], peak_power=0.2).draw(3)
    copy = pickle.loads(pickle.dumps(problem))
    np.testing.assert_array_equal(copy.ir_channels, problem.ir_channels)
    np.testing.assert_array_equal(swipt.solve(copy).power, swipt.solve(problem).power)
