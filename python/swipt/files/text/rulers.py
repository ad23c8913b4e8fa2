"""Tell a row or column that only numbers the others, like pandas' 0, 1, 2, from data."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from swipt.files.text.numbers import parse_number

# Below these lengths, data that people type by hand often looks the same.
_SURELY_COUNTING = 4
_SURELY_EVEN = 6


def is_ruler(line: NDArray[Any], others: NDArray[Any]) -> bool | None:
    """Whether `line` labels the parallel lines in `others`; None if that cannot be told."""
    if len(line) < 2 or not others.size or not _rises(line):
        return False
    counts = _counts(line)
    if is_whole(line) and not is_whole(others):
        if counts and (line[0] == 0 or len(line) >= _SURELY_COUNTING):
            return True
        return None if counts or len(line) > 2 else False
    stands_out = len(line) >= _SURELY_EVEN and _even(line) and not _even(others[0])
    return None if stands_out or (counts and line[0] == 0) else False


def numbers_in(cells: Sequence[str]) -> NDArray[Any]:
    """The numbers of a row, with either decimal mark, and NaN for its other cells."""
    parsed = (parse_number(cell) or parse_number(cell.replace(",", ".")) for cell in cells)
    return np.array([np.nan if number is None else number for number in parsed])


def cells_rise(cells: Sequence[str]) -> bool:
    """Whether the cells are rising real numbers, as subcarrier indices and frequencies are."""
    return _rises(numbers_in(cells))


def cells_count(cells: Sequence[str]) -> bool:
    """Whether the cells read 0, 1, 2, ... or 1, 2, 3, ..."""
    return len(cells) > 1 and any(
        all(map(str.__eq__, cells, map(str, itertools.count(first)))) for first in (0, 1)
    )


def _rises(line: NDArray[Any]) -> bool:
    return bool(np.isfinite(line).all() and not line.imag.any() and np.all(line[1:] > line[:-1]))


def _counts(line: NDArray[Any]) -> bool:
    return line[0] in (0, 1) and np.array_equal(line, line[0] + np.arange(len(line)))


def is_whole(values: NDArray[Any]) -> bool:
    """Whether all the finite values are whole numbers."""
    known = values[np.isfinite(values)]
    return not known.imag.any() and np.array_equal(known.real, np.round(known.real))


def _even(line: NDArray[Any]) -> bool:
    with np.errstate(all="ignore"):
        steps = np.diff(line)
        return bool(np.all(np.abs(steps - steps[0]) <= 1e-3 * np.abs(steps[0])))
