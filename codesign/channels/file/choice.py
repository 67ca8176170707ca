"""Which variable of a channel file holds the channels, and what its axes mean."""

import json
import math
import re
import sys
from collections.abc import Mapping, Sequence
from itertools import permutations
from pathlib import Path

from codesign.capture.axes import PARTS, Reading, named_reading, readings
from codesign.channels.file.band import BAND_AXES, axes_named
from codesign.errors import InputError
from codesign.io.containers import Arrays
from codesign.io.variable import Variable

_MAX_OFFERS, _MOST_REORDERED = 12, 7
# Both are matched against the words of a variable's name.
_CHANNEL_WORD = re.compile(r"h|h[a-z]?mat\w*|h(f|t|ul|dl|est|all|freq)|ch|\w*chan\w*|csi|cfr|cir|coeff\w*")
_SIDE_WORD = re.compile(
    r"pos|positions?|locs?|locations?|coord\w*|xyz?|angles?|[az]o[ad]s?|do[ad]s?|az|azimuths?|elevations?|theta|phi"
    r"|delays?|tau|toa|dist|distances?|pathloss|powers?|velocity|steering|pilots?|codebook"
    r"|precod\w*|combiners?|beam\w*|weights?"
)


def _words(variable: Variable, with_containers: bool = False) -> list[str]:
    name = variable.name if with_containers else variable.name.rpartition("/")[2]
    return [word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", name)]


def _named_as_channel(variable: Variable, with_containers: bool = False) -> bool:
    return any(map(_CHANNEL_WORD.fullmatch, _words(variable, with_containers)))


def _fitting(variable: Variable, antennas: int, users: int) -> list[Reading]:
    lengths = {"antennas": range(antennas, antennas + 1), "users": range(users, sys.maxsize)}
    found = []
    for reading in readings(variable, lengths, "draws"):
        single = "draws" not in reading.axes  # so the array is one set of positions
        found.append(Reading(variable, tuple("positions" if single and n == "users" else n for n in reading.axes)))
    return found


def _fits(reading: Reading, antennas: int, users: int) -> bool:
    return reading.length("antennas") == antennas and reading.length("users") >= users


def _only_happens_to_fit(reading: Reading, variables: Mapping[str, Variable]) -> bool:
    """Whether the array is more likely to be coordinates, angles or the like. It is then read only by name."""
    variable = reading.variable
    others = [other for other in variables.values() if other is not variable and len(other.long_axes) > 1]
    if (reading.is_complex and _named_as_channel(variable)) or (variable.is_complex and not others):
        return False
    if any(map(_SIDE_WORD.fullmatch, _words(variable))):
        return True
    if variable.is_complex:
        return False
    if any(other.is_complex for other in others):
        return True
    if reading.is_complex or _named_as_channel(variable):
        return False
    coordinates = len(variable.long_axes) == 2 and reading.length("users") in (2, 3)
    return coordinates or any(other.size > variable.size for other in others)


def _likeliest(fitting: list[Reading], users: int) -> list[Reading]:
    """Complex readings come before real ones, and then an axis of exactly K users before a longer one."""

    def exact(reading: Reading) -> bool:
        return "users" in reading.axes and reading.length("users") == users

    def rivals_parts(reading: Reading) -> bool:
        # With two users, an axis of 2 can be either. Only a last axis is the parts by a firm enough convention.
        return exact(reading) and users == 2 and reading.where("users") != reading.variable.long_axes[-1:]

    both = [each for each in fitting if each.is_complex]
    best = [each for each in both if exact(each)] or both
    real = [each for each in fitting if not each.is_complex]
    if not best:
        return [each for each in real if exact(each)] or real
    split = [each.variable for each in best if PARTS in each.axes and len(each.variable.long_axes) == 3]
    return best + [each for each in real if each.variable in split and rivals_parts(each)]


def _infer(fitting: list[Reading], variables: Mapping[str, Variable], users: int) -> tuple[list[Reading], bool]:
    """The readings to choose among, and whether the first can be taken without asking."""
    # Channels that are a variable of their own come before whatever a struct holds, such as a simulation's settings.
    if 0 < len(outside := [each for each in fitting if "/" not in each.variable.name]) < len(fitting):
        best, settled = _infer(outside, variables, users)
        if settled and best[0].is_complex and _named_as_channel(best[0].variable):
            return best, True
    best = _likeliest(fitting, users)
    # Beside plain channels, an array with further axes is an extra, such as the channels of interferers.
    plain = _likeliest([each for each in fitting if len(each.variable.shape) <= 3], users)
    if len(plain) == 1 and plain[0].is_complex and _named_as_channel(plain[0].variable):
        best = plain
    if len(best) != 1:
        return best, False
    chosen = best[0].variable
    others = [other for other in variables.values() if other is not chosen and len(other.long_axes) > 1]
    rivals = [each for each in fitting if each.variable in others]
    twins = [each for each in rivals if each.variable.name.lower() == chosen.name.lower()]
    if _named_as_channel(chosen):
        return best + twins, not twins
    larger = [r for r in rivals if r.is_complex and (len(r.variable.shape) > 3 or r.variable.size > chosen.size)]
    passed_over = [
        other
        for other in others
        if _named_as_channel(other, with_containers=True) and (other.is_complex or not chosen.is_complex)
    ]
    return (fitting, False) if twins or larger or passed_over else (best, True)


def choose_reading(
    path: Path,
    variables: Arrays,
    antennas: int,
    users: int,
    name: str | None,
    axes: Sequence[str] | None,
) -> Reading:
    """The one reading that fits the system and the user's keys. Otherwise an error offers the lines to paste."""
    found, system = variables.listing(), f"system.antennas = {antennas} and system.users = {users}"
    if axes is not None and ("antennas" not in axes or ("users" in axes) == ("positions" in axes)):
        raise InputError(
            f'{path}: channel.axes = {json.dumps(axes)}, but it must hold "antennas" and either "users" or '
            f'"positions", with one name for each axis in the order of the array\'s axes; the file holds {found}'
        )
    if name is not None and not variables.named(name):
        raise InputError(f"{path}: channel.variable = {_quote(name)}, but the file holds {found}; name one of them")

    considered = {given.name: given} if name is not None and (given := variables.named(name)) else variables
    fitting = [each for variable in considered.values() for each in _fitting(variable, antennas, users)]
    # The likeliest comes first in a message: fewer users than draws, and antennas before users as in H itself.
    fitting.sort(key=lambda each: (each.length("users"), each.where("antennas"), each.axes[-1] != PARTS))
    allowed = fitting
    if axes is not None:
        named = filter(None, (named_reading(variable, axes) for variable in considered.values()))
        allowed = [each for each in named if _fits(each, antennas, users)]
    trusted = [each for each in allowed if name is not None or not _only_happens_to_fit(each, variables)]
    best, settled = _infer(trusted, considered, users)
    closed = [each for each, skipped in variables.skipped.items() if skipped.may_hold_arrays]
    if settled and closed and name is None and not _named_as_channel(best[0].variable):
        raise InputError(
            f"{path}: the channels may be inside {closed[0]}, which cannot be read; the file holds {found}. Save them "
            f"as an array, or if they are {best[0].variable.name}, paste this under [channel]:{_offer(best)}"
        )
    if settled:
        return best[0]

    if len(best) > 1:
        raise InputError(
            f"{path}: {len(best)} readings of {found} fit {system}; set channel.variable and channel.axes by "
            f"pasting the right one under [channel]:{_offer(best)}"
        )
    if axes is not None and fitting and not allowed:
        offers = _reordered(considered, axes, antennas, users) + fitting
        raise InputError(
            f"{path}: channel.axes = {json.dumps(axes)} does not fit {system}; the file holds {found}. "
            f"Paste a reading that fits under [channel]:{_offer(offers)}"
        )
    subject = "no channel array fits" if name is None else f"channel.variable = {_quote(name)} does not fit"
    doubtful = best or allowed
    raise InputError(
        f"{path}: {subject} {system}; the file holds {found}. Channels are an array with one axis of exactly "
        f"{antennas} and another of at least {users}: change those keys, channel.variable or channel.file"
        + (
            f". {doubtful[0].variable.name} has such a shape but looks like something else, such as positions or "
            f"angles. If it does hold the channels, paste this under [channel]:{_offer(doubtful)}"
            if doubtful
            else ""
        )
    )


def _reordered(variables: Mapping[str, Variable], axes: Sequence[str], antennas: int, users: int) -> list[Reading]:
    """The readings that fit with the user's own names in another order, if those name a band."""
    if set(axes).isdisjoint(BAND_AXES) or len(axes) > _MOST_REORDERED:
        return []
    found = (named_reading(each, order) for each in variables.values() for order in sorted(set(permutations(axes))))
    fitting = [each for each in found if each and _fits(each, antennas, users)]

    def band(reading: Reading) -> int:
        return math.prod(reading.variable.shape[axis] for axis in axes_named(reading, *BAND_AXES))

    return sorted(fitting, key=lambda each: (each.length("users"), band(each)))  # draws usually outnumber subcarriers


def _quote(name: str) -> str:
    return json.dumps(name, ensure_ascii=False)


def _offer(offers: list[Reading]) -> str:
    return "".join(
        f"\n\n  variable = {_quote(each.variable.name)}\n  axes = {json.dumps(each.names)}  # {each}"
        for each in offers[:_MAX_OFFERS]
    )
