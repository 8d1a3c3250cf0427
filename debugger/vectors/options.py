"""What the user can say about how vector files are read."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from fractions import Fraction

RADIXES = {"bin": 2, "hex": 16, "dec": 10}


class Reading(NamedTuple):
    """A testbench looked at these nodes at this time, so a waveform needs a row that shows them then."""

    seconds: Fraction
    nodes: tuple[int, ...]


class VectorOptions(NamedTuple):
    scope: str | None = None  # where the design sits in a waveform
    clock: str | None = None  # the waveform's signal whose edges end the cycles
    signals: tuple[str, ...] = ()  # patterns of internal nets to compare in a waveform
    radix: str | None = None  # a key of RADIXES: the base of bus values without a prefix
    columns: tuple[str, ...] = ()  # the names for a table that has no header; each may hold several, with commas
    is_strict: bool = False  # unknowns count against the design, so no reset may be left out
    readings: tuple[Reading, ...] = ()
