"""The settings of a cell."""

import dataclasses
import functools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from swipt import _settings
from swipt._names import unknown
from swipt.harvesters import Harvester, harvester_to_dict
from swipt.problem import Problem
from swipt.scenario import _validation
from swipt.scenario._drops import Drops, draw_drops
from swipt.scenario._fading import delay_profile
from swipt.scenario._validation import DefaultCount

_Class = TypeVar("_Class", bound=type)
_Harvester = Harvester | Mapping[str, Any]
_Positions = Sequence[Sequence[float]] | None

# Each count, and the settings whose length it follows unless it is given too.
_COUNTED = {
    "num_irs": ("ir_positions",),
    "num_ers": ("er_positions",),
    "num_eves": ("eve_positions",),
    "num_taps": ("delay_profile", "tap_delays", "tap_powers_db"),
}


def _suggesting_names(cls: _Class) -> _Class:
    """Make a dataclass answer a misspelt keyword with the nearest valid one."""
    init: Callable[..., None] = vars(cls)["__init__"]
    names = [field.name for field in dataclasses.fields(cls)]

    @functools.wraps(init)
    def checked_init(self: object, *positional: object, **settings: object) -> None:
        for name in settings:
            if name not in names:
                raise TypeError(unknown("setting", name, names))
        init(self, *positional, **settings)

    cls.__init__ = checked_init  # type: ignore[misc]
    return cls


@_suggesting_names
@dataclass(frozen=True, kw_only=True, repr=False)
class Scenario:
    """A base station with receivers around it, from which to draw random problems.

    `Scenario()` is the cell of Zhang, Liu and Zhang (2016). A power is a number in watts or a
    string such as "37 dBm", and is kept in watts. Everything else is in metres, seconds and hertz
    unless its name ends in `_db`.

    Args:
        num_irs, num_ers, num_eves: How many IRs, ERs and outside eavesdroppers there are. Each
            follows the matching `*_positions` if only those are given.
        num_subcarriers: N.
        max_power, min_harvest, noise_power, peak_power, weights, efficiency, harvester,
            eavesdroppers, colluding, csi_error: As in `Problem`, without batch axes. A harvester
            may also be a mapping of its "model" and its arguments.
        ir_min_distance, ir_max_distance: The ring in which IRs stand. Likewise `er_` and `eve_`.
        ir_placement: What is uniform over that ring: "distance" or "area".
        ir_positions: Fixed (x, y) of each IR, in place of the ring. The base station is at (0, 0).
        carrier_frequency: Sets the free-space loss at `reference_distance`.
        bandwidth: The width of all the subcarriers together, and so the sample rate.
        reference_distance: Where free space gives way to `path_loss_exponent`. Nearer receivers
            are moved out to it.
        path_loss_exponent: The mean gain falls as this power of the distance.
        antenna_gain_db: Transmit and receive gain together, on every link.
        shadowing_db: Standard deviation of log-normal shadowing, independent between receivers.
        rician_k: Line-of-sight power over scattered power, as a ratio. 0 is Rayleigh fading, and
            infinity a flat channel that does not fade.
        er_rician_k: The same for the ERs alone, if they differ.
        delay_profile: "uniform", or "TDL-A", "TDL-B" or "TDL-C" of 3GPP TR 38.901.
        num_taps: Length of the uniform profile, whose taps are one sample apart and equal in mean
            power. It follows any other profile.
        delay_spread: Scales the delays to this RMS delay spread. The TDL profiles need it.
        tap_delays, tap_powers_db: Your own profile. One that is left out is as in "uniform". The
            powers are scaled to sum to 1.
    """

    num_irs: int = DefaultCount(4)
    num_ers: int = DefaultCount(4)
    num_eves: int = DefaultCount(0)
    num_subcarriers: int = 64

    max_power: float | str = "37 dBm"
    min_harvest: float | str | Sequence[float | str] = "100 uW"
    noise_power: float | str = "-83 dBm"
    peak_power: float | str = math.inf
    weights: float | Sequence[float] = 1.0
    efficiency: float | Sequence[float] = 0.6
    harvester: _Harvester | Sequence[_Harvester] | None = None
    eavesdroppers: str = "all"
    colluding: bool = False
    csi_error: float = 0.0

    ir_min_distance: float = 1.0
    ir_max_distance: float = 200.0
    ir_placement: str = "distance"
    ir_positions: _Positions = None
    er_min_distance: float = 0.0
    er_max_distance: float = 2.0
    er_placement: str = "area"
    er_positions: _Positions = None
    eve_min_distance: float = 1.0
    eve_max_distance: float = 200.0
    eve_placement: str = "distance"
    eve_positions: _Positions = None

    carrier_frequency: float = 900e6
    bandwidth: float = 1e6
    reference_distance: float = 1.0
    path_loss_exponent: float = 3.0
    antenna_gain_db: float = 0.0
    shadowing_db: float = 0.0

    rician_k: float = 0.0
    er_rician_k: float | None = None
    delay_profile: str = "uniform"
    num_taps: int = DefaultCount(8)
    delay_spread: float | None = None
    tap_delays: Sequence[float] | None = None
    tap_powers_db: Sequence[float] | None = None

    def __post_init__(self) -> None:
        vars(self).update(_validation.checked(vars(self)))
        _validation.check_delays(delay_profile(self).delays)

    def draw(self, trials: int | None = None, seed: int = 0, *, start: int = 0) -> Problem:
        """The problems of `self.drops(trials, seed, start=start)`, with their complex channels."""
        drops = self.drops(trials, seed, start=start)
        return Problem(
            drops.ir_channels,
            drops.er_channels,
            eve_gains=drops.eve_channels if self.num_eves else None,
            **{name: getattr(self, name) for name in _validation.PROBLEM_SETTINGS},
        )

    def drops(self, trials: int | None = None, seed: int = 0, *, start: int = 0) -> Drops:
        """Draw positions, taps and channels.

        Drop i of a seed is the same to the last bit in any call, and takes the same time for any
        i. A receiver keeps its random numbers when other settings change, so scenarios that are
        drawn with one seed differ only by their settings.

        Args:
            trials: How many drops, along a leading axis. None gives one, without that axis.
            seed: A whole number from 0 to below 2**128.
            start: The index of the first drop.
        """
        return draw_drops(self, trials, seed, start)

    def replace(self, **changes: Any) -> "Scenario":
        """A copy with some settings changed.

        New positions or a new delay profile bring their own count, and a new `harvester` takes
        the place of `efficiency`.
        """
        settings = dict(vars(self))
        for count, sources in _COUNTED.items():
            if any(self._is_changed(name, changes) for name in sources):
                del settings[count]
        if changes.get("harvester") is not None:
            del settings["efficiency"]
        return Scenario(**settings | changes)

    def to_dict(self) -> dict[str, Any]:
        """The settings as plain values for JSON or TOML, which `Scenario(**...)` takes back.

        Settings that are None are left out, and infinity is written "inf".
        """
        settings = {name: value for name, value in vars(self).items() if value is not None}
        if isinstance(self.harvester, Harvester):
            settings["harvester"] = harvester_to_dict(self.harvester)
        elif self.harvester is not None:
            settings["harvester"] = list(map(harvester_to_dict, settings["harvester"]))
        return {name: _settings.portable(value) for name, value in settings.items()}

    def __repr__(self) -> str:
        usual = vars(Scenario())
        changed = (f"{key}={value!r}" for key, value in vars(self).items() if value != usual[key])
        return f"Scenario({', '.join(changed)})"

    def _is_changed(self, name: str, changes: Mapping[str, Any]) -> bool:
        new = changes.get(name)
        return new is not None and not (isinstance(new, str) and new == getattr(self, name))
