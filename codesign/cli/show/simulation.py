"""The results of simulations, as people read them in a terminal."""

import textwrap
from pathlib import Path

from codesign.cli.show.text import choices, lines, table
from codesign.design.schema import Design
from codesign.optimiser.optimize import OptimizeResult
from codesign.report.accuracy import BER_COLUMNS, BLER_COLUMNS, ber_cells, bler_cells, formats_table, sweep_table
from codesign.report.cell import cell_table, cell_verdict
from codesign.report.envelope import OUTCOMES, conditions_table, floors_table, holds_words
from codesign.report.tables import Table
from codesign.simulation.ber import BerResult
from codesign.simulation.conditions import envelope_words
from codesign.simulation.stress import StressResult
from codesign.simulation.sweep import SweepResult


def ber(result: BerResult, files: list[Path]) -> None:
    lines(result.notes)
    print(f"BER of the {result.receiver} receiver, in {result.seconds:.1f} s\n")
    table(Table("ber", "", BER_COLUMNS, [ber_cells(point) for point in result.points]))
    if result.points[0].block_errors is not None:
        print()
        table(Table("bler", "", BLER_COLUMNS, [bler_cells(point) for point in result.points]))
    if not all(point.ber for point in result.points):
        print("\nWhere no error was seen, only the upper bound is known.")
    for point in result.points:
        if point.node_limit_hits:
            print(
                f"At {point.snr_db:g} dB detector.ml_nodes cut "
                f"{point.node_limit_hits:,} searches short: that is not exact ML."
            )
    if result.reference:
        print("\nBER of the floating-point reference, on the same frames\n")
        table(Table("ber", "", BER_COLUMNS, [ber_cells(point) for point in result.reference]))
    if files:
        print(f"\nWrote {' and '.join(map(str, files))}.")


def sweep(result: SweepResult, files: list[Path]) -> None:
    lines(result.notes)
    table(sweep_table(result.rows, terse=True))
    if not result.best_point:
        print("\nEach signal keeps its range, so a narrow one may do better with --best-point, or in optimize.")
    print(f"\nThe design as it stands {result.design_loss.words()}.")
    print(f"{result.evaluated_bits:,} bits in {result.seconds:.1f} s. Wrote {' and '.join(map(str, files))}.")


def optimised(result: OptimizeResult) -> None:
    design, findings = result.design, result.findings
    lines(result.notes)
    formats = formats_table(design)
    table(Table("formats", "", formats.columns[:3], [row[:3] for row in formats.rows]))
    print()
    for solver in result.solvers if len(result.solvers) > 1 else ():
        _labelled("Solver", str(solver))
    print(f"Choices   {choices(design)}")
    worst = max(result.conditions, key=lambda row: row.loss_db or 0)
    print(f"Loss      {worst} at {design.target.words}; the budget is {design.target.loss_db:g} dB")
    if len(result.conditions) > 1:
        print(f"          That is the worst of {len(result.conditions)} conditions: {worst.name}")
        print(f"Nominal   {findings.loss}")
    print(f"Envelope  {envelope_words(design)}")
    print(f"Cost      estimated {findings.objective} {result.cost:,.0f}")
    for uniform, whose in ((findings.uniform, "given"), (findings.tuned_uniform, "best")):
        if uniform:
            others = f"the {whose} gain and other settings"
            print(f"Baseline  {uniform.cost:,.0f} with {uniform.width} bits everywhere, and {others}")


def _labelled(label: str, text: str) -> None:
    print(textwrap.fill(text, 110, initial_indent=f"{label:10}", subsequent_indent=" " * 10))


def holds(design: Design, result: StressResult) -> None:
    _labelled("Holds", holds_words(design, result.holds))
    if result.cell:
        verdict = cell_verdict(design, result.cell)
        _labelled(verdict.question, f"{verdict.headline}. {verdict.detail}")


def stressed(design: Design, result: StressResult) -> None:
    lines(result.notes)
    table(conditions_table("stress", "", result.rows))
    print()
    table(floors_table(result.floors))
    if result.cell:
        print("\nIn the urban macro cell\n")
        table(cell_table(result.cell))
    print(f"\nBudget    {design.target.loss_db:g} dB at {design.target.words}")
    print(f"Envelope  {envelope_words(design)}: {OUTCOMES[result.envelope]}")
    holds(design, result)
