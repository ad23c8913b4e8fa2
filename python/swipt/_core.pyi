from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._checks import Floats, Shape
from ._reduction import CoreInputs

__version__: str
FEASIBILITY_TOLERANCE: float

def isa() -> str: ...
def available_isas() -> list[str]: ...
def checked_copy(
    array: NDArray[Any], low: float, high: float, /
) -> tuple[NDArray[Any], int, float]: ...
def cubic_roots(c3: float, c2: float, c1: float, c0: float, /) -> list[float]: ...
def solve_subcarriers(
    shape: Shape, arrays: tuple[float | Floats, ...], an_ratio: float | None, /
) -> tuple[Any, Any, Any, Any]: ...
def solve(
    inputs: CoreInputs, scheme: int, method: int, options: dict[str, Any], threads: int, /
) -> dict[str, Any]: ...
def harvest_margin(inputs: CoreInputs, /) -> tuple[Floats, NDArray[np.bool_]]: ...
def evaluate(
    inputs: CoreInputs,
    power: Floats,
    an_ratio: Floats,
    assignment: NDArray[np.int32],
    an_residual: float | Floats,
    /,
) -> tuple[Any, Floats, Floats, Floats]: ...
