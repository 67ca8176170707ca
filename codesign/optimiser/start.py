"""Where a search begins: a design whose formats have bits to spare, with ranges from a profile of each link."""

import math
from collections.abc import Collection, Iterable
from dataclasses import replace

from codesign.assembly.circuit import describe
from codesign.assembly.link import Link, noise_variance
from codesign.assembly.members import signals_of
from codesign.design.keys import changed
from codesign.design.schema import Design
from codesign.design.signals import INPUTS
from codesign.hardware.plan import MAX_WORD_BITS
from codesign.simulation.ranges import SPAN_DB, envelope_formats, profile

_PROFILED_FRAMES, _HELD_SHARE = 3, 0.999


def _octaves(design: Design, link: Link, snr_db: float, seed: int) -> dict[str, float]:
    """log2 of the magnitude that each signal must hold on one link. LLRs are meant to clip, so they are left out."""
    alike, found = changed(design, {"system.modulation": link.design.system.modulation}), {}
    for each in profile(link, alike, snr_db, seed, _PROFILED_FRAMES):
        # Whatever follows the level gets room for the margin beyond the envelope.
        follows = design.has_envelope and signals_of(design)[each.signal].power(design.detector.llr) != 0
        room = (0.5 if each.signal in INPUTS else 1) if follows else 0
        if each.signal != "llr":
            found[each.signal] = each.octave_holding(_HELD_SHARE) + room
    loudest = noise_variance(design.system.users, snr_db - SPAN_DB - design.envelope.level_db)
    return found | {"noise": math.log2(design.input.gain**2 * loudest)}


def roomy(design: Design, free: Collection[str], links: Iterable[tuple[Link, float]], zoom: float, seed: int) -> Design:
    """`links` come with their target SNRs. The weakest users' LLRs are `zoom` times as fine as in Rayleigh fading."""
    if "input.gain" in free:
        design = changed(design, {"input.gain": 1.0})
    formats, profiles = envelope_formats(design), [_octaves(design, link, snr_db, seed) for link, snr_db in links]
    for name, stored in formats.items():
        if tops := [each[name] for each in profiles if name in each]:
            integer = math.ceil(max(tops)) + stored.signed
            width = min(stored.width + max(integer - stored.integer, 0), signals_of(design)[name].widest)
            formats[name] = replace(stored, width=width, integer=integer)
    if design.detector.llr == "sinr":
        formats["llr"] = formats["llr"].with_width(formats["llr"].width + int(math.log2(zoom)))
    for name in formats.keys() - set(INPUTS):
        formats[name] = replace(formats[name], rounding="AP_RND")
    # A wider H than the given one may leave a stream's word too few antennas for the rate.
    widest = MAX_WORD_BITS // (2 * design.system.users * describe(design).plan.antennas)
    formats["channel"] = replace(formats["channel"], width=min(formats["channel"].width, widest))
    return changed(design, {key: stored for name, stored in formats.items() if (key := f"formats.{name}") in free})
