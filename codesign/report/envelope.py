"""The report's card and section on the conditions that a design keeps its budget in."""

from collections.abc import Sequence
from dataclasses import dataclass

from codesign.design.schema import Design, Envelope
from codesign.optimiser.optimize import Confirmation
from codesign.options import Options
from codesign.report import plots
from codesign.report.accuracy import LOSS_COLUMNS, Blocks, ber_words, loss_cells
from codesign.report.style import svg
from codesign.report.tables import Cell, Figure, Section, Table
from codesign.report.verdict import Verdict
from codesign.simulation.ber import BerPoint
from codesign.simulation.conditions import MARGIN_DB, MARGIN_LOSS_DB, corners, envelope_words
from codesign.simulation.floors import FLOOR_SHARE, FLOOR_SHARE_IN_A_CELL, FloorCheck
from codesign.simulation.receivers import envelope_key
from codesign.simulation.sequential import ConditionLoss
from codesign.simulation.stress import Holds, StressResult
from codesign.store.database import open_store

OUTCOMES = {"met": "kept", "over": "not kept", "open": "undecided"}


@dataclass(frozen=True)
class EnvelopeEvidence:
    confirmation: Confirmation | None  # from `optimize`
    stress: StressResult | None


def gather_envelope(design: Design, options: Options) -> EnvelopeEvidence:
    """What the store holds for exactly this design, budget and envelope. Nothing is simulated."""
    key = envelope_key(design)
    with open_store(options) as store:
        return EnvelopeEvidence(
            store.result(key, "confirmation", Confirmation), store.result(key, "stress", StressResult)
        )


def holds_words(design: Design, holds: Holds) -> str:
    if holds.level_db is None:
        return "nowhere: the budget is not shown to hold under the nominal condition"
    (low, high), users = holds.level_db, design.system.users
    parts = [
        f"input level {low:+g} to {high:+g} dB" if low or high else "the nominal level only",
        f"power spread up to {holds.power_spread_db:g} dB" if holds.power_spread_db else "equal powers only",
        f"{holds.min_users} to {users} users" if holds.min_users != users else f"{users} active",
        f"no error floor seen up to {holds.snr_above_db:g} dB above the target SNR"
        if holds.snr_above_db
        else "an error floor just above the target SNR",
    ]
    return f"{', '.join(parts)}; each with the others nominal"


def conditions_table(name: str, title: str, rows: Sequence[ConditionLoss], note: str = "") -> Table:
    """A row that never reaches the target has no loss, and gives the least error rate that was seen."""
    cells = [
        [row.name, *loss_cells(row), f"floor {row.floor_ber:.0e}" if row.floor_ber else OUTCOMES[row.outcome]]
        for row in rows
    ]
    return Table(name, title, ("Condition", *LOSS_COLUMNS, "Verdict"), cells, note)


def floors_table(checks: Sequence[FloorCheck]) -> Table:
    def rate(point: BerPoint) -> str:
        if point.bler_high is None:
            return ber_words(point)
        return f"{point.bler:.1e}" if point.bler else f"below {point.bler_high:.1e}"

    def verdict(check: FloorCheck) -> str:
        return "yes" if not check.passed else "too small to count" if check.design.ber else "none seen"

    rows: list[list[Cell]] = [[each.name, each.above_db, rate(each.design), verdict(each)] for each in checks]
    measure = "BLER" if any(each.design.bler_high is not None for each in checks) else "BER"
    note = (
        'Where no error was seen, "below" gives the 95% bound, and a floor under that bound is not ruled out. Errors '
        f"count as a floor if they exceed {FLOOR_SHARE:.1%} of the target, or {FLOOR_SHARE_IN_A_CELL:.0%} of it where "
        "frames stay in a drop, and are shown to exceed the reference's."
    )
    return Table("floors", "Error floors", ("Condition", "Above target (dB)", measure, "Floor"), rows, note)


def _failure(design: Design, stress: StressResult) -> str:
    """The worst thing that `stress` found inside the envelope."""
    inside = set(corners(design))
    if over := [row for row in stress.rows if row.outcome == "over" and row.condition(design) in inside]:
        worst = max(over, key=lambda row: (row.loss_db is None, row.loss_db))
        return f"Under the condition '{worst.name}' it {worst.words()}."
    floor = next(each for each in stress.floors if not each.passed and each.above_db == design.envelope.snr_above_db)
    return f"Under the condition '{floor.name}' its BER stays at {ber_words(floor.design)} at high SNR."


def envelope_verdict(design: Design, evidence: EnvelopeEvidence) -> Verdict:
    """The top card. It is good only if the budget was shown to hold at every corner of a real envelope."""
    envelope, stress, words = design.envelope, evidence.stress, envelope_words(design)
    if stress and stress.envelope == "over":
        return Verdict("Range", "bad", "Not kept", f"The envelope is {words}. {_failure(design, stress)}")
    if not evidence.confirmation and not (stress and stress.envelope == "met"):
        if stress:
            return Verdict("Range", "open", "Undecided", f"A corner is too near the budget to tell, for {words}.")
        return Verdict("Range", "open", "Not measured", f"Run stress on this design. Its envelope is {words}.")
    ranges = [f"±{envelope.level_db:g} dB" if envelope.level_db else ""]
    ranges.append(f"{envelope.power_spread_db:g} dB spread" if envelope.power_spread_db else "")
    headline = ", ".join(filter(None, ranges)) or "One level only"
    narrowed = not envelope.binding and envelope != Envelope()
    detail = f"{'The default envelope was ruled out. ' if narrowed else ''}The budget is kept for {words}."
    return Verdict("Range", "open" if narrowed or not any(ranges) else "good", headline, detail)


def envelope_section(design: Design, evidence: EnvelopeEvidence) -> Section:
    confirmed, stress = evidence.confirmation, evidence.stress
    blocks: Blocks = [
        f"The design's envelope is {envelope_words(design)}. Each loss is against the reference under the same "
        f"condition, and the budget is {design.target.loss_db:g} dB."
    ]
    if stress:
        caption = (
            "Loss when one quantity moves and the others stay nominal. Each point was simulated until its interval "
            "was clear of the budget, or for a limited time. The axis is linear below the budget."
        )
        blocks += [
            f"The budget holds for {holds_words(design, stress.holds)}.",
            Figure("stress", caption, svg(plots.stress_plot(stress, design))),
        ]
    if confirmed:
        note = (
            "A corner combines the ends of the envelope's ranges. These were measured on frames that the search never "
            "saw. The upper ends of all the intervals hold together with a confidence of 95%."
        )
        blocks.append(conditions_table("corners", "The corners of the envelope", confirmed.conditions, note))
    if confirmed and confirmed.margins:
        limit_db = design.target.loss_db + MARGIN_LOSS_DB
        title = f"{MARGIN_DB:g} dB beyond the envelope, against a limit of {limit_db:g} dB"
        note = "The budget does not apply here. This limit only makes sure that the design degrades gently."
        blocks.append(conditions_table("margins", title, confirmed.margins, note))
    if stress:
        note = (
            "Each verdict is against the budget. A condition with much room to spare is measured only roughly, so "
            "its loss can be negative, or differ from another run's within their intervals."
        )
        table = conditions_table("stress", "Loss under each condition", stress.rows, note)
        blocks += [table, floors_table(stress.floors)]
    else:
        blocks.append("The stress command measures how far beyond the envelope the budget holds.")
    return Section("Range", blocks)
