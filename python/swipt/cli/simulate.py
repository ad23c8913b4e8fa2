"""`swipt simulate`: solve one drop or snapshot, then send its waveform."""

import dataclasses
import math
from typing import Any

import click
import numpy as np

from swipt.cli.options import NO_ALLOCATION, ProblemCommand, print_json, problem_options, setup_from
from swipt.files.results import check_result_path
from swipt.link import Simulation, simulate
from swipt.link._cell import require_phases
from swipt.link._modulation import MODULATIONS
from swipt.plots import check_figure_path, save_figure
from swipt.problem import Problem
from swipt.solve import solve

_LINK_OPTIONS = (
    "symbols",
    "modulation",
    "key_interval",
    "key_snr_db",
    "estimation_error",
    "cyclic_prefix",
    "plot_subcarrier",
)
_JSON_FIELDS = tuple(
    field.name
    for field in dataclasses.fields(Simulation)
    if field.name not in ("result", "ir_constellation", "eve_constellation")
)


@click.command("simulate", cls=ProblemCommand, short_help="Send an allocation's waveform.")
@problem_options
@click.option("--symbols", type=int, metavar="N", help="OFDM symbols to send (20000).")
@click.option(
    "--modulation",
    metavar="NAME",
    help=f"One of {', '.join(MODULATIONS)} (gaussian, or 16qam with --plot).",
)
@click.option("--key-interval", type=int, metavar="N", help="Symbols between new keys (500).")
@click.option("--key-snr-db", type=float, metavar="DB", help="SNR of a key symbol at its IR (20).")
@click.option(
    "--estimation-error",
    type=float,
    metavar="SHARE",
    help="Mean squared error of an IR's channel estimate, relative to its gain (0).",
)
@click.option(
    "--cyclic-prefix",
    type=int,
    metavar="SAMPLES",
    help="Length of the prefix (the longest delay of the channel).",
)
@click.option(
    "--snapshot",
    type=int,
    metavar="I",
    help="Which snapshot of the channel file, or drop of --trials, to simulate (0).",
)
@click.option("--json", "as_json", is_flag=True, help="Print the figures as one JSON object.")
@click.option("--out", metavar="FILE", help="Save the allocation, as swipt solve does.")
@click.option("--plot", metavar="FILE", help="Plot the constellations as .png, .pdf or .svg.")
@click.option(
    "--plot-subcarrier",
    type=int,
    metavar="N",
    help="Subcarrier to plot (the one with the median SINR).",
)
def command(
    snapshot: int | None, as_json: bool, out: str | None, plot: str | None, **flags: Any
) -> None:
    """Solve one drop, send its waveform, and compare the measurements with the predictions.

    The problem is given as for swipt solve; a channel file must hold complex coefficients.
    --seed sets the data, keys and noise as well as the drop.

    Exit status: 0 simulated, 1 no allocation, 2 wrong input.
    """
    given = {name: value for name in _LINK_OPTIONS if (value := flags.pop(name)) is not None}
    if out is not None:
        check_result_path(out)
    if plot is not None:
        check_figure_path(plot)
        given.setdefault("modulation", "16qam")  # Gaussian symbols form no constellation.
    problem, options, scenario, seed = setup_from(flags, outputs=[out, plot])
    require_phases(problem)
    result = solve(_pick(problem, snapshot), **options)
    run = None
    if not math.isnan(result.objective):
        drop = None if scenario is None else scenario.drops(seed=seed, start=snapshot or 0)
        run = simulate(result, drop=drop, seed=seed, progress=True, **given)

    if out is not None:
        result.save(out)
    if plot is not None and run is not None and len(run.ir_constellation):
        save_figure(run.plot(), plot)
    elif plot is not None:
        click.echo(f"No secret data was sent, so {plot} was not written.", err=True)
    if as_json:
        print_json({"status": result.status, **_fields(run)})
    else:
        click.echo((run or result).summary())
    if run is None:
        click.echo(f"Nothing was simulated: the status is {result.status}.", err=True)
        raise click.exceptions.Exit(NO_ALLOCATION)


def _pick(problem: Problem, snapshot: int | None) -> Problem:
    """One instance of `problem`, counted with the last batch axis running fastest."""
    count = math.prod(problem.batch_shape)
    if snapshot is None and count > 1:
        click.echo(f"Simulating snapshot 0 of {count}; --snapshot picks another.", err=True)
    index = snapshot or 0
    if not 0 <= index < count:
        raise ValueError(
            f"--snapshot must be from 0 to {count - 1}, not {index}: it counts the snapshots of "
            "a channel file or the drops of --trials"
        )
    return problem[np.unravel_index(index, problem.batch_shape)] if problem.batch_shape else problem


def _fields(run: Simulation | None) -> dict[str, Any]:
    if run is None:
        return dict.fromkeys(_JSON_FIELDS)
    fields = {name: getattr(run, name) for name in _JSON_FIELDS}
    return fields | {"keys": dataclasses.asdict(run.keys)}
