"""Results as people read them in a terminal."""

from pathlib import Path

from rich import box
from rich.console import Console
from rich.table import Table as Grid
from rich.text import Text

from codesign.design.schema import Design
from codesign.explore.ber import BerResult
from codesign.explore.optimize import OptimizeResult
from codesign.explore.sweep import SweepResult
from codesign.hls.emit import EmitResult
from codesign.hls.synth import SynthResult
from codesign.hls.verify import Verification
from codesign.report.accuracy import BER_COLUMNS, ber_cells, formats_table, sweep_table
from codesign.report.design_report import ReportResult
from codesign.report.tables import Table
from codesign.report.verdict import RESOURCE_NAMES


def table(content: Table) -> None:
    grid = Grid(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    cells = content.cells
    used = [index for index in range(len(content.columns)) if any(row[index] for row in cells)]
    for index in used:
        grid.add_column(
            Text(content.headings[index]), justify="right" if content.numeric[index] else "left", overflow="fold"
        )
    for row in cells:
        grid.add_row(*(Text(row[index]) for index in used))
    Console().print(grid)


def lines(texts: list[str], prefix: str = "") -> None:
    for text in texts:
        print(prefix + text)


def ber(result: BerResult) -> None:
    lines(result.notes)
    print(f"BER of the {result.receiver} receiver, in {result.seconds:.1f} s\n")
    table(Table("ber", "", BER_COLUMNS, [ber_cells(point) for point in result.points]))
    if not all(point.ber for point in result.points):
        print("\nWhere no error was seen, only the upper bound is known.")
    for point in result.points:
        if point.node_limit_hits:
            print(
                f"At {point.snr_db:g} dB detector.ml_nodes cut "
                f"{point.node_limit_hits:,} searches short: that is not exact ML."
            )


def sweep(result: SweepResult, files: list[Path]) -> None:
    lines(result.notes)
    table(sweep_table(result.rows))
    print(f"\nThe design as it stands {result.design_loss.words()}.")
    print(f"{result.evaluated_bits:,} bits in {result.seconds:.1f} s. Wrote {' and '.join(map(str, files))}.")


def _choices(design: Design) -> str:
    detector = design.detector
    return (
        f"{detector.iterations} iterations, omega {detector.omega:g}, {detector.start} start, input gain "
        f"{design.input.gain:g}, traceback {design.decoder.traceback}, {design.hardware.multipliers} multipliers"
    )


def _system(design: Design) -> str:
    system = design.system
    return f"{system.antennas}x{system.users} {system.modulation}, rate {design.code.rate}, {_choices(design)}"


def emitted(design: Design, result: EmitResult) -> None:
    print(_system(design))
    lines(result.warnings, "Warning: ")
    print(f"Wrote {len(result.files)} files to {result.folder}; see its README.md.")


def optimised(result: OptimizeResult) -> None:
    design, findings = result.design, result.findings
    lines(result.notes)
    formats = formats_table(design)
    table(Table("formats", "", formats.columns[:3], [row[:3] for row in formats.rows]))
    print(f"\nChoices   {_choices(design)}")
    print(f"Loss      {findings.loss} at BER {design.target.ber:g}; the budget is {design.target.loss_db:g} dB")
    print(f"Cost      estimated {findings.objective} {result.cost:,.0f}")
    for uniform, choices in ((findings.uniform, "as given"), (findings.tuned_uniform, "as chosen above")):
        if uniform:
            print(f"Against   {uniform.cost:,.0f} with {uniform.width} bits throughout, and the algorithm {choices}")


def verification(result: Verification, brief: bool = False) -> None:
    counts = f"{result.mismatches:,} mismatches in {result.compared:,} output values"
    if result.taps_compared:
        counts += f", and {result.tap_mismatches:,} in {result.taps_compared:,} internal values"
    outcome = counts if result.compared else "no output could be compared"
    print(f"{'Verified ' if result.passed else 'FAILED   '} {outcome} ({result.source})")
    if result.first_mismatch:
        print(f"First     {result.first_mismatch}")
    lines(result.problems, "Problem   ")
    if result.edited:
        print(f"Edited    {', '.join(result.edited)}")
    if result.passed and not brief:
        print(
            "Reached   overflows of "
            f"{', '.join(f'{name} {n:,}' for name, n in result.reached.items() if ' ' not in name)}"
        )
        print(f"          {', '.join(f'{n:,} {name}' for name, n in result.reached.items() if ' ' in name)}")


def report(result: ReportResult) -> None:
    print(_system(result.design))
    lines([f"{verdict.topic}: {verdict.headline}. {verdict.detail}" for verdict in result.verdicts])
    if synthesis := result.synthesis:
        used = ", ".join(f"{getattr(synthesis, kind):,} {name}" for kind, name in RESOURCE_NAMES.items())
        print(f"Vitis's csynth of {synthesis.top}: {used}.")
    lines(result.warnings, "Warning: ")
    print(f"Wrote {result.files[0]}, with Markdown, JSON, CSV and LaTeX beside it.")


def synth(result: SynthResult) -> None:
    if synthesis := result.synthesis:
        used = ", ".join(f"{getattr(synthesis, kind):,} {name}" for kind, name in RESOURCE_NAMES.items())
        print(f"Vitis's csynth of {synthesis.top}: {used}; estimated period {synthesis.estimated_clock_ns} ns.")
        lines(
            ["the clock"] * synthesis.missed_clock + [f"II=1 in {loop}" for loop in synthesis.missed_ii], "Missed    "
        )
    if result.cosim:
        verification(result.cosim, brief=True)
    lines(result.problems, "Problem   ")
    print(f"The log is {result.log}.")
