"""General-purpose solvers on the same problem, each in the best formulation we found for it.

All get power in units of an equal share of the budget, demands scaled to one, and the strongest
IR of each subcarrier chosen beforehand, which is exact when the weights are equal. Only the
solver's own call is timed: building the model and preparing its data are free.
"""

import time
import warnings
from typing import NamedTuple

import casadi
import cvxpy
import numpy as np
import pyscipopt

import swipt


class Scaled(NamedTuple):
    """One instance with equal weights and no peak limit, in the peers' units."""

    unit: float  # watts
    strongest: np.ndarray  # IR of each subcarrier
    ir_floor: np.ndarray  # noise over gain, for that IR
    eve_floor: np.ndarray  # and for its strongest eavesdropper
    harvest: np.ndarray  # the demands are harvest @ power >= 1


class Answer(NamedTuple):
    seconds: float
    power: np.ndarray | None  # in scaled units
    proven: bool = False


def scale(problem: swipt.Problem) -> Scaled:
    unit = problem.max_power / problem.num_subcarriers
    ranked = np.sort(problem.ir_gains, axis=0)
    overheard = np.vstack([ranked[:-1], problem.er_gains]).max(axis=0)
    return Scaled(
        unit,
        problem.ir_gains.argmax(axis=0),
        problem.noise_power / (unit * ranked[-1]),
        problem.noise_power / (unit * overheard),
        (unit * problem.efficiency / problem.min_harvest)[:, None] * problem.er_gains,
    )


def score(problem: swipt.Problem, power: np.ndarray | None) -> float:
    """The objective of a peer's powers with the best AN shares, or NaN if they are infeasible."""
    if power is None:
        return np.nan
    data = scale(problem)
    floors = data.unit * data.ir_floor, data.unit * data.eve_floor
    return rescore(problem, data.unit * power, data.strongest, *floors)


def rescore(
    problem: swipt.Problem, power: np.ndarray, assignment: np.ndarray, a: np.ndarray, b: np.ndarray
) -> float:
    """The same for any assignment, with the powers and the floors of its IRs in watts."""
    power = np.maximum(power, 1e-300)
    found = swipt.evaluate(problem, power, np.clip(0.5 + (a - b) / (2 * power), 0, 1), assignment)
    # The peers meet constraints to their own tolerance, which is looser than swipt's 1e-9.
    return found.objective if found.violation <= 1e-5 else np.nan


def best_rate(power: casadi.SX, a: casadi.SX, b: casadi.SX) -> casadi.SX:
    """The secrecy rate in nats with the best AN share, for the IR's floor a and the other's b."""
    with_an = casadi.log1p(casadi.fmax(power + b - a, 0) ** 2 / (4 * a * (power + b)))
    without_an = casadi.log1p(power / a) - casadi.log1p(power / b)
    return casadi.if_else(power < b - a, without_an, with_an)


def ipopt(model: dict[str, casadi.SX], **changes: object) -> casadi.Function:
    # Tuned for the sum rate, where they take about 40% off IPOPT's time at its defaults.
    options = {
        "tol": 1e-6,
        "mu_init": 1e-3,
        "min_refinement_steps": 0,
        "mumps_mem_percent": 50,
        "mumps_permuting_scaling": 0,
        "mumps_pivot_order": 6,
        "mumps_scaling": 0,
        "print_level": 0,
        "sb": "yes",
    }
    quiet = {"print_time": False, "calc_lam_p": False, "show_eval_warnings": False}
    return casadi.nlpsol("ipopt", "ipopt", model, {"ipopt": options | changes, **quiet})


class Ipopt:
    """IPOPT on the powers alone, with exact derivatives, started from equal power."""

    def __init__(self, num_subcarriers: int, num_ers: int) -> None:
        power, a, b = (casadi.SX.sym(name, num_subcarriers) for name in ("p", "a", "b"))
        harvest = casadi.SX.sym("harvest", num_ers, num_subcarriers)
        model = {
            "x": power,
            "p": casadi.vertcat(a, b, casadi.vec(harvest)),
            "f": -casadi.sum1(best_rate(power, a, b)) / num_subcarriers,
            "g": casadi.vertcat(casadi.sum1(power) / num_subcarriers, harvest @ power),
        }
        self._solver = ipopt(model, jac_d_constant="yes")
        self._limits = {
            "x0": casadi.DM.ones(num_subcarriers),
            "lbx": 0,
            "lbg": casadi.DM([-np.inf] + [1] * num_ers),
            "ubg": casadi.DM([1] + [np.inf] * num_ers),
        }

    def __call__(self, data: Scaled) -> Answer:
        values = casadi.DM(np.concatenate([data.ir_floor, data.eve_floor, data.harvest.T.ravel()]))
        start = time.perf_counter()
        found = self._solver(p=values, **self._limits)
        return Answer(time.perf_counter() - start, found["x"].full().ravel())


class Sca:
    """Successive convex approximation, compiled once by CVXPY and solved by Clarabel.

    In signal power s and AN power z the rate is log(1 + s/a) + log(z + b) - log(s + z + b).
    Each round replaces the last term by its tangent, until the rate gains less than 1e-6.
    """

    def __init__(self, num_subcarriers: int, num_ers: int) -> None:
        self._signal = cvxpy.Variable(num_subcarriers, nonneg=True)
        self._noise = cvxpy.Variable(num_subcarriers, nonneg=True)
        self._a, self._b, self._slope = (cvxpy.Parameter(num_subcarriers) for _ in range(3))
        self._harvest = cvxpy.Parameter((num_ers, num_subcarriers))
        power = self._signal + self._noise
        concave = cvxpy.sum(cvxpy.log(self._signal + self._a) + cvxpy.log(self._noise + self._b))
        self._model = cvxpy.Problem(
            cvxpy.Maximize(concave - self._slope @ power),
            [cvxpy.sum(power) <= num_subcarriers, self._harvest @ power >= 1],
        )

    def __call__(self, data: Scaled) -> Answer:
        a, b = data.ir_floor, data.eve_floor
        self._a.value, self._b.value, self._harvest.value = a, b, data.harvest
        power, rate = None, -np.inf
        start = time.perf_counter()
        for _ in range(100):
            self._slope.value = 1 / (b + (1 if power is None else power))
            if not self._solve_round():
                break
            signal, noise = self._signal.value, self._noise.value
            power, previous = signal + noise, rate
            rate = np.sum(np.log1p(signal / a) - np.log1p(signal / (noise + b)))
            if rate - previous <= 1e-6 * abs(rate):
                break
        return Answer(time.perf_counter() - start, power)

    def _solve_round(self) -> bool:
        with warnings.catch_warnings(action="ignore"):  # `score` judges an inaccurate answer
            try:
                self._model.solve(solver=cvxpy.CLARABEL, enforce_dpp=True)
            except cvxpy.SolverError:
                return False
        return self._signal.value is not None


class Scip:
    """SCIP's spatial branch and bound, from equal power, to swipt's default gap or a time limit."""

    def __init__(self, time_limit: float) -> None:
        self._time_limit = time_limit

    def __call__(self, data: Scaled) -> Answer:
        budget = len(data.strongest)
        self._model = model = pyscipopt.Model()
        self._start = model.createSol()
        model.hideOutput()
        model.setParams({"limits/time": self._time_limit, "limits/gap": 1e-6})
        powers = [self._variable(1, ub=budget) for _ in range(budget)]
        model.addCons(pyscipopt.quicksum(powers) <= budget)
        for row in data.harvest:
            model.addCons(pyscipopt.quicksum(h * p for h, p in zip(row, powers, strict=True)) >= 1)
        rates = map(self._rate, powers, data.ir_floor.tolist(), data.eve_floor.tolist())
        model.setObjective(pyscipopt.quicksum(rates), "maximize")
        model.addSol(self._start)  # SCIP discards it if equal power misses a demand

        start = time.perf_counter()
        model.optimize()
        seconds = time.perf_counter() - start
        found = np.array([model.getVal(power) for power in powers]) if model.getNSols() else None
        return Answer(seconds, found, model.getStatus() in ("optimal", "gaplimit"))

    def _variable(self, at_equal_power: float, **kind: float | str) -> pyscipopt.Variable:
        variable = self._model.addVar(**kind)
        self._model.setSolVal(self._start, variable, at_equal_power)
        return variable

    def _rate(self, power: pyscipopt.Variable, a: float, b: float) -> pyscipopt.Variable:
        """A variable that is at most the secrecy rate of `power`, in nats."""
        log, require, cap = pyscipopt.log, self._model.addCons, power.getUbOriginal()
        if a < b:
            noise = self._variable(0, ub=cap / 2)
            rate = self._variable(np.log1p(1 / a) - np.log1p(1 / b))
            require(noise <= power / 2)
            require(rate <= log(1 + (power - noise) / a) + log(noise + b) - log(power + b))
            return rate
        # With power + b = a·level, the best split gives log((level + 2 + 1/level)/4) once
        # level >= 1. Only the small term 1/level is not concave, so SCIP's relaxation is tight.
        first = max((1 + b) / a, 1)
        on, level = self._variable(first > 1, vtype="B"), self._variable(first, lb=1)
        inverse = self._variable(1 / first, ub=1)
        rate = self._variable(np.log((first + 2 + 1 / first) / 4))
        require(level <= 1 + max(cap + b - a, 0) / a * on)
        require(power >= a * (level - 1) + (a - b) * on)
        require(inverse <= level**-1)
        require(rate <= log((level + 2 + inverse) / 4))
        return rate
