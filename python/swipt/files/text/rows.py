"""Split text into rows of cells: comments, quotes and the choice of a delimiter."""

import csv
import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

from swipt.files.text.numbers import is_number

SAMPLE_ROWS = 60

_DELIMITERS = "\t;|, "
_SAMPLE_CHARACTERS = 2000
_LINE = re.compile(r"^.*$", re.MULTILINE)
_DECLARED_DELIMITER = re.compile(r'"?sep=(.)"?[,;\t ]*$', re.IGNORECASE | re.MULTILINE)
# A spreadsheet's #DIV/0!, #N/A or ##### in the first cell does not start a comment.
_COMMENT = re.compile(r'\s*"?(?:#(?![A-Z/0]+[!?]|N/A|###+[,;\t])|%|//)')
_TRAILING_COMMENT = re.compile(r"(?<=[\d)ij,;]) +[#%] ")
_BRACKETED = re.compile(r"\([-+.,\w\s]{1,200}\)")
_SPACE_BEFORE_IMAGINARY = re.compile(
    r"(?<=[\d.]) +([+-]) *(?=[\d.][\d.,]*(?:e[+-]?\d+)?[ij]\b)", re.IGNORECASE
)
# Stands in for a comma inside brackets while a line is split. Decoded text never holds it.
_KEPT_COMMA = "\x01"
_RUN_TOGETHER = re.compile(r"[-+(]?[\d.][-+\d.eEij()]*[\t;|, ]+[-+(]?[\d.]")


class Row(NamedTuple):
    """The cells of a row without the empty ones at its end, and how many it had with them."""

    line: int
    cells: list[str]
    width: int


def find_delimiter(text: str) -> str:
    """The delimiter that makes numbers of the most text; a space stands for any white space."""
    if declared := _DECLARED_DELIMITER.match(text):
        if declared[1] not in _DELIMITERS:
            raise ValueError(f"its delimiter {declared[1]!r} is none of comma, semicolon and tab")
        return declared[1]
    lines = itertools.islice(filter(None, map(str.strip, _content_lines(text))), SAMPLE_ROWS)
    sample = [line[:_SAMPLE_CHARACTERS] for line in lines]

    def merit(delimiter: str) -> tuple[int, bool]:
        fitting = sum(len(line) for line in sample if _fits(split_line(line, delimiter)))
        return fitting, 2 * sum(delimiter in line for line in sample) > len(sample)

    return max(_DELIMITERS, key=merit)


def read_rows(text: str, delimiter: str) -> Iterator[Row]:
    """The rows that hold anything."""
    lines = (_prepare(line, delimiter) + "\n" for line in _content_lines(text))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for raw in reader:
            cells = _clean(raw)
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield Row(line, cells, len(raw))
            line = reader.line_num + 1
    except csv.Error:
        raise ValueError(f"line {line} has an unclosed quote or an endless cell") from None


def split_line(line: str, delimiter: str) -> list[str]:
    """The cells of one line."""
    reader = csv.reader([_prepare(line, delimiter)], delimiter=delimiter, skipinitialspace=True)
    try:
        return _clean(next(reader))
    except csv.Error:
        return [line]


def comment_before(text: str, line: int) -> str:
    """The comment just above `line`, where numpy.savetxt puts a header; empty if there is none."""
    above = (match[0] for match in itertools.islice(_LINE.finditer(text), line - 1))
    last = next(filter(str.strip, reversed(list(above))), "")
    comment = _COMMENT.match(last)
    return last[comment.end() :].strip(" ") if comment else ""


def runs_together(cell: str) -> bool:
    """Whether a cell looks like numbers that another delimiter would part."""
    return bool(_RUN_TOGETHER.match(cell)) and not is_number(cell)


def _content_lines(text: str) -> Iterator[str]:
    """Every line, with comments blanked so that the lines keep their numbers."""
    for number, match in enumerate(_LINE.finditer(text)):
        line = match[0]
        if _COMMENT.match(line) or (number == 0 and _DECLARED_DELIMITER.match(line)):
            yield ""
        else:
            yield _TRAILING_COMMENT.split(line, 1)[0] if "# " in line or "% " in line else line


def _prepare(line: str, delimiter: str) -> str:
    if delimiter == " ":
        line = _SPACE_BEFORE_IMAGINARY.sub(r"\1", " ".join(line.split()))
    if "(" in line and delimiter in ", ":
        line = _BRACKETED.sub(_keep_together, line)
    return line


def _keep_together(bracketed: re.Match[str]) -> str:
    return re.sub(r"(?<!\d) | (?!\d)", "", bracketed[0]).replace(",", _KEPT_COMMA)


def _clean(cells: list[str]) -> list[str]:
    return [cell.strip().replace(_KEPT_COMMA, ",") for cell in cells]


def _fits(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    numbers = sum(map(is_number, filled))
    return len(cells) > 1 and 2 * numbers >= len(filled) > 0 and not any(map(runs_together, filled))
