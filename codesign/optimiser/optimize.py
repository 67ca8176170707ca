"""From a loss budget to the cheapest design that keeps it. docs/optimiser.md describes the method."""

import logging
import time
from dataclasses import dataclass, field
from functools import partial
from itertools import count
from typing import NamedTuple

from codesign.assembly.members import DEFAULT_SOLVER
from codesign.cost.estimate import estimate, objective
from codesign.design.keys import changed, no_envelope
from codesign.design.schema import Design, Envelope
from codesign.design_file.load import with_solver
from codesign.errors import InputError, TargetError
from codesign.hardware.parts import PARTS, part_of
from codesign.optimiser import moves
from codesign.optimiser.confirmation_loop import Choice, ConfirmationLoop, RuledOutError, Stream
from codesign.optimiser.demands import narrowed
from codesign.optimiser.explain import Sensitivity, Split, Uniform, narrowest_uniform, sensitivities, split_loss
from codesign.optimiser.solvers import SolverOutcome, contenders
from codesign.options import DEFAULT, Options
from codesign.progress import ENVELOPE_SEARCH_SIZE, SEARCH_SIZE
from codesign.shown import Shown
from codesign.simulation.conditions import envelope_words
from codesign.simulation.floors import FloorCheck
from codesign.simulation.loss import Loss
from codesign.simulation.ranges import SignalRange, profile
from codesign.simulation.receivers import envelope_key, result_key
from codesign.simulation.sequential import ConditionLoss, planned_bits
from codesign.simulation.simulator import Simulator


@dataclass(frozen=True)
class Findings:
    """What is kept for the report."""

    objective: str
    budget_db: float
    cost: float
    loss: Loss  # under the nominal condition, on the confirmation's frames
    split: Split
    floor: FloorCheck
    uniform: Uniform | None  # the design as it was given, with one width throughout
    tuned_uniform: Uniform | None  # one width, but with the benefit of every other choice that the optimiser made
    sensitivities: list[Sensitivity]
    ranges: list[SignalRange]
    hardest: str = "nominal"  # the condition of `sensitivities`, in which rounding hurts most
    envelope: str = "the nominal condition alone"  # that the baselines keep
    solvers: list[SolverOutcome] = field(default_factory=list)  # all that were tried


@dataclass(frozen=True)
class Confirmation:
    """What fresh frames showed over the envelope. The upper ends of all the intervals hold together."""

    conditions: list[ConditionLoss]  # the nominal one, then the corners
    margins: list[ConditionLoss]  # beyond the envelope's levels
    floors: list[FloorCheck]  # at the top SNR of each corner


@dataclass(frozen=True)
class OptimizeResult(Shown):
    design: Design
    formats: dict[str, str]
    loss_db: float  # under the nominal condition
    loss_low_db: float
    loss_high_db: float
    cost: float  # of the objective, estimated
    uniform_cost: float | None  # of `findings.uniform`, or failing that of `findings.tuned_uniform`
    findings: Findings
    notes: list[str]
    seconds: float
    worst_loss_db: float  # the largest among `conditions`
    conditions: list[ConditionLoss]  # as in `Confirmation`
    margins: list[ConditionLoss]
    floors: list[FloorCheck]
    warnings: list[str]  # what the design does not keep, of the default envelope or of the margin beyond it
    algorithm: str = DEFAULT_SOLVER  # the design's solver
    solvers: list[SolverOutcome] = field(default_factory=list)  # as in `findings`


def _not_fitting(design: Design) -> str:
    """What the design needs too much of, if it has to fit and does not."""
    if not design.optimize.fit or (estimates := estimate(design)).fits:
        return ""
    shares = (estimates.utilisation or {}).items()
    needs = ", ".join(f"{share:.0%} of its {kind}" for kind, share in shares if share > 1)
    return (
        f"the cheapest design found within the budget is estimated not to fit {design.hardware.part}: it needs {needs}"
    )


def searchable(design: Design) -> Design:
    """The design from which a search starts. An earlier search may have narrowed an envelope that does not bind."""
    objective(design)  # an impossible rate or format is refused before any simulation
    if design.optimize.fit and part_of(design.hardware).capacity is None:
        raise InputError(
            f"optimize.fit = true, but the size of {design.hardware.part} is not known; describe it in "
            f"hardware.device, or use one of {', '.join(PARTS)}"
        )
    return design if design.envelope.binding else design.model_copy(update={"envelope": Envelope()})


class Chosen(NamedTuple):
    loop: ConfirmationLoop  # that succeeded
    choice: Choice
    warnings: list[str]  # if it took a narrower envelope than the default
    started: float


def choose(simulator: Simulator, design: Design) -> Chosen:
    """Search and confirm, with a narrower envelope each time that the default one is ruled out."""
    started, attempts, cause = time.perf_counter(), count(), ""
    simulator.notes()  # a channel file that cannot be read fails now
    for doubt in simulator.link.warnings:  # before the search, and not only after it
        logging.getLogger("codesign").warning("Warning: %s", doubt)
    while True:
        may_narrow = design.has_envelope and not design.envelope.binding
        simulator.expect(ENVELOPE_SEARCH_SIZE if design.has_envelope else SEARCH_SIZE, planned_bits(design))
        try:
            loop = ConfirmationLoop(simulator, design, attempts)
            choice = loop.run()
        except RuledOutError as error:
            if not may_narrow:
                raise TargetError(str(error)) from None
            design, cause = narrowed(design, error.failed), cause or error.finding
            continue
        if not (too_large := _not_fitting(choice.design)):
            break
        if not may_narrow:
            remedies = "a lower hardware.mbps, other hardware.multipliers, or a larger part"
            narrower = "a narrower envelope, " if design.has_envelope else ""
            raise TargetError(f"{too_large}. What would help: {narrower}{remedies}.")
        design, cause = changed(design, no_envelope(design.system.users)), cause or too_large
    warning = (
        f"The default envelope is ruled out. {cause[:1].upper()}{cause[1:]}. This design keeps its budget for "
        f"{envelope_words(design)}; `stress` measures how far that goes. Set [envelope] to make a range binding."
    )
    return Chosen(loop, choice, [warning] if cause else [], started)


def _findings(simulator: Simulator, loop: ConfirmationLoop, choice: Choice) -> Findings:
    best, stream = choice.design, Stream.EXPLANATION
    given = with_solver(loop.design, best.detector.algorithm)
    loss, hardest = next(iter(choice.trial.losses.values())).loss, next(iter(loop.proposer.watched)).condition
    uniform = partial(narrowest_uniform, simulator, loop.proposer, best=best, stream=stream)
    return Findings(
        given.optimize.objective,
        given.target.loss_db,
        choice.cost,
        loss,
        split_loss(simulator, best, loss, stream),
        next(iter(choice.trial.floors.values())),
        uniform(given, gains=[given.input.gain if "input.gain" in given.pinned else 1.0]),
        uniform(best, gains=moves.GAINS),
        sensitivities(simulator, best, hardest, stream),
        profile(simulator.under(hardest).link, best, loop.snr_db(hardest), simulator.options.stream(stream)),
        hardest.name(best),
        envelope_words(best),
        [loop.outcome(algorithm, best) for algorithm in contenders(loop.design)],
    )


def explain(simulator: Simulator, chosen: Chosen) -> OptimizeResult:
    """Measure the baselines and sensitivities of the chosen design, and keep all that is known for the report."""
    loop, choice, warnings = chosen.loop, chosen.choice, list(chosen.warnings)
    best, losses = choice.design, choice.trial.losses
    confirmed = Confirmation(
        [row for demand, row in losses.items() if not demand.is_margin],
        [row for demand, row in losses.items() if demand.is_margin],
        [check for check in choice.trial.floors.values() if check.above_db == best.envelope.snr_above_db],
    )
    if harsh := [f"with {row.name} it {row.words()}" for row in confirmed.margins if row.outcome != "met"]:
        warnings.append(f"No design was found that degrades gently beyond the envelope: {harsh[0]}.")
    for warning in warnings:
        logging.getLogger("codesign").warning("Warning: %s", warning)
    findings = _findings(simulator, loop, choice)
    simulator.store.set_result(result_key(best), "findings", Findings, findings)
    simulator.store.set_result(envelope_key(best), "confirmation", Confirmation, confirmed)
    loss, baseline = findings.loss, findings.uniform or findings.tuned_uniform
    assert loss.loss_db is not None
    assert loss.loss_low_db is not None
    assert loss.loss_high_db is not None
    return OptimizeResult(
        best,
        {name: str(stored) for name, stored in best.formats.items()},
        loss.loss_db,
        loss.loss_low_db,
        loss.loss_high_db,
        findings.cost,
        baseline.cost if baseline else None,
        findings,
        [*simulator.notes(), *warnings],
        time.perf_counter() - chosen.started,
        max(row.loss_db or 0.0 for row in confirmed.conditions),
        confirmed.conditions,
        confirmed.margins,
        confirmed.floors,
        warnings,
        best.detector.algorithm,
        findings.solvers,
    )


def optimize(design: Design, *, options: Options = DEFAULT) -> OptimizeResult:
    """Find the cheapest design whose loss is within `target.loss_db` at every corner of its envelope.

    The upper ends of the corners' intervals must all be within the budget, and they hold together with a confidence
    of 95%. If the pins or the algorithm rule out the default envelope, it is narrowed with a warning. The solver is
    chosen too, unless the user has set it or one of its keys.

    Args:
        design: The system and its targets. The keys that the user has set, `design.pinned`, stay as they are.
        options: The seed, the threads, the result store and a progress callback.

    Returns:
        A result with the `design` that was found, its loss in dB on frames that had no part in choosing it, and its
        estimated `cost`. `loss_db` is the nominal condition's, and `conditions` holds each corner's.
        `solvers` says what each solver would cost, or why it cannot meet the budget.

    Raises:
        TargetError: The budget cannot be met, nominally or over an envelope that the user has set.
            The message says why, and what would help.
        InputError: No circuit can have the design's rate, folding or formats.

    Example:
        >>> import codesign
        >>> system = {"antennas": 16, "users": 2, "modulation": "qpsk"}
        >>> target = {"ber": 0.02, "loss_db": 1}
        >>> design = codesign.load_design(overrides={"system": system, "target": target, "envelope": "none"})
        >>> codesign.optimize(design).loss_high_db <= 1
        True
    """
    design = searchable(design)
    with Simulator(design, options) as simulator:
        result = explain(simulator, choose(simulator, design))
    options.progress("Optimised", 1, 1)
    return result
