"""Checks a scenario's settings and turns them into plain, immutable values."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from swipt import _checks as check
from swipt import _settings
from swipt.harvesters import harvester_from_dict
from swipt.problem import Problem
from swipt.scenario._fading import DELAY_PROFILES
from swipt.scenario._geometry import MAX_DISTANCE, PLACEMENTS, check_path_loss
from swipt.scenario._tdl import TDL_PROFILES
from swipt.units import to_watts

Settings = Mapping[str, Any]

_POWERS = ("max_power", "min_harvest", "noise_power", "peak_power")
_PER_RECEIVER = ("min_harvest", "weights", "efficiency")
_NUMERIC = (*_POWERS, "weights", "efficiency", "csi_error")
PROBLEM_SETTINGS = (*_NUMERIC, "harvester", "eavesdroppers", "colluding")

_MAX_TAPS = 256
# Far beyond any radio channel, and far below a delay in ns or µs that was taken for seconds.
_MAX_DELAY = 1e-2
_COORDINATE = check.Rule(
    -MAX_DISTANCE, MAX_DISTANCE, lambda _: f"it must be metres, at most {MAX_DISTANCE:g} in size"
)
_PER_TAP = {
    "tap_delays": check.Rule(0.0, check.LARGEST, lambda _: "it must be finite and not negative"),
    "tap_powers_db": check.FINITE,
}


class DefaultCount(int):
    """A count that the user did not give, and that so yields to the length of a list."""


def checked(given: Settings) -> dict[str, Any]:
    """Every setting in the form in which a scenario keeps it."""
    subcarriers = _settings.integer(
        "num_subcarriers", given["num_subcarriers"], 1, check.MAX_SUBCARRIERS
    )
    settings: dict[str, Any] = {"num_subcarriers": subcarriers}
    settings |= _receivers(given, "ir", fewest=1)
    settings |= _receivers(given, "er", fewest=0)
    settings |= _receivers(given, "eve", fewest=0)
    settings |= _problem(given, settings["num_irs"], settings["num_ers"])
    return settings | _propagation(given) | _multipath(given)


def check_delays(delays: NDArray[np.float64]) -> None:
    """Refuse delays that cannot be in seconds."""
    if delays.max() > _MAX_DELAY:
        raise ValueError(
            f"the last tap comes after {delays.max():g} s, and the limit is {_MAX_DELAY:g} s: give "
            "tap_delays and delay_spread in seconds (100e-9 for 100 ns), and bandwidth in Hz"
        )


def _receivers(given: Settings, prefix: str, fewest: int) -> dict[str, Any]:
    inner, outer = f"{prefix}_min_distance", f"{prefix}_max_distance"
    count, placement, positions = f"num_{prefix}s", f"{prefix}_placement", f"{prefix}_positions"
    settings: dict[str, Any] = {
        name: _settings.number(name, given[name], 0, MAX_DISTANCE, "a distance in metres")
        for name in (inner, outer)
    }
    if settings[inner] > settings[outer]:
        raise ValueError(
            f"{inner} is {settings[inner]:g}, beyond {outer}={settings[outer]:g}: set both"
        )
    settings[placement] = _settings.choice(placement, given[placement], PLACEMENTS)
    lengths = {}
    if given[positions] is not None:
        settings[positions] = _positions(positions, given[positions])
        lengths[positions] = len(settings[positions])
    settings[count] = _count(count, given[count], lengths, fewest, check.MAX_RECEIVERS)
    return settings


def _positions(name: str, value: object) -> Any:
    points = np.asarray(check.real(name, value, _COORDINATE))
    if points.shape != (0,) and points.shape[1:] != (2,):
        raise ValueError(
            f"{name} has shape {points.shape}: give an (x, y) per receiver, like [(10, 0), (0, 25)]"
        )
    return _settings.frozen(points)


def _count(name: str, value: object, lengths: Mapping[str, int], low: int, high: int) -> int:
    """A count that agrees with the `lengths` of the settings that list what it counts."""
    if lengths and isinstance(value, DefaultCount):
        source, length = next(iter(lengths.items()))
        return _settings.integer(f"the length of {source}", length, low, high)
    count = _settings.integer(name, value, low, high)
    for source, length in lengths.items():
        if length != count:
            raise ValueError(f"{name} is {count} but {source} has {length}: leave {name} out")
    return count


def _problem(given: Settings, num_irs: int, num_ers: int) -> dict[str, Any]:
    settings = {name: given[name] for name in PROBLEM_SETTINGS}
    settings["harvester"] = _harvesters(given["harvester"])
    for name in _NUMERIC:
        value = to_watts(given[name], name) if name in _POWERS else given[name]
        array = check.numeric(name, value).astype(float)
        _check_length(name, array, *((num_irs, "IR") if name == "weights" else (num_ers, "ER")))
        settings[name] = _settings.frozen(array)
    # Problem owns the rules for these settings, so let it judge them now and not at the first draw.
    trial = Problem(np.ones((num_irs, 1)), np.ones((num_ers, 1)), **settings)
    return settings | {"colluding": trial.colluding}


def _check_length(name: str, array: NDArray[np.float64], count: int, receiver: str) -> None:
    per_receiver = name in _PER_RECEIVER
    if array.ndim and not (per_receiver and array.shape in ((count,), (1,))):
        alternative = f", or one per {receiver} ({count})" if per_receiver else ""
        raise ValueError(f"{name} has shape {array.shape}: a scenario takes one value{alternative}")


def _harvesters(value: object) -> object:
    if isinstance(value, list | tuple):
        return tuple(map(_harvesters, value))
    return harvester_from_dict(value) if isinstance(value, Mapping) else value


def _propagation(given: Settings) -> dict[str, float]:
    ranges = {
        "bandwidth": (1e3, 1e12, "a width in Hz"),
        "antenna_gain_db": (-200, 200, "a gain in dB"),
        "shadowing_db": (0, 50, "a standard deviation in dB"),
        "rician_k": (0, math.inf, "a power ratio (not in dB)"),
    }
    if given["er_rician_k"] is not None:
        ranges["er_rician_k"] = ranges["rician_k"]
    settings = {name: _settings.number(name, given[name], *ranges[name]) for name in ranges}
    return settings | check_path_loss(
        given["carrier_frequency"], given["path_loss_exponent"], given["reference_distance"]
    )


def _multipath(given: Settings) -> dict[str, Any]:
    profile = _settings.choice("delay_profile", given["delay_profile"], DELAY_PROFILES)
    settings: dict[str, Any] = {"delay_profile": profile}
    if given["delay_spread"] is not None:
        settings["delay_spread"] = _settings.number(
            "delay_spread", given["delay_spread"], 0, _MAX_DELAY, "in seconds (100e-9 for 100 ns)"
        )

    lengths = {}
    for name in _PER_TAP:
        if given[name] is not None:
            settings[name] = _per_tap(name, given[name])
            lengths[name] = len(settings[name])
    if len(set(lengths.values())) > 1:
        raise ValueError(
            f"tap_delays has {lengths['tap_delays']} entries and tap_powers_db has "
            f"{lengths['tap_powers_db']}: give one power for each delay"
        )
    if profile in TDL_PROFILES:
        if lengths:
            raise ValueError(f"{profile} has its own taps: leave out {' and '.join(lengths)}")
        lengths[profile] = len(TDL_PROFILES[profile][0])
    settings["num_taps"] = _count("num_taps", given["num_taps"], lengths, 1, _MAX_TAPS)
    return settings


def _per_tap(name: str, value: object) -> Any:
    array = np.asarray(check.real(name, value, _PER_TAP[name]))
    if array.ndim != 1:
        raise ValueError(f"{name} has shape {array.shape}: give a list with one value per tap")
    return _settings.frozen(array)
