"""Tell a row or column that only numbers the others, like pandas' 0, 1, 2, from data."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from swipt.files.text.numbers import either_mark

# Below these lengths, data that people type by hand often looks the same.
_SURELY_COUNTING = 4
_SURELY_EVEN = 6
# No gain is this large, in any unit, but frequencies and timestamps are.
HUGE = 1e6
ENOUGH = 64


def is_ruler(line: NDArray[Any], others: NDArray[Any]) -> bool | None:
    """Whether `line` labels the parallel lines in `others`; None if that cannot be told."""
    if len(line) < 2 or not others.size or not np.isfinite(line).all() or line.imag.any():
        return False
    line, is_unlike = line.real, is_whole(line) and not is_whole(others)
    if line.min() >= HUGE > 1e3 * np.abs(others[np.isfinite(others)]).max(initial=0):
        return None
    if not rises(line):
        return False
    if is_unlike:
        if counts(line) and (line[0] == 0 or len(line) >= _SURELY_COUNTING):
            return True
        return None if counts(line) or len(line) > 2 else False
    is_even = _even(line) and not _even(others[0])
    is_long = len(line) >= (_SURELY_COUNTING if counts(line) else _SURELY_EVEN)
    stands_out = (is_even and is_long) or (_even(line) and line[0] > 0 > others.real.max())
    return None if stands_out or (counts(line) and line[0] == 0) else False


def stands_apart(line: NDArray[Any], others: NDArray[Any]) -> bool:
    """Whether a line that is not proved a ruler still counts, or has a scale of its own."""
    is_lone = line.tolist() in ([0], [1]) and (others.size > 4 or not is_whole(others))
    is_large = line.real.min() >= 1 and bool(np.all(others.real < 0.1))
    return others.size > 0 and (counts(line) or is_lone or is_large)


def numbers_in(cells: Iterable[str]) -> NDArray[Any]:
    """The numbers of a row, with either decimal mark, and NaN for its other cells."""
    return np.array([np.nan if number is None else number for number in map(either_mark, cells)])


def rises(line: NDArray[Any]) -> bool:
    """Whether these are rising real numbers, as subcarrier indices and frequencies are."""
    return bool(np.isfinite(line).all() and not line.imag.any() and np.all(line[1:] > line[:-1]))


def counts(line: NDArray[Any]) -> bool:
    """Whether the numbers are 0, 1, 2, ... or 1, 2, 3, ..."""
    return len(line) > 1 and line[0] in (0, 1) and bool(np.all(line[1:] == line[:-1] + 1))


def is_band(line: NDArray[Any]) -> bool:
    """Whether the numbers rise through a narrow range, as the frequencies of subcarriers do."""
    return len(line) > 1 and rises(line) and bool(line[-1].real < 1.2 * line[0].real)


def is_whole(values: NDArray[Any]) -> bool:
    """Whether all the finite values are whole numbers."""
    return not np.any(np.isfinite(values) & (values != np.round(values.real)))


def _even(line: NDArray[Any]) -> bool:
    with np.errstate(all="ignore"):
        steps = np.diff(line)
        return bool(np.all(np.abs(steps - steps[0]) <= 1e-3 * np.abs(steps[0])))
