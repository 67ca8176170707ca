"""The figures of docs/synthesis.md: rates counted in Verilator, sizes and paths from Yosys, a clock from nextpnr.

    python -m benchmarks.hardware [ROW ...]

The rows are detector, decoder, savings, ecp5 and netlists. All of them take about an hour of processor time and 3 GB.
"""

import sys
import tempfile
from functools import cache

import codesign
from benchmarks.cost_fit import random_settings
from benchmarks.optimiser import SYSTEMS
from codesign.backends.rtl import tools
from codesign.backends.rtl.mapping import Mapping
from codesign.cost.estimate import estimate, objective
from codesign.design.schema import MULTIPLIERS
from codesign.hardware.area import area
from codesign.hardware.parts import KINDS, Resources, part_of
from codesign.optimiser.optimize import OptimizeResult
from tests.backends.rtl.netlists import gives_the_models_bits

VIRTEX = {"hardware.part": "xc7vx690t", "hardware.clock_mhz": 300}


def measured(label: str, design: codesign.Design, top: str, simulate: bool = True) -> Mapping:
    with tempfile.TemporaryDirectory() as folder:
        codesign.emit(design, folder)
        if simulate:
            result = codesign.verify(folder, rtl=True, top=top)
            if not result.passed:
                sys.exit(f"{label}: {result.first_mismatch or result.problems}")
            found = result.tops[top]
            print(f"{label}: {found.clocks_per_frame} clocks, {found.mbps:.1f} Mb/s, latency {found.latency_clocks}")
        mapped = codesign.implement(folder, top=top)
    ours = getattr(estimate(design), top)
    sizes = ", ".join(f"{getattr(mapped, kind):,} {kind} (estimate {getattr(ours, kind):,})" for kind in KINDS)
    timing = f"{mapped.logic_levels} levels, {mapped.cell_delay_ns} ns of cells, routed at {mapped.routed_mhz} MHz"
    print(f"{label}: {sizes}; {timing}; {mapped.tool}", flush=True)
    return mapped


@cache
def optimised(system: str) -> OptimizeResult:
    return codesign.optimize(codesign.load_design(overrides=SYSTEMS[system]))


def detector() -> None:
    """The preset's formats, which keep 0.1 dB over the default envelope, at a higher rate."""
    measured("128x8 detector", codesign.load_design("128x8", {"hardware.mbps": 800}), "detector")


def decoder() -> None:
    settings = {"formats.llr": "ap_fixed<4,0,AP_RND,AP_SAT>", "decoder.traceback": 96, "hardware.folding.decoders": 1}
    measured("K=7 decoder", codesign.load_design("64x8", VIRTEX | settings), "decoder")


def mapped_area(label: str, design: codesign.Design, top: str) -> float:
    mapped = measured(label, design, top, simulate=False)
    return area(Resources(*(getattr(mapped, kind) for kind in KINDS)), part_of(design.hardware))


def single_width(given: codesign.Design, result: OptimizeResult) -> codesign.Design:
    """The cheaper of the optimiser's two single widths, each with its cheapest multipliers."""
    starts = (given, result.findings.uniform), (result.design, result.findings.tuned_uniform)
    baselines = [
        codesign.load_design(start, {"formats": found.formats, "input.gain": found.gain, "hardware.multipliers": style})
        for start, found in starts
        if found
        for style in MULTIPLIERS
    ]
    return min(baselines, key=objective)


def savings() -> None:
    for system in ("64x8", "32x4"):
        result = optimised(system)
        baseline = single_width(codesign.load_design(overrides=SYSTEMS[system]), result)
        ours = mapped_area(f"{system}, optimised", result.design, "receiver")
        theirs = mapped_area(f"{system}, {baseline.formats['llr'].width} bits", baseline, "receiver")
        estimated = 1 - objective(result.design) / objective(baseline)
        print(
            f"{system}: area {ours:,.0f} against {theirs:,.0f}: {1 - ours / theirs:.1%} less (estimate {estimated:.1%})"
        )


def ecp5() -> None:
    """The optimiser's formats for 32x4 with 16-QAM."""
    settings = {"hardware.part": "LFE5U-85F", "hardware.clock_mhz": 100, "hardware.multipliers": "packed"}
    measured("32x4 receiver on an ECP5", codesign.load_design(optimised("32x4").design, settings), "receiver")


def netlists() -> None:
    """Yosys has misread SystemVerilog before, and a netlist with block RAMs cannot be simulated.

    So whole receivers are simulated as Yosys has read them, before it maps them to any cells.
    """
    for seed in range(4):
        with tempfile.TemporaryDirectory() as folder:
            project = codesign.emit(codesign.load_design(overrides=random_settings(100 + seed)), folder).folder
            files = " ".join(str(path.relative_to(project)) for path in tools.source_files(project))
            read = f"read_slang -D SYNTHESIS --unroll-limit 1000000 --top sor_receiver {files}"
            steps = [read, "proc", "flatten", "opt_clean -purge", "memory_collect", "bmuxmap", "demuxmap"]
            (project / "read.ys").write_text("\n".join([*steps, "write_verilog -noattr read.v"]))
            if (finished := tools.run(tools.find_yosys(), ["read.ys"], project / "read.log")).status:
                sys.exit(finished.errors())
            if not gives_the_models_bits(project, "receiver", [project / "read.v"], project / "run"):
                sys.exit(f"As Yosys reads it, design {seed} differs from the model")
        print(f"As Yosys reads it, design {seed} gives the model's bits", flush=True)


ROWS = {row.__name__: row for row in (detector, decoder, savings, ecp5, netlists)}

if __name__ == "__main__":
    for name in sys.argv[1:] or ROWS:
        ROWS[name]()
