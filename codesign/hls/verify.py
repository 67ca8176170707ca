"""Checking C++, or outputs made elsewhere, against the bit-true model. There is no tolerance."""

import os
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from codesign.design.keys import digest, values
from codesign.design.schema import Design
from codesign.design.spelling import suggestion
from codesign.errors import InputError
from codesign.explore.options import DEFAULT, Options
from codesign.explore.simulator import open_store
from codesign.folders import OutputFolder
from codesign.hls import csim, stimuli
from codesign.hls.compare import Mismatch, compare_output, compare_taps
from codesign.hls.dumps import DumpError, find_last_dump, find_port_dump, read_words
from codesign.hls.expected import Expected, expect_decoder, expect_receiver, vector_values
from codesign.hls.ports import FILES, TOPS, Top, hex_text
from codesign.hls.project import Project, read_frames
from codesign.link.transmit import Link
from codesign.model.datapath import MODEL_VERSION
from codesign.simd.ops import LANES, Array

MAX_FRAMES = 10**7
_RANDOM_STREAM = 1000  # apart from the draws of the emitted vectors and of the optimiser


@dataclass
class Verification:
    source: str  # what was checked
    passed: bool = False
    compared: int = 0  # output values: LLRs and decoded bits
    mismatches: int = 0  # among those
    llrs: int = 0  # how many of the compared values are LLRs
    taps_compared: int = 0  # internal values, in C simulation
    tap_mismatches: int = 0
    first_mismatch: Mismatch | None = None
    problems: list[str] = field(default_factory=list)  # damaged files, a failed build, a misused stream
    reached: dict[str, int] = field(default_factory=dict)  # saturations and wraps by signal, metric wraps, ties
    multiplications: dict[str, int] = field(default_factory=dict)  # counted by stage in the C++, for one frame
    edited: list[str] = field(default_factory=list)  # files changed since they were emitted


def hardware_key(design: Design) -> str:
    """Names a design by everything that its C++ depends on."""
    ignored = ("name", "target.", "optimize.", "channel.")
    kept = {key: value for key, value in values(design).items() if not key.startswith(ignored)}
    return digest([MODEL_VERSION, design.channel.coherence, kept])


class _Checker:
    """Adds comparisons to one `Verification`."""

    def __init__(self, project: Project, result: Verification) -> None:
        self.project, self.design, self.result = project, project.design, result

    def model(self, frames: stimuli.Stimuli, pairs: Array | None) -> tuple[dict[str, Expected], dict[str, Array]]:
        """What each top should do, and each vector file hold. Without `pairs` the decoder gets the receiver's."""
        receiver = expect_receiver(self.design, frames)
        decoder = receiver if pairs is None else expect_decoder(self.design, pairs)
        pairs = receiver.values["deinterleaved"] if pairs is None else pairs
        reached = Counter(self.result.reached)
        reached.update(dict(receiver.reached) | dict(decoder.reached))
        self.result.reached = dict(reached)
        return {"detector": receiver, "decoder": decoder, "receiver": receiver}, vector_values(
            frames, receiver, pairs, decoder
        )

    def stored_vectors(self) -> dict[str, Expected] | None:
        """Recompute the outputs from the input files, and hold the expected files to them."""
        found, problems = self.project.read_vectors()
        self.result.problems += problems
        if len(found) < len(FILES):
            return None
        frames = stimuli.Stimuli(found["channel.hex"], found["received.hex"], found["noise.hex"])
        expected, recomputed = self.model(frames, found["decoder_pairs.hex"])
        for file, raw in recomputed.items():
            if wrong := int(np.count_nonzero(raw != found[file])):
                self.result.mismatches += wrong
                self.result.problems.append(
                    f"vectors/{file}: {wrong:,} values differ from the model's for these inputs"
                )
        return expected

    def output(self, top: Top, path: Path, expected: Expected, first_frame: int = 0) -> None:
        port, signal, result = self.project.ports[top.output], "llr" if top.output == "llrs" else "bits", self.result
        wanted = expected.values[signal]
        try:
            words = read_frames(path, port, len(wanted))
        except DumpError as error:
            result.problems.append(str(error))
            return
        actual = port.unpack(words)
        wrong, first = compare_output(self.design, signal, wanted, actual, first_frame)
        if not np.array_equal(port.pack(actual), words):
            result.problems.append(f"{top.function}: a padding bit of the port {port.name} is not 0")
        result.compared += wanted.size
        result.llrs += wanted.size * (signal == "llr")
        result.mismatches += wrong
        result.first_mismatch = result.first_mismatch or first

    def simulate(
        self, program: Path, vectors: Path, expected: dict[str, Expected], first_frame: int, tapped: bool
    ) -> None:
        work, result = program.parent, self.result

        def run(name: str) -> csim.Run:
            taps = work / f"{name}.taps" if tapped and name != "detector" else None  # the receiver holds the detector
            return csim.run(program, vectors, name, work / f"{name}.out", taps)

        with ThreadPoolExecutor(len(TOPS)) as pool:
            # The receiver repeats the other two and adds a fixed permutation, so a long run leaves it out.
            names = list(TOPS) if tapped else ["detector", "decoder"]
            runs = dict(zip(names, pool.map(run, names), strict=True))
        for name in ("receiver", "decoder") if tapped else ():
            if (path := work / f"{name}.taps").exists():
                compared, wrong, first = compare_taps(self.design, expected[name].values, path, first_frame)
                result.taps_compared += compared
                result.tap_mismatches += wrong
                result.first_mismatch = result.first_mismatch or first
        for name, outcome in runs.items():
            if outcome.fault:
                result.problems.append(f"{TOPS[name].function}: {outcome.fault}")
                continue
            self.output(TOPS[name], work / f"{name}.out", expected[name], first_frame)
            if not outcome.passed and not result.mismatches and not result.problems:
                result.problems.append(f"{TOPS[name].function}: its testbench fails although its outputs are right")
        frames = len(expected["detector"].values["llr"])
        result.multiplications = {stage: count // frames for stage, count in runs["detector"].multiplications.items()}

    def random_frames(self, program: Path, count: int, options: Options) -> None:
        link, folder, result = Link.of(self.design), program.parent, self.result
        for first in range(0, count, LANES):
            options.progress("Random frames", first, count)
            frames = stimuli.noisy_frames(link, options.stream(_RANDOM_STREAM), range(first, min(first + LANES, count)))
            expected, raw = self.model(frames, None)
            for file, content in raw.items():
                (folder / file).write_text(hex_text(self.project.ports[FILES[file]].pack(content)))
            offset = len(self.project.manifest.frames) + first  # numbered on from the emitted frames
            self.simulate(program, folder, expected, offset, tapped=False)
            if result.mismatches or result.problems:  # again with the taps, to name the stage
                again = _Checker(self.project, Verification(result.source))
                again.simulate(program, folder, expected, offset, tapped=True)
                result.first_mismatch = again.result.first_mismatch
                return

    def elsewhere(self, path: Path, top: str | None, expected: dict[str, Expected]) -> None:
        for name, dump in self._dumps(path, top).items():
            self.output(TOPS[name], dump, expected[name])
            if last := find_last_dump(dump):
                words, frames = self.project.ports[TOPS[name].output].words, len(expected[name].values["bits"])
                try:
                    if read_words(last, 8) != ([0] * (words - 1) + [1]) * frames:
                        self.result.problems.append(f"{last}: TLAST is not on each frame's last word alone")
                except DumpError as error:
                    self.result.problems.append(str(error))

    def _dumps(self, path: Path, top: str | None) -> dict[str, Path]:
        names = [top] if top else list(TOPS)
        if path.is_dir():
            found = {
                name: dump for name in names if (dump := find_port_dump(path, TOPS[name].function, TOPS[name].output))
            }
            if not found:
                raise InputError(
                    f"{path}: holds no rtl.*.autotvout_*.dat of this project's tops; run co-simulation first"
                )
            return found

        def misfit(name: str) -> tuple[bool, float]:
            """A file that names no top is taken for the one whose length it has, or comes nearest."""
            port, file = self.project.ports[TOPS[name].output], TOPS[name].files[TOPS[name].output]
            try:
                distance = float(abs(len(read_words(path, port.bits)) - self.project.frames(file) * port.words))
            except DumpError:
                distance = 1e18 / port.bits
            return TOPS[name].function not in path.name, distance

        return {min(names, key=misfit): path}


def verify(
    folder: str | os.PathLike[str],
    *,
    hls_include: str | os.PathLike[str] | None = None,
    outputs: str | os.PathLike[str] | None = None,
    top: str | None = None,
    frames: int = 0,
    options: Options = DEFAULT,
) -> Verification:
    """Compile the project in `folder` as it stands, run its three tops, and compare with the model.

    `frames` adds that many fresh random frames. With `outputs` nothing is compiled: that Vitis solution, dump or
    capture of `top` is compared instead. A failed check is returned, not raised.
    """
    if top is not None and top not in TOPS:
        raise InputError(f"there is no top {top!r}; {suggestion(top, TOPS)}")
    if not 0 <= frames <= MAX_FRAMES or (frames and outputs is not None):
        raise InputError(f"frames = {frames}, but it must be 0 to {MAX_FRAMES:,}, and 0 when checking outputs")
    project = Project(Path(folder))
    result = Verification("C simulation" if outputs is None else f"the outputs in {Path(outputs).name}")
    checker = _Checker(project, result)
    if outputs is not None:
        if Path(outputs).resolve() in [(project.folder / "vectors" / file).resolve() for file in FILES]:
            raise InputError(f"{outputs}: is the project's own vector file; give what the RTL or the board produced")
        if expected := checker.stored_vectors():
            checker.elsewhere(Path(outputs), top, expected)
    else:
        headers = csim.find_headers(None if hls_include is None else Path(hls_include))
        csim.find_compiler()
        options.progress("Compiling and running the C++", 0, 0)
        with tempfile.TemporaryDirectory() as work, ThreadPoolExecutor(1) as pool:
            program = Path(work, "crosscheck")
            building = pool.submit(csim.build, project.folder, headers, program)
            expected = checker.stored_vectors()
            if errors := building.result():
                result.problems.append(f"the C++ does not compile:\n{errors}")
            elif expected:
                checker.simulate(program, project.folder / "vectors", expected, 0, tapped=True)
                if not (result.problems or result.first_mismatch):
                    checker.random_frames(program, frames, options)
    result.edited = OutputFolder(project.folder, "hls").edited()
    result.passed = result.compared > 0 and not (result.mismatches or result.tap_mismatches or result.problems)
    with open_store(options) as store:
        store.set_result(hardware_key(project.design), "csim" if outputs is None else "outputs", Verification, result)
    return result
