"""Array types and arithmetic that the parts of the link share."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Bools = NDArray[np.bool_]
Complexes = NDArray[np.complex128]
Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Keys = NDArray[np.uint64]


def energy(samples: Complexes) -> Floats:
    """The sum of squared magnitudes along the last axis."""
    parts = np.ascontiguousarray(samples).view(np.float64)
    total: Floats = np.einsum("...i,...i->...", parts, parts)
    return total


def divide(top: ArrayLike, bottom: ArrayLike, otherwise: float = np.nan) -> NDArray[Any]:
    """`top / bottom`, and `otherwise` where `bottom` is 0."""
    top, bottom = np.broadcast_arrays(top, bottom)
    quotient = np.full(top.shape, otherwise, np.result_type(top, bottom, float))
    np.divide(top, bottom, out=quotient, where=bottom != 0)
    return quotient
