"""Optima found with none of the solver's code or formulas.

A global stage on a grid of powers picks assignments, and SLSQP polishes powers and AN shares. Only
an allocation that is feasible by the definition counts, so no true bound can be beyond its value.
"""

import itertools

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp, minimize


def rate_table(cell, powers):
    """Rates and AN shares (K1, powers, N). The share comes from a grid that zooms in."""
    irs = range(len(cell.ir_gains))
    links = np.stack([cell.links(np.full(cell.size, k)) for k in irs], axis=1)[:, :, None]
    share = np.full((len(irs), len(powers), cell.size), cell.fixed_share or 0.0)
    for width in [] if cell.fixed_share is not None else [1, 1 / 16, 1 / 256]:
        trials = np.clip(share + width * np.linspace(-1, 1, 33)[:, None, None, None], 0, 0.9999)
        best = cell.secrecy(links, powers[:, None], trials).argmax(axis=0)
        share = np.take_along_axis(trials, best[None], axis=0)[0]
    return np.maximum(cell.secrecy(links, powers[:, None], share), 0), share


def polish(cell, power, share, assignment):
    """The value of the local optimum near an allocation, or None if that is not feasible."""
    size, tiny, inside = cell.size, 1e-30, 1e-9
    links, own = cell.links(assignment), np.arange(len(cell.ir_gains))[:, None] == assignment
    unit = max(power.max(), 1e-3 * cell.cap)
    floored, demanding, weighted = cell.min_rate > 0, cell.min_harvest > 0, cell.weights > 0
    start = cell.value(cell.ir_rates(power, share, assignment), power.sum()) or 1.0

    def rows(x):
        """The goal, then each constraint, at points (..., 2 N + 1) that end in a least rate."""
        p, least = unit * x[..., :size], x[..., -1:]
        rates = cell.secrecy(links, p, x[..., size:-1]) @ own.T
        spent = p.sum(axis=-1, keepdims=True)
        parts = [
            1 - inside - spent / cell.max_power,
            rates[..., floored] / cell.min_rate[floored] - 1 - inside,
            p @ cell.er_gains[demanding].T / cell.min_harvest[demanding] - 1 - inside,
        ]
        if cell.goal == "max_min":
            shares = rates[..., weighted] / cell.weights[weighted] / start
            return np.concatenate([-least, *parts, shares - least], axis=-1)
        value = cell.value(np.where(rates.real > 0, rates, tiny), spent[..., 0])
        return np.concatenate([-cell.sign * value[..., None] / start, *parts], axis=-1)

    def slopes(x):
        return rows(x + 1j * tiny * np.eye(len(x))).imag.T / tiny

    shares = (0, 1) if cell.fixed_share is None else (cell.fixed_share,) * 2
    x = minimize(
        lambda x: rows(x)[0],
        np.r_[power / unit, share, 1],
        jac=lambda x: slopes(x)[0].copy(),
        method="SLSQP",
        bounds=[(0, cell.cap / unit)] * size + [shares] * size + [(0, None)],
        constraints={"type": "ineq", "fun": lambda x: rows(x)[1:], "jac": lambda x: slopes(x)[1:]},
        options={"ftol": 1e-12, "maxiter": 60},
    ).x
    power = np.clip(unit * x[:size], 0, cell.cap)
    rates = cell.ir_rates(power, np.clip(x[size:-1], *shares), assignment)
    return cell.value(rates, power.sum()) if cell.violation(rates, power) <= 0 else None


def best_of(cell, values):
    return max((v for v in values if v is not None), key=lambda v: cell.sign * v, default=None)


def brute_force(cell, polished=4):
    """Tries every assignment at every combination of power levels. For up to three subcarriers."""
    levels = cell.cap * np.linspace(0, 1, 25) ** 2
    table, shares = rate_table(cell, levels)
    columns = np.arange(cell.size)
    grid = np.indices([len(levels)] * cell.size).reshape(cell.size, -1).T
    grid = grid[levels[grid].sum(axis=1) <= cell.max_power]
    starts = []
    for choice in itertools.product(*([-1, *cell.irs_for(n)] for n in columns)):
        assignment = np.array(choice)
        rates = table[assignment, grid, columns]
        useful = ((rates > 0) | (assignment < 0)).all(axis=1)
        if not useful.any():
            continue
        at, power = grid[useful], levels[grid[useful]]
        rates = rates[useful] @ (assignment[:, None] == np.arange(len(table)))
        value, violation = cell.value(rates, power.sum(axis=1)), cell.violation(rates, power)
        # The grid may miss a small feasible set, so points just outside one compete as well.
        for excused in (0, 0.05):
            excess = np.maximum(violation - excused, 0)
            i = np.lexsort([-cell.sign * value, excess])[0]
            start = (power[i], shares[assignment, at[i], columns], assignment)
            exact = value[i] if violation[i] <= 0 else None
            starts.append(((excused, excess[i], -cell.sign * value[i]), start, exact))
    starts.sort(key=lambda entry: entry[0])
    half = len(starts) // 2
    chosen = starts[:half][:polished] + starts[half:][:polished]
    distinct = {(*start[0], *start[2]): start for _, start, _ in chosen}.values()
    return best_of(cell, [*(polish(cell, *start) for start in distinct), starts[0][2]])


def piecewise_linear(cell):
    """A MILP on the rates' chords, by HiGHS. For the sum rate, max-min and the least power.

    Each subcarrier takes one piece of one IR's rate, and any blend of that piece's points. A piece
    is a run of points over which the rate is concave, so no blend overstates the chords.
    """
    powers = np.r_[0, np.geomspace(0.02 * min(cell.cap, 1 / cell.ir_gains.max()), cell.cap, 90)]
    table, shares = rate_table(cell, powers)
    points, piece_columns = [], []
    for n in range(cell.size):
        for k in cell.irs_for(n):
            slopes = np.diff(table[k, :, n]) / np.diff(powers)
            bends = np.flatnonzero(np.diff(slopes) > 1e-9) + 1
            ends = np.unique([0, *bends[::3], *bends[-1:], len(powers) - 1])
            for first, last in itertools.pairwise(ends):
                flat = table[k, last, n] == 0
                kept = (first, last) if flat else range(first, last + 1)
                points += [(len(piece_columns), k, level, n) for level in kept]
                piece_columns.append(n)
    piece, ir, level, column = np.array(points).T
    count, pieces = len(points), len(piece_columns)
    power = powers[level]
    rates = (ir == np.arange(len(table))[:, None]) * table[ir, level, column]

    # The variables are the points' weights, the pieces' switches, and a least rate.
    def limit(on_points, low, high, on_pieces=None, on_least=None):
        height = on_points.shape[0]
        blocks = [
            sparse.coo_array((height, width) if block is None else block)
            for block, width in [(on_points, count), (on_pieces, pieces), (on_least, 1)]
        ]
        return LinearConstraint(sparse.hstack(blocks), low, high)

    cost = {"sum_rate": -cell.weights @ rates, "max_min": 0 * power, "min_power": power}[cell.goal]
    found = milp(
        np.r_[cost, np.zeros(pieces), -1],
        integrality=np.r_[np.zeros(count), np.ones(pieces), 0],
        bounds=Bounds(0, np.r_[np.ones(count + pieces), np.inf if cell.goal == "max_min" else 0]),
        constraints=[
            limit(1.0 * (piece == np.arange(pieces)[:, None]), 0, 0, -np.eye(pieces)),
            limit(1.0 * (column == np.arange(cell.size)[:, None]), 0, 1),
            limit(power[None], 0, cell.max_power),
            limit(cell.er_gains[:, column] * power, cell.min_harvest, np.inf),
            limit(rates, cell.min_rate, np.inf),
            limit(rates, 0, np.inf, on_least=-cell.weights[:, None]),
        ],
        options={"mip_rel_gap": 1e-6, "node_limit": 3000},
    )
    if found.x is None:
        return None
    blend = found.x[:count] * (column == np.arange(cell.size)[:, None])
    main = blend.argmax(axis=1)
    assignment = np.where(blend @ rates.sum(axis=0) > 1e-7, ir[main], -1)
    return polish(cell, blend @ power, shares[ir, level, column][main], assignment)


def dynamic_programme(cell, steps=1000):
    """The sum rate of one IR, where one ER has just two gains.

    Its demand is then a least power on the stronger subcarriers, so each class needs only its best
    rate at every total power.
    """
    (gains,) = cell.er_gains
    powers = np.linspace(0, cell.max_power, steps + 1)
    levels = powers[powers <= min(cell.cap, 10 * cell.max_power / cell.size)]
    (table,), (shares,) = rate_table(cell, levels)
    rest = np.arange(steps + 1) - np.arange(len(levels))[:, None]
    totals, choices = {}, []
    for n, gain in enumerate(gains):
        before = totals.get(gain, np.where(powers == 0, 0, -np.inf))
        options = np.where(rest >= 0, before[rest], -np.inf) + table[:, n, None]
        totals[gain] = options.max(axis=0)
        choices.append(options.argmax(axis=0))
    weak, strong = sorted(totals)
    enough = strong * powers + weak * powers[::-1] >= cell.min_harvest
    split = np.where(enough, totals[strong] + totals[weak][::-1], -np.inf).argmax()
    left, chosen = {strong: split, weak: steps - split}, np.zeros(cell.size, int)
    for n in reversed(range(cell.size)):
        chosen[n] = choices[n][left[gains[n]]]
        left[gains[n]] -= chosen[n]
    at = (chosen, np.arange(cell.size))
    return polish(cell, levels[chosen], shares[at], np.where(table[at] > 0, 0, -1))
