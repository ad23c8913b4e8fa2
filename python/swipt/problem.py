"""The allocation problem: channels, limits and demands, checked once."""

import math
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _checks as check
from ._checks import Floats, Shape
from ._names import unknown
from ._reduction import CoreInputs, checked_harvesters, power_gains, reduce_to_core
from .eavesdropping import EAVESDROPPERS
from .harvesters import Harvester

Power = ArrayLike | str | Sequence[float | str]
Complexes = NDArray[np.complex128]

_DEFAULT_EFFICIENCY = 0.6
_CSI_ERROR = check.Rule(
    0.0, math.nextafter(1, 0), lambda _: "it must be a fraction from 0 to below 1, as 0.05 for 5%"
)
_NUMBERS = (
    ("noise_power", check.power, check.POWER),
    ("max_power", check.power, check.POWER),
    ("min_harvest", check.power, check.DEMAND),
    ("peak_power", check.power, check.PEAK),
    ("weights", check.real, check.WEIGHT),
    ("efficiency", check.real, check.EFFICIENCY),
    ("csi_error", check.real, _CSI_ERROR),
)
# How many trailing axes of each array argument belong to one instance.
_INSTANCE_AXES = {
    "ir_gains": 2,
    "er_gains": 2,
    "eve_gains": 2,
    "min_harvest": 1,
    "weights": 1,
    "efficiency": 1,
    "noise_power": 0,
    "max_power": 0,
    "peak_power": 0,
    "csi_error": 0,
}


def pick(array: NDArray[Any], batch_shape: Shape, index: Any) -> Any:
    """Apply `index` to the leading `batch_shape` axes of `array`, and to those alone."""
    if not batch_shape:
        raise TypeError("this is a single instance, not a batch, so it cannot be indexed")
    parts = index if isinstance(index, tuple) else (index,)
    np.broadcast_to(0, batch_shape)[parts]  # Raises an IndexError in terms of the batch's own axes.
    return array[(*parts, *(slice(None),) * (array.ndim - len(batch_shape)))]


class Problem:
    """One allocation problem, or a batch of them.

    Choose each subcarrier's IR k(n), power p_n and artificial-noise share alpha_n to

        maximise    sum_n  weights[k(n)] * secrecy rate of IR k(n) on n
        subject to  sum_n p_n <= max_power,   0 <= p_n <= peak_power,
                    efficiency[l] * sum_n er_gains[l, n] * p_n >= min_harvest[l]  for each ER l.

    Leading axes are a batch and broadcast as in NumPy. A power is a number in watts or a string
    with a unit, such as "37 dBm". The problem keeps its own copy of every array and never changes;
    its attributes give the arguments back, broadcast to the whole batch.

    Args:
        ir_gains: (..., K1, N) power gains |h|², or complex coefficients h, of the IRs.
        er_gains: (..., K2, N) the same for the ERs.
        noise_power: Watts per subcarrier; scalar or (...).
        max_power: Watts over all subcarriers; scalar or (...).
        min_harvest: Watts that each ER must harvest; scalar or (..., K2).
        peak_power: Most watts on one subcarrier; scalar or (...).
        weights: Weight of each IR's rate; scalar or (..., K1).
        efficiency: Share of the received power that an ER harvests; scalar or (..., K2).
        harvester: A nonlinear harvester for all ERs, or one each, in place of `efficiency`.
        eavesdroppers: Who listens: "all" other receivers, the "ers", or only "outsiders".
        eve_gains: (..., K3, N) outside eavesdroppers, who listen in every case.
        colluding: Whether eavesdroppers combine their signals, which sums their gains.
        csi_error: Each true amplitude lies within (1 ± csi_error) of the given one, and rates and
            harvests are those of the worst case; scalar or (...).
    """

    __slots__ = ("_arguments", "_batch_shape", "_core_inputs")

    def __init__(
        self,
        ir_gains: ArrayLike,
        er_gains: ArrayLike | None = None,
        *,
        noise_power: Power,
        max_power: Power,
        min_harvest: Power = 0.0,
        peak_power: Power = math.inf,
        weights: ArrayLike = 1.0,
        efficiency: ArrayLike = _DEFAULT_EFFICIENCY,
        harvester: Harvester | Sequence[Harvester] | None = None,
        eavesdroppers: str = "all",
        eve_gains: ArrayLike | None = None,
        colluding: bool = False,
        csi_error: ArrayLike = 0.0,
    ) -> None:
        strongest = self._take(
            {
                "ir_gains": ir_gains,
                "er_gains": er_gains,
                "noise_power": noise_power,
                "max_power": max_power,
                "min_harvest": min_harvest,
                "peak_power": peak_power,
                "weights": weights,
                "efficiency": efficiency,
                "harvester": harvester,
                "eavesdroppers": eavesdroppers,
                "eve_gains": eve_gains,
                "colluding": colluding,
                "csi_error": csi_error,
            }
        )
        if strongest > 1 and np.any(self._arguments["min_harvest"]):
            warnings.warn(
                f"er_gains reach {strongest:.3g}, but a gain above 1 lets an ER harvest more than "
                "was sent: the data looks normalised or like an SNR. Apply a path loss with the "
                "distances or path_loss_db option of load_channels (--distances, --path-loss-db)",
                stacklevel=2,
            )

    def _take(self, arguments: dict[str, Any]) -> float:
        """Check and keep the constructor's arguments. Returns the largest gain of an ER."""
        irs, _ = check.channels("ir_gains", arguments["ir_gains"])
        arguments["ir_gains"] = irs
        *batch, num_irs, size = irs.shape
        batches = {"ir_gains": tuple(batch)}
        num_ers, strongest = 0, 0.0
        for name in ("er_gains", "eve_gains"):
            if arguments[name] is not None:
                arguments[name], largest = check.channels(name, arguments[name], size)
                shape = arguments[name].shape
                batches[name] = shape[:-2]
                if name == "er_gains":
                    num_ers, strongest = shape[-2], largest
        for name, checked, rule in _NUMBERS:
            value = arguments[name]
            # Plain floats skip the call, which is a good part of the time of a single solve.
            if type(value) is float and rule.low <= value <= rule.high:
                continue
            value = arguments[name] = checked(name, value, rule)
            if not isinstance(value, float):
                per = (num_irs, "IR") if name == "weights" else (num_ers, "ER")
                per_receiver = _INSTANCE_AXES[name] == 1
                batches[name] = check.last_axis(name, value, *per) if per_receiver else value.shape
        check.choice("eavesdroppers", arguments["eavesdroppers"], EAVESDROPPERS)
        arguments["colluding"] = check.flag("colluding", arguments["colluding"])
        if arguments["harvester"] is not None:
            arguments["harvester"] = checked_harvesters(arguments["harvester"], num_ers)
            if np.any(arguments["efficiency"] != _DEFAULT_EFFICIENCY):
                raise ValueError("harvester takes the place of efficiency: give only one of them")

        self._arguments = arguments
        self._batch_shape = check.common_batch(batches)
        self._core_inputs: CoreInputs = reduce_to_core(self._batch_shape, arguments)
        return strongest

    @property
    def batch_shape(self) -> Shape:
        """The leading axes; () for a single instance."""
        return self._batch_shape

    @property
    def num_irs(self) -> int:
        """K1."""
        return int(self._arguments["ir_gains"].shape[-2])

    @property
    def num_ers(self) -> int:
        """K2."""
        gains = self._arguments["er_gains"]
        return 0 if gains is None else int(gains.shape[-2])

    @property
    def num_subcarriers(self) -> int:
        """N."""
        return int(self._arguments["ir_gains"].shape[-1])

    @property
    def ir_gains(self) -> Floats:
        """(..., K1, N) power gains."""
        return self._gains("ir_gains")

    @property
    def er_gains(self) -> Floats:
        """(..., K2, N) power gains."""
        return self._gains("er_gains")

    @property
    def eve_gains(self) -> Floats:
        """(..., K3, N) power gains of the outside eavesdroppers."""
        return self._gains("eve_gains")

    @property
    def ir_channels(self) -> Complexes | None:
        """(..., K1, N) complex coefficients, or None if only gains were given."""
        return self._channels("ir_gains")

    @property
    def er_channels(self) -> Complexes | None:
        """(..., K2, N) complex coefficients, or None if only gains were given."""
        return self._channels("er_gains")

    @property
    def eve_channels(self) -> Complexes | None:
        """(..., K3, N) complex coefficients, or None if only gains were given."""
        return self._channels("eve_gains")

    @property
    def noise_power(self) -> float | Floats:
        """(...) watts per subcarrier."""
        return self._per_instance("noise_power")

    @property
    def max_power(self) -> float | Floats:
        """(...) watts."""
        return self._per_instance("max_power")

    @property
    def peak_power(self) -> float | Floats:
        """(...) watts per subcarrier."""
        return self._per_instance("peak_power")

    @property
    def csi_error(self) -> float | Floats:
        """(...) relative uncertainty of each amplitude."""
        return self._per_instance("csi_error")

    @property
    def min_harvest(self) -> Floats:
        """(..., K2) watts."""
        return self._spread(self._arguments["min_harvest"], self.num_ers)

    @property
    def efficiency(self) -> Floats:
        """(..., K2); unused when there is a `harvester`."""
        return self._spread(self._arguments["efficiency"], self.num_ers)

    @property
    def weights(self) -> Floats:
        """(..., K1)."""
        return self._spread(self._arguments["weights"], self.num_irs)

    @property
    def harvester(self) -> tuple[Harvester, ...] | None:
        """One harvester per ER, or None where `efficiency` applies."""
        harvester = self._arguments["harvester"]
        if harvester is None or isinstance(harvester, tuple):
            return harvester
        return (harvester,) * self.num_ers

    @property
    def eavesdroppers(self) -> str:
        """Which receivers listen besides the outsiders."""
        return str(self._arguments["eavesdroppers"])

    @property
    def colluding(self) -> bool:
        """Whether the eavesdroppers combine their signals."""
        return bool(self._arguments["colluding"])

    def replace(self, **changes: Any) -> "Problem":
        """A copy with some arguments changed."""
        for name in changes.keys() - self._arguments.keys():
            raise TypeError(unknown("argument", name, self._arguments))
        if changes.get("harvester") is not None:
            changes.setdefault("efficiency", _DEFAULT_EFFICIENCY)
        return _rebuild({**self._arguments, **changes})

    def __getitem__(self, index: Any) -> "Problem":
        """The instances that `index` picks from the batch."""
        picked = {}
        for name, axes in _INSTANCE_AXES.items():
            value = self._arguments[name]
            if isinstance(value, np.ndarray):
                whole = self._spread(value, *value.shape[value.ndim - axes :])
                picked[name] = pick(whole, self._batch_shape, index)
        return self.replace(**picked)

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuild, (self._arguments,)

    def __repr__(self) -> str:
        batch = f"batch_shape={self._batch_shape}, " if self._batch_shape else ""
        return (
            f"Problem({batch}num_irs={self.num_irs}, num_ers={self.num_ers}, "
            f"num_subcarriers={self.num_subcarriers})"
        )

    def _spread(self, value: ArrayLike, *instance_shape: int) -> NDArray[Any]:
        return np.broadcast_to(value, (*self._batch_shape, *instance_shape))

    def _per_instance(self, name: str) -> float | Floats:
        value = self._arguments[name]
        return self._spread(value) if self._batch_shape else float(value)

    def _gains(self, name: str) -> Floats:
        gains = power_gains(self._arguments[name], self.num_subcarriers)
        return self._spread(gains, *gains.shape[-2:])

    def _channels(self, name: str) -> Complexes | None:
        given = self._arguments[name]
        return self._spread(given, *given.shape[-2:]) if np.iscomplexobj(given) else None


def _rebuild(arguments: dict[str, Any]) -> Problem:
    """Like the constructor, without repeating its warning. Pickles refer to this name."""
    problem = Problem.__new__(Problem)
    problem._take(dict(arguments))
    return problem


def require_problem(problem: object) -> None:
    """Refuse anything but a `Problem`."""
    if not isinstance(problem, Problem):
        raise TypeError(
            f"problem must be a swipt.Problem, not {type(problem).__name__}: "
            "build one with Problem(...) or Scenario(...).draw()"
        )
