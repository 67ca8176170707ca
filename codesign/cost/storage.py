"""The FIFOs and RAMs that can grow large, and whether each goes into LUTs or block RAM.

Each takes whichever has the smaller area on the design's part. The C++ binds it there and the estimate counts it
there. Left to a threshold, a word one bit wider could cost a whole block RAM more or less.
"""

from functools import lru_cache
from typing import Literal, NamedTuple

from codesign.cost.devices import Part, area, part_of
from codesign.cost.operators import Resources, operators
from codesign.cost.plan import Plan
from codesign.design.schema import Design
from codesign.model.datapath import datapath


class Ram(NamedTuple):
    impl: Literal["lutram", "bram"]  # as `bind_storage` spells it
    depth: int
    word_bits: int
    cost: Resources  # of one copy


def _shapes(design: Design, plan: Plan) -> dict[str, tuple[int, int]]:
    """Words and bits, under each one's name in the C++."""
    w, users, depths = {name: stored.width for name, stored in design.formats.items()}, plan.work.users, plan.depths
    pairs, diagonals = plan.work.lanes(plan.gram_passes)
    row = (users - 1) * (w["gram"] + datapath(design).exact("conjugate").width)
    states, tables = 1 << (design.code.constraint_length - 1), 1 + (design.detector.start == "diagonal")
    return {
        "channel": (depths["channel"], 2 * plan.antennas * users * w["channel"]),
        "triangle": (depths["triangle"], 2 * pairs * w["gram"] + diagonals * w["diagonal"] + w["noise"]),
        "rows": (depths["rows"], row),
        "coefficients": (depths["rows"], w["diagonal"] + tables * w["reciprocal"]),
        "matched": (depths["matched"], 2 * users * w["matched"]),
        "estimates": (depths["estimates"], 2 * users * w["estimate"]),
        "levels": (depths["levels"], w["diagonal"] + w["noise"]),
        # Double-buffered between loading and iterating.
        "equations": (2 * plan.sor_interleave * users, row + w["diagonal"] + w["reciprocal"] + 2 * w["matched"]),
        "for_training": (2 * design.decoder.traceback, states),
        "for_decoding": (4 * design.decoder.traceback, states),
    }


@lru_cache(maxsize=4096)
def _smaller(part: Part, depth: int, bits: int) -> Ram:
    ops = operators(part.family)
    choices = Ram("lutram", depth, bits, ops.lut_ram(depth, bits)), Ram("bram", depth, bits, ops.block_ram(depth, bits))
    return min(choices, key=lambda ram: area(ram.cost, part))


def rams(design: Design, plan: Plan) -> dict[str, Ram]:
    part = part_of(design.hardware)
    return {name: _smaller(part, *shape) for name, shape in _shapes(design, plan).items()}
