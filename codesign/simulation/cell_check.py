"""How a design fares in the urban macro cell, whatever channel it was made for."""

from dataclasses import dataclass

from codesign.assembly.link import Link
from codesign.channels.cell import standard_cell
from codesign.design.keys import changed
from codesign.design.schema import Design
from codesign.design_file.defaults import nominal_snr_db
from codesign.options import Options
from codesign.simulation.ber import BerPoint, measure
from codesign.simulation.receivers import Receiver, curve_key, reference
from codesign.simulation.simulator import Simulator
from codesign.store.database import open_store

USUAL_BLER, FLOOR_BLER = 0.01, 0.001  # what a cell is usually run at, and the least that counts as a floor
_OFFSETS_DB = (-4, -2, 0, 2, 5, 11, 21)  # from about the SNR at which exact MMSE has `USUAL_BLER`
_CLEAR_FLOOR = 30  # wrong blocks at the highest SNR; with fewer, that SNR is run again in the worst of many more drops
_LABEL = "In the urban macro cell"
_MOST_DROPS, _FEWEST_DROPS = 512, 16
_ENTRIES = 2**25  # of H over all vectors, which bounds the time that a large design takes


@dataclass(frozen=True)
class CellCheck:
    """Block error rates at rising SNRs, from one frame in each drop."""

    design: list[BerPoint]
    mmse: list[BerPoint]  # exact, in floating point, on the same frames
    drops: int
    has_floor: bool  # at the highest SNR the design loses more than `FLOOR_BLER` of its blocks, and more than MMSE
    max_correlation: float | None  # a scheduler's limit, if the design sets one for this cell
    notes: list[str]

    @property
    def curves(self) -> dict[str, list[BerPoint]]:
        return {"this design": self.design, "exact MMSE": self.mmse}


def _link(design: Design) -> Link:
    entries = design.frame.vectors * design.system.antennas * design.system.users
    channel = standard_cell(design.channel, min(max(_ENTRIES // entries, _FEWEST_DROPS), _MOST_DROPS))
    design = changed(design, {"target.bler": USUAL_BLER, "target.reference": "mmse"})
    return Link.of(design.model_copy(update={"channel": channel}))


def measure_cell(simulator: Simulator, design: Design) -> CellCheck:
    """Simulate it, and keep it for the report."""
    link = _link(design)
    there, drops = link.design, link.design.channel.drops or 0
    centre_db = round(nominal_snr_db(there.system, there.channel, there.code, there.target))
    receivers = Receiver(design), reference(there)
    points = [(receiver, float(centre_db + offset)) for receiver in receivers for offset in _OFFSETS_DB]
    found = measure(simulator.on(link), points, drops * link.family_bits, label=_LABEL)
    own, mmse = ([found[point] for point in points if point[0] is receiver] for receiver in receivers)
    if (own[-1].block_errors or 0) < _CLEAR_FLOOR:
        top = [(receiver, own[-1].snr_db) for receiver in receivers]
        closer = measure(
            simulator.on(link.for_floors(FLOOR_BLER / 10)), top, 4 * drops * link.family_bits, label=_LABEL
        )
        own[-1], mmse[-1] = closer.values()
    has_floor = (own[-1].bler or 0) > max(FLOOR_BLER, 2 * (mmse[-1].bler or 0))
    check = CellCheck(own, mmse, drops, has_floor, there.channel.max_correlation, link.notes)
    simulator.store.set_result(curve_key(link, receivers[0]), "cell", CellCheck, check)
    return check


def cell_check(design: Design, options: Options) -> CellCheck:
    """What the store holds for this receiver, or else a new measurement."""
    with open_store(options) as store:
        if stored := store.result(curve_key(_link(design), Receiver(design)), "cell", CellCheck):
            return stored
    with Simulator(design, options) as simulator:
        return measure_cell(simulator, design)
