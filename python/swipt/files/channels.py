"""`load_channels`: one array of channels from a file or from another tool's array."""

import os
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from swipt import _settings
from swipt._checks import flag, numeric
from swipt.files import meaning
from swipt.files.atomic import StrPath
from swipt.files.axes import SUBCARRIER, Axis, Layout
from swipt.files.presets import PRESETS, apply_preset, deepmimo_gain
from swipt.files.sources import open_input, read_file
from swipt.files.text import TextOptions
from swipt.files.variables import Stored, listed

_MOST_LABELS = 8


class Channels(NamedTuple):
    """Channels with their receivers' labels, how they were read, and what may be wrong."""

    values: NDArray[Any]
    labels: list[str]
    notes: list[str]
    doubts: list[str]


def load_channels(
    path: StrPath | ArrayLike,
    *,
    variable: str | None = None,
    unit: str | None = None,
    preset: str | None = None,
    total_subcarriers: int | None = None,
    receiver_axis: Axis | Sequence[Axis] | None = None,
    subcarrier_axis: Axis | None = None,
    pick: Mapping[Any, Any] | None = None,
    nan_as_null: bool = False,
    path_loss_db: ArrayLike | None = None,
    distances: ArrayLike | None = None,
    header: bool | None = None,
    index_column: bool | None = None,
    decimal: str | None = None,
) -> NDArray[Any]:
    """Read channels as an array (..., receivers, N) of power gains or complex coefficients.

    Where the data is ambiguous, a ValueError names the cause and the option that settles it.

    Args:
        path: A .npy, .npz, .mat, HDF5 or text file; or an array, a tensor, or Sionna's pair of
            real and imaginary parts.
        variable: The array, struct field or table column to read, if there are several.
        unit: What real values are: "gain" (|h|², the default), "amplitude" (|h|) or "db".
        preset: "sionna" or "deepmimo", to name the axes and undo the scaling of that tool.
        total_subcarriers: DeepMIMO's `ofdm.subcarriers`, which its preset needs.
        receiver_axis: The axis of the receivers, by default the last but one. Several axes are
            merged, which makes each antenna pair a receiver.
        subcarrier_axis: The axis of the subcarriers, by default the last.
        pick: What to keep of some axes, like {"tx_antenna": 0, "receiver": [7, 2], 0: "0:10"}.
            One index removes the axis. Axes that are left over are snapshots.
        nan_as_null: Treat NaN and empty cells as null subcarriers instead of refusing them.
        path_loss_db: For normalised data: scale each receiver so that its mean gain over all
            snapshots and subcarriers is this many dB below 1. One value, or one per receiver.
        distances: The same, with the loss of the paper's cell at these distances in metres.
        header: Whether a text file's first row of numbers only names the columns.
        index_column: Whether its first column of numbers only names the rows.
        decimal: Its decimal mark, "." or ",". The other one may then group thousands.
    """
    channels = read_channels(
        path,
        variable=variable,
        unit=unit,
        preset=preset,
        total_subcarriers=total_subcarriers,
        receiver_axis=receiver_axis,
        subcarrier_axis=subcarrier_axis,
        pick=pick,
        nan_as_null=nan_as_null,
        path_loss_db=path_loss_db,
        distances=distances,
        header=header,
        index_column=index_column,
        decimal=decimal,
    )
    for doubt in channels.doubts:
        warnings.warn(doubt, stacklevel=2)
    return channels.values


def read_channels(source: StrPath | ArrayLike, **options: Any) -> Channels:
    """What `load_channels` reads with these options, and an account of it."""
    options = _checked(options)
    variable = options.get("variable")
    text = TextOptions(*map(options.get, TextOptions._fields))
    wanted_gains = meaning.mean_gains(options.get("path_loss_db"), options.get("distances"))
    if isinstance(source, str | os.PathLike):
        with open_input(source) as (file, size):
            stored = read_file(file, size, Path(source).suffix.lower(), variable, text)
            return _interpret(stored, wanted_gains, options)
    text.refuse_any()
    if variable is not None:
        raise ValueError("variable applies to files, not to arrays")
    if isinstance(source, tuple) and len(source) == 2 and options.get("preset") is None:
        raise ValueError(
            'a tuple of two may be real and imaginary parts: give preset="sionna" if so, '
            "or else pass a list"
        )
    return _interpret(Stored(_as_array(source)), wanted_gains, options)


def _checked(options: dict[str, Any]) -> dict[str, Any]:
    given = {name: value for name, value in options.items() if value is not None}
    for name, valid in (("unit", meaning.UNITS), ("preset", PRESETS), ("decimal", ".,")):
        if name in given:
            given[name] = _settings.choice(name, given[name], valid)
    for name in ("nan_as_null", "header", "index_column"):
        if name in given:
            given[name] = flag(name, given[name])
    if not isinstance(given.get("variable", ""), str):
        raise TypeError(f"variable must be a name, not {given['variable']!r:.60}")
    if "total_subcarriers" in given and given.get("preset") != "deepmimo":
        raise ValueError('total_subcarriers applies only with preset="deepmimo"')
    return given


def _as_array(source: Any) -> NDArray[Any]:
    if isinstance(source, tuple):
        source = [_as_array(part) for part in source]
    # PyTorch needs all four to give up a tensor; TensorFlow and Dr.Jit need the last.
    for method in ("detach", "cpu", "resolve_conj", "numpy"):
        if hasattr(source, method):
            source = getattr(source, method)()
    if isinstance(source, np.ma.MaskedArray):
        source = np.where(np.ma.getmaskarray(source), np.nan, source.data)
    return numeric("an array of channels", source, "iufc")


def _interpret(stored: Stored, wanted_gains: Any, options: dict[str, Any]) -> Channels:
    if stored.values.dtype.kind not in "iufc":
        raise ValueError(f"it holds {stored.values.dtype.name} values, not numbers")
    if not stored.values.ndim or not stored.values.size:
        raise ValueError(f"it has shape {stored.values.shape}, not (..., receivers, subcarriers)")
    preset, unit = options.get("preset"), options.get("unit")
    if preset is not None:
        apply_preset(stored, preset, has_unit=unit is not None)
    axes = map(options.get, ("receiver_axis", "subcarrier_axis", "pick"))
    layout = Layout(stored.values.shape, stored.axes, *axes)
    doubts = layout.doubts()
    values, notes = meaning.to_channels(
        layout.arrange(stored.values),
        unit,
        stored.headings,
        options.get("nan_as_null", False),
        lambda flat_index: stored.locate(layout.source_index(flat_index)),
    )
    if preset == "deepmimo":
        generated = stored.values.shape[stored.axes.index(SUBCARRIER)]
        gain = deepmimo_gain(options.get("total_subcarriers"), generated)
        meaning.scale_gains(values, gain)
        notes.append(f"gains multiplied by {gain}")
        if generated == 1:
            doubts.append("DeepMIMO generated one subcarrier: set its ofdm.selected_subcarriers")
    if wanted_gains is not None:
        meaning.set_mean_gains(values, wanted_gains)
        notes.append("scaled to the given path loss")
    labels = layout.pick_labels(stored.labels)
    if labels:
        notes.append(f"receivers {listed(labels, _MOST_LABELS)}")
    return Channels(values, labels, notes + stored.notes, doubts)
