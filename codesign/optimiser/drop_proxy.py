"""The proxy for frames that stay in a drop.

There the error rate is not that of a typical bit. It is the share of the codewords whose user is badly placed, and
those few users are the ones who need the word lengths. So this proxy draws its frames mostly from the bad drops, takes
Gallager's function of each codeword by itself, turns that into a chance of an error, and adds up the chances.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import special

from codesign.assembly.family import rough_bler
from codesign.assembly.link import Link
from codesign.channels.drops.focus import EVEN_SHARE, threshold
from codesign.design.keys import changed
from codesign.optimiser import gallager
from codesign.optimiser.proxy import Proxy, Snrs
from codesign.simd.ops import LANES, Array, empty
from codesign.simulation.frame_job import Detectors
from codesign.simulation.receivers import Point

_VECTORS = 32  # in a frame: one for each subcarrier of a cell. More drops in the same time matter more than more bits.
_WATERFALL_DB = 0.4  # the odds of an error change by a factor of e with this much of a codeword's own SNR
# A floor comes from the very worst drops. Its proxy looks at this share of the codewords that decide the loss, sets the
# reference so much higher, and needs fewer bits. With these values it parted the designs whose floor passes at 64x8.
_FLOOR_FOCUS, _FLOOR_STRICTER_DB, _FLOOR_BITS = 0.03, 5.0, 0.3


class DropProxy(Proxy):
    """Each codeword's value is the logarithm of how far its mean term is above 1, which is nearly linear in dB."""

    _MOST_ZOOM = 8.0  # the other users' LLRs must not clip early, since any codeword may fail

    def _aimed(self, link: Link, snrs_db: Snrs, llrs: float) -> tuple[Link, Snrs, float]:
        (base_db, own_db), bler = snrs_db, rough_bler(link.design)
        if own_db <= base_db:
            return link.focused(bler), snrs_db, llrs
        # The receivers are judged far above the target, for a floor.
        snrs_db = min(base_db + _FLOOR_STRICTER_DB, own_db), own_db
        return link.for_floors(_FLOOR_FOCUS * bler, EVEN_SHARE), snrs_db, llrs * _FLOOR_BITS

    def _sample(self, link: Link, llrs: float) -> tuple[Link, range]:
        design = link.design
        coherence = -(-_VECTORS // design.channels)
        vectors = min(design.channels, _VECTORS) * coherence
        pairs = math.ceil(llrs / (2 * LANES * vectors * design.system.users * design.system.symbol_bits))
        short = changed(design, {"frame.vectors": vectors, "channel.coherence": coherence})
        return replace(link, design=short), range(2 * LANES * pairs)

    def _counts(self, detectors: Detectors, points: Sequence[Point], frames: range) -> Array:
        """(points, frames, K): each codeword's value."""
        design, bins = self.link.design, empty((LANES,), np.int32)
        sums = empty((len(points), design.system.users, LANES, LANES), np.float32)
        values, sums[...] = np.empty((len(points), len(frames), design.system.users)), 0
        scales, terms = [self._scale(receiver) for receiver, _ in points], gallager.codeword_terms(self._rho)
        waiting = len(points)
        for point, first_frame, _, _, vectors, result in detectors.run(self.seed, frames):
            ones = self._ones(first_frame, points[point][1])[vectors]
            gallager.add_terms(result[0].reshape(-1), ones.reshape(-1), scales[point], terms, bins, sums[point])
            if vectors.stop == design.frame.vectors and not (waiting := waiting - 1):
                means = sums / (design.frame.vectors * design.system.symbol_bits)
                values[:, first_frame - frames.start :][:, :LANES] = gallager.log_least(means).swapaxes(1, 2)
                waiting, sums[...] = len(points), 0
        return values

    def _values(self, parts: list[Array]) -> Array:
        return np.concatenate(parts, axis=1)

    def _calibrate(self, at_snr: Array, below: Array, span_db: float) -> None:
        """The edge between right and wrong codewords is put where the reference has the target's error rate."""
        assert self.link.focus
        weights = self.link.seating(self.seed).seats(self.frames).weight
        self._weights, share = np.broadcast_to(weights[:, None], at_snr.shape), self.link.focus.bler
        near = self._weights * (at_snr >= np.quantile(at_snr, max(1 - 10 * share, 0.0)))
        self._width = _WATERFALL_DB * max(np.average(below - at_snr, weights=near), 1e-6) / span_db
        self._edge = -threshold(-at_snr, self._weights, self._width, share)
        self._slope = 1.0
        self._slope = max(float(self._db(below) - self._db(at_snr)), 1e-6) / span_db

    def _db(self, values: Array) -> Array:
        chances = special.log_expit((values - self._edge) / self._width)
        return np.asarray(special.logsumexp(chances, axis=(-2, -1), b=self._weights) / self._slope)
