"""Expected values that the design cannot give."""

from __future__ import annotations

from typing import NamedTuple


class Check(NamedTuple):
    cycle: int  # within the observation
    node: int
    value: int


class Conflict(NamedTuple):
    """While `gates` are right, the observation cannot meet all `checks`, whatever the other suspects do.

    The gates are in the order in which the signal passes them. If they are None, only this is known: the gates that
    were asked about cannot meet the observation up to `cycle`.
    """

    observation: int
    cycle: int
    checks: tuple[Check, ...] = ()
    gates: tuple[int, ...] | None = None
    is_minimal: bool = False  # no gate can be dropped for these checks


class Clearance(NamedTuple):
    """Each observation of a mask fails by this cycle, whatever a gate does."""

    observations: int
    cycle: int = 0
