"""One way to read a file as a port's words, and the numbers that such files hold."""

import re
from typing import NamedTuple

from codesign.errors import InputError

# The names of radixes in an ILA's CSV and in Intel's .mif.
BASES = {"HEX": 16, "BINARY": 2, "BIN": 2, "OCTAL": 8, "OCT": 8, "UNSIGNED": 10, "UNS": 10, "SIGNED": 10, "DEC": 10}
_DIGITS = {16: "(?:0[xX])?[0-9a-fA-F]+", 10: "[-+]?[0-9]{1,4000}", 8: "[0-7]+", 2: "[01]+"}
_NUMBERS = {base: re.compile(digits) for base, digits in _DIGITS.items()}
_UNKNOWN = re.compile(r"[0-9a-fA-F]*[xXzZuU?][0-9a-fA-FxXzZuU?]*")

Word = int | None  # None has unknown digits


class Words(NamedTuple):
    values: list[Word]
    note: str = ""  # how the file was read, where there was a choice
    stated: bool = True  # whether the file itself shows that these are words of the port's width
    is_memory: bool = False  # a memory or a buffer, which may be longer than the output; otherwise a list of transfers
    damage: str = ""  # why the words, if they are the port's, are not whole
    probe: str = ""  # the name of the stream, in a file that has several
    is_named: bool = False  # that stream has the port's own name


class NotUnderstoodError(InputError):
    def __init__(self, place: object, problem: str) -> None:
        super().__init__(f"{place}: {problem}. Nothing was compared; docs/verify.md lists the forms that are read")


def number(token: str, base: int, bits: int) -> Word:
    """A value's bits, with a negative one in two's complement. Raises ValueError with the rest of a sentence."""
    if not _NUMBERS[base].fullmatch(token):
        if _UNKNOWN.fullmatch(token):
            return None
        raise ValueError(f"{token[:40]!r} is not a number in base {base}")
    value = int(token, base)
    return value + (1 << bits) if -(1 << bits - 1) <= value < 0 else value


def from_bytes(data: bytes, bits: int, note: str = "", stated: bool = False) -> Words:
    """Little-endian words side by side, as a DMA leaves them."""
    size = (bits + 7) // 8
    count, rest = divmod(len(data), size)
    values: list[Word] = [int.from_bytes(data[at : at + size], "little") for at in range(0, count * size, size)]
    is_cut = rest and not (count > 1 and values[-1] == values[-2] and len(set(data[-size - rest :])) == 1)
    damage = f"{len(data):,} bytes are not a whole number of {size}-byte words, so it is truncated" if is_cut else ""
    return Words(values, note, stated, True, damage)
