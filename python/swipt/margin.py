"""How far the harvest demands can be raised, and which ERs stop them."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._checks import Floats
from ._reduction import required_input
from .harvesters import Harvester
from .problem import Problem, require_problem

_RELATIVE_PRECISION = 1e-13


def harvest_margin(problem: Problem) -> float | Floats:
    """The largest t such that every ER can harvest t times its demand.

    It has the problem's batch shape, is at least 1 exactly where the demands can be met, and is
    infinite where nothing is demanded. It depends on the powers alone, so on no scheme.
    """
    require_problem(problem)
    margin, _ = margin_and_limits(problem)
    return margin if problem.batch_shape else float(margin)


def margin_and_limits(problem: Problem) -> tuple[Floats, NDArray[np.bool_]]:
    """The margin (...), and which ERs limit it (..., K2)."""
    if problem.harvester:
        return _nonlinear_margin(problem, problem.harvester)
    return _core.harvest_margin(problem._core_inputs)


def _nonlinear_margin(
    problem: Problem, harvesters: Sequence[Harvester]
) -> tuple[Floats, NDArray[np.bool_]]:
    """Bisects on t, asking the linear programme whether the RF power for t demands is there."""
    demand = problem.min_harvest
    wanted = demand.any(axis=-1)

    def linear(factor: Floats) -> tuple[Floats, NDArray[np.bool_]]:
        needed = required_input(harvesters, demand * factor[..., None])
        return _core.harvest_margin(problem._core_inputs._replace(min_harvest=needed))

    as_given = linear(np.ones(problem.batch_shape))[0]
    # Positive doubles are ordered like their bit patterns, so halving the distance between the
    # patterns finds a margin of any size in a few dozen steps.
    low = np.where(as_given > 1, 1.0, 0.0).view(np.int64)
    high = np.where(as_given > 1, 1e200, 1.0).view(np.int64)
    while np.any(high - low > _RELATIVE_PRECISION * 2**52):
        middle = np.asarray(low + (high - low) // 2)
        met = linear(middle.view(np.float64))[0] > 1
        low, high = np.where(met, middle, low), np.where(met, high, middle)
    # Equality is enough for the demands as given, so that the margin agrees with `solve`.
    margin = np.maximum(low.view(np.float64), as_given >= 1)
    margin = np.where(margin < 1e-200, 0.0, margin)
    limits = linear(np.maximum(high.view(np.float64), 1e-200))[1]
    return np.where(wanted, margin, np.inf), limits
