"""A user's measured or ray-traced channels, arranged and normalised for the link.

The file is read twice, a block at a time: once to measure every column, and once to scale those that are kept.
"""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from codesign.capture.axes import PARTS, Reading
from codesign.channels.bank import ChannelBank as ChannelBank
from codesign.channels.bank import Columns
from codesign.channels.file.band import Matrices, Responses, doubt_about_drops
from codesign.channels.file.choice import choose_reading
from codesign.errors import InputError
from codesign.io.array_file import open_arrays

# If BER varies between channels by as much as its mean, n channels fix it to 2/sqrt(n) at 95%. At n = 100 that is
# a ratio of 1.2, about 0.1 dB, and no length of simulation reduces it.
MIN_MATRICES = 100
MAX_ENTRIES = 2**25  # a larger array is sampled down to this many
_MORE_IN_DROPS = 2  # times as many, since a drop takes a matrix for each subcarrier
_SAMPLE_RUNS = 1024
_MUCH_CONTROL_DB = 3.0  # taken off the usual spread of the users' powers
POWER_CONTROLLED = (
    "So the result assumes that power control evens out these users. To design for their powers as they are in the "
    "file, set channel.power_control_db = 60."
)
_GOLDEN = (math.sqrt(5) - 1) / 2

Reals = NDArray[np.float64]
Mask = NDArray[np.bool_]


class _Sample(NamedTuple):
    sets: int
    candidates: int
    runs: list[tuple[int, int]]  # ranges of columns, counted through all sets


class _Measures(NamedTuple):
    """Each is (sets, candidates). Power is held in two factors, so that no file's scale can overflow."""

    peak: Reals  # the largest real or imaginary part
    relative: Reals  # the mean entry power over the square of the peak
    direction: NDArray[np.uint64]  # equal for columns that differ only by a complex factor


def load_channels(
    path: Path,
    antennas: int,
    users: int,
    variable: str | None,
    axes: tuple[str, ...] | None,
    power_control_db: float,
    *,
    in_drops: bool = False,
    doubt: bool = False,
) -> ChannelBank:
    """Read channels for `antennas` by `users`, inferring `variable` and `axes` where only one reading fits.

    Each draw of the array gives one set, and an array without draws is a single set of all its positions. Each column's
    power is clipped to within `power_control_db` of its set's median, and each set is scaled to unit mean entry power.

    With `in_drops`, a column is one user's channels over the whole band of a draw, so its power is their mean. With
    `doubt`, the notes warn if several axes were taken for draws.
    """
    if not 0 <= power_control_db < math.inf:
        raise InputError(
            f"{path}: channel.power_control_db = {power_control_db}, but it must be finite and not negative; "
            "0 gives every user the same power"
        )
    try:
        with open_arrays(path) as variables:
            reading = choose_reading(path, variables, antennas, users, variable, axes)
            rows = Responses(reading, _MORE_IN_DROPS * MAX_ENTRIES) if in_drops else Matrices(reading, MAX_ENTRIES)
            notes = [*(doubt_about_drops(reading) if doubt else ()), *variables.unread(reading.variable)]
            return _bank(reading, rows, users, power_control_db, notes)
    except InputError as error:
        raise InputError(f"channel.file = {error}") from error


def _bank(reading: Reading, rows: Matrices, users: int, power_control_db: float, last_notes: list[str]) -> ChannelBank:
    sample, total = _sample(rows, users), rows.sets * rows.candidates

    def blocks() -> Iterator[NDArray[np.complex128]]:
        return (block for run in sample.runs for block in rows.blocks(*run))

    measures = _measure(blocks(), sample, rows.width)
    kept, blocked = _drop_blocked(reading, measures.peak > 0, users)
    kept, repeated = _drop_repeated(kept, measures.direction, users)
    sets = int(kept.any(axis=1).sum())
    peak, relative = (each[kept].reshape(sets, -1) for each in (measures.peak, measures.relative))
    factors, control = _control_power(peak, relative, power_control_db)
    matrices, counted = _count_matrices(measures.direction[kept].reshape(sets, -1), users)

    def scaled() -> Iterator[Columns]:
        first = done = 0
        for block in blocks():
            parts = block[kept.ravel()[first : first + len(block)]].view(np.float64)
            parts /= peak.ravel()[done : done + len(parts), None]
            parts *= factors.ravel()[done : done + len(parts), None]
            first, done = first + len(block), done + len(parts)
            yield parts.view(np.complex128).astype(np.complex64)

    name, path, candidates = reading.variable.name, reading.variable.path, peak.shape[1]
    notes = [f"Read {name} from {path.name} as {reading}."]
    if not reading.is_complex:
        notes.append(f"{name} is real, so every channel's imaginary part is zero.")
    if PARTS in reading.axes:
        notes.append("The axis of 2 parts was taken for the real and the imaginary part.")
    if kept.size < total:
        notes.append(f"It is large, so {kept.size:,} of its {total:,} columns were sampled from all through it.")
    if candidates > users:
        notes.append(f"Each {rows.unit} takes {users} distinct columns out of {candidates}.")
    notes += [*rows.notes, *blocked, *repeated, *counted, *control, *last_notes]
    return ChannelBank((sets, candidates, rows.width), scaled(), tuple(notes), _warn_if_few(path, matrices, users))


def _sample(rows: Matrices, users: int) -> _Sample:
    """All columns, or as many as there is room for. Whole sets are kept unless fewer than 64 of them would fit."""
    sets, candidates, room = rows.sets, rows.candidates, rows.most_entries // rows.width
    if sets * candidates <= room:
        return _Sample(sets, candidates, [(0, sets * candidates)])
    each = min(candidates, max(users, room // min(sets, 64)))
    count = min(sets, room // each)
    chosen = _spread(sets, count, _SAMPLE_RUNS)
    if each == candidates:
        return _Sample(count, each, [(start * each, stop * each) for start, stop in chosen])
    within = _spread(candidates, each, max(1, _SAMPLE_RUNS // count))
    starts = [index * candidates for run in chosen for index in range(*run)]
    return _Sample(count, each, [(first + start, first + stop) for first in starts for start, stop in within])


def _spread(total: int, count: int, runs: int) -> list[tuple[int, int]]:
    """`count` of `total` indices, as one run in each of several equal stretches.

    The runs start at irregular places in their stretches, so that they cannot lock onto a period of the file.
    """
    runs, found = min(runs, count), []
    for run in range(runs):
        taken, taken_next = count * run // runs, count * (run + 1) // runs
        skipped, skipped_next = (total - count) * run // runs, (total - count) * (run + 1) // runs
        start = taken + skipped + int(run * _GOLDEN % 1 * (skipped_next - skipped + 1))
        found.append((start, start + taken_next - taken))
    return found


def _measure(blocks: Iterator[NDArray[np.complex128]], sample: _Sample, antennas: int) -> _Measures:
    count, done = sample.sets * sample.candidates, 0
    peak, relative, direction = np.empty(count), np.empty(count), np.empty(count, np.uint64)
    # A column's direction is known by its power along four fixed chirps, each rounded to 16 bits.
    chirps = np.exp(2j * np.pi * np.outer(np.arange(1, antennas + 1) ** 2, np.sqrt([2, 3, 5, 7])))
    for block in blocks:
        here, parts = slice(done, done + len(block)), block.view(np.float64)
        peak[here] = np.abs(parts).max(axis=1)
        exact = block[:, 0].real.copy().view(np.uint64) ^ block[:, 0].imag.copy().view(np.uint64) >> np.uint64(1)
        parts /= np.where(peak[here], peak[here], 1)[:, None]
        relative[here] = np.einsum("ca,ca->c", parts, parts) / antennas
        along = np.abs(block @ chirps) / np.sqrt(antennas * np.where(peak[here], relative[here], 1))[:, None]
        codes = np.ascontiguousarray((along * 2**15 + _GOLDEN).astype(np.int64).astype(np.uint16))
        # With one or two antennas, unrelated columns have the same direction too often, so only copies count.
        direction[here] = codes.view(np.uint64)[:, 0] if antennas > 2 else exact ^ codes.view(np.uint64)[:, 0]
        done += len(block)
    shape = sample.sets, sample.candidates
    return _Measures(peak.reshape(shape), relative.reshape(shape), direction.reshape(shape))


def _drop_blocked(reading: Reading, live: Mask, users: int) -> tuple[Mask, list[str]]:
    """Drop the columns that are zero in every set, then the sets that still hold a zero column."""
    candidates, notes = live.any(axis=0), []
    sets, counts = np.asarray(live[:, candidates].all(axis=1)), live.sum(axis=1, keepdims=True)
    if counts.max() < users:
        raise InputError(
            f"{reading.variable.path}: {np.count_nonzero(~live)} of the {live.size} columns of {reading.variable.name} "
            f"({reading}) are all zero, which leaves no whole matrix for system.users = {users}; remove them"
        )
    if lost := np.count_nonzero(~candidates):
        kind = "users" if "users" in reading.axes else "positions"
        notes.append(f"Dropped {lost} of {live.shape[1]} {kind} for being all zero.")
    if sets.any():
        if lost := np.count_nonzero(~sets):
            notes.append(f"Dropped {lost} of {len(live)} draws for holding an all-zero column.")
        return sets[:, None] & candidates, notes
    # Someone is blocked in every draw. Sets must be equally large, so the other users take turns to be left out.
    enough, each = counts >= users, counts[counts >= users].min()
    turn = (live.cumsum(axis=1) + np.arange(len(live))[:, None]) % np.maximum(counts, 1)
    notes.append(
        f"Every draw has all-zero columns. Kept {each} of the other columns in each of the {enough.sum()} of "
        f"{len(live)} draws that have at least {users}."
    )
    return live & enough & (turn < each), notes


def _drop_repeated(kept: Mask, direction: NDArray[np.uint64], users: int) -> tuple[Mask, list[str]]:
    """Drop a candidate that repeats an earlier one in every set, since drawing both would make H singular."""
    sets = kept.any(axis=1)
    table = direction[kept].reshape(sets.sum(), -1)
    if table.shape[1] == users or users == 1:
        return kept, []
    first = np.zeros(table.shape[1], bool)
    first[np.unique(_fingerprints(table.T), return_index=True)[1]] = True
    if first.all() or first.sum() < users:
        return kept, []
    fewer = kept.copy()
    fewer[kept] = np.tile(first, len(table))
    return fewer, [f"Dropped {np.count_nonzero(~first)} of {len(first)} columns for repeating another of their draw."]


def _fingerprints(table: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """One number for each row, which is the same for equal rows. The arithmetic wraps."""
    mixed = np.add(table, np.arange(table.shape[1], dtype=np.uint64))
    mixed *= np.uint64(0x9E3779B97F4A7C15)
    mixed ^= mixed >> np.uint64(29)
    return np.asarray((mixed * mixed + mixed).sum(axis=1))


def _count_matrices(direction: NDArray[np.uint64], users: int) -> tuple[int, list[str]]:
    """How many matrices that share no column the bank holds, at most."""
    sets, candidates = direction.shape
    distinct = len(np.unique(_fingerprints(np.sort(direction, axis=1))))
    matrices = max(1, min(distinct * (candidates // users), len(np.unique(direction)) // users))
    return matrices, [f"Only {distinct} of the {sets} draws differ; the others repeat them."] if distinct < sets else []


def _control_power(peak: Reals, relative: Reals, range_db: float) -> tuple[Reals, list[str]]:
    """The factor that power control puts on each column after it is divided by its peak, and what that does."""
    before_db = 20 * np.log10(peak) + 10 * np.log10(relative)
    count = before_db.shape[1]
    median_db = _mean_db(np.sort(before_db, axis=1)[:, (count - 1) // 2 : count // 2 + 1])
    after_db = np.clip(before_db - median_db, -range_db, range_db)
    after_db -= _mean_db(after_db)

    removed_db = np.median(np.ptp(before_db, axis=1) - np.ptp(after_db, axis=1))
    rule = (
        f"Each user's power was clipped to within {range_db:g} dB of its draw's median"
        if range_db
        else "Perfect power control gave every user the same power"
    )
    return 10 ** (after_db / 20) / np.sqrt(relative), [
        f"The file's entries have an RMS magnitude of {10 ** (_mean_db(before_db.reshape(1, -1)).item() / 20):.3g}.",
        f"{rule} (channel.power_control_db = {range_db:g}), and each draw was scaled to a mean entry power of 1.",
        f"The strongest and weakest users of a draw were up to {np.ptp(before_db, axis=1).max():.1f} dB apart, "
        f"and are now up to {np.ptp(after_db, axis=1).max():.1f} dB apart.",
        *([POWER_CONTROLLED] if removed_db > _MUCH_CONTROL_DB else []),
    ]


def _mean_db(power_db: NDArray[np.float64]) -> NDArray[np.float64]:
    """Each row's mean power, as a column."""
    top_db = power_db.max(axis=1, keepdims=True)
    return np.asarray(top_db + 10 * np.log10(np.mean(10 ** ((power_db - top_db) / 10), axis=1, keepdims=True)))


def _warn_if_few(path: Path, matrices: int, users: int) -> str | None:
    if matrices >= MIN_MATRICES:
        return None
    return (
        f"{path.name} has columns for only {matrices} separate {users}-user "
        f"{'matrix' if matrices == 1 else 'matrices'}. With fewer than {MIN_MATRICES}, a confidence interval "
        "describes these particular channels and says little about others from the same site. An axis along which "
        'the users change is called "draws" in channel.axes.'
    )
