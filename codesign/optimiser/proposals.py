"""Proposing the cheapest design within some limits. It is judged by the proxy alone, and nothing is decoded."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from codesign.assembly.link import Link
from codesign.assembly.members import ALL_SIGNALS, fixed_solver, solver_keys, tunable
from codesign.design.keys import changed
from codesign.design.schema import MULTIPLIERS, Design
from codesign.optimiser import moves
from codesign.optimiser.algorithm import best_algorithms
from codesign.optimiser.demands import Demand
from codesign.optimiser.drop_proxy import DropProxy
from codesign.optimiser.prices import Prices
from codesign.optimiser.proxy import Proxy
from codesign.optimiser.search import Candidate, Goal, Search
from codesign.optimiser.start import roomy
from codesign.options import Options
from codesign.simulation.conditions import Condition
from codesign.simulation.receivers import reference

_COARSE_LLRS, _FINE_LLRS = 150_000, 600_000
_FINALISTS = 2  # of each solver
_CLOSE = 0.08  # a solver that is further behind after its first descent, as a share of the cost, gets no other
_STRICTNESS = (1, 5, 25, 125)  # factors on the price of going over a limit
_NEAR = 1.01  # a design within the limits that costs this much more than the best centre ends the search
# To keep clear of a floor, a design at its top SNR should do as well as the reference does about 5 dB above the target.
_FLOOR_BASE_DB, _FLOOR_LIMIT_DB = 6.0, 1.0


class Start(NamedTuple):
    """Where the search of one solver begins."""

    design: Design  # with bits to spare
    variants: list[Design]  # whose settings of the solver are also worth trying


class Proposer:
    def __init__(self, design: Design, seed: int, options: Options) -> None:
        self.design, self._seed, self._options, self._rounds = design, seed, options, 0
        # Against the same algorithm unquantised, a worse algorithm would lose nothing.
        fixed = solver_keys(design.detector.algorithm) if design.target.reference == "float" else ()
        self.free = {*tunable(design), *(f"formats.{name}" for name in ALL_SIGNALS)} - design.pinned - set(fixed)
        if design.detector.llr == "calibrated":  # coarser ones would spoil the LLRs' scale, which our decoders ignore
            self.free -= {"formats.noise", "formats.gain"}
        self.watched: dict[Demand, float] = {}  # each with the limit on its proxy's loss, before any correction
        self.traceback_losses_db: dict[int, float] = {}
        self._links: dict[Condition, tuple[Link, float]] = {}  # those with all users, and their target SNRs
        prices = Prices([design.hardware.multipliers, *(MULTIPLIERS if "hardware.multipliers" in self.free else ())])
        self.coarse, self._fine = (Search([], self.traceback_losses_db, prices, options.threads) for _ in range(2))
        self._finalists: list[Design] = []
        self._surveyed: dict[str, Design] = {}  # the best of each solver

    def watch(self, demand: Demand, link: Link, snr_db: float) -> None:
        """Steer by one more demand. On its `link`, the reference reaches the target BER at `snr_db`."""
        condition, base = demand.condition, reference(self.design)
        self.watched[demand] = limit_db = min(demand.limit_db, _FLOOR_LIMIT_DB) if demand.above_db else demand.limit_db
        # A proxy judges every user's LLRs, so on its link no user has another modulation.
        link = replace(link, design=changed(link.design, {"system.modulations": (link.design.system.modulation,)}))
        if not condition.users:
            self._links[condition.on_the_air] = link, snr_db
        snrs_db = (
            snr_db + min(demand.above_db, _FLOOR_BASE_DB) + (0 if demand.above_db else limit_db),
            snr_db + (demand.above_db or limit_db),
        )
        # Clipping changes the loss in large steps, and a margin has a large limit, so those need fewer bits.
        shares = (0.4, 0.4) if demand.is_margin or condition.level_db > 0 else (1, 1)
        if demand.is_margin and not link.is_held:  # in a cell, clipping comes from a few drops
            shares = 0.3, 0.15
        kind = DropProxy if link.is_held else Proxy
        for search, llrs, share in zip((self.coarse, self._fine), (_COARSE_LLRS, _FINE_LLRS), shares, strict=True):
            search.proxies.append(
                kind(link, condition, base, snrs_db, limit_db, llrs * share, self._seed, self._options)
            )

    def _forget(self, demand: Demand) -> None:
        index = list(self.watched).index(demand)
        del self.watched[demand], self.coarse.proxies[index], self._fine.proxies[index]

    def algorithms(self, design: Design) -> list[tuple[float, Design]]:
        return best_algorithms(self.coarse, design, self.free)

    def predicted(self, design: Design) -> dict[Demand, float]:
        (candidate,) = self._fine.assess([design])
        return dict(zip(self.watched, candidate.losses_db, strict=True))

    def roomy(self, design: Design) -> Design:
        """A start with bits to spare."""
        return roomy(design, self.free, self._links.values(), self.coarse.proxies[0].zoom, self._seed)

    def _next_round(self, centre: Design) -> moves.Moves:
        self._rounds += 1
        self._options.progress(f"Searching, round {self._rounds}", 0, 0)
        return moves.all_moves(centre, self.free, list(self.traceback_losses_db))

    def _goal(self, limits_db: Sequence[float], strictness: float = 1) -> Goal:
        return Goal(tuple(limits_db), tuple(self.watched.values()), strictness)

    def _ranked(self, origins: list[Design], goal: Goal, rounds: int) -> list[Candidate]:
        found = [self.coarse.descend([origin], goal, self._next_round, rounds)[0] for origin in origins]
        return sorted(found, key=goal.merit)

    def _with_narrower_channel(self, start: Design, best: Design, goal: Goal) -> Design | None:
        """`best` with one bit less of H, at the gain that suits that, if it might keep the limits.

        H sets the width of nearly every multiplier. One bit less often needs another gain and wider words elsewhere,
        which no single move finds, so it is first tried where nothing else loses anything.
        """
        stored = best.formats["channel"]
        if "formats.channel" not in self.free or stored.width <= 2:
            return None
        gains = moves.GAINS if "input.gain" in self.free else [best.input.gain]
        ranges = [replace(stored, width=stored.width - 1, integer=stored.integer - less) for less in (0, 1)]
        tried = self.coarse.assess(
            changed(moves.with_gain(start, gain, self.free), {"formats.channel": each})
            for gain in gains
            for each in ranges
        )
        if not tried or goal.excess(nearest := min(tried, key=goal._replace(strictness=_STRICTNESS[-1]).merit)) > 0.1:
            return None
        return changed(
            moves.with_gain(best, nearest.design.input.gain, self.free),
            {"formats.channel": nearest.design.formats["channel"]},
        )

    def _refined(self, start: Start, first: Candidate, goal: Goal) -> list[Candidate]:
        """Go on from a solver's first descent: with its variants, at several input gains, and with a narrower H."""
        found = [first]
        for other in start.variants:
            changes = fixed_solver(other).adopt(found[0].design, other, self.free)
            found = sorted([*found, *self._ranked([changed(found[0].design, changes)], goal, 2)], key=goal.merit)
        if "input.gain" in self.free:
            origins = [moves.with_gain(found[0].design, gain, self.free) for gain in moves.GAINS[::2]]
            found = sorted([*found, *self._ranked(origins, goal, 1)], key=goal.merit)
        while narrower := self._with_narrower_channel(start.design, found[0].design, goal):
            found = sorted([*found, candidate := self._ranked([narrower], goal, 3)[0]], key=goal.merit)
            if (
                found[0] is not candidate
                or candidate.design.formats["channel"].width > narrower.formats["channel"].width
            ):
                break
        return self._ranked(list({each.cost: each.design for each in found}.values())[:_FINALISTS], goal, 2)

    def survey(self, starts: list[Start], limits_db: Sequence[float]) -> Design:
        """The best design of a coarse search. Every solver keeps a finalist, in case a cheaper one fails later."""
        goal, found = self._goal(limits_db), []
        firsts = [self._ranked([start.design], goal, 4)[0] for start in starts]
        for start, first in zip(starts, firsts, strict=True):
            is_close = goal.merit(first) < min(map(goal.merit, firsts)) + _CLOSE
            found += (own := self._refined(start, first, goal) if is_close else [first])
            self._surveyed[first.design.detector.algorithm] = own[0].design
        self._finalists = [*(candidate.design for candidate in found), moves.saturating(self.design, self.free)]

        # A margin that nothing can meet would only make every word wider.
        if not (best := min(found, key=goal.merit)).within(limits_db):
            best = self._ranked(list(self._surveyed.values()), self._goal(limits_db, _STRICTNESS[-1]), 3)[0]
            losses_db, limits = (dict(zip(self.watched, each, strict=True)) for each in (best.losses_db, limits_db))
            if hopeless := [each for each in limits if each.is_margin and losses_db[each] > each.limit_db]:
                for demand in hopeless:
                    self._forget(demand)
                return self.survey(starts, [limits[demand] for demand in self.watched])
        return best.design

    def best_of(self, algorithm: str) -> tuple[Design, dict[Demand, float]]:
        """The survey's best design with a solver, and its losses where they are over their limits."""
        limits_db = [math.inf if demand.is_margin else limit_db for demand, limit_db in self.watched.items()]
        (best,) = self.coarse.assess([self._surveyed[algorithm]])
        if not best.within(limits_db):
            best = self._ranked([best.design], self._goal(list(self.watched.values()), _STRICTNESS[-1]), 3)[0]
        rows = zip(self.watched, best.losses_db, limits_db, strict=True)
        return best.design, {demand: loss_db for demand, loss_db, limit_db in rows if loss_db > limit_db}

    def propose(self, limits_db: Sequence[float]) -> Candidate:
        """The nearest to the limits, if nothing within them was found."""
        for strictness in _STRICTNESS:
            goal = self._goal(limits_db, strictness)
            seen = self._fine.descend(self._finalists, goal, self._next_round, 3)
            best = min(seen, key=lambda each: (goal.excess(each), goal.merit(each)))
            self._finalists += [each.design for each in (seen[0], best) if each.design not in self._finalists]
            if best.within(limits_db) and best.cost <= _NEAR * seen[0].cost:
                break
        return best
