"""Answers from definitions, exhaustive search and other solvers, sharing no code with swipt."""

import itertools

import numpy as np
from scipy.optimize import linprog


def secrecy_rate(power, share, ir, eve, residual=0.0):
    """Bits per symbol, from the two receivers' SINRs. `ir` and `eve` are gains over the noise."""
    signal, noise = (1 - share) * power, share * power
    heard = np.log1p(ir * signal / (1 + residual * ir * noise))
    overheard = np.log1p(eve * signal / (1 + eve * noise))
    return np.maximum(heard - overheard, 0) / np.log(2)


def gains_over_noise(problem):
    """For each IR and subcarrier, its own gain and the largest of all the other receivers'."""
    everyone = np.vstack([problem.ir_gains, problem.er_gains]) / problem.noise_power
    others = [np.delete(everyone, k, axis=0).max(axis=0, initial=0) for k in range(problem.num_irs)]
    return everyone[: problem.num_irs], np.array(others)


def subcarrier_rates(problem, power, share, assignment, residual=0.0):
    ir, eve = gains_over_noise(problem)
    chosen = assignment, np.arange(problem.num_subcarriers)
    return (assignment >= 0) * secrecy_rate(power, share, ir[chosen], eve[chosen], residual)


def assert_keeps_its_promises(result):
    """Rescores one allocation from the definitions and checks every field that describes it."""
    problem, power, share, who = result.problem, result.power, result.an_ratio, result.assignment
    assert result.status in ("optimal", "feasible")

    harvested = problem.efficiency * (problem.er_gains @ power)
    assert power.min() >= 0
    assert power.max() <= problem.peak_power * (1 + 1e-9)
    assert power.sum() <= problem.max_power * (1 + 1e-9)
    assert (harvested >= problem.min_harvest * (1 - 1e-9)).all()
    np.testing.assert_allclose(result.harvested, harvested, rtol=1e-11)

    assert ((share >= 0) & (share <= 1)).all()
    assert ((who >= -1) & (who < problem.num_irs)).all()
    assert (share[who < 0] == 1).all()
    assert (power[who >= 0] > 0).all()

    rates = subcarrier_rates(problem, power, share, who, problem.an_residual)
    ir_rates = np.array([rates[who == k].sum() for k in range(problem.num_irs)])
    np.testing.assert_allclose(result.ir_rates, ir_rates, rtol=1e-9, atol=1e-12)
    np.testing.assert_allclose(result.objective, problem.weights @ ir_rates, rtol=1e-9, atol=1e-12)

    assert result.upper_bound >= result.objective
    if result.status == "optimal":
        allowed = max(result.options["rel_gap"] * result.upper_bound, 1e-9)
        assert result.upper_bound - result.objective <= allowed


def best_rate_by_search(power, ir, eve):
    """The largest rate over the AN share, by ternary search: the rate is concave in the share."""
    low, high = np.zeros(np.broadcast(power, ir, eve).shape), 1.0

    def varying_part(share):
        return np.log1p(ir * (1 - share) * power) + np.log1p(eve * share * power)

    for _ in range(40):
        left, right = (2 * low + high) / 3, (low + 2 * high) / 3
        rises = varying_part(left) < varying_part(right)
        low, high = np.where(rises, left, low), np.where(rises, high, right)
    return secrecy_rate(power, low, ir, eve)


def brute_force(problem, *, an_ratio=None, assignment=None, steps=240):
    """The best objective over a grid of powers, refined around its best point. -inf if none fits.

    Every value returned belongs to a feasible allocation. Only for two or three subcarriers.
    """
    ir, eve = gains_over_noise(problem)
    weights = problem.weights[:, None] * np.ones_like(ir)
    if assignment is not None:
        weights *= np.arange(problem.num_irs)[:, None] == assignment
    cap = min(problem.peak_power, problem.max_power)
    count = problem.num_subcarriers

    def value(power):
        """The best weighted rate of each subcarrier, for each row of powers."""
        each = power[:, None, :]
        if an_ratio is None:
            rates = best_rate_by_search(each, ir, eve)
        else:
            rates = secrecy_rate(each, an_ratio, ir, eve)
        return (weights * rates).max(axis=1)

    # More power never lowers a rate or a harvest, so the last subcarrier takes all that is left.
    indices = np.array(list(itertools.product(range(steps + 1), repeat=count - 1)), dtype=int)
    indices = np.column_stack([indices, indices.sum(axis=1)])
    low, width, best = np.zeros(count - 1), cap, -np.inf
    for _ in range(3):
        axes = low + np.linspace(0, width, steps + 1)[:, None]
        rest = problem.max_power - low.sum() - np.arange((count - 1) * steps + 1) * width / steps
        table = np.column_stack([np.resize(axes, (len(rest), count - 1)), rest]).clip(0, cap)
        power = np.take_along_axis(table, indices, axis=0)
        objective = np.take_along_axis(value(table), indices, axis=0).sum(axis=1)
        fits = power.sum(axis=1) <= problem.max_power * (1 + 1e-13)
        fits &= (problem.efficiency * (power @ problem.er_gains.T) >= problem.min_harvest).all(1)
        if not fits.any():
            break
        winner = np.where(fits, objective, -np.inf).argmax()
        best, width = max(best, objective[winner]), width / 15
        low = power[winner, :-1] - width / 2
    return best


def margin_by_linprog(problem):
    """The largest t such that some powers give every ER t times its demand."""
    asking = problem.min_harvest > 0
    rows = problem.efficiency[asking, None] * problem.er_gains[asking] * problem.max_power
    rows = rows / problem.min_harvest[asking, None]
    unit = rows.max(axis=1).min() or 1.0  # keeps t near one, as HiGHS's tolerances are absolute
    count = problem.num_subcarriers
    found = linprog(
        c=[0] * count + [-1],
        A_ub=np.block([[np.ones(count), 0], [-rows / unit, np.ones((len(rows), 1))]]),
        b_ub=[1] + [0] * len(rows),
        bounds=[(0, min(problem.peak_power / problem.max_power, 1))] * count + [(0, None)],
        options={"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10},
    )
    assert found.success
    return -found.fun * unit


def water_filling(floors, budget, peak=np.inf, weights=1.0):
    """The powers that maximise sum(weights * log(1 + power / floors)), by bisection."""
    low, high = 0.0, np.max((floors + budget) / weights)
    for _ in range(200):
        level = (low + high) / 2
        power = np.clip(weights * level - floors, 0, peak)
        low, high = (level, high) if power.sum() < budget else (low, level)
    return power
