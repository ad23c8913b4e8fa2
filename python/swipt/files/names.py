"""What the name of a column or a variable says about it, in whatever style it is written."""

import functools
import re
from collections.abc import Sequence

from swipt.files.axes import RECEIVER, SUBCARRIER

INDEX, REAL, IMAGINARY, PHASE, VALUE = "index", "real", "imaginary", "phase", "value"
# Something that is recorded beside channels, like a distance.
OTHER = "other"

# The columns that tell values apart, by the name of the axis that each becomes, in their order.
_KEYS = {
    "rx_antenna": "rxantenna rxant",
    "tx_antenna": "txantenna txant",
    "antenna": "antenna ant",
    "transmitter": "transmitter tx bs",
    "snapshot": "snapshot trial drop instance packet frame sample batch realisation realization",
    "time": "time timestamp",
    RECEIVER: "receiver rx user ue link node device station",
    SUBCARRIER: "subcarrier sc sub subc carrier tone frequency freq stimulus",
}
_UNITS = {
    "db": "db decibel logmag",
    "amplitude": "amplitude ampl amp magnitude mag abs linmag envelope modulus betrag",
}
_OTHERS = {
    INDEX: "index idx id no nr row point unnamed name label type role",
    REAL: "real re",
    IMAGINARY: "imag imaginary im",
    PHASE: "phase ph pha phs phi angle theta ang arg argument deg degree rad radian "
    "winkel fase 相位",
    VALUE: f"value val gain h channel csi cfr power {' '.join(_UNITS.values())}",
    OTHER: "distance dist position pos location latitude longitude lat lon height delay noise "
    "temperature weight efficiency demand bandwidth swr vswr photo image mask mac date note "
    "comment total sum mean average avg median std",
}
_ROLES = {word: role for role, words in (_KEYS | _OTHERS).items() for word in words.split()}
_DECORATIONS = {"id", "idx", "index", "no", "nr", "number", "name", "hz", "s", "data"}
_OWN_WORD = re.compile(
    r"dB(?:m|(?![a-z]{2}))|[kMG]?Hz|(?i:amplitude|magnitude|phase|loss)"
    r"|(?i:(?<![a-z])[kmg]?hz|dbm?)(?![a-zA-Z])"
)
_WORD_BREAK = re.compile(
    r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})"
    r"|(?i:(?<=\b[hg])(?=(?:re|im|real|imag|abs|amp|mag|ir|er|eve)s?\b))"
)
# "45deg" and "Position 2" name a set-up, not a phase or a coordinate.
_SET_UP = re.compile(r"(?:(?<![sS\d])\d+|\b\d+ )(?:deg|°)|(?i:^(?:pos(?:ition)?|location)[ _.]*\d)")
_NUMBER = re.compile(r"[-+]?\d[\d.]*(?:[eE][-+]?\d+)?")
_UNIT_CELL = re.compile(
    r"(?i)\W*(?:dB\w?|[kMG]?Hz|deg\w*|rad|lin\w*|mag|re|im|real|imag|[mn]?s|m)?\W*"
)
_PORTS = re.compile(r"(?:(?<![a-zA-Z])s|S)[(_]?([1-9])[,_]?([1-9])(?!\d)")

KEYS = tuple(_KEYS)
RECEIVER_KINDS = ("ir", "eve", "er")


@functools.lru_cache(maxsize=1024)
def _words(name: str) -> tuple[str, ...]:
    spaced = _OWN_WORD.sub(lambda word: f" {word[0].lower()} ", name.replace("°", " deg "))
    found = _WORD_BREAK.sub(" ", spaced).lower().split()
    plain = (re.sub(r"^[kmg]hz$", "hz", word).replace("dbm", "db") for word in found)
    return tuple(word[:-1] if word[:-1] in _ROLES and word[-1] == "s" else word for word in plain)


def words(name: str) -> tuple[str, ...]:
    """The words of a name in lower case and in the singular, without digits and punctuation."""
    return _words(re.sub(r"(?:[^\w°]|[\d_])+", " ", name.replace("∠", " phase ")))


def leaf(path: str) -> str:
    """The last name in a variable's path."""
    return path.replace("/", ".").rpartition(".")[2]


def stem(name: str) -> str:
    """What names like "sc1" and "sc12" have in common."""
    return _NUMBER.sub("0", name)


def stems(headings: Sequence[str]) -> list[str]:
    """The stem of each name, found in one pass."""
    return stem("\0".join(headings)).split("\0")[: len(headings)]


def distinct(headings: Sequence[str]) -> list[str]:
    """One name for each stem, which tells as much as thousands that differ in their numbers."""
    return list(dict(zip(stems(headings)[::-1], headings[::-1], strict=True)).values())[::-1]


def without(name: str, role: str) -> str:
    """What is left of a name without its words for `role`: "H1_re" and "imH1" agree in it."""
    rest = (word for word in words(name) if _ROLES.get(word) != role)
    return " ".join([*rest, *re.findall(r"\d+", name)])


def key_role(name: str) -> str | None:
    """The axis that a column like "receiver" or "Frequency (Hz)" indexes, or INDEX for "id"."""
    if name.startswith("Unnamed: "):  # pandas' name for an index that it has read back.
        return INDEX
    if name[-1:].isdigit() or re.search(r"\d", name):
        return None
    parts = words(name)
    bare = "".join(word for word in parts if word not in _DECORATIONS) or "".join(parts[:1])
    if re.fullmatch("fr[eé][qck][uvw]?en.{1,4}", bare) or (
        "hz" in parts and bare in ("f", "x", "hz")
    ):
        return SUBCARRIER
    role = _ROLES.get(bare)
    return role if role in (*KEYS, INDEX) else None


def value_role(name: str) -> str | None:
    """REAL, IMAGINARY, PHASE, VALUE or OTHER, if a name has a word for one."""
    parts = words(_SET_UP.sub("", name))
    if parts and _ROLES.get(parts[0]) == OTHER and not {"gain", "h", "csi", "channel"} & {*parts}:
        return OTHER
    roles = {_ROLES.get(word) for word in parts}
    return next((role for role in (REAL, IMAGINARY, PHASE, VALUE) if role in roles), None)


def is_unit(name: str) -> bool:
    """Whether a cell is blank or only a unit, as in a second row of a header."""
    return bool(_UNIT_CELL.fullmatch(name))


def has_role(name: str) -> bool:
    """Whether a name says anything."""
    return bool(key_role(name) or numbered_role(name) or value_role(name) or ports(name))


def numbered_role(name: str) -> str | None:
    """RECEIVER for a name like "IR1" or "User 2", SUBCARRIER for one like "sc0" or "900 MHz"."""
    first = next(iter(words(name)), "") if re.search(r"\d", name) else ""
    role = {"hz": SUBCARRIER, **dict.fromkeys(RECEIVER_KINDS, RECEIVER)}.get(first)
    role = role or _ROLES.get(first)
    return role if role in (RECEIVER, SUBCARRIER) else None


def receiver_kind(name: str) -> str | None:
    """The kind, "ir", "er" or "eve", in a name like "IR1", "Her", "eve_gains" or "ER1_re"."""
    parts = [w.removesuffix("s") for w in words(name) if _ROLES.get(w) not in (VALUE, REAL)]
    kinds = [word for word in parts if word not in ("g", "i")]
    return kinds[0] if len(kinds) == 1 and kinds[0] in RECEIVER_KINDS else None


def unit_in(name: str) -> str | None:
    """The unit that a name suggests, "db" or "amplitude"."""
    parts = set(words(name))
    if {"log", "mag"} <= parts:
        return "db"
    return next((unit for unit, known in _UNITS.items() if parts & {*known.split()}), None)


def stated_unit(text: str) -> str:
    """What a unit that is stated beside an array adds to its name: nothing, if it suits gains."""
    return unit_in(text) or ("phase" if value_role(text) == PHASE else "")


def is_part(name: str) -> bool:
    """Whether a name means half of a coefficient. "real_gain" and resource element "RE1" do not."""
    role = value_role(name)
    is_whole = {"gain", "power"} & {*words(name)} or unit_in(name) or re.match(r"RE.?\d", name)
    return role in (PHASE, IMAGINARY) or (role == REAL and not is_whole)


def ports(name: str) -> tuple[int, int] | None:
    """The receiving and the transmitting port of an S-parameter like "S21(DB)"."""
    found = _PORTS.search(name)
    return (int(found[1]), int(found[2])) if found else None


def is_long_header(cells: list[str]) -> bool:
    """Whether a row names a receiver and a subcarrier column, as in a table of one value a row."""
    if not {RECEIVER, SUBCARRIER} <= {key_role(cell) for cell in cells if not cell[-1:].isdigit()}:
        return False
    return len(cells) > 2 and [*map(numbered_role, cells)].count(SUBCARRIER) < 2
