"""The report's card on loss. The budget is about the worst corner of the envelope, so that is what it leads with."""

from collections.abc import Sequence

from codesign.assembly.link import OPTIMISTIC
from codesign.channels.file.reader import POWER_CONTROLLED
from codesign.design.schema import Design
from codesign.report.envelope import EnvelopeEvidence
from codesign.report.evidence import Evidence
from codesign.report.verdict import Status, Verdict, reference_name
from codesign.simulation.conditions import NOMINAL, corners
from codesign.simulation.loss import Loss
from codesign.simulation.sequential import ConditionLoss, Outcome, outcome_of

_JUDGEMENTS: dict[Outcome, tuple[Status, str]] = {
    "over": ("bad", "Over the budget of {:g} dB."),
    "open": ("open", "Too near the budget of {:g} dB to tell."),
    "met": ("good", "Within the budget of {:g} dB."),
}


def _corner_losses(design: Design, envelope: EnvelopeEvidence) -> Sequence[ConditionLoss]:
    """The optimiser's confirmation, unless `stress` has shown a corner to be over the budget."""
    inside = {NOMINAL, *corners(design)}
    stressed = [row for row in envelope.stress.rows if row.condition(design) in inside] if envelope.stress else []
    is_refuted = any(row.outcome == "over" for row in stressed)
    return envelope.confirmation.conditions if envelope.confirmation and not is_refuted else stressed


def loss_verdict(design: Design, evidence: Evidence, envelope: EnvelopeEvidence) -> Verdict:
    budget, nominal, rows = design.target.loss_db, evidence.loss, _corner_losses(design, envelope)
    if nominal and (not design.has_envelope or outcome_of(nominal, budget) == "over"):
        rows = [row for row in rows if design.has_envelope and row.outcome == "over"]
    losses: list[Loss] = [*rows] or ([nominal] if nominal else [])
    if not losses:
        return Verdict("Loss", "open", "Not measured", "Run stress or optimize on this design.")
    outcomes = {outcome_of(each, budget) for each in losses}
    status, judgement = next(_JUDGEMENTS[each] for each in _JUDGEMENTS if each in outcomes)
    worst = max(losses, key=lambda each: (outcome_of(each, budget) == "over", each.loss_db is None, each.loss_db or 0))
    sentences = [judgement.format(budget)]
    if design.has_envelope and isinstance(worst, ConditionLoss):
        sentences.append(f"The worst condition is: {worst.name}.")
        if nominal and nominal.loss_db is not None and worst.condition(design) != NOMINAL:
            sentences.append(f"The nominal loss is {nominal.loss_db:.3f} dB, at an SNR of {nominal.snr_db:.1f} dB.")
    elif design.has_envelope:
        status = "open" if status == "good" else status
        sentences.append("This is the nominal condition alone; run stress to find the worst.")
    if worst.loss_db is None:
        detail = f"The {worst.measure} stays at {worst.floor_ber:.1e} or more, above the target."
        return Verdict("Loss", "bad", "Error floor", " ".join([detail, *sentences[1:]]))
    interval = f"{worst.loss_low_db:.3f} to {worst.loss_high_db:.3f} dB"
    sentences.insert(1, f"95% interval {interval}, at {design.target.words} against {reference_name(design)}.")
    if OPTIMISTIC in evidence.channel_notes:
        sentences.append("It is optimistic, since the users change with every channel.")
    if POWER_CONTROLLED in evidence.channel_notes:
        sentences.append("It assumes power control, which has evened out the file's users.")
    return Verdict("Loss", status, f"{worst.loss_db:.3f} dB", " ".join(sentences))
