"""Plots of a sweep's table."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from swipt import _settings
from swipt._checks import Floats
from swipt._extras import require
from swipt.experiments import _axes
from swipt.experiments._plan import Plan
from swipt.experiments._tables import Table
from swipt.plots import COLOURS, new_figure
from swipt.solve import SCHEMES

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TITLES = {
    "spectral_efficiency": "Secrecy rate (bit/s/Hz)",
    "spectral_efficiency_if_feasible": "Secrecy rate if feasible (bit/s/Hz)",
    "harvested": "Harvested power per ER (W)",
    "feasible_share": "Feasible share",
    "optimal_share": "Share proven optimal",
    "not_found_share": "Share not found",
}
_SCHEME_NAMES = {
    "optimal": "Optimal",
    "suboptimal": "Suboptimal",
    "fixed_an": "Fixed AN share",
    "fixed_assignment": "Fixed assignment",
    "no_an": "No AN",
}
# Hollow markers of unlike shapes, and unlike dashes, keep coinciding curves apart in print.
_MARKERS = (("o", 8), ("s", 4.5), ("x", 5), ("^", 5.5), ("+", 6), ("D", 4), ("v", 5))
_DASHES = ("-", "--", ":", "-.")
_MAX_PANELS = 36
_MAX_CURVES = 12


class TooManyPanelsError(ValueError):
    """The grid is too large for one readable figure."""


def plot_sweep(plan: Plan, table: Table, y: str, x: str | None) -> "Figure":
    """The implementation of `SweepResult.plot`."""
    y = _settings.choice("column", y, TITLES)
    grid = _grid(plan)
    x = next(iter(grid)) if x is None else _settings.choice("varied setting", x, grid)
    others = [name for name in grid if name != x and len(grid[name]) > 1]
    # Schemes come last, so they are the curves if there are several.
    by_curve = next((name for name in others[::-1] if len(grid[name]) <= _MAX_CURVES), None)
    by_panel = [name for name in others if name != by_curve]
    shape = [len(grid[name]) for name in by_panel]
    count = math.prod(shape)
    if count > _MAX_PANELS:
        raise TooManyPanelsError(
            f"a plot against {x} would need {count} panels, and the limit is {_MAX_PANELS}: "
            "plot against another setting, or a part of the table"
        )

    columns = shape[-1] if len(shape) > 1 and shape[-1] <= 6 else _columns(count)
    rows = math.ceil(count / columns)
    size = (6.4, 4.2) if count == 1 else (3.3 * columns + 1.6, 2.8 * rows + 0.4)
    figure, _ = new_figure(rows, columns, size=size, sharey=True)
    for unused in figure.axes[count:]:
        unused.remove()
    for panel, place in zip(figure.axes, np.ndindex(*shape), strict=True):
        chosen = dict(zip(by_panel, place, strict=True))
        draw_curves(panel, plan, table, y, x, by_curve, chosen)
        title = (f"{name} = {_names(plan, name)[at]}" for name, at in chosen.items())
        panel.set_title("\n".join(title), fontsize="medium")
    for panel in figure.axes[::columns]:
        panel.set_ylabel(TITLES[y])
    if by_curve:
        figure.legend(
            *figure.axes[0].get_legend_handles_labels(),
            title=None if by_curve == "scheme" else by_curve,
            loc="outside right upper",
            frameon=False,
        )
    return figure


def draw_curves(
    panel: Any,
    plan: Plan,
    table: Table,
    y: str,
    x: str,
    by_curve: str | None,
    chosen: dict[str, int],
) -> None:
    """Draw `y` against `x` for each value of `by_curve`, at the `chosen` values of the rest."""
    grid = _grid(plan)
    axis = _axes.axis(x, grid[x])
    if x == "scheme":
        axis = axis._replace(names=_names(plan, x))
    names = _names(plan, by_curve) if by_curve else [""]
    for curve, label in enumerate(names):
        place = chosen | {by_curve: curve} if by_curve else chosen
        index = tuple(slice(None) if name == x else place.get(name, 0) for name in grid)
        value, low, high = (
            table.get(y + end, table[y]).reshape([*map(len, grid.values())])[index]
            for end in ("", "_low", "_high")
        )
        if by_curve == "scheme":
            style = curve_style(SCHEMES.index(plan.schemes[curve]), len(SCHEMES))
        else:
            style = curve_style(curve, len(names))
        shift = 0.4 * ((curve + 0.5) / len(names) - 0.5) if axis.names else 0.0
        draw_curve(panel, axis, (value, low, high), shift, label=label, **style)
    label_x(panel, axis)
    if y.endswith("_share"):
        panel.set_ylim(-0.06, 1.06)
    else:
        panel.update_datalim([(axis.positions[0], 0.0)])
        panel.autoscale(axis="y")


def draw_curve(
    panel: Any, axis: _axes.Axis, estimate: Sequence[Floats], shift: float = 0.0, **style: Any
) -> None:
    """Draw values with their intervals: a line in a band, or bars where a line would mislead."""
    order = np.argsort(axis.positions)
    x, (value, low, high) = axis.positions[order] + shift, (part[order] for part in estimate)
    if axis.names or len(x) == 1:
        panel.plot(x, value, **style | {"linestyle": "none"})
        panel.vlines(x, low, high, color=style["color"], linewidth=1.2)
    else:
        panel.plot(x, value, markevery=math.ceil(len(x) / 30), **style)
        panel.fill_between(x, low, high, color=style["color"], alpha=0.14, linewidth=0)


def curve_style(index: int, count: int) -> dict[str, Any]:
    """The look of curve `index` of `count`."""
    marker, size = _MARKERS[index % len(_MARKERS)]
    shades = require("matplotlib", "plot").colormaps["viridis"]
    return {
        "color": COLOURS[index] if count <= len(COLOURS) else shades(0.9 * index / (count - 1)),
        "linestyle": _DASHES[index % len(_DASHES)],
        "linewidth": 1.3,
        "marker": marker,
        "markersize": size,
        "markerfacecolor": "none",
    }


def label_x(panel: Any, axis: _axes.Axis) -> None:
    """Give a panel the title, scale and ticks of `axis`."""
    panel.set_xlabel(axis.title)
    if axis.names:
        slanted = {"rotation": 25, "ha": "right"} if sum(map(len, axis.names)) > 32 else {}
        panel.set_xticks(axis.positions, axis.names, **slanted)
        panel.set_xlim(-0.5, len(axis.names) - 0.5)
    elif axis.logarithmic:
        panel.set_xscale("log")
        if len(axis.positions) <= 8:
            panel.set_xticks(axis.positions, [f"{position:.4g}" for position in axis.positions])
            panel.set_xticks([], minor=True)
    elif np.allclose(axis.positions, np.rint(axis.positions), atol=0):
        panel.locator_params(axis="x", integer=True, min_n_ticks=1, steps=(1, 2, 5, 10))


def _grid(plan: Plan) -> dict[str, list[Any]]:
    """The table's axes, from the slowest to the fastest."""
    return plan.vary | {"scheme": list(plan.schemes)}


def _names(plan: Plan, name: str) -> list[str]:
    if name != "scheme":
        return _axes.labels(name, plan.vary[name])
    names = dict(_SCHEME_NAMES)
    if "an_ratio" in plan.options and "an_ratio" not in plan.vary:
        names["fixed_an"] += f" {plan.options['an_ratio']:g}"
    return [names[scheme] for scheme in plan.schemes]


def _columns(panels: int) -> int:
    return panels if panels <= 3 else math.ceil(math.sqrt(panels))
