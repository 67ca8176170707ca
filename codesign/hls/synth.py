"""Running an installed Vitis on an emitted project."""

import os
import shutil
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from codesign.design.spelling import suggestion
from codesign.errors import InputError, ToolError
from codesign.explore.options import DEFAULT, Options
from codesign.files import require_writable
from codesign.hls.ports import TOPS
from codesign.hls.project import Project
from codesign.hls.verify import Verification, verify
from codesign.hls.vitis_reports import Synthesis, read_synthesis

STEPS = ("csim", "csynth", "cosim", "export")
_LAUNCHERS = {"vitis-run": ["--mode", "hls", "--tcl", "run_hls.tcl"], "vitis_hls": ["-f", "run_hls.tcl"]}


@dataclass(frozen=True)
class SynthResult:
    passed: bool  # the tool finished, and co-simulation, if it ran, equals the model
    command: list[str]
    log: Path
    synthesis: Synthesis | None
    cosim: Verification | None
    problems: list[str]


def _find_vitis() -> list[str] | None:
    roots = [str(Path(root, "bin")) for name in ("XILINX_VITIS", "XILINX_HLS") if (root := os.environ.get(name))]
    path = os.pathsep.join([os.environ.get("PATH", ""), *roots])
    return next(
        ([found, *flags] for name, flags in _LAUNCHERS.items() if (found := shutil.which(name, path=path))), None
    )


def synth(
    folder: str | os.PathLike[str],
    *,
    top: str = "receiver",
    steps: Sequence[str] = STEPS[:3],
    options: Options = DEFAULT,
) -> SynthResult:
    """Run `steps` of Vitis HLS on one top, in `folder/vitis_TOP`, and read what it reports."""
    for kind, words, known in (("top", [top], TOPS), ("step", steps or [""], STEPS)):
        for word in words:
            if word not in known:
                raise InputError(f"there is no {kind} {word!r}; {suggestion(word, known)}")
    folder = Project(Path(folder)).folder
    choices = {"SOR_TOP": top, "SOR_STEPS": ",".join(steps)}
    if (command := _find_vitis()) is None:
        prefix = " ".join(f"{name}={value}" for name, value in choices.items())
        lines = [f"  {prefix} {name} {' '.join(flags)}" for name, flags in _LAUNCHERS.items()]
        raise ToolError(
            f"Vitis was not found on PATH, XILINX_VITIS or XILINX_HLS. Copy {folder} to a machine that has it, and in "
            f"that folder run\n{lines[0]}\nor, with an older release,\n{lines[1]}"
        )
    require_writable(folder)
    log, solution = folder / f"vitis_{top}.log", folder / f"vitis_{top}"
    options.progress(f"Running Vitis; see {log}", 0, 0)
    with log.open("wb") as file:
        status = subprocess.call(
            command,
            cwd=folder,
            env=os.environ | choices,
            stdin=subprocess.DEVNULL,
            stdout=file,
            stderr=subprocess.STDOUT,
        )
    problems = [f"Vitis stopped with status {status}; see {log}"] if status else []
    synthesis = cosim = None
    if not status:
        try:
            if set(steps) - {"csim"}:
                synthesis = read_synthesis(solution, TOPS[top].function)
            if "cosim" in steps:
                cosim = verify(folder, outputs=solution, top=top, options=options)
        except InputError as error:
            problems.append(str(error))
    if synthesis and synthesis.cosim and not synthesis.cosim.passed:
        problems.append(f"Vitis reports that co-simulation failed; see {log}")
    return SynthResult(not problems and (cosim is None or cosim.passed), command, log, synthesis, cosim, problems)
