"""From a loss budget to the cheapest design that keeps it. docs/optimiser.md describes the method."""

import math
import time
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import partial

from codesign.cost.devices import PARTS, part_of
from codesign.cost.estimate import estimate, objective
from codesign.design.keys import TUNABLE, changed
from codesign.design.schema import Design
from codesign.errors import InputError, TargetError
from codesign.explore import moves
from codesign.explore.algorithm import ALGORITHM_KEYS, advice, best_algorithms
from codesign.explore.confirm import FloorCheck, Split, check_floor, confirmation_bits, split_loss
from codesign.explore.explain import Sensitivity, Uniform, narrowest_uniform, sensitivities
from codesign.explore.loss import Crossings, Loss
from codesign.explore.options import DEFAULT, Options
from codesign.explore.proxy import Proxy
from codesign.explore.ranges import SignalRange, default_formats, profile
from codesign.explore.receivers import Receiver, reference, result_key
from codesign.explore.search import Candidate, Search
from codesign.explore.simulator import Simulator
from codesign.model.taps import INPUTS

_COARSE_LLRS, _FINE_LLRS = 200_000, 800_000
_ATTEMPTS = 8
_EXPECTED_ROUNDS = 45  # for the progress bar only


class _Stream(IntEnum):
    PROXY = 1
    SELECTION = 2
    EXPLANATION = 3
    CONFIRMATION = 10  # and onwards: each attempt has its own


@dataclass(frozen=True)
class Findings:
    """What is kept for the report."""

    objective: str
    budget_db: float
    cost: float
    loss: Loss  # on the confirmation's frames
    split: Split
    floor: FloorCheck
    uniform: Uniform | None  # the design as it was given, with one width throughout
    tuned_uniform: Uniform | None  # one width, but with the benefit of every other choice that the optimiser made
    sensitivities: list[Sensitivity]
    ranges: list[SignalRange]


@dataclass(frozen=True)
class OptimizeResult:
    design: Design
    formats: dict[str, str]
    loss_db: float
    loss_low_db: float
    loss_high_db: float
    cost: float  # of the objective, estimated
    uniform_cost: float | None  # of the narrowest single word length that keeps the budget
    findings: Findings
    notes: list[str]
    seconds: float


class _Optimiser:
    def __init__(self, simulator: Simulator, design: Design) -> None:
        self.simulator, self.design, self.budget = simulator, design, design.target.loss_db
        self.base, self.bits, self.rounds = reference(design), confirmation_bits(design), 0
        # Against the same algorithm unquantised, a worse algorithm would lose nothing.
        self.free = set(TUNABLE) - design.pinned - set(ALGORITHM_KEYS if design.target.reference == "float" else ())
        self.snr_db = self.measured(self.base, self.bits / 32, "Finding the target SNR").snr_db or 0.0
        self.tracebacks: dict[int, float] = {}
        self.coarse, self.fine = self.search(_COARSE_LLRS), self.search(_FINE_LLRS)

    def search(self, llrs: int) -> Search:
        options = self.simulator.options
        proxy = Proxy(
            self.simulator.link, self.base, self.snr_db + self.budget, llrs, options.stream(_Stream.PROXY), options
        )
        styles = (
            ["packed", "dsp", "fabric"] if "hardware.multipliers" in self.free else [self.design.hardware.multipliers]
        )
        return Search(proxy, self.tracebacks, styles, self.count_round)

    def count_round(self) -> None:
        self.rounds += 1
        self.simulator.options.progress("Searching", self.rounds, max(_EXPECTED_ROUNDS, self.rounds + 3))

    def measured(self, receiver: Receiver, bits: float, label: str, stream: int = _Stream.SELECTION) -> Loss:
        return Crossings(self.simulator, [self.base, receiver], bits, stream, label).loss(receiver, self.base)

    def refusal(self, design: Design, finding: str) -> TargetError:
        loss = self.measured(Receiver(design, bit_true=False), self.bits / 8, "The algorithm's loss")
        detector, at_fault = design.detector, loss.loss_db is None or loss.loss_db > 0.8 * self.budget
        return TargetError(
            f"target.loss_db = {self.budget:g} cannot be met: {finding}The algorithm alone ({detector.iterations} "
            f"iterations, omega {detector.omega:g}, {detector.start} start, unquantised) {loss.words()}. "
            f"What would help: {advice(self.coarse.proxy, design, at_fault)}."
        )

    def roomy(self, design: Design) -> Design:
        """A start with bits to spare, its ranges from a profile."""
        if "input.gain" in self.free:
            design = changed(design, {"input.gain": 1.0})
        formats = default_formats(design)
        for found in profile(self.simulator.link, design, self.snr_db, self.simulator.options.stream(_Stream.PROXY)):
            stored = formats[found.signal]
            if found.signal != "llr":  # LLRs are meant to clip
                integer = math.ceil(found.octave_holding(0.999)) + stored.signed
                width = stored.width + max(integer - stored.integer, 0)
                formats[found.signal] = replace(stored, width=min(width, 20), integer=integer)
        for name in formats.keys() - set(INPUTS):
            formats[name] = replace(formats[name], rounding="AP_RND")
        return changed(
            design, {key: stored for name, stored in formats.items() if (key := f"formats.{name}") in self.free}
        )

    def measure_tracebacks(self, design: Design) -> None:
        length, given = design.code.constraint_length + 1, design.decoder.traceback
        depths = sorted({min(length * factor, max(design.steps, 8)) for factor in (4, 6, 8, 12, 16, 24)} | {given})
        depths = depths if "decoder.traceback" in self.free else [given]
        receivers = {
            depth: Receiver(changed(design, {"decoder.traceback": depth})) for depth in [design.steps, *depths]
        }
        crossings = Crossings(
            self.simulator, [self.base, *receivers.values()], self.bits / 12, _Stream.SELECTION, "Tracebacks"
        )
        for depth in depths:
            loss_db = crossings.loss(receivers[depth], receivers[design.steps]).loss_db
            self.tracebacks[depth] = (
                0.0 if loss_db is None and depth == given else 10.0 if loss_db is None else max(loss_db, 0.0)
            )

    def descend(self, search: Search, starts: list[Design], budget: float, rounds: int) -> Candidate:
        return search.descend(
            starts, budget, partial(moves.all_moves, free=self.free, tracebacks=list(self.tracebacks)), rounds
        )

    def explore(self) -> list[Design]:
        """Good designs from a coarse search over the starts and the gains."""
        algorithms = best_algorithms(self.coarse.proxy, self.design, self.free)
        if algorithms[0][0] > 1.5 * self.budget + 0.05:
            raise self.refusal(algorithms[0][1], "")
        starts = [self.roomy(design) for loss, design in algorithms if loss <= max(self.budget, algorithms[0][0])]
        self.measure_tracebacks(starts[0])
        budget = 0.85 * self.budget
        found = sorted(
            (self.descend(self.coarse, [start], budget, 6) for start in starts), key=lambda c: c.merit(budget)
        )
        for gain in moves.GAINS if "input.gain" in self.free else ():
            if gain != 1:
                found.append(self.descend(self.coarse, [moves.with_gain(found[0].design, gain, self.free)], budget, 3))
        return [candidate.design for candidate in sorted(found, key=lambda c: c.merit(budget))[:2]]

    def choose(self) -> tuple[Design, Loss, FloorCheck]:
        """Tighten the proxy's budget until a design is confirmed."""
        budget = 0.85 * self.budget
        starts = [self.descend(self.fine, [start], budget, 2).design for start in self.explore()] + [self.design]
        best = self.descend(self.fine, starts, budget, 1)
        # The proxy is off by a little, and the confirmation's interval needs room: measure both.
        trial = self.measured(Receiver(best.design), self.bits / 2, "Calibrating the search")
        if trial.loss_db is not None and trial.loss_high_db is not None:
            margin = 1.5 * (trial.loss_high_db - trial.loss_db) / math.sqrt(2)
            budget = best.loss_db + (self.budget - margin - trial.loss_db) * min(
                1, best.loss_db / max(trial.loss_db, 1e-3)
            )
        loss, tried = trial, set()
        for attempt in range(_ATTEMPTS):
            best = self.descend(self.fine, [best.design, *starts], budget, 4)
            if Receiver(best.design) in tried:
                break
            tried.add(Receiver(best.design))
            stream = _Stream.CONFIRMATION + attempt
            loss = self.measured(Receiver(best.design), self.bits, "Confirming on fresh frames", stream)
            excess = self.budget if loss.loss_high_db is None else loss.loss_high_db - self.budget
            if loss.snr_db is not None and loss.loss_db is not None and excess <= 0:
                floor = check_floor(self.simulator, best.design, loss.snr_db, loss.loss_db, self.bits / 6, stream)
                if floor.passed:
                    return best.design, loss, floor
                excess = self.budget / 4
            budget = min(budget, best.loss_db) - min(excess + 0.03 * self.budget * (attempt + 1), self.budget / 3)
        floored = loss.loss_high_db is not None and loss.loss_high_db <= self.budget
        raise self.refusal(best.design, f"the best design found {loss.words()}{', but has an error floor' * floored}. ")


def optimize(design: Design, *, options: Options = DEFAULT) -> OptimizeResult:
    """The cheapest design found whose loss, at the upper end of its 95% interval, is within `target.loss_db`.

    Keys in `design.pinned` stay as they are. Raises `TargetError`, with the cause, if the budget cannot be met.
    """
    started = time.perf_counter()
    objective(design)  # an impossible rate or format is refused before any simulation
    if design.optimize.fit and part_of(design.hardware).capacity is None:
        raise InputError(
            f"optimize.fit = true, but the size of {design.hardware.part} is not known; describe it in "
            f"hardware.device, or use one of {', '.join(PARTS)}"
        )
    with Simulator(design, options) as simulator:
        optimiser = _Optimiser(simulator, design)
        best, loss, floor = optimiser.choose()
        if design.optimize.fit and not (estimates := estimate(best)).fits:
            shares = ", ".join(
                f"{share:.0%} of its {kind}" for kind, share in (estimates.utilisation or {}).items() if share > 1
            )
            raise TargetError(
                f"the cheapest design found within the budget is estimated not to fit {design.hardware.part}: it needs "
                f"{shares}. What would help: a lower hardware.mbps, other hardware.multipliers, or a larger part."
            )
        bits = optimiser.bits / 12
        uniform = partial(narrowest_uniform, simulator, optimiser.coarse, bits=3 * bits, stream=_Stream.EXPLANATION)
        tuned_uniform = uniform(best, moves.GAINS)
        findings = Findings(
            design.optimize.objective,
            design.target.loss_db,
            objective(best),
            loss,
            split_loss(simulator, best, loss, bits, _Stream.EXPLANATION),
            floor,
            uniform(design, [design.input.gain if "input.gain" in design.pinned else 1.0]) or tuned_uniform,
            tuned_uniform,
            sensitivities(simulator, best, bits, _Stream.EXPLANATION),
            profile(simulator.link, best, optimiser.snr_db, options.stream(_Stream.EXPLANATION)),
        )
        simulator.store.set_result(result_key(best), "findings", Findings, findings)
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
        findings.uniform.cost if findings.uniform else None,
        findings,
        simulator.link.notes,
        time.perf_counter() - started,
    )
