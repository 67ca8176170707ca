"""A sample of drops, and the channels of frames that lie in them."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from codesign.simd.jit import inline, kernel_that_allocates
from codesign.simd.ops import LANES, Array, empty, interleave, load, store

LEAST_DROPS = 16  # for the search, and as many again for its confirmation
SEARCH_STREAMS, CONFIRMATION_STREAMS = range(1, 10), range(10, 900)  # the streams of frames that `optimize` uses


def seed_and_stream(seed: int) -> tuple[int, int]:
    """The user's seed and the stream's number, which `Options.stream` has joined."""
    return seed % 2**32, (seed >> 32) % 2**24  # the bits above those count the draws of a family


@dataclass(frozen=True, eq=False)
class Drops:
    """A *response* is one user's channel over the band. A *group* is K responses that are served together.

    Groups of different drops are independent. Those of one drop are not, since they share users or surroundings.
    """

    responses: Callable[[Array], Array]  # all, as (responses, subcarriers, N); only those asked for need be filled in
    groups: Array  # (groups, K): the numbers of their responses
    drop_of: Array  # (groups,), counted from 0
    subcarriers: int
    are_crowds: bool = False  # a drop has so many users that nearly every group of them is a new placement
    derived: dict[Any, Any] = field(default_factory=dict)  # what has been computed from these drops, to keep with them

    @cached_property
    def count(self) -> int:
        return int(self.drop_of.max()) + 1

    def subcarriers_of(self, channels: int, offsets: Array) -> Array:
        """(channels, frames): the subcarrier of each channel of a frame, spread evenly over the band.

        A frame with fewer channels than there are subcarriers is shifted by its offset, a number from 0 to 1.
        """
        shifts = offsets if channels < self.subcarriers else np.zeros_like(offsets)
        return np.asarray((np.arange(channels)[:, None] + shifts) * self.subcarriers // channels, np.int64)

    def channels(self, groups: Array, subcarriers: Array, amplitudes: Array) -> Array:
        """H as (items, K, N, 2, LANES), given a group and a subcarrier for each (items, LANES).

        One row of `groups` stands for all items.

        `amplitudes` (K, LANES) scales each user. If it is of fewer users than a group has, the others are absent.
        """
        wanted = self.groups[groups, : len(amplitudes)].swapaxes(1, 2)
        responses = self.responses(wanted)
        rows, antennas = wanted * self.subcarriers + subcarriers[:, None], responses.shape[2]
        h = empty((*rows.shape[:2], antennas, 2, LANES), np.float32)
        parts = responses.view(np.float32).reshape(-1, 2 * antennas)
        parts.flags.writeable = False  # so that one compiled kernel serves every bank
        _side_by_side(parts, np.ascontiguousarray(rows), amplitudes, h.reshape(*rows.shape[:2], -1, LANES))
        return h


@inline
def _shuffle(source: Array, target: Array) -> None:
    """Four of these transpose a square of `LANES` by `LANES`."""
    for row in range(LANES // 2):
        low, high = interleave(load(source, (row,)), load(source, (row + LANES // 2,)))
        store(target, (2 * row,), low)
        store(target, (2 * row + 1,), high)


@kernel_that_allocates
def _side_by_side(parts: Array, rows: Array, amplitudes: Array, h: Array) -> None:
    """h[item, user, :, lane] = parts[rows[item, user, lane]] * amplitudes[user, lane]."""
    square, other = np.empty((LANES, LANES), np.float32), np.empty((LANES, LANES), np.float32)
    whole = h.shape[2] // LANES * LANES
    for user in range(h.shape[1]):
        for item in range(h.shape[0]):
            for first in range(0, whole, LANES):
                for lane in range(LANES):
                    store(square, (lane,), load(parts, (rows[item, user, lane], first)))
                for _ in range(2):
                    _shuffle(square, other)
                    _shuffle(other, square)
                for index in range(LANES):
                    store(h, (item, user, first + index), load(square, (index,)) * load(amplitudes, (user,)))
            for index in range(whole, h.shape[2]):
                for lane in range(LANES):
                    h[item, user, index, lane] = parts[rows[item, user, lane], index] * amplitudes[user, lane]


class DropBank:
    """Where a channel model's drops come from."""

    @property
    def digest(self) -> str:
        """Names all that decides the drops, but for the seed."""
        raise NotImplementedError

    @property
    def notes(self) -> tuple[str, ...]:
        raise NotImplementedError

    @property
    def warning(self) -> str | None:
        return None

    def crowded(self, most_drops: float = math.inf) -> "DropBank":
        """The bank in which to look for rare errors. It has the same error rates, and as many groups as it can.

        Crowds hold as many users in all as this bank does, or as `most_drops` drops if that is fewer.
        """
        return self

    def drops(self, seed: int) -> Drops:
        """The drops of one stream of frames; `seed` is from `Options.stream`.

        The streams of `CONFIRMATION_STREAMS` share no drop with those of `SEARCH_STREAMS`.
        """
        raise NotImplementedError
