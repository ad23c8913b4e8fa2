"""The goal's value and the rate floors, at the rates that a run predicted or measured."""

import numpy as np

from swipt.link._arrays import Bools, Floats, Ints
from swipt.problem import Problem


def goal_value(problem: Problem, rates: Floats, power: float) -> float:
    """What `Result.objective` would be at these `rates` (K1,) and this total `power`."""
    weights = problem.weights
    counted = weights > 0
    match problem.goal:
        case "max_min":
            return float(np.min(rates[counted] / weights[counted]))
        case "proportional_fair":
            return float(np.prod(rates[counted] ** (weights[counted] / weights.sum())))
        case "min_power":
            return power
        case "energy_efficiency":
            return float(weights @ rates / (power + problem.circuit_power))
    return float(weights @ rates)


def floors_met(
    floors: Floats, predicted: Floats, measured: Floats, subcarriers: Ints, symbols: int
) -> Bools:
    """Which `measured` rates reach their floors, for IRs with so many `subcarriers` each.

    An optimum sits exactly on its floors, so half of its measurements fall just short. A floor
    that the prediction meets is therefore allowed three standard errors. On one subcarrier, each
    of the two logarithms of a secrecy rate scatters by at most about sqrt(1 / (2 symbols)) nats.
    """
    error = np.sqrt(subcarriers / symbols) / np.log(2)
    allowed = np.where(predicted >= floors * (1 - 1e-6), 3 * error, 0)
    return measured + allowed >= floors
