"""What a researcher would write for max-min, proportional fairness or a sum rate with floors.

Both take equal weights and no peak limit. Each returns the mean seconds per drop and the objectives
as `swipt.evaluate` scores them, with NaN where it found no feasible allocation.
"""

import casadi
import numpy as np
from scipy.optimize import linear_sum_assignment

import common
import peers
import swipt

# Where the eavesdropper is far stronger than the IR, rate per watt peaks at this many IR floors.
BEST_POWER = 6.0


class RelaxAndRound:
    """IPOPT shares each subcarrier between the IRs; rounding and a solve for the powers follow.

    An IR with the share x and the mean power q gets x·f(q/x), and q/x is kept above the power at
    which f's concave envelope meets f. That makes the relaxation convex. Without that limit, or as
    x·f(p) with one power per subcarrier, it is often quicker but stops at local optima, above all
    at the cell edge. Only IPOPT's two calls are timed.
    """

    def __init__(self, problem: swipt.Problem) -> None:
        self._goal = problem.goal
        self._claims = 1 if problem.goal == "max_min" else problem.num_irs
        shape = irs, size = problem.num_irs, problem.num_subcarriers
        share, extra, least, a, b = (casadi.SX.sym(name, *shape) for name in "xqlab")
        power = casadi.SX.sym("p", 1, size)
        harvest, floors = casadi.SX.sym("h", problem.num_ers, size), casadi.SX.sym("r", irs)

        # Here `power` carries no data: it only feeds the ERs.
        rates = casadi.sum2(share * peers.best_rate(least + extra / (share + 1e-9), a, b))
        total = power + casadi.sum1(least * share + extra)
        self._relaxed = self._solver(
            [power, share, extra],
            [least, a, b, harvest, floors],
            [1 - casadi.sum1(share), 1 - casadi.sum2(total) / size, harvest @ total.T - 1],
            rates - floors,
        )
        a, b = casadi.SX.sym("a", 1, size), casadi.SX.sym("b", 1, size)
        self._fixed = self._solver(
            [power],
            [share, a, b, harvest, floors],
            [1 - casadi.sum2(power) / size, harvest @ power.T - 1],
            share @ peers.best_rate(power, a, b).T - floors,
        )

    def _solver(self, variables: list, data: list, rows: list, rates: casadi.SX) -> casadi.Function:
        """All variables and rows are at least 0. The last variables are claims on the rates."""
        claims = casadi.SX.sym("t", self._claims)
        value = casadi.sum1(casadi.log(claims) if self._goal == "proportional_fair" else claims)
        model = {
            "x": casadi.veccat(*variables, claims),
            "p": casadi.veccat(*data),
            "f": -value,
            "g": casadi.veccat(*rows, rates - claims),
        }
        return peers.ipopt(model, max_iter=300)

    def _solve(self, solver: casadi.Function, start: list, data: list) -> tuple[float, np.ndarray]:
        start, data = (np.concatenate([np.ravel(x, "F") for x in xs]) for xs in (start, data))
        taken, found = common.timed(lambda: solver(x0=start, p=data, lbx=0, lbg=0))
        return taken, found["x"].full().ravel()

    def _one(self, problem: swipt.Problem) -> tuple[float, float]:
        gains, scaled = problem.ir_gains, peers.scale(problem)
        irs, size = gains.shape
        others = (np.vstack([np.delete(gains, k, 0), problem.er_gains]) for k in range(irs))
        overheard = np.array([rows.max(axis=0) for rows in others])
        a, b = (problem.noise_power / (scaled.unit * x) for x in (gains, overheard))
        least, limits = BEST_POWER * a * (a > b), [scaled.harvest, np.log(2) * problem.min_rate]

        claims = np.ones(self._claims)
        start = [np.full(size, 0.1), np.full(a.shape, 1 / irs), np.full(a.shape, 1 / irs), claims]
        first, found = self._solve(self._relaxed, start, [least, a, b, *limits])
        power, share, extra, claims = np.split(found, np.cumsum([size, a.size, a.size]))
        share, extra = share.reshape(size, irs).T, extra.reshape(size, irs).T

        assignment, served = rounded(share)
        chosen = assignment, np.arange(size)
        # A subcarrier in use must start beyond the stretch where its rate is flat.
        in_use = np.maximum(extra[chosen] + least[chosen] * share[chosen], 2 * a[chosen] * served)
        data = [np.eye(irs)[assignment].T, a[chosen], b[chosen], *limits]
        second, found = self._solve(self._fixed, [power + in_use, claims], data)
        power, a, b = (scaled.unit * x for x in (found[:size], a[chosen], b[chosen]))
        return first + second, peers.rescore(problem, power, assignment, a, b)

    def __call__(self, problems: swipt.Problem) -> tuple[float, np.ndarray]:
        self._one(problems[0])  # loads IPOPT
        times, objectives = np.transpose([self._one(problem) for problem in problems])
        return times.mean(), objectives


def rounded(share: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The IR of each subcarrier, and whether it is needed, for (K1, N) shares.

    Each IR gets its total share rounded up, at the cost of the IR with the most. Taking the largest
    share of each subcarrier would starve a near IR that needs less than one.
    """
    counts = np.maximum(np.ceil(share.sum(axis=1) - 0.05), 1).astype(int)
    while counts.sum() > share.shape[1]:
        counts[counts.argmax()] -= 1
    owners = np.repeat(np.arange(len(share)), counts)
    places, subcarriers = linear_sum_assignment(share[owners], maximize=True)
    assignment = share.argmax(axis=0)
    assignment[subcarriers] = owners[places]
    return assignment, np.isin(np.arange(share.shape[1]), subcarriers)


class WeightLoop:
    """Sum-rate solves of the whole batch, with each IR's weight moving against its excess rate.

    A weight's step grows while its direction holds and halves when it turns, so none needs tuning
    to a drop. The best allocation so far is kept. The second half of the rounds fixes that one's
    assignment, which makes the rates continuous in the weights.
    """

    def __init__(self, rounds: int = 100) -> None:
        self._rounds = rounds

    def __call__(self, problems: swipt.Problem) -> tuple[float, np.ndarray]:
        with common.cores(1):
            taken, best = common.timed(lambda: self._search(problems))
        found = swipt.evaluate(problems, best["power"], best["an_ratio"], best["assignment"])
        return taken / len(problems), np.where(found.feasible, found.objective, np.nan)

    def _search(self, problems: swipt.Problem) -> dict[str, np.ndarray]:
        plain, floors = problems.replace(goal="sum_rate", min_rate=0), problems.min_rate
        best, options, level = {}, {}, np.zeros(floors.shape)
        for first_step in (1, 0.1):
            step, previous = np.full(floors.shape, float(first_step)), 0
            for _ in range(self._rounds // 2):
                result = swipt.solve(plain.replace(weights=np.exp(level)), threads=1, **options)
                merit, excess = judge(problems.goal, result.ir_rates, floors, level)
                now = {key: getattr(result, key) for key in ("power", "an_ratio", "assignment")}
                now |= {"merit": merit, "level": level}
                best = best or {key: value.copy() for key, value in now.items()}
                better = merit > best["merit"]
                for key, value in now.items():
                    best[key][better] = value[better]
                direction = -np.sign(excess)
                step = np.minimum(step * np.where(direction * previous < 0, 0.5, 1.2), 2)
                level, previous = level + step * direction, direction
                level = np.clip(level, 0 if floors.any() else -30, 30)
            level = best["level"].copy()
            strongest = problems.ir_gains.argmax(axis=-2)
            assignment = np.where(best["assignment"] < 0, strongest, best["assignment"])
            options = {"scheme": "fixed_assignment", "assignment": assignment}
        return best


def judge(
    goal: str, rates: np.ndarray, floors: np.ndarray, level: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """What allocations are worth, and how far each IR lies above its due at log weights `level`."""
    if goal == "sum_rate":
        missing = np.maximum(floors - rates, 0).sum(axis=-1)
        return np.where(missing > 0, -missing, rates.sum(axis=-1)), rates - floors
    logs = np.log(np.maximum(rates, 1e-3))
    merit, due = (logs.min(-1), logs) if goal == "max_min" else (logs.mean(-1), logs + level)
    return merit, due - due.mean(axis=-1, keepdims=True)
