"""The report's card and section on the urban macro cell."""

from codesign.channels.cell import is_the_standard_cell
from codesign.design.schema import Design
from codesign.report import plots
from codesign.report.accuracy import BLER_COLUMNS, bler_cells
from codesign.report.style import svg
from codesign.report.tables import Figure, Section, Table
from codesign.report.verdict import Verdict
from codesign.simulation.ber import BerPoint
from codesign.simulation.cell_check import FLOOR_BLER, USUAL_BLER, CellCheck

_WEIGHTED = (
    "At the highest SNR the worst placements of the users were simulated far more often than they occur. So many "
    "codewords were wrong there, but the rate counts each only as often as its placement occurs."
)
_ALIKE = 1.1  # a ratio of block error rates that is about 0.1 dB in the cell


def _share(point: BerPoint) -> str:
    return f"{100 * point.bler:.2g}%" if point.bler and point.bler < 0.995 else "all" if point.bler else "none"


def _comparison(own: BerPoint, mmse: BerPoint) -> str:
    return f"{_share(own)} of its blocks at {own.snr_db:g} dB, where exact MMSE loses {_share(mmse)}"


def cell_verdict(design: Design, check: CellCheck) -> Verdict:
    """It is good only if there is no floor, and the design is not shown to be worse than MMSE at any SNR."""
    pairs = list(zip(check.design, check.mmse, strict=True))
    where = f"In {check.drops} drops of the urban macro cell of TR 38.901"
    if check.max_correlation:
        where += f", with users who correlate by {check.max_correlation:g} at most,"
    if check.has_floor:
        detail = f"{where} it loses {_comparison(*pairs[-1])}. More power does not cure that."
        if not any(map(is_the_standard_cell, (design.channel, *design.envelope.channels))):
            detail += " The design was not made for this cell; to change that, add it to envelope.channels."
        return Verdict("Cell", "bad", f"Error floor: {_share(check.design[-1])}", detail)
    usual, top = min(pairs, key=lambda pair: abs((pair[1].bler or -1) - USUAL_BLER)), check.design[-1]
    is_worse = any((own.bler or 0) > (mmse.bler_high or 0) * _ALIKE for own, mmse in pairs)
    is_small = (top.bler_high or 1) <= FLOOR_BLER
    lost = f"some, but at most {100 * (top.bler_high or 1):.2g}%" if top.bler and is_small else _share(top)
    detail = f"{where} it loses {_comparison(*usual)}. At {top.snr_db:g} dB it loses {lost}."
    headline = f"No floor above {FLOOR_BLER:.1%}" if top.bler and is_small else "No floor seen"
    return Verdict("Cell", "open" if is_worse or (top.bler and not is_small) else "good", headline, detail)


def cell_table(check: CellCheck) -> Table:
    rows = [[name, *bler_cells(point)] for name, points in check.curves.items() for point in points]
    return Table(
        "cell",
        "Block error rates in the cell",
        ("Receiver", *BLER_COLUMNS),
        rows,
        _WEIGHTED if check.design[-1].weighted else "",
    )


def cell_section(check: CellCheck) -> Section:
    introduction = (
        "A base station serves the same users for a whole frame, and some of them stand close together. One placement "
        "of the users is called a drop. Every design is tried in this cell, whether or not its budget applies there."
    )
    caption = "Block error rate with 95% intervals. An open triangle is an upper bound: no error was seen."
    figure = Figure("cell", caption, svg(plots.cell_plot(check)))
    return Section("In a cell", [introduction, " ".join(check.notes), figure, cell_table(check)])
