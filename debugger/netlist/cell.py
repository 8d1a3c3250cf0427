"""A library cell: a small circuit that counts as one gate wherever it is used."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from debugger.netlist.memories import Memory


class Storage(NamedTuple):
    """A flip-flop or latch inside a cell; the fields mean what they do in `Register`, but are slots."""

    state: int  # the slot of a STATE step
    data: int
    clock: int | None
    clear: int | None = None
    preset: int | None = None
    is_latch: bool = False
    initial: bool | None = None


@dataclass
class Cell:
    """Signals are *slots*: first the inputs in order, then one for each step. A step reads only earlier slots.

    A bus pin is listed bit by bit (`D[3]`) in `inputs` or `outputs`, and `buses` gives its bits. An output with no
    known function is the slot of an UNKNOWN step.
    """

    name: str
    inputs: list[str] = field(default_factory=list)
    steps: list[tuple[int, tuple[int, ...]]] = field(default_factory=list)  # (operation, slots read)
    outputs: dict[str, int] = field(default_factory=dict)  # pin -> slot
    enables: dict[str, int] = field(default_factory=dict)  # tri-state output pin -> the slot that is 1 while it drives
    storage: list[Storage] = field(default_factory=list)
    buses: dict[str, list[str]] = field(default_factory=dict)  # most significant bit first
    ignored_pins: list[str] = field(default_factory=list)  # power, ground and other pins without logic
    port_order: list[str] = field(default_factory=list)  # for connection by position, if the source gives an order
    unsupported: str = ""  # why the cell cannot be modelled; using it is refused with these words
    pulls: dict[str, int] = field(default_factory=dict)  # input -> ZERO or ONE, its value while it is open
    defaults: dict[str, int] = field(default_factory=dict)  # likewise, but only if the instance does not list it
    signed_ports: list[str] = field(default_factory=list)
    model_files: list[str] = field(default_factory=list)  # if it has parameters: the Verilog that defines it
    is_rtl: bool = False  # it is unsupported as gates, but synthesis may read `model_files`
    is_from_rtl: bool = False  # it is what the RTL reader made of such a model
    assertion: tuple[int, int | None] | None = None  # the slots of `Assertion.holds` and `.clock`
    memories: list[Memory] = field(default_factory=list)  # in terms of slots

    def add(self, op: int, *slots: int) -> int:
        """Append a step and return its slot. All inputs must be listed first."""
        self.steps.append((op, slots))
        return len(self.inputs) + len(self.steps) - 1
