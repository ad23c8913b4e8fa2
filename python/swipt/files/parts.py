"""Coefficients that are stored in two parts, real and imaginary or magnitude and phase."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from swipt.files import names
from swipt.files.variables import Stored, Variable, complex_from


def roles(headings: Sequence[str]) -> list[str | None]:
    """The role of each name. I and Q are parts only where no other letters stand beside them."""
    found = {names.stem(name): names.value_role(name) for name in names.distinct(headings)}
    letters = {stem: word for stem in found for word in names.words(stem) if len(word) == 1}
    if {*letters.values()} == {"i", "q"}:
        found |= {s: names.REAL if word == "i" else names.IMAGINARY for s, word in letters.items()}
    return [found[names.stem(name)] for name in headings]


def pair_columns(headings: dict[int, str]) -> tuple[list[int], list[int]]:
    """The columns of gains, real parts or magnitudes, and those of their other parts, if any."""
    found = dict(zip(headings, roles(list(headings.values())), strict=True))
    real, imaginary, phases = (
        [column for column, role in found.items() if role == part]
        for part in (names.REAL, names.IMAGINARY, names.PHASE)
    )
    second = imaginary or phases
    first = real if imaginary else [i for i, role in found.items() if role != names.PHASE]
    if not second:
        return first, second
    if not len(first) == len(second) == len(headings) / 2:
        raise ValueError(
            f"column {second[0] + 1}, {headings[second[0]]!r:.40}, is not a gain: keep only "
            "gains, only pairs of real and imaginary parts, or only pairs of magnitude and phase"
        )
    # Parts pair in their order, unless their numbers pair them otherwise.
    numbers = {column: tuple(re.findall(r"\d+", name)) for column, name in headings.items()}
    by_number = {numbers[column]: column for column in second}
    if len(by_number) == len(second) and by_number.keys() == {numbers[i] for i in first}:
        second = [by_number[numbers[column]] for column in first]
    return first, second


def add_part(stored: Stored, part: NDArray[Any], headings: Sequence[str]) -> None:
    """Complete the values with imaginary parts or phases, whose columns have these names."""
    if part.shape != stored.values.shape or part.imag.any() or stored.values.imag.any():
        raise ValueError(
            f"{stored.headings[0]!r:.40} and {headings[0]!r:.40} make no pair of parts"
        )
    part = part.real
    stored.is_polar = names.value_role(headings[0]) == names.PHASE
    if stored.is_polar:
        said = [{word[:3] for word in names.words(name)} & {"deg", "rad"} for name in headings]
        guess = "deg" if np.any(np.abs(part) > 2 * np.pi + 0.01) else "rad"
        if not all(said):
            stored.doubts.append(f"the phase names no unit, and is taken in {guess}")
        part = part * [np.pi / 180 if "deg" in (units or {guess}) else 1 for units in said]
    stored.values = complex_from(stored.values.real, part)


def pair_variables(arrays: dict[str, Variable]) -> dict[str, Variable]:
    """The same arrays, with two like H_re and H_im as one that is called H_re+H_im."""

    def part(role: str) -> dict[tuple[str, ...], str]:
        keys = (key for key in arrays if names.value_role(names.leaf(key)) == role)
        return {(names.without(key, role), str(arrays[key].shape)): key for key in keys}

    def joined(real: Variable, imaginary: Variable) -> Variable:
        return Variable(real.shape, lambda: complex_from(real.read(), imaginary.read()), True)

    paired = dict(arrays)
    reals, imaginaries = part(names.REAL), part(names.IMAGINARY)
    for common in sorted(reals.keys() & imaginaries.keys()):
        real, imaginary = reals[common], imaginaries[common]
        paired[f"{real}+{imaginary}"] = joined(paired.pop(real), paired.pop(imaginary))
    return paired
