"""What a review asks about an optimised design: where its loss comes from, what one bit less would do, and what one
width for all would cost. None of it decides anything, so it is measured on few bits."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from codesign.assembly.members import tunable
from codesign.cost.estimate import objective
from codesign.design.keys import changed
from codesign.design.schema import Design
from codesign.fixed.format import Format
from codesign.optimiser import moves
from codesign.optimiser.proposals import Proposer
from codesign.optimiser.search import Candidate, Goal
from codesign.simulation.conditions import NOMINAL, Condition
from codesign.simulation.loss import Crossings, Loss
from codesign.simulation.ranges import envelope_formats
from codesign.simulation.receivers import Receiver, reference
from codesign.simulation.sequential import Question, answers, planned_bits
from codesign.simulation.simulator import Simulator
from codesign.simulation.statistics import TAIL

_WIDEST_UNIFORM = 20
_SHARE_OF_BITS = 1 / 12  # of those planned for a confirmation


@dataclass(frozen=True)
class Split:
    """The nominal loss in three parts that add up to it."""

    algorithm: Loss  # the solver in floating point, against the reference
    quantisation: Loss  # the bit-true detector with a full-frame traceback, against that
    traceback: Loss  # the design, against that


@dataclass(frozen=True)
class Sensitivity:
    signal: str
    extra_loss: Loss  # of dropping the lowest bit, against the design


@dataclass(frozen=True)
class Uniform:
    width: int
    cost: float
    loss: Loss  # at its worst corner
    gain: float
    formats: dict[str, str]


def split_loss(simulator: Simulator, design: Design, total: Loss, stream: int) -> Split:
    """Two parts are small differences, which few frames pin down; the quantisation is what remains of `total`."""
    whole_frame = Receiver(changed(design, {"decoder.traceback": design.steps}))
    base, unquantised, own = reference(design), Receiver(design, bit_true=False), Receiver(design)
    bits = _SHARE_OF_BITS * planned_bits(design)
    simulator = simulator.under(NOMINAL, families=True)
    crossings = Crossings(simulator, [base, unquantised, whole_frame, own], bits, stream, "Splitting the loss")
    algorithm, traceback = crossings.loss(unquantised, base), crossings.loss(own, whole_frame)
    parts = [(each.loss_db, each.loss_high_db) for each in (total, algorithm, traceback)]
    known = [(loss, high - loss) for loss, high in parts if loss is not None and high is not None]
    if len(known) < len(parts):
        return Split(algorithm, crossings.loss(whole_frame, unquantised), traceback)
    rest, margin = known[0][0] - known[1][0] - known[2][0], math.hypot(known[0][1], known[1][1] + known[2][1])
    return Split(
        algorithm, replace(total, loss_db=rest, loss_low_db=rest - margin, loss_high_db=rest + margin), traceback
    )


def sensitivities(simulator: Simulator, design: Design, condition: Condition, stream: int) -> list[Sensitivity]:
    shorter = {
        name: Receiver(changed(design, {f"formats.{name}": stored.with_width(stored.width - 1)})).under(condition)
        for name in design.active_signals
        if (stored := design.formats[name]).width > 2
    }
    own, bits = Receiver(design).under(condition), _SHARE_OF_BITS * planned_bits(design)
    label = "One bit less on each signal"
    crossings = Crossings(simulator.under(condition, families=True), [own, *shorter.values()], bits, stream, label)
    return [Sensitivity(name, crossings.loss(receiver, own)) for name, receiver in shorter.items()]


def narrowest_uniform(
    simulator: Simulator, proposer: Proposer, design: Design, best: Design, gains: Sequence[float], stream: int
) -> Uniform | None:
    """The narrowest single width that keeps the budget over the envelope, with rounding and saturation.

    It has the solver's keys and the traceback of `design`, and its own best integer bits, multipliers and gain
    among `gains`. It is judged more leniently than `best` was: by its point estimates, at the corners that the
    search watched, and with no demand on its floors or on what happens beyond the envelope.
    """
    budget, coarse = design.target.loss_db, proposer.coarse
    watched = {
        demand.condition: proxy
        for demand, proxy in zip(proposer.watched, coarse.proxies, strict=True)
        if not (demand.is_margin or demand.above_db)
    }
    search = coarse.only(watched.values())
    goal = Goal((0.7 * budget,) * len(watched), (budget,) * len(watched), strictness=1000)
    usual = changed(best, {f"formats.{n}": f for n, f in envelope_formats(best).items()})
    ranges = [moves.with_gain(origin, gain, tunable(best)) for origin in (best, usual) for gain in gains]

    def tuned(width: int) -> Candidate | None:
        """From the ranges of the optimised design and from the default ones, at every gain."""
        seeds = [
            changed(
                design,
                {
                    f"formats.{name}": Format(width, f.integer, "AP_RND", "AP_SAT", f.signed)
                    for name, f in each.formats.items()
                }
                | {"input.gain": each.input.gain},
            )
            for each in ranges
        ]
        # Where rounding alone rules a seed out, its other corners need not be measured.
        seeds = search.not_beyond(seeds, 8 * budget + 0.4)
        ranked = sorted(search.assess(seeds), key=goal.merit)
        if not ranked or ranked[0].within(goal.limits_db):  # the integer bits hardly change the cost
            return next(iter(ranked), None)
        found = [search.descend([start.design], goal, moves.range_moves, 3)[0] for start in ranked[:2]]
        return min(found, key=goal.merit)

    def kept(found: Candidate | None) -> Uniform | None:
        if found is None or (highest_db := max(found.losses_db)) > 1.5 * budget + 0.03:
            return None
        near = [each for each, db in zip(watched, found.losses_db, strict=True) if db >= min(highest_db, 0.7 * budget)]
        questions = dict.fromkeys(near, Question(budget, TAIL, last_look=-3))
        rows = answers(
            simulator, Receiver(found.design), questions, stream, "Finding the best single width, for comparison"
        ).values()
        worst = max(rows, key=lambda row: math.inf if row.loss_db is None else row.loss_db)
        if worst.loss_db is None or worst.loss_db > budget:
            return None
        formats = {name: str(found.design.formats[name]) for name in design.active_signals}
        width = found.design.formats["channel"].width
        return Uniform(width, objective(found.design), worst.loss, found.design.input.gain, formats)

    # Start at the optimised design's middle width. Go down while the budget is kept, or else up until it is.
    width = sorted(best.formats[name].width for name in best.active_signals)[len(best.active_signals) // 2]
    narrowest, narrower_db = kept(found := tuned(width)), math.inf
    while narrowest and narrowest.width > 3 and (narrower := kept(tuned(narrowest.width - 1))):
        narrowest = narrower
    while narrowest is None and (width := width + 1) < _WIDEST_UNIFORM:
        if found and abs(narrower_db - (narrower_db := max(found.losses_db))) < 0.01 * budget:
            break  # what is left is the algorithm's
        narrowest = kept(found := tuned(width))
    return narrowest
