"""Checks of single settings, which are kept as plain Python values."""

import math
from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any

from numpy.typing import NDArray

from swipt._names import unknown


def integer(name: str, value: object, low: int, high: int = 2**31 - 1) -> int:
    """`value` as an int from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be an integer, not {value!r:.60}")
    if not low <= int(value) <= high:
        raise ValueError(f"{name} must be from {low} to {high:,}, not {int(value)}")
    return int(value)


def number(name: str, value: object, low: float, high: float, meaning: str) -> float:
    """`value` as a float from `low` to `high`. Errors say that `name` is `meaning`."""
    if isinstance(value, str) and value == "inf":  # JSON has no other way to write it
        value = math.inf
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} is {meaning}: give a plain number, not {value!r:.60}")
    if not low <= float(value) <= high:
        raise ValueError(f"{name} is {meaning} and must be from {low:g} to {high:g}, not {value}")
    return float(value)


def choice(name: str, value: object, valid: Iterable[str]) -> str:
    """The one of `valid` that `value` spells, in any letter case."""
    for option in valid:
        if isinstance(value, str) and value.lower() == option.lower():
            return option
    raise ValueError(unknown(name, value, valid))


def frozen(array: NDArray[Any]) -> Any:
    """An array as a Python number or nested tuples, which compare and hash by value."""
    return tuple(frozen(row) for row in array) if array.ndim else array.item()


def portable(value: Any) -> Any:
    """A frozen value in the types that JSON and TOML share."""
    if isinstance(value, tuple):
        return [portable(item) for item in value]
    return "inf" if value == math.inf else value
