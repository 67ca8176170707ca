"""The figures of docs/optimiser.md: where the exact solver keeps the budget, and how large it is as Yosys maps it.

    python -m benchmarks.solvers reach [--file SIONNA.npy]
    python -m benchmarks.solvers size

The file holds channels of the urban macro cell as drops, subcarriers, antennas and users.
"""

import argparse

import codesign
from benchmarks.hardware import VIRTEX, mapped_area, single_width
from benchmarks.optimiser import words

GIGABIT = VIRTEX | {"channel.coherence": 14, "hardware.mbps": 1000}
_AXES = ["draws", "subcarriers", "antennas", "users"]


def optimised(preset: str, keys: dict[str, int]) -> codesign.Design:
    result = codesign.optimize(codesign.load_design(preset, keys))
    print(preset, keys, f"worst loss {result.worst_loss_db:.3f} dB", *result.warnings, words(result.design))
    print(*result.solvers, sep="\n", flush=True)
    return result.design


def holds(design: codesign.Design, file: str | None) -> None:
    """The floor of a design, and its loss on channels that had no part in finding it."""
    designs = {"built in": design}
    if file:
        designs["file"] = codesign.load_design(design, {"channel": {"model": "file", "file": file, "axes": _AXES}})
    for label, each in designs.items():
        (top,) = codesign.ber(each, [30], bits=3e7).points
        print(f"{label}: at 30 dB, {top.block_errors} blocks lost; the BLER is at most {top.bler_high:.1e}", flush=True)
    if file:
        stressed = codesign.stress(designs["file"])
        print(f"file: the envelope is {stressed.envelope}", *(f"{row.name}: {row}" for row in stressed.rows), sep="\n")


def reach(file: str | None) -> None:
    holds(optimised("cell-64x8", {}), file)
    optimised("64x8", {"system.antennas": 16})
    optimised("cell-64x8", {"system.users": 16})


def size() -> None:
    """SOR gets the exact solver's inputs, and its own best word lengths behind them."""
    given = codesign.load_design("64x8", GIGABIT | {"detector.algorithm": "mmse"})
    result = codesign.optimize(given)
    inputs = {f"formats.{name}": result.design.formats[name] for name in ("channel", "received", "noise")}
    keys = GIGABIT | inputs | {"input.gain": result.design.input.gain, "detector.iterations": 4}
    sor = codesign.optimize(codesign.load_design("64x8", keys)).design
    for label, design in (("mmse", result.design), ("sor", sor), ("one width", single_width(given, result))):
        print(f"{label}: {words(design)}; area {mapped_area(label, design, 'detector'):,.0f}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("row", choices=["reach", "size"])
    parser.add_argument("--file")
    arguments = parser.parse_args()
    reach(arguments.file) if arguments.row == "reach" else size()
