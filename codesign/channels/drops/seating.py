"""Which drop each frame lies in, and at which powers."""

from typing import NamedTuple

import numpy as np

from codesign.channels.base import Draws, amplitudes
from codesign.channels.drops.bank import DropBank, Drops
from codesign.channels.drops.focus import Focus, Preference, Seats
from codesign.channels.drops.ranking import levels_db
from codesign.link import random
from codesign.link.random import Purpose
from codesign.simd.ops import LANES, Array

_CASES = 2**14  # about so many combinations of a group, its users' powers and its subcarriers are there to focus on


class Seating(NamedTuple):
    """Ordinary frames take the groups in turn. With a `focus` they prefer hard ones.

    Frames in a single drop are counted without weights, so they have no preference.
    """

    drops: Drops
    seed: int
    users: int
    channels: int  # in a frame
    spread_db: float
    focus: Preference | None

    def _seats(self, groups: Array, uniform: Array) -> Seats:
        """`uniform` holds K + 1 numbers for each frame."""
        powers = (
            amplitudes(self.spread_db, uniform[1:])
            if self.spread_db
            else np.broadcast_to(np.float32(1), uniform[1:].shape)
        )
        return Seats(groups, uniform[0], powers, np.ones(len(groups)))

    def _focused(self, preference: Preference, threads: int = 1) -> Focus:
        drops, ranking = self.drops, (self.users, self.channels)
        if (key := (*ranking, self.spread_db, preference)) not in drops.derived:
            groups = np.repeat(drops.drop_of.argsort(kind="stable"), max(1, _CASES // len(drops.groups)))
            cases = self._seats(groups, np.random.default_rng(0).random((self.users + 1, len(groups)), np.float32))
            if ranking not in drops.derived:
                drops.derived[ranking] = levels_db(drops, groups, *ranking, cases.offset, threads)
            drops.derived[key] = Focus(cases, drops.derived[ranking], preference)
        focus: Focus = drops.derived[key]
        return focus

    def prepare(self, threads: int) -> None:
        """Make and rank the drops that a focus rests on, so that the threads which draw frames do not each do it."""
        if self.focus and self.drops.count > 1:
            self._focused(self.focus, threads)

    def seats(self, frames: range) -> Seats:
        """Of frames that fill whole groups of `LANES`."""
        start = random.uniform(self.seed, Purpose.SELECTION, 0, range(1), 1)[0, 0, 0]
        if self.focus and self.drops.count > 1:
            return self._focused(self.focus).seats(frames, start)
        count = len(self.drops.groups)
        uniform = [
            random.uniform(self.seed, Purpose.HELD_POWER, first, range(1), self.users + 1)[0]
            for first in frames[::LANES]
        ]
        return self._seats((int(start * count) + np.array(frames)) % count, np.concatenate(uniform, axis=1))

    def draw(self, first_frame: int, items: range | Array, factors: Array | float = 1.0) -> Array:
        """These channels of `LANES` frames, as (items, K, N, 2, LANES). `factors` scale the users further."""
        seats = self.seats(range(first_frame, first_frame + LANES))
        subcarriers = self.drops.subcarriers_of(self.channels, seats.offset)[items]
        return self.drops.channels(seats.group[None], subcarriers, seats.amplitudes * factors)


def draw_unheld(bank: DropBank, users: int, draws: Draws) -> Array:
    """With `channel.hold = "vector"`, each channel is any subcarrier of any group."""
    drops, uniform = bank.drops(draws.seed), draws.uniform(Purpose.SELECTION, 2)
    groups, subcarriers = (uniform * [[len(drops.groups)], [drops.subcarriers]]).astype(np.int64).swapaxes(0, 1)
    return drops.channels(groups, subcarriers, np.ones((users, LANES), np.float32))
