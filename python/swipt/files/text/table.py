"""Read the rows of a table: block by block with NumPy's parser, and cell by cell where it fails."""

import itertools
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from swipt.files import names
from swipt.files.axes import SUBCARRIER
from swipt.files.text import numbers, rows
from swipt.files.text.numbers import LIST, NUMBER, WORD, kind
from swipt.files.text.structure import Structure
from swipt.files.variables import TextOptions

_BLOCK = 2**15
# Keys that are many, and much faster to read as numbers than as text.
_COUNTED = ("snapshot", "time", SUBCARRIER)
# NumPy's parser would take these for part of a label.
_COMMENT_MARKS = ("#", "%", "!", "`", "//")


class Table:
    """The data rows of the one table in a text. A row that does not fit is an error.

    Attributes:
        header: The name of each column, or an empty list.
        numbers: (rows, columns). A column of text holds indices into its `texts`.
        texts: The distinct cells of each column of text, in the order of their first rows.
        labels: The columns of keys, labels and lists that are not blank.
        keys: The column for each axis that the header names.
        lines: The line of the file that each row is on.
    """

    def __init__(self, text: str, options: TextOptions, delimiter: str) -> None:
        self._form = form = Structure(text, options, delimiter)
        self.header, self.options = form.header, options
        # Of two columns for one axis, such as an index and a frequency, the first is taken.
        roles = {names.key_role(self.name(i)): i for i in reversed(form.labels)}
        self.keys = {key: roles[key] for key in names.KEYS if key in roles}
        shown = [
            (row.line, cell)
            for row in form.sample
            for i, cell in enumerate(row.cells[:256])
            if row.form[i] == NUMBER and i not in form.labels
        ]
        self._decimal = options.decimal or numbers.find_decimal(shown, form.delimiter, text)
        # Exchanging these marks gives NumPy's notation, and doing it again restores a label.
        self._marks = {self._decimal, *re.findall(r"\d([ijD])", str(shown))}
        self._codes = {column: _coder() for column in form.labels}
        for column in {roles[key] for key in _COUNTED if key in roles}:
            cells = [cell for row in form.sample for cell in row.cells[column : column + 1]]
            if None not in numbers.read_numbers(cells, self._decimal, None):
                del self._codes[column]
        blocks = _blocks(text, form.sample[0].line)
        read = [self._compiled(*block) or self._by_cell(*block) for block in blocks]
        self.numbers, self.lines = map(np.concatenate, zip(*read, strict=True))
        self.texts = {i: self._swap("\0".join(c)).split("\0") for i, c in self._codes.items()}
        self.keep(slice(None))  # NumPy's parser may have met texts in a block that it gave up.
        self.labels = [i for i in form.labels if self.texts.get(i) != [""]]
        self.notes, self.doubts = form.account()
        self.notes += ["decimal commas"] * (self._decimal == ",")

    def keep(self, kept: slice | list[int]) -> None:
        """Drop all other rows. The texts that are left are trimmed, and listed once."""
        self.numbers, self.lines = self.numbers[kept], self.lines[kept]
        for column, cells in self.texts.items():
            codes, distinct = self.codes(column), _coder()
            used = np.bincount(codes) > 0
            new = [distinct[rows.unquoted(cell)] for cell in itertools.compress(cells, used)]
            self.numbers[:, column] = np.take(new, np.cumsum(used) - 1)[codes]
            cells[:] = distinct

    def name(self, column: int) -> str:
        return self.header[column] if self.header else ""

    def headings(self, columns: list[int]) -> list[str]:
        return [self.header[column] for column in columns] if self.header else []

    def codes(self, column: int) -> NDArray[np.intp]:
        return self.numbers[:, column].real.astype(np.intp)

    def cells(self, column: int) -> list[str]:
        return list(map(self.texts[column].__getitem__, self.codes(column).tolist()))

    def place(self, row: int, column: int) -> str:
        return rows.place(self.lines[row], column)

    def quote(self, column: int, cell: str) -> str:
        """Where a column first has the text `cell`, and that text."""
        return f"{self.place(self.cells(column).index(cell), column)} is {cell!r:.40}"

    def _compiled(self, block: str, first: int) -> tuple[NDArray[Any], NDArray[Any]] | None:
        """What `_by_cell` would give, or None if the block has anything out of the ordinary."""
        form, block = self._form, self._swap(block)
        is_odd = self._codes and any(m[0] in block and m in block for m in _COMMENT_MARKS)
        if is_odd or form.footer or block.isspace() or len(self._codes) == form.width:
            return None
        lines, full = block.removesuffix("\n").split("\n"), max(form.width, form.model.width)
        blanks: Any = dict.fromkeys(range(form.width, full), {"": 0, " ": 0}.__getitem__)
        is_complex = self._marks & {"i", "j"} and block.count("(") == block.count("j)")
        try:
            values = np.loadtxt(
                lines,
                complex if is_complex else float,
                comments=None,
                delimiter=self._swap(form.delimiter).strip(" ") or None,
                converters=blanks | {i: codes.__getitem__ for i, codes in self._codes.items()},
                ndmin=2,
                encoding="utf-8",
                quotechar='"',
            )
        except ValueError:
            return None
        at = np.arange(len(lines))
        if len(values) < len(lines):
            at = np.flatnonzero([bool(line.strip()) for line in lines])
        return (values[:, : form.width], first + at) if values.shape == (len(at), full) else None

    def _by_cell(self, block: str, first: int) -> tuple[NDArray[Any], NDArray[Any]]:
        form, width, values, lines = self._form, self._form.width, [], []
        for row in rows.read_rows(block, form.delimiter, form.comments, first):
            if numbers.kinds(row.cells[-1:]) == WORD and form.is_footer(row):
                form.footer.append(row)
                continue
            if form.footer:
                fault = "not a number, and more data follows: keep one table in a file"
                raise ValueError(f"{form.footer[0].quote(form.footer[0].form.find(WORD))}, {fault}")
            if row.width < width or len(row.cells) > width:
                found = max(len(row.cells), min(row.width, width))
                raise ValueError(
                    f"{rows.place(row.line, min(found, width))}: this row has {found} "
                    f"cell{'s' * (found > 1)}, but line {form.model.line} has {width}"
                )
            cells = row.cells + [""] * (width - len(row.cells))
            for column, codes in self._codes.items():
                if "\n" in cells[column] and kind(cells[column]) != LIST:
                    raise ValueError(f"{rows.place(row.line, column)} has a quote that spans lines")
                cells[column] = f"{codes[self._swap(cells[column])]:.0f}"
            values.append(numbers.read_numbers(cells, self._decimal, self.options.decimal))
            if None in values[-1]:
                at = values[-1].index(None)
                fault = f": {numbers.ONE_MARK}" if kind(cells[at]) == NUMBER else ", not a number"
                raise ValueError(row.quote(at) + fault)
            lines.append(row.line)
        return np.reshape(values, (-1, width)), np.array(lines, int)

    def _swap(self, text: str) -> str:
        pairs = "".join(pair for pair in (",.", "ij", "DE") if pair[0] in self._marks).encode()
        swaps = bytes.maketrans(pairs, pairs[::-1])
        return text.encode().translate(swaps).decode() if pairs else text


def _coder() -> defaultdict[str, float]:
    return defaultdict(itertools.count(0.0).__next__)


def _blocks(text: str, line: int) -> Iterator[tuple[str, int]]:
    """Whole rows from `line` on, each with its first line."""
    start = len(text) - len(text.split("\n", line - 1)[-1])
    while start < len(text):
        end = text.find("\n", start + _BLOCK) + 1 or len(text)
        if text.find('"', start, end) >= 0 and text.count('"', start, end) % 2:
            end = text.find("\n", max(text.find('"', end), end)) + 1 or len(text)
        yield text[start:end], line
        start, line = end, line + text.count("\n", start, end)
