"""SOR's iterations, omega and start: their defaults, and what the optimiser tries."""

from collections.abc import Collection, Iterator

import numpy as np

from codesign.design.schema import Channel, Design, System
from codesign.solvers.base import Change

# Measured by `sor-codesign paper` on Rayleigh channels with 64-QAM; docs/receiver.md has the method.
_RATIOS = (2, 3, 4, 6, 8, 12, 16)
_BEST_OMEGA = (1.4, 1.2, 1.15, 1.1, 1.05, 1.05, 1.05)
_ITERATIONS = (12, 6, 5, 4, 3, 3, 3)  # above the measured need, to leave room for quantisation
_LADDER = (1, 2, 3, 4, 5, 6, 8, 10, 12, 16, 24, 32, 48, 64)
_OMEGA_STEPS = (-0.2, -0.1, -0.05, 0, 0.05, 0.1, 0.2, 0.35)


def auto_omega(system: System) -> float:
    """The relaxation for this N/K, interpolated in K/N between measured points."""
    loads = [1 / ratio for ratio in reversed(_RATIOS)]
    return round(float(np.interp(system.users / system.antennas, loads, _BEST_OMEGA[::-1])), 2)


class Tuning:
    tunable: tuple[str, ...] = ("iterations", "omega", "start")

    def defaults(self, system: System, channel: Channel) -> Change:
        enough = (
            count for least, count in zip(_RATIOS, _ITERATIONS, strict=True) if system.antennas >= least * system.users
        )
        iterations = (min(enough, default=24) + (system.axis_bits == 4)) * (
            1 if channel.model == Channel().model else 2
        )
        return {"detector.iterations": iterations, "detector.omega": auto_omega(system)}

    def words(self, design: Design) -> str:
        detector = design.detector
        return f"{detector.iterations} iterations, omega {detector.omega:g}, {detector.start} start"

    def trials(self, design: Design, free: Collection[str]) -> Iterator[list[list[Change]]]:
        detector, near = design.detector, [round(auto_omega(design.system) + step, 2) for step in _OMEGA_STEPS]
        ladder = _LADDER if "detector.iterations" in free else [detector.iterations]
        omegas = near if "detector.omega" in free else [detector.omega]
        for start in ("zero", "diagonal") if "detector.start" in free else [detector.start]:
            yield [
                [{"detector.iterations": count, "detector.omega": omega, "detector.start": start} for omega in omegas]
                for count in ladder
            ]

    def moves(self, design: Design, free: Collection[str]) -> list[Change]:
        detector = design.detector
        omegas = [round(detector.omega + step, 2) for step in (0, -0.05, 0.05) if 0 < detector.omega + step < 1.95]
        return [
            {"detector.iterations": iterations, "detector.omega": omega}
            for iterations in range(max(detector.iterations - 1, 1), min(detector.iterations + 1, 64) + 1)
            for omega in (omegas if "detector.omega" in free else [detector.omega])
            if iterations == detector.iterations or "detector.iterations" in free
        ]

    def adopt(self, design: Design, other: Design, free: Collection[str]) -> Change:
        """The formats that suit one start nearly suit the other. Only the residuals differ much."""
        change = {f"detector.{key}": getattr(other.detector, key) for key in self.tunable}
        return change | ({"formats.residual": design.formats["matched"]} if "formats.residual" in free else {})
