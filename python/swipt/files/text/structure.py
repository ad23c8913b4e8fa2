"""Prove what in a text is no data: titles and a header above, a footer, comments and labels."""

import itertools
import re
from collections import Counter

from swipt.files import names
from swipt.files.axes import RECEIVER
from swipt.files.text import rows, rulers
from swipt.files.text.numbers import EMPTY, FAULT, LIST, NUMBER, WORD
from swipt.files.text.rows import Row
from swipt.files.variables import TextOptions, listed

_HEAD_ROWS, _HEAD_VALUES = 200, 1000
# The common factor that MATLAB and Octave print above a matrix.
_SCALE_LINE = re.compile(r"\S+ \*|Common scale factor.*")
_PROSE = re.compile(r"of|per|for|the|in|at|and|=|\w+,").fullmatch
# Numbers that a comma has cut in two.
_PADDED, _HALVES = re.compile(r"(?i)0\d+(e[+-]?\d+)?"), re.compile(r"-\d+,\d+|0,\d\d+")


class Structure:
    """What the first rows of a text show. Each row is judged by how it differs from the `model`.

    Attributes:
        model: A row of the form that holds the most numbers.
        sample: The first rows of data, faulty ones included.
        labels: The columns of keys, labels and lists. Text in any other column is a bad cell.
    """

    def __init__(self, text: str, options: TextOptions, delimiter: str) -> None:
        self._options, self._is_sheet = options, bool(delimiter)
        self.delimiter = delimiter or rows.find_delimiter(text)
        self.comments: rows.Comments = {}
        self.footer: list[Row] = []
        head, values = [], 0
        for row in rows.read_rows(text, self.delimiter, self.comments):
            head.append(row)
            if len(head) > _HEAD_ROWS or (values and values + row.values > _HEAD_VALUES):
                break
            values += row.values
        # Settings like "Points,201" may outnumber the data, so look below the last row of words.
        last = max((i for i, row in enumerate(head) if NUMBER in row.form), default=0)
        below = max((i for i in range(last) if not head[i].values), default=0)
        self.model = _typical(head[below:])
        self._titles, header, self.sample = self._divide(head)
        self.model = model = _typical(self.sample)
        header = ["", *header] if header and self._lacks_corner(header) else header
        if header and not len(model.cells) <= len(header) <= model.width:
            found = f"line {model.line} has {len(model.cells)}"
            raise ValueError(f"its header names {len(header)} columns, but {found}")
        data = [row for row in self.sample if row.values]
        self.width = max(len(header), *(len(row.cells) for row in data if row.width <= model.width))
        self.header = header and header + [""] * (self.width - len(header))
        if self.delimiter == "," and options.decimal != ".":
            self._refuse_split_decimals()
        margin = min(len(row.form) - len(row.form.lstrip(EMPTY)) for row in data)
        worded = (found.start() for found in re.finditer(f"[{WORD}{LIST}]", model.form))
        labels = {i for i in worded if all(row.form[i : i + 1] != NUMBER for row in data)}
        labels |= {i for i in range(margin) if not header or not header[i]}
        for i, name in enumerate(header):
            is_text = model.form[i : i + 1] != NUMBER
            if names.key_role(name) or (is_text and names.value_role(name) == names.OTHER):
                labels.add(i)
        self.labels = sorted(labels | {margin} if options.index_column else labels)

    def is_footer(self, row: Row) -> bool:
        """Whether a row is a remark like END, provided that no data follows it."""
        text = " ".join(row.cells).strip()
        is_remark = not self.model.label or len(text.split()) > 2 or ":" in text
        is_unlike = len(row.cells) != len(self.model.cells) and len({*row.words}) == len(row.words)
        is_end = re.match(r"\W*(?:END|EOF)\b", text, re.IGNORECASE)
        return not row.values and bool(is_end or (is_remark and is_unlike))

    def account(self) -> tuple[list[str], list[str]]:
        """Notes on what was skipped, and warnings about comments that may be meant as rows."""
        model, doubts = self.model, list[str]()
        notes = [f"header {listed(filter(None, self.header), 3)}"] if self.header else []
        for what, skipped in (("title", self._titles), ("footer", self.footer)):
            quoted = (f"line {row.line} {' '.join(row.cells).strip()[:30]!r}" for row in skipped)
            notes += [f"{what} skipped: {listed(quoted, 3)}"] * bool(skipped)
        full = (
            text
            for text, row in self.comments.values()
            if NUMBER in row.form and len(row.words) <= max(len(model.words), 1)
            if row.width - len(row.words) >= model.values
        )
        for text in itertools.islice(full, 3):
            is_doubtful = self._is_sheet or text[0] == "%" or (model.label and text[1].isdigit())
            label = text.split(self.delimiter)[0].strip('"')
            message = f"the row {label!r:.40} is skipped as a comment: remove {text[0]} to keep it"
            (doubts if is_doubtful else notes).append(message)
        return notes, doubts

    def _divide(self, head: list[Row]) -> tuple[list[Row], list[str], list[Row]]:
        """The titles, the names of the columns, and the rows from the first that is neither."""
        start = next(i for i, row in enumerate(head) if self._is_data(row))
        at = next((i for i in reversed(range(start)) if self._is_header(head[i])), -1)
        header = head[at].cells if at >= 0 else []
        doubtful = [i for i in range(at + 1, start) if self._may_be_data(head[i:], header)]
        if start - 1 in doubtful and (head[start - 1].values > 1 or "0" in head[start - 1].cells):
            start -= 1
        if rulers.numbers_the_columns(head[start:], self.model, header, self._options.header):
            return head[:start], head[start].cells, head[start + 1 :]
        start = min([start, *doubtful])
        between = range(head[at].line if header else 0, head[start].line)
        if found := self._header_in_comment(between):
            return head[:start], found, head[start:]
        titles = [head[i] for i in range(start) if i != at]
        if at > 0 and all(map(names.is_unit, header)) and self._is_header(head[at - 1]):
            units = iter(header)
            header = [f"{name} {next(units, '')}".strip() for name in titles.pop(at - 1).cells]
        return titles, header, head[start:]

    def _is_data(self, row: Row) -> bool:
        """Whether a row is data wherever it stands: it has no words, or a row's run of numbers."""
        if _SCALE_LINE.fullmatch(" ".join(row.cells)):
            raise ValueError(f"line {row.line} is a common factor: export the matrix as numbers")
        model, least = self.model, max(self.model.values, 2)
        # A row that has another delimiter stays in one cell.
        joined = rf"(?m)(?<![\w.])(?:[-+]?\.?\d[-+\d.eEdDij]*(?:[\t;|, \]]+|$)){{{least}}}"
        has_run = re.search(f"[{NUMBER}{FAULT}]{{{least}}}", row.form)
        is_alike = row.form == model.form or LIST in row.form or not row.words
        return bool(is_alike or has_run or re.search(joined, "\n".join(row.words)))

    def _is_header(self, row: Row) -> bool:
        """Whether a row has a name for each column, and distinct ones where the values would be."""
        cells, model = row.cells, self.model
        shift = len(cells) > 1 and self._lacks_corner(cells)
        first, last = names.numbered_role(row.label), names.numbered_role(cells[-1])
        if any(map(_PROSE, row.words)) or (model.label and first == RECEIVER != last):
            return False
        if not (shift or len(model.cells) <= len(cells) <= model.width):
            is_numbered = last and len(row.words) > 1 and names.has_role(row.words[-2])
            return names.is_long_header(cells) or bool(is_numbered and not row.values)
        over = [cell for cell, kind in zip(cells, model.form[shift:], strict=False) if kind != WORD]
        over = over[1:] if len(over) > 1 and not over[0] else over  # The corner above an index.
        named = len({cell.lower().replace("false", "true") for cell in {*over} & {*row.words}})
        if row.values:
            is_count = all(cell.isdecimal() or cell in "-/%" for cell in {*cells} - {*row.words})
            return not shift and named >= max(2, row.values * (1 if is_count else 3))
        is_known = (names.has_role(cell) or names.is_unit(cell) for cell in over)
        return named >= min(len(over), 2) or all(is_known)

    def _may_be_data(self, rest: list[Row], header: list[str]) -> bool:
        """Whether the first of these rows, with no header below it, could be data with faults."""
        model, (row, below, *_) = self.model, rest
        is_wide = len(row.cells) == len(model.cells) > 1
        is_full = row.values + (FAULT in row.form) > len(row.words)
        is_short = len(row.words) == 1 and row.values and below.line == row.line + 1
        is_alike = names.stem(row.label) == names.stem(model.label)
        is_setting = names.key_role(row.label) or row.label.endswith(":")
        is_row = (is_short or is_alike or names.receiver_kind(row.label)) and not is_setting
        is_odd = is_wide or is_full or (model.label and is_row) or any(map(names.has_role, header))
        return bool(is_odd) and not any(map(_PROSE, row.words))

    def _lacks_corner(self, header: list[str]) -> bool:
        """Whether a header leaves out the column of labels, as R and pandas can."""
        is_short = len(header) == len(self.model.cells) - 1
        return is_short and bool(header[0]) and not names.key_role(header[0])

    def _header_in_comment(self, lines: range) -> list[str]:
        """numpy.savetxt writes its header as a comment. Only names that tell something count."""
        above = [found for line, found in self.comments.items() if line in lines]
        for text, row in reversed(above[-8:]):
            # In prose like "user channel gains", each word has a role too.
            is_prose = self.delimiter == " " and not re.search(r"(?i)\d|^\W*f|phase|deg", text)
            if len(row.form) == len(self.model.form) > 1 and {*row.form.lstrip(EMPTY)} == {WORD}:
                is_named = all(map(names.has_role, row.words)) and not is_prose
                return row.cells if is_named or names.is_long_header(row.cells) else []
        return []

    def _refuse_split_decimals(self) -> None:
        """Without any decimal point, the commas between the cells may be decimal marks."""
        is_whole = not any("." in "".join(row.cells) for row in self.sample)
        for row in self.sample * is_whole:
            line, is_pair = ",".join(row.cells), len(row.cells) == 2 and not self.header
            if any(map(_PADDED.fullmatch, row.cells[1:])) or (is_pair and _HALVES.fullmatch(line)):
                raise ValueError(
                    f"line {row.line}, {line!r:.40}, may have decimal commas: use decimal points, "
                    "put semicolons between the cells, or add .0 to a number if all are whole"
                )


def _typical(sample: list[Row]) -> Row:
    """The first row of the form that holds the most numbers."""
    votes: Counter[tuple[int, str]] = Counter()
    for i, row in enumerate(sample):
        votes[row.width, row.form] += 8 * (row.form.count(NUMBER) + 2 * (LIST in row.form))
        votes[row.width, row.form] += (FAULT in row.form) + (i > 0 and row.values > 0)
    if not any(votes.values()):
        shown = f"; {sample[-1].quote(0)}" if sample else ""
        raise ValueError(f"it holds no table of numbers{shown}")
    return max(sample, key=lambda row: votes[row.width, row.form])
