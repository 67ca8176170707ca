"""The optimiser's neighbourhood: for each coordinate of a design, the changes worth trying."""

import math
from collections.abc import Collection, Hashable, Sequence
from dataclasses import replace
from typing import Any

from codesign.assembly.members import ALL_SIGNALS, fixed_solver
from codesign.design.keys import changed
from codesign.design.schema import Design
from codesign.design.signals import INPUTS
from codesign.fixed.format import MAX_WIDTH, Format

Change = dict[str, Any]  # by design key, or by "SIGNAL:FIELD" for a part of a format
Moves = list[list[Change]]  # changes in different lists touch different keys, so they can be combined

GAINS = tuple(round(2 ** (eighths / 8), 3) for eighths in range(-4, 4))  # one octave; integer bits do the rest
_LEAST_NOISE_BITS = 4  # at one level; fewer could suit the one SNR that is searched, and no other
_RESIZES = ((-2, -1), (-1, 0), (-1, -1), (0, -1), (0, 1), (1, 0), (1, 1))  # width, integer bits


def applied(design: Design, change: Change) -> Design:
    """`changed`, where a format may also be given by its integer bits, fraction bits and modes."""
    keys = {key: value for key, value in change.items() if ":" not in key}
    for name in {key.partition(":")[0] for key in change.keys() - keys.keys()}:
        stored = design.formats[name]
        integer, fraction, rounding, overflow = (
            change.get(f"{name}:{field}", getattr(stored, field))
            for field in ("integer", "fraction", "rounding", "overflow")
        )
        least = _LEAST_NOISE_BITS + round(2 * design.envelope.level_db / 3) if name == "noise" else 2
        width = min(max(integer + fraction, least), MAX_WIDTH)
        keys[f"formats.{name}"] = Format(width, integer, rounding, overflow, stored.signed)
    return changed(design, keys)


def effect(design: Design, change: Change) -> Hashable:
    """What the loss that a change adds mostly depends on.

    For a part of a format, that is the same part before the change, the input gain and the solver's keys. Any other
    change bears on every signal.
    """
    parts = [key.split(":") for key in change]
    is_local = all(len(each) == 2 for each in parts)
    before = [getattr(design.formats[name], field) for name, field in parts] if is_local else design.formats.values()
    return *change.items(), *before, design.input.gain, design.detector, None if is_local else design.decoder


def only_rounds(change: Change) -> bool:
    """Whether a change touches only the low end of signals that do not shrink as the level rises."""
    parts = (key.partition(":") for key in change)
    return all(field in ("fraction", "rounding") and ALL_SIGNALS[name].gain_power >= 0 for name, _, field in parts)


def _format_moves(name: str, stored: Format) -> Moves:
    integer, fraction = f"{name}:integer", f"{name}:fraction"
    if name == "noise":  # its range is set by the operating SNRs
        return [[{fraction: stored.fraction + step} for step in (-4, -1, 1)]]
    if name in INPUTS:  # the sender rounds these, so their modes cost nothing here
        return [[{integer: stored.integer + up, fraction: stored.fraction + more - up} for more, up in _RESIZES]]
    # What a format loses to rounding and what it loses to overflow nearly add, so its two ends move apart.
    roundings, overflows = ["AP_TRN", "AP_RND"], ["AP_SAT"]  # a wrapped value is wrong by the whole range
    if name == "llr":  # it is meant to clip, and with so few bits a lopsided range or tie shows
        roundings, overflows = [*roundings, "AP_RND_CONV"], ["AP_SAT", "AP_SAT_SYM"]
    lows = [(-2, "AP_RND"), *((step, mode) for step in (-1, 0, 1) for mode in roundings)]
    return [
        [{fraction: stored.fraction + step, f"{name}:rounding": mode} for step, mode in lows],
        [{integer: stored.integer + step, f"{name}:overflow": mode} for step in (-1, 0, 1) for mode in overflows],
    ]


def all_moves(design: Design, free: Collection[str], tracebacks: Sequence[int]) -> Moves:
    formats = [
        changes
        for name in design.active_signals
        if f"formats.{name}" in free
        for changes in _format_moves(name, design.formats[name])
    ]
    eighths = round(8 * math.log2(design.input.gain))
    gains = [{"input.gain": round(2 ** (near / 8), 3)} for near in (eighths - 1, eighths + 1) if abs(near) <= 8]
    depths = [{"decoder.traceback": depth} for depth in tracebacks]
    return [*formats, fixed_solver(design).moves(design, free), gains if "input.gain" in free else [], depths]


def range_moves(design: Design) -> Moves:
    """Integer bits alone, at the same widths."""
    return [
        [{f"{name}:integer": stored.integer + step, f"{name}:fraction": stored.fraction - step} for step in (-1, 1)]
        for name in design.active_signals
        if name != "noise"
        for stored in [design.formats[name]]
    ]


def with_gain(design: Design, gain: float, free: Collection[str]) -> Design:
    """Another input gain, with each free format's range following it so that it holds no less than before."""
    change: Change = {"input.gain": gain}
    for name, stored in design.formats.items():
        octaves = ALL_SIGNALS[name].power(design.detector.llr) * math.log2(gain / design.input.gain)
        if f"formats.{name}" in free:
            # H and y clip gently, so they take the nearest range. The others gain a bit if they fall between two.
            steps = round(octaves + 0.05) if name in ("channel", "received") else math.ceil(octaves - 0.01)
            width = min(stored.width + (steps > octaves + 0.3 and name not in INPUTS), MAX_WIDTH)
            change[f"formats.{name}"] = replace(stored, width=width, integer=stored.integer + steps)
    return changed(design, change)


def saturating(design: Design, free: Collection[str]) -> Design:
    """With no free signal that wraps."""
    wrapping = [name for name, stored in design.formats.items() if stored.overflow == "AP_WRAP"]
    return applied(design, {f"{name}:overflow": "AP_SAT" for name in wrapping if f"formats.{name}" in free})
