"""The spread of solve times, and the drops left unproven, over many drops of each family.

Each drop gets its own call of solve with default options, so its time includes Python's share.
The worst time is the best of four runs of that drop, which leaves out the system's pauses.
"""

import functools
import math
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import common
import swipt

CHUNK = 1000
SIZE_5G = {"num_subcarriers": 3276, "num_irs": 32, "num_ers": 16}


class Family(NamedTuple):
    name: str
    scenario: swipt.Scenario
    thinning: int = 1  # the slow families get this many times fewer drops
    adjust: Callable[[swipt.Problem], swipt.Problem] = lambda problem: problem

    def draw(self, count: int | None, seed: int, start: int) -> swipt.Problem:
        return self.adjust(self.scenario.draw(count, seed, start=start))


def peaked(multiple: int) -> Family:
    equal = common.CELL_EDGE.max_power / common.CELL_EDGE.num_subcarriers
    name = f"Cell edge, peak of {multiple} equal shares"
    return Family(name, common.CELL_EDGE.replace(peak_power=multiple * equal), 2)


FAMILIES = {
    "cell": Family("Paper's cell", common.PAPER_CELL),
    "edge": Family("Cell edge", common.CELL_EDGE),
    "weights": Family("Weights 1, 2, 3, 4", common.PAPER_CELL.replace(weights=[1, 2, 3, 4])),
    "margin": Family(
        "Demands at 99% of the margin", common.PAPER_CELL, adjust=common.near_the_margin
    ),
    "taps": Family("Cell edge, two taps", common.CELL_EDGE.replace(num_taps=2), 2),
    "peak2": peaked(2),
    "peak4": peaked(4),
    "flat": Family("Cell edge, flat", common.CELL_EDGE.replace(rician_k=math.inf), 20),
    "k60": Family("Cell edge, Rician K = 60 dB", common.CELL_EDGE.replace(rician_k=1e6), 20),
    "k30": Family("Cell edge, Rician K = 30 dB", common.CELL_EDGE.replace(rician_k=1e3), 20),
    "wide": Family(
        "Cell edge, 1,024 subcarriers", common.CELL_EDGE.replace(num_subcarriers=1024), 10
    ),
    "5g": Family("3,276 subcarriers, 32 IRs, 16 ERs", common.PAPER_CELL.replace(**SIZE_5G), 100),
    "5g-edge": Family(
        "Cell edge, 3,276 subcarriers, 32 IRs, 16 ERs", common.CELL_EDGE.replace(**SIZE_5G), 50
    ),
}


def measure(family: Family, drops: int, seed: int) -> list[str]:
    count, chunk = max(drops // family.thinning, 1), max(CHUNK // family.thinning, 1)
    times, infeasible, open_gaps = np.empty(count), 0, {}
    for start in range(0, count, chunk):
        batch = family.draw(min(chunk, count - start), seed, start)
        for index, problem in enumerate(list(batch), start):
            started = time.perf_counter()
            result = swipt.solve(problem)
            times[index] = time.perf_counter() - started
            infeasible += result.status == "infeasible"
            if result.status not in ("optimal", "infeasible"):
                open_gaps[index] = result.gap

    confirmed = set()
    while (slowest := int(times.argmax())) not in confirmed:
        again = functools.partial(swipt.solve, family.draw(None, seed, slowest))
        times[slowest] = min(times[slowest], *(common.seconds(again) for _ in range(3)))
        confirmed.add(slowest)

    feasible, gap = count - infeasible, "none left"
    if open_gaps:
        widest = max(open_gaps, key=open_gaps.get)
        gap = f"{open_gaps[widest]:.1e} (drop {widest})"
    spread = map(common.duration, [times.mean(), *np.percentile(times, [50, 99, 100])])
    proven = common.share(feasible - len(open_gaps), feasible) if feasible else "n/a"
    return [family.name, f"{count:,}", f"{infeasible:,}", *spread, proven, gap]


def main() -> None:
    parser = common.argument_parser(__doc__, drops=20_000)
    parser.add_argument(
        "--families", nargs="+", choices=FAMILIES, default=list(FAMILIES), help="which to run"
    )
    args = parser.parse_args()
    common.print_setup()
    header = ["Family", "Drops", "Infeasible", "Mean", "Median", "99th percentile", "Worst"]
    header += ["Proven, of the feasible", "Largest gap of the rest"]
    rows = (measure(FAMILIES[key], args.drops, args.seed) for key in args.families)
    common.print_table(header, rows)


if __name__ == "__main__":
    main()
