"""The numbers of one run, apart from the ways in which they are shown."""

from dataclasses import dataclass
from typing import Any

from swipt.link._arrays import Complexes, Floats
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

    @property
    def net_secrecy_rate(self) -> float:
        """`measured_secrecy_rate`, spread over the air time of the keys as well as the data's."""
        return self.measured_secrecy_rate / (1 + self.keys.overhead)
