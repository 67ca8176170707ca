"""Rounding and overflow on vectors of raw integers. The format is a run-time argument, so none is compiled in."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from codesign.fixed.exact import Exact
from codesign.fixed.format import Format, lowest_kept, rounding_offsets
from codesign.simd.jit import inline, kernel
from codesign.simd.ops import LANES, Array, empty, full, load, select, store
from codesign.simd.vector import Lanes

# Left and right shift; three rounding offsets; lowest and highest code; whether to wrap; the result below and above.
Rule = tuple[int, int, int, int, int, int, int, int, int, int]


class Stored(NamedTuple):
    """A signal's raw integers (tiles, ..., LANES), and how many overflowed in each lane (tiles, LANES)."""

    raw: Array
    overflows: Array


def _shifts(source: Exact, target: Format) -> tuple[int, int]:
    # A longer shift would give the same result: every bit has already left the word.
    dropped = source.fraction - target.fraction
    return min(max(-dropped, 0), target.width), min(max(dropped, 0), source.width + 1)


@lru_cache(maxsize=4096)
def rule(source: Exact, target: Format) -> Rule:
    """How `requantise` takes values of `source` to `target`."""
    left, right = _shifts(source, target)
    low, high = lowest_kept(target), target.raw_max
    below, above = (0, 0) if target.overflow == "AP_SAT_ZERO" else (low, high)
    wraps = int(target.overflow == "AP_WRAP")
    return (left, right, *rounding_offsets(target.rounding, right), low, high, wraps, below, above)


def working_bits(source: Exact, target: Format) -> int:
    """Bits of a signed word in which `requantise` cannot overflow: the value, shifted, plus a rounding offset."""
    left, right = _shifts(source, target)
    return max(max(source.width + left, right + 1) + 1, target.width + 1)


@inline
def requantise(value: Lanes, how: Rule, overflows: Lanes) -> tuple[Lanes, Lanes]:
    """The stored value, and `overflows` with the lanes that overflowed counted in."""
    left, right, always, if_negative, if_odd, low, high, wraps, below, above = how
    value = value << left
    rounded = (select(value < 0, value + if_negative, value) + always + ((value >> right) & if_odd)) >> right
    under, over = rounded < low, rounded > high
    overflows = select(under | over, overflows + 1, overflows)
    if wraps:
        return ((rounded - low) & (high - low)) + low, overflows
    return select(under, below, select(over, above, rounded)), overflows


@kernel
def _requantise_tiles(values: Array, how: Rule, raw: Array, overflows: Array) -> None:
    for tile in range(values.shape[0]):
        count = full(values, 0)
        for index in range(values.shape[1]):
            stored, count = requantise(load(values, (tile, index)), how, count)
            store(raw, (tile, index), stored)
        store(overflows, (tile,), count)


def like(shape: tuple[int, ...], values: Array) -> Stored:
    """Room for a signal in the integer type of `values`."""
    return Stored(empty(shape, values.dtype), np.empty((shape[0], LANES), values.dtype))


def requantise_array(values: Array, how: Rule) -> Stored:
    """`requantise` over an array (tiles, ..., LANES)."""
    result = like(values.shape, values)
    flat = (len(values), values[0].size // LANES, LANES)
    _requantise_tiles(values.reshape(flat), how, result.raw.reshape(flat), result.overflows)
    return result
