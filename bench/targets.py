"""swipt's speed and memory against its targets.

Times are means per feasible drop, from arrays of power gains through Problem to Result, with
default options, in the median of several runs. The C++ microbenchmarks compare instruction sets.
"""

import argparse
import itertools
from collections.abc import Callable, Iterator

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


def ipopt_timing(drops: common.Drops, per_run: int) -> Callable[[], float]:
    """Times IPOPT on the next `per_run` drops at each call."""
    count, num_ers, size = drops.er_gains.shape
    solver = peers.Ipopt(size, num_ers)
    scaled = (peers.scale(drops.problem(i)) for i in itertools.cycle(range(count)))
    solver(next(scaled))  # loads IPOPT
    return lambda: np.mean([solver(next(scaled)).seconds for _ in range(per_run)])


def batch_timing(drops: common.Drops, threads: int = 1) -> Callable[[], float]:
    def timing() -> float:
        # The first run after a pause waits for the system to hand back memory.
        common.batch_seconds(drops, 1, threads)
        return common.batch_seconds(drops, 1, threads)

    return timing


def single_call_timing(drops: common.Drops) -> Callable[[], float]:
    def work() -> None:
        for ir_gains, er_gains in zip(drops.ir_gains, drops.er_gains, strict=True):
            swipt.solve(swipt.Problem(ir_gains, er_gains, **drops.settings))

    return lambda: common.seconds(work) / len(drops.ir_gains)


def speed_rows(args: argparse.Namespace) -> Iterator[Row]:
    cell = proven_drops(common.PAPER_CELL, args.drops, args.seed)
    ipopt, batch, paired, single = common.in_turns(
        args.repeats,
        ipopt_timing(cell, args.ipopt_drops),
        batch_timing(cell),
        batch_timing(cell, threads=2),
        single_call_timing(cell),
    )
    yield at_least("Paper's cell, batch, against IPOPT", times(batch, ipopt), ipopt / batch, 300)
    work = "Paper's cell, one call per drop, against IPOPT"
    yield at_least(work, times(single, ipopt), ipopt / single, 50)
    yield at_least("Two threads against one", times(paired, batch), batch / paired, 1.7)

    edge = proven_drops(common.CELL_EDGE, args.drops, args.seed)
    ipopt, batch = common.in_turns(
        args.repeats, ipopt_timing(edge, args.ipopt_drops), batch_timing(edge)
    )
    yield at_least("Cell edge, batch, against IPOPT", times(batch, ipopt), ipopt / batch, 100)


def scaling_rows(args: argparse.Namespace) -> Iterator[Row]:
    count = max(args.drops // 4, 1)
    base = proven_drops(common.PAPER_CELL, count, args.seed)
    base_memory = memory.measure(base)
    larger = {
        "640 subcarriers against 64": common.PAPER_CELL.replace(num_subcarriers=640),
        "40 ERs against 4": common.PAPER_CELL.replace(num_ers=40),
    }
    for name, scenario in larger.items():
        drops = proven_drops(scenario, count, args.seed)
        base_time, taken = common.in_turns(args.repeats, batch_timing(base), batch_timing(drops))
        peak = memory.measure(drops).peak
        yield at_most(f"{name}: time", times(taken, base_time), taken / base_time, 15)
        yield at_most(f"{name}: memory", sizes(peak, base_memory.peak), peak / base_memory.peak, 15)

    peak, data = memory.measure(common.feasible_drops(common.PAPER_CELL, args.drops, args.seed))
    yield at_most("Peak memory against inputs plus outputs", sizes(peak, data), peak / data, 2)


def main() -> None:
    parser = common.argument_parser(__doc__, drops=20_000)
    parser.add_argument(
        "--ipopt-drops", type=common.positive, default=100, help="IPOPT's drops per run"
    )
    parser.add_argument("--repeats", type=common.positive, default=15, help="runs per time")
    args = parser.parse_args()
    common.print_setup("casadi")
    print(f"{args.drops:,} drops; a quarter as many for the scaling rows.")
    header = ["Work", "Measured", "Ratio", "Target", "Met"]
    common.print_table(header, (row for rows in (speed_rows, scaling_rows) for row in rows(args)))


if __name__ == "__main__":
    main()
