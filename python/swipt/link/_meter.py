"""Running sums that measure a receiver's SINR and bit error rate in constant memory."""

import numpy as np

from swipt.link._arrays import Complexes, Floats, Ints, divide, energy
from swipt.link._modulation import Qam


class Meter:
    """Compares what one receiver gets on each subcarrier with the data that was sent.

    The SINR is data-aided: a least-squares fit of the samples to the data gives the signal, and
    all that the fit leaves is interference and noise.
    """

    def __init__(self, gain: Complexes, qam: Qam | None, probe: int) -> None:
        """Start from `gain` (N,), the nominal amplitude of the data, and watch subcarrier `probe`.

        The fit does not depend on `gain`. Fitting the difference from it keeps weak noise from
        being lost to rounding under a strong signal.
        """
        self.gain = gain
        self._qam, self._probe = qam, probe
        self._count = 0
        self._data_energy = np.zeros(len(gain))
        self._error_energy = np.zeros(len(gain))
        self._correlation = np.zeros(len(gain), complex)
        self._bit_errors = np.zeros(len(gain), np.int64)
        self._points: list[Complexes] = []

    def add(
        self, samples: Complexes, data: Complexes, labels: Ints | None, gain: Complexes, kept: slice
    ) -> None:
        """Take in `samples` (N, T), which the receiver equalises as if the amplitude were `gain`.

        `labels` name the QAM points in `data`, and `kept` picks symbols for the constellation.
        """
        error = samples - self.gain[:, None] * data
        self._count += data.shape[-1]
        self._data_energy += energy(data)
        self._error_energy += energy(error)
        self._correlation += (error * data.conj()).sum(axis=-1)
        equaliser = divide(1.0, gain, 0.0)
        if self._qam is not None and labels is not None:
            self._bit_errors += self._qam.bit_errors(labels, samples * equaliser[:, None])
        points = samples[self._probe, kept] * equaliser[self._probe]
        if len(points):
            self._points.append(points)

    @property
    def sinr(self) -> Floats:
        """(N,)."""
        correction = self._correlation / self._data_energy
        unexplained = self._error_energy - (correction * self._correlation.conj()).real
        noise = np.maximum(unexplained, 0) / (self._count - 1)
        # Noise inflates the fitted power by its own variance, which matters at a low SINR.
        signal = np.abs(self.gain + correction) ** 2 - noise / self._data_energy
        return divide(np.maximum(signal, 0), noise, np.inf)

    @property
    def ber(self) -> Floats:
        """(N,); NaN for Gaussian data, which has no bits."""
        return divide(self._bit_errors, self._count * self._qam.bits if self._qam else 0)

    @property
    def constellation(self) -> Complexes:
        """The equalised symbols that were kept."""
        return np.concatenate(self._points)
