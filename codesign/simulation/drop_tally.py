"""Intervals over drops. The frames of one drop share their users, so only different drops are independent."""

import numpy as np

from codesign.simd.ops import Array
from codesign.simulation.statistics import Origins, Tally, error_interval

_ENOUGH_WRONG_FRAMES = 20


class DropTally(Tally):
    """Keeps each drop's weighted errors. `errors` is what as many unweighted frames are estimated to have."""

    def __init__(self, points: int, drops: int, placements: int | None = None) -> None:
        """`placements` counts the different placements of users, if the drops are crowds."""
        self.frames, self._placements = 0, placements
        self._errors, self._weights = np.zeros((drops, points)), np.zeros(drops)
        self._counted, self._wrong_frames = np.zeros((2, points), np.int64)
        self._least_variance, self._heaviest = np.zeros(points), 0.0  # the first is that of independent errors

    def add(self, errors: Array, origins: Origins | None = None) -> None:
        assert origins is not None
        self.frames += errors.shape[1]
        np.add.at(self._errors, origins.drop, (errors * origins.weight).T)
        np.add.at(self._weights, origins.drop, origins.weight)
        self._counted += errors.sum(axis=1)
        self._wrong_frames += np.count_nonzero(errors, axis=1)
        self._least_variance += (errors * origins.weight**2).sum(axis=1)
        self._heaviest = max(self._heaviest, float(origins.weight.max()))

    @property
    def errors(self) -> Array:
        return np.asarray(self._errors.sum(axis=0) * (self.frames / self._weights.sum()))

    @property
    def counted(self) -> Array:
        return self._counted

    def interval(self, point: int, burst: float) -> tuple[float, float]:
        """An event that was not seen would come in every frame of its placement.

        Until many frames have had errors, nothing shows that the preference for bad drops finds this receiver's. So
        that event is then taken to lie in a frame of the greatest weight.
        """
        together = self.frames / (self._placements or np.count_nonzero(self._weights))
        if self._wrong_frames[point] < _ENOUGH_WRONG_FRAMES:
            together = max(together, self._heaviest)
        variance = self.spread([point], np.ones(1))[0] if self._placements else self.covariance([point])[0, 0]
        return error_interval(float(self.errors[point]), max(variance, self._least_variance[point]), burst * together)

    def _shares(self, points: list[int]) -> Array:
        """Each drop's part in the errors of the points, or in the frames if there is no error."""
        errors = self._errors[:, points].sum(axis=1)
        return np.asarray(errors / errors.sum() if errors.any() else self._weights / self._weights.sum())

    def covariance(self, points: list[int]) -> Array:
        scale = self.frames / self._weights.sum()
        residuals = scale * (self._errors[:, points] - np.outer(self._weights, self.errors[points] / self.frames))
        return np.asarray(residuals.T @ residuals)

    def spread(self, points: list[int], gradient: Array) -> tuple[float, float]:
        """A few drops can hold most errors. Such a drop pulls the estimate towards itself and so hides its own
        deviation, which is therefore enlarged as a jackknife would. The degrees of freedom are those of the drops
        that matter (Bell and McCaffrey)."""
        shares, scale = self._shares(points), self.frames / self._weights.sum()
        residuals = self._errors[:, points] - np.outer(self._weights, self.errors[points] / self.frames)
        deviations = scale * (residuals @ gradient) / np.maximum(1 - shares, 0.05)
        return float(deviations @ deviations), max(1 / float(shares @ shares) - 1, 1.0)
