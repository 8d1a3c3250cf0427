"""Gates that come from one piece of source text, so that an edit of one is an edit of all."""

from __future__ import annotations

import re

from debugger.edits.context import EditContext
from debugger.edits.model import Edit
from debugger.simulation.logic import HIGH, LOW

_INDEX = re.compile(r"\[-?\d+\]$")
_GENERATED = re.compile(r"\[\d+\](?=[./])")  # the index of a generate loop


class SharedText:
    def __init__(self, context: EditContext) -> None:
        self.context = context
        self._lines: dict[tuple[str, int], list[int]] = {}
        for gate, place in enumerate(zip(context.netlist.gate_files, context.netlist.gate_lines)):
            self._lines.setdefault(place, []).append(gate)
        self._copies: dict[int, list[int]] = {}

    def local_name(self, gate: int) -> str:
        name = self.context.netlist.gate_names[gate]
        return name[len(self.context.scope_of(name)) :]

    def _on_line(self, gate: int) -> list[int]:
        return self._lines[self.context.netlist.gate_files[gate], self.context.netlist.gate_lines[gate]]

    def copies(self, gate: int) -> list[int]:
        """The gate in every instance of its module and every round of its generate loop, itself among them."""
        if gate not in self._copies:
            groups: dict[tuple[str, str], list[int]] = {}
            netlist = self.context.netlist
            for other in self._on_line(gate):
                instance = netlist.instances.get(self.context.scope_of(netlist.gate_names[other])[:-1])
                key = (instance.module if instance else "", _GENERATED.sub("", self.local_name(other)))
                self._copies[other] = groups.setdefault(key, [])
                groups[key].append(other)
        return self._copies[gate]

    def bits(self, gate: int) -> list[int]:
        """The gates of an `assign` to a bus, in one instance."""
        names, types = self.context.netlist.gate_names, self.context.netlist.gate_types
        if types[gate] != "assign" or not _INDEX.search(names[gate]):
            return [gate]
        bus = _INDEX.sub("", names[gate])
        return [other for other in self._on_line(gate) if _INDEX.sub("", names[other]) == bus]

    def everywhere(self, edit: Edit, all_bits: bool = False) -> list[Edit] | None:
        """The edit for each gate that shares its text; None if it makes no sense in one of them."""
        if edit.parts:
            return [edit]  # it has no likeness in other gates; reading the patched text back checks those
        first = edit.form.gate
        gates = [copy for bit in (self.bits(first) if all_bits else [first]) for copy in self.copies(bit)]
        edits = [edit if gate == first else self._moved(edit, gate) for gate in gates]
        return None if None in edits else [edit for edit in edits if edit is not None]

    def _moved(self, edit: Edit, gate: int) -> Edit | None:
        form = self.context.form(gate)
        if form is None or form.logic != edit.form.logic or form.pins != edit.form.pins:
            return None
        inputs: list[int | None] = []
        for node, place in zip(edit.inputs, edit.origins()):
            if place is not None:
                inputs.append(form.inputs[place])
            elif node in (LOW, HIGH):
                inputs.append(node)
            else:
                inputs.append(self._same_net(node, edit.form.gate, gate))
        found = tuple(node for node in inputs if node is not None)
        return edit._replace(form=form, inputs=found) if len(found) == len(inputs) else None

    def _same_net(self, node: int, first: int, gate: int) -> int | None:
        """What the name of `node` beside the first gate means beside the other, with the bit index carried along."""
        names = self.context.names_of(node, first)
        if not names:
            return None
        name = names[0]
        own, other = (_INDEX.search(self.local_name(some)) for some in (first, gate))
        if own and other and name.endswith(own[0]):
            name = name.removesuffix(own[0]) + other[0]
        return self.context.names_around(gate).get(name)
