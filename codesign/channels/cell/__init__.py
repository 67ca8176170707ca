"""The urban macro and urban micro cells of 3GPP TR 38.901."""

import math
from collections.abc import Iterator
from typing import Final

from codesign.channels.base import Bank, ChannelModel, Draws
from codesign.channels.cell.bank import SUBCARRIERS, CellBank
from codesign.channels.cell.scenarios import SCENARIOS
from codesign.channels.drops.seating import draw_unheld
from codesign.design.keys import Fault
from codesign.design.schema import Channel, Design, System
from codesign.simd.ops import Array

BANDWIDTH_MHZ = 11.52  # 32 resource blocks at a spacing of 30 kHz
_STANDARD: Final = "uma"  # the cell that every design is tried in
_USUAL_DROPS, _FEWEST_DROPS = 2048, 32
_USUAL_BYTES, _MOST_BYTES = 1 << 29, 1 << 33  # of one bank


def _drop_bytes(system: System) -> int:
    return 8 * SUBCARRIERS * system.antennas * system.users


def usual_drops(system: System) -> int:
    return min(max(_USUAL_BYTES // _drop_bytes(system), _FEWEST_DROPS), _USUAL_DROPS)


def usual_panel(antennas: int) -> tuple[int, int]:
    """The most nearly square panel that is no higher than it is wide."""
    pairs = -(-antennas // 2)
    rows = max(rows for rows in range(1, pairs + 1) if pairs % rows == 0 and rows * rows <= pairs)
    return rows, pairs // rows


def is_the_standard_cell(channel: Channel) -> bool:
    return channel.model == _STANDARD


def standard_cell(own: Channel, drops: int) -> Channel:
    """The urban macro cell that every design is tried in. One that was made for that cell keeps its own settings."""
    cell = own if is_the_standard_cell(own) else Channel(model=_STANDARD, coherence=own.coherence)
    return cell.model_copy(update={"hold": None, "drops": min(cell.drops or drops, drops)})


class Cell(ChannelModel):
    keys = ("bandwidth_mhz", "panel", "drops", "hold", "max_correlation")
    fading_db = 4.0

    def faults(self, system: System, channel: Channel) -> Iterator[Fault]:
        antennas, (rows, columns) = system.antennas, usual_panel(system.antennas)
        if antennas % 2:
            reason = f"its panel is made of cross-polarised pairs, and system.antennas = {antennas} is odd"
            yield "channel.model", f"{reason}; use {antennas + 1}"
        elif channel.panel and (own := 2 * channel.panel[0] * channel.panel[1]) != antennas:
            reason = f"so many rows and columns of pairs are {own} antennas, and system.antennas = {antennas}"
            yield "channel.panel", f"{reason}; use a panel such as [{rows}, {columns}]"
        if (channel.drops or 0) * _drop_bytes(system) > _MOST_BYTES:
            yield "channel.drops", f"they would take over 8 GB; use {_MOST_BYTES // _drop_bytes(system)} at most"

    def words(self, channel: Channel) -> str:
        return f"the {SCENARIOS[channel.model].words} cell"

    def holds(self, channel: Channel) -> bool:
        return channel.hold != "vector"

    def extra_snr_db(self, system: System) -> float:
        """Fitted to exact MMSE with 64-QAM at a block error rate of 0.01. It is within 1 dB from 16x2 to 128x16."""
        return min(6.4 * system.users / math.pow(system.antennas, 0.6), 15.0)

    def bank(self, design: Design) -> CellBank:
        system, channel = design.system, design.channel
        return CellBank(
            channel.model,
            system.antennas,
            channel.panel or usual_panel(system.antennas),
            system.users,
            channel.bandwidth_mhz or BANDWIDTH_MHZ,
            channel.max_correlation,
            channel.drops or usual_drops(system),
        )

    def draw(self, design: Design, bank: Bank | None, draws: Draws) -> Array:
        assert isinstance(bank, CellBank)
        return draw_unheld(bank, design.system.users, draws)
