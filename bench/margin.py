"""Hundreds of ERs: the harvest margin against HiGHS, and a solve just inside that margin.

The ERs have independent Rayleigh gains of one mean and equal demands, so many of them bind at once.
HiGHS gets scaled rows and no presolve, only its call is timed, and the faster of its dual simplex
and its interior-point method counts. Both sides run on one core.
"""

import functools

import numpy as np
from scipy.optimize import linprog

import common
import swipt

SIZES = [(200, 256), (400, 512)]  # ERs and subcarriers
AGREEMENT = 1e-7  # HiGHS's tolerance


def crowded(num_ers: int, num_subcarriers: int, seed: int) -> swipt.Problem:
    """The IRs of a drop of the paper's cell, among ERs with a mean gain of -40 dB."""
    cell = common.PAPER_CELL.replace(num_subcarriers=num_subcarriers).draw(seed=seed)
    gains = np.random.default_rng(seed).exponential(1e-4, (num_ers, num_subcarriers))
    return cell.replace(er_gains=gains)


def highs_margin(problem: swipt.Problem, method: str) -> tuple[float, float]:
    """The seconds and the margin, which is the budget over the least power for the demands."""
    unit = problem.max_power / problem.num_subcarriers
    harvest = (unit * problem.efficiency / problem.min_harvest)[:, None] * problem.er_gains
    rows = (np.ones(problem.num_subcarriers), -harvest, -np.ones(problem.num_ers))
    taken, found = common.timed(lambda: linprog(*rows, method=method, options={"presolve": False}))
    return taken, problem.num_subcarriers / found.fun


def margin_row(problems: list[swipt.Problem]) -> list[str]:
    runs = np.array(
        [
            [
                common.timed(functools.partial(swipt.harvest_margin, problem, threads=1)),
                highs_margin(problem, "highs-ds"),
                highs_margin(problem, "highs-ipm"),
            ]
            for problem in problems
        ]
    )
    (ours, *theirs), margins = runs[..., 0].mean(axis=0), runs[..., 1]
    difference = np.abs(margins[:, 1:] / margins[:, :1] - 1).max()
    if not difference <= AGREEMENT:
        raise SystemExit(f"swipt and HiGHS disagree on the margins:\n{margins}")
    times = map(common.duration, (ours, min(theirs)))
    return [size_of(problems), *times, common.ratio(ours, min(theirs)), f"{difference:.0e}"]


def solve_row(problems: list[swipt.Problem]) -> list[object]:
    tight = [common.near_the_margin(problem) for problem in problems]
    runs = [common.timed(functools.partial(swipt.solve, problem)) for problem in tight]
    times, results = zip(*runs, strict=True)
    binding = [
        np.sum(result.harvested <= problem.min_harvest * (1 + 1e-6))
        for problem, result in zip(tight, results, strict=True)
    ]
    return [
        size_of(problems),
        f"{np.mean(binding):.0f}",
        common.duration(np.mean(times)),
        common.duration(max(times)),
        sum(result.status == "optimal" for result in results),
        f"{np.max([result.gap for result in results]):.1e}",
    ]


def size_of(problems: list[swipt.Problem]) -> str:
    return f"{problems[0].num_ers} ERs, {problems[0].num_subcarriers} subcarriers"


def main() -> None:
    args = common.argument_parser(__doc__, drops=5).parse_args()
    common.print_setup("scipy")
    seeds = range(args.seed, args.seed + args.drops)
    families = [[crowded(*size, seed) for seed in seeds] for size in SIZES]
    with common.cores(1):
        header = [f"Margin, {args.drops} drops", "swipt", "HiGHS", "Ratio", "Largest difference"]
        common.print_table(header, map(margin_row, families))
        header = [f"Demands at 99% of the margin, {args.drops} drops", "Binding ERs"]
        header += ["Mean time", "Worst", "Proven", "Largest gap"]
        common.print_table(header, [solve_row(families[0])])


if __name__ == "__main__":
    main()
