"""What the search's designs cost. An estimate takes as long as a proxy's verdict, so few are made afresh."""

from collections.abc import Hashable, Sequence

from codesign.cost.estimate import search_cost
from codesign.design.keys import changed
from codesign.design.schema import Design
from codesign.errors import InputError
from codesign.fixed.format import Format


def _multipliers_key(design: Design) -> Hashable:
    """What decides the size of nearly all multipliers."""
    return design.formats["channel"].width, design.formats["received"].width, design.detector.algorithm


def _shape(stored: Format) -> Hashable:
    return stored.width, stored.rounding, stored.overflow


def _difference(before: Design, after: Design) -> Hashable:
    """What a change does to the hardware. The gain costs nothing, and so does moving all binary points with it."""
    formats = tuple(
        (name, _shape(old), _shape(new), new.integer - old.integer)
        for name, old in before.stored_formats.items()
        if (new := after.stored_formats[name]) != old
    )
    sections = (before.detector, after.detector), (before.decoder, after.decoder)
    return formats, *(pair for pair in sections if pair[0] != pair[1])


class Prices:
    """The style of the multipliers changes no bit, so each design simply takes the first cheapest of `styles`.

    With `optimize.fit` a cost jumps where the part is full, so nothing is carried over from a similar design.
    """

    def __init__(self, styles: Sequence[str]) -> None:
        self._styles = list(dict.fromkeys(styles))
        self._costs: dict[Hashable, float] = {}
        self._best_styles: dict[Hashable, str] = {}
        self._added: dict[Hashable, float | None] = {}

    def _cost(self, design: Design) -> float:
        key = *design.formats.values(), design.detector, design.decoder, design.hardware.multipliers
        if key not in self._costs:
            self._costs[key] = search_cost(design)
        return self._costs[key]

    def priced(self, design: Design, afresh: bool = False) -> tuple[Design, float] | None:
        """The design with its multipliers, and its cost. None if the model or the hardware cannot hold it.

        Unless it is priced `afresh`, it gets the style that was cheapest when its inputs' widths last came up.
        """
        key = _multipliers_key(design)
        is_known = key in self._best_styles and not (afresh or design.optimize.fit)
        styles = [self._best_styles[key]] if is_known else self._styles
        designs = (changed(design, {"hardware.multipliers": style}) for style in styles)
        try:
            best, cost = min(((each, self._cost(each)) for each in designs), key=lambda pair: pair[1])
        except InputError:
            return None
        self._best_styles[key] = best.hardware.multipliers
        return best, cost

    def added(self, centre: Design, centre_cost: float, design: Design) -> float | None:
        """What a single change adds to the cost. It only steers, so it is kept while the inputs' widths stay."""
        key = _difference(centre, design), _multipliers_key(centre), centre.hardware.multipliers
        if design.optimize.fit or key not in self._added:
            priced = self.priced(design)
            self._added[key] = priced and priced[1] - centre_cost
        return self._added[key]
