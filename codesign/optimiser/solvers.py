"""The solvers among which the optimiser chooses, and what it found out about each."""

from dataclasses import dataclass

from codesign.assembly.members import BIT_TRUE, fixed_solver
from codesign.cost.estimate import estimate
from codesign.design.schema import Design


@dataclass(frozen=True)
class SolverOutcome:
    algorithm: str
    meets_budget: bool
    area: int | None  # estimated, of the cheapest design found within the budget
    confirmed: bool  # by decoded bits, and not only by the search's quick estimate of loss or by its circuit's limits
    finding: str  # its choices, or why it cannot meet the budget

    @classmethod
    def within(cls, design: Design, confirmed: bool) -> "SolverOutcome":
        area, words = estimate(design).receiver.area, fixed_solver(design).words(design)
        return cls(design.detector.algorithm, True, area, confirmed, words)

    @classmethod
    def dropped(cls, algorithm: str, finding: str, confirmed: bool) -> "SolverOutcome":
        return cls(algorithm, False, None, confirmed, finding[:1].lower() + finding[1:])

    def __str__(self) -> str:
        if not self.meets_budget:
            return f"{self.algorithm} cannot meet the budget: {self.finding}"
        status = "chosen" if self.confirmed else "not chosen, so its loss was not confirmed"
        return f"{self.algorithm} takes an estimated area of {self.area:,} with {self.finding}; {status}"


def contenders(design: Design) -> list[str]:
    """The design's own solver comes first. Against the same solver unquantised, a worse one would lose nothing."""
    others = BIT_TRUE if design.free_solver and design.target.reference != "float" else ()
    return list(dict.fromkeys([design.detector.algorithm, *others]))
