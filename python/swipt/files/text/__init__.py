"""Tables of channels, as MATLAB, NumPy, pandas, spreadsheets and analysers write them.

Every cell is accounted for. `rows` splits the text, and `numbers` gives each cell a kind. Only what
`structure` or `rulers` proves to be no data is skipped, and `table` reads all the rest or refuses
it. `columns` picks the values and `keyed` arranges them.
"""

from swipt.files.text.keyed import arrange
from swipt.files.text.table import Table
from swipt.files.variables import Stored, TextOptions

__all__ = ["MAX_TEXT_BYTES", "TextOptions", "read_text"]

MAX_TEXT_BYTES = 2**29


def read_text(text: str, variable: str | None, options: TextOptions, delimiter: str = "") -> Stored:
    """The array of the one table in `text`."""
    return arrange(Table(text, options, delimiter), variable)
