"""Checks of the settings of scenarios and harvesters, which are kept as plain Python values."""

import math
from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from swipt._names import unknown
from swipt.units import to_watts


def integer(name: str, value: object, low: int, high: int) -> int:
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


def numbers(name: str, values: Any, meaning: str) -> NDArray[np.float64]:
    """`values` as an array of finite floats. Errors say that `name` is `meaning`."""
    try:
        array = np.asarray(values)
    except ValueError:
        raise ValueError(f"{name} must be {meaning}, but its rows differ in length") from None
    if array.dtype.kind not in "iuf":
        raise TypeError(f"{name} must be {meaning} as plain numbers, not {values!r:.60}")
    require(name, array, np.isfinite(array), "give a finite number")
    return array.astype(float)


def powers(name: str, value: Any) -> NDArray[np.float64]:
    """`value` as an array of watts, none of them negative or NaN."""
    watts = np.asarray(to_watts(value, name), dtype=float)
    require(
        name, watts, watts >= 0, "a number is in watts, 0 or more; write a level like '-20 dBm'"
    )
    return watts


def require(name: str, array: NDArray[Any], valid: NDArray[np.bool_], advice: str) -> None:
    """Refuse the first entry of `array` that is not `valid`."""
    if not valid.all():
        index = np.argwhere(~valid)[0].tolist()
        raise ValueError(f"{name}{index or ''} is {array[tuple(index)]:g}: {advice}")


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
