"""A quick, smooth stand-in for loss that steers the optimiser. It never accepts a design.

With L a coded bit's LLR signed towards the truth, it is Gallager's function min over s of E[(1 + exp(-s L))^rho].
Unlike plain mutual information it sees LLRs that are mis-scaled or clipped, as a Viterbi decoder does. rho = 1 is
the Chernoff bound, which overrates clipping at useful BERs; the rho here tracks decoded loss more closely. The
reference's value at two SNRs converts it to dB.
"""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from codesign.explore.block import Detectors
from codesign.explore.options import Options
from codesign.explore.receivers import Point, Receiver
from codesign.link.transmit import Link
from codesign.simd.jit import kernel
from codesign.simd.ops import LANES, Array, convert, empty, load, negate, round_to_even, select, store

_RHO = 0.45
_HALF_BINS = 512
_GROUP = 128  # points in one program


@kernel
def _count(llr: Array, labels: Array, scale: float, bins: Array, histogram: Array) -> None:
    """`histogram` has four columns, so that equal LLRs in a row do not wait for each other."""
    for first in range(0, len(llr), LANES):
        value = convert(load(llr, (first,)), np.float32) * scale
        value = select(load(labels, (first,)) != 0, negate(value), value)
        value = select(value > -_HALF_BINS, select(value < _HALF_BINS, value, _HALF_BINS), -_HALF_BINS)
        store(bins, (0,), convert(round_to_even(value), bins) + _HALF_BINS)
        for lane in range(LANES):
            histogram[np.uint32(bins[lane]), lane & 3] += 1


@kernel
def _gallager(histogram: Array, rho: float) -> float:
    """The double logarithm of the least mean, which is nearly linear in dB. The mean is convex in s, so bisect."""
    values = np.flatnonzero(histogram) - _HALF_BINS
    low, high, mean = 0.0, 200.0 / max(1, -values[0], values[-1]), 0.0
    for _ in range(20):
        s, slope, mean = (low + high) / 2, 0.0, 0.0
        for value in values:
            odds = math.exp(-s * value)
            term = histogram[value + _HALF_BINS] * (1 + odds) ** rho
            mean, slope = mean + term, slope - term * value * odds / (1 + odds)
        low, high = (s, high) if slope < 0 else (low, s)
    return math.log(math.log(mean / histogram.sum()))


def _scale(receiver: Receiver) -> float:
    """Bins for each unit of the receiver's LLRs."""
    design = receiver.design
    if receiver.bit_true:
        return min(1.0, _HALF_BINS / design.formats["llr"].raw_max)
    return (64 << design.system.axis_bits) / (design.system.antennas if design.detector.llr == "sinr" else 1)


class Proxy:
    def __init__(self, link: Link, base: Receiver, snr_db: float, llrs: int, seed: int, options: Options) -> None:
        """Judge receivers at `snr_db` against `base`, on about `llrs` coded bits."""
        design = link.design
        llrs *= min(design.channel.coherence, 4)  # fewer channels in as many bits
        groups = llrs / (LANES * design.frame.vectors * design.system.users * design.system.symbol_bits)
        self.link, self.snr_db, self.seed, self.options = link, snr_db, seed, options
        self.frames = range(2 * LANES * max(1, round(groups / 2)))
        self._span_db = max(design.target.loss_db, 0.25)
        self._at_snr, self._below = self._measure([(base, snr_db), (base, snr_db - self._span_db)])

    def _histograms(self, detectors: Detectors, scales: list[float], frames: range) -> Array:
        histograms, bins = np.zeros((len(scales), 2 * _HALF_BINS + 1, 4), np.int32), empty((LANES,), np.int32)
        for point, _, messages, vectors, result in detectors.run(self.seed, frames):
            _count(result[0].reshape(-1), messages.labels[vectors].reshape(-1), scales[point], bins, histograms[point])
        return np.asarray(histograms.sum(axis=2))

    def _measure(self, points: Sequence[Point]) -> list[float]:
        share = LANES * -(-len(self.frames) // (LANES * self.options.threads))
        parts = [self.frames[first : first + share] for first in self.frames[::share]]
        with ThreadPoolExecutor(self.options.threads) as pool:
            futures = []
            for first in range(0, len(points), _GROUP):
                group = points[first : first + _GROUP]
                work = Detectors(self.link, group), [_scale(receiver) for receiver, _ in group]
                futures.append([pool.submit(self._histograms, *work, part) for part in parts])
            return [_gallager(row, _RHO) for group in futures for row in np.sum([f.result() for f in group], axis=0)]

    def losses_db(self, receivers: Sequence[Receiver]) -> list[float]:
        slope = max(self._below - self._at_snr, 1e-6) / self._span_db
        return [(value - self._at_snr) / slope for value in self._measure([(each, self.snr_db) for each in receivers])]
