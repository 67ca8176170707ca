"""A sweep as files."""

import os
from pathlib import Path

from codesign.design.schema import Design
from codesign.explore.sweep import SweepResult
from codesign.folders import OutputFolder
from codesign.report.accuracy import sweep_table
from codesign.report.plots import sweep_plot


def save_sweep(design: Design, result: SweepResult, out: str | os.PathLike[str], *, force: bool = False) -> list[Path]:
    """Write `sweep.csv` and `sweep.svg` to the folder `out`."""
    files = {"sweep.csv": sweep_table(result.rows).csv(), "sweep.svg": sweep_plot(result.rows, design)}
    return OutputFolder(Path(out), "sweep", force).write(files)
