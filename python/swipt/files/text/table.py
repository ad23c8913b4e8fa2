"""Read the rows of a table: block by block with NumPy's parser, and cell by cell where it fails."""

import dataclasses
import functools
import itertools
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from swipt.files import captures, names
from swipt.files.text import rows
from swipt.files.text.numbers import EMPTY, LIST, NUMBER, WORD, NumberReader, kinds
from swipt.files.text.rows import Row
from swipt.files.text.structure import find_structure, is_footer, lacks_corner, typical
from swipt.files.variables import TextOptions, listed

_FIRST_BLOCK, _LARGEST_BLOCK = 2**10, 2**18
_ZERO_PADDED = re.compile(r"0[0-9]+(e[+-]?[0-9]+)?", re.IGNORECASE)
# NumPy would not split or skip a line with one of these in a label as `rows` does.
_NEEDS_CARE = re.compile(r'["#%!`\n[]|//|\([^)]*$|^\s*[-=_~+|:]{4}')
_NUMBER_SIGN = re.compile(r'^"?(#\d+)"?[,;|\t]', re.MULTILINE)  # A label like #1.
_MARKED = re.compile(r'^([ \t]*"?)([#%!]|//)(.*)', re.MULTILINE)
_HALVES = re.compile(r"-\d+,\d+|0,\d{3,}")  # One column with decimal commas.
_NOTATIONS = {",": ".", "i": "j", "D": "E"}


@dataclasses.dataclass
class Table:
    """The data rows of a file.

    Attributes:
        header: The name of each column, or an empty list.
        numbers: (rows, columns). A column of text holds indices into its `texts`.
        texts: The distinct cells of each column of text, in the order of their first rows.
        declared: The column that the user has called an index, if any.
        lines: The line of the file that each row is on.
    """

    header: list[str]
    numbers: NDArray[Any]
    texts: dict[int, list[str]]
    declared: list[int]
    lines: NDArray[Any]
    reader: NumberReader
    notes: list[str]
    doubts: list[str]

    @functools.cached_property
    def lists(self) -> list[int]:
        """The columns of lists, if their names or the lack of other values make them the values."""
        found = [i for i, cells in self.texts.items() if LIST in kinds(cells[:2])]
        header = self.header or ["row", *[""] * (self.numbers.shape[1] - 1)]
        roles = [names.value_role(name) for name in header] if found else []
        rivals = [i for i, role in enumerate(roles) if i not in self.texts and role != names.OTHER]
        is_sole = not any(i or header[i] not in ("", "row") for i in rivals)
        named = [i for i in found if roles[i] or header[i].lower() == "data"]
        found = found if is_sole or (found and captures.is_log(header)) else named
        return [i for i in found if roles[i] != names.OTHER]

    def headings(self, columns: list[int]) -> list[str]:
        return [self.header[column] for column in columns] if self.header else []

    def codes(self, column: int) -> NDArray[np.intp]:
        return self.numbers[:, column].real.astype(np.intp)

    def cells(self, column: int) -> list[str]:
        return list(map(self.texts[column].__getitem__, self.codes(column).tolist()))

    def place(self, row: int, column: int) -> str:
        return _place(int(self.lines[row]), column)

    def quote(self, column: int, cell: str) -> str:
        """Where a column first has the text `cell`, and that text."""
        return f"{self.place(self.cells(column).index(cell), column)} is {cell!r:.40}"


def read_table(text: str, options: TextOptions, delimiter: str) -> Table:
    """Read the one table in `text`. A row that does not fit it is an error, never skipped."""
    has_comments = not delimiter  # Only sheets and JSON records come with their delimiter.
    delimiter = delimiter or rows.find_delimiter(text)
    head = rows.read_rows((line[0] for line in rows.LINE.finditer(text)), delimiter)
    titles, header, sample = find_structure(head, options.header)
    model = typical(sample)
    if delimiter == "," and options.decimal != ".":
        _refuse_split_decimals(sample)
    *above, first = itertools.islice(rows.LINE.finditer(text), sample[0].line)
    header = header or _header_in_comment([line[0] for line in above], delimiter, model)
    if header and header[0] and lacks_corner(header, model):
        header = ["", *header]
    if header and not len(model.cells) <= len(header) <= model.width:
        found = f"line {model.line} has {len(model.cells)}"
        raise ValueError(f"its header names {len(header)} columns, but {found}")
    sample = [row for row in sample if row.values]
    width = max(len(header), *(len(row.cells) for row in sample if row.width <= model.width))
    header = header and header + [""] * (width - len(header))
    declared = [len(model.form) - len(model.form.lstrip(EMPTY))] if options.index_column else []
    labels = sorted({*declared, *_text_columns(sample, model, header)})
    body = _Body(delimiter, width, model, labels, NumberReader(options.decimal, delimiter))
    # A few values show the notation, which lets NumPy's parser take even the first block.
    body.reader.read([c for i, c in enumerate(model.cells[:8]) if i not in labels], model.line)
    blocks = _blocks(text, first.start(), len(above) + 1)
    read = [body.compiled(*block) or body.by_cell(*block) for block in blocks]
    numbers, lines = map(np.concatenate, zip(*read, strict=True))
    notes = [f"header {listed(filter(None, header), 3)}"] if header else []
    for what, skipped in (("title", titles), ("footer", body.footer)):
        quoted = (f"line {row.line} {' '.join(row.cells).strip()[:30]!r}" for row in skipped)
        notes += [f"{what} skipped: {listed(quoted, 3)}"] * bool(skipped)
    texts = {column: list(codes) for column, codes in body.codes.items()}
    doubts = list(_doubtful_lines(text, sample, model))
    for mark, label in itertools.islice(_rows_in_comments(text, delimiter, model), 3):
        is_doubtful = mark == "%" or not has_comments
        (doubts if is_doubtful else notes).append(
            f"the row {label!r:.40} is skipped as a comment: remove {mark} to keep it"
        )
    if options.header is None and not header and model.values == 1 and sample[0].cells[-1] == "0":
        doubts.append("the first 0 is read as data: give header=True if it names the column")
    if delimiter == "," and not header and not options.decimal and _HALVES.fullmatch(first[0]):
        doubts.append(f'{first[0]!r} is read as two numbers: use decimal points, or decimal="."')
    return Table(header, numbers, texts, declared, lines, body.reader, notes, doubts)


def _doubtful_lines(text: str, sample: list[Row], model: Row) -> Iterator[str]:
    """Warnings about lines that can be read in two ways."""
    if model.label and "#" in text and (found := _NUMBER_SIGN.search(text)):
        yield f"a line that starts with {found[1]!r} is skipped as a comment: remove # to keep it"
    for row, below in itertools.pairwise(sample[:8] if model.values == 1 else []):
        is_apart = below.line > row.line + 1 and names.stem(row.label) != names.stem(below.label)
        if is_apart and not names.receiver_kind(row.label):
            yield f"line {row.line} is read as data: if it is a title, start it with #"


def _rows_in_comments(text: str, delimiter: str, model: Row) -> Iterator[tuple[str, str]]:
    """The mark and the label of each comment that would be a full row if its mark were a letter."""
    if not model.label or not any(mark in text for mark in "#%!/"):
        return
    for found in _MARKED.finditer(text):
        margin, mark, rest = found.groups()
        if rows.COMMENT.match(found[0]) and not _NUMBER_SIGN.match(found[0]):
            cells = rows.split_line(f"{margin}x{rest}", delimiter)
            form = kinds(cells).ljust(len(model.form) * rest.endswith(delimiter), EMPTY)
            if NUMBER in form and form.replace(EMPTY, NUMBER) == model.form.replace(EMPTY, NUMBER):
                yield mark, mark + next(filter(None, cells))[1:]


def _text_columns(sample: list[Row], model: Row, header: list[str]) -> Iterator[int]:
    """The columns of keys, labels and lists. Text in any other column is a bad cell."""
    margin = min(len(row.form) - len(row.form.lstrip(EMPTY)) for row in sample)
    yield from (i for i in range(margin) if not header or not header[i])
    for i, name in enumerate(header):
        is_text = model.form[i : i + 1] != NUMBER
        if names.key_role(name) or (is_text and names.value_role(name) == names.OTHER):
            yield i
    worded = (found.start() for found in re.finditer(f"[{WORD}{LIST}]", model.form))
    yield from (i for i in worded if all(row.form[i : i + 1] != NUMBER for row in sample))


def _header_in_comment(above: list[str], delimiter: str, model: Row) -> list[str]:
    """numpy.savetxt writes its header as a comment. Only names that tell something count."""
    for line in reversed(above[-8:]):
        comment = rows.COMMENT.match(line)
        cells = rows.split_line(line[comment.end() :].strip(" "), delimiter) if comment else []
        # In prose like "user channel gains", each word has a role too.
        is_prose = delimiter == " " and not re.search(r"\d|^\W*f|phase|deg", line.lower())
        if len(cells) == len(model.form) > 1 and {*kinds(cells)} == {WORD}:
            is_named = all(map(names.has_role, cells)) and not is_prose
            return cells if is_named or names.is_long_header(cells) else []
    return []


def _place(line: int, column: int) -> str:
    return f"line {line}, column {column + 1}"


def _refuse_split_decimals(sample: list[Row]) -> None:
    is_whole = not any("." in "".join(row.cells) for row in sample)
    for row in sample * is_whole:
        for cell in filter(_ZERO_PADDED.fullmatch, row.cells[1:]):
            raise ValueError(
                f"{_place(row.line, row.cells.index(cell))} is {cell!r}, like half of a number "
                "with a decimal comma: separate the cells with semicolons, or drop leading zeros"
            )


def _blocks(text: str, start: int, line: int) -> Iterator[tuple[str, int]]:
    """Whole rows and their first line. The first blocks, which show the notation, are small."""
    size = _FIRST_BLOCK
    while start < len(text):
        end = text.find("\n", start + size) + 1 or len(text)
        if text.find('"', start, end) >= 0 and text.count('"', start, end) % 2:
            end = text.find("\n", max(text.find('"', end), end)) + 1 or len(text)
        block = text[start:end]
        yield block, line
        start, line, size = end, line + block.count("\n"), min(4 * size, _LARGEST_BLOCK)


def _coder(first: float = 0) -> defaultdict[str, float]:
    return defaultdict(itertools.count(first).__next__)


class _Body:
    """Turns blocks of text into rows of numbers, and the line of each row."""

    def __init__(
        self, delimiter: str, width: int, model: Row, labels: Iterable[int], reader: NumberReader
    ) -> None:
        self._delimiter, self._width, self._model, self.reader = delimiter, width, model, reader
        self.codes = {column: _coder() for column in labels}
        self.footer: list[Row] = []

    def compiled(self, block: str, first: int) -> tuple[NDArray[Any], NDArray[Any]] | None:
        """What `by_cell` would give, or None if the block has anything out of the ordinary."""
        seen, delimiter = self.reader.seen, self._delimiter
        is_new_point = "." in block and ("." not in seen or self.reader.decimal == ",")
        if is_new_point or self.footer or block.isspace():
            return None
        swaps = {a: b for a, b in _NOTATIONS.items() if a in seen and b not in block}
        if delimiter == "," or not self.reader.comma_is_decimal:
            swaps.pop(",", None)
        for mark, plain in swaps.items():
            block = block.replace(mark, plain)
        is_complex = bool({"i", "j"} & seen.keys()) and "j" in block
        if is_complex and block.count("(") != block.count("j)"):
            return None
        lines = block.removesuffix("\n").split("\n")
        full = max(self._width, self._model.width)
        found = {column: _coder(0.0) for column in (*self.codes, *range(self._width, full))}
        try:
            numbers = np.loadtxt(
                lines,
                complex if is_complex else float,
                comments=None,
                delimiter=delimiter.strip(" ") or None,
                converters={column: codes.__getitem__ for column, codes in found.items()},
                ndmin=2,
                encoding="utf-8",
                quotechar='"',
            )
        except ValueError:
            return None
        at = np.arange(len(lines))
        if len(numbers) < len(lines):
            at = np.flatnonzero([bool(line.strip()) for line in lines])
        beyond = [cell.strip() for i in range(self._width, full) for cell in found[i]]
        needs_care = any(any(map(_NEEDS_CARE.search, cells)) for cells in found.values())
        if numbers.shape != (len(at), full) or any(beyond) or needs_care or len(found) == full:
            return None
        back = str.maketrans({plain: mark for mark, plain in swaps.items()})
        for column, codes in self.codes.items():
            known = [codes[cell.strip().translate(back)] for cell in found[column]]
            numbers[:, column] = np.take(known, numbers[:, column].real.astype(np.intp))
        return numbers[:, : self._width], first + at

    def by_cell(self, block: str, first: int) -> tuple[NDArray[Any], NDArray[Any]]:
        width, values, lines = self._width, [], []
        for row in rows.read_rows(block.split("\n"), self._delimiter, first):
            if kinds(row.cells[-1:]) == WORD and is_footer(row, self._model):
                self.footer.append(row)
                continue
            if self.footer:
                raise ValueError(
                    f"{_place(self.footer[0].line, 0)} is {self.footer[0].label!r:.40}, not a "
                    "number, and more data follows: keep one table in a file"
                )
            if row.width < width or len(row.cells) > width:
                found = max(len(row.cells), min(row.width, width))
                raise ValueError(
                    f"{_place(row.line, min(found, width))}: this row has {found} "
                    f"cell{'s' * (found > 1)}, but line {self._model.line} has {width}"
                )
            cells = row.cells + [""] * (width - len(row.cells))
            for column, codes in self.codes.items():
                if "\n" in cells[column] and kinds([cells[column]]) != LIST:
                    raise ValueError(f"{_place(row.line, column)} has a quote that spans lines")
                cells[column] = str(codes[cells[column]])
            values.append(self.reader.read(cells, row.line))
            if None in values[-1]:
                at = values[-1].index(None)
                raise ValueError(f"{_place(row.line, at)} is {cells[at]!r:.40}, not a number")
            lines.append(row.line)
        return np.reshape(values, (-1, width)), np.array(lines, int)
