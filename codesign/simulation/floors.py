"""Error floors: whether a design's BER goes on falling above its target SNR."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain

from codesign.assembly.family import relative_bits, rough_bler
from codesign.assembly.link import Link
from codesign.design.schema import Design
from codesign.simulation.ber import BerPoint, measure
from codesign.simulation.conditions import Condition
from codesign.simulation.receivers import Point, Receiver, reference
from codesign.simulation.sequential import ConditionLoss, planned_bits
from codesign.simulation.simulator import Simulator

FLOOR_STEP_DB = 2.0  # the nominal condition is always checked this far above the target SNR
FLOOR_SHARE = 1e-3  # of the target BER: anything less is no floor
# In a cell some drop is always too hard for a given word length, so a floor of this share of the target is no fault.
FLOOR_SHARE_IN_A_CELL = 0.02
_FRAMES_IN_A_CELL = 2048
_GROWTH = 0.15  # dB by which the loss may grow for each dB above the target SNR
_NEAR_DB = 5.0  # this near the target the reference has errors, even if a short run sees none


@dataclass(frozen=True)
class FloorCheck:
    """It passes if the BER is negligible, or if the loss is not shown to have grown by more than is allowed."""

    passed: bool
    design: BerPoint
    reference: BerPoint  # at an SNR that is lower by the allowed loss
    name: str = "nominal"  # of the condition
    above_db: float = FLOOR_STEP_DB


def allowed_loss_db(design: Design, above_db: float) -> float:
    return design.target.loss_db + _GROWTH * above_db


def _is_negligible(point: BerPoint, link: Link) -> bool:
    target = link.design.target
    if link.is_held:
        return ((point.bler if target.bler else point.ber) or 0) <= FLOOR_SHARE_IN_A_CELL * target.rate
    return (point.ber or 0) <= FLOOR_SHARE * link.design.rough_ber


def check_floors(
    simulator: Simulator, design: Design, wanted: Iterable[tuple[ConditionLoss, float]], stream: int
) -> dict[tuple[Condition, float], FloorCheck]:
    """Check under the condition of each row, so many dB above the SNR at which the reference reaches the target.

    A row that never reaches the target is left out. Checks on the same link share their frames.
    """
    links: dict[Condition, dict[tuple[Condition, float], tuple[Point, Point]]] = {}
    reached_db: dict[Condition, float] = {}
    for row, above_db in wanted:
        if row.snr_db is not None and row.loss_db is not None:
            air = (condition := row.condition(design)).on_the_air
            snr_db = reached_db.setdefault(air, row.snr_db - row.loss_db) + above_db
            links.setdefault(air, {})[condition, above_db] = (
                (Receiver(design).under(condition), round(snr_db + design.target.loss_db, 2)),
                (reference(air.applied(design)), round(snr_db - allowed_loss_db(design, above_db), 2)),
            )
    # A floor comes from rare channels, and mixes of frames draw no new ones, so these frames are not mixed.
    checks, ordinary_bits = {}, planned_bits(design) / relative_bits(design)
    floor_bler = FLOOR_SHARE_IN_A_CELL * rough_bler(design)
    for air, pairs in links.items():
        # A bit takes longer to simulate with fewer users, and they are the least likely to have a floor.
        bits = ordinary_bits / 16 * max((air.users or design.system.users) / design.system.users, 0.25)
        label, counting = "Looking for an error floor", simulator.on(simulator.under(air).link.for_floors(floor_bler))
        if drops := counting.drops(stream):  # a floor is a property of a drop, so one frame in each shows it
            bits = min(bits, max(drops, _FRAMES_IN_A_CELL) * counting.link.family_bits)
        results = measure(counting, chain(*pairs.values()), bits, stream=stream, label=label)
        for (condition, above_db), pair in pairs.items():
            own, base = (results[point] for point in pair)
            allowed = base.ber or (base.ber_high if above_db < _NEAR_DB else 0)
            passed = _is_negligible(own, counting.link) or own.ber_low <= allowed
            checks[condition, above_db] = FloorCheck(passed, own, base, condition.name(design), above_db)
    return checks
