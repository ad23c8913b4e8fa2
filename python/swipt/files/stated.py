"""The unit that a file states in a text beside an array, or beside a group that holds it."""

import re
from collections.abc import Mapping

from swipt.files.names import stated_unit
from swipt.files.variables import Variable

# Stands for a text that cannot be read, like a MATLAB string in double quotes.
UNREADABLE = "unreadable"


def may_state(name: str) -> bool:
    """Whether an entry of this name is worth reading for a unit."""
    return "unit" in name.lower()


def unit_of(name: str, texts: Mapping[str, str]) -> str | None:
    """What texts like `H_unit`, `units.H` or `unit` say about H; None if there is none."""
    own, found = _plain(name), {_plain(key): text for key, text in texts.items()}
    for key in (f"{own}unit", f"{own}units", f"unit{own}", f"units{own}", "unit", "units"):
        if key in found:
            return UNREADABLE if found[key] == UNREADABLE else stated_unit(found[key])
    return None


def with_unit(variables: Mapping[str, Variable], unit: str | None) -> dict[str, Variable]:
    """The same variables, with this unit for those that have none stated nearer to them."""
    return {
        path: item._replace(unit=unit) if item.unit is None else item
        for path, item in variables.items()
    }


def from_fields(
    fields: Mapping[str, Mapping[str, Variable]], texts: Mapping[str, str], separator: str = ""
) -> dict[str, Variable]:
    """The variables in the fields of a file or a struct, with the units that its texts state."""
    texts = {name: text for name, text in texts.items() if may_state(name)}
    return {
        separator + name + path: item
        for name, variables in fields.items()
        for path, item in with_unit(variables, unit_of(name, texts)).items()
    }


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())
