"""The values that recorded signals had just before given times."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping, Sequence
from itertools import repeat
from operator import mul, sub

from debugger.vectors.dump import Changes
from debugger.vectors.scopes import Probe


def sampled(
    probes: Mapping[str, Probe], changes: Mapping[int, Changes], instants: Sequence[int]
) -> Iterator[tuple[str, str]]:
    """Each bit with its digits."""
    by_signal: dict[tuple[int, int], list[tuple[str, int]]] = {}
    for bit, (variable, digit) in probes.items():
        by_signal.setdefault((variable.signal, variable.width), []).append((bit, digit))
    digits = {}
    for (signal, width), bits in by_signal.items():
        samples = values_before(changes[signal], width, instants)
        digits.update({bit: samples[digit::width] for bit, digit in bits})
    return ((bit, digits[bit]) for bit in probes)


def values_before(changes: Changes, width: int, instants: Sequence[int]) -> str:
    """The values just before each instant, joined."""
    values = ["x" * width, *changes.values]
    if len(values) > len(instants):
        return "".join(map(values.__getitem__, map(bisect_left, repeat(changes.times), instants)))
    # Most signals rest for many rows, so it is quicker to repeat each value than to look each row up.
    starts = [0, *map(bisect_right, repeat(instants), changes.times), len(instants)]
    return "".join(map(mul, values, map(sub, starts[1:], starts)))
