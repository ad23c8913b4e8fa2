"""Reduces harvester, eavesdropper and uncertainty models to the one problem the core solves."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._checks import Floats, Shape
from .eavesdropping import eavesdropper_gains
from .harvesters import Harvester


class CoreInputs(NamedTuple):
    """A batch as the core reads it. Arrays are contiguous, and the core broadcasts them."""

    batch_shape: Shape
    ir_gains: NDArray[Any]
    er_gains: NDArray[Any] | None
    overheard_gains: Floats | None
    """(..., K1, N) gain of each IR's eavesdropper; None for the strongest other receiver."""
    noise_power: float | Floats
    max_power: float | Floats
    peak_power: float | Floats
    weights: float | Floats
    min_harvest: float | Floats
    efficiency: float | Floats


def power_gains(channels: NDArray[Any] | None, num_subcarriers: int) -> Floats:
    """|h|² of complex coefficients; gains stay as they are, and None has no rows."""
    if channels is None:
        return np.empty((0, num_subcarriers))
    return channels.real**2 + channels.imag**2 if np.iscomplexobj(channels) else channels


def harvester_output(harvesters: Sequence[Harvester] | None, received: Floats) -> Floats:
    """What the ERs harvest, given the (..., K2) harvest that the core reports."""
    if not harvesters:
        return received
    known = np.nan_to_num(received).clip(0)
    output = np.stack([h.output(known[..., i]) for i, h in enumerate(harvesters)], axis=-1)
    return np.where(np.isnan(received), np.nan, output)


def required_input(harvesters: Sequence[Harvester], demand: float | Floats) -> Floats:
    """(..., K2) RF watts that meet `demand`; infinite beyond saturation.

    The core may miss this input by its own tolerance. Where a steep curve would magnify such a
    miss past the promised 1e-9 of the output, the input is raised just enough to prevent it.
    """
    demands = np.broadcast_to(demand, (*np.shape(demand)[:-1], len(harvesters)))
    inputs = np.empty(demands.shape)
    for i, harvester in enumerate(harvesters):
        exact = harvester.required_input(demands[..., i])
        barely = harvester.required_input(demands[..., i] * (1 - 9e-10))
        inputs[..., i] = np.maximum(exact, barely / (1 - _core.FEASIBILITY_TOLERANCE))
    return inputs


def reduce_to_core(batch_shape: Shape, given: dict[str, Any]) -> CoreInputs:
    """The linear-harvester problem with known channels that has the same allocations and rates.

    `given` holds the checked arguments of `Problem`.
    """
    irs, ers, eves = given["ir_gains"], given["er_gains"], given["eve_gains"]
    demand, efficiency, harvester = given["min_harvest"], given["efficiency"], given["harvester"]
    if harvester is not None and ers is not None:
        each = (harvester,) * ers.shape[-2] if isinstance(harvester, Harvester) else harvester
        demand, efficiency = required_input(each, demand), 1.0

    overheard = None
    error, who, colluding = given["csi_error"], given["eavesdroppers"], given["colluding"]
    uncertain = not isinstance(error, float) or error > 0
    if uncertain or colluding or eves is not None or who != "all":
        size = irs.shape[-1]
        irs, ers, eves = (power_gains(channels, size) for channels in (irs, ers, eves))
        overheard = eavesdropper_gains(irs, ers, eves, who, colluding)
        if uncertain:
            error = np.asarray(error)[..., None, None]
            irs, ers = irs * (1 - error) ** 2, ers * (1 - error) ** 2
            overheard = overheard * (1 + error) ** 2
        irs, ers, overheard = map(np.ascontiguousarray, (irs, ers, overheard))
    powers = given["noise_power"], given["max_power"], given["peak_power"]
    return CoreInputs(
        batch_shape, irs, ers, overheard, *powers, given["weights"], demand, efficiency
    )
