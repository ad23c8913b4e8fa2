"""What `solve` returns: an allocation with the evidence for it."""

import dataclasses
import functools
import os
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ._checks import Floats
from ._summary import summarise
from .margin import margin_and_limits
from .problem import Problem, pick

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FIELDS = (
    "status",
    "objective",
    "spectral_efficiency",
    "upper_bound",
    "gap",
    "dual_bound",
    "power_price",
    "harvest_prices",
    "power",
    "an_ratio",
    "assignment",
    "ir_rates",
    "harvested",
    "iterations",
    "nodes",
)


@dataclasses.dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result:
    """The answer to a `Problem`. Every field has the problem's batch shape (...) in front.

    With no batch, the (...) fields are plain Python scalars. Where there is no allocation, rates,
    powers and harvests are NaN and the assignment is -1.

    Attributes:
        status: (...) "optimal": every constraint holds to 1e-9 relative, and the bound is within
            `rel_gap` or 1e-9 bits. "feasible": every constraint holds, but the gap is open.
            "infeasible": it is proven that no allocation meets the demands. "not_found": a
            heuristic or a limit found no allocation, though one may exist.
        objective: (...) Weighted secrecy rate over all subcarriers, in bits per OFDM symbol.
        upper_bound: (...) No allocation of the chosen scheme exceeds this. It is infinite for
            "suboptimal", and minus infinity where the problem is infeasible.
        dual_bound: (...) The Lagrange dual function at the prices, before any branching.
        power_price: (...) The multiplier gamma of the power budget, in bits per watt.
        harvest_prices: (..., K2) The multipliers lambda of the demands, in bits per harvested
            watt; with a nonlinear harvester, per received RF watt.
        power: (..., N) Watts.
        an_ratio: (..., N) Share of the power spent on artificial noise; 1 with no secret data.
        assignment: (..., N) Index of the IR served; -1 with no secret data.
        ir_rates: (..., K1) Unweighted secrecy rate of each IR, in bits per OFDM symbol.
        harvested: (..., K2) Watts.
        iterations: (...) Evaluations of the dual function.
        nodes: (...) Relaxations solved; 1 means that no branching was needed.
        problem: The problem that was solved.
        options: The keyword arguments that make `solve` repeat this result.
        history: (..., max_iterations) The dual value at each subgradient iteration, NaN after the
            last; None unless it was asked for.
    """

    status: Any
    objective: Any
    upper_bound: Any
    dual_bound: Any
    power_price: Any
    harvest_prices: Floats
    power: Floats
    an_ratio: Floats
    assignment: NDArray[np.int32]
    ir_rates: Floats
    harvested: Floats
    iterations: Any
    nodes: Any
    problem: Problem
    options: dict[str, Any]
    history: Floats | None = None

    @property
    def spectral_efficiency(self) -> Any:
        """(...) `objective` per subcarrier, in bit/s/Hz."""
        return self.objective / self.problem.num_subcarriers

    @property
    def gap(self) -> Any:
        """(...) `(upper_bound - objective) / objective`; 0 where both are within 1e-9 of 0."""
        distance = np.subtract(self.upper_bound, self.objective)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            gap = distance / self.objective
        return _plain(np.where(np.abs(distance) + self.objective <= 1e-9, 0.0, gap))

    @property
    def harvest_margin(self) -> Any:
        """(...) The largest multiple of the demands that can be met."""
        return _plain(self._margin[0])

    @property
    def limiting_ers(self) -> NDArray[np.bool_]:
        """(..., K2) True for the ERs whose demands keep the margin from being larger."""
        return self._margin[1]

    @property
    def reachable_harvest(self) -> Floats:
        """(..., K2) The demands times the margin: watts that all ERs could harvest together."""
        margin = self._margin[0]
        return self.problem.min_harvest * np.where(np.isinf(margin), 0.0, margin)[..., None]

    @functools.cached_property
    def _margin(self) -> tuple[Floats, NDArray[np.bool_]]:
        return margin_and_limits(self.problem)

    def summary(self) -> str:
        """A few lines for a person, which also say why demands cannot be met."""
        return summarise(self)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a .npz, .mat, .json or .csv file; `swipt.load_result` reads the .npz back."""
        from .files import save_result

        save_result(self, path)

    def plot(self) -> "Figure":
        """Draw power, AN share and assignment per subcarrier. Needs the `plot` extra."""
        from .plots import plot_allocation

        return plot_allocation(self)

    def __getitem__(self, index: Any) -> "Result":
        """The results that `index` picks from the batch."""
        batch = self.problem.batch_shape
        picked = {"problem": self.problem[index], "options": dict(self.options)}
        for field in dataclasses.fields(self):
            value = getattr(self, field.name)
            if isinstance(value, np.ndarray):
                picked[field.name] = _plain(pick(value, batch, index))
        chosen = self.options.get("assignment")
        if chosen is not None and np.ndim(chosen) > 1:
            options = np.broadcast_to(chosen, self.power.shape)
            picked["options"] = {**self.options, "assignment": pick(options, batch, index)}
        return dataclasses.replace(self, **picked)  # type: ignore[arg-type]

    def __repr__(self) -> str:
        return self.summary()


def _plain(value: Any) -> Any:
    """A Python scalar for a value with no axes."""
    return value if value.ndim else value.item()
