"""Every command in the manual runs. Those for Vitis, Vivado or a board run against stand-ins."""

import os
import re
import shlex
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest
from typer.main import get_command

from codesign.cli.commands import app
from tests.backends.board.test_wrapper import VIVADO
from tests.backends.hls.test_vitis_flow import CSYNTH
from tests.backends.test_vivado_reports import export
from tests.test_docs import PAGES, ROOT, blocks

# The pages of a walk share a folder, since the later ones use the project that the first has made.
WALKS = {
    ("tutorial", "verify", "synthesis", "board"): ("Bit-exact", "4,100 LUT", "PASS: the receiver"),
    ("own-data", "5g", "simulation"): ("Each frame stays in one drop", "Wrote 64 vectors", "visit bad drops"),
}
DUMP = "vitis_detector/hls/sim/tv/rtldatafile/rtl.sor_detector.autotvout_llrs_V"
STAND_INS = {
    "vitis-run": f"""mkdir -p vitis_detector/hls/syn/report $(dirname {DUMP})
        echo '{CSYNTH.replace("sor_receiver", "sor_detector")}' > vitis_detector/hls/syn/report/csynth.xml
        echo '{export()}' > vitis_detector/export_impl.rpt
        cp vectors/llrs.hex {DUMP}_data_V.dat
        awk -v n=$(wc -l < vectors/llrs.hex) '{{print NR % (n / 4) == 0}}' vectors/llrs.hex > {DUMP}_last_V.dat""",
    "vivado": f"""test "$*" = "-mode batch -source board/block_design.tcl"
        for made in board.runs/impl_1/system_wrapper.bit board.gen/sources_1/bd/system/hw_handoff/system.hwh
        do mkdir -p vivado_board/$(dirname $made); touch vivado_board/$made; done
        echo '{VIVADO}' > vivado.tcl; SLACK=0.1 tclsh vivado.tcl""",
    # The driver's own command runs against the simulated wrapper.
    "python": f'test "$1" != board/driver.py || set -- board/simulate.py "$@"\nexec {sys.executable} "$@"',
}


def run(command, folder):
    """What it printed. Anything that it leaves running, such as a Dask worker, is stopped."""
    path = os.pathsep.join([str(folder / "bin"), str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = os.environ | {"PATH": path, "CXXFLAGS": "", "COLUMNS": "400"}
    with (folder / "printed.txt").open("w") as log:
        process = subprocess.Popen(command, cwd=folder, env=environment, stdout=log, stderr=log, start_new_session=True)
        status = process.wait()
    with suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)
    printed = (folder / "printed.txt").read_text()
    assert status == 0, printed[-3000:]
    return printed


@pytest.mark.extended
@pytest.mark.parametrize(("pages", "expected"), WALKS.items(), ids=[pages[0] for pages in WALKS])
def test_the_commands_run(tmp_path, pages, expected):
    (tmp_path / "bin").mkdir()
    for name, script in STAND_INS.items():
        (tmp_path / "bin" / name).write_text(f"#!/bin/sh -e\n{script}\n")
        (tmp_path / "bin" / name).chmod(0o755)
    printed = run(
        ["bash", "-euc", "".join(each for page in pages for each in blocks(f"docs/{page}.md", "sh"))], tmp_path
    )
    assert [words for words in expected if words not in printed] == []


def test_no_block_of_commands_is_left_out():
    """The README's are `make` and the tutorial's own, which .ci/run runs."""
    languages = {page.stem: set(re.findall(r"^```(\w+)", page.read_text(), re.MULTILINE)) for page in PAGES}
    assert set().union(*languages.values()) == {"sh", "python", "text"}
    assert {page for page in languages if "sh" in languages[page]} == {"README", *(each for w in WALKS for each in w)}
    script = (ROOT / ".ci/run").read_text().splitlines()
    readme = [line.partition("#")[0].strip() for each in blocks("README.md", "sh") for line in each.splitlines()]
    assert [line for line in readme if line not in script] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_commands_within_sentences_exist_and_have_their_flags(page):
    """The benchmarks take too long to run, so their sources are searched for the words that they are given."""
    commands, targets = get_command(app).commands, re.findall(r"^(\w+):", (ROOT / "Makefile").read_text(), re.MULTILINE)
    flags = {name: {flag for each in command.params for flag in each.opts} for name, command in commands.items()}
    prose, unknown = re.sub(r"(?s)```.*?```", "", page.read_text()), []
    for span in re.findall(r"`([^`]+)`", prose):
        text = span.removeprefix("sor-codesign ").removeprefix("python -m ")
        if text.startswith(("benchmarks.", "tests.")):
            module, *words = shlex.split(text)
            source = (ROOT / module.replace(".", "/")).with_suffix(".py").read_text()
            unknown += [span for word in words if f'"{word}"' not in source and f"def {word}(" not in source]
        elif text.startswith("make "):
            unknown += [span] if text.split()[1] not in targets else []
        elif span.startswith(("sor-codesign ", "--")) or text.partition(" ")[0] in commands:
            known = set().union(*flags.values(), ["--help"]) if text.startswith("--") else flags[text.split()[0]]
            unknown += [span for flag in re.findall(r"(?<!\S)--[\w-]+", text) if flag not in known]
    assert unknown == []


@pytest.mark.extended
def test_the_python_runs(tmp_path):
    """That of board.md runs in tests/backends/board."""
    examples = (path.read_text() for path in sorted((ROOT / "examples").glob("*.py")))
    scripts = [*blocks("docs/api.md", "python"), *examples]
    assert [bool(run([sys.executable, "-c", script], tmp_path)) for script in scripts] == [True] * 3
