"""Running the chunks of a sweep on this machine's threads.

A run is the chunks that share their channels. Quick runs go to one thread each, from drawing to
tally, so that no thread waits for another. Ctrl-C cannot reach a solve there, so all other runs
are only drawn side by side, and then solved one by one from the calling thread, on all the threads.
"""

import collections
import itertools
import math
import time
from collections.abc import Generator, Iterator
from concurrent.futures import Future, ThreadPoolExecutor

from swipt.experiments import _chunks
from swipt.experiments._chunks import Chunk, Outcome
from swipt.problem import Problem

# Each run that is under way takes a few tens of megabytes.
_MAX_RUNS = 16
# About the longest that Ctrl-C should wait for a quick run.
_QUICK_SECONDS = 0.25
# Without these options, the work on any one drop has a small limit.
_OPEN_ENDED = frozenset(("max_nodes", "max_iterations"))


def run_locally(chunks: Iterator[Chunk], threads: int) -> Generator[Outcome, None, None]:
    """The outcomes of `chunks` in their order, from at most `threads` busy threads at any time."""
    runs = (list(run) for _, run in itertools.groupby(chunks, key=lambda chunk: id(chunk.load)))
    share = math.ceil(threads / _MAX_RUNS)
    width = threads // share
    # What each point's latest chunk would have taken on a run's share of the threads.
    seconds: dict[int, float] = collections.defaultdict(lambda: math.inf)
    started: collections.deque[Future[list[Outcome]]] = collections.deque()

    def outcomes(run: list[Chunk], channels: Problem, count: int) -> Iterator[Outcome]:
        for chunk in run:
            start = time.perf_counter()
            outcome = _chunks.run_chunk(chunk, count, channels)
            seconds[chunk.point_index] = (time.perf_counter() - start) * count / share
            yield outcome

    def whole(run: list[Chunk]) -> list[Outcome]:
        return list(outcomes(run, run[0].load(), share))

    def is_quick(run: list[Chunk]) -> bool:
        expected = sum(seconds[chunk.point_index] for chunk in run)
        return expected < _QUICK_SECONDS and all(map(_may_run_aside, run))

    def collect(left: int) -> Iterator[Outcome]:
        while len(started) > left:
            yield from started.popleft().result()

    def in_turn(wave: list[list[Chunk]]) -> Iterator[Outcome]:
        others = pool.map(lambda run: run[0].load(), wave[1:])
        for run, channels in zip(wave, [wave[0][0].load(), *others], strict=True):
            yield from outcomes(run, channels, threads)

    pool = ThreadPoolExecutor(width)
    try:
        while wave := list(itertools.islice(runs, width)):
            if len(wave) == width > 1 and all(map(is_quick, wave)):
                started.extend(pool.submit(whole, run) for run in wave)
                yield from collect(left=width)
            else:
                yield from collect(left=0)
                yield from in_turn(wave)
        yield from collect(left=0)
    finally:
        pool.shutdown(cancel_futures=True)


def _may_run_aside(chunk: Chunk) -> bool:
    """Whether a chunk needs nothing of the calling thread, and takes as long as the one before."""
    bounded = all(map(_OPEN_ENDED.isdisjoint, chunk.options.values()))
    return chunk.random and bounded and not (chunk.functions or chunk.keep_drops)
