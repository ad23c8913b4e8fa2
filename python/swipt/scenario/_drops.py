"""Drawing the receivers and channels of a scenario."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from swipt import _settings
from swipt.scenario import _fading, _geometry
from swipt.scenario._streams import MAX_DROPS, MAX_SEED, Role, Streams
from swipt.units import db_to_linear

if TYPE_CHECKING:
    from swipt.scenario._scenario import Scenario


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Drops:
    """Positions and channels from `Scenario.drops`, with a leading axis if `trials` was given.

    Subcarrier n lies n · bandwidth / N above the first, so a receiver's channel is

        channels[n] = Σ_l taps[l] · exp(-2πj · n · tap_delays[l] · bandwidth / N).

    Attributes:
        ir_channels, er_channels, eve_channels: Complex coefficients (..., receivers, N).
        ir_taps, er_taps, eve_taps: Complex taps (..., receivers, taps), path loss included.
        ir_positions, er_positions, eve_positions: (x, y) in metres from the base station,
            of shape (..., receivers, 2).
        tap_delays: Each tap's delay in seconds, in the order of the delay profile.
        bandwidth: The width of the band, which is also the sample rate, in Hz.
    """

    ir_channels: NDArray[np.complex128]
    er_channels: NDArray[np.complex128]
    eve_channels: NDArray[np.complex128]
    ir_taps: NDArray[np.complex128]
    er_taps: NDArray[np.complex128]
    eve_taps: NDArray[np.complex128]
    ir_positions: NDArray[np.float64]
    er_positions: NDArray[np.float64]
    eve_positions: NDArray[np.float64]
    tap_delays: NDArray[np.float64]
    bandwidth: float

    def __repr__(self) -> str:
        return (
            f"<Drops: ir_channels {self.ir_channels.shape}, er_channels {self.er_channels.shape}, "
            f"eve_channels {self.eve_channels.shape}, {len(self.tap_delays)} taps>"
        )


def draw_drops(scenario: Scenario, trials: int | None, seed: int, start: int) -> Drops:
    """The implementation of `Scenario.drops`."""
    count = 1 if trials is None else _settings.integer("trials", trials, 1, MAX_DROPS)
    first = _settings.integer("start", start, 0, MAX_DROPS - count)
    generator = np.random.Philox(key=_settings.integer("seed", seed, 0, MAX_SEED))
    profile = _fading.delay_profile(scenario)
    delay_samples, subcarriers = profile.delays * scenario.bandwidth, scenario.num_subcarriers

    arrays: dict[str, Any] = {}
    for role in Role:
        prefix = role.name.lower()
        receivers = getattr(scenario, f"num_{prefix}s")
        if receivers:
            streams = Streams(generator, range(first, first + count), role, receivers)
            distance, positions = _place(scenario, prefix, streams)
            mean_gain = _mean_gain(scenario, distance, streams)
            taps = _fading.draw_taps(streams, mean_gain, profile, _rician_k(scenario, role))
        else:
            positions = np.empty((count, 0, 2))
            taps = np.empty((count, 0, len(profile.delays)), dtype=np.complex128)
        arrays[f"{prefix}_positions"] = positions
        arrays[f"{prefix}_taps"] = taps
        arrays[f"{prefix}_channels"] = _fading.frequency_response(taps, delay_samples, subcarriers)
    if trials is None:
        arrays = {name: array[0] for name, array in arrays.items()}
    return Drops(**arrays, tap_delays=profile.delays, bandwidth=scenario.bandwidth)


def _place(scenario: Scenario, prefix: str, streams: Streams) -> _geometry.Placed:
    positions = getattr(scenario, f"{prefix}_positions")
    if positions is not None:
        return _geometry.place_at(positions, streams.shape[0], scenario.reference_distance)
    return _geometry.place_at_random(
        streams,
        inner=getattr(scenario, f"{prefix}_min_distance"),
        outer=getattr(scenario, f"{prefix}_max_distance"),
        placement=getattr(scenario, f"{prefix}_placement"),
        nearest=scenario.reference_distance,
    )


def _mean_gain(
    scenario: Scenario, distance: NDArray[np.float64], streams: Streams
) -> NDArray[np.float64]:
    gain = _geometry.power_law(
        distance,
        scenario.carrier_frequency,
        scenario.path_loss_exponent,
        scenario.reference_distance,
    )
    gain *= db_to_linear(scenario.antenna_gain_db)
    if scenario.shadowing_db > 0:
        gain *= _fading.draw_shadowing(streams, scenario.shadowing_db)
    return gain


def _rician_k(scenario: Scenario, role: Role) -> float:
    if role is Role.ER and scenario.er_rician_k is not None:
        return scenario.er_rician_k
    return scenario.rician_k
