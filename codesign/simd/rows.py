"""A row of the real-valued W (equation 3 of the paper) times the estimate, from one triangle of the complex W."""

from codesign.simd.correlate import triangle_index
from codesign.simd.jit import inline
from codesign.simd.ops import Array, fma, full, load
from codesign.simd.vector import Lanes


@inline
def interference(gram: Array, channel: int, estimate: Array, tile: int, part: int, user: int) -> Lanes:
    """The real (part 0) or imaginary (part 1) part of the sum over k != user of W[user, k] s[k].

    `gram` is laid out as by `gram_triangle`, and `estimate` is (tiles, 2, K, LANES).
    """
    direct = above = below = full(gram, 0)
    for k in range(user):
        entry = triangle_index(k, user)
        direct = fma(load(gram, (channel, entry, 0)), load(estimate, (tile, part, k)), direct)
        below = fma(load(gram, (channel, entry, 1)), load(estimate, (tile, 1 - part, k)), below)
    for k in range(user + 1, estimate.shape[2]):
        entry = triangle_index(user, k)
        direct = fma(load(gram, (channel, entry, 0)), load(estimate, (tile, part, k)), direct)
        above = fma(load(gram, (channel, entry, 1)), load(estimate, (tile, 1 - part, k)), above)
    cross = above - below  # below the diagonal, W is the conjugate of what is stored
    return direct + cross if part else direct - cross
