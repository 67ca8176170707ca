"""The optimiser's loop: a design is proposed, decoded bits judge it, and what they show corrects the next proposal."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from enum import IntEnum
from typing import NamedTuple

from codesign.assembly.members import fixed_solver
from codesign.cost.estimate import objective
from codesign.design.keys import changed
from codesign.design.schema import Design
from codesign.design_file.load import with_solver
from codesign.errors import InputError, TargetError
from codesign.optimiser.algorithm import advice
from codesign.optimiser.confirm import FIRST_STREAM, Trial, confirm
from codesign.optimiser.demands import Demand, usually_binding
from codesign.optimiser.proposals import Proposer, Start
from codesign.optimiser.search import Candidate
from codesign.optimiser.solvers import SolverOutcome, contenders
from codesign.progress import RETRY_SIZE
from codesign.simulation.conditions import NOMINAL, Condition
from codesign.simulation.loss import Crossings, FloorError, measure_loss
from codesign.simulation.receivers import Receiver, reference
from codesign.simulation.sequential import ConditionLoss, Question, answers, planned_bits
from codesign.simulation.simulator import Simulator
from codesign.simulation.statistics import TAIL

_ATTEMPTS = 8
_PROXY_ERROR = 0.1  # the usual size of its bias, as a share of the limit
# Standard errors of the planned confirmation that a proposal leaves under each limit. Less room takes up to four times
# the bits to confirm, which is worth it once the usual room has raised the cost by the last of these shares.
_ROOM, _LESS_ROOM, _DEAR_ROOM = 3.6, 2.2, 0.04
# The standard error that a confirmation is first taken to have, as a share of the limit. In a cell a proxy rests on
# a few drops, which the search learns to suit, so its losses are about a quarter of the limit too low.
_USUAL_ERROR, _ERROR_IN_A_CELL = 0.05, 0.125
_WORTH_CONFIRMING = 0.02  # the saving for which a confirmed design is challenged
_WORTH_PROPOSING = 0.15  # the share of a limit that must be left over for such a saving to be likely
_FLOOR_DB = 10.0  # what a traceback with an error floor is taken to lose, so that it is never worth having
_TRACEBACK_FACTORS = (4, 6, 7, 8, 10, 12, 16, 24)  # times the constraint length + 1


class Stream(IntEnum):
    """These are among `SEARCH_STREAMS`, whose drops no confirmation sees."""

    SEARCH = 1
    SELECTION = 2
    EXPLANATION = 3


class Choice(NamedTuple):
    design: Design
    cost: float
    trial: Trial


class RuledOutError(TargetError):
    """No design was found that meets the `failed` demands. `finding` says what was measured."""

    failed: Sequence[Demand] = ()
    finding = ""


class Aim:
    """The loss that the proxy may show for one demand, given what decoding has shown of its bias."""

    def __init__(self, limit_db: float, error_share: float = _USUAL_ERROR) -> None:
        self._limit_db, self._ceiling_db = limit_db, math.inf
        self._error_db = error_share * limit_db  # of the planned confirmation, until it is measured
        # The bias is a weighted mean of what has been measured, and of 0 give or take the proxy's usual error.
        self._weights, self._sum = (_PROXY_ERROR * limit_db) ** -2, 0.0

    def learn(self, proxy_db: float, decoded_db: float, error_db: float, share_of_plan: float) -> None:
        weight = 1 / (error_db**2 + (_PROXY_ERROR * self._limit_db / 4) ** 2)  # it differs a little between designs
        # A large loss says little about the bias near the limit.
        surprise_db = (decoded_db - proxy_db) * self._limit_db / max(self._limit_db, decoded_db / 1.5, proxy_db)
        self._weights, self._sum = self._weights + weight, self._sum + weight * surprise_db
        self._error_db = min(error_db * math.sqrt(share_of_plan), self._limit_db / 2 / _ROOM)

    def tighten(self, proxy_db: float, share: float) -> None:
        """Stay below a design that has failed, by this share of the limit."""
        self._ceiling_db = min(self._ceiling_db, proxy_db - share * self._limit_db)

    @property
    def bias_db(self) -> float:
        return self._sum / self._weights

    def db(self, room: float) -> float:
        return min(self._limit_db - self.bias_db - room * self._error_db, self._ceiling_db)


class ConfirmationLoop:
    def __init__(self, simulator: Simulator, design: Design, attempts: Iterator[int]) -> None:
        """`attempts` numbers the confirmations of one `optimize`, so that no two share their frames or their risk."""
        self.simulator, self.design, self._attempts = simulator, design, attempts
        self.budget, self.bits = design.target.loss_db, planned_bits(design)
        self._aims: dict[Demand, Aim] = {}
        self.dropped: dict[str, RuledOutError | InputError] = {}  # the solvers that were hopeless from the start
        self.proposer = Proposer(design, simulator.options.stream(Stream.SEARCH), simulator.options)
        self.snr_db(NOMINAL)
        for demand in usually_binding(design):
            self._watch(demand)

    def snr_db(self, condition: Condition) -> float:
        """Where the reference reaches the target BER."""
        base, simulator = reference(self.design).under(condition), self.simulator.under(condition, families=True)
        return (
            measure_loss(simulator, base, base, self.bits / 32, Stream.SELECTION, "Finding the target SNR").snr_db or 0
        )

    def _watch(self, demand: Demand) -> None:
        try:
            snr_db = self.snr_db(demand.condition)
        except FloorError as error:
            name = demand.condition.on_the_air.name(self.design)
            finding = f"with {name}, the reference itself stays at {self.design.target.measure} {error.least_ber:.1e}"
            raise self._ruled_out([demand], finding, "a narrower envelope") from None
        self.proposer.watch(demand, link := self.simulator.under(demand.condition).link, snr_db)
        self._aims[demand] = Aim(self.proposer.watched[demand], _ERROR_IN_A_CELL if link.is_held else _USUAL_ERROR)
        if demand.is_margin:  # the loss rises steeply there, so the aim never rises with what is learnt
            self._aims[demand].tighten(demand.limit_db, 0.2)

    def _limits(self, room: float = _ROOM) -> list[float]:
        return [self._aims[demand].db(room) for demand in self.proposer.watched]

    def _proposal(self, first_cost: float) -> tuple[Candidate, bool]:
        """The next design to confirm, and whether the proxy leaves it the least room that is worth a try."""
        candidate = self.proposer.propose(self._limits())
        if not candidate.within(self._limits()) or candidate.cost > (1 + _DEAR_ROOM) * first_cost:
            bolder = self.proposer.propose(self._limits(_LESS_ROOM))
            if bolder.within(self._limits(_LESS_ROOM)) and (1 + _DEAR_ROOM) * bolder.cost < candidate.cost:
                return bolder, True
        return candidate, candidate.within(self._limits(_LESS_ROOM))

    def _measured(self, receiver: Receiver, condition: Condition, label: str, *looks: int) -> ConditionLoss:
        question = {condition: Question(self.budget, TAIL, *looks)}
        return answers(self.simulator, receiver, question, Stream.SELECTION, label)[condition]

    def _ruled_out(self, failed: Sequence[Demand], finding: str, remedies: str, shown: bool = True) -> RuledOutError:
        verdict = "cannot be met" if shown else "could not be shown to be met"
        error = RuledOutError(f"target.loss_db = {self.budget:g} {verdict}: {finding}. What would help: {remedies}.")
        error.failed, error.finding = failed, finding
        return error

    def _refusal(self, design: Design, failed: Sequence[Demand], finding: str, shown: bool = True) -> RuledOutError:
        air = failed[0].condition.on_the_air
        loss = self._measured(Receiver(design, bit_true=False), air, "The algorithm's loss", -3, -3)
        choices = fixed_solver(design).words(design)
        where = f" with {loss.name}" if air != NOMINAL else ""
        algorithm = f"The algorithm alone ({choices}, unquantised) {loss.words()}{where}"
        remedies = advice(self.proposer.coarse, design, loss.loss_db)
        if any(each.condition != NOMINAL for each in failed):
            remedies += "; or a narrower envelope"
        return self._ruled_out(failed, f"{finding}. {algorithm}" if finding else algorithm, remedies, shown)

    def _trial_refusal(self, design: Design, trial: Trial) -> RuledOutError:
        demand = trial.failed[0]
        where = f" with {demand.condition.name(design)}" if demand.condition != NOMINAL else ""
        if demand.above_db:
            floor = f"has an error floor{where}: {demand.above_db:g} dB above the target SNR its BER is"
            return self._refusal(
                design, trial.failed, f"the best design found {floor} {trial.floors[demand].design.ber:.1e}"
            )
        row = trial.losses[demand]
        finding = f"the best design found {row.words()}{where}"
        if row.outcome == "open":
            finding += f", which is too near the budget to tell after {row.bits:.1e} bits"
            if drops := self.simulator.under(demand.condition).drops(FIRST_STREAM):
                finding += f" in {drops:,} drops; more drops would narrow the interval"
        return self._refusal(design, trial.failed, finding, row.outcome == "over")

    def _traceback_losses_db(self, design: Design) -> dict[int, float]:
        if not design.code.has_trellis:
            return {}
        length, given = design.code.constraint_length + 1, design.decoder.traceback
        depths = sorted({min(length * factor, max(design.steps, 8)) for factor in _TRACEBACK_FACTORS} | {given})
        depths = depths if "decoder.traceback" in self.proposer.free else [given]
        receivers = {
            depth: Receiver(changed(design, {"decoder.traceback": depth})) for depth in [design.steps, *depths]
        }
        # With a spread the errors are the weakest users', and at their low SNR a short traceback costs most.
        simulator = self.simulator.under(next(iter(self.proposer.watched)).condition, families=True)
        crossings = Crossings(
            simulator, [reference(design), *receivers.values()], self.bits / 16, Stream.SELECTION, "Tracebacks"
        )
        losses = {depth: crossings.loss(receivers[depth], receivers[design.steps]).loss_db for depth in depths}
        if all(loss_db is None for loss_db in losses.values()):
            return {}  # the detector has an error floor of its own, which hides what the depths do
        return {depth: _FLOOR_DB if loss_db is None else max(loss_db, 0.0) for depth, loss_db in losses.items()}

    def _start(self, design: Design) -> Start:
        """Refuses a solver that is over the budget even in floating point."""
        algorithms = self.proposer.algorithms(design)
        least_db, best = algorithms[0]
        if least_db > 1.5 * self.budget + 0.05:  # by the proxy, which refuses nothing by itself
            for air in dict.fromkeys(demand.condition.on_the_air for demand in self.proposer.watched):
                if self._measured(Receiver(best, bit_true=False), air, "The algorithm's loss", 0).outcome == "over":
                    raise self._refusal(best, [Demand(air, self.budget)], "")
        objective(roomy := self.proposer.roomy(best))  # refuses a rate or a size that its circuit cannot have
        return Start(roomy, [each for loss, each in algorithms[1:] if loss <= self.budget])

    def survey(self) -> None:
        """Search coarsely with every solver that is not hopeless."""
        starts = []
        for algorithm in contenders(self.design):
            try:
                starts.append(self._start(with_solver(self.design, algorithm)))
            except (RuledOutError, InputError) as error:
                self.dropped[algorithm] = error
        if not starts:
            raise next(iter(self.dropped.values()))
        tracebacks = self.proposer.traceback_losses_db
        tracebacks |= self._traceback_losses_db(starts[0].design)
        best = self.proposer.survey(starts, self._limits())
        if not tracebacks:  # the start's ranges come from a few frames, and bad drops may overflow them
            tracebacks |= self._traceback_losses_db(best)

    def outcome(self, algorithm: str, chosen: Design) -> SolverOutcome:
        """What became of one solver, once `chosen` has been confirmed."""
        if algorithm == chosen.detector.algorithm:
            return SolverOutcome.within(chosen, confirmed=True)
        if error := self.dropped.get(algorithm):
            if isinstance(error, RuledOutError):
                return SolverOutcome.dropped(algorithm, error.finding, confirmed=True)
            return SolverOutcome.dropped(algorithm, str(error), confirmed=False)  # no circuit has its rate or size
        design, over_db = self.proposer.best_of(algorithm)
        if not over_db:
            found = SolverOutcome.within(design, confirmed=False)
            if objective(design) < objective(chosen):
                return replace(found, finding=f"{found.finding}, but too near the budget to be confirmed")
            return found
        demand = max(over_db, key=lambda each: over_db[each] / each.limit_db)
        fault = "has an error floor" if demand.above_db else f"loses about {over_db[demand]:.2f} dB"
        finding = f"by the search's estimate, its best design {fault} with {demand.condition.name(design)}"
        return SolverOutcome.dropped(algorithm, finding, confirmed=False)

    def _hardest(self, candidate: Candidate) -> Demand:
        predicted = dict(zip(self.proposer.watched, candidate.losses_db, strict=True))
        corners = [demand for demand in predicted if not (demand.is_margin or demand.above_db)]
        return max(corners, key=lambda demand: predicted[demand] + self._aims[demand].bias_db)

    def _learn(
        self, design: Design, losses: dict[Demand, ConditionLoss], failed: Sequence[Demand], share: float
    ) -> None:
        for demand, proxy_db in self.proposer.predicted(design).items():
            if (row := losses.get(demand)) and row.loss_db is not None:
                self._aims[demand].learn(proxy_db, row.loss_db, row.error_db, row.bits / self.bits)
            if demand in failed:
                self._aims[demand].tighten(proxy_db, share if row and row.loss_db is not None else max(share, 0.25))

    def _calibrate(self) -> float:
        """Learn how noisy a confirmation is from a first proposal, and return the cost of that."""
        first = self.proposer.propose(self._limits())
        hardest = self._hardest(first)
        row = self._measured(Receiver(first.design), hardest.condition, "Calibrating the search", -4, -4)
        self._learn(first.design, {hardest: row}, (), 0)
        return first.cost

    def _room_left(self, candidate: Candidate) -> bool:
        """Whether the aim at the hardest corner has turned out to be well too low."""
        hardest = self._hardest(candidate)
        loss_db = self.proposer.predicted(candidate.design)[hardest]
        return self._aims[hardest].db(_ROOM) - loss_db > _WORTH_PROPOSING * self.budget

    def run(self) -> Choice:
        self.survey()
        first_cost = self._calibrate()
        choice: Choice | None = None
        # A design that comes up again goes on with its frames and its shares of the risk.
        tried: dict[Receiver, tuple[Demand, int]] = {}
        for left in reversed(range(_ATTEMPTS)):
            if left or choice:
                candidate, within = self._proposal(first_cost)
            else:  # the last chance goes to the design that loses least
                candidate, within = self.proposer.propose([0.0] * len(self.proposer.watched)), False
            design, receiver = candidate.design, Receiver(candidate.design)
            patient = receiver in tried or not within  # there is nothing better to offer
            if choice and (patient or candidate.cost > (1 - _WORTH_CONFIRMING) * choice.cost):
                break
            if tried:
                self.simulator.expect(RETRY_SIZE, self.bits)
            if receiver not in tried:
                tried[receiver] = self._hardest(candidate), next(self._attempts)
            trial = confirm(self.simulator, design, *tried[receiver], patient)
            if choice and trial.failed:
                break
            unwatched = [demand for demand in trial.failed if demand not in self._aims][:2]
            if trial.failed and patient and not (unwatched and left and self.proposer.free):
                raise self._trial_refusal(design, trial)
            for demand in unwatched:
                self._watch(demand)
            self._learn(design, trial.losses, trial.failed, 0.04 * len(tried))
            if not trial.failed:
                choice = Choice(design, candidate.cost, trial)
                if patient or not self._room_left(candidate):
                    break
        assert choice is not None  # the last attempt is patient, so it has passed or raised
        return choice
