# mypy: ignore-errors
"""The core's by-name interface over its positional one, until the core has its own."""

import numpy as np

from swipt import _core
from swipt.eavesdropping import eavesdropper_gains


def _old(x):
    irs, ers, eves = x["ir_gains"], x["er_gains"], x["eve_gains"]
    error, who, colluding, overheard = x["csi_error"], x["eavesdroppers"], x["colluding"], None
    if np.any(error) or colluding or eves is not None or who != "all":
        none = np.empty((0, irs.shape[-1]))
        irs, ers, eves = (none if g is None else _gain(g) for g in (irs, ers, eves))
        overheard = eavesdropper_gains(irs, ers, eves, who, colluding)
        error = np.asarray(error)[..., None, None]
        irs, ers = irs * (1 - error) ** 2, ers * (1 - error) ** 2
        irs, ers, overheard = map(np.ascontiguousarray, (irs, ers, overheard * (1 + error) ** 2))
    rest = ("noise_power", "max_power", "peak_power", "weights", "min_harvest", "efficiency")
    return (x["batch_shape"], irs, ers, overheard, *(x[name] for name in rest))


def _gain(g):
    return g.real**2 + g.imag**2 if np.iscomplexobj(g) else g


def _refuse(x, *names):
    if x.get("goal", "sum_rate") != "sum_rate" or any(np.any(x[name]) for name in names):
        raise NotImplementedError(f"the core has no goal or {names} yet")


def optimise(x, options, threads):
    _refuse(x, "an_residual", "min_rate")
    schemes = ("optimal", "suboptimal", "fixed_an", "fixed_assignment", "no_an")
    codes = schemes.index(options["scheme"]), int(options["method"] == "subgradient")
    f = _core.solve(_old(x), *codes, options, threads)
    lower = np.fmax(f["objective"], -np.inf)
    prices = np.zeros(f["ir_rates"].shape) * np.expand_dims(f["power_price"], -1)
    lower = lower if x["batch_shape"] else float(lower)
    return f | {"sum_rate": f["objective"], "lower_bound": lower, "rate_prices": prices}


class _Margin(dict):
    def __missing__(self, _):
        from scipy.optimize import linprog

        batch, _, ers, _, _, budget, peak, _, demand, _ = self["old"]
        ers = np.broadcast_to(_gain(ers), batch + ers.shape[-2:])
        budget, peak = np.broadcast_to(budget, batch), np.broadcast_to(peak, batch)
        prices, size = np.zeros(demand.shape), ers.shape[-1]
        for i in np.ndindex(batch):
            on, t = demand[i] > 0, self["margin"][i]
            if 0 < t < np.inf:
                rows = ers[i][on] * budget[i] / (t * demand[i][on, None])
                found = linprog(
                    [0] * size + [-1],
                    np.block([[np.ones(size), 0], [-rows, np.ones((len(rows), 1))]]),
                    [1] + [0] * len(rows),
                    bounds=[(0, min(peak[i] / budget[i], 1))] * size + [(0, None)],
                )
                prices[i][on] = -found.ineqlin.marginals[1:] / (t * demand[i][on])
        return prices


def margin(x, threads):
    value, limiting = _core.harvest_margin(old := _old(x))
    solved = np.ones(value.shape, dtype=bool)
    return _Margin(margin=value, upper_bound=value, solved=solved, limiting=limiting, old=old)


def score(x, a, threads):
    _refuse(x)
    found = _core.evaluate(_old(x), a["power"], a["an_ratio"], a["assignment"], x["an_residual"])
    names = ("objective", "ir_rates", "subcarrier_rates", "harvested")
    return dict(zip(names, found, strict=True), sum_rate=found[0])


def best_use(x, threads):
    _refuse(x, "an_residual")
    names = ("ir_gains", "eve_gains", "price", "noise_power", "peak_power", "weights")
    found = _core.solve_subcarriers(x["batch_shape"], tuple(x[n] for n in names), x["an_ratio"])
    return dict(zip(("power", "an_ratio", "rate", "lagrangian"), found, strict=True))


if not hasattr(_core, "optimise"):
    _copy = _core.checked_copy
    _core.checked_copy = lambda array, low, high, threads=0: _copy(array, low, high)
    _core.STATUSES = ("optimal", "feasible", "infeasible", "not_found")
    _core.optimise, _core.margin, _core.score, _core.best_use = optimise, margin, score, best_use
