"""A list of array operations in which equal operations are done once.

Receivers add their stages to one program. Two that agree up to some stage get the same slots up to it, so they
share that work without knowing of each other.
"""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, eq=False)
class Slot:
    """A value that exists while the program runs."""

    index: int


class Program:
    def __init__(self, inputs: int) -> None:
        self.inputs = tuple(Slot(index) for index in range(inputs))
        self._steps: dict[tuple[Callable[..., Any], tuple[Hashable, ...]], Slot] = {}
        self._last_use: dict[Slot, Slot] = {}

    def add(self, function: Callable[..., Any], *arguments: Hashable) -> Slot:
        """The slot of `function(*arguments)`, where each `Slot` among the arguments stands for its value."""
        key = (function, arguments)
        if key not in self._steps:
            self._steps[key] = slot = Slot(len(self.inputs) + len(self._steps))
            self._last_use.update((argument, slot) for argument in arguments if isinstance(argument, Slot))
        return self._steps[key]

    def run(self, inputs: Sequence[Any]) -> Iterator[tuple[Slot, Any]]:
        """Yield every step's result in turn. Values are dropped after their last use, which keeps caches warm."""
        values = dict(zip(self.inputs, inputs, strict=True))
        for (function, arguments), slot in self._steps.items():
            result = function(*[values[argument] if type(argument) is Slot else argument for argument in arguments])
            for argument in arguments:
                if type(argument) is Slot and self._last_use[argument] is slot:
                    values.pop(argument, None)
            if slot in self._last_use:
                values[slot] = result
            yield slot, result
