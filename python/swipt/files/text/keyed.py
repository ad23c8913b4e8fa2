"""Tables whose rows are told apart by key columns, such as receiver and subcarrier."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from swipt._checks import Shape
from swipt._names import unknown
from swipt.files.axes import RECEIVER, SUBCARRIER
from swipt.files.text import headings, rulers
from swipt.files.text.table import Table
from swipt.files.variables import Stored, check_size, complex_from, listed

# A grid with this many places for each row of the table is no table with a few gaps.
_MOST_SPARSE = 16


def long_table(table: Table, variable: str | None) -> Stored:
    """The array of a table with one value in each row."""
    keys = key_columns(table)
    columns = _value_columns(table, variable)
    stored = arrange_by_keys(table, keys, combine(table, columns)[:, 0], columns[:1])
    stored.headings = [table.header[column] for column in columns]
    stored.notes.append(f"values from {' and '.join(stored.headings)}")
    return stored


def key_columns(table: Table) -> dict[str, int]:
    """The key column for each axis, in the order of the axes.

    Of two columns for one axis, such as an index and a frequency, the first is taken.
    """
    roles = [headings.key_role(name) for name in table.header]
    order = [key for key in headings.KEYS if key not in (RECEIVER, SUBCARRIER)]
    return {key: roles.index(key) for key in (*order, RECEIVER, SUBCARRIER) if key in roles}


def combine(table: Table, columns: list[int]) -> NDArray[Any]:
    """The values in `columns`, with columns of real and imaginary parts joined in order."""
    roles = [headings.value_role(table.header[i]) if table.header else None for i in columns]
    real, imaginary = (
        [column for column, role in zip(columns, roles, strict=True) if role == part]
        for part in (headings.REAL, headings.IMAGINARY)
    )
    if imaginary and len(real) == len(imaginary) == len(columns) / 2:
        return complex_from(table.numbers[:, real].real, table.numbers[:, imaginary].real)
    for column, role in zip(columns, roles, strict=True):
        if role in (headings.IMAGINARY, headings.PHASE):
            raise ValueError(
                f"column {column + 1}, {table.header[column]!r:.40}, is not a gain: keep only "
                "gains or amplitudes, or only pairs of real and imaginary parts"
            )
    return table.numbers[:, columns]


def arrange_by_keys(
    table: Table, keys: Mapping[str, int], values: NDArray[Any], columns: list[int]
) -> Stored:
    """Place row i of `values` where the keys of that row say. Places without a row are NaN."""
    labels, codes = zip(*(_encode(table, column) for column in keys.values()), strict=True)
    shape = tuple(map(len, labels))
    if math.prod(shape) > _MOST_SPARSE * len(values):
        counts = ", ".join(f"{size} for {key}" for key, size in zip(keys, shape, strict=True))
        raise ValueError(f"its {len(values)} rows do not fill a grid of its keys: {counts}")
    check_size(shape + values.shape[1:])
    rows = np.full(shape, -1)
    rows[codes] = np.arange(len(values))
    if np.count_nonzero(rows >= 0) < len(values):
        first = int(np.argmax(rows[codes] != np.arange(len(values))))
        raise ValueError(
            f"lines {table.lines[first]} and {table.lines[rows[codes][first]]} have the same "
            f"{' and '.join(keys)}: tell them apart with a column called snapshot"
        )
    grid = values[rows]
    grid[rows < 0] = np.nan

    def locate(index: Shape) -> str:
        row = rows[index[: len(keys)]]
        if row >= 0:
            return table.place(row, columns[index[-1] if values.ndim > 1 else 0])
        named = (f"{key} {names[i]}" for key, names, i in zip(keys, labels, index, strict=False))
        return f"the value for {', '.join(named)}, which has no row,"

    axes = (*keys, SUBCARRIER) if values.ndim > 1 else tuple(keys)
    return Stored(grid, axes=axes, labels=labels[axes.index(RECEIVER)], locate=locate)


def _encode(table: Table, column: int) -> tuple[list[str], NDArray[np.intp]]:
    """The distinct keys of a column, and each row's index among them.

    Numbers are sorted. Names keep the order in which they first appear.
    """
    cells = table.texts[column]
    names = list(dict.fromkeys(cells))
    if "" in names:
        raise ValueError(
            f"{table.place(cells.index(''), column)} is empty: every row needs its key"
        )
    numbers = rulers.numbers_in(names)
    known = np.isfinite(numbers)
    order = np.arange(len(names))
    if known.all():
        _, firsts, order = np.unique(numbers, return_index=True, return_inverse=True)
        distinct = [names[first] for first in firsts]
    elif known.mean() > 0.5 and headings.key_role(table.header[column]) != RECEIVER:
        bad = names[int(np.argmin(known))]
        raise ValueError(f"{table.place(cells.index(bad), column)} is {bad!r:.40}, not a number")
    else:
        distinct = names
    code = dict(zip(names, order.tolist(), strict=True))
    return distinct, np.fromiter(map(code.__getitem__, cells), np.intp, len(cells))


def _value_columns(table: Table, variable: str | None) -> list[int]:
    names = {i: name for i, name in enumerate(table.header) if name and i not in table.texts}
    if variable is not None:
        if variable not in names.values():
            raise ValueError(unknown("column", variable, names.values()))
        return [table.header.index(variable)]
    roles = {column: headings.value_role(name) for column, name in names.items()}
    parts = [i for i, role in roles.items() if role in (headings.REAL, headings.IMAGINARY)]
    likely = [i for i, role in roles.items() if role == headings.VALUE] or list(names)
    if len(parts) == len({roles[i] for i in parts}) == 2:
        return parts
    if len(likely) == 1:
        return likely
    if not names:
        column = max(table.texts)
        raise ValueError(
            f"it has no column of values: {table.place(0, column)} is "
            f"{table.texts[column][0]!r:.40}, not a number"
        )
    raise ValueError(
        f"it has several columns of values, {listed(names.values())}: "
        f'choose one, as in variable="{names[likely[0]]}"'
    )
