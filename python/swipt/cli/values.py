"""Turn the text of a flag into the value that its TOML key would have."""

import re
import tomllib
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

_NEXT_ASSIGNMENT = re.compile(r"[\s,:](?=[a-z_]+\s*=)")


def parse_value(text: str) -> Any:
    """A number, a word, a power with a unit, a comma-separated list, or a TOML array or table."""
    text = text.strip().replace("\u2212", "-")
    if text.startswith(("[", "{")):
        try:
            return tomllib.loads(f"value = {text}")["value"]
        except (tomllib.TOMLDecodeError, RecursionError):
            raise ValueError(
                f"{text!r:.60} is not a TOML array or table; a plain list is written 1,2,3"
            ) from None
    items = [_scalar(item.strip()) for item in text.split(",")]
    if len({isinstance(item, str) for item in items}) > 1:
        raise ValueError(
            f"{text!r:.60} is unclear: write decimals with a point, and in a list give every "
            "entry its unit"
        )
    return items if len(items) > 1 else items[0]


class Flag(NamedTuple):
    """A setting's help. One with no `metavar` is a switch, and `parse` turns text into a value."""

    metavar: str | None
    help: str
    parse: Callable[[Any], Any] = parse_value
    repeatable: bool = False


def parse_list(text: str) -> list[Any]:
    """The same for a setting that is a list even when it has one entry."""
    value = parse_value(text)
    return value if isinstance(value, list) else [value]


def parse_harvesters(texts: Iterable[str]) -> Any:
    """One harvester table, or a list of them, from texts like "logistic saturation=24mW ..."."""
    tables = [_harvester(text) for text in texts]
    return tables if len(tables) > 1 else tables[0]


def parse_picks(texts: Iterable[str]) -> dict[str, Any]:
    """The table `pick` from texts like "tx_antenna=0", "0=3,7,9" and "time=0:10"."""
    return _assignments(texts, "AXIS=INDEX, like 1=0, 0=3,7,9 or 0=0:10")


def _harvester(text: str) -> Any:
    if text.lstrip().startswith(("[", "{")):
        return parse_value(text)
    model, *arguments = _NEXT_ASSIGNMENT.split(text.strip())
    return {"model": model.strip(" ,:")} | _assignments(arguments, "NAME=VALUE")


def _assignments(texts: Iterable[str], form: str) -> dict[str, Any]:
    table = {}
    for text in texts:
        key, _, value = (part.strip(" ,") for part in text.partition("="))
        if not key or not value:
            raise ValueError(f"{text!r:.60} is not of the form {form}")
        if key in table:
            raise ValueError(f"{key} is given twice")
        table[key] = parse_value(value)
    return table


def _scalar(text: str) -> int | float | str:
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return text
