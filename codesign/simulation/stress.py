"""A design's loss against each condition of a real radio, and the range over which its budget holds."""

import math
import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import takewhile

from codesign.design.schema import Design, DesignOfResult
from codesign.options import DEFAULT, Options
from codesign.progress import STRESS_SIZE
from codesign.shown import Plotted
from codesign.simulation.cell_check import CellCheck, measure_cell
from codesign.simulation.conditions import NOMINAL, Condition, corners
from codesign.simulation.floors import FloorCheck, check_floors
from codesign.simulation.loss import locate
from codesign.simulation.receivers import Receiver, envelope_key, reference
from codesign.simulation.sequential import ConditionLoss, Outcome, Question, answers, planned_bits
from codesign.simulation.simulator import Simulator
from codesign.simulation.statistics import TAIL

_LEVEL_STEP_DB, _LEVELS_PAST_DB = 1.5, 9.0
_SPREADS_DB = (3.0, 6.0, 9.0, 12.0, 18.0, 24.0)
_LAST_LOOK_INSIDE, _LAST_LOOK_OUTSIDE = 2, -3  # a doubt inside the envelope is worth more bits


@dataclass(frozen=True)
class StressRow(ConditionLoss):
    varies: str  # "level_db", "power_spread_db", "users" or "channel" alone; "corner" for several; "" for none


@dataclass(frozen=True)
class Holds:
    """How far each quantity can move, while the others stay nominal, with the loss shown to be within the budget.

    All are None if the budget is not shown to hold under the nominal condition.
    """

    level_db: tuple[float, float] | None
    power_spread_db: float | None
    min_users: int | None
    snr_above_db: float | None  # with no error floor


@dataclass(frozen=True)
class StressResult(Plotted):
    holds: Holds
    envelope: Outcome  # at all the corners of the design's envelope, combined ones included
    rows: list[StressRow]
    floors: list[FloorCheck]  # under the nominal condition at rising SNRs, then at the top SNR of each corner
    notes: list[str]
    seconds: float
    design: DesignOfResult = None
    cell: CellCheck | None = None  # in the urban macro cell; None only in what an earlier release stored


def _rays(design: Design) -> dict[str, list[Condition]]:
    """The conditions to try, from the nominal one outwards in each direction."""
    envelope, users = design.envelope, design.system.users
    steps = math.ceil((max(envelope.level_db, 3) + _LEVELS_PAST_DB) / _LEVEL_STEP_DB)
    levels = sorted({_LEVEL_STEP_DB * step for step in range(1, steps + 1)} | {envelope.level_db} - {0})
    spreads = sorted({*_SPREADS_DB, envelope.power_spread_db, min(envelope.power_spread_db + 6, 40.0)} - {0})
    counts = sorted({users // 2, users // 4, 1, envelope.min_users} - {0, users}, reverse=True)
    return {
        "down": [Condition(-level) for level in levels],
        "up": [Condition(level) for level in levels],
        "power_spread_db": [Condition(power_spread_db=spread) for spread in spreads],
        "users": [Condition(users=count) for count in counts],
        "channel": [Condition(channel=1 + index) for index in range(len(envelope.channels))],
    }


def _inside(condition: Condition, design: Design) -> bool:
    envelope = design.envelope
    return (
        abs(condition.level_db) <= envelope.level_db
        and condition.power_spread_db <= envelope.power_spread_db
        and (condition.users or design.system.users) >= envelope.min_users
    )


def _varies(condition: Condition) -> str:
    moved = [name for name, value in asdict(condition).items() if value]
    return "corner" if len(moved) > 1 else "".join(moved)


def _holds(design: Design, rows: Mapping[Condition, ConditionLoss], rising: Sequence[FloorCheck]) -> Holds:
    """A range ends before the first point that is not shown to hold, so its risk is that of a single point."""
    if rows[NOMINAL].outcome != "met":
        return Holds(None, None, None, None)
    last = {
        name: [NOMINAL, *takewhile(lambda each: rows[each].outcome == "met", ray)][-1]
        for name, ray in _rays(design).items()
    }
    return Holds(
        (last["down"].level_db, last["up"].level_db),
        last["power_spread_db"].power_spread_db,
        last["users"].users or design.system.users,
        max((check.above_db for check in takewhile(lambda check: check.passed, rising)), default=0.0),
    )


def measure_range(
    simulator: Simulator, design: Design, confirmed: Iterable[ConditionLoss] = (), floors: Sequence[FloorCheck] = ()
) -> StressResult:
    """The work of `stress`. Corners that are already `confirmed`, and their `floors`, are not measured again."""
    started, receiver, top_db = time.perf_counter(), Receiver(design), design.envelope.snr_above_db
    rows = {row.condition(design): row for row in confirmed}
    wanted = dict.fromkeys([NOMINAL, *(each for ray in _rays(design).values() for each in ray), *corners(design)])
    questions = {
        each: Question(design.target.loss_db, TAIL, _LAST_LOOK_INSIDE if _inside(each, design) else _LAST_LOOK_OUTSIDE)
        for each in wanted
        if each not in rows
    }
    notes = simulator.notes()  # a channel file that cannot be read fails now
    locate(simulator.under(NOMINAL, families=True), reference(design))  # and so does a target that nothing reaches
    rows |= answers(simulator, receiver, questions, 0, "Stress")
    steps_db = sorted({5.0, 15.0, max(top_db, 25.0) + 10, top_db or 25.0})
    rising = list(check_floors(simulator, design, [(rows[NOMINAL], each) for each in steps_db], 0).values())
    at_corners = [rows[each] for each in corners(design)]
    if top_db and not floors:
        floors = list(check_floors(simulator, design, [(row, top_db) for row in at_corners], 0).values())
    outcomes = {row.outcome for row in at_corners} | {"over" for check in floors if not check.passed}
    cell = measure_cell(simulator, design)
    result = StressResult(
        _holds(design, rows, rising),
        "over" if "over" in outcomes else "open" if "open" in outcomes else "met",
        [StressRow(**asdict(rows[each]), varies=_varies(each)) for each in wanted],
        [*rising, *(check for check in floors if check.name != NOMINAL.name(design))],
        notes,
        time.perf_counter() - started,
        cell=cell,
    )
    simulator.store.set_result(envelope_key(design), "stress", StressResult, result)
    return replace(result, design=design)


def stress(design: Design, *, options: Options = DEFAULT) -> StressResult:
    """Measure a design's loss against the input level, the spread of the users' powers and the number of users.

    Each goes well past the design's envelope, and so does a search for an error floor at high SNR. The envelope's
    corners and further channels are measured too. Each loss is against the reference under the same condition.
    Last, the design is tried in the urban macro cell, whatever its envelope.

    Args:
        design: Any design. It need not come from `optimize`.
        options: The seed, the threads, the result store and a progress callback.

    Returns:
        A result whose `holds` gives the range of each quantity over which `target.loss_db` is shown to hold, whose
        `envelope` says whether it is "met" at every corner, "over" at one or still "open", and whose `rows` hold
        each condition with its loss in dB. Its `cell` holds block error rates beside those of exact MMSE.

    Raises:
        InputError: A channel file cannot be used.
        TargetError: The reference receiver never reaches the target BER.

    Example:
        >>> import codesign
        >>> system = {"antennas": 16, "users": 2, "modulation": "qpsk"}
        >>> design = codesign.load_design(overrides={"system": system, "target": {"ber": 0.02, "loss_db": 1}})
        >>> low, high = codesign.stress(design).holds.level_db
        >>> low <= -3 and high >= 3
        True
    """
    with Simulator(design, options) as simulator:
        simulator.expect(STRESS_SIZE, planned_bits(design))
        return measure_range(simulator, design)
