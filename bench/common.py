"""The drops, the clock and the report format that the benchmarks share."""

import argparse
import contextlib
import os
import platform
import re
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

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
    settings: dict[str, float]

    def problem(self, index: int | slice = slice(None)) -> swipt.Problem:
        return swipt.Problem(self.ir_gains[index], self.er_gains[index], **self.settings)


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


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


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


def batch_seconds(drops: Drops, repeats: int, threads: int = 1, **options: str) -> float:
    """Mean time per drop from arrays to `Result`, in the median of `repeats` runs."""

    def work() -> None:
        swipt.solve(drops.problem(), threads=threads, **options)

    with cores(threads):
        return np.median([seconds(work) for _ in range(repeats)]) / len(drops.ir_gains)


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


def print_setup(*packages: str) -> None:
    """One line on the hardware and the versions, to go with the figures."""
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    versions = [f"swipt {swipt.__version__} ({_core.isa()})", f"Python {platform.python_version()}"]
    versions += [f"{name} {metadata.version(name)}" for name in ("numpy", *packages)]
    processor = model[1] if model else platform.machine()
    print(f"{processor}, {os.cpu_count()} cores, {platform.system()}; {', '.join(versions)}.")


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A Markdown table, each row printed as soon as it is measured."""
    print(f"\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
