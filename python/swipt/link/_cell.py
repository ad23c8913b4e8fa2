"""One allocation with its complex channels, and who listens on each subcarrier."""

from dataclasses import dataclass

import numpy as np

from swipt.link._arrays import Bools, Complexes, Floats, Ints, divide, energy
from swipt.problem import Problem
from swipt.result import Result


@dataclass(frozen=True)
class Cell:
    """What is sent and who hears it. Receivers are the IRs, then the ERs, then the outsiders.

    Attributes:
        channels: (receivers, N) complex coefficients.
        owner: (N,) the IR that each subcarrier's data is for, or -1 if it carries none.
        data_power, an_power: (N,) watts.
        listeners: (receivers, N) who eavesdrops on each subcarrier's data.
        strongest: (N,) the listener with the highest gain, where there is one.
        tapped: (receivers, N) the listeners that make up the best eavesdropper: the strongest
            one, or all of them if they collude.
    """

    problem: Problem
    channels: Complexes
    owner: Ints
    data_power: Floats
    an_power: Floats
    listeners: Bools
    strongest: Ints
    tapped: Bools

    @property
    def carries_data(self) -> Bools:
        """(N,)."""
        return self.owner >= 0

    @property
    def overheard(self) -> Bools:
        """(N,) where there is data and someone listens to it."""
        return np.asarray(self.listeners.any(axis=0))

    @property
    def keyed(self) -> Bools:
        """(N,) where an IR has AN to cancel, and so needs a key."""
        return np.asarray((self.an_power > 0) & (self.owner_channel != 0))

    @property
    def owner_channel(self) -> Complexes:
        """(N,) the channel to each subcarrier's IR; 0 where there is none."""
        return np.where(self.carries_data, self.at_owner(self.channels), 0)

    @property
    def wiretap_weights(self) -> Complexes:
        """(receivers, N) the maximum-ratio combiner of the tapped receivers, at unit noise gain."""
        heard = self.channels * self.tapped
        return divide(heard.conj(), np.sqrt(energy(heard.T)), 0.0)

    def listeners_of(self, ir: int) -> Bools:
        """(receivers,) who eavesdrops on the data of `ir`."""
        return np.asarray(self.listeners[:, self.owner == ir].any(axis=-1))

    def at_owner(self, values: np.ndarray) -> np.ndarray:
        """Each subcarrier's entry of `values` (receivers, N) at its IR; NaN where there is none."""
        return np.where(self.carries_data, values[self.owner, np.arange(len(self.owner))], np.nan)


def cell_of(result: Result) -> Cell:
    """The cell that `result` describes, or an error that says why it cannot be simulated."""
    problem = result.problem
    channels = stacked_channels(problem)
    power, share = np.asarray(result.power, float), np.asarray(result.an_ratio, float)
    assignment = np.asarray(result.assignment)
    owner = np.where((power > 0) & (share < 1), assignment, -1).astype(np.int64)
    share = np.where(owner >= 0, share, 1.0)

    receivers = np.arange(len(channels))[:, None]
    first = {"all": 0, "ers": problem.num_irs, "outsiders": problem.num_irs + problem.num_ers}
    listeners = (receivers >= first[problem.eavesdroppers]) & (receivers != owner) & (owner >= 0)
    strongest = np.where(listeners, np.abs(channels), -1).argmax(axis=0)
    tapped = listeners if problem.colluding else listeners & (receivers == strongest)
    return Cell(
        problem, channels, owner, (1 - share) * power, share * power, listeners, strongest, tapped
    )


def require_phases(problem: Problem) -> None:
    """Refuse a problem that was built from power gains."""
    given = {
        "ir_gains": (problem.ir_gains, problem.ir_channels),
        "er_gains": (problem.er_gains, problem.er_channels),
        "eve_gains": (problem.eve_gains, problem.eve_channels),
    }
    real = [name for name, (gains, channels) in given.items() if gains.size and channels is None]
    if real:
        raise ValueError(
            f"{' and '.join(real)} are power gains without phases, and a waveform needs the "
            "phases: give the complex channel coefficients h in place of |h|²"
        )


def stacked_channels(problem: Problem) -> Complexes:
    """(..., receivers, N) the coefficients of the IRs, the ERs and the outsiders."""
    require_phases(problem)
    groups = (problem.ir_channels, problem.er_channels, problem.eve_channels)
    return np.concatenate([group for group in groups if group is not None], axis=-2)
