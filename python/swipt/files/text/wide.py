"""Tables with a row for each receiver and a column for each subcarrier, or the reverse."""

import math
import re

from swipt.files.axes import RECEIVER, SUBCARRIER
from swipt.files.text import headings, keyed, rulers
from swipt.files.text.numbers import is_number
from swipt.files.text.table import Table, TextOptions
from swipt.files.variables import Stored, listed

_MOST_UNNAMED_KEYS = 3
_SUMMARIES = ("total", "grand total", "sum", "mean", "average", "all")


def wide_table(table: Table, options: TextOptions) -> Stored:
    """The array of a table whose cells are values, apart from a header and label columns."""
    if options.index_column is None and not any(map(_numbers_a_subcarrier, table.header)):
        _refuse_unnamed_keys(table)
    columns = _value_columns(table, options.index_column)
    values = keyed.combine(table, columns)
    names = [table.header[column] for column in columns] if table.header else []
    _refuse_several_antennas(names, values.shape[1])
    keys = keyed.key_columns(table)
    if RECEIVER in keys and len(keys) > 1 and _repeats(table.texts[keys[RECEIVER]]):
        stored = keyed.arrange_by_keys(table, keys, values, columns)
    else:
        stored = Stored(values, locate=lambda index: table.place(index[0], columns[index[-1]]))
        _name_axes(stored, table, keys, names)
    stored.headings = names
    skipped = sorted(set(range(table.numbers.shape[1])) - set(columns))
    if skipped:
        stored.notes.append(f"no values in column {listed(str(i + 1) for i in skipped)}")
    return stored


def _value_columns(table: Table, index_column: bool | None) -> list[int]:
    columns = [i for i in range(table.numbers.shape[1]) if i not in table.texts]
    if not columns:
        raise ValueError("it has only labels, and no column of values")
    _check_labels(table, columns)
    if table.header:
        columns = _without_extras(table.header, columns)
    if index_column is None and _starts_with_index(table, columns):
        return columns[1:]
    return columns


def _without_extras(header: list[str], columns: list[int]) -> list[int]:
    """Beside numbered subcarriers, a column named by a word, like "distance", holds no values."""
    numbered = [column for column in columns if _numbers_a_subcarrier(header[column])]
    if 2 * len(numbered) < len(columns):
        return columns
    for column in columns[1:]:
        if not header[column]:
            raise ValueError(f"column {column + 1} has values but no name in the header")
    return [i for i in columns if not header[i] or re.search(r"\d", header[i]) or i in numbered]


def _numbers_a_subcarrier(name: str) -> bool:
    return is_number(name) or headings.numbered_role(name) == SUBCARRIER


def _starts_with_index(table: Table, columns: list[int]) -> bool:
    first, *rest = columns
    cells = table.numbers[:, first]
    verdict = rulers.is_ruler(cells, table.numbers[:, rest].T)
    if table.header and rest:
        name, neighbour = table.header[first], table.header[rest[0]]
        is_alike = re.sub(r"\d+", "0", name) == re.sub(r"\d+", "0", neighbour)
        if is_alike or is_number(name) or headings.numbered_role(name):
            # The header says data, so only a column unlike all the others is in doubt.
            stands_out = verdict is not False and not rulers.is_whole(table.numbers[:, rest])
            verdict = None if stands_out else False
        elif not name:
            verdict = rulers.is_whole(cells) or None
        elif any(any(table.texts[i]) for i in table.texts if i < first):
            return False
    if verdict is None:
        raise ValueError(
            f"column {first + 1} may be data or may number the rows: give index_column=True to "
            "skip it, or index_column=False to keep it"
        )
    return verdict


def _check_labels(table: Table, columns: list[int]) -> None:
    """Labels stand beside the values. Text among them is a column of bad cells."""
    for column, cells in table.texts.items():
        if cells[-1].lower() in _SUMMARIES:
            raise ValueError(f"{table.place(-1, column)} is {cells[-1]!r}: remove the summary row")
        is_named = bool(table.header and headings.key_role(table.header[column]))
        if not cells[0] and not table.header and any(map(is_number, cells)):
            row = next(i for i, cell in enumerate(cells) if is_number(cell))
            raise ValueError(
                f"{table.place(row, column)} is filled, but the rows above leave it empty"
            )
        could_be_value = column < columns[-1] or (len(cells) == 1 and not table.header)
        if column > columns[0] and could_be_value and not is_named:
            raise ValueError(f"{table.place(0, column)} is {cells[0]!r:.40}, not a number")


def _name_axes(stored: Stored, table: Table, keys: dict[str, int], names: list[str]) -> None:
    roles = {headings.numbered_role(name) for name in names}
    row_labels = [cells for _, cells in sorted(table.texts.items()) if any(cells)]
    labels = table.texts[keys[RECEIVER]] if RECEIVER in keys else next(iter(row_labels), [])
    label_roles = {headings.numbered_role(label) for label in labels[:2]}
    # In "subcarrier,0,1,2" above rows of names, the corner describes the header.
    counts_subcarriers = SUBCARRIER in keys and all(map(is_number, table.texts[keys[SUBCARRIER]]))
    rows_are_subcarriers = counts_subcarriers or RECEIVER in roles or label_roles == {SUBCARRIER}
    if rows_are_subcarriers and SUBCARRIER not in roles:
        stored.axes = (SUBCARRIER, RECEIVER)
        stored.labels = names if len(names) == stored.values.shape[1] else []
        stored.notes.append("a column for each receiver")
    elif RECEIVER not in keys and keys.keys() & {"snapshot", "time"} and len(row_labels) == 1:
        stored.values = stored.values[:, None]
        stored.axes = ("snapshot", RECEIVER, SUBCARRIER)
        stored.notes.append("a row for each snapshot of one receiver")
    else:
        stored.labels = labels


def _repeats(cells: list[str]) -> bool:
    return len(set(cells)) < len(cells)


def _refuse_several_antennas(names: list[str], count: int) -> None:
    """CSIKit's "Sub 0 RXTX 0/1" puts several antenna pairs side by side."""
    if len(names) == count and all(headings.numbered_role(name) == SUBCARRIER for name in names):
        seen: dict[str, str] = {}
        for name in names:
            number, *others = re.findall(r"\d+", name)
            if others and seen.setdefault(number, name) != name and "." not in name:
                raise ValueError(
                    f"{seen[number]!r:.40} and {name!r:.40} name one subcarrier on several "
                    "antennas: keep the columns of one antenna pair"
                )


def _refuse_unnamed_keys(table: Table) -> None:
    """A long table with unknown names would pass for a few subcarriers of many receivers."""
    rows, width = table.numbers.shape
    for count in range(max(width - 2, 2), min(width - 1, _MOST_UNNAMED_KEYS) + 1):
        keys = [table.texts.get(i) or table.numbers[:, i].tolist() for i in range(count)]
        sizes = [len(set(key)) for key in keys]
        fills_grid = math.prod(sizes) == rows == len(set(zip(*keys, strict=True)))
        if fills_grid and min(sizes) > 1 and rulers.is_whole(table.numbers[:, :count]):
            raise ValueError(
                f"its first {count} columns look like keys: add a header that names them, like "
                "snapshot,receiver,subcarrier,gain, or give index_column=False if they are values"
            )
