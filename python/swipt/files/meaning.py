"""From stored numbers to power gains or complex coefficients: units, gaps and path loss."""

import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from swipt import _checks as check
from swipt.scenario import path_gain
from swipt.units import db_to_linear

UNITS = {"gain": "power gains", "amplitude": "amplitudes", "db": "power gains in dB"}

_UNIT_WORDS = {
    "db": re.compile(r"dB|(?<![a-z])db(?![a-z])|(?<![A-Z])DB(?![A-Z])|[a-z]Db\b"),
    "amplitude": re.compile(r"(?<![a-z])(amp(l|litudes?)?|mag(nitudes?)?|abs)(?![a-z])", re.I),
}
_DISTANCE = check.Rule(check.SMALLEST, 1e9, lambda _: "it must be a distance in metres, above 0")
_PATH_LOSS = check.Rule(
    0.0, 500.0, lambda _: "a loss runs from 0 to 500 dB, so a gain of -80 dB is a loss of 80"
)


def to_channels(
    array: NDArray[Any],
    unit: str | None,
    headings: Sequence[str],
    nan_as_null: bool,
    locate: Callable[[int], str],
) -> tuple[NDArray[Any], list[str]]:
    """A new array of gains or coefficients, and notes on it. `locate` words a flat index."""

    def refuse(wrong: NDArray[np.bool_], advice: str) -> None:
        if count := np.count_nonzero(wrong):
            first = int(np.argmax(wrong))
            more = f" (and {count - 1:,} more like it)" if count > 1 else ""
            raise ValueError(f"{locate(first)} is {array.flat[first]:g}{more}: {advice}")

    is_complex = np.iscomplexobj(array)
    if is_complex and unit not in (None, "amplitude"):
        raise ValueError(f"it holds complex coefficients, which are not {unit}: leave out unit=")
    with np.errstate(over="ignore", invalid="ignore"):
        values = np.array(array, dtype=complex if is_complex else float, order="C")
        missing = np.isnan(values)
        if not nan_as_null:
            refuse(
                missing, "to treat NaN and empty cells as null subcarriers, give nan_as_null=True"
            )
        if unit == "db":
            values = db_to_linear(values)
        elif not is_complex:
            refuse(values < 0, 'gains and amplitudes are not negative; for decibels give unit="db"')
            if unit is None:
                _refuse_other_unit(headings)
            elif unit == "amplitude":
                values *= values
    values[missing] = 0
    refuse(np.isinf(values), "a gain must be finite")
    notes = ["complex coefficients" if is_complex else UNITS[unit or "gain"]]
    if count := np.count_nonzero(missing):
        notes.append(f"{count:,} NaN taken as null")
    return values, notes


def _refuse_other_unit(headings: Sequence[str]) -> None:
    for unit, word in _UNIT_WORDS.items():
        for heading in filter(word.search, headings):
            raise ValueError(
                f"the name {heading!r:.60} suggests {UNITS[unit]}: "
                f'give unit="{unit}" if so, or else unit="gain"'
            )


def mean_gains(path_loss_db: ArrayLike | None, distances: ArrayLike | None) -> Any:
    """The mean power gain that the options ask for, or None if neither is given."""
    if path_loss_db is not None and distances is not None:
        raise ValueError("give path_loss_db or distances, not both")
    if distances is not None:
        return np.asarray(path_gain(check.real("distances", distances, _DISTANCE)))
    if path_loss_db is None:
        return None
    return np.asarray(1 / db_to_linear(check.real("path_loss_db", path_loss_db, _PATH_LOSS)))


def set_mean_gains(values: NDArray[Any], wanted: NDArray[np.float64]) -> None:
    """Scale each receiver so that its mean gain over snapshots and subcarriers is `wanted`."""
    receivers = values.shape[-2]
    if wanted.shape not in ((), (receivers,)):
        raise ValueError(
            f"distances or path_loss_db has {wanted.size} entries, but there are {receivers} "
            "receivers: give a flat list with one for each"
        )
    gains = np.abs(values) ** 2 if np.iscomplexobj(values) else values
    mean = gains.mean(axis=(*range(values.ndim - 2), -1))
    scale_gains(values, np.divide(wanted, mean, out=np.ones(receivers), where=mean > 0)[:, None])


def scale_gains(values: NDArray[Any], factor: ArrayLike) -> None:
    """Multiply the power gain of `values` by `factor`, in place."""
    values *= np.sqrt(factor) if np.iscomplexobj(values) else factor
