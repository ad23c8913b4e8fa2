"""Powers with units."""

import contextlib
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from swipt import units


@pytest.mark.parametrize(
    "text",
    [
        *("100 µW", "100 μW", "100uW", " 100\u00a0UW ", "0.1 mW", "0,1mw", ".1mW", "1E5 nW"),
        *("1e-4", "1e-4 watts", "-10 dBm", "−10dBm", "– 10 DBM", "-40 dBW"),
    ],
)
def test_spellings_of_one_power(text):
    assert units.to_watts(text) == 1e-4


def test_infinity():
    assert units.to_watts(["inf", "∞ W", "-inf dBm"]).tolist() == [math.inf, math.inf, 0]


def test_lists_mix_numbers_and_text():
    assert units.to_watts([["1 mW", 2], [np.float32(3), "30 dBm"]]).tolist() == [[1e-3, 2], [3, 1]]


@pytest.mark.parametrize(
    ("value", "error", "message"),
    [
        ("37 dB", ValueError, "dBm or dBW"),
        ("1 MW", ValueError, "milliwatts"),
        ("1,000 mW", ValueError, "thousands"),
        ("5 dbn", ValueError, "unknown unit"),
        ("10² W", ValueError, "a number and a unit"),
        ("nan", ValueError, "a number and a unit"),
        ("9999 dBm", ValueError, "too large"),
        (["1 W", "much"], ValueError, r"budget\[1\]"),
        ([[1, 2], [3]], ValueError, "equal length"),
        (True, TypeError, "budget"),
        (None, TypeError, "budget"),
        (1j, TypeError, "budget"),
    ],
)
def test_refusals(value, error, message):
    with pytest.raises(error, match=message):
        units.to_watts(value, "budget")


@pytest.mark.parametrize(
    ("watts", "text"), [(0, "0 W"), (1e-4, "100 µW"), (0.99999e-3, "1 mW"), (5.01187, "5.012 W")]
)
def test_format(watts, text):
    assert units.format_power(watts) == text


def test_decibels():
    assert units.dbm_to_watts([30, 0]).tolist() == [1, 1e-3]
    assert units.watts_to_dbm([1, 0]).tolist() == [30, -math.inf]
    assert units.db_to_linear(20) == 100
    with pytest.raises(ValueError, match="decibels already"):
        units.linear_to_db(-3)


@given(st.floats(1e-30, 1e30))
def test_round_trips(watts):
    assert units.to_watts(f"{watts!r} W") == watts
    assert units.to_watts(units.format_power(watts)) == pytest.approx(watts, rel=5e-4, abs=0)
    assert units.to_watts(f"{units.watts_to_dbm(watts)} dBm") == pytest.approx(watts, 1e-12, abs=0)


@given(st.text("0123456789.,e+-− dBmWuµinf", max_size=12))
def test_any_text_gives_a_number_or_a_value_error(text):
    with contextlib.suppress(ValueError):
        assert not math.isnan(units.to_watts(text))
