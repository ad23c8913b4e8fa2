"""How far the harvest demands or the rate floors can be raised, and who stops them."""

import functools
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._checks import Floats, plain
from ._reduction import met_demand, required_input
from .harvesters import Harvester
from .problem import Problem, core_threads, require_problem

Bools = NDArray[np.bool_]

_PRECISION = 1e-11
# A margin below this counts as 0.
_NEGLIGIBLE = 1e-200
_MOST_CUTS = 50
_VERDICT = ("margin", "upper_bound", "solved")


class Margin(NamedTuple):
    """The multiple of the demands that is reached, and the most that could be; both (...)."""

    reached: Floats
    bound: Floats
    solved: Bools
    """False where the search stalled before the two met."""
    limiting: Bools
    """(..., K2) The ERs whose demands keep the margin from being larger."""


def harvest_margin(problem: Problem, *, threads: int | None = None) -> float | Floats:
    """The largest t such that every ER can harvest t times its demand.

    It has the problem's batch shape, is at least 1 exactly where the demands can be met, and is
    infinite where nothing is demanded. It depends on the powers alone, so on no scheme, goal or
    rate floor. Should its linear programme stall, a warning says so, and the value is one that
    can be reached.

    Args:
        problem: The channels, limits and demands.
        threads: How many threads share a batch, as in `solve`.
    """
    require_problem(problem)
    margin: float | Floats = plain(vouched(find_margin(problem, threads, limiting=False)))
    return margin


def vouched(margin: Margin) -> Floats:
    """The margin's value, with a warning for the caller's caller where it is only a lower bound."""
    if not margin.solved.all():
        first = tuple(np.argwhere(~margin.solved)[0].tolist())
        count = f" on {np.count_nonzero(~margin.solved)} of {margin.solved.size} instances"
        warnings.warn(
            f"the search for the harvest margin stalled{count if first else ''}: "
            f"{f'at {first}, ' if first else ''}{margin.reached[first]:.12g} can be reached, and "
            f"the true margin may be up to {margin.bound[first]:.12g}",
            RuntimeWarning,
            stacklevel=3,
        )
    return margin.reached


def find_margin(problem: Problem, threads: int | None, *, limiting: bool = True) -> Margin:
    """The harvest margin with its evidence. Without `limiting`, that field may name no ER."""
    threads = core_threads(threads, problem.batch_shape)
    if problem.harvester:
        return _nonlinear_margin(problem, problem.harvester, threads, limiting)
    found = _core.margin(problem._core_inputs, threads)
    return Margin(*(np.asarray(found[key]) for key in (*_VERDICT, "limiting")))


def margin_and_limits(problem: Problem) -> tuple[Floats, Bools]:
    """The margin (...), and which ERs limit it (..., K2)."""
    margin = find_margin(problem, None)
    return vouched(margin), margin.limiting


def find_rate_margin(problem: Problem, options: Mapping[str, Any], threads: int | None) -> Floats:
    """(...) The largest multiple of the floors that the scheme of `options` is found to reach.

    That is the max-min optimum with the floors as weights. It is infinite with no floor, and NaN
    where no allocation meets the demands.
    """
    floors = problem.min_rate
    wanted = np.asarray(floors.any(axis=-1))
    if not wanted.any():
        return np.full(problem.batch_shape, np.inf)
    weights = np.ascontiguousarray(np.where(wanted[..., None], floors, 1.0))
    inputs = problem._core_inputs | {"goal": "max_min", "weights": weights, "min_rate": 0.0}
    found = _core.optimise(inputs, dict(options), core_threads(threads, problem.batch_shape))
    return np.where(wanted, found["objective"], np.inf)


def _nonlinear_margin(
    problem: Problem, harvesters: Sequence[Harvester], threads: int, limiting: bool
) -> Margin:
    """Closes in on t from both sides with the linear programme for the RF power of t demands.

    What the programme reaches is a multiple that can be met. Its prices rule out every t whose RF
    inputs cost more than 1, and the largest t that they leave is tried next.
    """
    batch = problem.batch_shape
    demand = problem.min_harvest.reshape(-1, len(harvesters))
    asking = demand > 0

    def multiples(watts: Any, rows: Any) -> Floats:
        with np.errstate(all="ignore"):
            return np.where(asking[rows], watts / demand[rows], np.inf)

    def needed(t: Floats, rows: Any) -> Floats:
        return required_input(harvesters, t[:, None] * demand[rows])

    def programme(t: Floats, rows: Any) -> tuple[dict[str, Any], Floats]:
        inputs = np.zeros(demand.shape)  # An instance with no demand costs the core nothing.
        inputs[rows] = needed(t, rows)
        changed = {"min_harvest": inputs.reshape(*batch, -1)}
        return _core.margin(problem._core_inputs | changed, threads), inputs[rows]

    def excess(prices: Floats, rows: Any, t: Floats, part: Any) -> Floats:
        return np.asarray((prices[rows[part]] * needed(t, rows[part])).sum(axis=-1) - 1)

    saturation = multiples([harvester.max_output for harvester in harvesters], ...).min(axis=-1)
    # A curve may only approach its saturation, so stay a little below it.
    ceiling = np.minimum(saturation * (1 - _PRECISION / 4), 1 / _NEGLIGIBLE)
    wanted = np.asarray(asking.any(axis=-1))
    low, high = np.where(wanted, 0.0, np.inf), np.where(wanted, ceiling, np.inf)
    solved, rows = ~wanted, np.flatnonzero(wanted)
    # The demands as given come first, so that the margin agrees with `solve` about them.
    t = np.ones(len(rows))
    t = np.where(np.isfinite(needed(t, rows)).all(axis=-1), t, high[rows] / 2)

    for _ in range(_MOST_CUTS):
        if not len(rows):
            break
        found, inputs = programme(t, rows)
        linear, most, certain = (np.ravel(found[key])[rows] for key in _VERDICT)
        with np.errstate(invalid="ignore"):
            each = multiples(met_demand(harvesters, linear[:, None] * inputs), rows)
        reached = np.minimum(each.min(axis=-1), high[rows])
        # Whether t itself is met is for the programme to say, and not for a curve's rounding.
        reached = np.where(linear >= 1, reached.clip(min=t), reached.clip(max=np.nextafter(t, 0)))
        low[rows] = np.maximum(low[rows], reached)
        high[rows] = np.where(most > 0, np.where(most < 1, t, high[rows]), 0.0)

        cut, tried = functools.partial(excess, found["prices"].reshape(demand.shape), rows), t
        t, high[rows] = _last_root(cut, np.maximum(low[rows], _NEGLIGIBLE), high[rows])
        closed = high[rows] <= np.maximum(low[rows] * (1 + _PRECISION), _NEGLIGIBLE)
        # The cuts get no sharper than the programme. Near saturation, though, a t that hardly
        # differs from the last can need far less input.
        exact = certain & (np.abs(linear - 1) <= 10 * _PRECISION)
        repeated = (np.abs(t - tried) <= _PRECISION * tried) & (exact | ~certain)
        solved[rows] = closed | (repeated & exact)
        rows, t = rows[~(closed | repeated)], t[~(closed | repeated)]

    # An input may jump at the margin, so the ERs that limit it show only just beyond it.
    beyond = np.maximum(np.maximum(low, high) * (1 + _PRECISION), _NEGLIGIBLE)
    return Margin(
        np.where(low < _NEGLIGIBLE, 0.0, low).reshape(batch),
        np.maximum(high, low).reshape(batch),
        solved.reshape(batch),
        programme(beyond[wanted], wanted)[0]["limiting"]
        if limiting
        else np.zeros_like(asking).reshape(*batch, len(harvesters)),
    )


def _last_root(
    excess: Callable[[Floats, Any], Floats], low: Floats, high: Floats
) -> tuple[Floats, Floats]:
    """Narrow each range to where a rising function, which may jump, passes 0.

    `excess(t, part)` evaluates it for the ranges with the indices `part`. This is the rule of
    false position, in the Illinois form, with a halving at every fourth step.
    """
    low, high = np.minimum(low, high), high.copy()
    part = np.flatnonzero(high > low * (1 + _PRECISION / 4))
    if not len(part):
        return low, high
    below, above = excess(low[part], part), excess(high[part], part)
    low[part] = np.where(above <= 0, high[part], low[part])
    high[part] = np.where(below >= 0, low[part], high[part])
    side, step = np.zeros(len(part)), 0
    while (still := high[part] > low[part] * (1 + _PRECISION / 4)).any():
        part, below, above, side = part[still], below[still], above[still], side[still]
        left, right, step = low[part], high[part], step + 1
        t = (
            left + (right - left) * below / (below - above)
            if step % 4
            else np.sqrt(left) * np.sqrt(right)
        )
        t = np.clip(t, left * (1 + _PRECISION / 8), right * (1 - _PRECISION / 8))
        value = excess(t, part)
        over = value > 0
        low[part], high[part] = np.where(over, left, t), np.where(over, t, right)
        below = np.where(over, np.where(side > 0, below / 2, below), value)
        above = np.where(over, value, np.where(side < 0, above / 2, above))
        side = np.where(over, 1.0, -1.0)
    return low, high
