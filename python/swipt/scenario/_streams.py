"""Random numbers addressed by seed, receiver, purpose and drop.

Philox is a counter-based generator: any place in its output can be read without making what
comes before. Each receiver has its own stream for each purpose, and each drop takes a fixed
stretch of it, so no setting shifts the numbers that another one uses. Only raw words are read,
because NumPy promises to keep those, and not its distributions, from one version to the next.

Any change to the addresses or to the transforms below changes the drops of every seed.
"""

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from swipt._checks import MAX_DROPS as MAX_DROPS
from swipt._checks import MAX_SEED as MAX_SEED

_WORDS_PER_COUNT = 4


class Role(IntEnum):
    """A kind of receiver. In lower case, its name is the prefix of its settings."""

    IR = 0
    ER = 1
    EVE = 2


class Purpose(IntEnum):
    POSITION = 0
    SCATTERING = 1
    LINE_OF_SIGHT = 2
    SHADOWING = 3


class Streams:
    """The random numbers of the receivers of one role, in the drops `drops` of a seed."""

    def __init__(self, generator: np.random.Philox, drops: range, role: Role, count: int) -> None:
        self._generator = generator
        self._drops = drops
        self._role = role
        self.shape = (len(drops), count)

    def uniform(self, purpose: Purpose, size: int) -> NDArray[np.float64]:
        """Uniform numbers in (0, 1], of shape (drops, receivers, size)."""
        counts = -(-size // _WORDS_PER_COUNT)
        words = np.empty((*self.shape, size), dtype=np.uint64)
        state = self._generator.state
        state["buffer_pos"] = _WORDS_PER_COUNT
        for receiver in range(self.shape[1]):
            state["state"]["counter"][:] = self._drops.start * counts, receiver, self._role, purpose
            self._generator.state = state
            stream = self._generator.random_raw((self.shape[0], counts * _WORDS_PER_COUNT))
            words[:, receiver] = stream[:, :size]
        return ((words >> np.uint64(11)).view(np.int64) + 1).astype(np.float64) * 2.0**-53

    def complex_normal(self, purpose: Purpose, size: int) -> NDArray[np.complex128]:
        """Circular Gaussian numbers of unit power, by Box and Muller's transform."""
        uniform = self.uniform(purpose, 2 * size)
        # NumPy may round the logarithm of a strided array differently, so pass it a plain one.
        power = -np.log(np.ascontiguousarray(uniform[..., 0::2]))
        return polar(np.sqrt(power), uniform[..., 1::2])


def polar(
    radius: float | NDArray[np.float64], turns: NDArray[np.float64]
) -> NDArray[np.complex128]:
    """The complex numbers radius · exp(2πj · turns), in the shape of `turns`."""
    angle = 2 * np.pi * (turns - np.rint(turns))
    result = np.empty(turns.shape, dtype=np.complex128)
    np.multiply(radius, np.cos(angle), out=result.real)
    np.multiply(radius, np.sin(angle), out=result.imag)
    return result
