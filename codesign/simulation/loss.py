"""Loss: the extra SNR that one receiver needs over another to reach the target BER, or block error rate.

Each curve is bracketed by two neighbours on a grid of SNRs and interpolated in log BER, never extrapolated. All
curves share their frames, and the interval comes from the covariance of the four counts over those frames.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from codesign.assembly.link import Link
from codesign.design_file.defaults import nominal_snr_db
from codesign.errors import InputError, TargetError
from codesign.simulation.receivers import Receiver
from codesign.simulation.simulator import Simulator
from codesign.simulation.statistics import TAIL, Tally, half_width

STEP_DB = 0.25
SEARCH_DB = 12  # a curve still above the target this far beyond the reference's SNR has a floor
_REFERENCE_SEARCH_DB = 40
_DECADES_PER_STEP = 0.2  # a typical slope; it only steers the search
_PILOT_ERRORS = 300
_LEAST_ERRORS = 50
_NO_ERROR = 0.5  # counts as so many, where a logarithm is taken


@dataclass(frozen=True)
class Loss:
    """With an error floor above the target, the four figures in dB are None and `floor_ber` is the least BER seen."""

    loss_db: float | None
    loss_low_db: float | None
    loss_high_db: float | None
    snr_db: float | None  # where the receiver reaches the target
    floor_ber: float | None
    bits: int  # at each SNR
    seed: int
    measure: str = field(default="BER", kw_only=True)  # or "BLER", which `floor_ber` then is too

    def __str__(self) -> str:
        if self.loss_db is None:
            return f"error floor at {self.measure} {self.floor_ber:.1e}"
        return f"{self.loss_db:.3f} dB (95%: {self.loss_low_db:.3f} to {self.loss_high_db:.3f})"

    def words(self) -> str:
        """As the predicate of a sentence."""
        return f"loses {self}" if self.loss_db is not None else f"never reaches the target: it has an {self}"


class FloorError(TargetError):
    """A receiver never reaches the target BER."""

    least_ber = 0.5


def _counted(link: Link) -> int:
    """How many of what the target counts a frame or a family holds: codewords or bits."""
    return link.family.mixes * link.design.system.decoded_users if link.design.target.bler else link.family_bits


def _bits_for(errors: float, link: Link) -> float:
    """That are worth so many wrong bits at the target."""
    return errors / (link.design.rough_ber * link.gain)


def _next_steps(curve: dict[int, float], target: float, limit: int) -> list[int]:
    """Grid steps still to simulate; none once the target is bracketed or the limit is reached."""
    good = min((step for step, ber in curve.items() if ber <= target), default=None)
    bad = max((step for step, ber in curve.items() if ber > target and (good is None or step < good)), default=None)
    if good is not None and bad is not None:
        if good - bad == 1:
            return []
        share = math.log(curve[bad] / target) / math.log(curve[bad] / curve[good])
        guess = min(bad + int(share * (good - bad)), good - 1)
        return [step for step in (guess, guess + 1) if step not in curve]
    nearest = good if bad is None else bad
    assert nearest is not None
    distance = abs(math.log10(curve[nearest] / target)) / _DECADES_PER_STEP
    stride = max(math.ceil(distance), 1 << max(len(curve) - 3, 0))  # doubling, in case the curve is flat
    if bad is None:
        return [nearest - stride]
    return [min(nearest + stride, limit)] if nearest < limit else []


def _bracket(
    simulator: Simulator, starts: dict[Receiver, int], frames: int, limit: int, stream: int, label: str
) -> dict[Receiver, tuple[int | None, float]]:
    """For each receiver the grid step just short of the target, or None for a floor; and the least BER seen."""
    design = simulator.link.design
    target, counted = design.target.rate, frames * _counted(simulator.link)
    curves: dict[Receiver, dict[int, float]] = {receiver: {} for receiver in starts}
    wanted = [(receiver, step + up) for receiver, step in starts.items() for up in (0, 1)]
    while wanted:
        tally = simulator.tally([(receiver, step * STEP_DB) for receiver, step in wanted], frames, stream, label)
        for (receiver, step), errors in zip(wanted, tally.errors, strict=True):
            curves[receiver][step] = max(float(errors), _NO_ERROR / simulator.link.gain) / counted
        wanted = [(receiver, step) for receiver in curves for step in _next_steps(curves[receiver], target, limit)]
    return {
        receiver: (min((step - 1 for step, ber in curve.items() if ber <= target), default=None), min(curve.values()))
        for receiver, curve in curves.items()
    }


def locate(simulator: Simulator, receiver: Receiver, stream: int = 0, label: str = "Finding the target SNR") -> int:
    """Roughly the grid step at which a receiver reaches the target BER."""
    design = simulator.link.design
    start = round(nominal_snr_db(design.system, design.channel, design.code, design.target) / STEP_DB)
    limit = start + round(_REFERENCE_SEARCH_DB / STEP_DB)
    frames = simulator.frames_for(_bits_for(_PILOT_ERRORS, simulator.link))
    step, least = _bracket(simulator, {receiver: start}, frames, limit, stream, label)[receiver]
    if step is None:
        measure = design.target.measure
        error = FloorError(
            "the "
            f"{'bit-true' if receiver.bit_true else 'floating-point'} {receiver.design.detector.algorithm} receiver "
            f"has an error floor: up to {limit * STEP_DB:g} dB its {measure} stays at {least:.1e} or more, "
            f"above target.{measure.lower()} = {design.target.rate:g}; see its curve with `ber --snr`. "
            "A more exact solver or wider formats may lower it; `ber --float` tells which"
        )
        error.least_ber = least
        raise error
    return step


class Crossings:
    """Where some receivers reach the target BER, measured on the same frames. The first anchors the search."""

    def __init__(
        self, simulator: Simulator, receivers: Sequence[Receiver], bits: float, stream: int = 0, label: str = "Loss"
    ) -> None:
        design = simulator.link.design
        frames = simulator.frames_for(bits)
        if bits < (least := _bits_for(_LEAST_ERRORS, simulator.link)):
            raise InputError(
                f"bits = {bits:g} would hold too few errors at {design.target.words}; use {least:g} or more"
            )
        anchor = locate(simulator, receivers[0], stream, label)
        limit, starts = anchor + round(SEARCH_DB / STEP_DB), dict.fromkeys(receivers, anchor)
        pilot = simulator.frames_for(_bits_for(_PILOT_ERRORS, simulator.link))
        self._floors: dict[Receiver, float] = {}
        # Short runs find the neighbourhood, so that the long one rarely needs more than two SNRs for a receiver.
        for length in sorted({min(pilot, frames), min(max(frames // 8, pilot), frames), frames}):
            found = _bracket(simulator, starts, length, limit, stream, label)
            self._floors |= {receiver: least for receiver, (step, least) in found.items() if step is None}
            starts = {receiver: step for receiver, (step, _) in found.items() if step is not None}
        self._steps, self._rows = starts, {receiver: 2 * index for index, receiver in enumerate(starts)}
        points = [(receiver, (step + up) * STEP_DB) for receiver, step in starts.items() for up in (0, 1)]
        self._tally = simulator.tally(points, frames, stream, label) if points else Tally(0)
        self._bits_an_error = (
            design.rough_ber * simulator.link.family_bits / (design.target.rate * _counted(simulator.link))
        )
        self._least = _NO_ERROR / simulator.link.gain
        self._bits, self._seed = frames * simulator.link.family_bits, simulator.options.seed
        self._target_errors, self._measure = (
            design.target.rate * (frames * _counted(simulator.link)),
            design.target.measure,
        )

    def _crossing(self, receiver: Receiver) -> tuple[float, list[float]]:
        """The SNR, and its derivatives by the two counts of errors."""
        row = self._rows[receiver]
        above, below = (max(float(count), self._least) for count in self._tally.errors[row : row + 2])
        fall = math.log(above / below)
        share = math.log(above / self._target_errors) / fall
        slopes = [STEP_DB * (1 - share) / fall / above, STEP_DB * share / fall / below]
        return (self._steps[receiver] + share) * STEP_DB, slopes

    def _spread(self, receiver: Receiver, against: Receiver) -> tuple[float, float]:
        gradient = np.array([*self._crossing(receiver)[1], *(-slope for slope in self._crossing(against)[1])])
        rows = [self._rows[each] + up for each in (receiver, against) for up in (0, 1)]
        return self._tally.spread(rows, gradient)

    def counted(self, receiver: Receiver) -> float:
        """The errors, as wrong bits, that its frames really had just short of the target."""
        if receiver in self._floors:
            return math.inf
        return float(self._tally.counted[self._rows[receiver]]) * self._bits_an_error

    def error_db(self, receiver: Receiver, against: Receiver) -> float:
        """The standard error of a loss, or 0 where there is a floor."""
        if receiver in self._floors or against in self._floors:
            return 0.0
        return math.sqrt(self._spread(receiver, against)[0])

    def loss(self, receiver: Receiver, against: Receiver, tail: float = TAIL) -> Loss:
        if floor := self._floors.get(receiver) or self._floors.get(against):
            return Loss(None, None, None, None, floor, self._bits, self._seed, measure=self._measure)
        snr_db, base_db = self._crossing(receiver)[0], self._crossing(against)[0]
        variance, freedom = self._spread(receiver, against)
        margin = half_width(variance, freedom + 1, tail)
        loss_db = snr_db - base_db
        return Loss(
            loss_db, loss_db - margin, loss_db + margin, snr_db, None, self._bits, self._seed, measure=self._measure
        )


def measure_loss(
    simulator: Simulator, receiver: Receiver, against: Receiver, bits: float, stream: int, label: str
) -> Loss:
    """The loss of a single receiver."""
    return Crossings(simulator, [against, receiver], bits, stream, label).loss(receiver, against)
