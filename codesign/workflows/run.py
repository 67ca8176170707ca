"""The whole job: optimise, stress, emit, verify, report."""

import os
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path

from codesign.assembly.circuit import describe
from codesign.backends.compiler import find_compiler
from codesign.backends.hls import csim
from codesign.backends.rtl.tools import find_verilator
from codesign.crosscheck.checker import Verification
from codesign.design.schema import Design
from codesign.design_file.write import require_replaceable, save_design
from codesign.io.folders import OutputFolder
from codesign.io.scratch import scratch_folder
from codesign.optimiser.optimize import OptimizeResult, choose, explain, searchable
from codesign.options import DEFAULT, Options
from codesign.progress import STRESS_SIZE_WITHOUT_CORNERS
from codesign.report.design_report import ReportResult, finish_report, illustrate
from codesign.shown import Shown
from codesign.simulation.ber import for_curves, measure, remember
from codesign.simulation.receivers import Receiver, reference
from codesign.simulation.sequential import planned_bits
from codesign.simulation.simulator import Simulator
from codesign.simulation.stress import StressResult, measure_range
from codesign.workflows.emit import EmitResult, emit, source_files
from codesign.workflows.verify import verify


@dataclass(frozen=True)
class RunResult(Shown):
    passed: bool
    design_file: Path
    optimize: OptimizeResult
    emit: EmitResult
    verify: Verification
    report: ReportResult
    seconds: float
    stress: StressResult
    verify_rtl: Verification | None = None


def _draw_curves(simulator: Simulator, found: OptimizeResult) -> None:
    """Short BER curves of the design and its reference, for the report."""
    design, centre = found.design, round(2 * (found.findings.loss.snr_db or 0)) / 2
    points = [(each, centre + step / 2) for each in (Receiver(design), reference(design)) for step in range(-4, 3)]
    counting = for_curves(simulator)
    bits = 5000 / (design.rough_ber * counting.link.gain)
    remember(simulator, measure(counting, points, bits, errors=3000, label="BER curves"))


def _emit_and_verify(design: Design, project: Path, force: bool, options: Options) -> tuple[EmitResult, Verification]:
    return emit(design, project, force=force), verify(project, options=replace(options, progress=DEFAULT.progress))


def run(
    design: Design,
    out: str | os.PathLike[str] = ".",
    *,
    rtl: bool = False,
    force: bool = False,
    options: Options = DEFAULT,
) -> RunResult:
    """Optimise a design, stress it, emit it, verify it and write its report.

    Args:
        design: The system and its targets.
        out: The folder in which to write `NAME-optimized.toml`, `hls_out/NAME` and `reports/NAME`.
        rtl: Whether to simulate the RTL in Verilator too, which also measures its rate and latency.
        force: Whether to replace files that were edited or that something else wrote.
        options: The seed, the threads, the result store and a progress callback.

    Returns:
        The result of each step. `passed` says whether each verification found no difference.

    Raises:
        TargetError: The budget cannot be met.
        ToolError: There is no C++ compiler, or with `rtl` no Verilator.
        InputError: An output would replace a file that is not ours.

    Example:
        >>> import codesign
        >>> system = {"antennas": 16, "users": 2, "modulation": "qpsk"}
        >>> design = codesign.load_design(overrides={"system": system, "target": {"ber": 0.02, "loss_db": 1}})
        >>> codesign.run(design).passed
        True
    """
    started = time.perf_counter()
    project, pages = Path(out, "hls_out", design.name), Path(out, "reports", design.name)
    find_compiler()  # what can be foreseen fails before the search, not after it
    csim.find_headers(None)
    if rtl:
        find_verilator()
    OutputFolder(project, "hls", force).check(source_files(describe(design), project))
    OutputFolder(pages, "report", force).check(["report.html", "report.md", "report.json", "design.toml"])
    require_replaceable(design_file := Path(out, f"{design.name}-optimized.toml"), force)
    with scratch_folder() as scratch, ThreadPoolExecutor(1) as pool:
        if not options.cache:  # the steps still hand their results to the report through a store
            options = replace(options, cache=True, store=Path(scratch, "results.sqlite"))
        design = searchable(design)
        with Simulator(design, options) as simulator:  # one for all the steps, so that the time left is that of all
            simulator.expect(STRESS_SIZE_WITHOUT_CORNERS, planned_bits(design))
            chosen = choose(simulator, design)
            save_design(chosen.choice.design, design_file, force=force)
            # The compiler needs only the design and one core, so it works beside the remaining simulations.
            checking = pool.submit(_emit_and_verify, chosen.choice.design, project, force, options)
            found = explain(simulator, chosen)
            stressed = measure_range(simulator, found.design, found.conditions, found.floors)
            _draw_curves(simulator, found)
        options.progress("Drawing the report's plots", 0, 0)
        illustrated = illustrate(found.design, options)
        options.progress("Compiling and running the C++", 0, 0)
        emitted, checked = checking.result()
        simulated = verify(project, rtl=True, options=options) if rtl else None
        options.progress("Writing the report", 0, 0)
        reported = finish_report(found.design, illustrated, pages, project, force, options)
    seconds = time.perf_counter() - started
    passed = checked.passed and (simulated is None or simulated.passed)
    return RunResult(passed, design_file, found, emitted, checked, reported, seconds, stressed, simulated)
