"""Split text into rows of cells: comments, quotes, brackets and the choice of a delimiter."""

import dataclasses
import functools
import itertools
import re
from collections.abc import Iterator

from swipt.files.text.numbers import EMPTY, ERROR, FAULT, LIST, NUMBER, WORD, kinds

_DELIMITERS = "\t;|, "
_SAMPLE_LINES, _LINE_CHARACTERS = 200, 300
_DECLARED = r'"?(?i:sep)=(.)"?[,;\t ]*$'
# A spreadsheet's error starts no comment, if a value follows it or it is beyond doubt on its own.
_STARTS_WITH_ERROR = (
    rf'(?:{ERROR})"?(?: *[,;|\t]+| +)[ "]*(?:[-+(]?\.?\d|#)|#[^\s,;|]+[!?]"? *(?:[,;|\t]|$)'
    r'|#N/A |#(?:\w/\w|NV|YOK|HI.NYZIK|NE[A-ZÍÝ_]{8,})"?(?: *[,;|\t]|\s*$)'
)
_MARK = rf'"?(?:(?!{_STARTS_WITH_ERROR})#|[%!]|//|```)|[-=_~+|:]{{4}}[-=_~+|: ]*$|{_DECLARED}'
_QUOTED = r'"[^"]*(?:""[^"]*)*"'
# A comment ends with its line. A row goes on while a quote that has opened a cell is open.
_CELLS = rf'(?!.*").+|(?:[^"\n]+|(?<![^\s;|,]){_QUOTED}|")+'
_ROW = re.compile(rf"^(?:[^\S\n]*(?P<mark>{_MARK})(?P<rest>.*)|{_CELLS})", re.M)
_TRAILING_COMMENT = re.compile(r"(?<=[\d)ij,;]) +[#%!] .*")
_BRACKETED = r'\([-+.,\w\s]{1,200}\)|\[[^]["]*\]'
_SPACE_BEFORE_IMAGINARY = re.compile(r"(?i)(?<=[\d.]) ([+-]) ?(?=[\d.][\d.,]*(?:e[+-]?\d+)?[ij]\b)")
_JOINED = re.compile(r"(?:\d[ij)]* +|[\t;|,] *)[-+(]?[\d.]|\d[,;|]$")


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

    @property
    def values(self) -> int:
        """How many cells are meant as values, whether or not they can be read."""
        return len(self.form) - self.form.count(WORD) - self.form.count(EMPTY)

    @property
    def label(self) -> str:
        """The first cell that is filled, if that is a word."""
        return self.words[0] if self.form.lstrip(EMPTY).startswith(WORD) else ""

    def quote(self, column: int) -> str:
        return f"{place(self.line, column)} is {self.cells[column]!r:.40}"


# The text of each comment by its line, and the row that it would be without its mark.
Comments = dict[int, tuple[str, Row]]


def find_delimiter(text: str) -> str:
    """The delimiter that makes numbers of the most lines; a space stands for any white space."""
    if declared := re.match(_DECLARED, text, re.M):
        if declared[1] not in _DELIMITERS:
            raise ValueError(f"its delimiter {declared[1]!r} is none of comma, semicolon and tab")
        return declared[1]
    first = itertools.takewhile(lambda row: row.start() < 2**17, _ROW.finditer(text))
    filled = (row[0] for row in first if not row["mark"] and re.search(r"\d", row[0]))
    # The later lines are the least likely to be titles, and the very last may be a footer.
    last = list(itertools.islice(filled, _SAMPLE_LINES))[-8:]
    # A list may be long, and hold any delimiter.
    sample = [re.sub(r"\[[^][]*\]", "[0.25 0.25]", line)[:_LINE_CHARACTERS] for line in last]
    merits = {
        mark: sum((i + 1) ** 2 for i, line in enumerate(sample) if _fits(line, mark))
        for mark in _DELIMITERS
    }
    best = max(*merits.values(), len(sample) - 1)  # A title alone does not count.
    fitting = (mark for mark in _DELIMITERS if 2 * merits[mark] > best)
    present = (mark for mark in _DELIMITERS if mark in "".join(sample[-1:]).strip())
    return next(itertools.chain(fitting, present), "\t")


def read_rows(text: str, delimiter: str, comments: Comments, line: int = 1) -> Iterator[Row]:
    """The rows that hold anything, in text that starts on `line`. It adds to the `comments`."""
    counted = 0
    for found in _ROW.finditer(text):
        line, counted = line + text.count("\n", counted, found.start()), found.start()
        if found["mark"]:
            comments[line] = found[0].lstrip('" \t'), split_row(found["rest"], delimiter, line)
        elif (row := split_row(found[0], delimiter, line)).cells:
            yield row


def split_row(text: str, delimiter: str, line: int = 1) -> Row:
    """The cells of one row. Quotes and brackets keep a cell together."""
    if "#" in text or "%" in text or "!" in text:
        text = _TRAILING_COMMENT.sub("", text)
    if delimiter == " ":
        text = "\n".join(" ".join(part.split()) for part in text.split("\n"))
        text = _SPACE_BEFORE_IMAGINARY.sub(r"\1", text) if re.search("[ijIJ]", text) else text
    if '"' in text or "(" in text or "[" in text:
        cell = rf"( *{_QUOTED} *|(?:[^([{delimiter}]+|{_BRACKETED}|[([])*)[{delimiter}]"
        cells = list(map(unquoted, re.findall(cell, text + delimiter)))
    else:
        cells = list(map(str.strip, text.split(delimiter)))
    width = len(cells)
    while cells and not cells[-1]:
        cells.pop()
    return Row(line, cells, width)


def place(line: int, column: int) -> str:
    """Words for where a cell is."""
    return f"line {line}, column {column + 1}"


def unquoted(cell: str) -> str:
    """The text of a cell without the spaces and quotes around it."""
    cell = cell.strip()
    return cell[1:-1].replace('""', '"').strip() if cell[:1] == '"' == cell[1:][-1:] else cell


def _fits(line: str, delimiter: str) -> bool:
    """Whether there are numbers, and no cell holds numbers that another delimiter would part."""
    is_cut = len(line) == _LINE_CHARACTERS
    cells = split_row(line.strip(), delimiter).cells[: -1 if is_cut else None]
    form, suspect = kinds(cells), FAULT + LIST + WORD * (delimiter == " ")
    odd = (c for c, kind in zip(cells, form, strict=True) if kind in suspect and c[0] not in "[({")
    return len(cells) > 1 and (NUMBER in form or LIST in form) and not any(map(_JOINED.search, odd))
