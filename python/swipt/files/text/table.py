"""Read the table of a text file: its header, its labels and its numbers."""

import dataclasses
import itertools
import re
import sys
from array import array
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from swipt.files.text import headings, structure
from swipt.files.text.numbers import NumberReader, is_number
from swipt.files.text.rows import (
    SAMPLE_ROWS,
    Row,
    comment_before,
    find_delimiter,
    read_rows,
    split_line,
)
from swipt.files.variables import complex_from, listed

_ZERO_PADDED = re.compile(r"0[0-9]+(e[+-]?[0-9]+)?", re.IGNORECASE)


class TextOptions(NamedTuple):
    """The options of `load_channels` that settle what a table leaves unclear."""

    header: bool | None = None
    index_column: bool | None = None
    decimal: str | None = None

    def refuse_any(self) -> None:
        """Refuse these options for a source that is not a table."""
        for name, value in self._asdict().items():
            if value is not None:
                raise ValueError(f"{name}= applies only to tables in text files: leave it out")


@dataclasses.dataclass
class Table:
    """The data rows of a file.

    Attributes:
        header: The name of each column, or an empty list.
        numbers: (rows, columns), with NaN in the columns of text.
        texts: The cells of each column of text, by its index.
        lines: The line of the file that each row is on.
    """

    header: list[str]
    numbers: NDArray[Any]
    texts: dict[int, list[str]]
    lines: NDArray[np.int64]
    notes: list[str]

    @property
    def is_long(self) -> bool:
        """Whether each row holds one receiver's value on one subcarrier."""
        return headings.is_long_header(self.header)

    def place(self, row: int, column: int) -> str:
        """Where a cell is in the file."""
        return _place(int(self.lines[row]), column)


def read_table(text: str, options: TextOptions) -> Table:
    """Read the one table in `text`. A row that does not fit it is an error, never skipped."""
    delimiter = find_delimiter(text)
    rows = read_rows(text, delimiter)
    head = list(itertools.islice(rows, SAMPLE_ROWS))
    start, model = structure.find_body(head)
    sample = head[start:]
    if delimiter == "," and options.decimal != ".":
        _refuse_split_decimals(sample)
    header = structure.find_header(head[start - 1].cells if start else [], model)
    titles = start - bool(header)
    header = header or _header_in_comment(text, delimiter, sample[0].line, model)
    if not header and (options.header or _has_numeric_header(sample, model, options)):
        header, sample = sample[0].cells, sample[1:]
        if not sample:
            raise ValueError("it has a header and no data")
        model = model if model in sample else sample[0]
    fitting = (len(row.cells) for row in sample if row.width <= model.width)
    width = max(len(header), *fitting)
    if header:
        header = header + [""] * (width - len(header))

    labels = structure.label_columns(sample, model, header)
    if options.index_column:
        labels.append(next(i for i, cell in enumerate(model.cells) if cell))
    reader = NumberReader(options.decimal, delimiter)
    data = _read_data(itertools.chain(sample, rows), width, model.line, labels, reader)
    notes = [f"header {listed(filter(None, header), 3)}"] if header else []
    if titles:
        notes.append(f"titles skipped down to line {head[titles - 1].line}")
    return Table(header, *data, notes + reader.finish())


def _has_numeric_header(sample: list[Row], model: Row, options: TextOptions) -> bool:
    has_numbers = any(map(is_number, sample[0].cells))
    undecided = options.header is None and has_numbers
    return undecided and structure.starts_with_numeric_header(sample, model)


def _header_in_comment(text: str, delimiter: str, line: int, model: Row) -> list[str]:
    """numpy.savetxt writes its header as a comment. Only names that tell something count."""
    cells = split_line(comment_before(text, line), delimiter)
    roles = [headings.key_role(cell) or headings.numbered_role(cell) for cell in cells]
    is_header = headings.is_long_header(cells) or (all(roles) and len(cells) > 1)
    return cells if is_header and len(cells) == len(model.cells) else []


def _place(line: int, column: int) -> str:
    return f"line {line}, column {column + 1}"


def _refuse_split_decimals(sample: list[Row]) -> None:
    cells = [(row, i, cell) for row in sample for i, cell in enumerate(row.cells)]
    if any("." in cell for _, _, cell in cells):
        return
    for row, column, cell in cells:
        if column and _ZERO_PADDED.fullmatch(cell):
            raise ValueError(
                f"{_place(row.line, column)} is {cell!r}, like half of a number with a decimal "
                'comma: separate the cells with semicolons, or give decimal="." if it is whole'
            )


def _read_data(
    rows: Iterable[Row], width: int, model_line: int, text_columns: list[int], reader: NumberReader
) -> tuple[NDArray[Any], dict[int, list[str]], NDArray[np.int64]]:
    texts: dict[int, list[str]] = {column: [] for column in text_columns}
    lines, reals, imaginaries = array("q"), array("d"), array("d")
    for line, cells, full_width in rows:
        if full_width < width or len(cells) > width:
            found = max(len(cells), min(full_width, width))
            raise ValueError(
                f"{_place(line, min(found, width))}: this row has {found} cell{'s' * (found > 1)}, "
                f"but line {model_line} has {width}"
            )
        cells += [""] * (width - len(cells))
        for column, labels in texts.items():
            if "\n" in cells[column]:
                raise ValueError(f"{_place(line, column)} has a quote that spans several lines")
            labels.append(sys.intern(cells[column]))
            cells[column] = "nan"
        numbers: list[Any] = reader.read(cells, line)
        if None in numbers:
            column = numbers.index(None)
            raise ValueError(f"{_place(line, column)} is {cells[column]!r:.40}, not a number")
        if imaginaries or complex in map(type, numbers):
            imaginaries.frombytes(bytes(imaginaries.itemsize * (len(reals) - len(imaginaries))))
            imaginaries.extend(number.imag for number in numbers)
            numbers = [number.real for number in numbers]
        reals.extend(numbers)
        lines.append(line)
    values: NDArray[Any] = np.frombuffer(reals)
    if imaginaries:
        values = complex_from(values, np.frombuffer(imaginaries))
    return values.reshape(-1, width), texts, np.frombuffer(lines, np.int64)
