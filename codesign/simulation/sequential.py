"""Is a loss within its limit? Simulate until the answer is known, doubling the bits from one look to the next.

Looking repeatedly at one growing sample would make a fixed interval wrong too often. So each look at each condition
has its own share of a stated risk, and its interval is as wide as that share needs. The shares add up to less than
the risk, so all the intervals hold together, wherever the simulation stops (Jennison and Turnbull's repeated
confidence intervals, with Bonferroni's bound).
"""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field
from typing import Literal, NamedTuple

from codesign.assembly.family import found_ber, relative_bits
from codesign.design.schema import Design
from codesign.simulation.conditions import Condition
from codesign.simulation.loss import Crossings, FloorError, Loss
from codesign.simulation.receivers import Receiver, reference
from codesign.simulation.simulator import Simulator

FIRST_LOOK = -5  # look n has 2^n times the planned bits
_LEAST_ERRORS = 400  # with fewer, the estimate is too far from normal for a small risk
# In a cell, a look at few drops would overlook the rare one in which a receiver fails. And once each drop has had
# several families, the differences between the drops make most of an interval, so that more bits do not narrow it.
_LEAST_DROPS, _VISITS, _MOST_FAMILIES = 256, 8, 4096
Outcome = Literal["met", "over", "open"]  # "open": the interval still holds the limit


class Question(NamedTuple):
    limit_db: float
    risk: float  # that some upper end is below the true loss; and as much again that some lower end is above it
    last_look: int
    least_look: int = FIRST_LOOK  # go on to this one even if an earlier one would decide


@dataclass(frozen=True)
class ConditionLoss(Loss):
    """The loss under one condition, against the reference under the same one."""

    name: str
    level_db: float
    power_spread_db: float
    users: int  # that are active
    channel: int
    outcome: Outcome
    error_db: float  # the standard error of `loss_db`
    modulation: str = field(default="", kw_only=True)  # of the users that are decoded

    @property
    def loss(self) -> Loss:
        return Loss(**{name: getattr(self, name) for name in Loss.__dataclass_fields__})

    def condition(self, design: Design) -> Condition:
        fewer = self.users if self.users < design.system.users else None
        lower = self.modulation if self.modulation in design.system.modulations[:-1] else None
        return Condition(self.level_db, self.power_spread_db, fewer, self.channel, lower)


def planned_bits(design: Design) -> float:
    """Enough for a standard error of about a twentieth of the budget. Low BERs get fewer errors, for time."""
    ber = design.rough_ber
    errors = 6e4 * (ber / 1e-3) ** 0.35 * min(max(0.1 / design.target.loss_db, 0.25), 4)
    # The optimiser's shortest run is a 32nd of this, and still needs 50 errors.
    return float(max(errors / ber * relative_bits(design), 2000 / found_ber(design)))


def look_share(look: int) -> float:
    """Of a question's risk. The planned look has a third, and the shares halve on both sides of it."""
    return 2.0 ** -abs(look) / 3


def outcome_of(loss: Loss, limit_db: float) -> Outcome:
    if loss.loss_low_db is None or loss.loss_high_db is None or loss.loss_low_db > limit_db:
        return "over"
    return "met" if loss.loss_high_db <= limit_db else "open"


def _losses(
    simulator: Simulator, receiver: Receiver, tails: Mapping[Condition, float], bits: float, stream: int, label: str
) -> dict[Condition, tuple[Loss, float]]:
    """Each with its standard error, under conditions that differ only in level."""
    air = next(iter(tails)).on_the_air
    base = reference(air.applied(receiver.design))
    receivers = {condition: receiver.under(condition) for condition in tails}
    counting = simulator.under(air, families=True)
    if drops := counting.drops(stream):
        least, most = min(drops, _LEAST_DROPS), max(_VISITS * drops, _MOST_FAMILIES)
        whole_frame = counting.link.design.message_bits * receiver.design.system.decoded_users
        bits = min(max(bits, least * counting.link.family_bits), most * counting.link.family.mixes * whole_frame)
    try:
        crossings = Crossings(counting, [base, *receivers.values()], bits, stream, label)
        # A very low target's plan counts on errors that lie in a few drops. Where they do not, it is too short.
        while counting.link.gain > 1 and crossings.counted(base) < _LEAST_ERRORS:
            crossings = Crossings(counting, [base, *receivers.values()], bits := 2 * bits, stream, label)
    except FloorError as error:
        floor = Loss(
            None,
            None,
            None,
            None,
            error.least_ber,
            int(bits),
            simulator.options.seed,
            measure=base.design.target.measure,
        )
        return dict.fromkeys(tails, (floor, 0.0))
    return {
        condition: (crossings.loss(each, base, tails[condition]), crossings.error_db(each, base))
        for condition, each in receivers.items()
    }


def _goes_on(result: ConditionLoss, question: Question, look: int) -> bool:
    if result.outcome == "open":
        return look < question.last_look
    return result.loss_db is not None and look < question.least_look


def looks(
    simulator: Simulator, receiver: Receiver, questions: Mapping[Condition, Question], stream: int, label: str
) -> Iterator[tuple[int, dict[Condition, ConditionLoss]]]:
    """Yield the look's number and all the latest results whenever some are new, until no question is left open.

    The caller may stop at any point. The result store keeps the frames of one look for the next.
    """
    design, results = receiver.design, {}
    waiting, look = list(questions), FIRST_LOOK
    while planned_bits(design) * 2.0**look * found_ber(design) < _LEAST_ERRORS:
        look += 1
    while waiting:
        for air in dict.fromkeys(condition.on_the_air for condition in waiting):
            tails = {each: questions[each].risk * look_share(look) for each in waiting if each.on_the_air == air}
            for each, (loss, error_db) in _losses(
                simulator, receiver, tails, planned_bits(air.applied(design)) * 2.0**look, stream, label
            ).items():
                results[each] = ConditionLoss(
                    **asdict(loss),
                    level_db=each.level_db,
                    power_spread_db=each.power_spread_db,
                    users=each.users or design.system.users,
                    channel=each.channel,
                    modulation=each.modulation or design.system.modulation,
                    name=each.name(design),
                    outcome=outcome_of(loss, questions[each].limit_db),
                    error_db=error_db,
                )
            yield look, {each: results[each] for each in questions if each in results}
        waiting = [each for each in waiting if _goes_on(results[each], questions[each], look)]
        look += 1


def answers(
    simulator: Simulator, receiver: Receiver, questions: Mapping[Condition, Question], stream: int, label: str
) -> dict[Condition, ConditionLoss]:
    """The results once every question is decided or has had its last look."""
    return {key: row for _, rows in looks(simulator, receiver, questions, stream, label) for key, row in rows.items()}
