"""Give the values of a table their axes, from its header and from keys like receiver and time."""

import itertools
import math
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from swipt._checks import Shape
from swipt.files import analysers, captures, names
from swipt.files.axes import RECEIVER, SUBCARRIER
from swipt.files.text import columns, rulers
from swipt.files.text.numbers import ERROR
from swipt.files.text.table import Table
from swipt.files.variables import Stored, check_size, listed

# A grid with this many places for each row of the table is no table with a few gaps.
_MOST_SPARSE = 16
_MOST_UNNAMED_KEYS = 3


def arrange(table: Table, variable: str | None, index_column: bool | None) -> Stored:
    """The array of a table, with notes on each column that it leaves out."""
    # Of two columns for one axis, such as an index and a frequency, the first is taken.
    roles = {names.key_role(table.header[i]): i for i in sorted(table.texts)[::-1] if table.header}
    keys = {key: roles[key] for key in names.KEYS if key in roles}
    is_long = names.is_long_header(table.header) and not table.lists
    if is_long:
        used = columns.long_columns(table, variable)
    else:
        if index_column is None and not any(map(columns.numbers_a_subcarrier, table.header[-9:])):
            _refuse_unnamed_keys(table)
        used = columns.wide_columns(table, variable, index_column)
    stored, origins = columns.values_of(table, used)
    stored.locate = lambda index: table.place(index[0], origins[index[-1]])
    if is_long:
        stored.values = stored.values[:, 0]
        _fill_grid(stored, table, keys, (), origins)
    else:
        _name_axes(stored, table, keys, variable)
        main = keys.get(stored.axes[0]) if stored.axes and len(keys) > 1 else None
        if main is not None and len(table.texts[main]) < len(table.lines):
            keys.pop(stored.axes[1], None)
            _fill_grid(stored, table, keys, stored.axes[1:], origins)
        elif not keys.keys() & {"snapshot", "time"} and not table.lists:
            _mention_blocks(stored, table)
    if is_long or variable is not None:
        stored.notes.append(f"values from {' and '.join(table.header[i] for i in used)}")
    rest = sorted({*range(table.numbers.shape[1])} - {*used} - {*keys.values()})
    if rest:
        shown = (f"{i + 1} {table.header[i] if table.header else ''}".strip() for i in rest)
        stored.notes.append(f"no values in column {listed(shown)}")
    for column, cells in table.texts.items():
        if table.header and table.header[column].lower() in ("unit", "units"):
            unit, *others = {*map(names.stated_unit, filter(None, cells))} or {""}
            if others:
                raise ValueError(
                    f"its rows differ in their unit, {listed(cells)}: export them in one"
                )
            if unit:
                stored.headings = [f"{name} (unit: {unit})" for name in stored.headings]
        errors = (cell for cell in cells if cell.startswith("#") and cell.endswith(("!", "?")))
        stored.doubts += [table.quote(column, cell) for cell in itertools.islice(errors, 1)]
    stored.doubts += table.doubts
    stored.notes += table.notes + table.reader.finish()
    return stored


def _name_axes(stored: Stored, table: Table, keys: dict[str, int], variable: str | None) -> None:
    """Find what the rows are, where each column is a subcarrier or a receiver."""
    headings = list(stored.headings)
    roles = {*map(names.numbered_role, names.distinct(headings))}
    worded = [i for i, cells in sorted(table.texts.items()) if any(cells) and i not in table.lists]
    column = keys.get(RECEIVER, next(iter(worded), None))
    labels = [] if column is None else table.cells(column)
    # In "subcarrier,0,1,2" above rows of names, the corner describes the header.
    is_counted = SUBCARRIER in keys and not table.texts[keys[SUBCARRIER]][0][:1].isalpha()
    is_labelled = {*map(names.numbered_role, labels[:2])} == {SUBCARRIER}
    is_trace = any(names.ports(name) and names.value_role(name) for name in headings[:1])
    is_transposed = is_counted or RECEIVER in roles or is_labelled or is_trace
    if is_transposed and SUBCARRIER not in roles and not table.lists:
        stored.axes, stored.labels = (SUBCARRIER, RECEIVER), headings
        stored.notes.append("a column for each receiver")
        analysers.refuse_unnamed_parts(headings)
        codes = table.codes(keys[SUBCARRIER]) if is_counted and len(keys) == 1 else None
        if codes is not None and np.any(np.diff(codes) < 0):
            raise ValueError("its subcarriers come round again: add a column called snapshot")
        return
    if variable is not None and not table.lists:
        raise ValueError("its columns are the subcarriers of one table: leave out variable=")
    captures.refuse_several_antennas(headings)
    plain = [name for name in headings if not re.search(r"\d", name)]
    for name in filter(None, plain[:3] if len(headings) - len(plain) > 1 else []):
        stored.doubts.append(f"{name!r:.40} is read as a subcarrier: remove it if it is none")
    if RECEIVER not in keys and keys.keys() & {"snapshot", "time"} and len(worded) == 1:
        stored.values, stored.axes = stored.values[:, None], ("snapshot", RECEIVER, SUBCARRIER)
        stored.notes.append("a row for each snapshot of one receiver")
        return
    stored.labels = labels
    if RECEIVER in keys and len(keys) > 1:
        stored.axes = (RECEIVER, SUBCARRIER)


def _mention_blocks(stored: Stored, table: Table) -> None:
    """Blank lines or comments may part snapshots, but also IRs from ERs, whose labels differ."""
    steps = np.diff(table.lines)
    starts = np.flatnonzero(steps > steps.min(initial=table.lines[-1])) + 1
    if not starts.size:
        return
    noun = stored.axes[0] if stored.axes else RECEIVER
    first = list(stored.labels[: starts[0]])
    is_repeated = any(first) and first * (len(starts) + 1) == list(stored.labels)
    (stored.doubts if is_repeated else stored.notes).append(
        f"{len(starts) + 1} blocks of rows, the second from line {table.lines[starts[0]]}, are "
        f"joined as {noun}s: if they are snapshots, name columns snapshot and {noun}"
    )


def _fill_grid(
    stored: Stored, table: Table, keys: dict[str, int], last: tuple[str, ...], origins: list[int]
) -> None:
    """Place each row of values where its keys say. Places without a row are NaN."""
    values = stored.values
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
            f"{' and '.join(keys)}: tell them apart with a snapshot or receiver column"
        )

    def locate(index: Shape) -> str:
        row = rows[index[: len(keys)]]
        if row >= 0:
            return table.place(row, origins[index[-1] if last else 0])
        named = (f"{key} {texts[i]}" for key, texts, i in zip(keys, labels, index, strict=False))
        return f"the value for {', '.join(named)}, which has no row,"

    stored.values, stored.axes, stored.locate = values[rows], (*keys, *last), locate
    stored.values[rows < 0] = np.nan
    if RECEIVER in keys:
        stored.labels = labels[stored.axes.index(RECEIVER)]


def _encode(table: Table, column: int) -> tuple[list[str], NDArray[Any]]:
    """The distinct keys of a column, and each row's index among them.

    Numbers are sorted. Names keep the order in which they first appear.
    """
    cells = table.texts[column]
    numbers = rulers.numbers_in(cells)
    known = np.isfinite(numbers)
    if known.all():
        _, firsts, order = np.unique(numbers, return_index=True, return_inverse=True)
        return [cells[first] for first in firsts], order[table.codes(column)]
    is_numbered = known.mean() > 0.5 and names.key_role(table.header[column]) != RECEIVER
    for cell, is_known in zip(cells, known, strict=True):
        if not cell or re.fullmatch(ERROR, cell) or (is_numbered and not is_known):
            raise ValueError(f"{table.quote(column, cell)}: every row needs its key")
    return cells, table.codes(column)


def _refuse_unnamed_keys(table: Table) -> None:
    """A long table with unknown names would pass for a few subcarriers of many receivers."""
    rows, width = table.numbers.shape
    for count in range(max(width - 2, 2), min(width - 1, _MOST_UNNAMED_KEYS) + 1):
        keys = table.numbers[:, :count]
        is_named = table.header and all(map(names.key_role, table.header[:count]))
        if is_named or not rulers.is_whole(keys):
            continue
        sizes = [len(np.unique(key)) for key in keys.T]
        if min(sizes) > 1 and math.prod(sizes) == rows == len(np.unique(keys, axis=0)):
            raise ValueError(
                f"its first {count} columns look like keys: add a header that names them, like "
                "snapshot,receiver,subcarrier,gain, or give index_column=False if they are values"
            )
