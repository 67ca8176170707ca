"""Local search for the least cost within several limits on loss, each watched by a proxy.

Around a centre, every single change is measured. Losses and costs nearly add, so the best combination is a
multiple-choice knapsack with one capacity for each limit. Its solutions are measured in turn, also with each change
left out in case two of them clash, and the best design becomes the next centre.
"""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import count
from typing import NamedTuple

import numpy as np

from codesign.cost.estimate import search_cost
from codesign.design.keys import changed
from codesign.design.schema import Design
from codesign.errors import InputError
from codesign.optimiser.moves import Change, Moves, applied, effect, only_rounds
from codesign.optimiser.prices import Prices
from codesign.optimiser.proxy import Proxy
from codesign.simd.ops import Array
from codesign.simulation.receivers import Receiver

_TRIAL_SHARES = (0.75, 0.9, 0.96, 1.0, 1.04)  # of the limits, since the sums are only predictions
_MUCH = 0.04  # as a share of the cost
_SIMILAR = 0.5  # two centres are similar under a proxy if their losses are within so many budgets
_BEST_SINGLES = 3  # single changes that are also measured under every proxy, as candidates in their own right
# The share of the cost that a centre pays for each budget of loss too much. Loss really buys about 0.1, so a centre
# stays near its limits, but may step over one on the way to a cheaper design.
_EXCESS_PRICE = 0.3
# A corner with some slack is much quicker to confirm. So a centre also pays a little for any loss, and more for that
# in the last `_TIGHT` budgets under a limit.
_LOSS_PRICE, _TIGHT_PRICE, _TIGHT = 0.002, 0.015, 0.2


class Candidate(NamedTuple):
    design: Design
    cost: float
    losses_db: tuple[float, ...]  # by each proxy

    def within(self, limits_db: Sequence[float]) -> bool:
        return all(loss_db <= limit_db for loss_db, limit_db in zip(self.losses_db, limits_db, strict=True))


class Goal(NamedTuple):
    limits_db: tuple[float, ...]
    budgets_db: tuple[float, ...]  # the unit in which going over each limit is counted
    strictness: float = 1

    def excess(self, candidate: Candidate) -> float:
        """Over all the limits, so that progress on one counts while another is further off."""
        terms = zip(candidate.losses_db, self.limits_db, self.budgets_db, strict=True)
        return sum(max(loss_db - limit_db, 0) / budget_db for loss_db, limit_db, budget_db in terms)

    def merit(self, candidate: Candidate) -> float:
        """As a centre of the search; lower is better."""
        over = np.subtract(candidate.losses_db, self.limits_db) / self.budgets_db
        return math.log(candidate.cost) + float(_penalty(over, self.strictness * _EXCESS_PRICE))


def _penalty(over: Array, price: float) -> Array:
    """As a share of the cost, given by how many budgets each loss, along the first axis, is over its limit."""
    terms = _LOSS_PRICE * over + _TIGHT_PRICE * np.maximum(over + _TIGHT, 0) + price * np.maximum(over, 0)
    return np.asarray(terms.sum(axis=0))


def _knapsack(steps: Array, groups: Array, room: Array, price: float) -> list[int]:
    """Which steps to take, at most one of each group, for the least cost plus `price` for any loss beyond `room`.

    A step is a row: the cost that it adds, then the loss that it adds under each proxy. The search changes the choice
    in one group or in two at a time, until no such change gains anything.
    """
    size = int(groups.max()) + 1
    steps, groups = np.vstack([np.zeros((size, steps.shape[1])), steps]), np.append(np.arange(size), groups)
    chosen, apart = np.arange(size), groups[:, None] != groups

    def merit(totals: Array) -> Array:
        return np.asarray(totals[0] + _penalty(totals[1:] - room[:, None, None], price))

    while True:
        total, swaps = steps[chosen].sum(axis=0)[:, None, None], (steps - steps[chosen[groups]]).T
        merits = merit(total + swaps[:, :, None] + swaps[:, None, :] * apart)
        first, second = np.unravel_index(np.argmin(merits), merits.shape)
        if merits[first, second] >= merit(total)[0, 0] - 1e-12:
            return [int(index) - size for index in chosen if index >= size]
        chosen[groups[second]] = second
        chosen[groups[first]] = first


class _Judged(NamedTuple):
    """The two parts of a design whose losses are added."""

    detector: Receiver  # equal for designs that differ only in the decoder
    traceback: int

    @classmethod
    def of(cls, design: Design) -> "_Judged":
        """Raises `InputError` if the model cannot hold the design."""
        return cls(Receiver(changed(design, {"decoder.traceback": 8})), design.decoder.traceback)


class _Single(NamedTuple):
    """One change to a centre."""

    change: Change
    group: int  # of changes that exclude each other
    judged: _Judged
    cost: float  # that it adds
    effect: int  # equal for changes that should add the same loss
    only_rounds: bool


class _Seen(NamedTuple):
    """A single change under one proxy."""

    centre_db: float
    added_db: float


class Search:
    def __init__(
        self, proxies: list[Proxy], traceback_losses_db: dict[int, float], prices: Prices, threads: int
    ) -> None:
        """A proxy cannot see the decoder, so what each traceback loses is given, and added."""
        self.proxies, self.traceback_losses_db, self.prices = proxies, traceback_losses_db, prices
        self._threads = threads
        self._effects: dict[Hashable, int] = {}
        self._seen: dict[tuple[Proxy, int], _Seen] = {}

    def _losses_db(self, asked: Sequence[Sequence[_Judged]]) -> list[list[float]]:
        """For each proxy, the losses of what it is asked about. The proxies work side by side."""
        threads = self._threads

        def losses_db(proxy: Proxy, judged: Sequence[_Judged]) -> list[float]:
            found = proxy.losses_db([each.detector for each in judged], -(-threads // len(self.proxies)))
            return [
                db + self.traceback_losses_db.get(each.traceback, 0.0) for db, each in zip(found, judged, strict=True)
            ]

        with ThreadPoolExecutor(threads) as pool:
            return list(pool.map(losses_db, self.proxies, asked))

    def assess(self, designs: Iterable[Design], afresh: bool = False) -> list[Candidate]:
        """Those of the designs that the model and the hardware can hold. `afresh` is as in `Prices.priced`."""
        priced = [pair for each in designs if (pair := self.prices.priced(each, afresh))]
        losses = zip(*self._losses_db([[_Judged.of(design) for design, _ in priced]] * len(self.proxies)), strict=True)
        return [Candidate(*pair, losses_db) for pair, losses_db in zip(priced, losses, strict=True)]

    def not_beyond(self, designs: Iterable[Design], limit_db: float) -> list[Design]:
        """Those that the model can hold, and whose loss under the first proxy is within a limit. Nothing is priced."""
        held = []
        for design in designs:
            with suppress(InputError):
                held.append((design, _Judged.of(design)))
        (losses_db,) = self.only(self.proxies[:1])._losses_db([[judged for _, judged in held]])
        return [design for (design, _), loss_db in zip(held, losses_db, strict=True) if loss_db <= limit_db]

    def only(self, proxies: Iterable[Proxy]) -> "Search":
        """A search under some of these proxies."""
        return Search(list(proxies), self.traceback_losses_db, self.prices, self._threads)

    def _singles(self, centre: Candidate, moves: Moves) -> Iterator[_Single]:
        for group, changes in enumerate(moves):
            for change in changes:
                if (design := applied(centre.design, change)) == centre.design:
                    continue
                if (cost := self.prices.added(centre.design, centre.cost, design)) is not None:
                    number = self._effects.setdefault(effect(centre.design, change), len(self._effects))
                    with suppress(InputError):
                        yield _Single(change, group, _Judged.of(design), cost, number, only_rounds(change))

    def _steps(self, centre: Candidate, moves: Moves, goal: Goal) -> tuple[list[Change], Array, Array]:
        """The single changes, their groups, and what each adds to the cost and the losses, in shares.

        A change that was measured around a similar centre is not measured again.
        """
        singles, wanted, new = list(self._singles(centre, moves)), [], []
        for proxy, centre_db, limit_db, budget_db in zip(self.proxies, centre.losses_db, *goal[:2], strict=True):
            # Rounding binds at the first proxy's level, so elsewhere it is measured only while a limit is exceeded.
            everything = proxy.condition.level_db == self.proxies[0].condition.level_db or centre_db > limit_db
            wanted.append([row for row, each in enumerate(singles) if everything or not each.only_rounds])
            seen = ((singles[row], self._seen.get((proxy, singles[row].effect))) for row in wanted[-1])
            new.append(
                [each for each, then in seen if not then or abs(then.centre_db - centre_db) > _SIMILAR * budget_db]
            )
        steps = np.zeros((len(singles), 1 + len(self.proxies)))
        steps[:, 0] = [each.cost / centre.cost for each in singles]
        for index, losses_db in enumerate(self._losses_db([[each.judged for each in own] for own in new])):
            proxy, centre_db, rows = self.proxies[index], centre.losses_db[index], wanted[index]
            for single, loss_db in zip(new[index], losses_db, strict=True):
                self._seen[proxy, single.effect] = _Seen(centre_db, loss_db - centre_db)
            added_db = [self._seen[proxy, singles[row].effect].added_db for row in rows]
            steps[rows, 1 + index] = np.divide(added_db, goal.budgets_db[index])
        return [each.change for each in singles], np.array([each.group for each in singles]), steps

    def _neighbours(self, centre: Candidate, moves: Moves, goal: Goal) -> list[Candidate]:
        changes, groups, steps = self._steps(centre, moves, goal)
        if not changes:
            return []
        price, room = goal.strictness * _EXCESS_PRICE, np.subtract(goal.limits_db, centre.losses_db) / goal.budgets_db
        trials = {share: _knapsack(steps, groups, room + share - 1, price) for share in _TRIAL_SHARES}
        partial = [[row for row in trials[1.0] if row != left_out] for left_out in trials[1.0]]
        merits = steps[:, 0] + _penalty((steps[:, 1:] - room).T, price)
        singles = [[int(row)] for row in np.argsort(merits, kind="stable")[:_BEST_SINGLES]]

        return self.assess(
            applied(centre.design, {key: value for row in rows for key, value in changes[row].items()})
            for rows in dict.fromkeys(map(tuple, [*trials.values(), *partial, *singles]))
        )

    def descend(
        self, starts: list[Design], goal: Goal, moves: Callable[[Design], Moves], rounds: int
    ) -> list[Candidate]:
        """All the designs seen on the way down from the best of `starts`, in order of merit.

        It goes on beyond `rounds` while each round still saves much.
        """
        seen = self.assess(starts, afresh=True)
        if not seen:
            search_cost(starts[0])  # raises the reason
        centre = None
        for done in count():
            best = min(seen, key=goal.merit)
            if centre and (best is centre or (done >= rounds and best.cost > (1 - _MUCH) * centre.cost)):
                break
            centre = best
            seen += self._neighbours(centre, moves(centre.design), goal)
        return sorted(seen, key=goal.merit)
