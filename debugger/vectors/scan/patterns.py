"""Scan patterns by column: bit `r` of an integer belongs to the pattern in row `r`.

A pattern is a load, at most one clock pulse with a measure of the outputs before it, and the unload that follows.
Values are those at the chip's pins, so a chain's inversions are not applied here.
"""

from __future__ import annotations

from bisect import bisect_left
from dataclasses import dataclass
from typing import NamedTuple

Rails = tuple[int, int]  # the rows with a 1, and those with a 0


class Chain(NamedTuple):
    name: str
    scan_in: str
    scan_out: str
    length: int
    cells: tuple[str, ...]  # from scan-in, as the file spells them; empty if it lists none
    inverts: bool | None  # from scan-in to scan-out, if the file says
    line: int


class Point(NamedTuple):
    """Where a pattern is compared: an output in the capture, or a position of the chain that unloads at `pin`."""

    pin: str
    position: int | None = None  # 0 is the cell next to scan-out


class Measure(NamedTuple):
    cycle: int
    pins: frozenset[str]


class Unload(NamedTuple):
    """Consecutive cycles that strobe consecutive positions."""

    cycle: int
    position: int
    length: int
    row: int


@dataclass(eq=False)
class Patterns:
    path: str
    signals: dict[str, int]  # name -> the line that declares it
    chains: list[Chain]
    numbers: list[int]  # by row, what a log calls the pattern
    cycles: int  # of the tester, which are counted from 0
    shifting: dict[str, str]  # input -> its levels between and during the pulses of a shift, each 0, 1 or N
    idle: dict[str, Rails]  # input -> its level in the capture
    active: dict[str, Rails]  # likewise during the pulse, for the inputs that are ever pulsed
    loads: dict[str, list[Rails]]  # by scan-out pin and position
    expected: dict[Point, Rails]
    floating: dict[Point, int]  # the rows that expect high impedance, which is not modelled
    measures: list[list[Measure]]  # by row
    unloads: dict[str, list[Unload]]  # by scan-out pin, in order

    def cycle_of(self, point: Point, row: int) -> int:
        """When the tester makes a compare."""
        if point.position is None:
            return next(cycle for cycle, pins in self.measures[row] if point.pin in pins)
        unloads = self.unloads[point.pin]
        for cycle, first, length, _ in unloads[bisect_left(unloads, row, key=lambda unload: unload.row) :]:
            if first <= point.position < first + length:
                return cycle + point.position - first
        raise KeyError(point)
