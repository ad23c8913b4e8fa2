"""Channels in text files, as MATLAB, Octave, NumPy, pandas and spreadsheets write them.

`rows` splits the text and `numbers` reads a cell. `structure` tells titles, header and labels
from data, with the help of `headings` and `rulers`, and `table` reads the data. `wide` and `keyed`
turn its columns into an array. `octave` reads Octave's own text format.
"""

from swipt.files.text import keyed, octave, wide
from swipt.files.text.table import TextOptions, read_table
from swipt.files.variables import Stored, choose

__all__ = ["TextOptions", "read_text"]


def read_text(text: str, variable: str | None, options: TextOptions) -> Stored:
    """The array in a text file."""
    if octave.is_octave_text(text):
        options.refuse_any()
        return choose(octave.octave_variables(text), variable)
    table = read_table(text, options)
    if table.is_long:
        stored = keyed.long_table(table, variable)
    elif variable is not None:
        raise ValueError("it holds one table with no name: leave out variable=")
    else:
        stored = wide.wide_table(table, options)
    stored.notes += table.notes
    return stored
