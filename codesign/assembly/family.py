"""Families of frames, which get many decodings out of a few detections.

Once a frame's messages and its users' powers are fixed, what happens on one channel is independent of what happens
on the others. So send the same messages a few times, each over fresh channels and noise, and then take each channel's
vectors from any one of those *draws*. Such a *mix* is distributed exactly as an ordinary frame is, so its errors are
an unbiased count. It needs no detector, which is most of a frame's work.

The mixes of a family are correlated, but families are independent. Intervals are therefore taken over families.

In a cell the draws of a family also share their drop, and with it all their channels. They differ only in the noise,
so a mix can take each single vector from any draw. Intervals are then taken over drops.
"""

from typing import NamedTuple

import numpy as np

from codesign.channels import CHANNELS
from codesign.codes.base import ERASED
from codesign.design.schema import Channel, Design
from codesign.link import random
from codesign.simd.ops import Array

_LEAST_CHANNELS = 32  # in a frame; with fewer, two mixes would share too much of an error event
_HIGHEST_BER = 3e-3  # above this, a few unlucky channels explain most errors, and a mix adds little
_LOW_BER = 1e-4
_FOCUS_GAIN = 2  # a frame that prefers bad drops is worth at least so many ordinary ones, at a low error rate
RARE_BLER = 1e-3  # at a block error rate this low, the errors in a cell are looked for in crowds
_RARE_GAIN = 0.75  # the power of the rarity by which a frame's worth grows there; a rough rule that sizes runs
_HIGHEST_BLER = 0.03  # in a cell; above this, neither mixes nor such a preference add much
_WRONG_BITS_IN_A_DROP = 0.05  # the share of a codeword's bits that are wrong, if any is, in a cell


class Family(NamedTuple):
    draws: int
    mixes: int

    @property
    def variance(self) -> float:
        """About how many times the bits of ordinary frames it takes to measure a loss equally well."""
        return 1.3 if self.mixes > 1 else 1.0


ORDINARY = Family(1, 1)  # a frame by itself


def holds(channel: Channel) -> bool:
    """Whether each frame stays in one drop."""
    return CHANNELS[channel.model].holds(channel)


def rough_bler(design: Design) -> float:
    """`target.bler`, or about the block error rate in a cell at `target.ber`."""
    return design.target.bler or min(design.target.ber / _WRONG_BITS_IN_A_DROP, 0.5)


def rare_gain(bler: float) -> float:
    """About how many times more a frame that prefers bad drops is worth at this error rate than at 0.01."""
    return float((0.01 / bler) ** _RARE_GAIN) if bler <= RARE_BLER else 1.0


def found_ber(design: Design) -> float:
    """How many wrong bits each simulated bit is worth, when any of the design's losses is measured."""
    is_held = all(map(holds, (design.channel, *design.envelope.channels)))
    return design.rough_ber * (rare_gain(rough_bler(design)) if is_held else 1)


def relative_bits(design: Design) -> float:
    """How many times the bits of ordinary, independent frames it takes to measure the design's losses as well."""
    channels = design.channel, *design.envelope.channels
    is_focused = all(map(holds, channels)) and rough_bler(design) <= _HIGHEST_BLER
    return family_for(design).variance / (_FOCUS_GAIN * rare_gain(rough_bler(design)) if is_focused else 1)


def family_for(design: Design) -> Family:
    """The family that measures a loss at the design's target in the least time."""
    if holds(design.channel):
        is_fine = design.frame.vectors // _vectors_together(design) >= _LEAST_CHANNELS
        return Family(2, 12) if is_fine and rough_bler(design) <= _HIGHEST_BLER else ORDINARY
    if design.channels < _LEAST_CHANNELS or design.rough_ber > _HIGHEST_BER:
        return ORDINARY
    return Family(2, 12) if design.rough_ber > _LOW_BER else Family(4, 64)


def _vectors_together(design: Design) -> int:
    """How many vectors in a row a mix takes from one draw: those that depend on the same random H or estimate of it."""
    return 1 if holds(design.channel) and not design.channel.estimation_error else design.channel.coherence


def draw_seed(seed: int, draw: int) -> int:
    """The seed of one draw's channels and noise. The first draw is the ordinary frame."""
    return seed + (draw << 56)


def draws_of_mixes(design: Design, family: Family, mixes: int) -> Array:
    """(mixes, vectors): the draw that each vector is taken from.

    Each run of `family.draws` mixes uses every draw of every channel once, so all the detections count alike.
    """
    together = _vectors_together(design)
    runs = -(-design.frame.vectors // together)
    starts = random.uniform(0, random.Purpose.MIX, 0, range(-(-mixes // family.draws)), runs)[..., 0]
    each = np.arange(mixes)
    chosen = ((family.draws * starts[each // family.draws]).astype(int) + each[:, None]) % family.draws
    return np.asarray(chosen[:, np.arange(design.frame.vectors) // together])


def mixed_positions(positions: Array, draws: Array, symbol_bits: int) -> Array:
    """A decoder's `positions` for each mix, among the LLRs of all the draws, one draw after another."""
    places = draws[:, positions // symbol_bits] * draws.shape[1] * symbol_bits + positions
    return np.ascontiguousarray(np.where(positions == ERASED, ERASED, places))
