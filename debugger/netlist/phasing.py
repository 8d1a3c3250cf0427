"""What a cycle model remembers of the phases within its rows."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from debugger.system.errors import InputError

AFTER = ".after"  # `clk.after` is the input that gives `clk` just after the instant of a row


class NeedsInstants(InputError):
    """One row for each cycle of one clock cannot represent this. A row for each instant may."""


class Loading(NamedTuple):
    """In this phase, the register loads its data in the rows in which the node is 1."""

    register: int
    phase: int
    node: int


@dataclass(eq=False)
class Phasing:
    """The design's own nodes hold the values just before a row's instant. Each later phase has copies of some.

    A phase maps a node to its latest copy. A node that it lacks is the same as before the instant, or is not read.
    """

    phases: list[dict[int, int]]
    exposed: list[int] = field(default_factory=list)  # nodes of no gate that an edit may read or replace
    clocks: list[str] = field(default_factory=list)  # inputs; empty where the model drives its one clock itself
    spare_clocks: list[str] = field(default_factory=list)  # those of them that reach no register
    controls: list[str] = field(default_factory=list)  # the inputs whose changes make rows, clocks included
    late_loads: list[Loading] = field(default_factory=list)  # those that follow other changes of the same instant
    unsettled: list[tuple[int, int]] = field(default_factory=list)  # a register, and a node that is 1 if it still moves
