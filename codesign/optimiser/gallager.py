"""Gallager's function of LLRs, from which the proxies judge a receiver without decoding.

With L a coded bit's LLR signed towards the truth, it is the minimum over s of E[(1 + exp(-s L))^rho]. Unlike plain
mutual information it sees LLRs that are mis-scaled or clipped, as a Viterbi decoder does. rho = 1 is the Chernoff
bound, which overrates clipping at useful BERs; a smaller rho tracks decoded loss more closely. The mean is over each
bit's posterior (see `posteriors`). LLRs are counted in *bins*, the whole numbers from -`HALF_BINS` to `HALF_BINS`.
"""

import math
from functools import cache

import numpy as np

from codesign.optimiser.posteriors import CERTAIN
from codesign.simd.jit import inline, kernel
from codesign.simd.ops import LANES, Array, convert, empty, fma, load, round_to_even, select, store
from codesign.simd.vector import Lanes

HALF_BINS = 512
BINS = 2 * HALF_BINS + 1
COLUMNS = 4  # of a histogram, so that equal LLRs in a row do not wait for each other
# The values of s that are tried: many for a whole histogram, and as many as there are lanes for each codeword.
_MANY_S = 16 * 2.0 ** (-np.arange(8 * LANES) / 8)
_FEW_S = 5 * 2.0 ** (-0.6 * np.arange(LANES))
_LARGEST_TERM, _LARGEST_IN_A_CODEWORD = 60, 12  # in nats; the second is far more than makes a codeword wrong
_SHIFT = 40  # a histogram's entry holds its number of bits above this bit, and their chances of a 1 below it


def rho_for(ber: float) -> float:
    """Fitted to the decoded loss of clipped LLRs at 64x8, at BERs of 1e-2, 1e-3 and 1e-4."""
    return min(max(0.42 + 0.12 * math.log10(1e-3 / ber), 0.2), 0.8)


def _terms(rho: float, s_values: Array, largest: float) -> Array:
    """(BINS, values of s): (1 + exp(-s L))^rho - 1."""
    exponent = np.arange(-HALF_BINS, HALF_BINS + 1)[:, None] * s_values
    return np.asarray(np.expm1(np.minimum(rho * np.logaddexp(0, -exponent), largest)))


@cache
def _histogram_terms(rho: float) -> Array:
    table = empty((BINS, len(_MANY_S)), np.float64)
    table[...] = _terms(rho, _MANY_S, _LARGEST_TERM)
    return table


@cache
def codeword_terms(rho: float) -> Array:
    """For each LLR, the term of a bit that is 0, and what each unit of the chance of a 1 adds to that."""
    zero, table = _terms(rho, _FEW_S, _LARGEST_IN_A_CODEWORD), empty((BINS, 2, LANES), np.float32)
    table[:, 0], table[:, 1] = zero, (zero[::-1] - zero) / CERTAIN
    return table


@inline
def _bins_of(llr: Lanes, scale: float, like: Array) -> Lanes:
    value = convert(llr, np.float32) * scale
    value = select(value > -HALF_BINS, select(value < HALF_BINS, value, HALF_BINS), -HALF_BINS)
    bins: Lanes = convert(round_to_even(value), like)
    return bins


@kernel
def count(llr: Array, ones: Array, scale: float, offsets: Array, bins: Array, histogram: Array, counts: Array) -> None:
    """Add to `counts` (kinds of user, BINS) how often the LLR takes each value once it is signed towards the truth.

    `offsets` (K, LANES) says where in the flat `counts` each user's LLR of 0 lies. `bins` and `histogram`, which is
    (COLUMNS, kinds * BINS), are room to work in. The histogram must be all zero, and is left so.
    """
    user = 0
    for first in range(0, len(llr), LANES):
        store(bins, (0,), _bins_of(load(llr, (first,)), scale, bins) + load(offsets, (user,)))
        user = user + 1 if user + 1 < len(offsets) else 0
        for lane in range(LANES):
            histogram[lane % COLUMNS, np.uint32(bins[lane])] += (1 << _SHIFT) + ones[np.uint32(first + lane)]
    for kind in range(len(counts)):
        for value in range(BINS):
            bits = chances = 0
            for column in range(COLUMNS):
                entry, histogram[column, kind * BINS + value] = histogram[column, kind * BINS + value], 0
                bits, chances = bits + (entry >> _SHIFT), chances + (entry & ((1 << _SHIFT) - 1))
            counts[kind, value] += bits * CERTAIN - chances
            counts[kind, BINS - 1 - value] += chances


@kernel
def add_terms(llr: Array, ones: Array, scale: float, terms: Array, bins: Array, sums: Array) -> None:
    """Add each bit's term, from `codeword_terms`, to its codeword's sums. `sums` is (K, LANES, values of s)."""
    user = 0
    for first in range(0, len(llr), LANES):
        store(bins, (0,), _bins_of(load(llr, (first,)), scale, bins) + HALF_BINS)
        for lane in range(LANES):
            term = fma(load(terms, (bins[lane], 1)), np.float32(ones[first + lane]), load(terms, (bins[lane], 0)))
            store(sums, (user, lane), load(sums, (user, lane)) + term)
        user = user + 1 if user + 1 < len(sums) else 0


@kernel
def _weigh(counts: Array, terms: Array, sums: Array) -> None:
    """`counts @ terms`, added in one order on every machine."""
    for row in range(len(counts)):
        for value in range(BINS):
            if counts[row, value]:
                for s in range(0, terms.shape[1], LANES):
                    store(sums, (row, s), fma(load(terms, (value, s)), counts[row, value], load(sums, (row, s))))


def log_least(means: Array) -> Array:
    """The logarithm of the minimum along the last axis, from a parabola through the least value and its neighbours."""
    middle = means.argmin(axis=-1)[..., None].clip(1, means.shape[-1] - 2)
    before, at, after = np.moveaxis(np.take_along_axis(means, middle + np.arange(-1, 2), axis=-1), -1, 0)
    before, at, after = (np.log(np.maximum(each, 1e-9)) for each in (before, at, after))
    curvature = np.maximum(before - 2 * at + after, 1e-9)
    step = np.clip((before - after) / (2 * curvature), -1, 1)
    return np.asarray(at + step * (after - before) / 2 + step**2 * curvature / 2)


def of_counts(counts: Array, rho: float) -> Array:
    """For `counts` (..., BINS), the double logarithm of Gallager's function, which is nearly linear in dB."""
    rows = counts.reshape(-1, BINS)
    sums = np.zeros((len(rows), len(_MANY_S)))
    _weigh(rows, _histogram_terms(rho), sums)
    least = log_least(sums / rows.sum(axis=1, keepdims=True))
    return np.asarray(np.log(np.logaddexp(0, least))).reshape(counts.shape[:-1])
