"""Real and complex numbers in the cells of a text file."""

import math
import re
from typing import Any

MISSING = frozenset(("", "nan", "na", "n/a", "#n/a", "<na>", "null", "none"))

_TYPOGRAPHY = str.maketrans({"\u2212": "-", "\u2013": "-", "\u221e": "inf", "\u00a0": " "})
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
    text = cell.lower() if cell.isascii() else cell.translate(_TYPOGRAPHY).lower()
    if text in MISSING:
        return math.nan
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


def is_number(cell: str) -> bool:
    """Whether a cell holds a number, NaN included, with either decimal mark."""
    return bool(cell) and (
        read_plain([cell]) is not None
        or parse_number(cell) is not None
        or parse_number(cell.replace(",", ".")) is not None
        or any(pattern.fullmatch(cell) for pattern in _GROUPED.values())
    )


def read_plain(cells: list[str]) -> list[Any] | None:
    """A short cut for cells that are all real, or all complex, in a form that Python reads."""
    joined = "".join(cells)
    if not joined.isascii() or "_" in joined:
        return None
    try:
        if joined.count("i") + joined.count("j") == len(cells) <= len(joined) / 2:
            return [complex(cell.replace("i", "j")) for cell in cells]
        return list(map(float, cells))
    except ValueError:
        return None


class NumberReader:
    """Reads the cells of one file, and holds them all to one decimal mark."""

    def __init__(self, decimal: str | None, delimiter: str) -> None:
        self._decimal = decimal
        # Spreadsheets use semicolons because the comma is their decimal mark.
        self._comma_is_decimal = delimiter == ";"
        self._first_line: dict[str, int] = {}

    def read(self, cells: list[str], line: int) -> list[float | complex | None]:
        """The numbers of a row, with None for each cell that holds something else."""
        numbers = None if self._decimal == "," else read_plain(cells)
        if numbers is None:
            return [self._read_cell(cell, line) for cell in cells]
        if "." not in self._first_line and any("." in cell for cell in cells):
            self._first_line["."] = line
        return numbers

    def finish(self) -> list[str]:
        """Notes on the decimal mark. Raises if the cells have left it in doubt."""
        if self._decimal is not None or "," not in self._first_line:
            return []
        comma = f"line {self._first_line[',']} has a comma in a number"
        fix = 'give the decimal mark as decimal="," or decimal="."'
        if "." in self._first_line:
            raise ValueError(f"{comma}, and line {self._first_line['.']} has a point: {fix}")
        if not self._comma_is_decimal:
            raise ValueError(f"{comma}, which may mark decimals or thousands: {fix}")
        return ["decimal commas"]

    def _read_cell(self, cell: str, line: int) -> float | complex | None:
        if self._decimal is not None:
            if _GROUPED[self._decimal].fullmatch(cell):
                cell = re.sub(f"[^-+0-9{self._decimal}]", "", cell)
            if self._decimal == ".":
                return parse_number(cell)
            return None if "." in cell else parse_number(cell.replace(",", "."))
        if "." in cell:
            self._first_line.setdefault(".", line)
        number = parse_number(cell)
        if number is not None or "," not in cell:
            return number
        self._first_line.setdefault(",", line)
        if not _GROUPED["."].fullmatch(cell):
            self._comma_is_decimal = True
        if any(pattern.fullmatch(cell) for pattern in _GROUPED.values()) and "." in cell:
            return math.nan  # It has both marks, so `finish` will ask which is which.
        return parse_number(cell.replace(",", "."))
