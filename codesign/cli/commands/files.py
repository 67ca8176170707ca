"""The commands that start a design file, process a capture and look after the cache."""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import codesign
from codesign.cli import arguments as a
from codesign.cli.progress import showing_progress
from codesign.cli.session import guarded, load, print_json


def init(
    file: Annotated[str, Argument(metavar="[FILE]", help="A file, or a folder for design.toml.")] = "design.toml",
    preset: Annotated[str, Option(help="64x8, 128x16, 128x8, cell-64x8 or nr-64x8.")] = a.DEFAULT,
    settings: a.Set = None,
    force: a.Force = False,
    as_json: a.Json = False,
) -> None:
    """Write a commented design file."""
    from codesign.design_file.load import parse_assignments

    with guarded(as_json):
        path = codesign.init(file, preset, parse_assignments(settings or []), force=force)
    print(json.dumps({"file": str(path)}) if as_json else f"Wrote {path}. Edit it, then: sor-codesign run {path}")


def cache(
    prune: Annotated[
        bool, Option("--prune", help="Delete simulated blocks, outdated kernels, Verilator builds and drops.")
    ] = False,
    as_json: a.Json = False,
) -> None:
    """Show the size of the result store and the kernels, or prune them."""
    with guarded(as_json), showing_progress("Looking through the cache"):
        result = codesign.cache(prune=prune)
    if as_json:
        print_json(result)
        return
    for entry in filter(None, [*result.entries, result.drops]):
        freed = f", after freeing {entry.freed_bytes / 1e6:,.1f} MB" if prune else ""
        print(f"{entry.name:17}{entry.size_bytes / 1e6:8,.1f} MB in {entry.path}{freed}")


def detect(
    source: Annotated[Path, Option("--input", metavar="FILE", help="Holds h, y and noise_var: .npz, .mat or HDF5.")],
    design: a.DesignName = a.DEFAULT,
    out: Annotated[Path, Option(metavar="FILE", help="For the estimates and LLRs: .npz or .mat.")] = Path(
        "detected.npz"
    ),
    noise_var: a.NoiseVar = None,
    received: a.Received = None,
    sample_format: a.SampleFormat = None,
    variables: a.Variables = None,
    axes: a.Axes = None,
    normalize: a.Normalize = False,
    settings: a.Set = None,
    modulation: Annotated[str | None, Option(help="One for all users, or one for each, with commas between.")] = None,
    force: a.Force = False,
    as_json: a.Json = False,
) -> None:
    """Run the bit-true detector on your own H and y."""
    from codesign.cli.show import text

    with guarded(as_json), showing_progress("Detecting"):
        loaded, given = load(design, settings), a.capture_options(received, sample_format, variables, axes)
        names = modulation.split(",") if modulation and "," in modulation else modulation
        result = codesign.detect_file(
            loaded, source, out, noise_var=noise_var, normalize=normalize, modulation=names, force=force, **given
        )
    if as_json:
        print_json(result)
        return
    text.lines(result.notes)
    text.lines(result.warnings, "Warning: ")
    overflows = ", ".join(f"{name} {count:,}" for name, count in result.overflows.items() if count) or "none"
    print(f"Wrote {result.vectors:,} vectors to {result.file}. Overflows: {overflows}.")
