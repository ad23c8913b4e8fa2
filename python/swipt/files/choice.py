"""The choice of one array among those of a file, and the advice where there are several."""

import math
from collections.abc import Mapping

import numpy as np

from swipt.files import names
from swipt.files.parts import pair_variables
from swipt.files.variables import (
    Stored,
    UnknownNameError,
    Variable,
    check_size,
    listed,
)

_SCALES = {"frequency", "frequencies", "freq", "time", "timestamp"}


def choose(
    variables: Mapping[str, Variable], name: str | None, unread: Mapping[str, str] | None = None
) -> Stored:
    """Read the variable called `name`, or else the only one that is more than a scalar.

    `unread` says, for each entry that could hold channels but cannot be read, what it is.
    """
    reasons = {key: f"{key} is {what}" for key, what in (unread or {}).items()}
    arrays = pair_variables({k: v for k, v in variables.items() if math.prod(v.shape) > 1})
    if name is not None:
        arrays = _matching({**variables, **arrays}, name, arrays, reasons)
    # Links give one array several names.
    arrays = dict(reversed({id(v.read): (k, v) for k, v in reversed(arrays.items())}.values()))
    if not arrays:
        cause = listed(reasons.values(), 3, 200) or "only scalars, text or other objects"
        raise ValueError(f"it holds no numeric matrix: {cause}")
    if len(arrays) > 1:
        raise ValueError(f"it holds several arrays, {_shapes(arrays)}: {_advice(arrays)}")
    [(key, variable)] = arrays.items()
    doubt = f"its only numeric array, {key}, is not named like a channel"
    is_doubtful = name is None and _rank(key, variable) < 0
    if is_doubtful and reasons:
        raise ValueError(f"{doubt}, and {listed(reasons.values(), 3, 200)}")
    check_size(variable.shape, key)
    values = variable.read()
    heading = f"{key} (unit: {variable.unit})" if variable.unit else key
    notes = [f"variable {heading}"] * bool(key)
    stored = Stored(np.ma.getdata(values), headings=[heading], notes=notes)
    stored.doubts += [doubt] * is_doubtful
    if isinstance(values, np.ma.MaskedArray):
        stored.unwritten = np.ma.getmaskarray(values)
    return stored


def _rank(key: str, variable: Variable) -> int:
    """Above 0 if an array seems to be channels, and below 0 if its name says otherwise."""
    role = names.value_role(names.leaf(key))
    if variable.is_complex:
        return 2 + (role == names.VALUE) - (role == names.OTHER) * 2
    if role in (names.OTHER, names.PHASE, names.IMAGINARY):
        return -1
    is_vector = sum(size > 1 for size in variable.shape) == 1
    if is_vector and role is None and _SCALES & {*names.words(names.leaf(key))[:1]}:
        return -1
    return int(role == names.VALUE or names.leaf(key) == "G")


def _advice(arrays: Mapping[str, Variable]) -> str:
    """Name an array only if something marks it as the channels: size alone does not."""
    kinds = {key: names.receiver_kind(names.leaf(key)) for key in arrays}
    groups = [key for kind in names.RECEIVER_KINDS for key in arrays if kinds[key] == kind]
    if len({kinds[key] for key in groups}) > 1:
        return f'join the receivers of several, IRs first, as in variable="{",".join(groups)}"'
    ranks = {key: (_rank(key, item), math.prod(item.shape)) for key, item in arrays.items()}
    likely = [key for key in ranks if ranks[key][0] >= 0]
    best = max(ranks, key=ranks.__getitem__)
    if ranks[best][0] > 0 or likely == [best]:
        return f'choose one, as in variable="{best}"'
    return "name the one with the channels as variable="


def _matching(
    variables: Mapping[str, Variable],
    name: str,
    arrays: Mapping[str, Variable],
    reasons: Mapping[str, str],
) -> dict[str, Variable]:
    """The variable of this full name, else those inside it, else those whose name ends so."""
    wanted = name.strip("/").replace("/", ".")
    paths = {key: key.replace("/", ".") for key in (*variables, *reasons)}
    found = [key for key in variables if key == name] or [
        key for key in variables if paths[key] == wanted
    ]
    for key, reason in reasons.items():
        if not found and (f"{wanted}.".startswith(f"{paths[key]}.") or names.leaf(key) == wanted):
            raise ValueError(reason)
    found = (
        found
        or [key for key in arrays if paths[key].startswith((f"{wanted}.", f"{wanted}{{"))]
        or [key for key in arrays if paths[key].endswith(f".{wanted}")]
        or [key for key in variables if paths[key].endswith(f".{wanted}")]
    )
    if not found:
        choices = f"; it has {_shapes(arrays)}" if arrays else ""
        raise UnknownNameError(f"it has no full numeric array called {name!r}{choices}")
    return {key: variables[key] for key in found}


def _shapes(variables: Mapping[str, Variable]) -> str:
    return listed(f"{name} {variable.shape}" for name, variable in variables.items())
