"""What a sweep is to compute: its grid of points, checked before any work starts."""

import itertools
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from swipt import _settings
from swipt._names import unknown
from swipt.files.config import SCENARIO_KEYS
from swipt.problem import Problem
from swipt.scenario import Scenario
from swipt.scenario._streams import MAX_DROPS, MAX_SEED
from swipt.solve import SCHEMES, solve

MAX_POINTS = 10_000
# TOML has no null, so this word stands for None among the values of a varied setting.
NONE = "none"

# Options of `solve` that suit only one scheme or method, which are passed to that one alone.
_ONLY_FOR = {
    "an_ratio": "fixed_an",
    "assignment": "fixed_assignment",
    "max_nodes": "certified",
    "max_iterations": "subgradient",
    "step": "subgradient",
}
SOLVER_KEYS = ("method", "rel_gap", *_ONLY_FOR)
SHARED_KEYS = ("schemes", "trials", "seed", "keep_drops")
_REFUSED = {
    "scheme": 'list the schemes to compare, as in schemes = ["optimal", "no_an"]',
    "time_limit": "its numbers would depend on the clock; limit max_nodes or max_iterations",
    "history": "use solve for the history of one drop",
}


class Point(NamedTuple):
    """One point of the grid: its varied values, its scenario, and each scheme's solver options."""

    values: dict[str, Any]
    scenario: Scenario
    options: tuple[dict[str, Any], ...]


@dataclass(frozen=True, kw_only=True)
class Plan:
    """Everything that decides the numbers of a sweep. The last varied setting changes fastest."""

    scenario: Scenario
    vary: dict[str, list[Any]]
    schemes: tuple[str, ...]
    trials: int
    seed: int
    keep_drops: bool
    options: dict[str, Any]
    points: tuple[Point, ...]

    def to_dict(self) -> dict[str, Any]:
        """The plan as plain values, laid out like a configuration file."""
        return {
            "schemes": list(self.schemes),
            "trials": self.trials,
            "seed": self.seed,
            "keep_drops": self.keep_drops,
            **self.options,
            **self.scenario.to_dict(),
            "vary": self.vary,
        }


def make_plan(
    scenario: Scenario,
    vary: Mapping[str, Iterable[Any]],
    *,
    schemes: str | Iterable[str],
    trials: int,
    seed: int,
    keep_drops: bool,
    options: Mapping[str, Any],
) -> Plan:
    """Check the arguments of `sweep`, and every point of its grid."""
    if not isinstance(scenario, Scenario):
        raise TypeError(
            f"scenario must be a swipt.Scenario, not {type(scenario).__name__}: "
            "call sweep(Scenario(...), {'min_harvest': [...]})"
        )
    if not isinstance(keep_drops, bool):
        raise TypeError(f"keep_drops must be true or false, not {keep_drops!r:.60}")
    for name in options:
        if name in SCENARIO_KEYS:
            raise TypeError(f"{name} is a setting of the scenario: give it to Scenario, or in vary")
        check_key("option", name, (*SOLVER_KEYS, *SHARED_KEYS, "vary"))
    fixed = {name: _plain(value) for name, value in options.items() if value is not None}
    names = _checked_schemes(schemes)
    axes = checked_axes(vary)
    points = tuple(
        _point(scenario, dict(zip(axes, values, strict=True)), names, fixed)
        for values in itertools.product(*axes.values())
    )
    _check_used([*fixed, *axes], points)
    return Plan(
        scenario=scenario,
        vary=_distinct_values(axes, points),
        schemes=names,
        trials=_settings.integer("trials", trials, 1, MAX_DROPS),
        seed=_settings.integer("seed", seed, 0, MAX_SEED),
        keep_drops=keep_drops,
        options=fixed,
        points=points,
    )


def check_key(kind: str, name: str, valid: Iterable[str]) -> None:
    """Refuse a key that is not `valid`, with the nearest one that is."""
    if name in _REFUSED:
        raise ValueError(f"a sweep takes no {name}: {_REFUSED[name]}")
    if name not in valid:
        raise ValueError(unknown(kind, name, valid))


def checked_axes(vary: object) -> dict[str, list[Any]]:
    """The values of each varied setting as a list, with None for the word that stands for it."""
    if not isinstance(vary, Mapping):
        raise TypeError(f"vary must map each setting to a list of values, not {vary!r:.60}")
    axes = {}
    for name, values in vary.items():
        if name in SHARED_KEYS:
            raise ValueError(
                f"{name} is the same at every point: take it out of vary "
                "(in a file, move it above the first [table])"
            )
        check_key("setting to vary", name, (*SCENARIO_KEYS, *SOLVER_KEYS))
        listed = itertools.islice(_sequence(f"vary.{name}", values), MAX_POINTS + 1)
        axes[name] = [None if _is_none(value) else value for value in listed]
        if not axes[name]:
            raise ValueError(f"vary.{name} is empty: give at least one value")
    if math.prod(map(len, axes.values())) > MAX_POINTS:
        raise ValueError(f"vary makes a grid of over {MAX_POINTS:,} points: split the sweep")
    return axes


def _sequence(name: str, values: Any) -> Iterable[Any]:
    # A set is refused because its order, and so the sweep, would change from run to run.
    if isinstance(values, str | bytes | Mapping | set | frozenset) or not np.iterable(values):
        raise TypeError(f"{name} must be a list of values, not {values!r:.60}")
    return iter(values)


def _is_none(value: object) -> bool:
    return isinstance(value, str) and value.lower() == NONE


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return [_plain(item) for item in value] if isinstance(value, list | tuple | range) else value


def _checked_schemes(schemes: str | Iterable[str]) -> tuple[str, ...]:
    listed = [schemes] if isinstance(schemes, str) else _sequence("schemes", schemes)
    names = tuple(_settings.choice("scheme", name, SCHEMES) for name in listed)
    if not names or len(set(names)) < len(names):
        raise ValueError(f"schemes must name one or more of {', '.join(SCHEMES)}, each once")
    return names


def _point(
    base: Scenario, given: dict[str, Any], schemes: tuple[str, ...], fixed: dict[str, Any]
) -> Point:
    varied = {name: _plain(value) for name, value in given.items() if name in SOLVER_KEYS}
    try:
        scenario = base.replace(**{name: given[name] for name in given if name not in varied})
        options = tuple(_solver_options(scenario, scheme, fixed | varied) for scheme in schemes)
    except (TypeError, ValueError) as error:
        if not given:
            raise
        place = ", ".join(f"{name}={_plain(value)!r:.40}" for name, value in given.items())
        raise type(error)(f"at {place}: {error}") from None
    settings = scenario.to_dict() | varied
    values = {name: NONE if settings.get(name) is None else settings[name] for name in given}
    return Point(values, scenario, options)


def _solver_options(scenario: Scenario, scheme: str, given: dict[str, Any]) -> dict[str, Any]:
    chosen = (scheme, given.get("method") or "certified")
    options = {"scheme": scheme} | {
        name: value
        for name, value in given.items()
        if value is not None and _ONLY_FOR.get(name, scheme) in chosen
    }
    if given:
        # `solve` owns the rules for its options. Let it judge them on a problem with no work in it.
        silent = np.zeros((scenario.num_irs, scenario.num_subcarriers))
        solve(Problem(silent, noise_power=1.0, max_power=1.0), **options)  # type: ignore[arg-type]
    return options


def _check_used(names: list[str], points: tuple[Point, ...]) -> None:
    used = {name for point in points for options in point.options for name in options}
    for name in names:
        if name in _ONLY_FOR and name not in used:
            raise ValueError(
                f'{name} applies to "{_ONLY_FOR[name]}", which this sweep does not run: '
                f"add that, or leave {name} out"
            )


def _distinct_values(axes: dict[str, list[Any]], points: tuple[Point, ...]) -> dict[str, list[Any]]:
    """Each axis in the form that the scenario keeps, so "100 uW" and 1e-4 are one value."""
    vary, stride = {}, len(points)
    for name, given in axes.items():
        stride //= len(given)
        vary[name] = [points[index * stride].values[name] for index in range(len(given))]
        for index, value in enumerate(vary[name]):
            if vary[name].index(value) < index:
                raise ValueError(f"vary.{name} lists {given[index]!s:.60} twice: remove one")
    return vary
