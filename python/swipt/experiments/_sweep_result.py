"""What `sweep` returns."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from swipt import _settings
from swipt.experiments import _axes, _curves, _tables
from swipt.experiments._chunks import split
from swipt.experiments._folder import SweepFolder, Tallies
from swipt.experiments._plan import Plan
from swipt.files import load_result
from swipt.files.atomic import StrPath
from swipt.result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class SweepResult:
    """The means of a sweep.

    Attributes:
        table: One array per column, with a row for each point and scheme, as `pandas.DataFrame`
            takes it. The columns are `point`, the varied settings (powers in watts), `scheme`,
            `trials`, and the following. Those marked * have a 95% confidence interval in
            `NAME_low` and `NAME_high`.

            - spectral_efficiency*: Mean bit/s/Hz, with 0 for a drop with no allocation.
            - feasible_share*: Share of the drops with an allocation.
            - spectral_efficiency_if_feasible*: The mean over those drops alone.
            - harvested*: Mean watts per ER, with 0 for a drop with no allocation.
            - optimal_share, not_found_share: Shares of the drops with that status.
    """

    def __init__(self, plan: Plan, tallies: Tallies, folder: SweepFolder | None) -> None:
        self._plan = plan
        self._folder = folder
        rows = [
            {"point": index, **point.values, "scheme": scheme, **tally.columns()}
            for index, point in enumerate(plan.points)
            for scheme, tally in zip(plan.schemes, tallies[index], strict=True)
        ]
        self.table: dict[str, NDArray[Any]] = {
            name: _axes.column([row[name] for row in rows]) for name in rows[0]
        }

    def plot(self, y: str = "spectral_efficiency", *, x: str | None = None) -> "Figure":
        """Draw the column `y` against the varied setting `x`, by default the first one.

        Schemes and further settings become curves and panels. Needs the `plot` extra.
        """
        return _curves.plot_sweep(self._plan, self.table, y, x)

    def save(self, path: StrPath) -> None:
        """Write `table` as a .csv file."""
        _tables.write_table(path, self.table)

    def drops(self, point: int = 0, scheme: str | None = None) -> Iterator[Result]:
        """The drops that `keep_drops` stored, in order, as one batched `Result` per chunk.

        Args:
            point: A value of the table's `point` column.
            scheme: By default, the first scheme of the sweep.
        """
        plan, folder = self._plan, self._folder
        if folder is None or not plan.keep_drops:
            raise ValueError("this sweep kept no drops: run it with keep_drops=True and out=")
        index = _settings.integer("point", point, 0, len(plan.points) - 1)
        name = _settings.choice("scheme", scheme or plan.schemes[0], plan.schemes)
        runs = split(plan.points[index].scenario, plan.trials)
        return (load_result(folder.drops_path(index, name, drops)) for drops in runs)

    def __repr__(self) -> str:
        plan, table = self._plan, self.table
        labels = {name: _axes.labels(name, values) for name, values in plan.vary.items()}
        places = np.ndindex(*map(len, plan.vary.values()), len(plan.schemes))
        rows = [
            [
                *(labels[name][at] for name, at in zip(labels, place[:-1], strict=True)),
                plan.schemes[place[-1]],
                f"{rate:.4f}" + ("" if np.isnan(high) else f" ± {high - rate:.4f}"),
                f"{share:.1%}",
            ]
            for place, rate, high, share in zip(
                places,
                table["spectral_efficiency"],
                table["spectral_efficiency_high"],
                table["feasible_share"],
                strict=True,
            )
        ]
        return (
            f"{_tables.aligned([*labels, 'scheme', 'bit/s/Hz', 'feasible'], rows)}\n"
            f"Means with 95% confidence intervals (trials {plan.trials:,}, seed {plan.seed}). "
            "A drop with no allocation counts as 0."
        )
