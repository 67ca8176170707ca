"""Max-log soft-output ML by depth-first branch and bound over the 2K real dimensions.

The metric is |y - H s|^2 / sigma^2. One search finds the ML point. Then each dimension in turn is moved to the
root and forced to each other level that could still improve a counter-hypothesis. A branch is cut only when a true
lower bound exceeds the radius, so the LLRs are exact up to the clip unless the node limit stops a search.

The bound looks ahead: given the fixed dimensions, the rest cost (s - c)' G (s - c) around their conditional centre
c, which is at least lambda * sum of G_ii (s_i - c_i)^2, with lambda the least eigenvalue of their normalised G.
"""

from typing import NamedTuple

import numpy as np

from codesign.design.signals import symbol_scale
from codesign.link import qam
from codesign.simd.jit import kernel, kernel_that_allocates
from codesign.simd.ops import LANES, Array
from codesign.simd.tiles import from_tiles, to_tiles

_RIDGE = 1e-6  # relative; about the rounding of a float32 Gram matrix, and keeps a singular one invertible


class MlOutput(NamedTuple):
    llr: Array  # (tiles, symbol bits, K, LANES) in nats
    limited: Array  # (tiles, LANES): where the node limit stopped the search


@kernel
def _condition(covariance: Array, order: Array, factor: Array) -> None:
    """Row k: the variance of dimension order[k] given those before it, then how it moves each later centre."""
    size = len(order)
    for i in range(size):
        for j in range(i, size):
            factor[i, j] = covariance[order[i], order[j]]
    for k in range(size):
        for i in range(k + 1, size):
            slope = factor[k, i] / factor[k, k]
            for j in range(np.uint64(i), np.uint64(size)):
                factor[i, j] -= slope * factor[k, j]
            factor[k, i] = slope


@kernel_that_allocates
def _search(
    factor: Array,
    floors: Array,
    weights: Array,
    order: Array,
    centres: Array,
    root: int,
    radius: float,
    best: Array,
    nodes: int,
) -> tuple[float, int]:
    """The least metric under `radius`, with the root at level `root` unless that is negative; and the nodes left.

    Every leaf lowers `best[dimension, level]` for the levels that it uses.
    """
    size, top = len(order), best.shape[1] - 1
    costs, point = np.zeros(size), np.empty(size, np.int64)
    below, above = np.empty(size, np.int64), np.empty(size, np.int64)  # the next untried level on each side
    below[0] = min(max(int(np.floor(centres[0, 0])), -1), top)
    above[0] = below[0] + 1
    depth = 0
    while depth >= 0 and nodes > 0:
        centre = centres[depth, depth]
        if depth == 0 and root >= 0:
            level = root if below[0] > -2 else -1
            below[0] = -2
        elif below[depth] >= 0 and (above[depth] > top or centre - below[depth] <= above[depth] - centre):
            level = below[depth]
            below[depth] -= 1
        else:
            level = above[depth]
            above[depth] += 1
        offset = level - centre
        cost = costs[depth] + offset * offset / factor[depth, depth]
        if level < 0 or level > top or cost >= radius:
            depth -= 1  # levels come nearest first, so the others are worse
            continue
        nodes -= 1
        point[depth] = level
        if depth == size - 1:
            radius = cost
            for k in range(size):
                best[order[k], point[k]] = min(best[order[k], point[k]], cost)
            continue
        ahead = 0.0
        for k in range(np.uint64(depth + 1), np.uint64(size)):
            moved = centres[np.uint64(depth), k] + factor[np.uint64(depth), k] * offset
            centres[np.uint64(depth + 1), k] = moved
            gap = moved - min(max(np.rint(moved), 0.0), top)
            ahead += weights[k] * gap * gap
        if cost + floors[depth] * ahead < radius:
            depth += 1
            costs[depth] = cost
            below[depth] = min(max(int(np.floor(centres[depth, depth])), -1), top)
            above[depth] = below[depth] + 1
    return radius, nodes


@kernel
def _bit_metric(best: Array, dimension: int, labels: Array, bit: int, value: int) -> float:
    least = np.inf
    for level in range(len(labels)):
        if labels[level, bit] == value:
            least = min(least, best[dimension, level])
    return least


@kernel_that_allocates
def _soft_output(
    covariance: Array, centre: Array, weights: Array, floors: Array, labels: Array, clip: float, nodes: int, llr: Array
) -> bool:
    size, levels = len(centre), len(labels)
    best = np.full((size, levels), np.inf)
    order, factor, centres = np.arange(size), np.empty((size, size)), np.empty((size, size))
    least = np.inf
    for dimension in range(size):
        order[dimension], order[0] = order[0], dimension  # (dimension, 0, 1, ...) without it
        _condition(covariance, order, factor)
        ordered = np.empty(size)
        for k in range(size):
            centres[0, k], ordered[k] = centre[order[k]], weights[order[k]]
        if dimension == 0:
            least, nodes = _search(factor, floors, ordered, order, centres, -1, np.inf, best, nodes)
        nearest = min(max(int(np.rint(centre[dimension])), 0), levels - 1)
        for turn in range(2 * levels):
            level = nearest + (turn + 1) // 2 * (1 if turn % 2 else -1)
            if 0 <= level < levels:
                radius = -np.inf
                for bit in range(labels.shape[1]):
                    radius = max(
                        radius, min(_bit_metric(best, dimension, labels, bit, labels[level, bit]), least + clip)
                    )
                if radius > least:
                    radius = min(radius, best[dimension, level])
                    _, nodes = _search(factor, floors, ordered, order, centres, level, radius, best, nodes)
    for dimension in range(size):
        for bit in range(labels.shape[1]):
            difference = _bit_metric(best, dimension, labels, bit, 1) - _bit_metric(best, dimension, labels, bit, 0)
            llr[dimension, bit] = min(max(difference, -clip), clip)
    return nodes <= 0


def _level_labels(rule: qam.Labelling) -> Array:
    """The bits of each level on one axis, lowest level first."""
    bits, _, bit_step, _ = rule
    patterns = (np.arange(1 << bits)[:, None] >> np.arange(bits)) & 1
    sent, levels = np.zeros((1 << bits, 2 * bits, 1, LANES), np.uint8), np.empty((1 << bits, 2, 1, LANES), np.float32)
    sent[:, np.arange(bits) * bit_step, 0, 0] = patterns
    qam.modulate(sent, rule, 1.0, levels)
    labels: Array = patterns[np.argsort(levels[:, 0, 0, 0])]
    return labels


def ml(
    gram: Array, channel_of: Array, matched: Array, noise: float, rule: qam.Labelling, clip: float, node_limit: int
) -> MlOutput:
    bits, axis_step, bit_step, _ = rule
    tiles, users = matched.shape[:2]
    labels = _level_labels(rule)
    spacing = 2.0 ** (1 - bits) / symbol_scale(bits)  # levels are counted from 0 in steps of this
    columns, rows = np.tril_indices(users)
    llr, limited = np.empty((tiles, 2 * bits, users, LANES), np.float32), np.empty((tiles, LANES), bool)
    for tile in range(tiles):
        triangle = from_tiles(gram[channel_of[tile], None], LANES).astype(float) @ [1, 1j]
        g = np.empty((LANES, users, users), complex)
        g[:, columns, rows], g[:, rows, columns] = triangle.conj(), triangle
        power = g.diagonal(axis1=1, axis2=2).real * (1 + _RIDGE) + _RIDGE * noise
        g[:, range(users), range(users)] = power
        inverse = np.linalg.inv(g)
        centre = (inverse @ (from_tiles(matched[tile, None], LANES) @ [1, 1j])[..., None])[..., 0]
        centre = centre.view(float) / spacing + (len(labels) - 1) / 2  # dimensions: Re s_0, Im s_0, Re s_1, ...
        covariance = (np.kron(inverse.real, np.eye(2)) + np.kron(inverse.imag, [[0, -1], [1, 0]])) * noise / spacing**2
        weights = np.repeat(power, 2, axis=1) * spacing**2 / noise
        # Below depth d only users from d // 2 on are free, and removing rows never lowers the least eigenvalue.
        normal = g / np.sqrt(power[:, :, None] * power[:, None, :])
        floors = np.stack([np.linalg.eigvalsh(normal[:, first:, first:])[:, 0] for first in range(users)], axis=1)
        floors = np.repeat(np.maximum(floors, 0), 2, axis=1)
        soft = np.empty((LANES, 2 * users, bits))
        for lane in range(LANES):
            arrays = covariance[lane], centre[lane], weights[lane], floors[lane]
            limited[tile, lane] = _soft_output(*arrays, labels, clip, node_limit, soft[lane])
        places = (np.arange(2)[:, None] * axis_step + np.arange(bits) * bit_step).ravel()
        llr[tile, places] = to_tiles(soft.reshape(LANES, users, 2 * bits).transpose(0, 2, 1), np.float32)[0]
    return MlOutput(llr, limited)
