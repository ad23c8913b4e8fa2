"""Who an allocation serves, and at what cost in power."""

from typing import Any

import numpy as np

from ._checks import Floats


def service(ir_rates: Floats, power: Floats) -> dict[str, Any]:
    """The watts used, the least rate and Jain's index, from (..., K1) rates and (..., N) powers.

    Jain's index runs from 1 / K1, where one IR has all the rate, to 1, where all have the same.
    It is NaN where no IR has any.
    """
    with np.errstate(invalid="ignore"):
        shares = ir_rates / ir_rates.max(axis=-1, keepdims=True)
    return {
        "total_power": power.sum(axis=-1),
        "least_rate": ir_rates.min(axis=-1),
        "jain_index": shares.mean(axis=-1) ** 2 / (shares**2).mean(axis=-1),
    }
