"""s_m += (omega / W_mm) (y_m - sum_k W_mk s_k): equation 21 rearranged, real parts first.

In this form an error in the reciprocal changes the speed of convergence but not the solution.
"""

from typing import NamedTuple

import numpy as np

from codesign.model.datapath import Datapath
from codesign.simd.jit import kernel
from codesign.simd.ops import LANES, Array, full, load, store
from codesign.simd.requantise import Rule, Stored, like, requantise
from codesign.simd.rows import interference

# Each update waits for the one before, so a few tiles take turns, as vectors do in the hardware.
_INTERLEAVE = 4


class Arithmetic(NamedTuple):
    iterations: int
    row_shifts: tuple[int, int, int]  # align the matched value, the interference and the diagonal's product
    update_shifts: tuple[int, int]  # align the estimate and the step
    residual: Rule
    estimate: Rule


class Solution(NamedTuple):
    estimate: Stored  # (tiles, 2, K, LANES), after the last sweep
    residual_overflows: Array
    history: Array  # (tiles, iterations, residual or estimate, 2, K, LANES) when tapped, and otherwise empty


def arithmetic(path: Datapath, iterations: int) -> Arithmetic:
    f = {name: stored.fraction for name, stored in path.formats.items()}
    row, update = path.exact("row_sum").fraction, path.exact("update").fraction
    return Arithmetic(
        iterations,
        (row - f["matched"], row - f["gram"] - f["estimate"], row - f["diagonal"] - f["estimate"]),
        (update - f["estimate"], update - f["reciprocal"] - f["residual"]),
        path.rule("residual"),
        path.rule("estimate"),
    )


@kernel
def _start(inverse: Array, channel_of: Array, matched: Array, how: Rule, estimate: Array, overflows: Array) -> None:
    for tile in range(matched.shape[0]):
        count = full(matched, 0)
        for part in range(2):
            for user in range(matched.shape[1]):
                product = load(inverse, (channel_of[tile], user)) * load(matched, (tile, user, part))
                value, count = requantise(product, how, count)
                store(estimate, (tile, part, user), value)
        store(overflows, (tile,), count)


def diagonal_start(inverse: Stored, channel_of: Array, matched: Stored, how: Rule) -> Stored:
    """D^-1 H^H y, as (tiles, 2, K, LANES)."""
    result = like((len(matched.raw), 2, matched.raw.shape[1], LANES), matched.raw)
    _start(inverse.raw, channel_of, matched.raw, how, *result)
    return result


@kernel
def _sweeps(
    gram: Array,
    diagonal: Array,
    reciprocal: Array,
    channel_of: Array,
    matched: Array,
    iterations: int,
    row_shifts: tuple[int, int, int],
    update_shifts: tuple[int, int],
    residual_rule: Rule,
    estimate_rule: Rule,
    start: Array,
    start_overflows: Array,
    estimate: Array,
    estimate_overflows: Array,
    residual_overflows: Array,
    history: Array,
) -> None:
    tiles, users = matched.shape[0], matched.shape[1]
    for tile in range(tiles):
        store(estimate_overflows, (tile,), load(start_overflows, (tile,)) if len(start) else full(matched, 0))
        for part in range(2):
            for user in range(users):
                store(estimate, (tile, part, user), load(start, (tile, part, user)) if len(start) else full(matched, 0))
    for first in range(0, tiles, _INTERLEAVE):
        for sweep in range(2 * iterations):
            part = sweep & 1
            for user in range(users):
                for tile in range(first, min(first + _INTERLEAVE, tiles)):
                    channel, old = channel_of[tile], load(estimate, (tile, part, user))
                    exact = (
                        (load(matched, (tile, user, part)) << row_shifts[0])
                        - (interference(gram, channel, estimate, tile, part, user) << row_shifts[1])
                        - ((load(diagonal, (channel, user)) * old) << row_shifts[2])
                    )
                    residual, count = requantise(exact, residual_rule, load(residual_overflows, (tile,)))
                    store(residual_overflows, (tile,), count)
                    step = load(reciprocal, (channel, user)) * residual
                    exact = (old << update_shifts[0]) + (step << update_shifts[1])
                    new, count = requantise(exact, estimate_rule, load(estimate_overflows, (tile,)))
                    store(estimate_overflows, (tile,), count)
                    store(estimate, (tile, part, user), new)
                    if len(history):
                        store(history, (tile, sweep >> 1, 0, part, user), residual)
                        store(history, (tile, sweep >> 1, 1, part, user), new)


def sor(
    gram: Stored,
    diagonal: Stored,
    reciprocal: Stored,
    channel_of: Array,
    matched: Stored,
    start: Stored | None,
    how: Arithmetic,
    tapped: bool,
) -> Solution:
    tiles, users = matched.raw.shape[:2]
    estimate = like((tiles, 2, users, LANES), matched.raw)
    first = start or Stored(estimate.raw[:0], estimate.overflows[:0])
    residual_overflows = np.zeros((tiles, LANES), matched.raw.dtype)
    history = np.empty((tiles * tapped, how.iterations, 2, 2, users, LANES), matched.raw.dtype)
    _sweeps(
        gram.raw,
        diagonal.raw,
        reciprocal.raw,
        channel_of,
        matched.raw,
        *how,
        *first,
        *estimate,
        residual_overflows,
        history,
    )
    return Solution(estimate, residual_overflows, history)
