"""The decoder as the hardware has it: modulo path metrics of the derived width, and block traceback."""

from typing import NamedTuple

import numpy as np

from codesign.design.schema import Design
from codesign.link import trellis
from codesign.link.code import branch_labels
from codesign.model.datapath import datapath
from codesign.simd.jit import kernel
from codesign.simd.ops import DECODER_LANES, Array, empty


class Decoder(NamedTuple):
    labels: Array
    traceback: int
    metric: type[np.signedinteger]
    scale: int  # metrics sit in the top bits of the word, so that they wrap exactly where the hardware's do

    @classmethod
    def of(cls, design: Design) -> "Decoder":
        bits = datapath(design).metric_bits
        metric = next(kind for kind in (np.int8, np.int16, np.int64) if bits <= np.iinfo(kind).bits)
        return cls(branch_labels(design.code), design.decoder.traceback, metric, 1 << (np.iinfo(metric).bits - bits))

    def run(self, llr: Array, positions: Array, trace: bool = False) -> trellis.Decoded:
        """`llr` is (places, codewords) in the metric's type."""
        return trellis.viterbi(llr, positions, self.labels, self.traceback, self.metric, self.scale, trace)


class Trace(NamedTuple):
    bits: Array  # (codewords, steps), the tail included
    decisions: Array  # (codewords, steps, states)
    wraps: int  # survivors' metrics that wrapped
    ties: int


@kernel
def _side_by_side(llr: Array, out: Array) -> tuple[int, int]:
    """Transpose up to `DECODER_LANES` codewords, and return the least and the greatest LLR."""
    low = high = 0
    for first in range(0, llr.shape[1], 256):
        for lane in range(llr.shape[0]):
            run = llr[lane, first : first + 256]
            for place in range(len(run)):
                low, high = min(low, run[place]), max(high, run[place])
            for place in range(len(run)):
                out[np.uint64(first + place), np.uint64(lane)] = run[place]
    return low, high


def decode_rows(decoder: Decoder, llr: Array, positions: Array) -> tuple[Array, int, int]:
    """Codewords (count, places) to bits (count, steps), with the least and the greatest LLR seen."""
    bits = np.empty((len(llr), len(positions) // 2), np.uint8)
    lanes = empty((llr.shape[1], DECODER_LANES), decoder.metric)
    lanes[...] = low = high = 0
    for first in range(0, len(llr), DECODER_LANES):
        rows = np.ascontiguousarray(llr[first : first + DECODER_LANES])
        least, greatest = _side_by_side(rows, lanes)
        low, high = min(low, least), max(high, greatest)
        bits[first : first + len(rows)] = trellis.unpack(decoder.run(lanes, positions).bits)[: len(rows)]
    return bits, low, high


def trace_rows(decoder: Decoder, llr: Array) -> Trace:
    """Decode unpunctured codewords (count, 2 * steps) with every decision kept, and count wraps and ties."""
    steps, states = llr.shape[1] // 2, len(decoder.labels) // 2
    memory = states.bit_length() - 1
    bits, decisions, wraps, ties = [], [], 0, 0
    for first in range(0, len(llr), DECODER_LANES):
        rows = llr[first : first + DECODER_LANES]
        lanes = np.zeros((2 * steps, DECODER_LANES), decoder.metric)
        lanes[:, : len(rows)] = rows.T
        decoded = decoder.run(lanes, np.arange(2 * steps), trace=True)
        bits.append(trellis.unpack(decoded.bits)[: len(rows)])
        taken = trellis.unpack(np.ascontiguousarray(decoded.decisions[:steps, :states]).reshape(1, -1))
        decisions.append(taken[: len(rows)].reshape(len(rows), steps, states))
        for step in range(memory, steps):
            one, two = lanes[2 * step : 2 * step + 2, : len(rows)] * decoder.metric(decoder.scale)
            branch = np.stack([one * 0, two, one, one + two])[decoder.labels]
            before = decoded.metrics[step, np.arange(2 * states) % states, : len(rows)]
            paths = before + branch
            survivor = np.arange(2 * states)[:, None] % 2 == np.repeat(decisions[-1][:, step].T, 2, axis=0)
            wraps += int(np.count_nonzero(((before ^ paths) & (branch ^ paths) < 0) & survivor))
            ties += int(np.count_nonzero(paths[0::2] == paths[1::2]))
    return Trace(np.concatenate(bits), np.concatenate(decisions), wraps, ties)
