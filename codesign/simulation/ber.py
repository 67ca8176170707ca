"""BER against SNR."""

import logging
import math
import time
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from codesign.assembly.family import RARE_BLER, rough_bler
from codesign.assembly.link import Link
from codesign.assembly.members import codec
from codesign.design.schema import Design, DesignOfResult
from codesign.errors import InputError
from codesign.options import DEFAULT, Options
from codesign.shown import Plotted
from codesign.simulation.frame_job import block_frames
from codesign.simulation.loss import STEP_DB, locate
from codesign.simulation.receivers import Point, Receiver, curve_key, reference
from codesign.simulation.simulator import MAX_BITS, Simulator

MAX_POINTS = 400
DEFAULT_ERRORS = 2000
DEFAULT_CAP = 10**8
LEAST_FOCUSED_FRAMES = 8192  # which scatter about as much as a usual bank's crowds do
WEIGHTED = (
    "The target is a low one, so frames visit bad drops more often and count for correspondingly less. The rates "
    "allow for that, but the counts of errors do not."
)


@dataclass(frozen=True)
class BerPoint:
    snr_db: float
    bits: int
    bit_errors: int
    ber: float | None  # None when no error was seen: only `ber_high` is known
    ber_low: float
    ber_high: float
    seed: int
    node_limit_hits: int = 0  # vectors on which an ML search was cut short, so that its LLRs are not exact
    # The block error rate is counted only if it is the target. A block is one user's codeword.
    block_errors: int | None = None
    bler: float | None = None
    bler_low: float | None = None
    bler_high: float | None = None
    weighted: bool = False  # the frames preferred bad drops, so the rates are below what the counts suggest


@dataclass(frozen=True)
class BerResult(Plotted):
    receiver: str
    points: list[BerPoint]
    notes: list[str]  # what was done to a channel file, and warnings
    seconds: float
    reference: list[BerPoint] = field(
        default_factory=list
    )  # of the receiver that loss is measured against, if asked for
    design: DesignOfResult = None

    @property
    def curves(self) -> dict[str, list[BerPoint]]:
        """The points by the name of their receiver."""
        return {self.receiver: self.points} | ({"floating-point reference": self.reference} if self.reference else {})


def measure(
    simulator: Simulator,
    points: Iterable[Point],
    bits: float,
    errors: int | None = None,
    precision: float | None = None,
    stream: int = 0,
    label: str = "BER",
) -> dict[Point, BerPoint]:
    """Simulate each point until it has `errors`, or a relative half-width of `precision`, or `bits`."""
    design, frames = simulator.link.design, simulator.frames_for(bits)
    running = list(dict.fromkeys(points))
    tallies = {point: simulator.empty_tally(2 if design.target.bler else 1, stream) for point in running}
    limited, drops, is_focused = dict.fromkeys(running, 0), simulator.drops(stream), bool(simulator.link.focus)
    least_frames = max(drops, LEAST_FOCUSED_FRAMES) if is_focused else drops

    def result(point: Point) -> BerPoint:
        tally, seed = tallies[point], simulator.options.seed

        def rate(row: int, total: int, burst: float) -> tuple[int, float | None, float, float]:
            low, high = tally.interval(row, burst)
            return int(tally.counted[row]), float(tally.errors[row]) / total or None, low / total, min(high / total, 1)

        bits = tally.frames * design.frame_bits
        found = BerPoint(point[1], bits, *rate(0, bits, _burst(design)), seed, limited[point], weighted=is_focused)
        if not design.target.bler:
            return found
        wrong, bler, low, high = rate(1, tally.frames * design.system.decoded_users, 1)
        return replace(found, block_errors=wrong, bler=bler, bler_low=low, bler_high=high)

    def share_done(point: Point) -> float:
        tally = tallies[point]
        share = int(tally.counted[0]) / (errors or math.inf)
        if least_frames:  # one bad drop can make any number of errors, so every drop has its turn
            share = min(share, tally.frames / least_frames)
        share = max(share, tally.frames / frames)
        if precision and (found := result(point)).ber:
            share = max(share, (2 * precision * found.ber / (found.ber_high - found.ber_low)) ** 2)
        return share

    for block in simulator.blocks(running, frames, stream):
        for point, counts in block.items():
            rows = [counts.bits] if counts.codewords is None else [counts.bits, counts.codewords]
            tallies[point].add(np.array(rows), counts.origins)
            limited[point] += counts.limited
        shares = {point: share_done(point) for point in block}
        running[:] = [point for point, share in shares.items() if share < 1]
        simulator.work.report(label, min(1, *shares.values()), 1)
    return {point: result(point) for point in tallies}


def _burst(design: Design) -> float:
    """The errors that one unseen event is taken to cause: a decoding burst, or a part of a codeword in a long fade."""
    return max(codec(design.code).burst_bits(design), design.message_bits / design.channels / 4)


def for_curves(simulator: Simulator) -> Simulator:
    """The simulator on which error rates near the design's target are measured."""
    bler = rough_bler(simulator.link.design)
    return simulator.on(simulator.link.focused(bler)) if bler <= RARE_BLER and simulator.link.is_held else simulator


def remember(simulator: Simulator, results: dict[Point, BerPoint]) -> None:
    """Keep, for the report, the longest run at each SNR."""
    for receiver in {receiver for receiver, _ in results}:
        key = curve_key(simulator.link, receiver)
        points = simulator.store.result(key, "curve", list[BerPoint]) or []
        points += [result for (owner, _), result in results.items() if owner == receiver]
        longest = {point.snr_db: point for point in sorted(points, key=lambda point: point.bits)}
        simulator.store.set_result(key, "curve", list[BerPoint], [longest[snr] for snr in sorted(longest)])


def _rounded_up(link: Link, bits: float) -> list[str]:
    """Says so if far more than `bits` has to be simulated, and enough to be noticed."""
    design, block = link.design, block_frames(link)
    counted = max(2, math.ceil(bits / design.frame_bits)) if 1 <= bits <= MAX_BITS else 0
    if not counted or (counted * design.frame_bits < 2 * bits and block * design.frame_bits < max(10 * bits, 5e5)):
        return []
    return [
        f"bits = {bits:g}, but a frame of this design holds {design.frame_bits:,} bits, and {block} frames are "
        f"simulated at a time. Each SNR takes {block * design.frame_bits:,} bits of work, of which "
        f"{counted * design.frame_bits:,} are counted."
    ]


def ber(
    design: Design,
    snr_db: float | Iterable[float] | None = None,
    *,
    bits: float | None = None,
    errors: int | None = None,
    precision: float | None = None,
    floating: bool = False,
    with_reference: bool = False,
    options: Options = DEFAULT,
) -> BerResult:
    """Measure the bit error rate (BER) against SNR, with 95% intervals.

    A point stops when it reaches `bits`, `errors` or `precision`. With none of them it stops at 2,000 errors, and
    without `bits` after 1e8 bits at most. In a cell with a target BLER of 0.001 or less, the frames prefer bad drops
    and are weighted for that, which measures low rates far more quickly.

    Args:
        design: The link and the receiver.
        snr_db: One SNR or several, in dB. By default, seven around the target BER.
        bits: The most information bits to simulate at each SNR. It is rounded up to whole frames.
        errors: The number of wrong bits that is enough. In a cell, every drop has one frame at least.
        precision: The half-width of the interval that is enough, as a share of the BER: 0.1 means 10%.
        floating: Whether to simulate `detector.algorithm` unquantised, in place of the bit-true receiver.
        with_reference: Whether to simulate the receiver that loss is measured against as well, on the same frames.
        options: The seed, the threads, the result store and a progress callback.

    Returns:
        A result whose `points` hold the counts, the BER and its interval at each SNR. If the design's target
        is a block error rate, they hold that too.

    Raises:
        InputError: An argument is out of range, or the channel file cannot be used.
        TargetError: No SNR was given, and the receiver never reaches the target BER.

    Example:
        >>> import codesign
        >>> design = codesign.load_design(overrides={"system.antennas": 16, "system.users": 2, "frame.vectors": 16})
        >>> low, high = codesign.ber(design, [0, 6], bits=1e5).points
        >>> low.ber_low > high.ber_high
        True
    """
    started = time.perf_counter()
    if errors is not None and errors < 1:
        raise InputError(f"errors = {errors}, but it must be at least 1")
    if precision is not None and not 0 < precision <= 1:
        raise InputError(f"precision = {precision}, but it must be above 0 and at most 1; 0.1 means 10%")
    if bits is None and errors is None and precision is None:
        errors = DEFAULT_ERRORS
    if isinstance(snr_db, str):
        raise InputError(f"snr_db = {snr_db!r}, but it must be a number or a list of numbers")
    receiver = Receiver(design, bit_true=not floating)
    snrs = None if snr_db is None else [float(snr) for snr in (snr_db if isinstance(snr_db, Iterable) else [snr_db])]
    if snrs is not None and not (1 <= len(snrs) <= MAX_POINTS and all(abs(snr) <= 100 for snr in snrs)):
        raise InputError(f"give 1 to {MAX_POINTS} SNRs, each between -100 and 100 dB")
    notes = [] if bits is None else _rounded_up(Link(design, None), bits)
    for note in notes:
        logging.getLogger("codesign").warning(note)
    with Simulator(design, options) as simulator:
        counting = for_curves(simulator)
        if snrs is None:
            centre = round(locate(counting, receiver) * STEP_DB * 2) / 2
            snrs = [centre + offset / 2 for offset in range(-4, 3)]
        points = [(receiver, snr) for snr in snrs]
        others = [(reference(design), snr) for snr in snrs if with_reference]
        results = measure(counting, points + others, DEFAULT_CAP if bits is None else bits, errors, precision)
        remember(simulator, results)
    notes += [*simulator.link.notes, *([WEIGHTED] if counting.link.focus else [])]
    name = f"{'floating-point' if floating else 'bit-true'} {design.detector.algorithm}"
    own, base = ([results[point] for point in each] for each in (points, others))
    return BerResult(name, own, notes, time.perf_counter() - started, base, design)
