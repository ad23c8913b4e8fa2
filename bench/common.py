"""The drops, the clock and the report format that the benchmarks share."""

import argparse
import contextlib
import os
import platform
import re
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from importlib import metadata
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import swipt
from swipt import _core

PAPER_CELL = swipt.Scenario()
CELL_EDGE = swipt.Scenario(ir_min_distance=100, max_power="30 dBm", min_harvest="30 uW")
CELLS = {"Paper's cell": PAPER_CELL, "Cell edge": CELL_EDGE}


class Drops(NamedTuple):
    """Power gains as a user would hold them, and the rest of the arguments of `Problem`."""

    ir_gains: np.ndarray
    er_gains: np.ndarray
    settings: dict[str, Any]

    def problem(self, index: int | slice = slice(None)) -> swipt.Problem:
        return swipt.Problem(self.ir_gains[index], self.er_gains[index], **self.settings)

    def replace(self, **settings: Any) -> "Drops":
        return self._replace(settings=self.settings | settings)


def feasible_drops(scenario: swipt.Scenario, count: int, seed: int) -> Drops:
    """The first `count` drops whose demands can be met. The others are too quick to count."""
    ir_gains, er_gains, start, chunk = [], [], 0, min(count, 1000)
    while sum(map(len, ir_gains)) < count:
        problem = scenario.draw(chunk, seed, start=start)
        feasible = swipt.harvest_margin(problem) >= 1
        ir_gains.append(problem.ir_gains[feasible])
        er_gains.append(problem.er_gains[feasible])
        start += chunk
    names = ("noise_power", "max_power", "min_harvest")
    settings = {name: getattr(scenario, name) for name in names}
    return Drops(np.concatenate(ir_gains)[:count], np.concatenate(er_gains)[:count], settings)


def near_the_margin(problem: swipt.Problem) -> swipt.Problem:
    margin = np.expand_dims(swipt.harvest_margin(problem), -1)
    return problem.replace(min_harvest=0.99 * margin * problem.min_harvest)


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    """The seconds that `work` takes, and what it returns."""
    start = time.perf_counter()
    returned = work()
    return time.perf_counter() - start, returned


def seconds(work: Callable[[], object]) -> float:
    return timed(work)[0]


@contextlib.contextmanager
def cores(count: int) -> Iterator[None]:
    """Confine the process to `count` cores, since `Problem` copies a large batch on all it has."""
    if not hasattr(os, "sched_setaffinity"):
        yield
        return
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, sorted(allowed)[:count])
    try:
        yield
    finally:
        os.sched_setaffinity(0, allowed)


def solve_batch(drops: Drops, threads: int = 1, **options: str) -> tuple[float, swipt.Result]:
    """The mean time per drop from arrays to `Result`, and that result."""
    with cores(threads):
        taken, result = timed(lambda: swipt.solve(drops.problem(), threads=threads, **options))
    return taken / len(drops.ir_gains), result


def batch_seconds(drops: Drops, threads: int = 1, **options: str) -> float:
    """That time in a second run, since the first waits for the system to hand back memory."""
    solve_batch(drops, threads, **options)
    return solve_batch(drops, threads, **options)[0]


def single_call_seconds(drops: Drops) -> float:
    """The mean time from arrays to `Result` with one call per drop."""

    def work() -> None:
        for ir_gains, er_gains in zip(drops.ir_gains, drops.er_gains, strict=True):
            swipt.solve(swipt.Problem(ir_gains, er_gains, **drops.settings))

    with cores(1):
        return seconds(work) / len(drops.ir_gains)


def in_turns(repeats: int, *timings: Callable[[], float]) -> list[float]:
    """The median of each timing. They take turns, so that a drift in speed hits all alike."""
    return list(np.median([[timing() for timing in timings] for _ in range(repeats)], axis=0))


def positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("must be at least 1")
    return int(text)


def argument_parser(description: str, drops: int) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.ArgumentDefaultsHelpFormatter
    )
    parser.add_argument("--drops", type=positive, default=drops, help="drops per family")
    parser.add_argument("--seed", type=int, default=0, help="seed of the drops")
    return parser


def duration(time_taken: float) -> str:
    for unit, size in (("s", 1), ("ms", 1e-3)):
        if time_taken >= 0.9995 * size:
            return f"{time_taken / size:.3g} {unit}"
    return f"{time_taken * 1e6:.3g} µs"


def ratio(first: float, second: float) -> str:
    value = first / second
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def share(count: int, total: int) -> str:
    """A percentage that is rounded down, so that 100% means all."""
    return f"{10_000 * int(count) // total / 100:g}%"


SHORTFALLS = ["Median shortfall", "Worst shortfall", "Short by over 1e-4", "No allocation"]


def shortfalls(objectives: np.ndarray, best: np.ndarray) -> list[str]:
    """The cells under `SHORTFALLS`. A NaN objective means no feasible allocation."""
    failed = np.isnan(objectives)
    short = np.maximum(1 - objectives / best, 0)[~failed]
    if not len(short):
        return ["n/a"] * 3 + [str(failed.sum())]
    spread = [f"{value:.1e}" for value in np.percentile(short, [50, 100])]
    return [*spread, f"{np.mean(short > 1e-4):.0%}", str(failed.sum())]


def setup(*packages: str) -> str:
    """One line on the hardware and the versions, to go with the figures."""
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    versions = [f"swipt {swipt.__version__} ({_core.isa()})", f"Python {platform.python_version()}"]
    versions += [f"{name} {metadata.version(name)}" for name in ("numpy", *packages)]
    processor = model[1] if model else platform.machine()
    return f"{processor}, {os.cpu_count()} cores, {platform.system()}; {', '.join(versions)}."


def print_setup(*packages: str) -> None:
    """On stderr, which leaves stdout to the tables."""
    print(setup(*packages), file=sys.stderr)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A Markdown table, each row printed as soon as it is measured."""
    print(f"\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
