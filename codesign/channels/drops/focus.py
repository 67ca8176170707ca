"""Spending the frames on the drops that make the errors.

At a low error rate nearly all errors come from a few drops in a hundred, in which two users are hard to tell apart.
So frames visit those drops more often, and each frame counts with the inverse of that preference (importance
sampling). The preference comes from a rough model of each user's chance of an error. The model
decides only how quickly an interval narrows: any preference gives the same expected result.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from codesign.simd.ops import Array

VERSION = 2  # raise it with any change to the frames that are chosen
WATERFALL_DB = 0.6  # the odds of a wrong codeword fall by a factor of e with so much more SNR
_PREFERENCE = 0.6  # the power of a case's expected errors; this narrowed the intervals most at 64x8
_BINS = 1024  # of the users' levels, when the edge between right and wrong codewords is placed
_GOLDEN = (5**0.5 - 1) / 2


class Preference(NamedTuple):
    """Frames prefer the drops that make the errors at the block error rate `bler`."""

    bler: float
    # This share of the frames goes to all drops alike. Its inverse bounds the weights, whatever makes a receiver fail.
    even_share: float


EVEN_SHARE, EVEN_SHARE_FOR_A_FLOOR = 0.2, 0.5  # a floor may have a cause, such as clipping, that no ranking sees


class Seats(NamedTuple):
    """Where some frames lie. The last axis of each array is that of the frames."""

    group: Array
    offset: Array  # for `Drops.subcarriers_of`
    amplitudes: Array  # (K, frames)
    weight: Array  # how many frames each one stands for, 1 on average

    def at(self, index: Array) -> "Seats":
        return Seats(*(np.ascontiguousarray(each[..., index]) for each in self))


def threshold(values: Array, weights: Array, width: float, share: float) -> float:
    """The value t at which expit((t - values) / width) has the weighted mean `share`."""
    low, high = float(values.min()) - 20 * width, float(values.max()) + 20 * width
    for _ in range(20):
        middle = (low + high) / 2
        too_many = np.average(special.expit((middle - values) / width), weights=weights) > share
        low, high = (low, middle) if too_many else (middle, high)
    return (low + high) / 2


class Focus:
    """Chooses among equally likely `cases`, which are in the order of their drops."""

    def __init__(self, cases: Seats, levels_db: Array, preference: Preference) -> None:
        """`levels_db` (cases, K) is from `ranking`."""
        levels_db, (bler, even_share) = levels_db + 20 * np.log10(cases.amplitudes.T), preference
        counts, edges_db = np.histogram(levels_db, _BINS)
        edge_db = threshold((edges_db[1:] + edges_db[:-1]) / 2, counts, WATERFALL_DB, bler)
        wanted = special.expit((edge_db - levels_db) / WATERFALL_DB).sum(axis=1, dtype=float) ** _PREFERENCE
        chances = even_share + (1 - even_share) * wanted / wanted.mean()
        self._cases, self._ends = cases._replace(weight=1 / chances), np.cumsum(chances)

    def seats(self, frames: range, start: float) -> Seats:
        """Steps of the golden ratio give each drop very nearly its share of any run of frames."""
        places = (start + _GOLDEN * np.arange(frames.start, frames.stop)) % 1 * self._ends[-1]
        return self._cases.at(np.searchsorted(self._ends, places))
