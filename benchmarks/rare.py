"""Block error rates near 1e-4 in the cell: frames that prefer bad drops, against plain sampling.

It prints how often the quick intervals hold the plain result, and how much longer plain sampling takes for an interval
as narrow. Times are processor time on one thread. The whole takes about half an hour.
"""

import argparse
import os
import tempfile
import time
from collections.abc import Iterator
from statistics import mean, median
from typing import NamedTuple

import numpy as np

import codesign
from codesign.simulation.ber import LEAST_FOCUSED_FRAMES, BerPoint, for_curves, measure
from codesign.simulation.receivers import Receiver
from codesign.simulation.simulator import Simulator

CELL = {"channel.model": "uma", "channel.coherence": 4, "target.bler": 1e-4}
FIRST_PLAIN_SEED = 1000
PLAIN_BANKS = 3  # of 2,048 drops, for each quick run


class Case(NamedTuple):
    name: str
    detector: dict[str, object]
    snr_db: float
    visits: int  # of each drop, in plain sampling; where noise matters, a few are quicker than one


CASES = (
    Case("mmse at 14 dB", {"algorithm": "mmse"}, 14.0, 4),
    Case("The floor of sor with 48 iterations", {"algorithm": "sor", "iterations": 48, "omega": 1.5}, 30.0, 1),
)


class Run(NamedTuple):
    point: BerPoint
    frames_s: float
    drops_s: float  # to make the drops, and to rank them if the frames prefer bad ones


def runs(seed: int, quick: bool) -> Iterator[Run]:
    """One for each case. The cases share their drops, and each is charged for all of them."""
    designs = [codesign.load_design(overrides=CELL | {"detector": case.detector}) for case in CASES]
    with Simulator(designs[0], codesign.Options(seed=seed, jobs=1, cache=False)) as simulator:
        counting, started = for_curves(simulator) if quick else simulator, time.process_time()
        seating = counting.link.seating(simulator.options.stream(0))
        seating.drops.responses(seating.drops.groups)
        seating.seats(range(16))
        drops_s = time.process_time() - started
        for case, design in zip(CASES, designs, strict=True):
            frames, started = LEAST_FOCUSED_FRAMES if quick else case.visits * seating.drops.count, time.process_time()
            (point,) = measure(counting, [(Receiver(design), case.snr_db)], frames * design.frame_bits).values()
            yield Run(point, time.process_time() - started, drops_s)


def compare(case: Case, plain: list[Run], quick: list[Run]) -> None:
    rates = [run.point.bler or 0 for run in plain]
    truth, margin = mean(rates), 1.96 * np.std(rates, ddof=1) / len(rates) ** 0.5
    points = [run.point for run in quick]
    found = [point.bler or 0 for point in points]
    held = sum(point.bler_low <= truth <= point.bler_high for point in points)
    own_margin = median((point.bler_high - point.bler_low) / 2 for point in points)
    # Plain sampling's margin falls with the square root of its time.
    plain_runs = len(plain) * (margin / own_margin) ** 2

    def seconds(some: list[Run], with_drops: bool) -> float:
        return mean(run.frames_s + (run.drops_s if with_drops else 0) for run in some)

    ratios = [plain_runs * seconds(plain, each) / seconds(quick, each) for each in (True, False)]
    print(
        f"{case.name}: plain sampling gives {truth:.2e} ±{margin:.1e}. The quick runs give {mean(found):.2e} "
        f"±{1.96 * np.std(found, ddof=1) / len(found) ** 0.5:.1e} on average, and {held} of {len(points)} intervals "
        f"hold the plain result. Each is ±{own_margin / truth:.0%} and takes {seconds(quick, True):.1f} s. Plain "
        f"sampling takes {ratios[0]:.0f} times as long for that, or {ratios[1]:.0f} times with the drops ready."
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=100, help="of the quick runs")
    given = parser.parse_args()
    list(runs(FIRST_PLAIN_SEED - 1, quick=True))  # compiles and loads the kernels
    with tempfile.TemporaryDirectory() as empty:  # so that no drop is found in the cache
        os.environ["CODESIGN_CACHE"] = empty
        plain, quick = [], []
        for seed in range(given.seeds):  # they take turns, so that a busy machine slows both alike
            quick.append(list(runs(seed, quick=True)))
            plain += [list(runs(FIRST_PLAIN_SEED + len(plain) + bank, quick=False)) for bank in range(PLAIN_BANKS)]
    for index, case in enumerate(CASES):
        compare(case, [each[index] for each in plain], [each[index] for each in quick])
