"""The text of an emitted project: its C++, scripts and README."""

from dataclasses import replace
from typing import Any

import numpy as np

from codesign.cost.devices import part_of
from codesign.cost.plan import Plan, ceil_div, packs
from codesign.cost.storage import rams
from codesign.design.schema import Design
from codesign.design.signals import SIGNALS, STAGES
from codesign.hls.ports import TOPS, ports
from codesign.link import qam
from codesign.link.code import ERASED, branch_labels
from codesign.link.transmit import positions
from codesign.model.datapath import Datapath, Derived, datapath
from codesign.model.input import gains
from codesign.model.reciprocal import table
from codesign.templating import render

# Their order is their number in the tap file, so a new one goes last.
TAPS = ("format", "deinterleaved", "decision", *SIGNALS)
# The exact type that each conversion rounds.
_SOURCES = {"gram": "gram_sum", "diagonal": "diagonal_sum", "matched": "matched_sum", "reciprocal": "quotient"}
_SOURCES |= {"residual": "row_sum", "estimate": "update", "start": "start", "gain": "weight", "llr": "distance"}
_HEADERS = ("config", "tables", "bits", "flow", "probes", "multiply", "axis", *STAGES, "tops")


def _sizes(design: Design, plan: Plan) -> dict[str, list[tuple[str, int, str]]]:
    system, path, memory = design.system, datapath(design), design.code.constraint_length - 1
    _, axis_step, bit_step, sign = qam.labelling(system)
    pair_lanes, diagonal_lanes = plan.work.lanes(plan.gram_passes)
    return {
        "The system.": [
            ("ANTENNAS", system.antennas, "N"),
            ("USERS", system.users, "K"),
            ("VECTORS", design.frame.vectors, "in a frame"),
            ("COHERENCE", design.channel.coherence, "vectors that share a channel"),
            ("CHANNELS", design.channels, "in a frame"),
            ("AXIS_BITS", system.axis_bits, "on each of I and Q"),
            ("SYMBOL_BITS", system.symbol_bits, system.modulation.upper()),
            ("AXIS_STEP", axis_step, f"from I's first bit to Q's, in a label of {system.labelling}"),
            ("BIT_STEP", bit_step, "from one bit of an axis to its next"),
            ("POSITIVE_IS_ZERO", sign > 0, "the first bit of a positive level"),
        ],
        "The detector.": [
            ("ITERATIONS", design.detector.iterations, "of SOR"),
            ("GRAM_SHIFT", path.shift, "2^-GRAM_SHIFT is the power of two nearest 1 / N"),
            ("NOISE_INTEGER", design.formats["noise"].integer, "integer bits of noise_t"),
            ("MAGNITUDE_BITS", path.magnitude_bits, "of a positive diagonal_t"),
            ("TABLE_BITS", path.table_bits, "address bits of the reciprocal table"),
        ],
        "The code.": [
            ("MEMORY", memory, "the constraint length less 1"),
            ("STATES", 1 << memory, "2^MEMORY"),
            ("STEPS", design.steps, "in a codeword, the tail included"),
            ("MESSAGE_BITS", design.message_bits, "STEPS - MEMORY"),
            ("TRACEBACK", design.decoder.traceback, "steps in a block"),
            ("BLOCKS", ceil_div(design.steps, design.decoder.traceback), "that cover a codeword"),
        ],
        "The folding. It sets the rate and the area, and never changes a result.": [
            ("ANTENNA_LANES", plan.antennas, "antennas taken each clock"),
            ("GROUPS", plan.groups, "clocks that cover the antennas"),
            ("GRAM_PASSES", plan.gram_passes, "over each channel"),
            ("PAIR_LANES", pair_lanes, "off-diagonal entries in a pass"),
            ("DIAGONAL_LANES", diagonal_lanes, "diagonal entries in a pass"),
            ("PACK_GRAM", packs(design, "channel"), "two Gram products in one DSP"),
            ("PACK_MATCHED", packs(design, "received"), "two matched-filter products in one DSP"),
            ("ENGINES", plan.sor_engines, "SOR updates each clock"),
            ("INTERLEAVE", plan.sor_interleave, "vectors that take turns in an engine"),
            ("BATCH", plan.batch, "ENGINES * INTERLEAVE"),
            ("BATCHES", plan.batches, "that cover a frame"),
            ("DECODERS", plan.decoders, "working in lockstep"),
            ("ROUNDS", plan.rounds, "codewords of a frame for each decoder"),
        ],
    }


def _tables(design: Design, plan: Plan) -> dict[str, Any]:
    lanes, address_bits = max(plan.work.lanes(plan.gram_passes)[0], 1), datapath(design).table_bits
    columns, rows = (
        np.pad(indices, (0, plan.gram_passes * lanes - len(indices))).reshape(-1, lanes).tolist()
        for indices in np.tril_indices(design.system.users, -1)
    )
    vector, bit = np.divmod(sent := positions(design), design.system.symbol_bits)
    places = np.where(sent == ERASED, ERASED, 8 * vector + bit).reshape(-1, 2)
    return {
        "pair_rows": rows,
        "pair_columns": columns,
        "omega_table": table(design.detector.omega, address_bits).tolist(),
        "one_table": table(1.0, address_bits).tolist(),
        "places": places.tolist(),
        "labels": branch_labels(design.code).tolist(),
    }


def _cpp_datapath(design: Design) -> Datapath:
    """AMD's headers assert when rounding drops more bits than the source has, so such a source gets sign bits."""
    path = datapath(design)
    derived = dict(path.derived)
    for name, conversion in path.conversions.items():
        dropped, own = conversion.source.fraction - design.formats[conversion.signal].fraction, derived[_SOURCES[name]]
        if dropped >= conversion.source.width:
            derived[_SOURCES[name]] = Derived(own.exact._replace(low=-(1 << dropped)), f"{own.proof}, sign-extended")
    return replace(path, derived=derived)


def sources(design: Design, plan: Plan) -> dict[str, str]:
    context = _tables(design, plan) | {
        "design": design,
        "plan": plan,
        "path": _cpp_datapath(design),
        "rams": rams(design, plan),
        "sizes": _sizes(design, plan),
        "signals": [(name, design.formats[name], SIGNALS[name].meaning) for name in design.active_signals],
        "gains": gains(design),
        "sinr": design.detector.llr == "sinr",
        "diagonal_start": design.detector.start == "diagonal",
        "multiplier_impl": "fabric" if design.hardware.multipliers == "fabric" else "dsp",
        "part": part_of(design.hardware).name,
        "period_ns": f"{1000 / design.hardware.clock_mhz:.4g}",
        "ports": ports(design, plan.antennas, plan.decoders),
        "tops": list(TOPS.values()),
        "taps": TAPS,
    }
    paths = [*(f"src/{name}.h" for name in _HEADERS), "src/tops.cpp", "tb/testbench.h", "tb/crosscheck.cpp"]
    files = {
        path: render(f"hls/{path.rpartition('/')[2]}", **context)
        for path in [*paths, "Makefile", "run_hls.tcl", "README.md"]
    }
    for top in TOPS.values():
        files[f"tb/{top.name}_tb.cpp"] = render("hls/top_tb.cpp", top=top, **context)
        files[top.config] = render("hls/hls_config.cfg", top=top, **context)
    return files
