"""What an optimised design has to show, and what is given up when the default envelope cannot be had."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from codesign.assembly.family import holds
from codesign.design.keys import changed, no_envelope
from codesign.design.schema import Design
from codesign.simulation.conditions import MARGIN_LOSS_DB, NOMINAL, Condition, corners, margins
from codesign.simulation.floors import allowed_loss_db


class Demand(NamedTuple):
    """Under `condition` the loss is within `limit_db`; or, with `above_db`, there is no error floor at that SNR."""

    condition: Condition
    limit_db: float
    above_db: float = 0.0
    is_margin: bool = False  # beyond the envelope, so it is given up with a warning if nothing can meet it


def loss_demands(design: Design) -> list[Demand]:
    budget_db = design.target.loss_db
    beyond = [Demand(each, budget_db + MARGIN_LOSS_DB, is_margin=True) for each in margins(design)]
    return [*(Demand(each, budget_db) for each in corners(design)), *beyond]


def usually_binding(design: Design) -> list[Demand]:
    """The demands that the search watches from the start. Any other is watched once a design has failed it.

    The first is the lowest level with the widest spread, where rounding hurts most. Clipping shows at the highest
    level: that of H with a spread, that of y without one, and that of the LLRs with the fewest users. The
    highest modulation needs the most precision, and the lowest the most range for its noise. In a cell the worst drops
    make a floor likely: by rounding at the lowest level, and by clipping at the highest.
    """
    envelope = design.envelope

    def binds(demand: Demand) -> bool:
        condition = demand.condition
        is_spread = condition.power_spread_db == envelope.power_spread_db
        if condition.modulation:
            is_lowest = condition.modulation == design.system.modulations[0] and not demand.is_margin
            return is_lowest and condition == Condition(envelope.level_db, modulation=condition.modulation)
        if condition.users:
            return condition.level_db > 0 and not condition.power_spread_db and not condition.channel
        if demand.is_margin:
            return is_spread
        return condition.level_db > 0 or (is_spread and condition.level_db == -envelope.level_db)

    losses = sorted(filter(binds, loss_demands(design)), key=lambda each: (each.is_margin, each.condition.level_db))
    ends = (each for each in corners(design) if abs(each.level_db) == envelope.level_db and not each.users)
    floors = [
        Demand(each, allowed_loss_db(design, envelope.snr_above_db), envelope.snr_above_db)
        for each in ends
        if envelope.snr_above_db and each.power_spread_db == envelope.power_spread_db and holds(each.fading(design))
    ]
    return losses + floors


def narrowed(design: Design, failed: Sequence[Demand]) -> Design:
    """The design without the range of its envelope that is most to blame for the failures."""
    empty, conditions = no_envelope(design.system.users), [demand.condition for demand in failed]
    if all(demand.above_db for demand in failed) and design.envelope.snr_above_db:
        key = "envelope.snr_above_db"
    elif any(replace(each, modulation=None) == NOMINAL for each in conditions):
        return changed(design, empty)
    elif all(each.users for each in conditions):
        key = "envelope.min_users"
    elif all(each.power_spread_db or each.users for each in conditions) and design.envelope.power_spread_db:
        key = "envelope.power_spread_db"
    else:
        key = "envelope.level_db"
    return changed(design, {key: empty[key]})
