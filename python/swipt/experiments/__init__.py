"""Monte Carlo sweeps, the rate-energy frontier, and the figures of the paper."""

from swipt.experiments._frontier import Frontier, frontier
from swipt.experiments._sweep import sweep
from swipt.experiments._sweep_result import SweepResult, load_sweep

__all__ = ["Frontier", "SweepResult", "frontier", "load_sweep", "sweep"]
