"""The report's section on operation counts."""

from dataclasses import dataclass

from codesign.assembly.circuit import describe
from codesign.assembly.members import fixed_solver
from codesign.cost import counts
from codesign.design.schema import Design
from codesign.report import plots
from codesign.report.style import svg
from codesign.report.tables import Cell, Figure, Section, Table


@dataclass(frozen=True)
class Multiplications:
    """Real multiplications for one vector, with a channel's work shared among its vectors."""

    sor_paper: int  # Table I
    neumann_paper: int | None  # Table I, with as many terms as SOR has iterations
    datapath: float  # everything that this detector needs
    by_stage: dict[str, float]
    issued: float  # by the C++, whose idle lanes also multiply
    cholesky: float  # exact MMSE, without the Gram matrix and the matched filter


def multiplications(design: Design) -> Multiplications:
    users, vectors, times = design.system.users, design.frame.vectors, counts.occurrences(design)
    by_stage: dict[str, float] = {}
    for count in counts.stage_counts(design):
        if count.products:
            by_stage[count.stage] = by_stage.get(count.stage, 0) + count.multiplications * times[count.per] / vectors
    factor, solve = counts.cholesky(users)
    return Multiplications(
        counts.sor_paper(users, design.detector.iterations),
        counts.neumann_paper(users, design.detector.iterations),
        sum(by_stage.values()),
        by_stage,
        sum(counts.issued_multiplications(describe(design)).values()) / vectors,
        factor * design.channels / vectors + solve,
    )


def _operation_tables(design: Design) -> list[Table]:
    stages, times = counts.stage_counts(design), counts.occurrences(design)
    columns = ("Multiplications", "Additions", "Look-ups", "Bits stored")
    rows: list[list[Cell]] = []
    frame: dict[str, list[int]] = {}
    for count in stages:
        values = [count.multiplications, count.additions, count.lookups, count.stored_bits]
        widths = ", ".join(f"{p.count:,} of {p.a_bits}×{p.b_bits}" for p in count.products)  # noqa: RUF001
        rows.append([count.stage, count.per, *values, widths])
        frame[count.stage] = [
            a + b * times[count.per] for a, b in zip(frame.get(count.stage, [0] * 4), values, strict=True)
        ]
    frame["total"] = [sum(column) for column in zip(*frame.values(), strict=True)]
    shared: list[list[Cell]] = [
        [stage, *(value / share for share in (design.frame.vectors, design.frame_bits) for value in values)]
        for stage, values in frame.items()
    ]
    note = (
        "Real operations. Additions include subtractions and comparisons, "
        "but not rounding or changes of sign. A step is one trellis step of one user."
    )
    return [
        Table("operations", "Operations of each stage", ("Stage", "For each", *columns, "Operand widths"), rows, note),
        Table(
            "operations_per_vector",
            "For each vector",
            ("Stage", *(f"{c}|,.1f" for c in columns)),
            [row[:5] for row in shared],
        ),
        Table(
            "operations_per_bit",
            "For each decoded bit",
            ("Stage", *(f"{c}|,.2f" for c in columns)),
            [[row[0], *row[5:]] for row in shared],
        ),
    ]


def complexity_section(design: Design, counted: Multiplications) -> Section:
    sums, solver = counted.by_stage["gram"] + counted.by_stage["matched"], fixed_solver(design)
    own, iterations = sum(counted.by_stage.get(stage.name, 0) for stage in solver.stages), design.detector.iterations
    methods = {
        f"This datapath: {solver.words(design)}": own,
        f"SOR, {iterations} iterations, Table I": counted.sor_paper,
        f"Neumann, {iterations} terms, Table I": counted.neumann_paper,
        "Exact MMSE by Cholesky": counted.cholesky,
    }
    rows: list[list[Cell]] = [
        [name, float(n), sums, n + sums, n / (n + sums)] for name, n in methods.items() if n is not None
    ]
    columns = ("Method", "Solving|,.0f", "Gram and matched filter|,.0f", "Together|,.0f", "Solving's share|.0%")
    note = (
        "Cholesky factorisation solves the equations exactly, and the Neumann series is an older approximation. "
        "Table I is the table of counts in the paper on this detector. It counts the solving alone, "
        "in real-valued form. Cholesky is counted on the complex W, without "
        "its K inverse square roots and without the SINRs. The demapper is left out of every row."
    )
    factor, solve = counts.cholesky(design.system.users)
    even = next((k for k in range(1, 1025) if counts.sor_datapath(k, iterations) < sum(counts.cholesky(k))), None)
    summary = (
        "The Gram matrix and the matched filter take "
        f"{sums / counted.datapath:.0%} of this detector's multiplications, "
        "and every linear detector needs them. "
        f"Its solver takes {own:,.0f} for each vector; a Cholesky solution takes {factor:,} "
        f"for each channel and {solve:,} for each vector. "
        f"For comparison: with a new channel for every vector, {iterations} iterations of SOR take "
        f"fewer than Cholesky from K = {even} up, and a channel that is reused favours an exact solution further. "
        "Unlike Cholesky, this datapath needs no square root."
    )
    caption = "Multiplications for each vector, against the number of users and against the channel's coherence."
    comparison = Table("multiplications", "Multiplications for each vector", columns, rows, note)
    blocks: list[str | Table | Figure] = [
        summary,
        comparison,
        Figure("complexity", caption, svg(plots.complexity_plot(design))),
        *_operation_tables(design),
    ]
    return Section("Operation counts, exact", blocks)
