"""A design's report: what it costs, whether it fits, how fast it is, and how sure we are."""

import os
import platform
from dataclasses import dataclass, replace
from datetime import date
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

from codesign._version import __version__
from codesign.assembly.circuit import describe
from codesign.assembly.link import Link
from codesign.assembly.members import codec, whole_top
from codesign.backends.hls.vitis_reports import Synthesis, read_synthesis
from codesign.backends.vivado_reports import Implemented, read_implemented
from codesign.channels import CHANNELS
from codesign.cost.estimate import Estimate, estimate
from codesign.design.keys import values
from codesign.design.schema import Design
from codesign.design_file.write import design_text
from codesign.errors import InputError
from codesign.io.folders import OutputFolder
from codesign.model.datapath import MODEL_VERSION
from codesign.options import DEFAULT, Options
from codesign.report import accuracy, resources
from codesign.report.cell import cell_section, cell_verdict
from codesign.report.checks import holds_design
from codesign.report.comparison import Side, comparison_table
from codesign.report.complexity import Multiplications, complexity_section, multiplications
from codesign.report.envelope import EnvelopeEvidence, envelope_section, envelope_verdict, gather_envelope
from codesign.report.evidence import Evidence, gather
from codesign.report.loss import loss_verdict
from codesign.report.rtl import rtl_sections
from codesign.report.serialise import to_json
from codesign.report.synthesis import check_sections, tool_sections
from codesign.report.tables import Section, Table, document_files
from codesign.report.tool_results import ToolResults, tool_results
from codesign.report.verdict import Question, Verdict, verdicts
from codesign.report.wrapper import wrapper_section
from codesign.shown import Shown
from codesign.simulation.cell_check import CellCheck, cell_check
from codesign.store.keys import hardware_key

VERSION = 1


@dataclass(frozen=True)
class ReportResult(Shown):
    version: int  # of report.json, which holds the same but `files`
    design: Design
    verdicts: list[Verdict]
    warnings: list[str]
    multiplications: Multiplications
    estimate: Estimate  # of the detector
    decoder_estimate: Estimate | None  # None for a code that has no hardware
    receiver_estimate: Estimate
    stage_estimates: dict[str, Estimate]
    folding: dict[str, int]
    utilisation: dict[str, float] | None
    synthesis: Synthesis | None
    evidence: Evidence
    versions: dict[str, str]
    files: list[Path]
    implemented: Implemented | None = None
    envelope: EnvelopeEvidence | None = None
    comparison: Table | None = None  # with the design that was given as `against`
    date: str = ""  # on which it was written
    cell: CellCheck | None = None

    def verdict(self, question: Question) -> Verdict:
        """The verdict on "Loss", "Range", "Verification", "Fit", "Rate", "Latency" or "Cell"."""
        return {each.question: each for each in self.verdicts}[question]


def _stage_boxes(design: Design) -> dict[str, tuple[str, list[tuple[str, str]]]]:
    """For the drawing: what each stage does, and the names and sizes of what it stores."""
    circuit = describe(design)
    stored: dict[str, list[tuple[str, str]]] = {stage: [] for stage in circuit.stages}
    for name in design.active_signals:
        stored[circuit.signals[name].stage].append(
            (name, f"{design.formats[name].width},{design.formats[name].integer}")
        )
    if "metric_bits" in circuit.tables:
        stored["deinterleave"], stored["viterbi"] = (
            stored["demap"][-1:],
            [("metric", str(circuit.tables["metric_bits"]))],
        )
    return {name: (stage.does.format(design=design), stored[name]) for name, stage in circuit.stages.items()}


def _reproduction(design: Design, evidence: Evidence, cell: CellCheck, versions: dict[str, str]) -> Section:
    curves = *evidence.curves.values(), cell.design
    results = [evidence.loss, *evidence.sweep, *(point for points in curves for point in points)]
    seeds = ", ".join(map(str, sorted({result.seed for result in results if result})))
    settings = values(design) | ({"channel.file": design.channel.file.name} if design.channel.file else {})
    settings["envelope.channels"] = [each.file.name if each.file else each.model for each in design.envelope.channels]
    rows = [
        (key, " ".join(map(str, value)) if isinstance(value, list) else str(value)) for key, value in settings.items()
    ]
    return Section(
        "To reproduce this",
        [
            "design.toml, beside this report, is the whole design.",
            Table("versions", "Seed and versions", ("Item", "Value"), [("seed", seeds), *versions.items()]),
            Table("design", "Every key of the design", ("Key", "Value"), rows),
        ],
    )


def _side(design: Design, evidence: Evidence, envelope: EnvelopeEvidence, tools: ToolResults, cell: CellCheck) -> Side:
    estimates, simulated = (
        estimate(design),
        (loss_verdict(design, evidence, envelope), envelope_verdict(design, envelope)),
    )
    answers = verdicts(design, estimates, evidence, tools, *simulated)
    return Side(design, estimates, [*answers, cell_verdict(design, cell)])


def _other_side(design: Design, options: Options) -> Side:
    return _side(
        design,
        gather(design, options),
        gather_envelope(design, options),
        tool_results(design, None, None),
        cell_check(design, options),
    )


class Illustrated(NamedTuple):
    """The sections that have plots. They take most of a report's time, and do not depend on the verification."""

    cell: CellCheck
    conditions: list[Section]
    details: list[Section]


def illustrate(design: Design, options: Options) -> Illustrated:
    evidence, cell = gather(design, options), cell_check(design, options)
    return Illustrated(
        cell,
        [envelope_section(design, gather_envelope(design, options)), cell_section(cell)],
        [
            accuracy.error_rate_section(design, evidence),
            *accuracy.solver_sections(evidence),
            accuracy.sensitivity_section(design, evidence),
            *accuracy.range_sections(design, evidence),
            complexity_section(design, multiplications(design)),
        ],
    )


def write_report(
    design: Design,
    out: str | os.PathLike[str] | None = None,
    *,
    csynth: str | os.PathLike[str] | None = None,
    implemented: str | os.PathLike[str] | None = None,
    project: str | os.PathLike[str] | None = None,
    against: Design | None = None,
    force: bool = False,
    options: Options = DEFAULT,
) -> ReportResult:
    """Write a design's report as HTML, Markdown, JSON, CSV and LaTeX.

    It includes the results that the store holds for exactly this design. It simulates only a short run in the urban
    macro cell, and that only if the store lacks it.

    Args:
        design: The design to report on.
        out: The folder to write to. By default `reports/NAME`.
        csynth: A `csynth.xml` or `csynth.rpt` from Vitis, or a project folder that has one.
        implemented: Vitis's `export_impl.rpt`, Vivado's utilisation or timing summary, or a folder that has them.
        project: The emitted project whose files the verdict on verification is about. By default it is about every
            project of this design that was verified.
        against: Another design to set beside this one: formats, loss, range, area and rate.
        force: Whether to replace files that were edited or that something else wrote.
        options: Which result store to read, and how to simulate.

    Returns:
        The report's content, with its `verdicts`, its estimates and its `files`.

    Raises:
        InputError: A tool's report cannot be read, `project` holds another design, or a file would be lost.

    Example:
        >>> import codesign
        >>> codesign.write_report(codesign.load_design("128x8"), "report").verdict("Loss").headline
        'Not measured'
    """
    folder = Path("reports", design.name) if out is None else Path(out)
    synthesis = None if csynth is None else read_synthesis(Path(csynth), whole_top(design).function)
    tools = tool_results(design, synthesis, None if implemented is None else read_implemented(Path(implemented)))
    if project is not None and not holds_design(Path(project), hardware_key(design)):
        raise InputError(f"{project}: is not an emitted project of this design; emit it again, or name another")
    illustrated, checked = illustrate(design, options), None if project is None else Path(project)
    return finish_report(design, illustrated, folder, checked, force, options, tools, against)


def finish_report(
    design: Design,
    illustrated: Illustrated,
    folder: Path,
    project: Path | None,
    force: bool,
    options: Options,
    tools: ToolResults | None = None,
    against: Design | None = None,
) -> ReportResult:
    """Add the verdicts and the tables, from what the store holds now, and write the files."""
    tools, estimates = tools or tool_results(design, None, None), estimate(design)
    evidence, envelope = gather(design, options, project), gather_envelope(design, options)
    ours = _side(design, evidence, envelope, tools, illustrated.cell)
    comparison = None if against is None else comparison_table(ours, _other_side(against, options))
    versions = {"sor-codesign": __version__, "model": str(MODEL_VERSION), "python": platform.python_version()}
    result = ReportResult(
        VERSION,
        design,
        list(ours.verdicts),
        [*Link.of(design).warnings, *tools.warnings],
        multiplications(design),
        estimates.detector,
        estimates.decoder,
        estimates.receiver,
        estimates.stages,
        estimates.folding,
        estimates.utilisation,
        tools.synthesis,
        evidence,
        versions | {name: version(name) for name in ("numpy", "numba")},
        [],
        tools.implemented,
        envelope,
        comparison,
        date.today().isoformat(),
        illustrated.cell,
    )
    sections = [
        Section("Word lengths", [accuracy.formats_table(design)]),
        *([Section("Against another design", [comparison])] if comparison else []),
        *illustrated.conditions,
        *tool_sections(design, estimates, tools),
        *rtl_sections(design, evidence, estimates),
        resources.resource_section(design, estimates, evidence),
        wrapper_section(design, estimates, evidence),
        *illustrated.details,
        *check_sections(evidence.checks),
        _reproduction(design, evidence, illustrated.cell, result.versions),
    ]
    files = document_files(
        "report",
        "report",
        sections,
        report=result,
        stages=_stage_boxes(design),
        code=codec(design.code).words(design.code),
        channel=CHANNELS[design.channel.model].words(design.channel),
    )
    files |= {"report.json": to_json(result, without={"files"}), "design.toml": design_text(design, folder)}
    return replace(result, files=OutputFolder(folder, "report", force).write(files))
