"""Intervals over frames. A decoder's errors come in bursts, so bits are not independent, but frames are."""

from typing import NamedTuple

import numpy as np
from scipy import special

from codesign.simd.ops import Array

TAIL = 0.025  # on each side of a 95% interval


class Origins(NamedTuple):
    """For frames that stay in a drop: each one's drop, and how many frames it stands for."""

    drop: Array
    weight: Array


class Tally:
    """Sums of the error counts of some points over the same frames, and of their products. Its size is fixed."""

    def __init__(self, points: int) -> None:
        self.frames = 0
        self._errors: Array = np.zeros(points, np.int64)
        self._products = np.zeros((points, points), np.int64)

    @property
    def errors(self) -> Array:
        return self._errors

    @property
    def counted(self) -> Array:
        """The errors that the frames really had. `errors` differs from this where frames have weights."""
        return self._errors

    def add(self, errors: Array, origins: Origins | None = None) -> None:
        """Count in more frames: (points, frames)."""
        self.frames += errors.shape[1]
        self._errors += errors.sum(axis=1)
        self._products += errors @ errors.T

    def covariance(self, points: list[int]) -> Array:
        """Of the summed error counts of the given points."""
        sums = self.errors[points].astype(float)
        scatter = self._products[np.ix_(points, points)] - np.outer(sums, sums) / self.frames
        return np.asarray(scatter * self.frames / max(self.frames - 1, 1))

    def interval(self, point: int, burst: float) -> tuple[float, float]:
        """A 95% interval for a point's errors, where one event that was not seen would make `burst` of them."""
        errors = int(self.errors[point])
        # Never claim less spread than independent errors would have.
        return error_interval(errors, max(float(self.covariance([point])[0, 0]), errors), burst)

    def spread(self, points: list[int], gradient: Array) -> tuple[float, float]:
        """The variance of a smooth function of the points' errors, and the degrees of freedom of that estimate."""
        return max(float(gradient @ self.covariance(points) @ gradient), 0.0), self.frames - 1


def error_interval(errors: float, variance: float, burst: float) -> tuple[float, float]:
    """A 95% interval for an expected count of errors, from gamma laws of the observed mean and variance.

    This is Fay and Feuer's interval for a weighted Poisson sum: the upper end allows for one more burst, of at least
    `burst` errors, than was seen. It therefore stays above 0 when nothing was.
    """
    burst = max(burst, variance / errors) if errors else burst

    def quantile(mean: float, spread: float, probability: float) -> float:
        return float(special.gammaincinv(mean**2 / spread, probability) * spread / mean)

    return quantile(errors, variance, TAIL) if errors else 0.0, quantile(errors + burst, variance + burst**2, 1 - TAIL)


def half_width(variance: float, frames: float, tail: float = TAIL) -> float:
    """Of an interval around a smooth function of means over `frames`, which misses with chance `tail` on each side."""
    return float(special.stdtrit(frames - 1, 1 - tail) * np.sqrt(max(variance, 0.0)))
