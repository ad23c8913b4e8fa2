"""The text format of Octave's `save`, in which comment lines give each variable's name and size."""

import functools
import math
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from swipt._checks import Shape
from swipt.files.text.numbers import parse_number
from swipt.files.variables import MAX_NESTING, Variable, prefixed, stack_cells

_START = re.compile(
    r"^# name: (.+)\n# type: (?:global )?(.+)\n((?:# (?!name:).*\n)*)", re.MULTILINE
)
_KEYWORD = re.compile(r"^# (rows|columns|ndims|length): *([0-9]{1,18}) *$", re.MULTILINE)
_MATRIX = re.compile(r"(float |u?int\d+ )?(complex )?matrix")


class _Block(NamedTuple):
    name: str
    kind: str
    sizes: dict[str, int]
    body: str
    line: int


def is_octave_text(text: str) -> bool:
    """Whether Octave's `save` wrote `text`."""
    return _START.search(text, 0, 4096) is not None


def octave_variables(text: str) -> dict[str, Variable]:
    """The full numeric matrices in `text`, with those inside structs and cells."""
    blocks = _blocks(text)
    variables: dict[str, Variable] = {}
    for block in blocks:
        variables |= prefixed(block.name, _variables(block, blocks, MAX_NESTING))
    return variables


def _blocks(text: str) -> Iterator[_Block]:
    starts = list(_START.finditer(text))
    ends = [*(start.start() for start in starts[1:]), len(text)]
    line, counted = 1, 0
    for start, end in zip(starts, ends, strict=True):
        line += text.count("\n", counted, start.end())
        counted = start.end()
        sizes = {key: int(size) for key, size in _KEYWORD.findall(text, start.start(), end)}
        yield _Block(start[1], start[2].strip(), sizes, text[start.end() : end], line)


def _variables(block: _Block, following: Iterator[_Block], depth: int) -> dict[str, Variable]:
    """The variables of `block`, whose fields or cells are the next of the `following` blocks."""

    def children(count: int) -> Iterator[tuple[str, dict[str, Variable]]]:
        for _ in range(count):
            child = next(following, None)
            if child is None or not depth:
                raise ValueError(f"it is truncated or damaged inside {block.name}")
            yield child.name, _variables(child, following, depth - 1)

    if _MATRIX.fullmatch(block.kind):
        return {
            "": Variable(_shape(block), functools.partial(_read, block), "complex" in block.kind)
        }
    if block.kind == "cell":
        shape = _shape(block)
        return stack_cells([cell for _, cell in children(math.prod(shape))], shape)
    variables: dict[str, Variable] = {}
    if block.kind.endswith("struct"):
        for name, field in children(block.sizes.get("length", 0)):
            variables |= prefixed(f".{name}", field)
    return variables


def _shape(block: _Block) -> Shape:
    if "rows" in block.sizes and "columns" in block.sizes and "ndims" not in block.sizes:
        return block.sizes["rows"], block.sizes["columns"]
    sizes = block.body.partition("\n")[0].split()
    if len(sizes) != block.sizes.get("ndims") or not all(map(str.isdecimal, sizes)):
        raise ValueError(f"line {block.line} should give the size of {block.name}")
    return tuple(map(int, sizes))


def _read(block: _Block) -> NDArray[Any]:
    """A matrix is written row by row, and an array with "ndims" in Fortran order."""
    shape = _shape(block)
    has_size_line = "ndims" in block.sizes
    numbers = []
    for offset, line in enumerate(block.body.split("\n")[has_size_line:], has_size_line):
        for column, cell in enumerate(line.split(), 1):
            if (number := parse_number(cell)) is None:
                place = f"line {block.line + offset}, column {column}"
                raise ValueError(f"{place} is {cell!r:.40}, not a number")
            numbers.append(number)
    if len(numbers) != math.prod(shape):
        raise ValueError(
            f"it is truncated or damaged: {block.name} has {len(numbers)} values, not {shape}"
        )
    return np.reshape(numbers, shape, order="F" if has_size_line else "C")
