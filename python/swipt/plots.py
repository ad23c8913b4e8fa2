"""The house style of swipt's figures, and the plot of one allocation."""

from __future__ import annotations

import math
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from swipt._extras import require
from swipt._names import unknown
from swipt.files.atomic import StrPath, atomic_write, check_writable
from swipt.units import format_power

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from swipt.result import Result

__all__ = ["plot_allocation"]

# Okabe and Ito's palette, which readers with a colour vision deficiency can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
GREY = "#8C8C8C"
FORMATS = (".png", ".pdf", ".svg", ".eps", ".jpg", ".jpeg", ".tif", ".tiff")

_MAX_LABELLED_IRS = 8


def new_figure(
    rows: int = 1, columns: int = 1, *, size: tuple[float, float] = (6.4, 4.2), **subplots: Any
) -> tuple[Figure, Any]:
    """A figure of `size` inches and its axes, like `pyplot.subplots` without global state."""
    require("matplotlib", "plot")
    from swipt._figure import NotebookFigure

    figure = NotebookFigure(size, layout="constrained")
    axes = figure.subplots(rows, columns, **subplots)
    for panel in figure.axes:
        panel.set_prop_cycle(color=COLOURS)
        panel.spines[["top", "right"]].set_visible(False)
        panel.grid(color="0.9", linewidth=0.6)
        panel.set_axisbelow(True)
    return figure, axes


def check_figure_path(path: StrPath) -> None:
    """Raise now what `save_figure` would raise after the work is done."""
    suffix = Path(path).suffix.lower()
    if suffix not in FORMATS:
        raise ValueError(f"{os.fspath(path)}: {unknown('plot extension', suffix, FORMATS)}")
    require("matplotlib", "plot")
    check_writable(path)


def save_figure(figure: Figure, path: StrPath) -> None:
    """Write a figure atomically, in the format that the extension of `path` names."""
    check_figure_path(path)
    # Journals ask for TrueType fonts in place of Matplotlib's Type 3.
    fonts = require("matplotlib", "plot").rc_context({"pdf.fonttype": 42, "ps.fonttype": 42})
    with fonts, atomic_write(path) as file:
        figure.savefig(file, format=Path(path).suffix.lower()[1:], dpi=200)


def plot_allocation(result: Result) -> Figure:
    """Plot the power, the AN share and the IR of each subcarrier of one instance."""
    if result.problem.batch_shape:
        raise ValueError(
            f"result is a batch of shape {result.problem.batch_shape}: "
            "plot one instance, such as result[0].plot()"
        )
    if np.isnan(result.objective):
        raise ValueError(f"result has no allocation to plot: its status is {result.status!r}")
    figure, (power, share, assignment) = new_figure(
        3, size=(7.2, 6.0), sharex=True, height_ratios=(3, 2, 2)
    )
    _draw_power(power, result)
    _draw_share(share, result)
    _draw_assignment(assignment, result)
    assignment.set(xlabel="Subcarrier", xlim=(-0.5, len(result.power) - 0.5))
    assignment.locator_params(axis="x", integer=True, min_n_ticks=1)
    figure.align_ylabels()
    figure.suptitle(
        f"Secrecy rate {result.objective:.5g} bits per symbol "
        f"({result.spectral_efficiency:.4g} bit/s/Hz), {result.status}",
        fontsize="medium",
    )
    return figure


def _draw_power(axes: Any, result: Result) -> None:
    peak = float(result.power.max())
    number, unit = format_power(peak).split()
    total = result.power * (float(number) / float(f"{peak:.4g}") if peak else 1.0)
    data = total * (1 - result.an_ratio)
    edges = np.arange(len(total) + 1) - 0.5
    axes.stairs(data, edges, fill=True, color=COLOURS[0], label="Secret data")
    axes.stairs(total, edges, baseline=data, fill=True, color=COLOURS[4], label="Artificial noise")
    axes.set(ylabel=f"Power ({unit})", ylim=(0, None))
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False, borderaxespad=0)


def _draw_share(axes: Any, result: Result) -> None:
    powered = np.flatnonzero(result.power > 0)
    axes.plot(powered, result.an_ratio[powered], "o", markersize=3, color=COLOURS[4])
    axes.set(ylabel="AN share", ylim=(-0.08, 1.08), yticks=(0, 0.5, 1))


def _draw_assignment(axes: Any, result: Result) -> None:
    num_irs = result.problem.num_irs
    irs = range(0, num_irs, math.ceil(num_irs / _MAX_LABELLED_IRS))
    served = result.assignment >= 0
    # "none" sits a whole tick below IR 0, so that the labels never overlap.
    heights = np.where(served, result.assignment, -irs.step)
    for chosen, colour in ((served, COLOURS[0]), (~served, GREY)):
        axes.plot(np.flatnonzero(chosen), heights[chosen], "s", markersize=3, color=colour)
    axes.set_yticks([-irs.step, *irs], ["none", *map(str, irs)])
    axes.set(ylabel="IR served", ylim=(-1.5 * irs.step, num_irs - 1 + 0.5 * irs.step))
