"""The compiled steps of drawing against plain NumPy, to the bit and on each instruction set."""

import itertools
import math
import os
import subprocess
import sys

import numpy as np
import pytest

from swipt import Scenario, _core
from swipt.scenario import _fading, _streams
from swipt.scenario._drops import draw_problem


def hard_turns():
    """Random turns, and those near the zeros and peaks of the sine or between two of its knots."""
    rng = np.random.default_rng(0)
    offsets = rng.uniform(-1, 1, 30_000) * 2.0 ** -rng.integers(3, 60, 30_000)
    quarters = rng.integers(-4, 5, 30_000) / 4
    halfway = np.arange(-403, 404) / (256 * np.pi)
    return np.concatenate([rng.random(100_001), quarters + offsets, halfway, [-0.0, 1e300]])


def check_the_sines():
    turns = hard_turns()
    angles = 2 * np.pi * (turns - np.rint(turns))
    expected = np.array([complex(math.cos(angle), math.sin(angle)) for angle in angles])
    assert _core.polar(np.ones_like(turns), turns).tobytes() == expected.tobytes()
    assert np.isnan(_core.polar(np.ones(2), np.array([np.nan, np.inf]))).all()


def check_the_transform():
    phasors = np.exp(-2j * np.pi * np.outer(np.arange(8), np.arange(8)) / 64)
    for count in range(1, 9):
        taps = Scenario(num_taps=count).drops(50).er_taps.reshape(-1, count)
        found = np.empty((len(taps), 64), dtype=complex)
        _core.fft64(taps, np.array([phasors.real, phasors.imag]), found)
        np.testing.assert_allclose(found, np.fft.fft(taps, 64), rtol=0, atol=1e-15)


def check_the_drops():
    cells = [Scenario(num_taps=count, rician_k=count % 2, shadowing_db=3) for count in range(1, 9)]
    compiled = [cell.drops(200, seed=3) for cell in cells]
    _streams._core_has_numpys_sines = lambda: False
    _fading._fft64_phases = lambda: None
    for cell, drops in zip(cells, compiled, strict=True):
        for name, value in vars(cell.drops(200, seed=3)).items():
            assert np.asarray(getattr(drops, name)).tobytes() == np.asarray(value).tobytes(), name


def check_the_gains():
    for settings in (
        {},
        {"num_taps": 1, "num_ers": 0},
        {"num_taps": 3, "num_eves": 2},
        {"num_subcarriers": 300},
        {"delay_profile": "TDL-A", "delay_spread": 1e-7},
    ):
        cell = Scenario(**settings)
        whole, gains = cell.draw(70, 3, start=5), draw_problem(vars(cell), 70, 3, 5, phases=False)
        assert gains.ir_channels is None
        for name in ("ir_gains", "er_gains", "eve_gains"):
            assert getattr(gains, name).tobytes() == getattr(whole, name).tobytes(), settings


def check_the_uniform_numbers():
    drops, receiver, role, purpose = 70, 2, 1, 3
    for size, first_drop in itertools.product([1, 2, 3, 8, 131], [5, 2**32 - 9]):
        blocks = (size + 1) // 2
        counter = [first_drop * blocks, receiver, role, purpose]
        words = np.random.Philox(key=[7, 9], counter=counter).random_raw((drops, 2 * blocks, 2))
        expected = ((words[:, :size] >> 11) + 1) / 2**53
        found = _core.philox_pairs((7, 9), first_drop, role, purpose, (drops, 3, size))
        np.testing.assert_array_equal(found[:, :, receiver], np.moveaxis(expected, -1, 0))


@pytest.mark.parametrize("isa", _core.available_isas())
def test_the_compiled_steps_give_the_bits_of_plain_ones(isa):
    subprocess.run([sys.executable, __file__], env=os.environ | {"SWIPT_ISA": isa}, check=True)


if __name__ == "__main__":
    check_the_uniform_numbers()
    check_the_sines()
    check_the_transform()
    check_the_gains()
    check_the_drops()
