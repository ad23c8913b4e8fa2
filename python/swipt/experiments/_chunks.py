"""The unit of work of a sweep: every scheme on a run of drops at one point."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from swipt.experiments._plan import Plan, Point
from swipt.experiments._statistics import Tally
from swipt.result import Result
from swipt.scenario import Scenario
from swipt.solve import solve

# Means are summed chunk by chunk, so these two decide the last bits of every sweep.
_MAX_DROPS = 1024
_MAX_COEFFICIENTS = 2**20


class Chunk(NamedTuple):
    """The drops `drops` of a seed, at the point with index `point_index`."""

    point_index: int
    point: Point
    seed: int
    drops: range
    keep_drops: bool


class Outcome(NamedTuple):
    """A chunk's tally for each scheme, and each scheme's result if drops are kept."""

    chunk: Chunk
    tallies: tuple[Tally, ...]
    results: tuple[Result, ...]


def split(scenario: Scenario, trials: int, done: int = 0) -> Iterator[range]:
    """Cut the drops from `done` to `trials` into runs that take a few tens of megabytes."""
    receivers = scenario.num_irs + scenario.num_ers + scenario.num_eves
    coefficients = receivers * max(scenario.num_subcarriers, 2 * scenario.num_taps)
    size = min(max(_MAX_COEFFICIENTS // coefficients, 1), _MAX_DROPS)
    return (range(start, min(start + size, trials)) for start in range(done, trials, size))


def remaining_chunks(plan: Plan, done: Sequence[int]) -> Iterator[Chunk]:
    """The chunks of `plan` in order, but for the first `done[i]` drops of point i."""
    for index, point in enumerate(plan.points):
        for drops in split(point.scenario, plan.trials, done[index]):
            yield Chunk(index, point, plan.seed, drops, plan.keep_drops)


def run_chunk(chunk: Chunk, threads: int | None) -> Outcome:
    """Draw a chunk's drops and solve them with every scheme."""
    problem = chunk.point.scenario.draw(len(chunk.drops), chunk.seed, start=chunk.drops.start)
    results = tuple(solve(problem, threads=threads, **options) for options in chunk.point.options)
    return Outcome(chunk, tuple(map(Tally.of, results)), results if chunk.keep_drops else ())
