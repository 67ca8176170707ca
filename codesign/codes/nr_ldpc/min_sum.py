"""The layered, scaled min-sum decoder. A design and its reference both run it, in single precision.

Each check in turn tells each of its bits the smallest magnitude among its other bits, times `SCALE`, with the sign
that makes their parity even. The bit adds that to its belief at once. Nothing depends on the unit of the LLRs.

A codeword stops after the first iteration that leaves every check satisfied, and its lane then takes the next
codeword. So a hard one holds up no other, and no result depends on which codewords are decoded together.
"""

import numpy as np

from codesign.codes.nr_ldpc.graph import Graph
from codesign.simd.jit import inline, kernel_that_allocates
from codesign.simd.ops import DECODER_LANES, LANES, Array, empty, fma, full, load, mask_bits, reinterpret, select, store

SCALE = np.float32(0.75)  # makes up for the minimum's overstating what the other bits know
_SIGN, _MAGNITUDE = np.int32(-(2**31)), np.int32(2**31 - 1)
_IDLE = -1


@inline
def _iterate(starts: Array, members: Array, beliefs: Array, replies: Array, undo: Array) -> None:
    """Visit every check. `undo` is -1 in a lane whose `replies` are to be taken back, and 0 for a new codeword.

    Floats that are not negative are ordered as their bits are, so the minima are found on integers.
    """
    taken_back = load(undo, (0,))
    for check in range(len(starts) - 1):
        least = second = full(np.int32, _MAGNITUDE)
        parity = full(np.int32, 0)
        edges = range(np.uint64(starts[check]), np.uint64(starts[check + 1]))
        for edge in edges:
            others = fma(load(replies, (edge,)), taken_back, load(beliefs, (members[edge],)))
            store(replies, (edge,), others)
            raw = reinterpret(others, np.int32)
            magnitude, parity = raw & _MAGNITUDE, parity ^ raw
            larger = select(magnitude > least, magnitude, least)
            least, second = select(magnitude < least, magnitude, least), select(larger < second, larger, second)
        to_most = reinterpret(reinterpret(least, beliefs) * SCALE, np.int32) ^ (parity & _SIGN)
        to_weakest = reinterpret(reinterpret(second, beliefs) * SCALE, np.int32) ^ (parity & _SIGN)
        for edge in edges:
            others = load(replies, (edge,))
            raw = reinterpret(others, np.int32)
            reply = reinterpret(select((raw & _MAGNITUDE) != least, to_most, to_weakest) ^ (raw & _SIGN), beliefs)
            store(replies, (edge,), reply)
            store(beliefs, (members[edge],), others + reply)


@inline
def _unsatisfied(starts: Array, members: Array, decisions: Array, busy: np.uint64) -> np.uint64:
    """The lanes among `busy` that fail a check, one bit each."""
    failing = np.uint64(0)
    for check in range(len(starts) - 1):
        parity = np.uint64(0)
        for edge in range(np.uint64(starts[check]), np.uint64(starts[check + 1])):
            parity ^= decisions[members[edge]]
        failing |= parity & busy
        if failing == busy:
            break
    return failing


@kernel_that_allocates
def _decode(
    graph: Graph, iterations: int, llr: Array, positions: Array, beliefs: Array, replies: Array, bits: Array
) -> None:
    message_bits, _, _, starts, members, sent = graph
    decisions, undo = np.empty(len(beliefs), np.uint64), np.zeros(LANES, np.float32)
    codeword, age = np.full(LANES, _IDLE), np.zeros(LANES, np.int64)
    started, busy, one = 0, np.uint64(0), np.uint64(1)
    while busy or started < len(positions) * llr.shape[1]:
        for lane in range(LANES):
            undo[lane] = 0 if codeword[lane] == _IDLE else -1
        for bit in range(len(beliefs)):
            store(beliefs, (bit,), select(load(undo, (0,)) != 0, load(beliefs, (bit,)), 0))
        for lane in range(LANES):
            if codeword[lane] == _IDLE and started < len(positions) * llr.shape[1]:
                places, column = positions[started // llr.shape[1]], np.uint64(started % llr.shape[1])
                for place in range(len(sent)):
                    beliefs[sent[place], lane] += np.float32(llr[np.uint64(places[place]), column])
                codeword[lane], age[lane], started, busy = started, 0, started + 1, busy | (one << np.uint64(lane))

        _iterate(starts, members, beliefs, replies, undo)
        for bit in range(len(beliefs)):
            decisions[bit] = mask_bits(load(beliefs, (bit,)) < 0)
        failing = _unsatisfied(starts, members, decisions, busy)

        for lane in range(LANES):
            age[lane] += 1
            if codeword[lane] != _IDLE and (age[lane] == iterations or not (failing >> np.uint64(lane)) & one):
                words, shift = bits[codeword[lane] // DECODER_LANES], np.uint64(codeword[lane] % DECODER_LANES)
                for bit in range(message_bits):
                    words[bit] |= ((decisions[bit] >> np.uint64(lane)) & one) << shift
                codeword[lane], busy = _IDLE, busy ^ (one << np.uint64(lane))


def min_sum(graph: Graph, iterations: int, llr: Array, positions: Array) -> Array:
    """Decode `llr` (places, codewords) to messages (groups, message bits), with one bit of each word for a codeword.

    Coded bit e is in row `positions[e]`. If `positions` has several rows, all the codewords are decoded for each.
    """
    positions = positions.reshape(-1, positions.shape[-1])
    bits = np.zeros((-(-len(positions) * llr.shape[1] // DECODER_LANES), graph.message_bits), np.uint64)
    beliefs, replies = empty((graph.bits, LANES), np.float32), empty((len(graph.members), LANES), np.float32)
    replies[...] = 0
    _decode(graph, iterations, llr, positions, beliefs, replies, bits)
    return bits
