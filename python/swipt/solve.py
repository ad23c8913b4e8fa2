"""Checks the solver's options and hands a problem to the C++ core."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _checks as check
from . import _core
from ._reduction import harvester_output
from ._settings import integer
from .problem import Problem, require_problem
from .result import Result

# The core numbers schemes, methods and statuses in these orders.
SCHEMES = ("optimal", "suboptimal", "fixed_an", "fixed_assignment", "no_an")
METHODS = ("certified", "subgradient")
_STATUSES = ("optimal", "feasible", "infeasible", "not_found")

_REL_GAP = check.Rule(0.0, 1.0, lambda _: "it must be a fraction from 0 to 1, such as 1e-6")
_SECONDS = check.Rule(0.0, math.inf, lambda _: "it must be a number of seconds, or None")
_STEP = check.Rule(check.SMALLEST, 1e6, lambda _: "a step must be positive and at most 1e6")


def solve(
    problem: Problem,
    *,
    scheme: str = "optimal",
    method: str = "certified",
    rel_gap: float = 1e-6,
    time_limit: float | None = None,
    threads: int | None = None,
    max_nodes: int | None = None,
    an_ratio: float | None = None,
    assignment: ArrayLike | None = None,
    max_iterations: int | None = None,
    step: ArrayLike | None = None,
    history: bool = False,
) -> Result:
    """Maximise the weighted secrecy rate of `problem`, or of each instance in its batch.

    Args:
        problem: See `Problem` for the objective and the constraints.
        scheme: "optimal" chooses everything. "fixed_an" fixes the AN share, "no_an" fixes it at 0
            and "fixed_assignment" fixes each subcarrier's IR; each is solved to its own optimum.
            "suboptimal" is the paper's equal-power heuristic, Algorithm 3.
        method: "certified" branches until the optimum is proven. "subgradient" is the paper's
            Algorithm 2, followed by the recovery of a feasible allocation.
        rel_gap: An allocation is optimal when the proven bound is within this share of it.
        time_limit: Seconds per instance, after which the best allocation so far is returned.
        threads: How many threads share a batch; by default, one per available core. The numbers
            in the result do not depend on it.
        max_nodes: Most relaxations per instance for the certified method. By default the search
            ends after 100,000, or after about half a second's worth of arithmetic.
        an_ratio: The AN share of "fixed_an", from 0 to 1; 0.5 by default.
        assignment: (..., N) IR index per subcarrier for "fixed_assignment", with -1 for no
            secret data; by default subcarrier n goes to IR n mod K1.
        max_iterations: Most subgradient iterations; 5,000 by default.
        step: Replaces the adaptive subgradient step. A number s takes the step s / sqrt(t + 1)
            at iteration t; a sequence gives each step, and its last entry repeats. A step is the
            length of the move in the prices, relative to the starting price of power.
        history: Keep the dual value of each subgradient iteration in `Result.history`.
    """
    require_problem(problem)
    scheme_code = check.choice("scheme", scheme, SCHEMES)
    method_code = check.choice("method", method, METHODS)
    options: dict[str, Any] = {
        "scheme": scheme,
        "method": method,
        "rel_gap": check.scalar("rel_gap", rel_gap, _REL_GAP),
    }
    if time_limit is not None:
        options["time_limit"] = check.scalar("time_limit", time_limit, _SECONDS)
    if max_nodes is not None:
        _only_with("max_nodes", "method", "certified", method)
        options["max_nodes"] = integer("max_nodes", max_nodes, 1)
    if an_ratio is not None:
        _only_with("an_ratio", "scheme", "fixed_an", scheme)
        options["an_ratio"] = check.scalar("an_ratio", an_ratio, check.SHARE)
    if assignment is not None:
        _only_with("assignment", "scheme", "fixed_assignment", scheme)
        options["assignment"] = _checked_assignment(assignment, problem)
    if max_iterations is not None:
        _only_with("max_iterations", "method", "subgradient", method)
        options["max_iterations"] = integer("max_iterations", max_iterations, 1, 10**8)
    if step is not None:
        _only_with("step", "method", "subgradient", method)
        options["step"] = check.real("step", step, _STEP)
        if np.ndim(options["step"]) > 1 or not np.size(options["step"]):
            raise ValueError("step must be one number or a non-empty, flat sequence of numbers")
    if check.flag("history", history):
        _only_with("history", "method", "subgradient", method)
        options["history"] = True

    fields = _core.solve(
        problem._core_inputs,
        scheme_code,
        method_code,
        options,
        0 if threads is None else integer("threads", threads, 1),
    )
    code = fields["status"]
    fields["status"] = np.take(_STATUSES, code) if problem.batch_shape else _STATUSES[code]
    fields["harvested"] = harvester_output(problem.harvester, fields["harvested"])
    # Filling the instance directly spares a frozen dataclass's slow assignment of each field.
    result = object.__new__(Result)
    vars(result).update(fields, problem=problem, options=options)
    return result


def _only_with(option: str, setting: str, needed: str, given: str) -> None:
    if given != needed:
        raise ValueError(
            f'{option} applies to {setting}="{needed}", not "{given}": '
            f"change the {setting} or leave {option} out"
        )


def _checked_assignment(assignment: ArrayLike, problem: Problem) -> np.ndarray:
    indices = check.assignment(assignment, problem.num_irs)
    wanted = (*problem.batch_shape, problem.num_subcarriers)
    pairs = zip(reversed(indices.shape[:-1]), reversed(problem.batch_shape), strict=False)
    fits = indices.shape[-1:] == wanted[-1:] and indices.ndim <= len(wanted)
    if not fits or any(given not in (1, size) for given, size in pairs):
        raise ValueError(
            f"assignment has shape {indices.shape}: it needs one IR index per subcarrier, "
            f"in a shape that broadcasts to {wanted}"
        )
    return indices
