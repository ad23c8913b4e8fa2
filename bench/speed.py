"""The time and memory of the sum-rate solve: against IPOPT, by size, and with other settings.

Times are means per feasible drop, from arrays of power gains through Problem to Result, with
default options on one core. The sides of a ratio take turns.
"""

import argparse
import itertools
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

import common
import memory
import peers
import swipt

VARIANTS = {
    **{f"`an_residual={share}`": {"an_residual": share} for share in (0.001, 0.01, 0.1)},
    "`csi_error=0.1`": {"csi_error": 0.1},
    "`colluding=True`": {"colluding": True},
}
# Each size gets `--drops` over this divisor in every turn.
SIZES = {
    "64 subcarriers, 4 ERs": ({}, 5),
    "640 subcarriers": ({"num_subcarriers": 640}, 20),
    "6,400 subcarriers": ({"num_subcarriers": 6400}, 50),
    "40 ERs": ({"num_ers": 40}, 10),
}


def ipopt_timing(drops: common.Drops, per_run: int) -> Callable[[], float]:
    """Times IPOPT on the next `per_run` drops at each call."""
    count, num_ers, size = drops.er_gains.shape
    solver = peers.Ipopt(size, num_ers)
    scaled = (peers.scale(drops.problem(i)) for i in itertools.cycle(range(count)))
    solver(next(scaled))  # loads IPOPT
    return lambda: np.mean([solver(next(scaled)).seconds for _ in range(per_run)])


def ipopt_row(name: str, drops: common.Drops, args: argparse.Namespace) -> list[str]:
    ipopt, batch, single, paired = common.in_turns(
        args.ipopt_repeats,
        ipopt_timing(drops, args.ipopt_drops),
        partial(common.batch_seconds, drops),
        partial(common.single_call_seconds, drops),
        partial(common.batch_seconds, drops, threads=2),
    )
    proven = np.sum(swipt.solve(drops.problem()).status == "optimal")
    return [
        name,
        common.share(proven, args.drops),
        *map(common.duration, (batch, single, ipopt)),
        common.ratio(ipopt, batch),
        common.ratio(ipopt, single),
        common.ratio(batch, paired),
    ]


def variant_rows(drops: common.Drops, repeats: int) -> Iterator[list[str]]:
    timings = {
        name: partial(common.batch_seconds, drops.replace(**settings))
        for name, settings in VARIANTS.items()
    }
    timings['`scheme="suboptimal"`'] = partial(common.batch_seconds, drops, scheme="suboptimal")
    plain, *times = common.in_turns(
        repeats, partial(common.batch_seconds, drops), *timings.values()
    )
    for name, taken in zip(timings, times, strict=True):
        yield [name, common.duration(taken), common.ratio(taken, plain)]


def size_rows(args: argparse.Namespace) -> Iterator[list[str]]:
    """Every turn takes new drops, and the mean is over all turns, so rare slow drops count."""
    counts = [max(args.drops // divisor, 1) for _, divisor in SIZES.values()]
    cells = [common.PAPER_CELL.replace(**settings) for settings, _ in SIZES.values()]
    times, proven = np.zeros(len(SIZES)), np.zeros(len(SIZES), int)
    for turn in range(args.repeats):
        for i, (cell, count) in enumerate(zip(cells, counts, strict=True)):
            drops = common.feasible_drops(cell, count, args.seed + turn)
            proven[i] += np.sum(common.solve_batch(drops)[1].status == "optimal")
            times[i] += common.solve_batch(drops)[0] / args.repeats
    for i, name in enumerate(SIZES):
        total = counts[i] * args.repeats
        peak, data = memory.measure(common.feasible_drops(cells[i], counts[i], args.seed))
        yield [
            name,
            f"{total:,}",
            common.share(proven[i], total),
            common.duration(times[i]),
            common.ratio(times[i], times[0]),
            f"{peak / counts[i] / 1e3:,.1f} kB",
            common.ratio(peak, data),
        ]


def main() -> None:
    parser = common.argument_parser(__doc__, drops=10_000)
    parser.add_argument(
        "--ipopt-drops", type=common.positive, default=50, help="IPOPT's drops per turn"
    )
    parser.add_argument(
        "--ipopt-repeats",
        type=common.positive,
        default=27,
        help="turns against IPOPT, whose time drifts apart from swipt's",
    )
    parser.add_argument("--repeats", type=common.positive, default=9, help="other turns")
    args = parser.parse_args()
    common.print_setup("casadi")
    cells = {
        name: common.feasible_drops(scenario, args.drops, args.seed)
        for name, scenario in common.CELLS.items()
    }
    header = [f"{args.drops:,} drops", "Proven", "Batch", "One call per drop", "IPOPT"]
    header += ["IPOPT over batch", "IPOPT over one call", "Gain of two threads"]
    common.print_table(header, (ipopt_row(name, drops, args) for name, drops in cells.items()))

    header = ["Paper's cell with", "Mean time", "Times the plain solve"]
    common.print_table(header, variant_rows(cells["Paper's cell"], args.repeats))

    header = ["Size", "Drops", "Proven", "Mean time", "Times the first", "Peak memory per drop"]
    common.print_table([*header, "Over inputs plus outputs"], size_rows(args))


if __name__ == "__main__":
    main()
