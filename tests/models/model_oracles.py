"""The extended model from its definitions, with no reduction to the linear problem."""

import numpy as np
from solver_oracles import best_rate_by_search, secrecy_rate


def overheard(irs, ers, outsiders, eavesdroppers, colluding):
    """(K1, N) gains, from a list of each IR's listeners."""
    rows = []
    for k in range(len(irs)):
        listeners = [np.zeros(irs.shape[-1]), *outsiders]
        if eavesdroppers in ("all", "ers"):
            listeners += list(ers)
        if eavesdroppers == "all":
            listeners += [gains for j, gains in enumerate(irs) if j != k]
        rows.append(np.sum(listeners, axis=0) if colluding else np.max(listeners, axis=0))
    return np.array(rows)


def worst_snrs(problem):
    """(K1, N) gains over the noise of each IR and of its eavesdroppers, in the worst case."""
    heard = overheard(
        problem.ir_gains,
        problem.er_gains,
        problem.eve_gains,
        problem.eavesdroppers,
        problem.colluding,
    )
    error, noise = problem.csi_error, problem.noise_power
    return problem.ir_gains * (1 - error) ** 2 / noise, heard * (1 + error) ** 2 / noise


def harvested(problem, power):
    """(..., K2) worst-case harvest of powers (..., N), by the harvesters' forward curves."""
    received = power @ problem.er_gains.T * (1 - problem.csi_error) ** 2
    if problem.harvester is None:
        return problem.efficiency * received
    return np.stack([h.output(received[..., i]) for i, h in enumerate(problem.harvester)], -1)


def objective(problem, power, an_ratio, assignment):
    ir, eve = worst_snrs(problem)
    chosen = assignment, np.arange(problem.num_subcarriers)
    rates = (assignment >= 0) * secrecy_rate(power, an_ratio, ir[chosen], eve[chosen])
    return problem.weights[assignment] @ rates


def brute_force(problem, scheme="optimal"):
    """The best objective on two subcarriers, trying every IR on each; -inf if nothing fits.

    More power never lowers a rate or a harvest, so the search is over splits of the budget.
    """
    ir, eve = worst_snrs(problem)
    weights = problem.weights[:, None]
    if scheme == "fixed_assignment":
        weights = weights * np.eye(problem.num_irs, 2)
    share = {"fixed_an": 0.5, "no_an": 0.0}.get(scheme)

    low, high, best = 0.0, 1.0, -np.inf
    for _ in range(4):
        split = np.linspace(low, high, 201)
        power = problem.max_power * np.column_stack([split, 1 - split])
        each = power[:, None, :]
        if share is None:
            rates = best_rate_by_search(each, ir, eve)
        else:
            rates = secrecy_rate(each, share, ir, eve)
        fits = (harvested(problem, power) >= problem.min_harvest).all(axis=1)
        values = np.where(fits, (weights * rates).max(axis=1).sum(axis=1), -np.inf)
        winner = values.argmax()
        best = max(best, values[winner])
        low, high = split[max(winner - 1, 0)], split[min(winner + 1, 200)]
    return best
