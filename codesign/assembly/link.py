"""Frames on the air: messages, symbols, channels and noise, for `LANES` frames side by side."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from codesign.assembly.family import ORDINARY, RARE_BLER, Family, draw_seed, family_for, holds, rare_gain, rough_bler
from codesign.assembly.members import codec
from codesign.channels import CHANNELS
from codesign.channels.base import Bank, Draws, amplitudes
from codesign.channels.drops.bank import DropBank
from codesign.channels.drops.focus import EVEN_SHARE, EVEN_SHARE_FOR_A_FLOOR, Preference
from codesign.channels.drops.seating import Seating
from codesign.design.schema import Channel, Design
from codesign.design.signals import symbol_scale
from codesign.design.spelling import AXIS_BITS
from codesign.link import qam, random
from codesign.link.random import Purpose
from codesign.simd.jit import kernel
from codesign.simd.ops import DECODER_LANES, LANES, Array, empty, fma, load, negate, store

_NOISE = np.int64(Purpose.NOISE)  # numba would compile its callee again for each Python literal
_FLOOR_BLER_TIMES_DROPS = 0.1  # crowds with the users of 512 drops measure a BLER of 2e-4 to about a third
_WARNING = "Warning: "
_HELD = "Each frame stays in one drop, that is, one draw of the users. Intervals are taken over drops."
OPTIMISTIC = (
    "The result is optimistic: new users are drawn for each channel of a frame, so a bad pairing never lasts for a "
    'codeword as it does in a cell. With channel.hold = "frame" they stay.'
)


class Messages(NamedTuple):
    bits: Array  # (groups, message bits) uint64, as the decoder returns them
    labels: Array  # (vectors, symbol bits, decoded users, LANES) uint8: the coded bits as they are sent
    symbols: Array  # (vectors, 2, K, LANES) float32, of unit mean energy


def noise_variance(users: int, snr_db: float) -> float:
    """SNR is the total received power over the noise at one antenna: K / sigma^2."""
    return float(users / 10 ** (snr_db / 10))


@kernel
def propagate(h: Array, symbols: Array, vector: int, seed: int, first_frame: int, clean: Array, noise: Array) -> None:
    """For one tile of `h`, H s and CN(0, 1) noise, each as (1, 1, N, 2, LANES)."""
    random.fill_normal(seed, _NOISE, first_frame, vector, noise)
    clean[:] = 0
    for user in range(h.shape[1]):
        s_re, s_im = load(symbols, (vector, 0, user)), load(symbols, (vector, 1, user))
        for antenna in range(h.shape[2]):
            h_re, h_im = load(h, (0, user, antenna, 0)), load(h, (0, user, antenna, 1))
            re, im = (0, 0, antenna, 0), (0, 0, antenna, 1)
            store(clean, re, fma(negate(h_im), s_im, fma(h_re, s_re, load(clean, re))))
            store(clean, im, fma(h_im, s_re, fma(h_re, s_im, load(clean, im))))


@kernel
def add_noise(clean: Array, noise: Array, sigma: float, y: Array) -> None:
    """y = H s + sigma n. Every SNR scales the same draws, which is what pairs their results."""
    for antenna in range(y.shape[2]):
        for part in range(2):
            at = (0, 0, antenna, part)
            store(y, at, fma(load(noise, at), sigma, load(clean, at)))


def channel_bank(design: Design) -> Bank | None:
    return CHANNELS[design.channel.model].bank(design)


@dataclass(frozen=True)
class Link:
    """A design's transmitter and channel. It carries the channel file's contents, so a worker needs no file."""

    design: Design
    bank: Bank | None
    spread_db: float = 0.0  # of the users' powers, each of which is held for a frame
    family: Family = ORDINARY
    focus: Preference | None = None

    @classmethod
    def of(cls, design: Design) -> Link:
        return cls(design, channel_bank(design))

    @property
    def notes(self) -> list[str]:
        """Where the channels are from, what was done to them, and any warning."""
        if not self.bank:
            return []
        held = [_HELD] if self.is_held else [OPTIMISTIC] if self.is_optimistic else []
        return [*self.bank.notes, *held, *filter(None, [self.bank.warning])]

    @property
    def warnings(self) -> list[str]:
        """Those of the notes that put the whole result in doubt."""
        return [note.removeprefix(_WARNING) for note in self.notes if note.startswith(_WARNING)]

    @property
    def is_held(self) -> bool:
        """Whether each frame stays in one drop of the bank."""
        return holds(self.design.channel)

    @property
    def is_optimistic(self) -> bool:
        """Whether the channels are of real users, who change within a frame."""
        return bool(self.bank) and not self.is_held and self.design.channels > 1

    def seating(self, seed: int) -> Seating:
        """Where the frames lie, if the link `is_held`."""
        assert isinstance(self.bank, DropBank)
        design = self.design
        return Seating(self.bank.drops(seed), seed, design.system.users, design.channels, self.spread_db, self.focus)

    def focused(self, bler: float, even_share: float = EVEN_SHARE, most_drops: float = math.inf) -> Link:
        """The link on which a block error rate near `bler` is measured most quickly, one frame at a time.

        `most_drops` is as in `DropBank.crowded`.
        """
        if not self.is_held:
            return self
        assert isinstance(self.bank, DropBank)
        bank = self.bank.crowded(most_drops) if bler <= RARE_BLER else self.bank
        return replace(self, bank=bank, focus=Preference(bler, even_share))

    def for_losses(self) -> Link:
        """The link on which a loss is measured most quickly."""
        return replace(self.focused(rough_bler(self.design)), family=family_for(self.design))

    def for_floors(self, bler: float, even_share: float = EVEN_SHARE_FOR_A_FLOOR) -> Link:
        """The link on which to tell whether a floor is above `bler`. That takes less precision than a curve does."""
        return self.focused(bler, even_share, 2 ** math.ceil(math.log2(_FLOOR_BLER_TIMES_DROPS / bler)))

    @property
    def gain(self) -> float:
        """About how many frames each one is worth, where the errors are very rare."""
        return rare_gain(self.focus.bler) if self.focus else 1.0

    def first_alike(self, seed: int) -> Array:
        """For each channel of a frame, the first that equals it. Several fall on one subcarrier if there are few."""
        design, channels = self.design, np.arange(self.design.channels)
        if not self.is_held or design.channel.estimation_error:
            return channels
        subcarriers = self.seating(seed).drops.subcarriers_of(design.channels, np.zeros(1))[:, 0]
        return np.searchsorted(subcarriers, subcarriers)

    @property
    def family_bits(self) -> int:
        """The information bits that are decoded for each family, which by default is one frame."""
        return self.family.mixes * self.design.frame_bits

    @property
    def decoder_users(self) -> int:
        """Those that are decoded, padded so that the codewords of `LANES` frames fill whole groups of the decoder."""
        return -(-self.design.system.decoded_users * LANES // DECODER_LANES) * DECODER_LANES // LANES

    def messages(self, seed: int, first_frame: int) -> Messages:
        design, rule = self.design, qam.labelling(self.design.system)
        vectors, users, message_bits = design.frame.vectors, design.system.decoded_users, design.message_bits
        words = random.words(seed, Purpose.MESSAGE, first_frame, range(-(-message_bits // 32)), users)
        bits = np.zeros((self.decoder_users * LANES // DECODER_LANES, message_bits), np.uint64)
        labels, symbols = (
            np.zeros((vectors, 2 * rule[0], users, LANES), np.uint8),
            empty((vectors, 2, users, LANES), np.float32),
        )
        codec(design.code).encode_lanes(design, words, bits, labels)
        qam.modulate(labels, rule, 2.0 ** -rule[0] / symbol_scale(rule[0]), symbols)
        for index, name in enumerate(design.system.neighbours):
            symbols = np.concatenate([symbols, self._random_symbols(name, seed, first_frame, index)], axis=2)
        return Messages(bits, labels, symbols)

    def _random_symbols(self, modulation: str, seed: int, first_frame: int, item: int) -> Array:
        """(vectors, 2, 1, LANES)."""
        bits, vectors = AXIS_BITS[modulation], self.design.frame.vectors
        words = random.words(seed, Purpose.NEIGHBOUR, first_frame, range(item, item + 1), 2 * vectors)
        levels = 2 * (words.reshape(vectors, 2, 1, LANES) >> (32 - bits)).astype(np.float32) + (1 - (1 << bits))
        return levels * np.float32(2.0**-bits / symbol_scale(bits))

    @property
    def is_rayleigh(self) -> bool:
        """Whether H is just the normal draws of `Purpose.CHANNEL` times any `held_amplitudes`, and known exactly."""
        return self.design.channel == Channel(coherence=self.design.channel.coherence)

    def held_amplitudes(self, seed: int, first_frame: int) -> Array | None:
        """The factor (K, LANES) on each user's column of H throughout each frame, if their powers are spread."""
        if not self.spread_db:
            return None
        uniform = random.uniform(seed, Purpose.HELD_POWER, first_frame, range(1), self.design.system.users)
        return amplitudes(self.spread_db, uniform[0])

    def channels(self, seed: int, first_frame: int, items: range | Array, draw: int = 0) -> tuple[Array, Array]:
        """The true H and the receiver's estimate of it, each (items, K, N, 2, LANES).

        `items` are consecutive channels, but for those that `first_alike` makes needless.
        """
        design, channel, users = self.design, self.design.channel, self.design.system.users
        draws = Draws(draw_seed(seed, draw), first_frame, range(items[0], items[-1] + 1))
        if self.is_held:
            uniform = Draws(seed, first_frame, range(1)).uniform(Purpose.POWER, users)[0]
            factors = amplitudes(channel.power_spread_db, uniform) if channel.power_spread_db else 1.0
            h = self.seating(seed).draw(first_frame, items, factors)
        else:
            h = CHANNELS[channel.model].draw(design, self.bank, draws)
            if channel.power_spread_db:
                h *= amplitudes(channel.power_spread_db, draws.uniform(Purpose.POWER, users))[:, :, None, None]
            if (held := self.held_amplitudes(seed, first_frame)) is not None:
                h *= held[:, None, None]
        if not channel.estimation_error:
            return h, h
        estimate = draws.normal(Purpose.ESTIMATION, design)
        estimate *= math.sqrt(channel.estimation_error)
        estimate += h
        return h, estimate

    def frames(self, seed: int, frames: range, snrs_db: Sequence[float]) -> tuple[Array, Array]:
        """What the receiver is given in some frames of one group of `LANES`, each at its own SNR, as plain arrays.

        H is (frames, channels, N, K, 2) and y is (frames, vectors, N, 2), the last axis real and imaginary.
        """
        design, system, first = self.design, self.design.system, frames.start // LANES * LANES
        symbols, lanes = self.messages(seed, first).symbols, range(frames.start - first, frames.stop - first)
        h = np.empty((len(frames), design.channels, system.antennas, system.users, 2))
        y = np.empty((len(frames), design.frame.vectors, system.antennas, 2))
        clean, noise, noisy = empty((3, 1, 1, system.antennas, 2, LANES), np.float32)
        for vector in range(design.frame.vectors):
            channel, age = divmod(vector, design.channel.coherence)
            if age == 0:
                true, known = self.channels(seed, first, range(channel, channel + 1))
                h[:, channel] = known[0][..., lanes].transpose(3, 1, 0, 2)
            propagate(true, symbols, vector, seed, first, clean, noise)
            for index, (lane, snr_db) in enumerate(zip(lanes, snrs_db, strict=True)):
                add_noise(clean, noise, noise_variance(system.users, snr_db) ** 0.5, noisy)
                y[index, vector] = noisy[0, 0, ..., lane]
        return h, y
