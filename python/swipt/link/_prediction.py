"""What the model says that the waveform should show, with the channels as given."""

from typing import Any

import numpy as np

from swipt.evaluate import evaluate
from swipt.link._arrays import energy
from swipt.link._cell import Cell
from swipt.link._modulation import Qam
from swipt.result import Result


def predict(result: Result, cell: Cell, modulation: str) -> dict[str, Any]:
    """The predicted and guaranteed fields of a `Simulation`."""
    problem = result.problem
    allocation = (result.power, result.an_ratio, result.assignment)
    worst = evaluate(problem, *allocation)
    nominal = evaluate(problem.replace(csi_error=0.0), *allocation) if problem.csi_error else worst
    eve_gain = np.where(cell.overheard, energy((cell.channels * cell.tapped).T), np.nan)
    ir_gain = cell.at_owner(problem.ir_gains)
    residual = ir_gain * problem.an_residual * cell.an_power
    ir_sinr = ir_gain * cell.data_power / (problem.noise_power + residual)
    eve_sinr = eve_gain * cell.data_power / (problem.noise_power + eve_gain * cell.an_power)

    sinr = np.stack([ir_sinr, eve_sinr])
    ber = np.full_like(sinr, np.nan)
    if modulation != "gaussian":
        known = ~np.isnan(sinr)
        ber[known] = Qam(modulation).bit_error_rate(sinr[known])
    return {
        "guaranteed_secrecy_rate": worst.sum_rate,
        "predicted_secrecy_rate": nominal.sum_rate,
        "predicted_ir_rates": nominal.ir_rates,
        "predicted_harvested": nominal.harvested,
        "predicted_ir_sinr": ir_sinr,
        "predicted_eve_sinr": eve_sinr,
        "predicted_ir_ber": ber[0],
        "predicted_eve_ber": ber[1],
    }
