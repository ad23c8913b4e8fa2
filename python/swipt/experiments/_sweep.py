"""Monte Carlo sweeps over a grid of settings."""

import contextlib
import sys
import warnings
from collections.abc import Iterable, Mapping
from typing import Any

from tqdm import tqdm

from swipt._extras import MissingExtraError
from swipt._settings import integer
from swipt.experiments import _cluster
from swipt.experiments._chunks import Outcome, remaining_chunks, run_chunk
from swipt.experiments._curves import TooManyPanelsError
from swipt.experiments._folder import PLOTS, TABLE, SweepFolder, Tallies
from swipt.experiments._plan import Plan, make_plan
from swipt.experiments._statistics import Tally
from swipt.experiments._sweep_result import SweepResult
from swipt.files.atomic import StrPath
from swipt.plots import save_figure
from swipt.scenario import Scenario


def sweep(
    scenario: Scenario,
    vary: Mapping[str, Iterable[Any]] | None = None,
    *,
    schemes: str | Iterable[str] = "optimal",
    trials: int = 1000,
    seed: int = 0,
    out: StrPath | None = None,
    keep_drops: bool = False,
    scheduler: Any = None,
    threads: int | None = None,
    progress: bool = True,
    **options: Any,
) -> SweepResult:
    """Average each scheme's secrecy rate over random drops, at every point of a grid of settings.

    Every point and scheme sees drops 0 to `trials` - 1 of `seed`. A drop with no allocation
    counts as a rate of 0. The numbers do not depend on threads, workers or interruptions.

    Args:
        scenario: The settings that stay fixed.
        vary: A list of values for each setting that changes, as in {"min_harvest": ["0 uW",
            "100 uW"], "num_ers": [2, 4]}. Every combination is a point. Solver options may vary.
        schemes: One or more schemes of `solve`.
        trials: Drops per point.
        seed: Chooses the drops.
        out: A folder for the table, the plots, the configuration and the progress. The same call
            resumes an interrupted sweep there; a different sweep raises FileExistsError.
        keep_drops: Also store each drop's channels and allocations in `out`.
        scheduler: The address of a Dask scheduler, or a `distributed.Client`, to run on.
        threads: Threads that share a chunk: by default all cores, or 1 on a Dask worker.
        progress: Show a progress bar on standard error.
        **options: method, rel_gap, max_nodes, max_iterations, step, an_ratio and assignment, as
            in `solve`. Each goes to the schemes and methods that take it.
    """
    plan = make_plan(
        scenario,
        {} if vary is None else vary,
        schemes=schemes,
        trials=trials,
        seed=seed,
        keep_drops=keep_drops,
        options=options,
    )
    if threads is not None:
        integer("threads", threads, 1)
    if keep_drops and out is None:
        raise ValueError("keep_drops needs somewhere to keep them: give a folder as out")
    return run_plan(plan, out=out, scheduler=scheduler, threads=threads, progress=progress)


def run_plan(
    plan: Plan,
    *,
    out: StrPath | None = None,
    scheduler: Any = None,
    threads: int | None = None,
    progress: bool,
    title: str | None = None,
) -> SweepResult:
    """Carry out a checked plan, or what `out` says is left of it."""
    folder = None if out is None else SweepFolder(out, plan)
    tallies: Tallies = [(Tally(),) * len(plan.schemes)] * len(plan.points)
    with contextlib.ExitStack() as stack:
        client = None if scheduler is None else stack.enter_context(_cluster.connected(scheduler))
        if folder:
            stack.enter_context(folder.claimed(tallies))
        done = [row[0].trials for row in tallies]
        chunks = remaining_chunks(plan, done)
        if client is None:
            outcomes = (run_chunk(chunk, threads) for chunk in chunks)
        else:
            outcomes = _cluster.run_on_cluster(client, chunks, threads)
        bar = progress_bar(plan.trials * len(done), done=sum(done), shown=progress, title=title)
        with bar, contextlib.closing(outcomes):
            _gather(outcomes, tallies, folder, bar)
        result = SweepResult(plan, tallies, folder)
        if folder:
            _write_report(result, folder)
    return result


def progress_bar(total: int, *, done: int = 0, shown: bool, title: str | None = None) -> Any:
    """A bar that counts drops and shows the time left. In a log file it updates only rarely."""
    interval = 0.2 if sys.stderr.isatty() or "ipykernel" in sys.modules else 5.0
    return tqdm(
        desc=title,
        total=total,
        initial=done,
        disable=not shown,
        mininterval=interval,
        bar_format="{l_bar}{bar}| {n:,}/{total:,} drops, {elapsed} gone, {remaining} left",
    )


def _gather(
    outcomes: Iterable[Outcome], tallies: Tallies, folder: SweepFolder | None, bar: Any
) -> None:
    """Add `outcomes` to `tallies`. They come in one order in every run, so sums round alike."""
    try:
        for outcome in outcomes:
            if folder:
                folder.keep_drops(outcome)
            # One assignment counts the chunk, so an interrupt cannot leave it half counted.
            index = outcome.chunk.point_index
            tallies[index] = tuple(map(Tally.merged, tallies[index], outcome.tallies))
            if folder:
                folder.checkpoint_if_due(tallies)
            bar.update(len(outcome.chunk.drops))
    finally:
        if folder:
            folder.checkpoint(tallies)


def _write_report(result: SweepResult, folder: SweepFolder) -> None:
    result.save(folder.path / TABLE)
    try:
        for column, names in PLOTS.items():
            figure = result.plot(column)
            for name in names:
                save_figure(figure, folder.path / name)
    except (MissingExtraError, TooManyPanelsError) as error:
        warnings.warn(f"the table is complete, but has no plots: {error}", stacklevel=4)
