"""Speed beside libfec, Sionna, APyTypes, fxpmath and C simulation. Only the ratios carry to another machine.

Rivals are timed in turn, several times, and each is credited with its best, which a busy machine disturbs least.
"""

import argparse
import ctypes
import ctypes.util
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

import codesign
from benchmarks.stages import print_shares
from codesign.backends.hls import csim
from codesign.model.input import raw_columns
from codesign.simd.correlate import gram_triangle

Work = Callable[[], float]  # does something, and returns how many bits or items that was


def rates(works: dict[str, Work], rounds: int) -> dict[str, float]:
    best = dict.fromkeys(works, 0.0)
    for _ in range(rounds):
        for name, work in works.items():
            started = time.perf_counter()
            amount = work()
            best[name] = max(best[name], amount / (time.perf_counter() - started))
    return best


def show(work: str, ours: float, rival: str, theirs: float, unit: str = "Mb/s") -> None:
    print(
        f"{work:<34}{ours / 1e6:9.3g} {unit:<5} {ours / theirs:9,.2f}x {rival} ({theirs / 1e6:.3g} {unit})", flush=True
    )


def decoder() -> None:
    if not (library := ctypes.util.find_library("fec")):
        sys.exit("libfec was not found; on Debian, `apt install libfec-dev`")
    design, rng, length = codesign.load_design(), np.random.default_rng(0), 1024
    bits = rng.integers(0, 2, (8192, length))
    soft = 1 - 2 * codesign.encode(design, bits) + rng.normal(0, 0.5, (len(bits), 2 * length + 12))
    raw = design.formats["llr"].quantize(design.formats["llr"].to_real(design.formats["llr"].raw_max) * soft / 2)
    symbols = np.clip(128 - 64 * soft[:512], 0, 255).astype(np.uint8)
    decoded = np.zeros((len(symbols), length // 8), np.uint8)

    fec = ctypes.CDLL(library)
    fec.create_viterbi27.restype = ctypes.c_void_p
    state = ctypes.c_void_p(fec.create_viterbi27(length))
    fec.set_viterbi27_polynomial((ctypes.c_int * 2)(0x6D, 0x4F))  # 133 and 171, newest bit at the LSB

    def libfec() -> float:
        for row, out in zip(symbols, decoded, strict=True):
            fec.init_viterbi27(state, 0)
            fec.update_viterbi27_blk(state, ctypes.c_void_p(row.ctypes.data), length + 6)
            fec.chainback_viterbi27(state, ctypes.c_void_p(out.ctypes.data), length, 0)
        return 8 * decoded.size

    narrow = raw.astype(np.int8)
    works = {"int64": lambda: codesign.decode(design, raw).size, "int8": lambda: codesign.decode(design, narrow).size}
    found = rates(works | {"libfec": libfec}, 12)
    for result in (codesign.decode(design, raw[:512]), np.unpackbits(decoded, axis=1)):
        assert np.mean(result != bits[:512]) < 1e-3, "a decoder is not decoding"
    for kind in works:
        show(f"decode, {kind} LLRs, one core", found[kind], "libfec", found["libfec"])


def link(sionna_python: str) -> None:
    def ber(preset: str, jobs: int, bits: float) -> Work:
        options = codesign.Options(jobs=jobs, cache=False)
        return lambda: codesign.ber(codesign.load_design(preset), 4, bits=bits, options=options).points[0].bits

    def sweep() -> float:
        options = codesign.Options(jobs=2, cache=False)
        return codesign.sweep(codesign.load_design(), widths=range(6, 9), bits=3e6, options=options).evaluated_bits

    def sionna(antennas: int, users: int) -> float:
        command = [sionna_python, Path(__file__).with_name("sionna_link.py"), str(antennas), str(users), "2"]
        result = json.loads(subprocess.check_output(command, text=True).splitlines()[-1])
        assert 1e-3 < result["ber"] < 4e-3, "Sionna's link is not the same link"
        return float(result["bits_per_second"])

    small = sionna(64, 8)
    show("link, 64x8, 2 cores", rates({"": ber("64x8", 2, 4e7)}, 6)[""], "Sionna", small)
    show("sweep of 36 candidates, 2 cores", rates({"": sweep}, 2)[""], "Sionna", small)
    show("link, 128x16, 2 cores", rates({"": ber("128x16", 2, 2e7)}, 4)[""], "Sionna", sionna(128, 16))


def _one_core(bits: float) -> float:
    return (
        codesign.ber(codesign.load_design(), 4, bits=bits, options=codesign.Options(jobs=1, cache=False)).points[0].bits
    )


def scaling() -> None:
    """The median of ratios taken back to back. Two processes that share nothing show what the machine allows."""
    options = codesign.Options(jobs=2, cache=False)
    with ProcessPoolExecutor(2) as pool:
        works = {
            "2 threads": lambda: codesign.ber(codesign.load_design(), 4, bits=4e7, options=options).points[0].bits,
            "one": lambda: _one_core(2e7),
            "2 separate processes": lambda: sum(pool.map(_one_core, [2e7] * 2)),
        }
        rounds = [rates(works, 1) for _ in range(16)][1:]
    for name in ("2 threads", "2 separate processes"):
        print(
            f"link, 64x8, {name}: {np.median([found[name] / found['one'] for found in rounds]):.2f}x one core",
            flush=True,
        )


def gram() -> None:
    from apytypes import APyFixedArray
    from fxpmath import Fxp

    raw = np.random.default_rng(0).integers(-128, 128, (256, 16, 128, 2))
    ours, stacked = raw_columns(raw, narrow=True), [raw[0, ..., 0], raw[0, ..., 1]]

    def products(re: object, im: object) -> float:
        _ = re @ re.T + im @ im.T, re @ im.T - im @ re.T
        return 1

    apy = [APyFixedArray.from_float(part, int_bits=8, frac_bits=0) for part in stacked]
    fxp = [Fxp(part, True, 8, 0) for part in stacked]
    works = {
        "ours": lambda: 16 * len(gram_triangle(ours)),
        "APyTypes": lambda: products(*apy),
        "fxpmath": lambda: len([np.dot(a, b.T) for a in fxp for b in fxp]) / 4,
    }
    found = rates(works, 20)
    for rival in ("APyTypes", "fxpmath"):
        show("8-bit 128x16 Gram matrix", found["ours"], rival, found[rival], "M/s")


def c_simulation() -> None:
    design, options = codesign.load_design(), codesign.Options(jobs=1, cache=False)
    with tempfile.TemporaryDirectory() as scratch:
        project = codesign.emit(design, scratch)
        program = project.folder / "program"
        assert csim.build(project.folder, csim.find_headers(None), program) is None

        def simulate() -> float:
            vectors, out = project.folder / "vectors", project.folder / "out"
            assert csim.run(program, vectors, "receiver", out, None, operations=10**8).passed
            return project.frames * design.frame_bits

        found = rates(
            {"C++": simulate, "ours": lambda: codesign.ber(design, 4, bits=1e7, options=options).points[0].bits}, 3
        )
    show("link, 64x8, one core", found["ours"], "C simulation", found["C++"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sionna-python", default=sys.executable, help="an interpreter that has Sionna")
    arguments = parser.parse_args()
    decoder()
    link(arguments.sionna_python)
    scaling()
    gram()
    c_simulation()
    print_shares()


if __name__ == "__main__":
    main()
