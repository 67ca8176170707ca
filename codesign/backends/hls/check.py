"""Checking a project's C++ against the model, in C simulation."""

import logging
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from codesign.backends.hls import csim
from codesign.backends.hls.probes import check_formats, read_probes
from codesign.cost.counts import occurrences, stage_counts
from codesign.crosscheck.checker import Checker, Verification
from codesign.crosscheck.expected import Expected
from codesign.crosscheck.project import Project
from codesign.crosscheck.taps import compare_taps, missing_taps
from codesign.io.scratch import scratch_folder
from codesign.options import Options

_SECONDS_AN_OPERATION, _LONG_SECONDS = 5e-8, 300  # the first was measured with g++ at 64x8


def _operations(project: Project, frames: int) -> int:
    """A bound on the multiplications and additions in some frames of any top, idle lanes included."""
    times, idle = occurrences(project.design), max(project.manifest.folding.values())
    counts = stage_counts(project.design)
    return frames * sum((each.multiplications + each.additions) * (times[each.per] + idle) for each in counts)


def _announce(project: Project, frames: int) -> None:
    if (seconds := _SECONDS_AN_OPERATION * _operations(project, frames)) > _LONG_SECONDS:
        logging.getLogger("codesign").warning(
            "AMD's types are slow to simulate, so this is estimated to take %d minutes or more. A design with a "
            "smaller frame.vectors has the same stages, and is quicker to check.",
            seconds / 60,
        )


def _check_taps(checker: Checker, top: str, path: Path, expected: Expected, first_frame: int, finished: bool) -> None:
    design, probes = checker.design, read_probes(checker.project.folder)
    compared, wrong, first = compare_taps(design, expected.values, path, first_frame, probes.taps)
    mistyped, unprobed = check_formats(design, path, probes)
    checker.taps(top, compared, wrong + bool(mistyped), first or mistyped)
    if finished:
        signals = ["decision"] if top == "decoder" else [name for name in expected.values if name != "bits"]
        missing = missing_taps(design, expected.values, path, signals, probes.taps)
        if gaps := [f"{count:,} values of {signal}" for signal, count in missing.items()] + unprobed:
            checker.problem(
                top, f"{checker.project.tops[top].function}: no probe recorded {', '.join(gaps)}; keep every PROBE line"
            )


def simulate(
    checker: Checker, program: Path, vectors: Path, expected: dict[str, Expected], first_frame: int, tapped: bool
) -> None:
    """Run a built cross-check program on the vector files of a folder."""
    work, result, tops = program.parent, checker.result, checker.project.tops
    # The receiver repeats the other two and adds a fixed permutation. So it records the detector's taps, and a long
    # run leaves it out.
    names = list(tops) if tapped else list(tops)[:2]
    with_taps = list(reversed(tops))[:2] if tapped else []

    def run(name: str) -> csim.Run:
        taps = work / f"{name}.taps" if name in with_taps else None
        operations = _operations(checker.project, expected[name].frames)
        return csim.run(program, vectors, name, work / f"{name}.out", taps, operations)

    with ThreadPoolExecutor(len(tops)) as pool:
        runs = dict(zip(names, pool.map(run, names), strict=True))
    for name in with_taps:
        (path := work / f"{name}.taps").touch()
        _check_taps(checker, name, path, expected[name], first_frame, finished=not runs[name].fault)
    for name, outcome in runs.items():
        if outcome.fault:
            checker.problem(name, f"{tops[name].function}: {outcome.fault}")
            continue
        checker.output(tops[name], work / f"{name}.out", expected[name], first_frame)
        if not outcome.passed and not result.mismatches and not result.problems:
            checker.problem(name, f"{tops[name].function}: its testbench fails although its outputs are right")
    frames = expected["detector"].frames
    result.multiplications = {stage: count // frames for stage, count in runs["detector"].multiplications.items()}


def _random_frames(checker: Checker, program: Path, count: int, options: Options) -> None:
    folder, result = program.parent, checker.result
    for first_frame, expected in checker.fresh_frames(folder, count, options):
        simulate(checker, program, folder, expected, first_frame, tapped=False)
        if result.mismatches or result.problems:  # again with the taps, to name the stage
            again = Checker(checker.project, Verification(result.source))
            simulate(again, program, folder, expected, first_frame, tapped=True)
            result.first_mismatch = again.result.first_mismatch or result.first_mismatch
            return


def check_cpp(checker: Checker, hls_include: Path | None, frames: int, options: Options) -> None:
    """Compile the C++ as it stands, and run its tops on the project's vectors and on `frames` fresh ones."""
    headers, folder, result = csim.find_headers(hls_include), checker.project.folder, checker.result
    csim.find_compiler()
    options.progress("Compiling and running the C++", 0, 0)
    with scratch_folder() as work, ThreadPoolExecutor(1) as pool:
        program = Path(work, "crosscheck")
        building = pool.submit(csim.build, folder, headers, program)
        expected = checker.stored_vectors()
        if errors := building.result():
            result.problems.append(f"the C++ does not compile:\n{errors}")
        elif expected:
            _announce(checker.project, expected["detector"].frames + frames)
            simulate(checker, program, folder / "vectors", expected, 0, tapped=True)
            if not (result.problems or result.first_mismatch):
                _random_frames(checker, program, frames, options)
