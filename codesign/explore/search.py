"""Local search for the least cost within a loss, steered by the proxy.

Around a centre, every single change is measured. Losses and costs nearly add, so the best combination is a
multiple-choice knapsack; its solutions are measured in turn, and the best of them becomes the next centre.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from codesign.cost.estimate import objective
from codesign.design.keys import changed
from codesign.design.schema import Design
from codesign.errors import InputError
from codesign.explore.moves import Change, Moves
from codesign.explore.proxy import Proxy
from codesign.explore.receivers import Receiver

_FRONTIER = 150  # combinations kept while the knapsack is built
_WRAP_SAVING = 0.005
_TRIAL_SHARES = (0.7, 0.85, 0.93, 0.97, 1.0, 1.04)  # of the budget, since the sums are only predictions


class Candidate(NamedTuple):
    design: Design
    cost: float
    loss_db: float  # by the proxy

    def merit(self, budget_db: float) -> tuple[bool, float]:
        """Lower is better: by cost within the budget, and by loss outside it."""
        return (False, self.cost) if self.loss_db <= budget_db else (True, self.loss_db)


class _Combination(NamedTuple):
    cost: float
    loss_db: float
    change: Change


def _undominated(combinations: Iterable[_Combination]) -> list[_Combination]:
    kept: list[_Combination] = []
    for combination in sorted(combinations, key=lambda each: each[:2]):
        if not kept or combination.loss_db < kept[-1].loss_db:
            kept.append(combination)
    return kept


def _worth_it(candidate: Candidate, centre: Candidate) -> bool:
    """A signal that wraps fails badly outside the conditions searched, so that risk is taken only for a real saving."""
    wrapping = [sum(f.overflow == "AP_WRAP" for f in each.design.formats.values()) for each in (candidate, centre)]
    return wrapping[0] <= wrapping[1] or candidate.cost <= (1 - _WRAP_SAVING) * centre.cost


class Search:
    def __init__(
        self,
        proxy: Proxy,
        traceback_losses_db: dict[int, float],
        multipliers: Sequence[str],
        on_round: Callable[[], None],
    ) -> None:
        """The proxy cannot see the decoder, so what each traceback loses is given, and added.

        The style of the multipliers changes no bit, so each design simply takes the cheapest of `multipliers`.
        """
        self.multipliers = multipliers
        self.proxy, self.traceback_losses_db, self.on_round = proxy, traceback_losses_db, on_round
        self._detector_losses: dict[Receiver, float] = {}

    def assess(self, designs: list[Design], restyle: bool = True) -> list[Candidate | None]:
        """None for a design that the model or the hardware cannot hold."""
        priced = [self._priced(design, restyle) for design in designs]
        new = list(dict.fromkeys(each[0] for each in priced if each and each[0] not in self._detector_losses))
        self._detector_losses.update(zip(new, self.proxy.losses_db(new), strict=True))
        return [each and each[1]._replace(loss_db=each[1].loss_db + self._detector_losses[each[0]]) for each in priced]

    def _priced(self, design: Design, restyle: bool) -> tuple[Receiver, Candidate] | None:
        """The design's detector, and the design with its cost and its traceback's loss."""
        styles = (
            [changed(design, {"hardware.multipliers": style}) for style in self.multipliers] if restyle else [design]
        )
        try:
            cost, cheapest = min(((objective(each), each) for each in styles), key=lambda pair: pair[0])
        except InputError:
            return None
        loss_db = self.traceback_losses_db.get(design.decoder.traceback, 0.0)
        return Receiver(changed(design, {"decoder.traceback": 8})), Candidate(cheapest, cost, loss_db)

    def _neighbours(self, centre: Candidate, moves: Moves, budget_db: float) -> list[Candidate]:
        designs = [changed(centre.design, change) for changes in moves for change in changes]
        singles = [each if each and _worth_it(each, centre) else None for each in self.assess(designs, restyle=False)]
        results, frontier = iter(singles), [_Combination(centre.cost, centre.loss_db, {})]
        for changes in moves:
            steps = [_Combination(0, 0, {})] + [
                _Combination(result.cost - centre.cost, result.loss_db - centre.loss_db, change)
                for change, result in zip(changes, results, strict=False)
                if result
            ]
            frontier = _undominated(
                _Combination(a.cost + b.cost, a.loss_db + b.loss_db, a.change | b.change)
                for b in _undominated(steps)
                for a in frontier
            )
            # Far above the budget a combination cannot come back, but the least lossy ones are always kept.
            frontier = [each for each in frontier if each.loss_db < max(2 * budget_db, centre.loss_db)] or frontier[-1:]
            frontier = frontier[:: -max(1, len(frontier) // _FRONTIER)][::-1]
        trials = [
            next((c for c in frontier if c.loss_db <= share * budget_db), frontier[-1]) for share in _TRIAL_SHARES
        ]
        combined = self.assess([changed(centre.design, trial.change) for trial in trials])
        return [candidate for candidate in singles + combined if candidate]

    def descend(
        self, starts: list[Design], budget_db: float, moves: Callable[[Design], Moves], rounds: int
    ) -> Candidate:
        """The best design found from the best of `starts`; over the budget if none within it was found."""
        usable = [candidate for candidate in self.assess(starts) if candidate]
        if not usable:
            objective(starts[0])  # raises the reason
        # A cheap start a little over the budget is nearer the goal than a dear one within it.
        best = min(usable, key=lambda each: each.cost * (1 + 0.2 * max(each.loss_db / budget_db - 1, 0)))
        for _ in range(rounds):
            self.on_round()
            neighbours = self._neighbours(best, moves(best.design), budget_db)
            best, before = min([best, *neighbours], key=lambda candidate: candidate.merit(budget_db)), best
            if best is before:
                break
        return best
