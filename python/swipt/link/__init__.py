"""The paper's artificial-noise transmitter and receivers, simulated on the waveform."""

from swipt.link._keys import KeyReport
from swipt.link._simulate import simulate
from swipt.link._simulation import Simulation

__all__ = ["KeyReport", "Simulation", "simulate"]
