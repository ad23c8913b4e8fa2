"""Which columns of a table hold the values. Each other one must be provably something else."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from swipt.files import analysers, captures, names, parts
from swipt.files.axes import SUBCARRIER
from swipt.files.text import rulers
from swipt.files.text.numbers import EMPTY, LIST, NUMBER, WORD, kind
from swipt.files.text.rows import split_line
from swipt.files.text.table import Table
from swipt.files.variables import Stored, UnknownNameError, listed

_NO_RECEIVER = re.compile(
    r"(?:grand )?total|sum|mean|average|avg|median|std|all|(?:noise|distance|freq)\D*",
    re.IGNORECASE,
)
_HOLDS_A_VALUE = re.compile(
    r".*(?:[,;|\t]|[=:] ?\[|:(?=-|\d+[.e]\S))[-+]?\.?\d[-+\d.eE]*"
    r"|[-+]?\d*\.\d+(?:e[-+]?\d+)? (?![kMG]?Hz|[ck]?m\b).*"
)


def long_columns(table: Table, variable: str | None) -> list[int]:
    """The column of values, or the two of parts, in a table with one value in each row."""
    columns = [i for i, name in enumerate(table.header) if name and i not in table.texts]
    if variable is not None:
        return _named(table, columns, variable)
    roles = dict(zip(columns, parts.roles(table.headings(columns)), strict=True))
    halves = [i for i in columns if roles[i] in (names.REAL, names.IMAGINARY)]
    likely = [i for i in columns if roles[i] == names.VALUE] or [i for i in columns if not roles[i]]
    likely = likely or [i for i in columns if len(columns) == 1 and roles[i] == names.OTHER]
    if len(halves) == len({roles[i] for i in halves}) == 2:
        return halves
    if not likely:
        last = max(table.texts)
        raise ValueError(f"it has no column of gains: {table.quote(last, table.texts[last][0])}")
    if len(likely) > 1:
        raise ValueError(
            f"it has several columns of values, {listed(table.headings(columns))}: "
            f'choose one, as in variable="{table.header[likely[0]]}"'
        )
    return likely


def wide_columns(table: Table, variable: str | None, index_column: bool | None) -> list[int]:
    """The columns of values in a table that has one for each subcarrier, or for each receiver."""
    numeric = [i for i in range(table.numbers.shape[1]) if i not in table.texts]
    columns = table.lists or numeric
    if not columns:
        raise ValueError("it has only labels, and no column of values")
    _check_labels(table, columns)
    if variable is not None or table.lists:
        return columns if variable is None else _named(table, columns, variable)
    if table.header:
        columns = analysers.transmissions(table.header, _without_extras(table.header, columns))
    return columns[1:] if index_column is None and _starts_with_index(table, columns) else columns


def values_of(table: Table, columns: list[int]) -> tuple[Stored, list[int]]:
    """The values of each row, and the column that each of them is in."""
    first, second = columns, list[int]()
    if table.header:
        first, second = parts.pair_columns({i: table.header[i] for i in columns})
    if table.lists and len(first) > 1:
        which = listed(table.headings(first) or ["which need names in a header"])
        raise ValueError(f"it has several columns of lists, {which}: choose one with variable=")
    stored = Stored(_numbers(table, first), headings=table.headings(first))
    if second:
        parts.add_part(stored, _numbers(table, second), table.headings(second))
    return stored, first * (stored.values.shape[1] // len(first))


def numbers_a_subcarrier(name: str) -> bool:
    """Whether a heading is like "12", "sc12" or "900 MHz"."""
    return kind(name) == NUMBER or names.numbered_role(name) == SUBCARRIER


def _numbers(table: Table, columns: list[int]) -> NDArray[Any]:
    """The numbers in `columns`, or those of the lists in the only one."""
    if not table.lists:
        return np.take(table.numbers, columns, axis=1)
    [column], values = columns, []
    for row, cell in enumerate(table.cells(column)):
        inside = cell[1:-1] if cell.startswith(("[", "(", "{")) else cell
        inside = " ".join(re.sub(r"np\.\w+\(([^()]*)\)", r"\1", inside).split())
        items = split_line(inside, next(mark for mark in ";, " if mark in f"{inside} "))
        values.append(table.reader.read(items, int(table.lines[row])))
        if kind(cell) != LIST or None in values[-1] or len(values[-1]) != len(values[0]):
            wanted = f"{len(values[0])} numbers" if row else "numbers"
            raise ValueError(f"{table.place(row, column)} is {cell!r:.40}, not a list of {wanted}")
    [name] = table.headings(columns) or [str(column + 1)]
    captures.refuse_packet_log(lists := np.array(values), name, table.header)
    return lists


def _named(table: Table, columns: list[int], variable: str) -> list[int]:
    """The column of this name, or else the pair like "S21(DB)" and "S21(DEG)" that shares it."""
    if not table.header:
        raise ValueError("it holds one table with no name: leave out variable=")
    word = re.compile(rf"(?<![^\W_]){re.escape(variable)}(?![^\W_])")
    exact = [i for i in columns if table.header[i] == variable]
    found = exact or [i for i in columns if word.search(table.header[i])]
    if len(parts.pair_columns({i: table.header[i] for i in found})[0]) != 1:
        choices = listed(table.headings(columns))
        raise UnknownNameError(f"it has no single column called {variable!r}; it has {choices}")
    return found


def _without_extras(header: list[str], columns: list[int]) -> list[int]:
    """A column like "distance" holds no values, nor does any word beside numbered subcarriers."""
    stems = {i: names.stem(header[i]) for i in columns}
    examples = {stem: header[i] for i, stem in stems.items()}
    numbering = {stem for stem, name in examples.items() if numbers_a_subcarrier(name)}
    numbered = [i for i in columns if stems[i] in numbering]
    extras = {stem for stem in examples if names.value_role(stem) == names.OTHER}
    if len(numbered) < min(len(columns) / 2, 2):
        rest = [i for i in columns if stems[i] not in extras]
        # A title can pass for a header, so the other names must make sense too.
        is_family = len(rest) > 1 and all("0" in stems[i] for i in rest)
        return (
            rest if is_family or (rest and SUBCARRIER in map(names.key_role, header)) else columns
        )
    for i in sorted({*columns} - {*numbered}):
        if not header[i] and i != columns[0]:
            raise ValueError(f"column {i + 1} has values but no name in the header")
        if stems[i] not in extras and (numbered[0] < i < numbered[-1] or "0" in stems[i]):
            raise ValueError(
                f"column {i + 1}, {header[i]!r:.40}, may or may not be a subcarrier: "
                f"name it like {header[numbered[0]]!r:.40}, or remove it"
            )
    return [i for i in columns if stems[i] in numbering or not header[i]]


def _starts_with_index(table: Table, columns: list[int]) -> bool:
    first, *rest = columns
    cells, others = table.numbers[:, first], table.numbers[:, rest[: rulers.ENOUGH]]
    verdict = rulers.is_ruler(cells, others.T)
    has_labels = any(any(table.texts[i]) for i in table.texts if i < first)
    if table.header and rest:
        name = table.header[first]
        is_alike = names.stem(name) == names.stem(table.header[rest[0]])
        if is_alike or numbers_a_subcarrier(name) or names.numbered_role(name):
            # The header says data, so only a column unlike all the others is in doubt.
            verdict = None if verdict is not False and not rulers.is_whole(others) else False
        elif not name:
            verdict = rulers.is_whole(cells) or None
        elif has_labels:
            return False
        elif not verdict and rulers.is_whole(cells) and "0" in names.stem(table.header[rest[0]]):
            verdict = verdict if "0" in names.stem(name) else None
    # index_column=True means the very first column, so it cannot skip one that follows labels.
    skip = "remove it" if has_labels else "give index_column=True to skip it"
    doubt = f"may number the rows: {skip}, or keep it with index_column=False"
    if verdict is None and (rulers.is_band(cells) or cells.real.min() >= rulers.HUGE):
        # Without this column the rows, which are subcarriers, would pass for receivers.
        doubt = "frequencies or times: add a header like frequency,IR1,ER1 or frequency,dB,deg"
        doubt += ", or keep it with index_column=False" * (not rulers.stands_apart(cells, others))
    if verdict is None:
        raise ValueError(f"column {first + 1} may be data or {doubt}")
    if not verdict and not table.header and rulers.stands_apart(cells, others):
        table.doubts.append(f"column {first + 1} is read as data, but {doubt}")
    return verdict


def _check_labels(table: Table, columns: list[int]) -> None:
    """Labels are words, and stand beside the values. Any other text is a column of bad cells."""
    families = {names.stem(name) for name in table.headings([columns[0], columns[-1]]) if name}
    for column, cells in table.texts.items():
        name = table.header[column] if table.header else ""
        if column in columns or names.value_role(name) == names.OTHER:
            continue
        for cell in filter(_NO_RECEIVER.fullmatch, cells[:3] + cells[-3:]):
            raise ValueError(f"{table.quote(column, cell)}: remove this row, which is no receiver")
        if names.key_role(name) or column in table.declared:
            continue
        is_lone = len(table.lines) == 1 and not table.header
        is_among = column > columns[0] and (column < columns[-1] or is_lone) and not table.lists
        is_value = is_among or (names.stem(name) in families and column > 0)
        for cell in cells:
            if is_value or kind(cell) not in (WORD, EMPTY) or _HOLDS_A_VALUE.fullmatch(cell):
                fault = "not a number" if kind(cell) != NUMBER else "in a column without numbers"
                raise ValueError(f"{table.quote(column, cell)}, {fault}")
