"""Tables of experiments, for a file and for a terminal."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from swipt.files.atomic import StrPath, check_writable
from swipt.files.tables import write_csv

Table = Mapping[str, NDArray[Any]]

_MAX_PRINTED_ROWS = 100


def check_table_path(path: StrPath) -> None:
    """Raise now what `write_table` would raise after the work is done."""
    if Path(path).suffix.lower() != ".csv":
        raise ValueError(f"{path}: a table is written as CSV, so end the name with .csv")
    check_writable(path)


def write_table(path: StrPath, table: Table) -> None:
    """Write one array per column as CSV."""
    check_table_path(path)
    write_csv(path, table, zip(*table.values(), strict=True))


def aligned(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """Rows in right-aligned columns. A long table loses its middle."""
    if len(rows) > _MAX_PRINTED_ROWS:
        half = _MAX_PRINTED_ROWS // 2
        rows = [*rows[:half], ["..."] * len(header), *rows[-half:]]
    widths = [max(map(len, cells)) for cells in zip(header, *rows, strict=True)]
    return "\n".join("  ".join(map(str.rjust, row, widths)) for row in (header, *rows))
