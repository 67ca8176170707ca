"""Rewrite codesign/design/tuned.toml with the optimiser's word lengths for the presets.

The presets stay the paper's detector on packed DSPs, so those keys are pinned here.
"""

from pathlib import Path

import tomlkit

import codesign
from codesign.design import presets
from codesign.design.keys import TUNABLE, nest, values

PINNED = {"detector.iterations": 3, "detector.omega": 1.05, "detector.start": "zero", "hardware.multipliers": "packed"}
HEAD = "# The optimiser's results for the presets, written by `python -m benchmarks.tune_presets`.\n\n"


def main() -> None:
    tuned = {}
    for name in presets.PRESETS:
        result = codesign.optimize(codesign.load_design(name, PINNED))
        tuned[name] = nest(
            {key: value for key, value in values(result.design).items() if key in set(TUNABLE) - set(PINNED)}
        )
        print(name, result.findings.loss, f"area {result.cost:,.0f}", flush=True)
    Path(presets.__file__).with_name("tuned.toml").write_text(HEAD + tomlkit.dumps(tuned))


if __name__ == "__main__":
    main()
