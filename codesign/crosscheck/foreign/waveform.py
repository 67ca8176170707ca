"""A simulator's waveform in VCD. A word moves at each rising edge of the clock before which valid and ready are 1."""

import os
import re
import sys
from bisect import bisect_left
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path
from typing import Any

from codesign.crosscheck.foreign.probes import Stream, Wanted, find_streams, listed
from codesign.crosscheck.foreign.words import NotUnderstoodError, Word, Words
from codesign.errors import CodesignError, InputError

_CLOCK = re.compile(r"(?:\w*_)?a?(?:clk|clock)(?:_i|_?in|_?\d+\w*)?", re.IGNORECASE)


def is_waveform(head: bytes) -> bool:
    return bool(re.match(rb"\s*\$(date|version|timescale|scope|comment|var)\b", head))


@contextmanager
def _printing_to_stderr() -> Iterator[None]:
    """The library prints its warnings to the process's standard output, where they would spoil `--json`."""
    sys.stdout.flush()
    kept = os.dup(1)
    os.dup2(2, 1)
    try:
        yield
    finally:
        os.dup2(kept, 1)
        os.close(kept)


@_printing_to_stderr()
def readings(path: Path, wanted: Wanted) -> list[Words]:
    import pywellen

    try:
        signals = list(pywellen.Waveform(str(path), multi_threaded=False).all_vars())
        signals = [each for each in signals if each.is_bit_vector or each.is_1bit]
        # The library drops a vector's range from its name, and joins one that was recorded bit by bit.
        names = [f"{each.full_name}[{each.bitwidth - 1}:0]" for each in signals]
        return [_transfers(path, signals, stream) for stream in find_streams(path, names, wanted)]
    except (CodesignError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # A panic in the library's Rust is not an Exception.
        raise NotUnderstoodError(path, f"is not a whole VCD file ({' '.join(str(error).split())[:200]})") from None


def _before(signal: Any) -> Callable[[int], Word]:
    """A signal's value just before a time, which is what a register that is clocked at that time takes."""
    changes = list(signal.signal)
    times, values = [time for time, _ in changes], [value if isinstance(value, int) else None for _, value in changes]
    return lambda time: values[index - 1] if (index := bisect_left(times, time)) else None


def _scope(signal: Any) -> str:
    return str(signal.full_name.removesuffix(signal.name))


def _clock(path: Path, signals: list[Any], data: Any) -> Any:
    """The one in the stream's own scope, or else in the nearest around it, or else the only one in the file."""
    clocks = [each for each in signals if each.bitwidth == 1 and _CLOCK.fullmatch(each.name)]
    around = [each for each in clocks if _scope(data).startswith(_scope(each))]
    nearest = [each for each in around if len(_scope(each)) == max(len(_scope(other)) for other in around)] or clocks
    nearest = [each for each in nearest if each.name.lower() == "ap_clk"] or nearest
    if not nearest:
        raise InputError(f"{path}: has no clock to tell the words apart; record ap_clk, or export an ILA's data as CSV")
    if len({tuple(each.signal) for each in nearest}) > 1:
        names = listed([each.full_name for each in nearest])
        raise InputError(f"{path}: any of {names} could be the clock of {data.full_name}; record only its own")
    return nearest[0]


def _transfers(path: Path, signals: list[Any], stream: Stream) -> Words:
    data, valid, ready = (signals[probes[0].column] for probes in (stream.data, stream.valid, stream.ready))
    levels = dict(_clock(path, signals, data).signal)  # the last at each time
    edges = [time for (_, was), (time, now) in pairwise(levels.items()) if now == 1 and was == 0]
    for each in signals:  # Nothing moves during a reset, whatever the signals that it has not yet cleared say.
        if each.name.lower() == "ap_rst_n" and _scope(each) == _scope(data):
            reset_n = _before(each)
            edges = [time for time in edges if reset_n(time) == 1]
    word, is_valid, is_ready = map(_before, (data, valid, ready))
    return stream.words([word(time) for time in edges if is_valid(time) == 1 and is_ready(time) == 1])
