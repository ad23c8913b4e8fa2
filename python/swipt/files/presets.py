"""The axes and scaling of the arrays that Sionna and DeepMIMO produce."""

import numpy as np

from swipt import _settings
from swipt.files.axes import RECEIVER, SUBCARRIER
from swipt.files.variables import Stored, complex_from

PRESETS = ("sionna", "deepmimo")

# Sionna RT's Paths.cfr. Sionna PHY's cir_to_ofdm_channel puts a batch axis in front.
_SIONNA_AXES = (RECEIVER, "rx_antenna", "transmitter", "tx_antenna", "time", SUBCARRIER)
_DEEPMIMO_AXES = (RECEIVER, "rx_antenna", "tx_antenna", SUBCARRIER)


def apply_preset(stored: Stored, preset: str, *, has_unit: bool) -> None:
    """Name the axes of `stored`. Both tools give complex values, so real ones need a unit."""
    values = stored.values
    if preset == "deepmimo":
        layouts: list[tuple[str, ...]] = [_DEEPMIMO_AXES, (*_DEEPMIMO_AXES, "time")]
    else:
        layouts = [_SIONNA_AXES, ("batch", *_SIONNA_AXES)]
        is_pair = values.ndim == len(_SIONNA_AXES) + 1 and len(values) == 2
        if is_pair and not np.iscomplexobj(values) and not has_unit:
            stored.values = values = complex_from(*values)
            stored.notes.append("a pair of real and imaginary parts")
    stored.axes = next((axes for axes in layouts if len(axes) == values.ndim), ())
    if not stored.axes:
        expected = " or ".join(f"({', '.join(axes)})" for axes in layouts)
        raise ValueError(
            f"it has shape {values.shape}, but the {preset} preset expects {expected}: "
            "leave out preset= and give receiver_axis= and subcarrier_axis="
        )
    if not np.iscomplexobj(values) and not has_unit:
        raise ValueError(f"{preset} gives complex values, but these are real: give their unit=")


def deepmimo_gain(total_subcarriers: int | None, generated: int) -> int:
    """The gain that undoes DeepMIMO's spreading of one watt over all subcarriers."""
    if total_subcarriers is None:
        raise ValueError(
            "DeepMIMO divides its amplitudes by the root of ofdm.subcarriers (512 by default), "
            "which the array does not show: give that number as total_subcarriers="
        )
    return _settings.integer("total_subcarriers", total_subcarriers, generated, 2**24)
