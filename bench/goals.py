"""Rate floors and the other goals: the share proven, the time, and what a researcher would write.

Times are means per feasible drop on one core with default limits, from arrays to Result. The goals
and the plain sum rate take turns on parts of the drops. Floors are half of each drop's max-min
rate, for least power too, and energy efficiency has a circuit power of 1 W. A shortfall is relative
to swipt's objective, and leaves out the drops with no feasible allocation.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

import common
import goal_peers
import swipt

TURNS = 10
COMPARED = ["Max-min", "Proportional fairness", "Sum rate with floors"]
# Each family gets `--drops` over its divisor.
FAMILIES = {
    "Paper's cell": (common.PAPER_CELL, 1),
    "Cell edge": (common.CELL_EDGE, 10),
    "8 IRs": (common.PAPER_CELL.replace(num_irs=8), 10),
}


class Run(NamedTuple):
    """Per drop."""

    seconds: np.ndarray
    plain_seconds: np.ndarray
    status: np.ndarray
    gap: np.ndarray


def goals(max_min_rate: np.ndarray) -> dict[str, dict[str, Any]]:
    floors = max_min_rate[:, None] / 2
    settings = [{"goal": "max_min"}, {"goal": "proportional_fair"}, {"min_rate": floors}]
    return dict(zip(COMPARED, settings, strict=True)) | {
        "Least power": {"goal": "min_power", "min_rate": floors},
        "Energy efficiency": {"goal": "energy_efficiency", "circuit_power": 1.0},
    }


def turn(drops: common.Drops) -> dict[str, Run]:
    plain = common.batch_seconds(drops)
    fairest = common.solve_batch(drops.replace(goal="max_min"))
    runs = {}
    for name, settings in goals(fairest[1].objective).items():
        taken, result = (
            fairest if name == "Max-min" else common.solve_batch(drops.replace(**settings))
        )
        runs[name] = Run(*np.broadcast_arrays(taken, plain, result.status, result.gap))
    return runs


def family_rows(family: str, drops: common.Drops) -> Iterator[list[str]]:
    count = len(drops.ir_gains)
    parts = (np.array_split(gains, min(TURNS, count)) for gains in drops[:2])
    turns = [turn(common.Drops(*gains, drops.settings)) for gains in zip(*parts, strict=True)]
    for name in turns[0]:
        run = Run(*map(np.concatenate, zip(*(runs[name] for runs in turns), strict=True)))
        open_gaps = run.gap[run.status == "feasible"]
        yield [
            family,
            name,
            f"{count:,}",
            common.share(np.sum(run.status == "optimal"), count),
            f"{open_gaps.max():.1e}" if len(open_gaps) else "none left",
            str(np.sum(~np.isin(run.status, ["optimal", "feasible"]))),
            common.duration(run.seconds.mean()),
            common.ratio(run.seconds.mean(), run.plain_seconds.mean()),
        ]


def peer_rows(drops: common.Drops) -> Iterator[list[str]]:
    settings = goals(swipt.solve(drops.replace(goal="max_min").problem()).objective)
    for goal in COMPARED:
        posed = drops.replace(**settings[goal])
        problems = posed.problem()
        solvers = {
            "IPOPT, relaxed and rounded": goal_peers.RelaxAndRound(problems),
            "Loop over weights": goal_peers.WeightLoop(),
        }
        for name, solver in solvers.items():
            ours, result = common.solve_batch(posed)
            taken, objectives = solver(problems)
            times = common.duration(taken), common.ratio(taken, ours)
            yield [goal, name, *times, *common.shortfalls(objectives, result.objective)]


def main() -> None:
    parser = common.argument_parser(__doc__, drops=10_000)
    parser.add_argument(
        "--peer-drops", type=common.positive, default=40, help="drops for the other solvers"
    )
    args = parser.parse_args()
    common.print_setup("casadi", "scipy")
    header = ["Family", "Goal", "Drops", "Proven", "Largest gap of the rest", "No allocation"]
    rows = (
        row
        for name, (cell, divisor) in FAMILIES.items()
        for row in family_rows(
            name, common.feasible_drops(cell, max(args.drops // divisor, 1), args.seed)
        )
    )
    common.print_table([*header, "Mean time", "In sum-rate solves"], rows)

    header = [f"Paper's cell, {args.peer_drops:,} drops", "Solver", "Mean time", "Times swipt's"]
    drops = common.feasible_drops(common.PAPER_CELL, args.peer_drops, args.seed)
    common.print_table([*header, *common.SHORTFALLS], peer_rows(drops))


if __name__ == "__main__":
    main()
