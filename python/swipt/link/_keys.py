"""Key delivery on the signal's phase, and what eavesdroppers make of it.

A key is a row of quadrants, each sent as one Gray-coded QPSK symbol. Amplitudes here are in units
of the noise, after the receiver has combined the repetitions of a symbol.
"""

from dataclasses import dataclass

import numpy as np

from swipt.link._arrays import Bools, Complexes, Floats, Ints, Keys, divide
from swipt.link._cell import Cell
from swipt.link._sources import artificial_noise, white_noise

KEY_BITS = 64
_KEY_SYMBOLS = KEY_BITS // 2
_GRAY = np.array([0, 1, 3, 2], np.uint64)
_WRONG_BITS = np.array([0, 1, 2, 1])  # By the number of quarter turns that a decision is off.


@dataclass(frozen=True, kw_only=True, eq=False)
class KeyReport:
    """How the keys fared. A bit error rate of 0.5 is a guess, and NaN means nothing to measure.

    "The eavesdropper" is the strongest listener on each subcarrier, or all listeners together if
    they collude.

    Attributes:
        delivered: Keys sent to IRs: one per refresh and subcarrier with both data and AN.
        overhead: Symbol times that delivery would take per data symbol at the allocated power,
            as a mean over those subcarriers. No rate is reduced by it.
        ir_ber: Key bit error rate at the intended IRs.
        ir_failures: Share of the keys that reached their IR with any bit wrong.
        eve_ber: Key bit error rate of the strongest listener, when it decodes as the IR does.
        eve_recovered: Share of the keys that it gets wholly right in that way.
        receiver_ber: (receivers,) `eve_ber` for each IR, ER and outsider, on the keys it overhears.
        neighbour_ber: Bit error rate of the eavesdropper on the phase differences between the
            keys of adjacent subcarriers of one IR.
        successive_ber: The same for the differences between successive symbols of one key.
        search_ber: Key bit error rate after it tries, against the received AN, the four keys that
            the successive differences leave open.
        search_recovered: Share of the keys that it gets wholly right in that way.
    """

    delivered: int
    overhead: float
    ir_ber: float
    ir_failures: float
    eve_ber: float
    eve_recovered: float
    receiver_ber: Floats
    neighbour_ber: float
    successive_ber: float
    search_ber: float
    search_recovered: float


@dataclass(frozen=True)
class Delivery:
    """One refresh: each subcarrier's key as sent, as received, and as an eavesdropper has it."""

    sent: Ints
    received: Ints
    up_to_rotation: Ints


class _Tally:
    """Wrong bits and wrong rows among the quadrants decided so far."""

    def __init__(self) -> None:
        self.rows = self._bits = self._wrong_rows = self._wrong_bits = 0

    def add(self, decided: Ints, true: Ints, counted: Bools) -> None:
        wrong = _WRONG_BITS[(decided - true)[counted] % 4]
        self.rows += len(wrong)
        self._bits += 2 * wrong.size
        self._wrong_rows += int(wrong.any(axis=-1).sum())
        self._wrong_bits += int(wrong.sum())

    @property
    def ber(self) -> float:
        return float(divide(self._wrong_bits, self._bits))

    @property
    def failures(self) -> float:
        return float(divide(self._wrong_rows, self.rows))


class KeyExchange:
    """Refreshes the keys of a cell and keeps the score."""

    def __init__(
        self, cell: Cell, snr: float, estimation_error: float, rng: np.random.Generator
    ) -> None:
        self._cell, self._estimation_error, self._rng = cell, estimation_error, rng
        self._channel = cell.owner_channel
        self._keyed = (cell.an_power > 0) & (self._channel != 0)
        self._overheard = self._keyed & cell.overheard
        # The base station spends what it takes to reach the IR at the chosen SNR.
        self._amplitude = self._keyed * divide(np.sqrt(snr), np.abs(self._channel), 0.0)
        self._weights = cell.wiretap_weights
        self._ir, self._eve, self._neighbour, self._successive, self._search = (
            _Tally() for _ in range(5)
        )
        self._receivers = [_Tally() for _ in cell.channels]

    def refresh(self) -> Delivery:
        """Pick a key for every subcarrier, and send each IR those that it needs."""
        cell, rng, size = self._cell, self._rng, len(self._channel)
        sent = rng.integers(4, size=(size, _KEY_SYMBOLS))
        error = np.sqrt(self._estimation_error) * white_noise(rng, (size,))
        pilot = self._amplitude * self._channel * (1 + error) + white_noise(rng, (size,))
        phases = (sent + 0.5) * np.pi / 2 - np.angle(pilot)[:, None]
        signal = self._amplitude[:, None] * np.exp(1j * phases)

        received, read = np.zeros_like(sent), np.zeros_like(sent)
        wiretap, previous = np.zeros_like(signal), np.zeros_like(signal[1:])
        for receiver, channel in enumerate(cell.channels):
            heard = channel[:, None] * signal + white_noise(rng, signal.shape)
            decided = _quadrant(heard)
            np.copyto(received, decided, where=(cell.owner == receiver)[:, None])
            np.copyto(read, decided, where=(cell.strongest == receiver)[:, None])
            self._receivers[receiver].add(decided, sent, self._keyed & cell.listeners[receiver])
            # A listener knows its own channel and removes its phase, which leaves the IR's.
            wiretap += self._weights[receiver, :, None] * heard
            previous += (cell.tapped[receiver, 1:] * channel[:-1].conj())[:, None] * heard[:-1]

        self._ir.add(received, sent, self._keyed)
        self._eve.add(read, sent, self._overheard)
        pairs = self._overheard[1:] & self._keyed[:-1] & (np.diff(cell.owner) == 0)
        self._neighbour.add(_turns(wiretap[1:], previous), np.diff(sent, axis=0), pairs)
        steps = _turns(wiretap[:, 1:], wiretap[:, :-1])
        self._successive.add(steps, np.diff(sent), self._overheard)
        return Delivery(sent, received, np.pad(steps, ((0, 0), (1, 0))).cumsum(axis=-1))

    def search(self, delivery: Delivery, wiretap: Complexes) -> None:
        """Let the eavesdropper pick the rotation whose AN best matches its first (N, T) samples."""
        candidates = (delivery.up_to_rotation + np.arange(4)[:, None, None]) % 4
        replicas = artificial_noise(as_keys(candidates), 0, wiretap.shape[-1])
        best = (wiretap * replicas.conj()).real.sum(axis=-1).argmax(axis=0)
        self._search.add(candidates[best, np.arange(len(best))], delivery.sent, self._overheard)

    def report(self, interval: int) -> KeyReport:
        """The score so far, for keys that each last `interval` symbols."""
        cell = self._cell
        power = (cell.data_power + cell.an_power)[self._keyed]
        repeats = np.ceil(self._amplitude[self._keyed] ** 2 * cell.problem.noise_power / power)
        return KeyReport(
            delivered=self._ir.rows,
            overhead=float(divide(repeats.sum() * _KEY_SYMBOLS / interval, len(repeats), 0.0)),
            ir_ber=self._ir.ber,
            ir_failures=self._ir.failures,
            eve_ber=self._eve.ber,
            eve_recovered=1 - self._eve.failures,
            receiver_ber=np.array([tally.ber for tally in self._receivers]),
            neighbour_ber=self._neighbour.ber,
            successive_ber=self._successive.ber,
            search_ber=self._search.ber,
            search_recovered=1 - self._search.failures,
        )


def as_keys(quadrants: Ints) -> Keys:
    """The 64-bit numbers that rows of quadrants spell."""
    shifts = np.arange(0, KEY_BITS, 2, dtype=np.uint64)
    keys: Keys = np.bitwise_or.reduce(_GRAY[quadrants] << shifts, axis=-1)
    return keys


def _quadrant(samples: Complexes) -> Ints:
    return np.floor(np.angle(samples) / (np.pi / 2)).astype(np.int64) % 4


def _turns(samples: Complexes, reference: Complexes) -> Ints:
    """The nearest whole number of quarter turns from `reference` to `samples`."""
    return _quadrant(samples * reference.conj() * (1 + 1j))
