"""Find the titles, the header and the label columns of a table from its first rows."""

import re
from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from swipt.files.text import headings, rulers
from swipt.files.text.numbers import is_number, read_plain
from swipt.files.text.rows import Row, runs_together

# The common factor that MATLAB and Octave print above a matrix.
_SCALE_LINE = re.compile(r"\S+ \*|Common scale factor.*")
_AROUND_A_NUMBER = re.compile(r"^[\[{']+ *|(?: ?dBm?|[]}';,%]{1,4})$", re.IGNORECASE)
_LETTER_OF_A_WORD = re.compile(r"[^\W\d_eEij]")


class Body(NamedTuple):
    """Where the rows with numbers start, and one of them that has the most common form."""

    start: int
    model: Row


def text_cells(row: Row) -> tuple[int, ...]:
    """The columns in which `row` has something other than a number."""
    if read_plain(row.cells) is not None:
        return ()
    return tuple(i for i, cell in enumerate(row.cells) if cell and not _is_numeric(cell))


def find_body(head: list[Row]) -> Body:
    """Skip the titles and a header of words. A faulty data row is kept, so as to be reported."""
    after = next((i + 1 for i, row in enumerate(head) if headings.is_long_header(row.cells)), 0)
    forms = {}
    # Rows vote with their numbers, so that a few titles cannot outvote one row of data.
    # The very first row loses a tie, because it may be a header.
    votes: Counter[Any] = Counter()
    for i, row in enumerate(head[after:], after):
        texts = text_cells(row)
        if numbers := sum(map(bool, row.cells)) - len(texts):
            forms[i] = (row.width, texts)
            votes[forms[i]] += 2 * numbers + (i > after)
    if not forms:
        shown = f"; line {head[-1].line}, column 1 is {head[-1].cells[0]!r:.40}" if head else ""
        raise ValueError(f"it holds no table of numbers{shown}")
    start = max(forms, key=lambda i: votes[forms[i]])
    model = head[start]
    if after:
        return Body(after, model)
    for i in reversed(range(start)):
        if not _is_prose(head[i], model, is_last=i == start - 1):
            start = i
    return Body(start, model)


def find_header(above: list[str], model: Row) -> list[str]:
    """The names of the columns, if the row above the data gives them; else an empty list."""
    width = len(model.cells)
    if sum(map(bool, above)) < min(width, 2):
        return []
    if len(above) == width - 1 and above[0] and not headings.key_role(above[0]):
        return ["", *above]  # R and pandas can leave the label column out of the header.
    if width <= len(above) <= model.width:
        return list(above)
    if headings.is_long_header(above) or all(map(headings.numbered_role, above[1:])):
        raise ValueError(
            f"its header names {len(above)} columns, but line {model.line} has {model.width}"
        )
    return []


def starts_with_numeric_header(sample: list[Row], model: Row) -> bool:
    """Whether the first row of `sample`, which has numbers, only names the columns."""
    first, *rest = sample
    if not rest:
        return False
    margin = next(i for i, cell in enumerate(first.cells) if is_number(cell))
    corner, cells = first.cells[:margin], first.cells[margin:]
    named = [headings.key_role(cell) for cell in corner if cell]
    covers_labels = all(any(row.cells[:margin]) for row in rest)
    if corner and covers_labels and all(named) and rulers.cells_rise(cells):
        is_sure = named or rulers.cells_count(cells) or cells == ["0"] or text_cells(model)
        if is_sure or rulers.cells_count([row.cells[0] for row in rest]):
            return True
    others = [row.cells[margin:] for row in rest if len(row.cells) == len(first.cells)]
    verdict = rulers.is_ruler(
        rulers.numbers_in(cells), np.array([rulers.numbers_in(row) for row in others[:2]])
    )
    is_corner_a_word = any(corner) and not re.search(r"\d", "".join(corner))
    if verdict is None and is_corner_a_word and rulers.cells_count(cells):
        return True
    if verdict is None:
        raise ValueError(
            f"line {first.line} ({', '.join(cells[:3])}, ...) may be data or may number the "
            "columns: give header=True to skip it, or header=False to keep it"
        )
    return verdict


def label_columns(sample: list[Row], model: Row, header: list[str]) -> list[int]:
    """The columns that hold no values. Text in any other column is a bad cell."""
    margin = min(next(i for i, cell in enumerate(row.cells) if cell) for row in sample)
    blank = [column for column in range(margin) if not header or not header[column]]
    named = [column for column, name in enumerate(header) if headings.key_role(name)]
    worded = [
        column
        for column in text_cells(model)
        if not any(is_number(row.cells[column]) for row in sample if column < len(row.cells))
    ]
    return sorted({*blank, *named, *worded})


def _is_numeric(cell: str) -> bool:
    """Whether a cell is meant as a number. "[0.5" and "-60 dB" are bad cells, not labels."""
    return is_number(cell) or is_number(_AROUND_A_NUMBER.sub("", cell))


def _is_prose(row: Row, model: Row, *, is_last: bool) -> bool:
    """Whether a row above the first regular one is a title or a header, not faulty data."""
    line = " ".join(row.cells)
    if _SCALE_LINE.fullmatch(line):
        raise ValueError(f"line {row.line} is a common factor: export the matrix as numbers")
    if not _LETTER_OF_A_WORD.search(line) and any(map(runs_together, row.cells)):
        return False
    texts = [row.cells[column] for column in text_cells(row)]
    numbers = [cell for cell in row.cells if _is_numeric(cell)]
    if not numbers:
        return True
    if not texts:
        has_index = text_cells(model) == (0,) or model.cells[0] == "0"
        lacks_corner = len(row.cells) == len(model.cells) - 1 and row.cells[0] == "0"
        return has_index and lacks_corner and rulers.cells_count(row.cells)
    if next(filter(None, row.cells)) != texts[0]:
        return len(row.cells) != len(model.cells) and len(texts) > len(numbers)
    if len(row.cells) == len(model.cells):
        names_columns = all(map(headings.key_role, texts)) or rulers.cells_count(numbers)
        is_wordy = len(texts) >= len(numbers) * (1 if all(map(str.isdecimal, numbers)) else 3)
        return names_columns or (is_wordy and len(texts) > len(text_cells(model)) + 1)
    # "Frequency,2.4e9" is a title, unless it could be a short row with a label.
    return len(texts) > 1 or not text_cells(model) or not is_last
