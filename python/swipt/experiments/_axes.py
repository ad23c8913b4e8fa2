"""The values of a varied setting as a table column, as labels and as positions on a plot."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from swipt._checks import Floats
from swipt.experiments._config import toml_value
from swipt.units import format_power, to_watts, watts_to_dbm

_IN_DBM = ("max_power", "peak_power", "noise_power")
_MAX_LABEL_LENGTH = 28
# Values at least this far apart, and spread more evenly by ratio, go on a logarithmic axis.
_MIN_LOG_SPAN = 16

_TITLES = {
    "scheme": "Scheme",
    "min_harvest": "Harvest demand per ER",
    "max_power": "Total transmit power",
    "peak_power": "Peak power per subcarrier",
    "noise_power": "Noise power per subcarrier",
    "num_irs": "Number of IRs",
    "num_ers": "Number of ERs",
    "num_eves": "Number of outside eavesdroppers",
    "num_subcarriers": "Number of subcarriers",
    "csi_error": "Relative channel uncertainty",
    "an_ratio": "Fixed AN share",
    "delay_spread": "Delay spread (s)",
}


class Axis(NamedTuple):
    """Where a setting's values lie on a plot. `names` label them if they are not numbers."""

    title: str
    positions: Floats
    logarithmic: bool = False
    names: Sequence[str] = ()


def column(values: Sequence[Any]) -> NDArray[Any]:
    """Numbers as they are, and anything else as the text that it has in a configuration."""
    numbers = _numbers(values)
    if numbers is not None:
        return numbers
    return np.array([value if isinstance(value, str) else toml_value(value) for value in values])


def labels(name: str, values: Sequence[Any]) -> list[str]:
    """Short texts that tell `values` apart. Where they cannot, they are numbered from 1."""
    texts = [_label(name, value) for value in values]
    if max(map(len, texts)) <= _MAX_LABEL_LENGTH and len(set(texts)) == len(texts):
        return texts
    return [
        f"#{place} {text}" if len(text) <= _MAX_LABEL_LENGTH else f"#{place}"
        for place, text in enumerate(texts, start=1)
    ]


def axis(name: str, values: Sequence[Any]) -> Axis:
    """Lay out a setting's values, in the unit in which people quote it."""
    title = _TITLES.get(name, name)
    numbers = _numbers(values)
    if numbers is None or numbers.dtype == bool or not np.isfinite(numbers).all():
        return Axis(title, np.arange(float(len(values))), names=labels(name, values))
    if name in _IN_DBM:
        return Axis(f"{title} (dBm)", watts_to_dbm(numbers))
    if name == "min_harvest":
        watts, unit = power_unit(numbers)
        numbers, title = numbers / watts, f"{title} ({unit})"
    return Axis(title, numbers, _is_geometric(numbers))


def power_unit(watts: Floats) -> tuple[float, str]:
    """The unit that suits most of `watts`: its size in watts, and its name."""
    positive = watts[watts > 0]
    unit = format_power(float(np.median(positive)) if positive.size else 0.0).split()[1]
    return to_watts(f"1 {unit}"), unit


def _numbers(values: Sequence[Any]) -> NDArray[Any] | None:
    numbers = [math.inf if value == "inf" else value for value in values]
    return np.array(numbers) if all(isinstance(value, int | float) for value in numbers) else None


def _label(name: str, value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(_label(name, item) for item in value)}]"
    if isinstance(value, Mapping):
        return str(value["model"])
    if not isinstance(value, float):
        return value if isinstance(value, str) else toml_value(value)
    if name in _IN_DBM:
        return f"{round(watts_to_dbm(value), 6):.4g} dBm"
    return format_power(value) if name == "min_harvest" else f"{value:g}"


def _is_geometric(numbers: Floats) -> bool:
    ordered = np.sort(numbers)
    if len(ordered) < 3 or ordered[0] <= 0 or ordered[-1] < _MIN_LOG_SPAN * ordered[0]:
        return False
    by_step, by_ratio = np.diff(ordered), np.diff(np.log(ordered))
    return bool(by_ratio.max() / by_ratio.sum() < by_step.max() / by_step.sum())
