"""Channels that are drawn from a user's file."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from codesign.channels.base import Bank, ChannelModel, Draws
from codesign.channels.drops.bank import DropBank
from codesign.channels.drops.seating import draw_unheld
from codesign.channels.file.band import BAND_AXES
from codesign.channels.file.drops import FileBank
from codesign.channels.file.reader import ChannelBank, load_channels
from codesign.design.keys import Fault
from codesign.design.schema import Channel, Design, System
from codesign.link.random import Purpose
from codesign.simd.ops import LANES, Array, empty


@lru_cache(maxsize=4)
def _bank(_stamp: tuple[int, int] | None, system: System, channel: Channel, in_drops: bool) -> Bank:
    assert channel.file is not None
    settings = system.antennas, system.users, channel.variable, channel.axes, channel.power_control_db
    sets = load_channels(channel.file, *settings, in_drops=in_drops, doubt=not _is_settled(channel))
    return (
        FileBank(channel.file.name, sets, system.antennas, system.users, channel.max_correlation) if in_drops else sets
    )


def _is_settled(channel: Channel) -> bool:
    """Whether the user has said that every axis called "draws" holds independent draws, or that it does not matter."""
    return channel.hold == "vector" or bool(channel.hold and channel.axes)


class FromFile(ChannelModel):
    keys = ("file", "variable", "axes", "power_control_db", "hold", "max_correlation")

    def faults(self, system: System, channel: Channel) -> Iterator[Fault]:
        if channel.file is None:
            yield "channel.model", "channel.file does not name the file"

    def words(self, channel: Channel) -> str:
        return f"channels from {channel.file.name if channel.file else 'a file'}"

    def holds(self, channel: Channel) -> bool:
        return channel.hold == "frame" if channel.hold else not set(channel.axes or ()).isdisjoint(BAND_AXES)

    def bank(self, design: Design) -> Bank:
        """The normalised contents of the file. Taps and a scheduler need whole drops, even if no frame stays in one."""
        channel, path = design.channel, design.channel.file
        assert path is not None
        stamp = (path.stat().st_mtime_ns, path.stat().st_size) if path.is_file() else None
        in_drops = self.holds(channel) or "taps" in (channel.axes or ()) or channel.max_correlation is not None
        size = System(antennas=design.system.antennas, users=design.system.users)
        return _bank(stamp, size, Channel(**channel.model_dump(include=set(self.keys))), in_drops)

    def draw(self, design: Design, bank: Bank | None, draws: Draws) -> Array:
        assert bank is not None
        if isinstance(bank, DropBank):
            return draw_unheld(bank, design.system.users, draws)
        return draw_from_file(bank, design.system.users, draws.uniform(Purpose.SELECTION, design.system.users + 1))


def draw_from_file(bank: ChannelBank, users: int, uniform: Array) -> Array:
    """One set of the file, and `users` distinct columns of it in random order."""
    sets, candidates, antennas = bank.shape
    picks = np.empty((len(uniform), users, LANES), np.int64)
    for user in range(users):
        pick = (uniform[:, user] * (candidates - user)).astype(np.int64)
        for taken in np.moveaxis(np.sort(picks[:, :user], axis=1), 1, 0):
            pick += pick >= taken
        picks[:, user] = pick
    chosen = bank.take((uniform[:, users:] * sets).astype(np.int64), picks)
    h = empty((len(uniform), users, antennas, 2, LANES), np.float32)
    h[...] = np.moveaxis(chosen.view(np.float32).reshape(*chosen.shape, 2), 2, -1)
    return h
