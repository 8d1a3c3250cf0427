"""Scan patterns by column: bit `r` of an integer belongs to the pattern in row `r`.

A row is a load, the steps of its capture, and the unload that follows. Without chains, it is the capture alone.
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
    step: int = 0  # of the capture, for an output


class Measure(NamedTuple):
    cycle: int
    pins: frozenset[str]
    step: int


class Step(NamedTuple):
    """The inputs hold their idle levels while outputs are measured. Then some go to their active levels at once."""

    idle: dict[str, Rails]
    active: dict[str, Rails]  # of the inputs that move in any step
    moving: int  # the rows in which an input moves
    pulses: int  # those of them in which it also goes back


class Number(NamedTuple):
    value: int
    is_chain_test: bool = False

    def __str__(self) -> str:
        return f"chain pattern {self.value}" if self.is_chain_test else f"pattern {self.value}"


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
    tessent_numbers: list[Number] | None  # likewise for a log of Tessent, if the file says
    cycles: int  # of the tester, which are counted from 0
    shifting: dict[str, str]  # input -> its levels between and during the pulses of a shift, each 0, 1 or N
    shift_edges: dict[str, tuple[float, float]]  # clock -> when its pulse in a shift starts and ends
    steps: list[Step]  # a row with fewer rests in the others
    loads: dict[str, list[Rails]]  # by scan-out pin and position
    expected: dict[Point, Rails]
    floating: dict[Point, int]  # the rows that expect high impedance, which is not modelled
    measures: list[list[Measure]]  # by row
    unloads: dict[str, list[Unload]]  # by scan-out pin, in order
    unchecked: list[tuple[range, frozenset[str]]]  # cycles and pins that are compared outside captures and unloads
    too_long: int  # the rows with too many steps, of which nothing is expected
    warnings: list[str]

    def title(self, row: int) -> str:
        return str(self.tessent_numbers[row] if self.tessent_numbers else Number(self.numbers[row]))

    def cycle_of(self, point: Point, row: int) -> int:
        """When the tester makes a compare."""
        if point.position is None:
            return next(m.cycle for m in self.measures[row] if m.step == point.step and point.pin in m.pins)
        unloads = self.unloads[point.pin]
        for cycle, first, length, _ in unloads[bisect_left(unloads, row, key=lambda unload: unload.row) :]:
            if first <= point.position < first + length:
                return cycle + point.position - first
        raise KeyError(point)
