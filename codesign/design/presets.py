"""The named designs, and the optimiser's results for them."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Any

from codesign.design.keys import flatten
from codesign.design.schema import Channel, Code, System, Target

DEFAULT = "64x8"
PRESETS: dict[str, dict[str, Any]] = {
    "64x8": {"system.antennas": 64, "system.users": 8},
    "128x16": {"system.antennas": 128, "system.users": 16},
    "128x8": {
        "system.antennas": 128,
        "system.users": 8,
        "hardware.part": "xc7vx690t",
        "hardware.clock_mhz": 300.0,
        "hardware.mbps": 621.0,
        "hardware.multipliers": "packed",
    },
}


@cache
def _tuned() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name("tuned.toml").read_text(encoding="utf-8"))


def tuned_defaults(system: System, channel: Channel, code: Code, target: Target) -> dict[str, Any]:
    """The optimiser's word lengths, if these are the conditions that it found them for."""
    same = (
        system.modulation == System().modulation
        and channel == Channel()
        and (sorted(code.generators), code.rate) == (sorted(Code().generators), Code().rate)
        and target.ber == Target().ber
    )
    return flatten(_tuned().get(f"{system.antennas}x{system.users}", {})) if same else {}
