"""Time and distance from the optimum of swipt and of other solvers, on the same feasible drops.

swipt is timed on one thread, from arrays to Result. A shortfall is relative to the optimum that
swipt proves, and leaves out the drops on which a solver returned no feasible allocation.
"""

import argparse
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

import common
import peers
import swipt
from swipt import reference


class Run(NamedTuple):
    seconds: float  # mean per drop
    objectives: np.ndarray  # NaN where there is no feasible allocation
    proven: int


def run_swipt(drops: common.Drops, method: str) -> Run:
    runs = [common.solve_batch(drops, method=method) for _ in range(3)]
    seconds, result = np.median([taken for taken, _ in runs]), runs[0][1]
    return Run(seconds, result.objective, np.sum(result.status == "optimal"))


def run_reference(problems: list[swipt.Problem]) -> Run:
    start = time.perf_counter()
    found = [reference.subgradient(problem) for problem in problems]
    seconds = (time.perf_counter() - start) / len(problems)
    objectives, bounds = np.transpose(
        [(one.objective, one.upper_bound) if one else (np.nan, np.inf) for one in found]
    )
    return Run(seconds, objectives, np.sum(bounds <= objectives * (1 + 1e-6)))


def run_peer(solver: Callable[[peers.Scaled], peers.Answer], problems: list[swipt.Problem]) -> Run:
    solver(peers.scale(problems[0]))  # loads libraries and compiles the model
    answers = [solver(peers.scale(problem)) for problem in problems]
    objectives = [peers.score(p, answer.power) for p, answer in zip(problems, answers, strict=True)]
    return Run(
        np.mean([answer.seconds for answer in answers]),
        np.array(objectives),
        sum(answer.proven for answer in answers),
    )


def runs(drops: common.Drops, args: argparse.Namespace) -> Iterator[tuple[str, Run]]:
    count, num_ers, size = drops.er_gains.shape
    problems = [drops.problem(i) for i in range(count)]
    few, limit = problems[: args.slow_drops], args.scip_seconds
    yield "swipt, certified", run_swipt(drops, "certified")
    yield "swipt, subgradient", run_swipt(drops, "subgradient")
    yield "IPOPT (CasADi)", run_peer(peers.Ipopt(size, num_ers), problems)
    yield "`swipt.reference`", run_reference(few)
    yield "SCA (CVXPY, Clarabel)", run_peer(peers.Sca(size, num_ers), few)
    yield f"SCIP, {limit:g} s limit", run_peer(peers.Scip(limit), few)


def rows(drops: common.Drops, args: argparse.Namespace) -> Iterator[list[object]]:
    optimum = swipt.solve(drops.problem()).objective
    for name, run in runs(drops, args):
        count = len(run.objectives)
        shortfalls = common.shortfalls(run.objectives, optimum[:count])
        yield [name, count, common.duration(run.seconds), *shortfalls, run.proven]


def main() -> None:
    parser = common.argument_parser(__doc__, drops=200)
    parser.add_argument(
        "--slow-drops", type=common.positive, default=12, help="how many the slow solvers get"
    )
    parser.add_argument("--scip-seconds", type=float, default=1.0, help="SCIP's limit per drop")
    args = parser.parse_args()
    common.print_setup("casadi", "cvxpy", "pyscipopt")
    for name, scenario in common.CELLS.items():
        header = [name, "Drops", "Mean time", *common.SHORTFALLS, "Proven optimal"]
        common.print_table(
            header, rows(common.feasible_drops(scenario, args.drops, args.seed), args)
        )


if __name__ == "__main__":
    main()
