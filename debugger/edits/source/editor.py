"""What the editors of all source formats share."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from itertools import count

from debugger.edits.model import Edit
from debugger.edits.shared_text import SharedText
from debugger.edits.source.source_text import Source, Splice, Unwritable


class Editor(ABC):
    """Turns edits of the gates in one file into splices."""

    def __init__(self, shared_text: SharedText, source: Source) -> None:
        self.shared_text, self.source = shared_text, source
        self.context, self.netlist = shared_text.context, shared_text.context.netlist
        self.start()

    def start(self) -> None:
        """Forget the names given out so far."""
        self.new_nets: list[str] = []
        self._numbers = count(1)

    def new_net(self) -> str:
        """A name that the file does not hold, nor any that begins with it."""
        name = next(name for number in self._numbers if (name := f"eco{number}") not in self.source.text)
        self.new_nets.append(name)
        return name

    def name_of(self, node: int, gate: int, preferred: Sequence[str] = ()) -> str:
        names = self.context.names_of(node, gate)
        if not names:
            raise Unwritable(f"a net that {self.netlist.gate_names[gate]} needs has no name in its module")
        return next((name for name in names if name in preferred or name.rpartition("[")[0] in preferred), names[0])

    def not_found(self, gate: int) -> Unwritable:
        netlist = self.netlist
        place = f"{netlist.gate_files[gate]}:{netlist.gate_lines[gate]}"
        return Unwritable(f"{netlist.gate_names[gate]} ({place}) is not written in a form that can be edited")

    @abstractmethod
    def splices(self, edits: Sequence[Edit]) -> list[Splice]:
        """For edits of different pieces of text."""

    @abstractmethod
    def removal(self, gate: int) -> Splice:
        """Delete a gate that nothing reads."""
