"""A cell's drops. They are made from the seed, a batch at a time when first needed, and kept in the user's cache."""

import math
import threading
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import astuple, dataclass, replace
from functools import cached_property, lru_cache
from pathlib import Path

import numpy as np

from codesign.channels.cell.paths import Panel, Paths, draw_paths
from codesign.channels.cell.scenarios import SCENARIOS
from codesign.channels.drops.bank import (
    CONFIRMATION_STREAMS,
    LEAST_DROPS,
    SEARCH_STREAMS,
    DropBank,
    Drops,
    seed_and_stream,
)
from codesign.channels.drops.crowds import CrowdBank
from codesign.channels.drops.scheduler import WAITING, correlations, require_reachable, schedule
from codesign.design.keys import digest
from codesign.errors import InputError
from codesign.io.cache import cache_home
from codesign.io.files import replacing
from codesign.simd.ops import Array

VERSION = 2  # raise it with any change to what a seed gives
SUBCARRIERS = 32
_BATCH, _BATCH_USERS = 32, 256  # a batch has so many drops, or fewer if they would hold more users than this
_CROWD, _LEAST_CROWDS = 256, 32  # the users of a crowd, unless a bank would have fewer crowds than this
_USERS_AT_A_TIME = 128  # whose rays fit in the processor's cache
_TRIAL_DROPS = 96  # on which a scheduler's limit is tried first
_CACHE_BYTES = 2 << 30


def drops_folder() -> Path:
    return cache_home() / "drops"


@dataclass(frozen=True)
class CellBank(DropBank):
    scenario: str
    antennas: int  # if it is odd, the last antenna of the panel is not used
    panel: tuple[int, int]
    users: int
    bandwidth_mhz: float
    max_correlation: float | None
    count: int  # of the drops of one stream

    @cached_property
    def digest(self) -> str:
        return digest([VERSION, astuple(self)])

    @property
    def notes(self) -> tuple[str, ...]:
        limit = self.max_correlation
        return (
            f"The channels are {self.count:,} drops of the {SCENARIOS[self.scenario].words} cell of TR 38.901, for a "
            f"panel of {self.panel[0]} by {self.panel[1]} antenna pairs and a band of {self.bandwidth_mhz:g} MHz.",
            *([f"A scheduler keeps the correlation of any two users within {limit:g}."] if limit else []),
        )

    def paths(self, random: np.random.Generator, drops: int, users: int) -> Paths:
        """The panel is tilted down to point at the ground halfway to the cell's edge."""
        scenario = SCENARIOS[self.scenario]
        halfway_m = (scenario.least_distance_m + scenario.site_distance_m / 2) / 2
        tilt = math.atan2(scenario.mast_m, halfway_m)
        return draw_paths(scenario, Panel(*self.panel, tilt), random, drops, users)

    def waiting(self, random: np.random.Generator) -> Iterator[Array]:
        """Endless drops, a few at a time: (drops, users, SUBCARRIERS, N). Each user's mean power over its drop is 1."""
        users = self.users * (WAITING if self.max_correlation else 1)
        frequencies_hz = (np.arange(SUBCARRIERS) / SUBCARRIERS - 0.5) * self.bandwidth_mhz * 1e6
        while True:
            responses = self.paths(random, min(-(-_USERS_AT_A_TIME // users), _BATCH), users).response(frequencies_hz)
            responses = np.ascontiguousarray(responses[..., : self.antennas])
            parts = responses.view(np.float32)
            parts /= np.sqrt(2 * np.einsum("dusa,dusa->du", parts, parts) / parts[0, 0].size)[..., None, None]
            yield responses

    def make(self, entropy: tuple[int, ...], out: Array) -> None:
        """Fill (drops, K, SUBCARRIERS, N). A drop in which the scheduler cannot find K users is passed over."""
        waiting, done = self.waiting(np.random.default_rng(entropy)), 0
        while done < len(out):
            responses = next(waiting)
            if self.max_correlation:
                picks, served = schedule(correlations(responses), self.users, self.max_correlation)
                responses = responses[np.flatnonzero(served)[:, None], picks[served]]
            out[done : done + len(responses)] = responses[: len(out) - done]
            done += len(responses)

    def crowded(self, most_drops: float = math.inf) -> DropBank:
        """Its crowds have as many users in all as those drops have. A small bank gains nothing by crowds."""
        _require_reachable(self)
        everyone = int(min(self.count, most_drops)) * self.users
        if (size := min(_CROWD, everyone // _LEAST_CROWDS)) < 2 * WAITING * self.users:
            return self
        crowds = replace(self, users=size, count=everyone // size, max_correlation=None)
        return CrowdBank(crowds, self.users, self.max_correlation)

    def drops(self, seed: int) -> Drops:
        """Each confirmation has drops of its own. All other streams of a seed share theirs."""
        seed, stream = seed_and_stream(seed)
        if stream in SEARCH_STREAMS and self.count < LEAST_DROPS:
            raise InputError(
                f"channel.drops = {self.count}, which is too few to search on some drops and confirm on others; "
                f"use at least {LEAST_DROPS}, and far more for a small budget"
            )
        _require_reachable(self)
        with _opening:
            if stream not in CONFIRMATION_STREAMS:
                return _drops(self, seed, 0)
            if self not in (kept := _confirming(seed, stream)):
                kept[self] = _made(self, seed, stream)
            return kept[self]


@lru_cache(maxsize=16)
def _require_reachable(bank: CellBank) -> None:
    """Without this, the search for drops that meet a scheduler's limit might never end."""
    if bank.max_correlation:
        waiting, alike = bank.waiting(np.random.default_rng(0)), list[Array]()
        while sum(map(len, alike)) < _TRIAL_DROPS:
            alike.append(correlations(next(waiting)))
        source = f"the {SCENARIOS[bank.scenario].words} cell"
        require_reachable(np.concatenate(alike), bank.users, bank.max_correlation, source)


class _Batches:
    """The memory of a batch is not touched, and so not taken, until the batch is needed."""

    def __init__(self, bank: CellBank, seed: int, stream: int) -> None:
        size = min(_BATCH, -(-_BATCH_USERS // bank.users))
        batches = -(-bank.count // size)
        self._bank, self._entropy = bank, (seed, stream)
        self._all = np.empty((batches, size, bank.users, SUBCARRIERS, bank.antennas), np.complex64)
        self._ready, self._locks = np.zeros(batches, bool), [threading.Lock() for _ in range(batches)]
        # A larger bank starts with the drops of a smaller one, so the files do not depend on the count.
        self._name = digest([VERSION, astuple(bank)[:-1], seed, stream])

    def __call__(self, wanted: Array) -> Array:
        batches = wanted // (self._all.shape[1] * self._bank.users)
        for batch in dict.fromkeys(batches[~self._ready[batches]].tolist()):
            with self._locks[batch]:
                if not self._ready[batch]:
                    self._fill(batch)
                    self._ready[batch] = True
        return self._all.reshape(-1, *self._all.shape[3:])

    def _fill(self, batch: int) -> None:
        """The cache only saves time, so one that is damaged, full or read-only is no error."""
        path, out = drops_folder() / f"{self._name}-{batch}.bin", self._all[batch]
        if self._entropy[1] in CONFIRMATION_STREAMS:  # these serve once, and would push the others out of the cache
            self._bank.make((*self._entropy, batch), out)
            return
        with suppress(OSError), path.open("rb") as file:
            if file.readinto(out.data) == out.nbytes and file.read() == _checksum(out):
                return
        self._bank.make((*self._entropy, batch), out)
        with suppress(InputError), replacing(path) as file:
            file.write(out.data)
            file.write(_checksum(out))
        if batch % 8 == 0:
            _trim_cache()


def _checksum(batch: Array) -> bytes:
    return bytes((batch.view(np.uint64).sum() ^ np.uint64(batch.size)).tobytes())


def _trim_cache() -> None:
    """Remove the oldest files beyond `_CACHE_BYTES`. Another process may be doing the same."""
    with suppress(OSError):
        files = sorted(((path.stat(), path) for path in drops_folder().glob("*.bin")), key=lambda f: -f[0].st_mtime)
        total = 0
        for status, path in files:
            if (total := total + status.st_size) > _CACHE_BYTES:
                path.unlink()


_opening = threading.Lock()


@lru_cache(maxsize=1)
def _confirming(seed: int, stream: int) -> dict[CellBank, Drops]:
    """The drops of the latest confirmation. Those of earlier ones would only take memory."""
    return {}


def _made(bank: CellBank, seed: int, stream: int) -> Drops:
    groups = np.arange(bank.count * bank.users).reshape(bank.count, -1)
    return Drops(_Batches(bank, seed, stream), groups, np.arange(bank.count), SUBCARRIERS)


_drops = lru_cache(maxsize=4)(_made)  # two cells, and their crowds
