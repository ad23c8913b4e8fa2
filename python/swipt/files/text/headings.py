"""What the name of a column says about it."""

import re

from swipt.files.axes import RECEIVER, SUBCARRIER

INDEX, REAL, IMAGINARY, PHASE, VALUE = "index", "real", "imaginary", "phase", "value"

# The columns that tell values apart, by the name of the axis that each becomes.
_KEYS = {
    "rx_antenna": "rxantenna rxant",
    "tx_antenna": "txantenna txant",
    "antenna": "antenna ant",
    "transmitter": "transmitter tx bs",
    RECEIVER: "receiver rx user ue link node device station",
    SUBCARRIER: "subcarrier sc sub subc carrier tone frequency freq",
    "snapshot": "snapshot trial drop instance packet frame sample batch realisation realization",
    "time": "time timestamp",
}
_OTHERS = {
    INDEX: "index idx id no nr row unnamed name label type role",
    REAL: "real re",
    IMAGINARY: "imag imaginary im",
    PHASE: "phase angle",
    VALUE: "value val gain h channel csi amplitude magnitude db power",
}
_ROLES = {word: role for role, words in (_KEYS | _OTHERS).items() for word in words.split()}
_DECORATIONS = {"id", "idx", "index", "no", "nr", "number", "name", "hz", "khz", "mhz", "ghz", "s"}
_CAMEL_CASE = re.compile(r"(?<=[a-z]{2})(?=[A-Z])")

KEYS = tuple(_KEYS)


def words(heading: str) -> list[str]:
    """The words of a heading in lower case, without digits and punctuation."""
    return re.findall(r"[^\W\d_]+", _CAMEL_CASE.sub(" ", heading).lower())


def key_role(heading: str) -> str | None:
    """The axis that a column like "receiver" or "Frequency (Hz)" indexes, or INDEX for "id"."""
    parts = words(heading)
    if parts == ["unnamed"]:  # pandas' name for an index that it has read back.
        return INDEX
    if re.search(r"\d", heading):
        return None
    name = "".join(word for word in parts if word not in _DECORATIONS) or "".join(parts[:1])
    role = _ROLES.get(name) or _ROLES.get(name.removesuffix("s"))
    return role if role in (*KEYS, INDEX) else None


def value_role(heading: str) -> str | None:
    """REAL, IMAGINARY, PHASE or VALUE if a heading has a word for one."""
    roles = {_ROLES.get(word) for word in words(heading)}
    return next((role for role in (REAL, IMAGINARY, PHASE, VALUE) if role in roles), None)


def numbered_role(heading: str) -> str | None:
    """RECEIVER for a heading like "IR1" or "User 2", SUBCARRIER for one like "sc0"."""
    first = next(iter(words(heading)), "")
    if not re.search(r"\d", heading):
        return None
    role = RECEIVER if first in ("ir", "er", "eve") else _ROLES.get(first)
    return role if role in (RECEIVER, SUBCARRIER) else None


def is_long_header(cells: list[str]) -> bool:
    """Whether a row names a receiver and a subcarrier column, as in a table of one value a row."""
    roles = {key_role(cell) for cell in cells}
    return RECEIVER in roles and SUBCARRIER in roles and len(cells) > 2
