"""How well exact MMSE can tell the users of a group apart."""

from concurrent.futures import ThreadPoolExecutor
from itertools import chain, pairwise, starmap

import numpy as np

from codesign.channels.drops.bank import Drops
from codesign.simd.cholesky import invert_factor
from codesign.simd.correlate import gram_triangle, triangle_index
from codesign.simd.jit import kernel
from codesign.simd.ops import LANES, Array, empty, load, negate, store

_NOISE = 1 / 30  # over the gain of a user who is alone: that of a working point
_USERS_AT_A_TIME = 64  # small drops are taken together, since the calls would take longer than the work


@kernel
def _gains(whole: Array, groups: Array, noise: float, gram: Array, inverse: Array, gains: Array) -> None:
    """`whole` is the Gram triangle of all the users at hand, from which each group's is picked."""
    for group in range(len(groups)):
        for column in range(groups.shape[1]):
            for row in range(column + 1):
                a, b = groups[group, row], groups[group, column]
                entry, place = triangle_index(min(a, b), max(a, b)), triangle_index(row, column)
                imaginary = load(whole, (0, entry, 1))
                store(gram, (0, place, 0), load(whole, (0, entry, 0)))
                store(gram, (0, place, 1), imaginary if a <= b else negate(imaginary))
        invert_factor(gram, noise, inverse, gains[group : group + 1])


def _gains_db(responses: Array, groups: Array) -> Array:
    """(groups, K, LANES), for `responses` (users, LANES, N) of which each group names K."""
    (count, _, antennas), users = responses.shape, groups.shape[1]
    h = empty((1, count, antennas, 2, LANES), np.float32)
    h[0] = responses.view(np.float32).reshape(count, LANES, antennas, 2).transpose(0, 2, 3, 1)
    gram = empty((1, users * (users + 1) // 2, 2, LANES), np.float32)
    inverse, gains = empty((1, users, users, 2, LANES), np.float32), empty((*groups.shape, LANES), np.float32)
    _gains(gram_triangle(h), groups, _NOISE * antennas, gram, inverse, gains)
    return np.asarray(10 * np.log10(np.maximum(gains / antennas - _NOISE, 1e-6)))


def levels_db(drops: Drops, groups: Array, users: int, channels: int, offsets: Array, threads: int = 1) -> Array:
    """(groups, users): each user's SINR against that of a user who is alone, as its mean over a frame's channels.

    The `groups` are in the order of their drops, and their `offsets` are as in `Drops.subcarriers_of`.
    """
    # A frame with many channels is judged on `LANES` subcarriers, and one with few on those nearest to its own.
    judged = LANES if channels >= LANES else 2 * LANES
    bands = (np.arange(judged) * drops.subcarriers // judged).reshape(-1, LANES)

    def of_some_drops(part: slice) -> Array:
        distinct, of_case = np.unique(groups[part], return_inverse=True)
        members, numbers = np.unique(drops.groups[distinct, :users], return_inverse=True)
        responses, numbers = drops.responses(members), numbers.reshape(-1, users)
        gains_db = np.concatenate([_gains_db(responses[members[:, None], band], numbers) for band in bands], axis=2)
        if channels >= LANES:
            return np.asarray(np.einsum("gks->gk", gains_db)[of_case] / LANES)
        nearest = -(-drops.subcarriers_of(channels, offsets[part]) * judged // drops.subcarriers)
        return np.asarray(gains_db[of_case, :, np.minimum(nearest, judged - 1)].mean(axis=0))

    starts = np.flatnonzero(np.diff(drops.drop_of[groups], prepend=-1))
    together = max(1, _USERS_AT_A_TIME * drops.count // (users * len(drops.groups)))
    parts = list(starmap(slice, pairwise([*starts[::together], len(groups)])))
    share = -(-len(parts) // threads)  # each thread takes a run of drops, since those are made in batches
    with ThreadPoolExecutor(threads) as pool:
        runs = pool.map(
            lambda first: list(map(of_some_drops, parts[first : first + share])), range(0, len(parts), share)
        )
        return np.concatenate(list(chain.from_iterable(runs)))
