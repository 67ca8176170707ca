"""Finding where the C++ first departs from the model."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from codesign.design.schema import Design
from codesign.design.signals import SIGNALS
from codesign.fixed.format import Format
from codesign.hls.expected import PER_CHANNEL
from codesign.hls.sources import TAPS
from codesign.simd.ops import Array

_STAGES = {name: signal.stage for name, signal in SIGNALS.items()}
_STAGES |= {"deinterleaved": "deinterleave", "decision": "viterbi", "bits": "viterbi"}
_PARTS = ("real part", "imaginary part")


@dataclass(frozen=True)
class Mismatch:
    stage: str
    signal: str
    frame: int | None
    vector: int | None  # within the frame; for a channel's signals, its first vector
    user: int | None
    detail: str
    expected_raw: int
    actual_raw: int
    expected: float
    actual: float

    def __str__(self) -> str:
        place = [
            f"{name} {value}" for name in ("frame", "vector", "user") if (value := getattr(self, name)) is not None
        ]
        return (
            f"stage {self.stage}, signal {self.signal} "
            f"({', '.join(filter(None, [*place, self.detail]))}): the model has "
            f"{self.expected_raw} ({self.expected:g}), but found {self.actual_raw} ({self.actual:g})"
        )


def _format(design: Design, signal: str) -> Format:
    return design.formats.get("llr" if signal == "deinterleaved" else signal, Format(32, 32, signed=False))


def _place(design: Design, signal: str, item: int, index: tuple[int, ...]) -> tuple[int | None, str]:
    """The user, and the rest of what an index means."""
    if signal == "gram":
        column, row = (int(indices[index[0]]) for indices in np.tril_indices(design.system.users, -1))
        return row, f"with user {column}, {_PARTS[index[1]]}"
    match signal, index:
        case "channel", (antenna, user, part):
            return user, f"antenna {antenna}, {_PARTS[part]}"
        case "received", (antenna, part):
            return None, f"antenna {antenna}, {_PARTS[part]}"
        case "matched", (user, part):
            return user, _PARTS[part]
        case "reciprocal", (table, user):
            return user, "for the start" * table
        case "residual" | "estimate", (sweep, part, user):
            return user, f"iteration {sweep + (signal == 'residual')}, {_PARTS[part]}"
        case "llr", (user, bit):
            return user, f"bit {bit}"
        case "diagonal" | "gain", (user,):
            return user, ""
        case "noise", _:
            return None, ""
    return item, f"{'step' if signal == 'decision' else 'bit'} {index[0]}"


def mismatch_at(
    design: Design, signal: str, position: tuple[int, ...], expected: int, actual: int, first_frame: int
) -> Mismatch:
    frame, item, *index = position
    user, detail = _place(design, signal, item, tuple(index))
    vector = item * (design.channel.coherence if signal in PER_CHANNEL else 1) if signal in SIGNALS else None
    real = _format(design, signal).to_real([expected, actual]).tolist()
    return Mismatch(_STAGES[signal], signal, first_frame + frame, vector, user, detail, expected, actual, *real)


def compare_output(
    design: Design, signal: str, expected: Array, actual: Array, first_frame: int
) -> tuple[int, Mismatch | None]:
    """How many values of an output differ, and the first that does."""
    wrong = np.argwhere(expected != actual)
    if not len(wrong):
        return 0, None
    at = tuple(wrong[0].tolist())
    return len(wrong), mismatch_at(design, signal, at, int(expected[at]), int(actual[at]), first_frame)


def _signed(bits: Array, stored: Format) -> Array:
    return np.asarray(((bits - stored.raw_min) & ((1 << stored.width) - 1)) + stored.raw_min)


def _records(path: Path) -> Iterator[Array]:
    """Rows of tap, frame, item, index and bits, in the order in which the C++ made them."""
    with path.open("rb") as file:
        while len(chunk := np.fromfile(file, np.uint32, 5 << 20)) >= 5:
            yield chunk[: len(chunk) // 5 * 5].reshape(-1, 5).astype(np.int64)


def _format_mismatch(design: Design, records: Array) -> Mismatch | None:
    """The same quarter steps as `probe_format` in tb/crosscheck.cpp."""
    for number, name in enumerate(design.active_signals):
        stored, found = design.formats[name], records[records[:, 2] == number, 4]
        quarters = ((4 << stored.width) * np.array([-1, 0, 1, 2])[:, None] // 2 + np.arange(-8, 9)).ravel()[
            : len(found)
        ]
        values = stored.to_real(quarters) / 4
        for value, expected, actual in zip(values, stored.quantize(values), _signed(found, stored), strict=False):
            if expected != actual:
                detail = f"{name}_t is not {stored}: converting {value:g}"
                real = stored.to_real([expected, actual]).tolist()
                return Mismatch(_STAGES[name], name, None, None, None, detail, int(expected), int(actual), *real)
    return None


def compare_taps(
    design: Design, expected: dict[str, Array], path: Path, first_frame: int
) -> tuple[int, int, Mismatch | None]:
    """Values compared, values that differ, and the first that the C++ computed wrongly.

    C simulation runs a frame's stages in order, so the earliest wrong value had right inputs.
    """
    compared = wrong = 0
    first: Mismatch | None = None
    mistyped: Mismatch | None = None
    for records in _records(path):
        mistyped = mistyped or _format_mismatch(design, records[records[:, 0] == TAPS.index("format")])
        earliest: list[tuple[int, Mismatch]] = []
        for signal in expected.keys() & set(TAPS):
            values = expected[signal].reshape(*expected[signal].shape[:2], -1)
            # Idle lanes are tapped too, with indices past the end.
            rows = np.flatnonzero(records[:, 0] == TAPS.index(signal))
            rows = rows[(records[rows, 1:4] < values.shape).all(axis=1)]
            _, frame, item, index, bits = records[rows].T
            model, actual = values[frame, item, index], _signed(bits, _format(design, signal))
            differ = np.flatnonzero(model != actual)
            compared, wrong = compared + len(rows), wrong + len(differ)
            for at in differ[:1]:
                position = tuple(
                    map(int, (frame[at], item[at], *np.unravel_index(index[at], expected[signal].shape[2:] or 1)))
                )
                earliest.append(
                    (rows[at], mismatch_at(design, signal, position, int(model[at]), int(actual[at]), first_frame))
                )
        if earliest and first is None:
            first = min(earliest, key=lambda pair: pair[0])[1]
    return compared, wrong + (mistyped is not None), first or mistyped
