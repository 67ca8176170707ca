"""The commands. Each parses its arguments, calls one public function and prints the result.

Anything heavy is imported inside a command, so that `--help` is quick.
"""

import json
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

import codesign
from codesign.cli import arguments as a
from codesign.cli.session import guarded, load, print_json, simulating
from codesign.folders import OutputFolder

if TYPE_CHECKING:
    from codesign.cli import show
else:

    class _Show:
        def __getattr__(self, name: str) -> object:
            return getattr(import_module("codesign.cli.show"), name)

    show = _Show()

app = typer.Typer(
    help="From a loss budget in dB to bit-true Vitis HLS C++ for a massive-MIMO SOR receiver.",
    epilog="Exit status: 0 success, 1 a check failed or the budget cannot be met, 2 bad input or a missing tool.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
DEFAULT = "64x8"


def _print_version(asked: bool) -> None:
    if asked:
        print(f"sor-codesign {codesign.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass


@app.command()
def run(
    design: a.DesignName = DEFAULT,
    out: Annotated[Path, Option(metavar="DIR", help="The parent of hls_out/ and reports/.")] = Path(),
    settings: a.Set = None,
    force: a.Force = False,
    seed: a.Seed = 0,
    jobs: a.Jobs = None,
    no_cache: a.NoCache = False,
    scheduler: a.Scheduler = None,
    as_json: a.Json = False,
) -> None:
    """Optimise, emit, verify and report."""
    with guarded(as_json), simulating(seed, jobs, no_cache, scheduler) as options:
        result = codesign.run(load(design, settings), out, force=force, options=options)
    if as_json:
        print_json(result)
    else:
        show.optimised(result.optimize)
        show.verification(result.verify, brief=True)
        print(f"Design    {result.design_file}")
        print(f"C++       {result.emit.folder}\nReport    {result.report.files[0]}")
    raise typer.Exit(0 if result.passed else 1)


@app.command()
def init(
    file: Annotated[Path, Argument(metavar="[FILE]")] = Path("design.toml"),
    preset: Annotated[str, Option(help="64x8, 128x16 or 128x8.")] = DEFAULT,
    settings: a.Set = None,
    force: a.Force = False,
    as_json: a.Json = False,
) -> None:
    """Write a commented design file."""
    from codesign.design.load import parse_assignments

    with guarded(as_json):
        codesign.init(file, preset, parse_assignments(settings or []), force=force)
    print(json.dumps({"file": str(file)}) if as_json else f"Wrote {file}. Edit it, then: sor-codesign run {file}")


@app.command()
def ber(
    design: a.DesignName = DEFAULT,
    snr: Annotated[str | None, Option(metavar="DB", help="4, or 2:6:0.5. By default, around the target BER.")] = None,
    bits: Annotated[
        str | None, Option(metavar="N", help="Stop a point at this many bits; 1e8 at most by default.")
    ] = None,
    errors: Annotated[
        str | None, Option(metavar="N", help="Stop at this many errors; 2000 if no stop is given.")
    ] = None,
    precision: Annotated[float | None, Option(help="Stop when the interval is within this share of the BER.")] = None,
    floating: Annotated[bool, Option("--float", help="Simulate detector.algorithm in floating point.")] = False,
    settings: a.Set = None,
    seed: a.Seed = 0,
    jobs: a.Jobs = None,
    no_cache: a.NoCache = False,
    scheduler: a.Scheduler = None,
    as_json: a.Json = False,
) -> None:
    """Measure BER against SNR, with 95% intervals."""
    with guarded(as_json), simulating(seed, jobs, no_cache, scheduler) as options:
        snrs, wanted = None if snr is None else a.numbers("--snr", snr), a.count("--errors", errors)
        cap, stop = a.count("--bits", bits), None if wanted is None else int(wanted)
        loaded = load(design, settings)
        result = codesign.ber(
            loaded, snrs, bits=cap, errors=stop, precision=precision, floating=floating, options=options
        )
    print_json(result) if as_json else show.ber(result)


@app.command()
def sweep(
    design: a.DesignName = DEFAULT,
    signal: Annotated[list[str] | None, Option(metavar="NAME", help="Repeatable; 'all' is all together.")] = None,
    widths: Annotated[str, Option(metavar="BITS", help="A range or a list.")] = "4:10",
    bits: Annotated[str | None, Option(metavar="N", help="At each SNR; 5000 / target.ber by default.")] = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="For the CSV and plot; reports/NAME/sweep by default.")
    ] = None,
    settings: a.Set = None,
    force: a.Force = False,
    seed: a.Seed = 0,
    jobs: a.Jobs = None,
    no_cache: a.NoCache = False,
    scheduler: a.Scheduler = None,
    as_json: a.Json = False,
) -> None:
    """Measure loss against each signal's width."""
    with guarded(as_json), simulating(seed, jobs, no_cache, scheduler) as options:
        loaded, sizes, length = load(design, settings), a.whole_numbers("--widths", widths), a.count("--bits", bits)
        folder = out or Path("reports", loaded.name, "sweep")
        OutputFolder(folder, "sweep", force).check(["sweep.csv", "sweep.svg"])
        result = codesign.sweep(loaded, signal or (), sizes, bits=length, options=options)
        files = codesign.save_sweep(loaded, result, folder, force=force)
    print_json(result, files=files) if as_json else show.sweep(result, files)


@app.command()
def optimize(
    design: a.DesignName = DEFAULT,
    out: Annotated[Path | None, Option(metavar="FILE.toml", help="NAME-optimized.toml by default.")] = None,
    pareto: Annotated[
        bool, Option("--pareto", help="Also budgets of 0.02 to 1 dB, in the folder FILE-pareto.")
    ] = False,
    settings: a.Set = None,
    force: a.Force = False,
    seed: a.Seed = 0,
    jobs: a.Jobs = None,
    no_cache: a.NoCache = False,
    scheduler: a.Scheduler = None,
    as_json: a.Json = False,
) -> None:
    """Find the cheapest design within the loss budget."""
    from codesign.design.write import require_replaceable
    from codesign.flow.pareto import pareto_table

    with guarded(as_json), simulating(seed, jobs, no_cache, scheduler) as options:
        loaded = load(design, settings)
        file = out or Path(f"{loaded.name}-optimized.toml")
        require_replaceable(file, force)
        result = codesign.optimize(loaded, options=options)
        codesign.save_design(result.design, file, force=force)
        front = (
            codesign.pareto(loaded, file.with_name(f"{file.stem}-pareto"), force=force, options=options)
            if pareto
            else None
        )
    if as_json:
        print_json(result, file=file, pareto=front)
        return
    show.optimised(result)
    print(f"Wrote     {file}")
    if front:
        print()
        show.table(pareto_table(front.points))
        show.lines([*front.unmet, f"\nWrote these, a table and a plot to {front.files[0].parent}"])


@app.command()
def emit(
    design: a.DesignName = DEFAULT,
    out: Annotated[Path | None, Option(metavar="DIR", help="hls_out/NAME by default.")] = None,
    vectors: Annotated[
        Path | None, Option(metavar="FILE", help="Test with the h, y and noise_var of this file.")
    ] = None,
    noise_var: a.NoiseVar = None,
    settings: a.Set = None,
    force: a.Force = False,
    as_json: a.Json = False,
) -> None:
    """Write the HLS project: C++, testbenches, vectors."""
    with guarded(as_json):
        loaded = load(design, settings)
        result = codesign.emit(loaded, out, vectors=vectors, noise_var=noise_var, force=force)
    print_json(result) if as_json else show.emitted(loaded, result)


@app.command()
def verify(
    folder: a.Project,
    hls_include: Annotated[Path | None, Option(metavar="DIR", help="The folder of ap_fixed.h.")] = None,
    outputs: Annotated[Path | None, Option(metavar="PATH", help="Check this Vitis solution, dump or capture.")] = None,
    top: Annotated[str | None, Option(help="Whose outputs: detector, decoder or receiver. Usually inferred.")] = None,
    frames: Annotated[int, Option(metavar="N", help="Also run this many fresh random frames.")] = 0,
    seed: a.Seed = 0,
    no_cache: a.NoCache = False,
    as_json: a.Json = False,
) -> None:
    """Compare a project's C++ with the model, bit for bit."""
    with guarded(as_json), simulating(seed, None, no_cache) as options:
        result = codesign.verify(
            folder, hls_include=hls_include, outputs=outputs, top=top, frames=frames, options=options
        )
    print_json(result) if as_json else show.verification(result)
    raise typer.Exit(0 if result.passed else 1)


@app.command()
def synth(
    folder: a.Project,
    top: Annotated[str, Option(help="detector, decoder or receiver.")] = "receiver",
    steps: Annotated[str, Option(help="Any of csim, csynth, cosim and export.")] = "csim,csynth,cosim",
    no_cache: a.NoCache = False,
    as_json: a.Json = False,
) -> None:
    """Run an installed Vitis HLS on a project."""
    with guarded(as_json), simulating(no_cache=no_cache) as options:
        result = codesign.synth(folder, top=top, steps=steps.replace(",", " ").split(), options=options)
    print_json(result) if as_json else show.synth(result)
    raise typer.Exit(0 if result.passed else 1)


@app.command()
def report(
    design: a.DesignName = DEFAULT,
    out: Annotated[Path | None, Option(metavar="DIR", help="reports/NAME by default.")] = None,
    csynth: Annotated[Path | None, Option(metavar="PATH", help="A csynth.xml, or a Vitis project folder.")] = None,
    settings: a.Set = None,
    force: a.Force = False,
    no_cache: a.NoCache = False,
    as_json: a.Json = False,
) -> None:
    """Report cost, fit and rate, with the results so far."""
    with guarded(as_json):
        options = codesign.Options(cache=not no_cache)
        result = codesign.write_report(load(design, settings), out, csynth=csynth, force=force, options=options)
    print_json(result) if as_json else show.report(result)


@app.command()
def detect(
    source: Annotated[Path, Option("--input", metavar="FILE", help="Holds h, y and noise_var: .npz, .mat or HDF5.")],
    design: a.DesignName = DEFAULT,
    out: Annotated[Path, Option(metavar="FILE", help="For the estimates and LLRs: .npz or .mat.")] = Path(
        "detected.npz"
    ),
    noise_var: a.NoiseVar = None,
    settings: a.Set = None,
    force: a.Force = False,
    as_json: a.Json = False,
) -> None:
    """Run the bit-true detector on your own H and y."""
    with guarded(as_json):
        result = codesign.detect_file(load(design, settings), source, out, noise_var=noise_var, force=force)
    if as_json:
        print_json(result)
        return
    show.lines(result.warnings, "Warning: ")
    overflows = ", ".join(f"{name} {count:,}" for name, count in result.overflows.items() if count) or "none"
    print(f"Wrote {result.vectors:,} vectors to {result.file}. Overflows: {overflows}.")


@app.command()
def paper(
    out: Annotated[Path, Option(metavar="DIR")] = Path("reports/paper"),
    quick: Annotated[bool, Option("--quick", help="Fewer bits, so wider intervals and shorter curves.")] = False,
    force: a.Force = False,
    seed: a.Seed = 0,
    jobs: a.Jobs = None,
    no_cache: a.NoCache = False,
    scheduler: a.Scheduler = None,
    as_json: a.Json = False,
) -> None:
    """Regenerate the paper's figures and test its claims."""
    with guarded(as_json), simulating(seed, jobs, no_cache, scheduler) as options:
        result = codesign.reproduce_paper(out, quick=quick, force=force, options=options)
    if as_json:
        print_json(result)
        return
    show.lines([f"{claim.claim}: {claim.verdict}. {claim.evidence}\n" for claim in result.claims])
    print(f"Wrote {result.files[0]} and {len(result.files) - 1} files beside it, in {result.seconds:.0f} s.")
