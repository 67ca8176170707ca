"""Runs blocks of frames on the workers, in order, computing only those that the store lacks."""

from __future__ import annotations

import copy
from collections import deque
from collections.abc import Generator, Sequence
from contextlib import ExitStack
from functools import cache
from typing import Any, NamedTuple, Self

import numpy as np

from codesign.assembly.family import ORDINARY
from codesign.assembly.link import Link
from codesign.design.keys import digest
from codesign.design.schema import Design
from codesign.errors import InputError
from codesign.options import Options
from codesign.progress import Work
from codesign.simd.ops import Array
from codesign.simulation.conditions import NOMINAL, Condition
from codesign.simulation.drop_tally import DropTally
from codesign.simulation.frame_job import Job, block_frames
from codesign.simulation.receivers import Point, draws_key
from codesign.simulation.statistics import Origins, Tally
from codesign.simulation.warm_up import warm_up
from codesign.simulation.workers import workers
from codesign.store.database import Counts, open_store

MAX_BITS = 10**13
_LEAST_FAMILIES, _LEAST_FOCUSED = 16, 64


class Errors(NamedTuple):
    """What went wrong in each frame of a block."""

    bits: Array
    codewords: Array | None  # counted only if the target is a BLER
    limited: int  # vectors on which an ML search met its node limit
    origins: Origins | None

    @classmethod
    def of(cls, counts: Counts, size: int, wanted: int, origins: Origins | None) -> Errors:
        """The first `wanted` frames of a block of `size`."""
        bits, *codewords = counts.errors.reshape(-1, size)[:, :wanted]
        return cls(bits, next(iter(codewords), None), counts.limited, origins)

    @property
    def of_the_target(self) -> Array:
        return self.bits if self.codewords is None else self.codewords


class Simulator:
    """A link, a store and workers. Use it in a `with` block."""

    def __init__(self, design: Design, options: Options) -> None:
        self._design, self.options, self.work = design, options, Work(options.progress)
        self._by_condition = {(NOMINAL, False): self}
        self._use(Link.of(design))

    def _use(self, link: Link) -> None:
        self.link, self._link_key, self._block_frames = link, draws_key(link), block_frames(link)
        self.frames_used: dict[tuple[Point, int], int] = {}

    def on(self, link: Link) -> Simulator:
        """A simulator of another link, which shares this one's store, workers and progress."""
        other = copy.copy(self)
        other._use(link)
        return other

    def under(self, condition: Condition, *, families: bool = False) -> Simulator:
        """The simulator of a condition's link.

        With `families` it counts errors in the quickest way: over families of frames, or focused on bad drops.
        """
        air = condition.on_the_air
        if (air, families) not in self._by_condition:
            link = self.under(air).link.for_losses() if families else air.link(self._design)
            self._by_condition[air, families] = self.on(link)
        return self._by_condition[air, families]

    def notes(self) -> list[str]:
        """What was done to the files of the design's channel and of its envelope's, and any warning about them."""
        links = [
            self.under(Condition(channel=number)).link for number in range(1 + len(self._design.envelope.channels))
        ]
        return list(dict.fromkeys(note for link in links for note in link.notes))

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            self.store = stack.enter_context(open_store(self.options))
            self._workers = stack.enter_context(workers(self.options))
            self.options.progress("Preparing the simulator", 0, 0)
            warm_up()
            self._resources = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._resources.close()

    def frames_for(self, bits: float) -> int:
        """Whole frames or families that hold at least `bits`, and enough of them to have a variance."""
        if not 1 <= bits <= MAX_BITS:
            raise InputError(f"bits = {bits:g}, but it must be 1 to {MAX_BITS:.0e}")
        least = _LEAST_FOCUSED if self.link.focus else 2 if self.link.family == ORDINARY else _LEAST_FAMILIES
        return max(least, int(-(-bits // self.link.family_bits)))

    def expect(self, points: float, bits: float) -> None:
        """Add so many points of `bits` each to what a job will take. Progress then covers the job and not a step."""
        self.work.expected += points * self.frames_for(bits) * self.link.family_bits

    def drops(self, stream: int) -> int:
        """How many drops the frames of a stream lie in. It is 0 if they stay in none, or all in the same one."""
        count = self.link.seating(self.options.stream(stream)).drops.count if self.link.is_held else 0
        return count if count > 1 else 0

    def empty_tally(self, points: int, stream: int) -> Tally:
        if not self.drops(stream):
            return Tally(points)
        drops = self.link.seating(self.options.stream(stream)).drops
        return DropTally(points, drops.count, len(drops.groups) if drops.are_crowds else None)

    def _origins(self, seed: int, first: int, frames: int) -> Origins | None:
        if not self.link.is_held:
            return None
        seating = self.link.seating(seed)
        seats = seating.seats(range(first, first + self._block_frames))
        return Origins(seating.drops.drop_of[seats.group[: frames - first]], seats.weight[: frames - first])

    def blocks(self, points: list[Point], frames: int, stream: int) -> Generator[dict[Point, Errors], None, None]:
        """The counts of each block in turn. The caller may remove points from the list as it goes."""
        seed, size = self.options.stream(stream), self._block_frames
        keys = {point: digest([self._link_key, seed, point[0].key, float(point[1])]) for point in points}
        job = cache(lambda missing: Job(self.link, missing, seed))
        starts = iter(range(0, frames, size))
        pending: deque[tuple[int, dict[str, Counts], tuple[Point, ...], Any]] = deque()
        if self.link.is_held:
            self.link.seating(seed).prepare(self.options.threads)
        try:
            while points:
                while len(pending) < self._workers.ahead and (first := next(starts, None)) is not None:
                    found = self.store.blocks([keys[point] for point in points], first, size)
                    missing = tuple(point for point in points if keys[point] not in found)
                    pending.append((first, found, missing, missing and self._workers.submit(job(missing), first, size)))
                if not pending:
                    return
                first, found, missing, future = pending.popleft()
                if missing:
                    computed = dict(zip(map(keys.__getitem__, missing), future.result(), strict=True))
                    self.store.add_blocks(computed, first, size)
                    found |= computed
                for point in points:
                    used = self.frames_used.get((point, stream), 0)
                    self.frames_used[point, stream] = max(used, min(first + size, frames))
                    self.work.done += (self.frames_used[point, stream] - used) * self.link.family_bits
                origins = self._origins(seed, first, frames)
                yield {point: Errors.of(found[keys[point]], size, frames - first, origins) for point in points}
        finally:
            for *_, future in pending:
                if future:
                    future.cancel()

    def tally(self, points: Sequence[Point], frames: int, stream: int, label: str) -> Tally:
        """Sums of the errors that the target counts, over the same `frames` for all points, in their order."""
        total = self.empty_tally(len(points), stream)
        for block in self.blocks(list(dict.fromkeys(points)), frames, stream):
            total.add(np.array([block[point].of_the_target for point in points]), block[points[0]].origins)
            self.work.report(label, total.frames, frames)
        return total
