"""The long cross-check: 10 million LLRs through each preset's C++, or many random designs."""

import argparse
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor

import codesign
from codesign.design.presets import PRESETS
from tests.designs import random_design


def check(name: str, design: codesign.Design, llrs: int, hls_include: str | None) -> bool:
    frames = -(-llrs // (design.frame.vectors * design.system.users * design.system.symbol_bits))
    with tempfile.TemporaryDirectory() as folder:
        codesign.emit(design, folder)
        result = codesign.verify(folder, hls_include=hls_include, frames=frames, options=codesign.Options(cache=False))
    print(
        f"{name}: {result.mismatches} mismatches, {result.llrs:,} LLRs",
        result.first_mismatch or "",
        *result.problems,
        flush=True,
    )
    return result.passed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--designs", type=int, help="this many random designs, instead of the presets")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--llrs", type=int, default=10**7, help="for each preset")
    parser.add_argument("--hls-include", help="other ap_fixed headers than those of hls4ml")
    arguments = parser.parse_args()
    if arguments.designs:
        seeds = range(arguments.first_seed, arguments.first_seed + arguments.designs)
        cases = [(f"seed {seed}", random_design(seed), 1000) for seed in seeds]
    else:
        cases = [(name, codesign.load_design(name), arguments.llrs) for name in PRESETS]
    with ThreadPoolExecutor(2) as pool:
        passed = list(pool.map(lambda case: check(*case, arguments.hls_include), cases))
    print(f"{sum(passed)} of {len(passed)} match")
    sys.exit(not all(passed))


if __name__ == "__main__":
    main()
