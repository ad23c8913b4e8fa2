"""swipt's speed and memory against its targets.

Times are means per feasible drop, from arrays of power gains through Problem to Result, with
default options, in the median of several runs. The C++ microbenchmarks compare instruction sets.
"""

import argparse
from collections.abc import Iterator

import numpy as np

import common
import memory
import peers
import swipt

Row = tuple[str, str, str, str, str]


def at_least(work: str, measured: str, ratio: float, target: float) -> Row:
    shown = f"{ratio:,.0f}" if ratio >= 100 else f"{ratio:.3g}"
    return work, measured, shown, f"at least {target:g}", "yes" if ratio >= target else "no"


def at_most(work: str, measured: str, ratio: float, target: float) -> Row:
    return work, measured, f"{ratio:.3g}", f"at most {target:g}", "yes" if ratio <= target else "no"


def times(first: float, second: float) -> str:
    return f"{common.duration(first)} against {common.duration(second)}"


def sizes(first: int, second: int) -> str:
    return f"{first / 1e6:.1f} MB against {second / 1e6:.1f} MB"


def proven_drops(scenario: swipt.Scenario, count: int, seed: int) -> common.Drops:
    """Feasible drops. A time only counts if every one of them is proven optimal."""
    drops = common.feasible_drops(scenario, count, seed)
    unproven = np.flatnonzero(swipt.solve(drops.problem()).status != "optimal")
    if len(unproven):
        raise SystemExit(f"feasible drops {unproven} of {scenario} were not proven optimal")
    return drops


def ipopt_seconds(drops: common.Drops, most: int) -> float:
    count, num_ers, size = drops.er_gains.shape
    solver = peers.Ipopt(size, num_ers)
    solver(peers.scale(drops.problem(0)))  # loads IPOPT
    return np.mean([solver(peers.scale(drops.problem(i))).seconds for i in range(min(count, most))])


def single_call_seconds(drops: common.Drops, repeats: int) -> float:
    def work() -> None:
        for ir_gains, er_gains in zip(drops.ir_gains, drops.er_gains, strict=True):
            swipt.solve(swipt.Problem(ir_gains, er_gains, **drops.settings))

    return np.median([common.seconds(work) for _ in range(repeats)]) / len(drops.ir_gains)


def speed_rows(args: argparse.Namespace) -> Iterator[Row]:
    cell = proven_drops(common.PAPER_CELL, args.drops, args.seed)
    ipopt, batch = ipopt_seconds(cell, args.ipopt_drops), common.batch_seconds(cell, args.repeats)
    yield at_least("Paper's cell, batch, against IPOPT", times(batch, ipopt), ipopt / batch, 300)

    single = single_call_seconds(cell, args.repeats)
    work = "Paper's cell, one call per drop, against IPOPT"
    yield at_least(work, times(single, ipopt), ipopt / single, 50)

    paired = common.batch_seconds(cell, args.repeats, threads=2)
    yield at_least("Two threads against one", times(paired, batch), batch / paired, 1.7)

    edge = proven_drops(common.CELL_EDGE, args.drops, args.seed)
    ipopt, batch = ipopt_seconds(edge, args.ipopt_drops), common.batch_seconds(edge, args.repeats)
    yield at_least("Cell edge, batch, against IPOPT", times(batch, ipopt), ipopt / batch, 100)


def scaling_rows(args: argparse.Namespace) -> Iterator[Row]:
    count = max(args.drops // 4, 1)
    base = proven_drops(common.PAPER_CELL, count, args.seed)
    base_time, base_memory = common.batch_seconds(base, args.repeats), memory.measure(base)
    larger = {
        "640 subcarriers against 64": common.PAPER_CELL.replace(num_subcarriers=640),
        "40 ERs against 4": common.PAPER_CELL.replace(num_ers=40),
    }
    for name, scenario in larger.items():
        drops = proven_drops(scenario, count, args.seed)
        taken, peak = common.batch_seconds(drops, args.repeats), memory.measure(drops).peak
        yield at_most(f"{name}: time", times(taken, base_time), taken / base_time, 15)
        yield at_most(f"{name}: memory", sizes(peak, base_memory.peak), peak / base_memory.peak, 15)

    peak, data = memory.measure(common.feasible_drops(common.PAPER_CELL, args.drops, args.seed))
    yield at_most("Peak memory against inputs plus outputs", sizes(peak, data), peak / data, 2)


def main() -> None:
    parser = common.argument_parser(__doc__, drops=20_000)
    parser.add_argument(
        "--ipopt-drops", type=common.positive, default=500, help="how many of them IPOPT solves"
    )
    parser.add_argument("--repeats", type=common.positive, default=5, help="runs per time")
    args = parser.parse_args()
    common.print_setup("casadi")
    print(f"{args.drops:,} drops; a quarter as many for the scaling rows.")
    header = ["Work", "Measured", "Ratio", "Target", "Met"]
    common.print_table(header, (row for rows in (speed_rows, scaling_rows) for row in rows(args)))


if __name__ == "__main__":
    main()
