"""Scores any allocation against a problem."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _checks as check
from . import _core
from ._checks import Floats
from ._reduction import harvester_output
from .problem import Power, Problem, require_problem

_TOLERANCE = 1e-9


@dataclasses.dataclass(frozen=True, kw_only=True, eq=False)
class Evaluation:
    """Rates, harvests and violations of an allocation; (...) is the batch shape.

    Each violation is relative to its limit, and 0 where the constraint holds.

    Attributes:
        objective: (...) Weighted secrecy rate in bits per OFDM symbol.
        spectral_efficiency: (...) `objective` per subcarrier, in bit/s/Hz.
        ir_rates: (..., K1) Unweighted secrecy rate of each IR.
        subcarrier_rates: (..., N) Unweighted secrecy rate on each subcarrier.
        harvested: (..., K2) Watts.
        budget_violation: (...) Excess over `max_power`.
        peak_violation: (...) Largest excess over `peak_power`.
        harvest_violation: (..., K2) Shortfall from `min_harvest`.
        violation: (...) The worst of the three.
        feasible: (...) Whether `violation` is at most 1e-9.
    """

    objective: Any
    spectral_efficiency: Any
    ir_rates: Floats
    subcarrier_rates: Floats
    harvested: Floats
    budget_violation: Any
    peak_violation: Any
    harvest_violation: Floats
    violation: Any
    feasible: Any


def evaluate(
    problem: Problem,
    power: Power,
    an_ratio: ArrayLike,
    assignment: ArrayLike,
    *,
    an_residual: ArrayLike = 0.0,
) -> Evaluation:
    """The rates, harvests and constraint violations of any allocation.

    The allocation broadcasts against the problem's batch. An instance whose powers are all NaN,
    as `solve` leaves one with no allocation, scores NaN and is not feasible.

    Args:
        problem: The channels, limits and demands.
        power: (..., N) Watts per subcarrier.
        an_ratio: (..., N) Share of each power that is artificial noise.
        assignment: (..., N) IR index per subcarrier, or -1 for no secret data.
        an_residual: Scalar or (...): the share of the AN power that the IR fails to cancel.
            At 1 this is the traditional AN of the paper's Appendix B.
    """
    require_problem(problem)
    size = problem.num_subcarriers
    powers, no_power = _without_blank_rows(power)
    shares, no_share = _without_blank_rows(an_ratio)
    allocation = {
        "power": check.power("power", powers, check.DEMAND),
        "an_ratio": check.real("an_ratio", shares, check.SHARE),
        "assignment": check.assignment(assignment, problem.num_irs),
    }
    residual = check.real("an_residual", an_residual, check.SHARE)
    batches = {name: check.last_axis(name, x, size, "subcarrier") for name, x in allocation.items()}
    batch = check.common_batch(
        {"problem": problem.batch_shape, **batches, "an_residual": np.shape(residual)}
    )
    watts, share, index = (
        np.ascontiguousarray(np.broadcast_to(x, (*batches[name], size)))
        for name, x in allocation.items()
    )
    inputs = problem._core_inputs._replace(batch_shape=batch)
    objective, ir_rates, rates, received = _core.evaluate(inputs, watts, share, index, residual)

    harvested = harvester_output(problem.harvester, received)
    demand = problem.min_harvest
    shortfall = np.maximum(demand - harvested, 0) / np.where(demand > 0, demand, 1)
    budget = np.maximum(watts.sum(axis=-1) / problem.max_power - 1, 0)
    peak = np.maximum(watts.max(axis=-1) / problem.peak_power - 1, 0)
    worst = np.maximum(np.maximum(budget, peak), shortfall.max(axis=-1, initial=0))

    blank = np.broadcast_to(no_power | no_share, batch)

    def per_instance(values: ArrayLike) -> Any:
        filled = np.where(blank, np.nan, values)
        return filled if batch else float(filled)

    def per_item(values: Floats) -> Floats:
        return np.where(np.expand_dims(blank, -1), np.nan, values)

    return Evaluation(
        objective=per_instance(objective),
        spectral_efficiency=per_instance(objective / size),
        ir_rates=per_item(ir_rates),
        subcarrier_rates=per_item(rates),
        harvested=per_item(harvested),
        budget_violation=per_instance(budget),
        peak_violation=per_instance(peak),
        harvest_violation=per_item(shortfall),
        violation=per_instance(worst),
        feasible=per_instance(worst) <= _TOLERANCE,
    )


def _without_blank_rows(values: Any) -> tuple[Any, Any]:
    """`values` with zeros for each instance that is NaN throughout, and which those were."""
    if isinstance(values, np.ndarray) and values.dtype.kind == "f" and values.ndim and values.size:
        blank = np.isnan(values).all(axis=-1)
        if blank.any():
            return np.where(np.expand_dims(blank, -1), 0.0, values), blank
    return values, np.False_
