"""A quick, smooth stand-in for loss that steers the optimiser. It never accepts a design.

It is Gallager's function of a receiver's LLRs (see `gallager`). The reference's values at two SNRs convert it to dB.

Where the users' powers are spread, nearly all errors are the weakest users', and it is the strongest that overflow.
The proxy therefore draws only those two kinds of user, and adds up the error rates that their two values imply.
"""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial

import numpy as np

from codesign.assembly.link import Link
from codesign.design.keys import changed
from codesign.design.schema import Channel
from codesign.design_file.defaults import nominal_snr_db, power_range_db
from codesign.optimiser import gallager
from codesign.optimiser.gallager import BINS, HALF_BINS
from codesign.optimiser.posteriors import posteriors
from codesign.options import Options
from codesign.simd.ops import LANES, Array, empty
from codesign.simulation.conditions import Condition
from codesign.simulation.frame_job import Detectors
from codesign.simulation.ranges import default_formats
from codesign.simulation.receivers import Point, Receiver

Snrs = tuple[float, float]  # in dB: the reference's, and that of the receivers which are judged
_GROUP = 128  # points in one program
_DECADES_PER_DB = 0.7  # of a user's BER; it only weights the strong users against the weak
_LEAST_SPAN_DB = 0.25  # between the reference's two SNRs
_LEAST_VECTORS, _ENOUGH_SYMBOLS = 32, 256  # in a frame; with many users, fewer vectors will do
_TILE_SYMBOLS = 2048  # in a frame; with far fewer, the calls of the kernels take longer than the kernels


class _WeakAndStrong(Link):
    """Each user is near the bottom of the spread or at its top, in the proportion that keeps the mean power at 1."""

    def _powers(self) -> tuple[float, float]:
        weakest_db, strongest_db = power_range_db(self.spread_db)
        return 10 ** ((weakest_db + min(self.spread_db / 10, 0.7)) / 10), 10 ** (strongest_db / 10)

    def is_strong(self) -> Array:
        """(K, LANES). The strong users take turns, and each frame has as nearly its share of them as it can."""
        (weak, strong), users, lanes = self._powers(), self.design.system.users, np.arange(LANES)
        places = ((np.arange(users)[:, None] * 0.618 + lanes / LANES) % 1).argsort(axis=0).argsort(axis=0)
        share = max((1 - weak) / (strong - weak), 1 / LANES) if self.spread_db else 0
        return np.asarray((places + (7 * lanes % LANES + 0.5) / LANES) / users < share)

    def held_amplitudes(self, seed: int, first_frame: int) -> Array | None:
        return np.sqrt(np.where(self.is_strong(), *self._powers()[::-1]), dtype=np.float32) if self.spread_db else None


def _usual_scale(receiver: Receiver) -> float:
    design = receiver.design
    if receiver.bit_true:
        if (stored := design.formats["llr"]).raw_max <= HALF_BINS:
            return 1.0
        useful = 2.0 ** (default_formats(design)["llr"].integer + stored.fraction)  # twice the usual range
        return min(1.0, HALF_BINS / min(stored.raw_max, useful))
    return (64 << design.system.axis_bits) / (design.system.antennas if design.detector.llr != "flat" else 1)


class Proxy:
    _MOST_ZOOM = math.inf

    def __init__(
        self,
        link: Link,
        condition: Condition,
        base: Receiver,
        snrs_db: Snrs,
        limit_db: float,
        llrs: float,
        seed: int,
        options: Options,
    ) -> None:
        """Judge receivers under `condition`, whose link this is, on about `llrs` coded bits.

        The scale in dB is truest for losses near `limit_db`.
        """
        link, snrs_db, llrs = self._aimed(link, snrs_db, llrs)
        self.link, self.frames = self._sample(link, llrs)
        if link.is_held:
            self.link.seating(seed).prepare(options.threads)
        self.condition, self.limit_db = condition, limit_db
        self.snr_db, self.seed, self.options = snrs_db[1], seed, options
        self._ones, self._rho = cache(partial(posteriors, self.link, seed)), gallager.rho_for(link.design.rough_ber)
        self._known: dict[Receiver, float] = {}
        # The users who matter are weaker than in Rayleigh fading by about as much as the SNR is higher.
        design = link.design
        weaker_db = snrs_db[0] - nominal_snr_db(design.system, Channel(), design.code, design.target)
        self.zoom = float(min(max(10 ** (weaker_db / 10) / 2, 1), self._MOST_ZOOM))  # how much finer their LLRs are
        span_db, base = max(limit_db, _LEAST_SPAN_DB), base.under(condition)
        self._at_snr, below = self._measure([(base, snrs_db[0]), (base, snrs_db[0] - span_db)], options.threads)
        self._calibrate(self._at_snr, below, span_db)

    def _aimed(self, link: Link, snrs_db: Snrs, llrs: float) -> tuple[Link, Snrs, float]:
        """Lets another kind of proxy change what it was asked to judge on."""
        return link, snrs_db, llrs

    def _scale(self, receiver: Receiver) -> float:
        """Bins for each unit of the receiver's LLRs."""
        scale = _usual_scale(receiver) * self.zoom
        return min(scale, 1.0) if receiver.bit_true else scale

    def _sample(self, link: Link, llrs: float) -> tuple[Link, range]:
        """The link and the frames that every receiver is judged on."""
        design, coherence = link.design, link.design.channel.coherence
        llrs *= min(coherence, 4)  # fewer channels in as many bits
        # Nothing is decoded, so the frames can be as long as suits the kernels.
        vectors = llrs / (LANES * design.system.users * design.system.symbol_bits)
        longest = max(design.frame.vectors, _TILE_SYMBOLS // design.system.users)
        groups = math.ceil(vectors / longest)
        shortest = min(_LEAST_VECTORS, _ENOUGH_SYMBOLS / design.system.users)
        length = min(coherence * math.ceil(max(vectors / groups, shortest) / coherence), longest)
        resized = _WeakAndStrong(changed(design, {"frame.vectors": length}), link.bank, link.spread_db)
        self._kinds = 1 + bool(link.spread_db)
        self._offsets = (HALF_BINS + BINS * resized.is_strong()).astype(np.int32)
        return resized, range(LANES * groups)

    def _counts(self, detectors: Detectors, points: Sequence[Point], frames: range) -> Array:
        """For each point and kind of user, how often the LLR takes each value once it is signed towards the truth."""
        counts, bins = np.zeros((len(points), self._kinds, BINS), np.int64), empty((LANES,), np.int32)
        histogram = np.zeros((gallager.COLUMNS, self._kinds * BINS), np.int64)
        scales = [self._scale(receiver) for receiver, _ in points]
        for point, first_frame, _, _, vectors, result in detectors.run(self.seed, frames):
            llr, ones = result[0].reshape(-1), self._ones(first_frame, points[point][1])[vectors].reshape(-1)
            gallager.count(llr, ones, scales[point], self._offsets, bins, histogram, counts[point])
        return counts

    def _values(self, parts: list[Array]) -> Array:
        """From the `_counts` of all frames: for each point the value of the weak users, and of the strong if any."""
        return gallager.of_counts(sum(parts[1:], parts[0]), self._rho)

    def _measure(self, points: Sequence[Point], threads: int) -> Array:
        share = LANES * -(-len(self.frames) // (LANES * threads))
        parts, values = [self.frames[first : first + share] for first in self.frames[::share]], []
        with ThreadPoolExecutor(threads) as pool:
            for first in range(0, len(points), _GROUP):
                group = points[first : first + _GROUP]
                work = partial(self._counts, Detectors(self.link, group), group)
                others = pool.map(work, parts[1:])
                values.append(self._values([work(parts[0]), *others]))
        return np.concatenate(values)

    def _calibrate(self, at_snr: Array, below: Array, span_db: float) -> None:
        """Learn the scale in dB from the reference's values at its SNR and `span_db` below."""
        self._slope = max(float(below[0] - at_snr[0]), 1e-6) / span_db

    def _db(self, values: Array) -> Array:
        """For each point of `values`."""
        nepers = _DECADES_PER_DB * math.log(10)
        return np.asarray(np.logaddexp.reduce(values * (nepers / self._slope), axis=-1) / nepers)

    def losses_db(self, receivers: Sequence[Receiver], threads: int | None = None) -> list[float]:
        """By default it takes all the threads of its options."""
        if new := [each for each in dict.fromkeys(receivers) if each not in self._known]:
            found = self._measure(
                [(each.under(self.condition), self.snr_db) for each in new], threads or self.options.threads
            )
            # Far above the target a receiver can seem hundreds of dB better than it need be, which is worth nothing.
            losses_db = np.maximum(self._db(found) - self._db(self._at_snr), -max(self.limit_db, _LEAST_SPAN_DB))
            self._known.update(zip(new, losses_db.tolist(), strict=True))
        return [self._known[each] for each in receivers]
