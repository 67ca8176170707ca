"""Between plain arrays, one item a row, and tiles of `LANES` items side by side."""

import numpy as np
from numpy.typing import DTypeLike

from codesign.simd.ops import LANES, Array, empty


def to_tiles(items: Array, dtype: DTypeLike) -> Array:
    """(items, ...) as (tiles, ..., LANES); spare lanes repeat the last item."""
    tiles = -(-len(items) // LANES)
    padded = items[np.minimum(np.arange(tiles * LANES), len(items) - 1)]
    out = empty((tiles, *items.shape[1:], LANES), dtype)
    out[...] = np.moveaxis(padded.reshape(tiles, LANES, *items.shape[1:]), 1, -1)
    return out


def from_tiles(tiles: Array, count: int) -> Array:
    """The first `count` items of (tiles, ..., LANES), as (count, ...)."""
    return np.moveaxis(tiles, -1, 1).reshape(len(tiles) * LANES, *tiles.shape[1:-1])[:count]


def parts(values: Array) -> Array:
    """Complex values with a new last axis: real, imaginary."""
    return np.stack([values.real, values.imag], axis=-1)
