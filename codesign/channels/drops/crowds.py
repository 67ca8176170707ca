"""Very many placements of users, for the price of few.

An error that comes once in ten thousand blocks takes a hundred thousand drops to measure, and making them is most of
that work. A *crowd* is one drop with far more users than are served. Any K of them are placed exactly as the users of
an ordinary drop are, and there are far more ways to choose them than are ever needed. The groups of one crowd share
users, so intervals are taken over crowds.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from codesign.channels.drops.bank import DropBank, Drops
from codesign.channels.drops.scheduler import WAITING, correlations, schedule
from codesign.design.keys import digest
from codesign.simd.ops import Array

_GROUPS_FOR_A_USER = 32  # that are drawn from a crowd; more would add little, since they share their users
_USUAL_USERS = 8  # a larger group takes longer to rank, so fewer are drawn


def _chosen(random: np.random.Generator, crowd: int, count: int, users: int) -> Array:
    """(count, users): different users of a crowd in each row. Each shuffle of the crowd gives several rows."""
    each = crowd // users
    shuffles = random.permuted(np.tile(np.arange(crowd, dtype=np.int32), (-(-count // each), 1)), axis=1)
    return shuffles[:, : each * users].reshape(-1, users)[:count]


@dataclass(frozen=True)
class CrowdBank(DropBank):
    crowds: DropBank  # each of its drops is one group, the whole crowd
    users: int
    max_correlation: float | None

    @cached_property
    def digest(self) -> str:
        return digest([self.crowds.digest, self.users, self.max_correlation, _GROUPS_FOR_A_USER])

    @property
    def notes(self) -> tuple[str, ...]:
        return ()

    def _groups(self, whole: Drops, drop: int) -> Array:
        """A group in which the scheduler cannot find enough users is left out, as an ordinary drop would be."""
        members, random = whole.groups[drop], np.random.default_rng(drop)
        count = round(_GROUPS_FOR_A_USER * len(members) * min(_USUAL_USERS / self.users, 1) ** 2)
        if not self.max_correlation:
            return np.asarray(members[_chosen(random, len(members), count, self.users)])
        waiting = _chosen(random, len(members), count, WAITING * self.users)
        (alike,) = correlations(whole.responses(members)[members][None])
        picks, served = schedule(alike[waiting[:, :, None], waiting[:, None]], self.users, self.max_correlation)
        return np.asarray(members[np.take_along_axis(waiting, picks, axis=1)[served]])

    def drops(self, seed: int) -> Drops:
        whole = self.crowds.drops(seed)
        if self not in whole.derived:
            groups = [self._groups(whole, drop) for drop in range(whole.count)]
            drop_of = np.repeat(np.arange(whole.count, dtype=np.int32), list(map(len, groups)))
            whole.derived[self] = Drops(
                whole.responses, np.concatenate(groups, dtype=np.int32), drop_of, whole.subcarriers, are_crowds=True
            )
        drops: Drops = whole.derived[self]
        return drops
