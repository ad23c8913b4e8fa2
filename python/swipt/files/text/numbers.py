"""The kind of each cell, and the number in it."""

import contextlib
import math
import re
from typing import Any

# A FAULT stands where a number was meant: a spreadsheet's error, or something like "-60 dB".
EMPTY, NUMBER, LIST, FAULT, WORD = " nlxw"

# In any language, as #DIV/0!, #¡VALOR!, #Н/Д and #NV. LibreOffice also has Err:502.
ERROR = r"#[^\s,;|\"]+[!?]|#[^\s,;|\"a-z0-9]+|#(?i:n/a|error)|[^\W\d_]+: ?5[0-4][0-9]"
_NO_VALUE = re.compile(
    rf"{ERROR}|(?i:err(?:or)?|fail(?:ed)?|(?:over|under)(?:flow|load|range)|invalid|missing)"
    r"|(?i:undefined|indeterminate|nil|no ?data|[nk]\. ?[adv]\.?|n/\w|[-+]?nan\(\w*\))|[\W_]+"
)
_MISSING = frozenset(("", "nan", "na", "n/a", "#n/a", "<na>", "null", "none"))
_STARTS_AS_NUMBER = re.compile(r"\W*(?:(?:np\.\w+|tensor|array|complex)\(\W*)?(?:\d|inf\b)")
_LABEL_WITH_DIGITS = re.compile(
    r"\d+([-./:])\d+\1\d+(?![.\d]*\1)[-+\d.,:/ TZAPM]*|\d+:\d\d|\d+(?:\.\d+){3}"  # Times
    r"|\w\w(?::\w\w){5}|#?\d+(?:[A-Z]|st|nd|rd|th)|#\d+|\d+[.)]"  # Addresses, ordinals
    r"|[-+\d.,e]+ ?(?:[kMG]?Hz|[ck]?m|m?s|°)"  # Quantities that are no gain, and below, any words
    r"|(?!\W*(?:np\.|tensor|array|complex)|\d+[-.]\w{3}$).*?(?<![^\W\d_])(?!(?i:db|inf|nan|exp))[^\W\d_]{3}.*"
)
# In brackets, or else at least three numbers that a quote or another delimiter holds together.
_ITEMS = r"(?:[-+\d.,;\sEeij()]|nan|inf|np\.[a-z]+)"
_LIST = re.compile(
    rf"[\[({{](?=.*[,;\s]){_ITEMS}+[\])}}]|(?:[-+\d.eE]+[,;\s]+){{2,}}[-+\d.eE]+", re.S
)

_TYPOGRAPHY = str.maketrans({"\u2212": "-", "\u2013": "-", "\u221e": "inf", "\u00a0": " "})
_GAP = re.compile(r"(?<=\d)[\u00a0\u202f](?=\d{3}(?!\d))")  # Between thousands.
_REAL = r"(?:(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:e[+-]?[0-9]+)?|inf(?:inity)?|nan)"
_PAIR = re.compile(rf"\( *([+-]?{_REAL}) *, *([+-]?{_REAL}) *\)")
# NumPy has written 1+-2j, and spreadsheets write 1+i.
_NUMBER = re.compile(
    rf"(?P<real>[+-]?{_REAL})(?: *(?P<sign>\+-|[+-]) *(?:(?P<size>{_REAL})\*?)?[ij])?"
    rf"|(?P<imaginary>[+-]?{_REAL})\*?[ij]"
)
_GROUPED = {
    decimal: re.compile(rf"[+-]?[1-9][0-9]{{0,2}}(?:[{group} ][0-9]{{3}})+(?:[{decimal}][0-9]*)?")
    for decimal, group in ((".", ","), (",", "."))
}


def parse_number(cell: str) -> float | complex | None:
    """The number in a cell with a decimal point; NaN if it is missing, and None for other text."""
    text = cell.lower() if cell.isascii() else _GAP.sub("", cell).translate(_TYPOGRAPHY).lower()
    if text in _MISSING:
        return math.nan
    if text[0].isalpha() and text[0] not in "in":
        return None
    text = text.replace("d", "e")  # Fortran's exponent.
    bracketed = text.startswith("(") and text.endswith(")")
    if bracketed and (pair := _PAIR.fullmatch(text)):
        return complex(float(pair[1]), float(pair[2]))
    match = _NUMBER.fullmatch(text[1:-1].strip() if bracketed else text)
    if match is None:
        return None
    if match["imaginary"]:
        return complex(0, float(match["imaginary"]))
    if match["sign"]:
        return complex(float(match["real"]), float(match["sign"][-1] + (match["size"] or "1")))
    return None if bracketed else float(match["real"])  # To a spreadsheet, (5) means -5.


def either_mark(cell: str) -> float | complex | None:
    """The number in a cell with a decimal point or a decimal comma."""
    number = parse_number(cell)
    return parse_number(cell.replace(",", ".")) if number is None and "," in cell else number


def kind(cell: str) -> str:
    """What a cell holds. A NUMBER may be NaN, and have either decimal mark."""
    if not cell:
        return EMPTY
    if either_mark(cell) is not None:
        return NUMBER
    if not _STARTS_AS_NUMBER.match(cell):
        return FAULT if _NO_VALUE.fullmatch(cell) else WORD
    if any(pattern.fullmatch(cell) for pattern in _GROUPED.values()):
        return NUMBER
    return LIST if _LIST.fullmatch(cell) else WORD if _LABEL_WITH_DIGITS.fullmatch(cell) else FAULT


def kinds(cells: list[str]) -> str:
    """The kind of each cell, a letter for each."""
    if _plain(cells) is not None:
        return NUMBER * len(cells)
    if len(cells) > 8 and _plain(cells[4:-4]) is not None:
        return kinds(cells[:4]) + NUMBER * (len(cells) - 8) + kinds(cells[-4:])
    return "".join(map(kind, cells))


def _plain(cells: list[str]) -> list[Any] | None:
    joined = "".join(cells)
    if joined.isascii() and "_" not in joined:
        with contextlib.suppress(ValueError):
            return list(map(float, cells))
    return None


class NumberReader:
    """Reads the cells of one file, and holds them all to one decimal mark."""

    def __init__(self, decimal: str | None, delimiter: str) -> None:
        self.decimal = decimal
        # The first line on which a number has each of the marks that tell its notation.
        self.seen: dict[str, int] = {}
        # Spreadsheets use semicolons because the comma is their decimal mark.
        self.comma_is_decimal = decimal == "," or (delimiter == ";" and not decimal)

    def read(self, cells: list[str], line: int) -> list[Any]:
        """The numbers of a row, with None for each cell that holds something else."""
        joined = "".join(cells).replace("inf", "")
        self.seen = {mark: line for mark in ".ijD" if mark in joined} | self.seen
        numbers = None if self.decimal == "," else _plain(cells)
        return numbers or [self._read_cell(cell, line) for cell in cells]

    def finish(self) -> list[str]:
        """Notes on the decimal mark. Raises if the cells have left it in doubt."""
        if self.decimal is not None or "," not in self.seen:
            return []
        comma = f"line {self.seen[',']} has a comma in a number"
        if "." in self.seen:
            raise ValueError(
                f"{comma}, and line {self.seen['.']} has a point: write every number with one "
                "decimal mark, and name it with decimal= if the other groups thousands"
            )
        if not self.comma_is_decimal:
            raise ValueError(
                f'{comma}, which may mark decimals or thousands: give decimal="," or decimal="."'
            )
        return ["decimal commas"]

    def _read_cell(self, cell: str, line: int) -> float | complex | None:
        if self.decimal is not None and _GROUPED[self.decimal].fullmatch(cell):
            cell = re.sub(f"[^-+0-9{self.decimal}]", "", cell)
        if self.decimal == "," and "." in cell:
            return None
        number = None if self.decimal == "," and "," in cell else parse_number(cell)
        if number is not None or "," not in cell or self.decimal == ".":
            return number
        self.seen.setdefault(",", line)
        self.comma_is_decimal |= not _GROUPED["."].fullmatch(cell)
        if "." in cell and kind(cell) == NUMBER:
            return math.nan  # It has both marks, so `finish` will ask which is which.
        return parse_number(cell.replace(",", "."))
