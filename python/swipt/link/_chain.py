"""The transmitter and the receivers, run block by block."""

import math
from collections.abc import Iterator

import numpy as np

from swipt.link import _sources
from swipt.link._arrays import Complexes, Ints, energy
from swipt.link._cell import Cell
from swipt.link._channel import Paths, open_channel
from swipt.link._exchange import open_exchange
from swipt.link._meter import Meter
from swipt.link._modulation import Qam
from swipt.link._options import Settings
from swipt.problem import Problem
from swipt.scenario import Scenario

_BLOCK_SAMPLES = 2**17
_SHORTEST_BLOCK, _LONGEST_BLOCK = 8, 250
_CONSTELLATION_POINTS = 2_000


class Chain:
    """Sends symbols through a cell, and holds what was measured.

    Attributes:
        meters: One per receiver. An IR cancels the AN on its own subcarriers and no others.
        wiretap: The meter of the strongest listener, or of the colluding ones combined.
        sent_energy: The signal's power summed over the symbols.
        received_energy: (receivers,) the same at each receiver, without noise.
        an_energy, residual_energy: (N,) the same for the AN at each subcarrier's IR, before and
            after cancellation.
    """

    def __init__(
        self, cell: Cell, paths: Paths | None, fading: Scenario | Problem | None, settings: Settings
    ) -> None:
        self._cell, self._settings = cell, settings
        # With a stream each, a change to one setting leaves the other random numbers as they were.
        streams = np.random.default_rng(settings.seed).spawn(4)
        self._data_rng, self._noise_rng, self._estimate_rng, key_rng = streams
        self._qam = None if settings.modulation == "gaussian" else Qam(settings.modulation)
        self._channel = open_channel(cell, paths)
        # The channel is linear, so a second one that carries only the AN shows what remains of it.
        self._an_channel = open_channel(cell, paths)
        self._weights = cell.wiretap_weights
        self._data_amplitude = np.sqrt(cell.data_power)
        self._an_amplitude = np.sqrt(cell.an_power)[:, None]

        self.keys = open_exchange(cell, paths, fading, settings, key_rng)
        *self.meters, self.wiretap = (
            Meter(channel * self._data_amplitude, self._qam, settings.plot_subcarrier)
            for channel in (*cell.channels, (self._weights * cell.channels).sum(axis=0))
        )
        self.sent_energy = 0.0
        self.received_energy = np.zeros(len(cell.channels))
        self.an_energy = np.zeros(len(cell.owner))
        self.residual_energy = np.zeros(len(cell.owner))

    def run(self) -> Iterator[int]:
        """Send all the symbols, and yield how many went in each block."""
        settings, size = self._settings, len(self._cell.owner)
        block = min(max(_BLOCK_SAMPLES // size, _SHORTEST_BLOCK), _LONGEST_BLOCK)
        stride = math.ceil(settings.symbols / _CONSTELLATION_POINTS)
        for first in range(0, settings.symbols, settings.key_interval):
            interval = min(settings.key_interval, settings.symbols - first)
            self.keys.refresh()
            estimates = self._estimate()
            for start in range(0, interval, block):
                length = min(block, interval - start)
                kept = slice(-(first + start) % stride, None, stride)
                overheard = self._send(*estimates, length, kept)
                if start == 0:
                    self.keys.search(overheard)
                yield length

    def _estimate(self) -> tuple[Complexes, Complexes]:
        """(N,) the channel through which the IRs equalise, and that through which they cancel."""
        channel, share = self._cell.owner_channel, self._settings.estimation_error
        error = _sources.white_noise(self._estimate_rng, channel.shape)
        if share is None:
            # As in the model, the residual is a fixed share of the AN and harms nothing else.
            miss = np.sqrt(self._cell.problem.an_residual) * np.exp(1j * np.angle(error))
            return channel, channel * (1 + miss)
        estimate = channel * (1 + np.sqrt(share) * error)
        return estimate, estimate

    def _send(
        self, estimate: Complexes, cancelled: Complexes, length: int, kept: slice
    ) -> Complexes:
        """Send `length` symbols, and return the wiretap's samples."""
        cell = self._cell
        data, labels = self._draw_data(length)
        an, regenerated = (self._an_amplitude * noise for noise in self.keys.noise(length))
        replica = cancelled[:, None] * regenerated
        self._measure_residual(an, replica)

        overheard = np.zeros_like(data)
        sent = self._data_amplitude[:, None] * data + an
        self.sent_energy += energy(sent).sum()
        arrivals = self._channel.carry(sent)
        for receiver, (signal, meter) in enumerate(zip(arrivals, self.meters, strict=True)):
            self.received_energy[receiver] += energy(signal).sum()
            # White Gaussian noise is the same on either side of a unitary FFT.
            noise = _sources.gaussian(self._noise_rng, signal.shape)
            samples = np.sqrt(cell.problem.noise_power) * noise + signal
            overheard += self._weights[receiver, :, None] * samples
            own = cell.owner == receiver
            samples[own] -= replica[own]
            gain = np.where(own, estimate * self._data_amplitude, meter.gain)
            meter.add(samples, data, labels, gain, kept)
        self.wiretap.add(overheard, data, labels, self.wiretap.gain, kept)
        return overheard

    def _draw_data(self, length: int) -> tuple[Complexes, Ints | None]:
        shape = (len(self._cell.owner), length)
        if self._qam is None:
            return _sources.gaussian(self._data_rng, shape), None
        labels = _sources.labels(self._data_rng, len(self._qam.points), shape)
        return self._qam.points[labels], labels

    def _measure_residual(self, an: Complexes, replica: Complexes) -> None:
        irs = range(self._cell.problem.num_irs)
        for ir, arrived in zip(irs, self._an_channel.carry(an), strict=False):
            own = self._cell.owner == ir
            self.an_energy[own] += energy(arrived[own])
            self.residual_energy[own] += energy(arrived[own] - replica[own])
