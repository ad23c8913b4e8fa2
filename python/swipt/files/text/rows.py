"""Split text into rows of cells: comments, quotes, brackets and the choice of a delimiter."""

import csv
import dataclasses
import functools
import itertools
import re
from collections.abc import Iterable, Iterator

from swipt.files.text.numbers import EMPTY, ERROR, FAULT, LIST, NUMBER, WORD, kinds

_DELIMITERS = "\t;|, "
_SAMPLE_LINES, _LINE_CHARACTERS, _LIST_CHARACTERS = 200, 300, 2**21
LINE = re.compile(r"^.*$", re.MULTILINE)
_DECLARED_DELIMITER = re.compile(r'"?sep=(.)"?[,;\t ]*$', re.IGNORECASE | re.MULTILINE)
# A spreadsheet's error starts no comment, if a value follows it or it is beyond doubt on its own.
_STARTS_WITH_ERROR = (
    rf'(?:{ERROR})"?(?: *[,;|\t]+| +)[ "]*(?:[-+(]?\.?\d|#)|#[^\s,;|]+[!?]"? *(?:[,;|\t]|$)'
    r'|#N/A |#(?:\w/\w|NV|YOK|HI.NYZIK|NE[A-ZÍÝ_]{8,})"?(?: *[,;|\t]|\s*$)'
)
COMMENT = re.compile(
    rf'\s*"?(?:(?!{_STARTS_WITH_ERROR})#|[%!]|//|```)|\s*[-=_~+|:]{{4}}[-=_~+|: ]*$'
)
_TRAILING_COMMENT = re.compile(r"(?<=[\d)ij,;]) +[#%!] ")
_BRACKETED = re.compile(r"\([-+.,\w\s]{1,200}\)|\[[^][\"]*\]")
_SPACE_BEFORE_IMAGINARY = re.compile(
    r"(?<=[\d.]) +([+-]) *(?=[\d.][\d.,]*(?:e[+-]?\d+)?[ij]\b)", re.IGNORECASE
)
_JOINED = re.compile(r"(?:\d[ij)]* +|[\t;|,] *)[-+(]?[\d.]|\d[,;|]$")
# Stands in for a delimiter inside brackets while a line is split. Decoded text never holds it.
_KEPT = "\x01"


@dataclasses.dataclass
class Row:
    """The cells of a row without the empty ones at its end, and how many it had with them."""

    line: int
    cells: list[str]
    width: int

    @functools.cached_property
    def form(self) -> str:
        return kinds(self.cells)

    @functools.cached_property
    def words(self) -> list[str]:
        return [self.cells[found.start()] for found in re.finditer(WORD, self.form)]

    @functools.cached_property
    def values(self) -> int:
        """How many cells are meant as values, whether or not they can be read."""
        return len(self.form) - self.form.count(WORD) - self.form.count(EMPTY)

    @property
    def label(self) -> str:
        """The first cell that is filled, if that is a word."""
        return self.words[0] if self.form.lstrip(EMPTY).startswith(WORD) else ""


def find_delimiter(text: str) -> str:
    """The delimiter that makes numbers of the most lines; a space stands for any white space."""
    if declared := _DECLARED_DELIMITER.match(text):
        if declared[1] not in _DELIMITERS:
            raise ValueError(f"its delimiter {declared[1]!r} is none of comma, semicolon and tab")
        return declared[1]
    if "[" in text[: 2**14]:  # A list may be long, span lines and hold any delimiter.
        text = re.sub(r"\[[^][]*\]", "[0.25 0.25 0.25]", text[:_LIST_CHARACTERS])
    lines = (_content(line[0][:_LINE_CHARACTERS]).strip() for line in LINE.finditer(text))
    # The later lines are the least likely to be titles, and the very last may be a footer.
    sample = list(itertools.islice(filter(re.compile(r"\d").search, lines), _SAMPLE_LINES))[-8:]
    merits = {
        mark: sum((i + 1) ** 2 for i, line in enumerate(sample) if _fits(line, mark))
        for mark in _DELIMITERS
    }
    best = max(merits.values())
    if not best:
        return next((mark for mark in _DELIMITERS if mark in "".join(sample[-1:])), "\t")
    return next(mark for mark in _DELIMITERS if 2 * merits[mark] > best)


def read_rows(lines: Iterable[str], delimiter: str, first: int = 1) -> Iterator[Row]:
    """The rows that hold anything, in lines that are numbered from `first`."""
    prepared = (_prepare(_content(line), delimiter) + "\n" for line in lines)
    reader = csv.reader(prepared, delimiter=delimiter, skipinitialspace=True)
    line = first
    try:
        for raw in reader:
            cells = list(map(str.strip, raw))
            if _KEPT in "".join(raw):
                cells = [cell.replace(_KEPT, delimiter) for cell in cells]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield Row(line, cells, len(raw))
            line = first + reader.line_num
    except csv.Error:
        raise ValueError(f"line {line} has an unclosed quote or an endless cell") from None


def split_line(line: str, delimiter: str) -> list[str]:
    """The cells of one line."""
    try:
        return next((row.cells for row in read_rows([line], delimiter)), [])
    except ValueError:
        return [line]


def _content(line: str) -> str:
    if COMMENT.match(line) or _DECLARED_DELIMITER.match(line):
        return ""
    has_mark = "# " in line or "% " in line or "! " in line
    return _TRAILING_COMMENT.split(line, 1)[0] if has_mark else line


def _prepare(line: str, delimiter: str) -> str:
    def keep_together(bracketed: re.Match[str]) -> str:
        if bracketed[0].startswith("["):
            return bracketed[0].replace(delimiter, _KEPT)
        tight = re.sub(r"(?<!\d) | (?!\d)", "", bracketed[0])
        return tight.replace(",", _KEPT) if delimiter == "," else tight

    if delimiter == " ":
        line = " ".join(line.split())
        if any(unit in line for unit in "ijIJ"):
            line = _SPACE_BEFORE_IMAGINARY.sub(r"\1", line)
    return _BRACKETED.sub(keep_together, line) if "(" in line or "[" in line else line


def _fits(line: str, delimiter: str) -> bool:
    """Whether there are numbers, and no cell holds numbers that another delimiter would part."""
    cells = split_line(line, delimiter)[: -1 if len(line) >= _LINE_CHARACTERS - 1 else None]
    form, suspect = kinds(cells), FAULT + LIST + WORD * (delimiter == " ")
    odd = (c for c, kind in zip(cells, form, strict=True) if kind in suspect and c[0] not in "[({")
    return len(cells) > 1 and (NUMBER in form or LIST in form) and not any(map(_JOINED.search, odd))
