"""The numbers of one run, apart from the ways in which they are shown."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from swipt.link import _goal
from swipt.link._arrays import Bools, Complexes, Floats
from swipt.link._keys import KeyReport
from swipt.result import Result


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Readings:
    """The fields of a `Simulation`, which describes them. Its table and plot need no more."""

    predicted_secrecy_rate: float
    measured_secrecy_rate: float
    guaranteed_secrecy_rate: float
    predicted_ir_rates: Floats
    measured_ir_rates: Floats
    predicted_harvested: Floats
    measured_harvested: Floats
    predicted_ir_sinr: Floats
    measured_ir_sinr: Floats
    predicted_eve_sinr: Floats
    measured_eve_sinr: Floats
    predicted_ir_ber: Floats
    measured_ir_ber: Floats
    predicted_eve_ber: Floats
    measured_eve_ber: Floats
    receiver_sinr: Floats
    receiver_ber: Floats
    an_residual: Floats
    keys: KeyReport
    ir_constellation: Complexes
    eve_constellation: Complexes
    longest_delay: int | None
    options: dict[str, Any]
    result: Result
    measured_power: float = math.nan  # The default is for runs that were pickled without it.

    @property
    def predicted_objective(self) -> float:
        """The value of the problem's goal at the predicted rates, in the unit of a `Result`'s."""
        power = float(self.result.power.sum())
        return _goal.goal_value(self.result.problem, self.predicted_ir_rates, power)

    @property
    def measured_objective(self) -> float:
        """The same at the measured rates and power."""
        return _goal.goal_value(self.result.problem, self.measured_ir_rates, self.measured_power)

    @property
    def floors_met(self) -> Bools:
        """(K1,) Whether each measured rate reaches its `min_rate`.

        A floor that the prediction meets may be missed by three standard errors of the measurement.
        """
        problem, served = self.result.problem, ~np.isnan(self.measured_ir_sinr)
        subcarriers = np.bincount(self.result.assignment[served], minlength=problem.num_irs)
        rates = self.predicted_ir_rates, self.measured_ir_rates
        return _goal.floors_met(problem.min_rate, *rates, subcarriers, self.options["symbols"])

    @property
    def net_secrecy_rate(self) -> float:
        """`measured_secrecy_rate`, spread over the air time of the keys as well as the data's."""
        return self.measured_secrecy_rate / (1 + self.keys.overhead)
