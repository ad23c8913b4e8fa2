"""Random cells: where the receivers stand, their channels, and the problems that these pose."""

from swipt.scenario._drops import Drops
from swipt.scenario._geometry import path_gain
from swipt.scenario._scenario import Scenario

__all__ = ["Drops", "Scenario", "path_gain"]
