"""Means and shares with 95% confidence intervals, gathered a chunk at a time."""

import functools
import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from swipt._checks import Floats
from swipt.result import Result

CONFIDENCE = 0.95


class Estimate(NamedTuple):
    """A value and the ends of its confidence interval."""

    value: float
    low: float
    high: float

    def columns(self, name: str) -> dict[str, float]:
        return {name: self.value, f"{name}_low": self.low, f"{name}_high": self.high}


class Moments(NamedTuple):
    """The size and mean of a sample that is never negative, and its squared deviations' sum."""

    size: int = 0
    mean: float = 0.0
    squares: float = 0.0

    @classmethod
    def of(cls, sample: Floats) -> "Moments":
        if not sample.size:
            return cls()
        mean = float(sample.mean())
        return cls(sample.size, mean, float(np.square(sample - mean).sum()))

    def merged(self, other: "Moments") -> "Moments":
        """The moments of both samples together, without the cancellation of raw sums."""
        if not self.size or not other.size:
            return self if self.size else other
        size, shift = self.size + other.size, other.mean - self.mean
        between = shift * shift * self.size * other.size / size
        return Moments(
            size, self.mean + shift * other.size / size, self.squares + other.squares + between
        )

    def padded(self, size: int) -> "Moments":
        """The moments once zeros have brought the sample to `size`."""
        return self.merged(Moments(size - self.size))

    def estimate(self) -> Estimate:
        """The mean with Student's interval, cut off at 0. One value has no interval."""
        if self.size < 2:
            return Estimate(self.mean if self.size else math.nan, math.nan, math.nan)
        error = math.sqrt(self.squares / (self.size - 1) / self.size)
        reach = _student_factor(self.size - 1) * error
        return Estimate(self.mean, max(self.mean - reach, 0.0), self.mean + reach)


class Tally(NamedTuple):
    """What one scheme did on some drops. The moments cover the drops with an allocation."""

    trials: int = 0
    optimal: int = 0
    not_found: int = 0
    rate: Moments = Moments()
    harvest: Moments = Moments()

    @classmethod
    def of(cls, result: Result) -> "Tally":
        found = ~np.isnan(result.objective)
        per_er = result.harvested[found].sum(axis=-1) / max(result.problem.num_ers, 1)
        return cls(
            found.size,
            int(np.count_nonzero(result.status == "optimal")),
            int(np.count_nonzero(result.status == "not_found")),
            Moments.of(result.spectral_efficiency[found]),
            Moments.of(per_er),
        )

    def merged(self, other: "Tally") -> "Tally":
        return Tally(
            self.trials + other.trials,
            self.optimal + other.optimal,
            self.not_found + other.not_found,
            self.rate.merged(other.rate),
            self.harvest.merged(other.harvest),
        )

    def columns(self) -> dict[str, float]:
        """The statistics in one row of a sweep's table."""
        return {
            "trials": self.trials,
            **self.rate.padded(self.trials).estimate().columns("spectral_efficiency"),
            **share(self.rate.size, self.trials).columns("feasible_share"),
            **self.rate.estimate().columns("spectral_efficiency_if_feasible"),
            **self.harvest.padded(self.trials).estimate().columns("harvested"),
            "optimal_share": self.optimal / self.trials,
            "not_found_share": self.not_found / self.trials,
        }


def share(hits: int, trials: int) -> Estimate:
    """A proportion with Wilson's interval, which keeps its width at 0 and at 1."""
    z = NormalDist().inv_cdf((1 + CONFIDENCE) / 2)
    centre = (hits + z * z / 2) / (trials + z * z)
    reach = z * math.sqrt(hits * (trials - hits) / trials + z * z / 4) / (trials + z * z)
    return Estimate(
        hits / trials, centre - reach if hits else 0.0, centre + reach if hits < trials else 1.0
    )


@functools.cache
def _student_factor(freedom: int) -> float:
    """Student's two-sided quantile to six digits. SciPy has it, but is only an extra."""
    # With t = sqrt(freedom) · tan(angle), the angle's density goes as cos(angle) ** (freedom - 1).
    edges = np.linspace(0, min(math.pi / 2, 8 / math.sqrt(freedom)), 8001)
    sines = np.sin((edges[1:] + edges[:-1]) / 2)
    mass = np.cumsum(np.exp((freedom - 1) / 2 * np.log1p(-sines * sines)))
    return math.sqrt(freedom) * math.tan(np.interp(CONFIDENCE * mass[-1], mass, edges[1:]))
