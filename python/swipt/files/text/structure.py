"""Prove the first rows of a file to be titles or a header. Every row after them is data."""

import re
from collections import Counter
from collections.abc import Iterator

import numpy as np

from swipt.files import names
from swipt.files.axes import RECEIVER
from swipt.files.text import rulers
from swipt.files.text.numbers import FAULT, LIST, NUMBER, WORD
from swipt.files.text.rows import Row

_HEAD_ROWS, _HEAD_VALUES = 200, 1000
# The common factor that MATLAB and Octave print above a matrix.
_SCALE_LINE = re.compile(r"\S+ \*|Common scale factor.*")
_RUN_OF_NUMBERS = re.compile(r"(?<![\w.])(?:[-+]?\.?\d[-+\d.eEdDij]*(?:[\t;|, \]]+|$))+")
_PROSE = frozenset(("of", "per", "for", "the", "in", "at", "and"))


def find_structure(
    rows: Iterator[Row], has_header: bool | None
) -> tuple[list[Row], list[str], list[Row]]:
    """The titles, the names of the columns, and the first rows of data, faulty ones included."""
    head, values = [], 0
    for row in rows:
        head.append(row)
        if len(head) > _HEAD_ROWS or (values and values + row.values > _HEAD_VALUES):
            break
        values += row.values
    # Settings like "Points,201" may outnumber the data, so look below the last row of words.
    last = max((i for i, row in enumerate(head) if NUMBER in row.form), default=0)
    model = typical(head[max((i for i in range(last) if not head[i].values), default=0) :])
    start = next(i for i, row in enumerate(head) if _is_data(row, model))
    at = next((i for i in reversed(range(start)) if _is_header(head[i], model)), -1)
    header, used = (head[at].cells, [at]) if at >= 0 else ([], [])
    if at > 0 and all(map(names.is_unit, header)) and _is_header(head[at - 1], model):
        units = iter(header)
        header, used = [f"{c} {next(units, '')}".strip() for c in head[at - 1].cells], [at - 1, at]
    doubtful = (i for i in range(at + 1, start) if _may_be_data(head[i:], model, header))
    start = next(doubtful, start)
    if _numbers_the_columns(head[start:], model, header, has_header):
        header, used, start = head[start].cells, [start], start + 1
    return [head[i] for i in range(start) if i not in used], header, head[start:]


def typical(rows: list[Row]) -> Row:
    """The first row of the form that holds the most numbers."""
    votes: Counter[tuple[int, str]] = Counter()
    for row in rows:
        votes[row.width, row.form] += 8 * (row.form.count(NUMBER) + 2 * (LIST in row.form))
        votes[row.width, row.form] += (FAULT in row.form) + (row is not rows[0] and row.values > 0)
    if not any(votes.values()):
        shown = f"; line {rows[-1].line}, column 1 is {rows[-1].cells[0]!r:.40}" if rows else ""
        raise ValueError(f"it holds no table of numbers{shown}")
    return max(rows, key=lambda row: votes[row.width, row.form])


def is_footer(row: Row, model: Row) -> bool:
    """Whether a row is a remark like END, provided that no data follows it."""
    text = " ".join(row.cells).strip()
    is_remark = not model.label or len(text.split()) > 2 or ":" in text
    is_unlike = len(row.cells) != len(model.cells) and len({*row.words}) == len(row.words)
    is_end = re.match(r"\W*(?:END|EOF)\b", text, re.IGNORECASE)
    return not row.values and bool(is_end or (is_remark and is_unlike))


def lacks_corner(header: list[str], model: Row) -> bool:
    """Whether a header leaves out the column of labels, as R and pandas can."""
    return len(header) == len(model.cells) - 1 and not names.key_role(header[0])


def _is_data(row: Row, model: Row) -> bool:
    """Whether a row is data wherever it stands: a title has words, and fewer numbers."""
    text = " ".join(row.cells)
    if _SCALE_LINE.fullmatch(text):
        raise ValueError(f"line {row.line} is a common factor: export the matrix as numbers")
    is_receiver = model.label and len(row.cells) > 1 and names.numbered_role(row.label) == RECEIVER
    if row.form == model.form or LIST in row.form or not row.words or is_receiver:
        return True
    runs = (len(re.findall(r"[^\t;|, ]+", run)) for run in _RUN_OF_NUMBERS.findall(text))
    most = max(model.values - 1, 1 if model.label and row.values else 2)
    is_wordy = len(row.words) > row.values
    return max(runs, default=0) > most or not (is_wordy or (row.label and row.values <= most))


def _is_header(row: Row, model: Row) -> bool:
    """Whether a row has a name for each column, and distinct ones where the values would be."""
    cells, width = row.cells, len(model.cells)
    shift = len(cells) > 1 and lacks_corner(cells, model)
    if _PROSE.intersection(cells):
        return False
    if not (shift or width <= len(cells) <= model.width):
        is_numbered = len(cells) > 1 and all(map(names.numbered_role, cells[1:]))
        return names.is_long_header(cells) or (is_numbered and not row.values)
    over = [cell for cell, kind in zip(cells, model.form[shift:], strict=False) if kind != WORD]
    over = over[1:] if len(over) > 1 and not over[0] else over  # The corner above an index.
    named = len({cell.lower().replace("false", "true") for cell in {*over} & {*row.words}})
    if row.values:
        is_count = all(cell.isdecimal() or cell in "-/%" for cell in {*cells} - {*row.words})
        return not shift and named >= max(2, row.values * (1 if is_count else 3))
    return named >= min(len(over), 2) or all(names.has_role(c) or names.is_unit(c) for c in over)


def _may_be_data(rows: list[Row], model: Row, header: list[str]) -> bool:
    """Whether the first of `rows`, with no header below it, could be a row that has faults."""
    row, below, *_ = rows
    if len(row.words) > 1:
        return len(row.cells) == len(model.cells) and not _PROSE.intersection(row.cells)
    if FAULT in row.form or row.values >= max(model.values, 2):
        return True
    if not model.label or names.key_role(row.label) or row.label.endswith(":"):
        return row.values > 0 and len(row.cells) == len(model.cells)
    is_alike = names.stem(row.label) == names.stem(model.label) or names.receiver_kind(row.label)
    is_short = row.values and below.values and below.line == row.line + 1
    return bool(is_alike or is_short or any(map(names.has_role, header)))


def _numbers_the_columns(
    sample: list[Row], model: Row, header: list[str], told: bool | None
) -> bool:
    """Whether the first row of `sample`, though it has numbers, only names the columns."""
    first, *rest = sample
    if told is not None and not header:
        return told
    at = [i for i, kind in enumerate(first.form) if kind == NUMBER][: rulers.ENOUGH]
    line = rulers.numbers_in(first.cells[i] for i in at)
    if not rest or not at or FAULT in first.form or told is False or not rulers.rises(line):
        return False
    counts, corner = rulers.counts(line) or line.tolist() == [0], first.cells[: at[0]]
    alike = [row.cells for row in rest[:2] if len(row.cells) == len(first.cells)]
    verdict = rulers.is_ruler(line, np.array([rulers.numbers_in(c[i] for i in at) for c in alike]))
    if header and not (corner and names.key_role(corner[0]) and counts and len(at) > 1):
        is_odd = len(at) > 2 and not 0 < abs(line[0]) < rulers.HUGE and verdict is not False
        verdict = None if is_odd and not any(map(names.key_role, header[at[0] :])) else False
    elif len(first.cells) == len(model.cells) - 1 and first.cells[0] == "0":
        verdict = counts and (bool(model.label) or rest[0].cells[0] == "0")
    elif corner and all(any(row.cells[: at[0]]) for row in rest):
        is_named = any(corner) and all(map(names.key_role, filter(None, corner)))
        is_indexed = model.label or rulers.counts(rulers.numbers_in(r.cells[0] for r in rest))
        # Like "Points,201" above a trace, or "Frequency,900e6".
        is_setting = len(at) == 1 and (not model.label or line[0].real >= rulers.HUGE)
        is_marked = (is_named and not is_setting) or (not any(corner) and is_indexed)
        is_plain_word = verdict is None and not re.search(r"\d", "".join(corner))
        is_steps = len(line) > 1 and rulers.is_whole(line) and line[-1].real >= 0
        if (is_marked and (counts or is_steps or rulers.is_band(line))) or (
            counts and (first.form != model.form or is_plain_word)
        ):
            return True
        verdict = None if is_marked else verdict
    if verdict is None and told is None:
        raise ValueError(
            f"line {first.line} ({', '.join(first.cells[:3])}, ...) may be data or may number the "
            "columns: give header=True to skip it, or header=False to keep it"
        )
    return verdict is not False
