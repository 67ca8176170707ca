"""The optimiser's neighbourhood: for each coordinate of a design, the changes worth trying."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

from codesign.design.keys import changed
from codesign.design.schema import Design
from codesign.design.signals import SIGNALS
from codesign.fixed.format import MAX_WIDTH, Format
from codesign.model.taps import INPUTS

Change = dict[str, Any]
Moves = list[list[Change]]  # changes in different lists touch different keys, so they can be combined

GAINS = tuple(round(2 ** (eighths / 8), 3) for eighths in range(-4, 4))  # one octave; integer bits do the rest
_LEAST_NOISE_BITS = 4  # fewer could suit the one SNR that is searched, and no other
_RESIZES = ((-2, 0), (-2, -1), (-1, 0), (-1, -1), (0, -1), (0, 0), (0, 1), (1, 0), (1, 1))  # width, integer bits


def _variants(name: str, stored: Format) -> list[Format]:
    def resized(width: int, integer: int, **modes: Any) -> list[Format]:
        least = _LEAST_NOISE_BITS if name == "noise" else 2
        fits = least <= stored.width + width <= MAX_WIDTH
        return [replace(stored, width=stored.width + width, integer=stored.integer + integer, **modes)] if fits else []

    if name == "noise":  # its range is set by the operating SNRs
        return [variant for width in (-4, -2, -1, 1) for variant in resized(width, 0)]
    variants = [variant for resize in _RESIZES for variant in resized(*resize)]
    if name not in INPUTS:  # the sender rounds those, so their modes cost nothing here
        rounding = "AP_RND" if stored.rounding == "AP_TRN" else "AP_TRN"
        overflow = "AP_SAT" if stored.overflow == "AP_WRAP" else "AP_WRAP"
        variants += [variant for width in (-1, 0, 1) for variant in resized(width, 0, rounding=rounding)]
        variants += [variant for more in (0, 1) for variant in resized(more, more, overflow=overflow)]
        if name == "llr":  # few bits are kept, so a lopsided range or tie shows
            variants += resized(0, 0, rounding="AP_RND_CONV") + resized(0, 0, overflow="AP_SAT_SYM")
    return [variant for variant in variants if variant != stored]


def all_moves(design: Design, free: Collection[str], tracebacks: Sequence[int]) -> Moves:
    detector = design.detector
    omegas = [round(detector.omega + step, 2) for step in (0, -0.05, 0.05) if 0 < detector.omega + step < 1.95]
    algorithm = [
        {"detector.iterations": iterations, "detector.omega": omega}
        for iterations in range(max(detector.iterations - 1, 1), min(detector.iterations + 1, 64) + 1)
        for omega in (omegas if "detector.omega" in free else [detector.omega])
        if iterations == detector.iterations or "detector.iterations" in free
    ]
    formats = [
        [{f"formats.{name}": variant} for variant in _variants(name, design.formats[name])]
        for name in design.active_signals
        if f"formats.{name}" in free
    ]
    return [*formats, algorithm, [{"decoder.traceback": depth} for depth in tracebacks]]


def range_moves(design: Design) -> Moves:
    """Integer bits alone."""
    return [
        [
            {f"formats.{name}": replace(design.formats[name], integer=design.formats[name].integer + step)}
            for step in (-1, 1)
        ]
        for name in design.active_signals
        if name != "noise"
    ]


def with_gain(design: Design, gain: float, free: Collection[str]) -> Design:
    """Another input gain, with the free formats' ranges following it as nearly as whole bits can."""
    change: Change = {"input.gain": gain}
    for name, stored in design.formats.items():
        octaves = SIGNALS[name].gain_power * math.log2(gain / design.input.gain)
        if f"formats.{name}" in free:
            steps = math.ceil(octaves - 1e-3) if name == "noise" else round(octaves + 0.05)
            change[f"formats.{name}"] = replace(stored, integer=stored.integer + steps)
    return changed(design, change)
