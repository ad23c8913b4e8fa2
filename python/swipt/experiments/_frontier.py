"""The trade-off between secrecy rate and harvested power."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from swipt import _settings
from swipt._checks import Floats
from swipt.experiments import _axes, _tables
from swipt.experiments._curves import TITLES
from swipt.files.atomic import StrPath
from swipt.margin import harvest_margin
from swipt.plots import COLOURS, GREY, new_figure
from swipt.problem import Problem, require_problem
from swipt.result import Result
from swipt.solve import solve
from swipt.units import format_power

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DEFAULT_POINTS = 41
_MAX_POINTS = 100_000
_MAX_PLOTTED = 100


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Frontier:
    """The best rate at each of several demands. The points lie along the first axis.

    Attributes:
        fraction: (points,) Each demand as a fraction of the largest one that can be met.
        result: The solutions, a batch of shape (points, ...). `result[i]` is point i.
    """

    fraction: Floats
    result: Result

    @property
    def min_harvest(self) -> Floats:
        """(points, ..., K2) The demands, in watts."""
        return self.result.problem.min_harvest

    @property
    def objective(self) -> Floats:
        """(points, ...) Weighted secrecy rate in bits per OFDM symbol; NaN with no allocation."""
        return np.asarray(self.result.objective)

    @property
    def spectral_efficiency(self) -> Floats:
        """(points, ...) The same in bit/s/Hz."""
        return np.asarray(self.result.spectral_efficiency)

    @property
    def table(self) -> dict[str, NDArray[Any]]:
        """One array per column, with a row for each instance and point.

        `instance` counts through the flattened batch, and `min_harvest` is the mean over the ERs.
        """
        instance, point = np.indices(self._by_instance(self.objective).shape).reshape(2, -1)
        values = {
            "min_harvest": self.min_harvest.mean(axis=-1),
            "objective": self.objective,
            "spectral_efficiency": self.spectral_efficiency,
            "upper_bound": self.result.upper_bound,
            "status": self.result.status,
        }
        columns = {name: self._by_instance(array).ravel() for name, array in values.items()}
        return {"instance": instance, "fraction": self.fraction[point], **columns}

    def save(self, path: StrPath) -> None:
        """Write `table` as a .csv file."""
        _tables.write_table(path, self.table)

    def plot(self) -> "Figure":
        """Draw rate against demand, for up to 100 instances. Needs the `plot` extra."""
        demands = self._by_instance(self.min_harvest.mean(axis=-1))[:_MAX_PLOTTED]
        rates = self._by_instance(self.spectral_efficiency)[:_MAX_PLOTTED]
        watts, unit = _axes.power_unit(demands)
        figure, axes = new_figure()
        if len(rates) == 1:
            limit = f"Largest demand that can be met, {format_power(demands[0, -1])}"
            axes.plot(demands[0] / watts, rates[0], "o-", markersize=3.5)
            axes.axvline(demands[0, -1] / watts, color=GREY, linestyle=":", label=limit)
        else:
            total = math.prod(self.objective.shape[1:])
            shown = f"{total} instances" if total == len(rates) else f"{len(rates)} of {total:,}"
            lines = axes.plot(demands.T / watts, rates.T, color=COLOURS[0], alpha=0.5, linewidth=1)
            lines[0].set_label(f"Frontiers of {shown}")
            limit = "Largest demand that can be met"
            axes.plot(demands[:, -1] / watts, rates[:, -1], ".", color=COLOURS[1], label=limit)
        demand = "Harvest demand" if self._is_even else "Mean harvest demand"
        axes.set(xlabel=f"{demand} per ER ({unit})", ylabel=TITLES["spectral_efficiency"])
        axes.update_datalim([(0.0, 0.0)])
        axes.autoscale_view()
        figure.legend(loc="outside upper center", ncols=2, frameon=False)
        return figure

    def __repr__(self) -> str:
        demands = self._by_instance(self.min_harvest.mean(axis=-1)).mean(axis=0)
        rates = self._by_instance(self.spectral_efficiency)
        statuses = self._by_instance(self.result.status).T
        means = rates[0] if len(rates) == 1 else np.nan_to_num(rates).mean(axis=0)
        rows = [
            [f"{fraction:.1%}", format_power(demand), f"{rate:.4f}", _count(status)]
            for fraction, demand, rate, status in zip(
                self.fraction, demands, means, statuses, strict=True
            )
        ]
        title = "demand per ER" if self._is_even else "mean demand per ER"
        text = _tables.aligned(["fraction", title, "bit/s/Hz", "status"], rows)
        note = f"\nMeans of {len(rates):,} instances. One with no allocation counts as 0."
        return text + note if len(rates) > 1 else text

    @property
    def _is_even(self) -> bool:
        """Whether all ERs demand the same."""
        return not np.ptp(self.min_harvest, axis=-1).any()

    def _by_instance(self, values: NDArray[Any]) -> NDArray[Any]:
        """(points, ...) as (instances, points)."""
        return values.reshape(len(self.fraction), -1).T


def frontier(problem: Problem, *, points: int = DEFAULT_POINTS, **options: Any) -> Frontier:
    """Solve `problem` at evenly spaced demands, from zero to the most that can be met.

    The ERs' demands keep the proportions of `problem.min_harvest`, or are equal if it is zero.
    The last point is the demand times `harvest_margin`. Each instance of a batch has its own.

    Args:
        problem: One instance or a batch, with at least one ER.
        points: How many demands, both ends included.
        **options: Passed to `solve`.
    """
    require_problem(problem)
    fraction = np.linspace(0.0, 1.0, _settings.integer("points", points, 2, _MAX_POINTS))
    if not problem.num_ers:
        raise ValueError("problem has no ERs, so there is no harvest to trade: add at least one")
    demand = problem.min_harvest
    direction = np.where(demand.any(axis=-1, keepdims=True), demand, 1.0)
    margin = np.asarray(harvest_margin(problem.replace(min_harvest=direction)))
    demands = np.multiply.outer(fraction, margin[..., None] * direction)
    result = solve(problem.replace(min_harvest=demands), **options)
    return Frontier(fraction=fraction, result=result)


def _count(statuses: NDArray[np.str_]) -> str:
    if len(statuses) == 1:
        return str(statuses[0])
    names, counts = np.unique(statuses, return_counts=True)
    return ", ".join(f"{count} {name}" for name, count in zip(names, counts, strict=True))
