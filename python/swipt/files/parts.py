"""Coefficients that are stored in two parts, real and imaginary or magnitude and phase."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from swipt.files import names
from swipt.files.variables import Stored, Variable, complex_from, listed

_FEW = 16


def roles(headings: Sequence[str]) -> list[str | None]:
    """The role of each name. I and Q are parts only if every name with a letter has one of them."""
    found = {names.stem(name): names.value_role(name) for name in names.distinct(headings)}
    letters = {stem: {word for word in names.words(stem) if len(word) == 1} for stem in found}
    marks = {stem: "".join(sorted(own & {"i", "q"})) for stem, own in letters.items() if own}
    if {*marks.values()} == {"i", "q"}:
        found |= {s: names.REAL if mark == "i" else names.IMAGINARY for s, mark in marks.items()}
    return list(map(found.__getitem__, names.stems(headings)))


def pair(headings: dict[int, str], noun: str = "column") -> tuple[list[int], list[int]]:
    """The places of gains, real parts or magnitudes, and those of their other parts, if any."""
    found = dict(zip(headings, roles(list(headings.values())), strict=True))
    real, imaginary, phases = (
        [place for place, role in found.items() if role == part]
        for part in (names.REAL, names.IMAGINARY, names.PHASE)
    )
    second = imaginary or phases
    first = real if imaginary else [i for i, role in found.items() if role != names.PHASE]
    if not second:
        return first, second
    if not len(first) == len(second) == len(headings) / 2:
        raise ValueError(
            f"{noun} {second[0] + 1}, {headings[second[0]]!r:.40}, is not a gain: keep only "
            "gains, only pairs of real and imaginary parts, or only pairs of magnitude and phase"
        )
    # Parts pair in their order, unless the rest of their names, or their numbers, say otherwise.
    for key in (_owner, lambda name: tuple(re.findall(r"\d+", name))):
        partners = {key(headings[i]): i for i in second}
        if len(partners) == len(second) and partners.keys() == {key(headings[i]) for i in first}:
            return first, [partners[key(headings[i])] for i in first]
    return first, second


def _owner(name: str) -> tuple[str, ...]:
    """What is left of a name without its words for a part and for its unit."""
    rest = (word for word in names.words(name) if word not in ("i", "q", "log", "lin"))
    return *(word for word in rest if not names.value_role(word)), *re.findall(r"\d+", name)


def has_pairs(labels: Sequence[str]) -> bool:
    """Whether the labels of rows name both parts of coefficients."""
    found = {*roles([*labels[:_FEW], *labels[-_FEW:]])}
    return {names.REAL, names.IMAGINARY} <= found or {names.VALUE, names.PHASE} <= found


def join_rows(stored: Stored, labels: Sequence[str], others: NDArray[Any]) -> list[int]:
    """Join the rows that `labels` name as parts, and return those of the first parts.

    Of the table's `others` labels, a column that repeats itself says whose part each row is.
    """
    first, second = pair(dict(enumerate(labels)), "data row")
    owners = [column for column in others.T if len(np.unique(column)) < len(column)]
    owners.append(np.array([" ".join(_owner(label)) for label in labels]))
    for at in np.flatnonzero(np.any([owner[first] != owner[second] for owner in owners], axis=0)):
        raise ValueError(
            f"data rows {first[at] + 1} and {second[at] + 1} are not the parts of one coefficient: "
            "name the two alike, as IR1_re and IR1_im, or without such words if they hold gains"
        )
    part, stored.values = stored.values[second].T, stored.values[first].T
    add_part(stored, part, [labels[row] for row in second])
    stored.values = stored.values.T
    heed_labels(stored, "unit", list(dict.fromkeys(labels[row] for row in first)))
    stored.notes.append(f"pairs of rows like {labels[first[0]]} and {labels[second[0]]} joined")
    return first


def heed_labels(stored: Stored, name: str, labels: Sequence[str]) -> None:
    """Let the labels of rows, in a column of this name, state the unit of the values."""
    if name.lower() in ("unit", "units"):
        units = {*map(names.stated_unit, filter(None, labels))}
        if len(units) > 1:
            raise ValueError(f"its rows differ in their unit, {listed(labels)}: export them in one")
    else:
        # In "10 dB pad", the unit is that of a set-up.
        few = [re.sub(r"\b\d+ ?dB", "", label) for label in (*labels[:_FEW], *labels[-_FEW:])]
        units = {names.unit_in(label) or "" for label in few if label}
        # "real" may also be the opposite of "simulated".
        odd = [x for x in few if len(units) > 1 and names.unit_in(x)]
        found = [x for x in few if names.is_part(x)]
        odd += [x for x in found if found == few or names.value_role(x) != names.REAL]
        stored.doubts += [f"the row {x!r:.40} is read as gains like any other" for x in odd[:1]]
    if len(units) == 1 and (unit := units.pop()):
        stored.headings = [f"{name} (unit: {unit})" for name in stored.headings or ["values"]]


def add_part(stored: Stored, part: NDArray[Any], headings: Sequence[str]) -> None:
    """Complete the values with imaginary parts or phases, whose columns have these names."""
    if part.shape != stored.values.shape or part.imag.any() or stored.values.imag.any():
        raise ValueError(f"{headings[0]!r:.40} and its partner make no pair of parts")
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
