"""Exact MMSE (equation 4 of the paper) through the Cholesky factor of W."""

from codesign.reference.demap import Soft
from codesign.simd.cholesky import invert_factor
from codesign.simd.jit import kernel
from codesign.simd.ops import LANES, Array, empty, full, load, negate, store


@kernel
def _apply(inverse: Array, channel_of: Array, matched: Array, estimate: Array) -> None:
    """s = L^-H (L^-1 y)."""
    for tile in range(matched.shape[0]):
        channel, zero = channel_of[tile], full(matched, 0)
        for i in range(matched.shape[1]):
            re = im = zero
            for k in range(i + 1):
                a_re, a_im = load(inverse, (channel, i, k, 0)), load(inverse, (channel, i, k, 1))
                y_re, y_im = load(matched, (tile, k, 0)), load(matched, (tile, k, 1))
                re, im = re + (a_re * y_re - a_im * y_im), im + (a_re * y_im + a_im * y_re)
            store(estimate, (tile, 0, i), zero)
            store(estimate, (tile, 1, i), zero)
            for k in range(i + 1):
                a_re, a_im = load(inverse, (channel, i, k, 0)), negate(load(inverse, (channel, i, k, 1)))
                store(estimate, (tile, 0, k), load(estimate, (tile, 0, k)) + (a_re * re - a_im * im))
                store(estimate, (tile, 1, k), load(estimate, (tile, 1, k)) + (a_re * im + a_im * re))


def mmse(gram: Array, channel_of: Array, matched: Array, noise: float) -> Soft:
    tiles, users = matched.shape[:2]
    inverse = empty((len(gram), users, users, 2, LANES), gram.dtype)
    soft = Soft(empty((tiles, 2, users, LANES), gram.dtype), empty((len(gram), users, LANES), gram.dtype))
    invert_factor(gram, noise, inverse, soft.weight)
    _apply(inverse, channel_of, matched, soft.estimate)
    return soft
