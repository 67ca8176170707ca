"""The report's sections on word lengths and what they lose."""

from collections.abc import Mapping, Sequence

from codesign.assembly.members import ALL_SIGNALS, signals_of
from codesign.cost.estimate import objective
from codesign.design.keys import changed
from codesign.design.schema import Design
from codesign.optimiser.optimize import Findings
from codesign.report import plots
from codesign.report.evidence import Evidence
from codesign.report.style import svg
from codesign.report.tables import Cell, Figure, Section, Table
from codesign.report.verdict import reference_name
from codesign.simulation.ber import WEIGHTED, BerPoint
from codesign.simulation.floors import FLOOR_STEP_DB
from codesign.simulation.loss import Loss
from codesign.simulation.ranges import SPAN_DB
from codesign.simulation.sweep import ALL, SweepRow

Blocks = list[str | Table | Figure]
LOSS_COLUMNS = ("Loss (dB)|.3f", "95% low|.3f", "95% high|.3f")
BER_COLUMNS = ("SNR (dB)", "Bits", "Errors", "BER|.2e", "95% low|.2e", "95% high|.2e")
BLER_COLUMNS = ("SNR (dB)", "Wrong codewords", "BLER|.2e", "95% low|.2e", "95% high|.2e")
SWEEP_CAPTION = (
    "Loss when one signal takes each width and the others stay as designed, with 95% intervals. "
    "The axis is linear below the budget."
)


def loss_cells(loss: Loss) -> list[Cell]:
    return [loss.loss_db, loss.loss_low_db, loss.loss_high_db]


def ber_cells(point: BerPoint) -> list[Cell]:
    return [point.snr_db, point.bits, point.bit_errors, point.ber, point.ber_low, point.ber_high]


def bler_cells(point: BerPoint) -> list[Cell]:
    return [point.snr_db, point.block_errors, point.bler, point.bler_low, point.bler_high]


def ber_words(point: BerPoint) -> str:
    return f"{point.ber:.1e}" if point.ber else f"below {point.ber_high:.1e}"


def ber_table(curves: Mapping[str, Sequence[BerPoint]], title: str, note: str = "") -> Table:
    rows = [[name, *ber_cells(point)] for name, points in curves.items() for point in points]
    weighted = [point.weighted for points in curves.values() for point in points]
    if not any(weighted):
        return Table("ber", title, ("Receiver", *BER_COLUMNS), rows, note)
    rows = [[*row, "yes" if is_weighted else "no"] for row, is_weighted in zip(rows, weighted, strict=True)]
    return Table("ber", title, ("Receiver", *BER_COLUMNS, "Weighted"), rows, note or WEIGHTED)


def formats_table(design: Design) -> Table:
    signals = (signals_of(design)[name] for name in design.active_signals)
    rows = [(each.stage, each.name, str(design.formats[each.name]), each.meaning) for each in signals]
    return Table("formats", "Formats", ("Stage", "Signal", "Format", "Holds"), rows)


def sweep_table(rows: Sequence[SweepRow], terse: bool = False) -> Table:
    """A `terse` one leaves out the bits, to fit a terminal."""
    order = [*ALL_SIGNALS, ALL]
    cells = [
        [row.signal, row.width, *loss_cells(row), row.floor_ber, None if terse else row.bits, row.format or None]
        for row in sorted(rows, key=lambda row: (order.index(row.signal), row.width))
    ]
    columns = "Signal", "Width", *LOSS_COLUMNS, "Error floor|.1e", "Bits", "Format"
    return Table("sweep", "Loss against width", columns, cells)


def _split(design: Design, findings: Findings) -> Blocks:
    split, floor = findings.split, findings.floor
    parts = {"Algorithm": split.algorithm, "Quantisation": split.quantisation}
    parts |= {"Traceback": split.traceback} if design.code.has_trellis else {}
    rows = [[name, *loss_cells(loss)] for name, loss in (parts | {"Total": findings.loss}).items()]
    note = (
        f"This is the nominal condition. The total is on {findings.loss.bits:,} bits that the search never saw. "
        f"As a check for an error floor, the design was also run {FLOOR_STEP_DB:g} dB above its target SNR, at "
        f"{floor.design.snr_db:g} dB. Its BER there is {ber_words(floor.design)}, "
        "where a floor would keep it near the target."
    )
    return [Table("loss", "Where the loss comes from", ("Source", *LOSS_COLUMNS), rows, note)]


def error_rate_section(design: Design, evidence: Evidence) -> Section:
    blocks: Blocks = [
        "SNR is K over the noise variance. Loss is the extra SNR needed for "
        f"{design.target.words}, against {reference_name(design)}."
    ]
    blocks += evidence.channel_notes
    if evidence.curves:
        caption = f"{design.target.measure} with 95% intervals. An open triangle is an upper bound: no error was seen."
        blocks.append(Figure("ber", caption, svg(plots.ber_plot(evidence.curves, design.target))))
        blocks.append(ber_table(evidence.curves, "BER points"))
        if design.target.bler:
            rows = [[name, *bler_cells(point)] for name, points in evidence.curves.items() for point in points]
            blocks.append(Table("bler", "BLER points", ("Receiver", *BLER_COLUMNS), rows))
    if "bit-true" not in evidence.curves:
        blocks.append("No BER curve has been simulated for this design; the ber command adds one.")
    return Section("Error rate", blocks + (_split(design, evidence.findings) if evidence.findings else []))


def _optimised(design: Design, findings: Findings) -> Blocks:
    cost, kind = objective(design), design.optimize.objective
    rows: list[list[Cell]] = []
    for found in findings.sensitivities:
        stored = design.formats[found.signal]
        saving = cost - objective(changed(design, {f"formats.{found.signal}": stored.with_width(stored.width - 1)}))
        rows.append([found.signal, stored.width, *loss_cells(found.extra_loss), round(saving), saving / cost])
    columns = ("Signal", "Width", "Extra loss (dB)|.3f", *LOSS_COLUMNS[1:], f"Saves ({kind})", "Share|.1%")
    note = (
        f"The condition is: {findings.hardest}. Savings are estimates. "
        "No loss is given where one bit less leaves an error floor above the target."
    )
    blocks: Blocks = [Table("sensitivity", "What one bit less would do", columns, rows, note)]
    # The comparison holds for the budget, the folding and the objective that the optimiser had.
    baselines = {"Your settings": findings.uniform, "The optimiser's settings": findings.tuned_uniform}
    if abs(findings.cost - cost) <= 1e-9 * cost and findings.budget_db == design.target.loss_db:
        rows = [
            [name, found.width, *loss_cells(found.loss), round(found.cost), cost / found.cost - 1]
            for name, found in baselines.items()
            if found and found.cost >= 1
        ]
        columns = ("One width, with", "Width", *LOSS_COLUMNS, f"Estimated {kind}", "This design|+.0%")
        note = (
            "These baselines give every signal the same width, and differ in the other settings, such as the gain "
            f"and the iterations. Each keeps the budget for {findings.envelope}. The loss is that of its worst corner."
        )
        if rows:
            blocks.append(Table("uniform", "The narrowest single width that keeps the budget", columns, rows, note))
    return blocks


def solver_sections(evidence: Evidence) -> list[Section]:
    if not evidence.findings or len(solvers := evidence.findings.solvers) < 2:
        return []
    rows: list[list[Cell]] = [
        [
            each.algorithm,
            "yes" if each.meets_budget else "no",
            "yes" if each.confirmed else "no",
            each.area,
            each.finding,
        ]
        for each in solvers
    ]
    columns = ("Solver", "Meets the budget", "Shown by decoded bits", "Estimated area", "Finding")
    note = (
        "sor approaches the solution step by step, and mmse inverts W exactly. The optimiser searched the word lengths "
        "of each, and went on with the cheapest design that it could confirm. An area is that of all the stages, in "
        "LUT equivalents."
    )
    return [Section("The choice of solver", [Table("solvers", "What each solver would take", columns, rows, note)])]


def range_sections(design: Design, evidence: Evidence) -> list[Section]:
    if not evidence.findings:
        return []
    caption = (
        f"Each signal's magnitudes within {SPAN_DB:g} dB of the target SNR and over the envelope's levels, before any "
        "clipping. The band is its format, from one step to full scale."
    )
    harmless = (
        "Much saturation is not a fault in itself, and the measured loss includes all of it. A saturated llr is "
        "already certain enough, and a saturated gain only caps the weight of the strongest users. A saturated "
        "residual or reciprocal only shortens a step of SOR, which later steps make up for. It is in the other "
        "signals that saturation must be rare."
    )
    figure = Figure("ranges", caption, svg(plots.ranges_plot(evidence.findings.ranges, design)))
    return [Section("How large the signals get", [figure, harmless])]


def sensitivity_section(design: Design, evidence: Evidence) -> Section:
    blocks = _optimised(design, evidence.findings) if evidence.findings else []
    if evidence.sweep:
        blocks += [
            Figure("sweep", SWEEP_CAPTION, svg(plots.sweep_plot(evidence.sweep, design))),
            sweep_table(evidence.sweep),
        ]
    return Section("Sensitivity", blocks or ["Nothing has been measured for this design; sweep or optimize adds it."])
