"""Which columns of a table hold the values. Each other one must be provably something else."""

import math
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from swipt.files import analysers, captures, names, parts
from swipt.files.axes import RECEIVER, SUBCARRIER
from swipt.files.text import rulers
from swipt.files.text.numbers import EMPTY, LIST, NUMBER, WORD, kind, kinds, read_numbers
from swipt.files.text.rows import split_row
from swipt.files.text.table import Table
from swipt.files.variables import Stored, UnknownNameError, listed

_NO_RECEIVER = re.compile(
    r"(?i)(?:grand )?total|sum|mean|average|avg|median|std|all|(?:noise|distance|freq)\D*"
)
_HOLDS_A_VALUE = re.compile(
    r".*(?:[,;|\t\[]|:(?=-|\d+[.e]\S))[-+]?\.?\d[-+\d.eE]*"
    r"|[-+]?\d*\.\d+(?:e[-+]?\d+)? (?![kMG]?Hz|[ck]?m\b).*"
)


def read_values(table: Table, variable: str | None) -> tuple[Stored, list[int]]:
    """The values of each row, a single one in a long table, and the columns that they are from."""
    used = _candidates(table)
    is_long = names.is_long_header(table.header) and used[0] not in table.texts
    halves = next((i for i in reversed(table.texts) if parts.has_pairs(table.texts[i])), None)
    if is_long:
        _refuse_summaries(table, table.keys[RECEIVER])
    else:
        if table.options.index_column is None and halves is None:
            _refuse_unnamed_keys(table)
        _check_labels(table, used)
    if variable is not None:
        used = _named(table, used, variable)
    elif used[0] not in table.texts:
        used = _in_long_table(table, used) if is_long else _in_wide_table(table, used)
    first, second = parts.pair({i: table.header[i] for i in used}) if table.header else (used, [])
    stored = Stored(_numbers(table, first), headings=table.headings(first), doubts=table.doubts)
    stored.locate = lambda index: table.place(index[0], first[index[-1] % len(first)])
    if second:
        parts.add_part(stored, _numbers(table, second), table.headings(second))
    if halves is not None:
        owners = table.numbers[:, [i for i in table.labels if i != halves]]
        table.keep(parts.join_rows(stored, table.cells(halves), owners))
    for column in sorted(table.texts.keys() - {*used, halves}):
        parts.heed_labels(stored, table.name(column), table.texts[column])
        if error := re.search(r"(?m)#(?<!.#).*[!?]$", "\n".join(table.texts[column])):
            stored.doubts.append(table.quote(column, error[0]))
    if is_long or variable is not None:
        stored.notes.append(f"values from {' and '.join(table.headings(used))}")
    if rest := sorted({*range(table.numbers.shape[1])} - {*used, *table.keys.values()}):
        shown = (f"{i + 1} {table.name(i)}".strip() for i in rest)
        stored.notes.append(f"no values in column {listed(shown)}")
    stored.values = stored.values[:, 0] if is_long else stored.values
    stored.notes += table.notes
    return stored, used


def _candidates(table: Table) -> list[int]:
    """The columns of lists, if their names or the lack of other values say so, or of numbers."""
    numeric = sorted({*range(table.numbers.shape[1])} - {*table.texts, *table.labels})
    lists = [i for i, cells in table.texts.items() if LIST in kinds(cells[:2])]
    roles = {i: names.value_role(table.name(i)) for i in (lists + numeric if lists else [])}
    has_rival = any(roles[i] != names.OTHER and (i or table.name(i)) for i in roles.keys() - lists)
    if has_rival and not captures.is_log(table.header):
        lists = [i for i in lists if roles[i] or table.name(i).lower() == "data"]
    if columns := [i for i in lists if roles[i] != names.OTHER] or numeric:
        return columns
    shown = [f": {table.quote(i, cells[0])}" for i, cells in table.texts.items()][-1:]
    raise ValueError(f"it has no column of gains{''.join(shown)}")


def _in_long_table(table: Table, columns: list[int]) -> list[int]:
    """The column of values, or the two of parts, in a table with one value in each row."""
    named = [i for i in columns if table.header[i]]
    roles = dict(zip(named, parts.roles(table.headings(named)), strict=True))
    halves = [i for i in named if roles[i] in (names.REAL, names.IMAGINARY)]
    if len(halves) == len({roles[i] for i in halves}) == 2:
        return halves
    likely = [i for i in named if roles[i] == names.VALUE] or [i for i in named if not roles[i]]
    if len(likely) == 1 or [*roles.values()] == [names.OTHER]:
        return likely or named
    if not likely:
        raise ValueError(f"it has no column of gains, only {listed(filter(None, table.header))}")
    advice = f'choose one, as in variable="{table.header[likely[0]]}"'
    raise ValueError(f"it has several columns of values, {listed(table.headings(named))}: {advice}")


def _in_wide_table(table: Table, columns: list[int]) -> list[int]:
    """The columns of values in a table that has one for each subcarrier, or for each receiver."""
    if table.header:
        columns = analysers.transmissions(table.header, _without_extras(table, columns))
    elif table.options.header is None:
        corner = table.numbers[:3, columns[: rulers.ENOUGH]]
        if rulers.judge(corner[0], corner[1:]) == rulers.ODD:
            table.doubts.append(f"line {table.lines[0]} is read as data, but {rulers.ROW_DOUBT}")
    is_open = table.options.index_column is None and len(columns) > 1
    return columns[1:] if is_open and _starts_with_index(table, columns) else columns


def _named(table: Table, columns: list[int], variable: str) -> list[int]:
    """The column of this name, or else the pair like "S21(DB)" and "S21(DEG)" that shares it."""
    if not table.header:
        raise ValueError("it holds one table with no name: leave out variable=")
    word = re.compile(rf"(?<![^\W_]){re.escape(variable)}(?![^\W_])")
    exact = [i for i in columns if table.header[i] == variable]
    found = exact or [i for i in columns if word.search(table.header[i])]
    if len(parts.pair({i: table.header[i] for i in found})[0]) != 1:
        choices = listed(table.headings(columns))
        raise UnknownNameError(f"it has no single column called {variable!r}; it has {choices}")
    return found


def _check_labels(table: Table, columns: list[int]) -> None:
    """Labels are words, and stand beside the values. Any other text is a column of bad cells."""
    families = {names.stem(name) for name in table.headings([columns[0], columns[-1]]) if name}
    is_lone = len(table.lines) == 1 and not table.header
    for column, cells in table.texts.items():
        name = table.name(column)
        if column in columns or names.value_role(name) == names.OTHER:
            continue
        _refuse_summaries(table, column)
        if names.key_role(name) or (table.options.index_column and [column] == table.labels[:1]):
            continue
        is_among = columns[0] < column and (column < columns[-1] or is_lone)
        is_among = is_among and columns[0] not in table.texts
        is_value = is_among or (names.stem(name) in families and column > 0)
        for cell in cells:
            if is_value or kind(cell) not in (WORD, EMPTY) or _HOLDS_A_VALUE.fullmatch(cell):
                fault = "not a number" if kind(cell) != NUMBER else "in a column without numbers"
                raise ValueError(f"{table.quote(column, cell)}, {fault}")


def _refuse_summaries(table: Table, column: int) -> None:
    for cell in filter(_NO_RECEIVER.fullmatch, table.texts[column][:3] + table.texts[column][-3:]):
        raise ValueError(f"{table.quote(column, cell)}: remove this row, which is no receiver")


def _refuse_unnamed_keys(table: Table) -> None:
    """A long table with unknown names would pass for a few subcarriers of many receivers."""
    rows, width = table.numbers.shape
    for count in {width - 2, width - 1} & {2, 3}:
        keys = table.numbers[:, :count]
        is_named = table.header and all(map(names.key_role, table.header[:count]))
        if is_named or any(map(_numbers_a_subcarrier, table.header)) or not rulers.is_whole(keys):
            continue
        sizes = [len(np.unique(key)) for key in keys.T]
        if min(sizes) > 1 and math.prod(sizes) == rows == len(np.unique(keys, axis=0)):
            raise ValueError(
                f"its first {count} columns look like keys: add a header that names them, like "
                "snapshot,receiver,subcarrier,gain, or give index_column=False if they are values"
            )


def _numbers_a_subcarrier(name: str) -> bool:
    """Whether a heading is like "12", "sc12" or "900 MHz"."""
    return kind(name) == NUMBER or names.numbered_role(name) == SUBCARRIER


def _numbers(table: Table, columns: list[int]) -> NDArray[Any]:
    """The numbers in `columns`, or those of the lists in the only one."""
    if (column := columns[0]) not in table.texts:
        return np.take(table.numbers, columns, axis=1)
    if len(columns) > 1:
        which = listed(table.headings(columns) or ["which need names in a header"])
        raise ValueError(f"it has several columns of lists, {which}: choose one with variable=")
    values = []
    for row, cell in enumerate(table.cells(column)):
        inside = cell[1:-1] if cell.startswith(("[", "(", "{")) else cell
        inside = " ".join(re.sub(r"np\.\w+\(([^()]*)\)", r"\1", inside).split())
        items = split_row(inside, next(mark for mark in ";, " if mark in f"{inside} ")).cells
        decimal = "," if ";" in inside and "," in inside and "." not in inside else "."
        values.append(read_numbers(items, decimal, None))
        if kind(cell) != LIST or None in values[-1] or len(values[-1]) != len(values[0]):
            wanted = f"{len(values[0])} numbers" if row else "numbers"
            raise ValueError(f"{table.place(row, column)} is {cell!r:.40}, not a list of {wanted}")
    lists = np.array(values)
    captures.refuse_packet_log(lists, table.name(column) or str(column + 1), table.header)
    return lists


def _without_extras(table: Table, columns: list[int]) -> list[int]:
    """A column like "distance" holds no values, nor does any word beside numbered subcarriers."""
    header, stems = table.header, names.stems(table.header)
    examples = {stems[i]: header[i] for i in columns}
    numbering = {stem for stem, name in examples.items() if _numbers_a_subcarrier(name)}
    extras = {stem for stem in examples if names.value_role(stem) == names.OTHER}
    numbered = [i for i in columns if stems[i] in numbering]
    rest = [i for i in columns if stems[i] not in extras]
    if len(numbered) < min(len(columns) / 2, 2):
        # A title can pass for a header, so the other names must make sense too.
        is_family = len(rest) > 1 and all("0" in stems[i] for i in rest)
        return rest if is_family or (rest and any(map(names.key_role, header))) else columns
    for i in sorted({*rest} - {*numbered}):
        if not header[i] and i != columns[0]:
            raise ValueError(f"column {i + 1} has values but no name in the header")
        is_rival = len(numbered) == 1 and not rulers.is_whole(table.numbers[:, i])
        if numbered[0] < i < numbered[-1] or "0" in stems[i] or is_rival:
            raise ValueError(
                f"column {i + 1}, {header[i]!r:.40}, may or may not be a subcarrier: "
                f"name it like {header[numbered[0]]!r:.40}, or remove it"
            )
    return [i for i in columns if stems[i] in numbering or not header[i]]


def _starts_with_index(table: Table, columns: list[int]) -> bool:
    first, *rest = columns
    cells, others = table.numbers[:, first], table.numbers[:, rest[: rulers.ENOUGH]]
    verdict, name = rulers.judge(cells, others.T), table.name(first)
    own, neighbour = names.stem(name), names.stem(table.name(rest[0]))
    has_labels = min([first, *table.labels]) < first
    if table.header and not name:
        verdict = rulers.RULER if rulers.is_whole(cells) else rulers.UNCLEAR
    elif name and (own == neighbour or _numbers_a_subcarrier(name) or names.numbered_role(name)):
        # The header says data, so only a column unlike all the others is in doubt.
        is_odd = verdict > rulers.ODD and len(cells) > 1 and rulers.rises(cells)
        verdict = rulers.UNCLEAR if is_odd and not rulers.is_whole(others) else rulers.DATA
    elif name and has_labels:
        return False
    elif "0" in neighbour and "0" not in own and rulers.is_whole(cells):
        verdict = max(verdict, rulers.UNCLEAR)
    # index_column=True means the very first column, so it cannot skip one that follows labels.
    skip = "remove it" if has_labels else "give index_column=True to skip it"
    doubt = f"may number the rows: {skip}, or keep it with index_column=False"
    if rulers.is_band(cells) or cells.real.min() >= rulers.HUGE:
        # Without this column the rows, which are subcarriers, would pass for receivers.
        doubt = "frequencies or times: add a header like frequency,IR1,ER1 or frequency,dB,deg"
        doubt += ", or keep it with index_column=False" * bool(others.real.max() > 0)
    if verdict == rulers.UNCLEAR:
        raise ValueError(f"column {first + 1} may be data or {doubt}")
    table.doubts += [f"column {first + 1} is read as data, but {doubt}"] * (verdict == rulers.ODD)
    return verdict == rulers.RULER
