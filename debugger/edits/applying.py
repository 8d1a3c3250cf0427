"""A design with edits made, in memory."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple

from debugger.edits.model import Edit, Form
from debugger.netlist.model import BUF, NO_GATE, NOT, ONE, ZERO
from debugger.netlist.ordering import LoopFound, topological_order
from debugger.simulation.evidence import Evidence
from debugger.simulation.logic import HIGH, LOW


class Edited(NamedTuple):
    """Its netlist serves for simulation and search only: pins and registers are gone."""

    evidence: Evidence
    nodes: Sequence[int]  # by node of the design before the edits

    @property
    def values(self) -> list[int]:
        """In the old numbering."""
        return list(map(self.evidence.values.__getitem__, self.nodes))

    def outputs_of(self, form: Form) -> Form:
        return form._replace(outputs=tuple(self.nodes[node] for node in form.outputs))


def with_edits(evidence: Evidence, edits: Sequence[Edit]) -> Edited | None:
    """None if the edits close a loop."""
    old = evidence.netlist
    if not edits:
        return Edited(evidence, range(len(old.ops)))
    ops, fanins = list(old.ops), list(old.fanins)

    def add(op: int, *fanin: int) -> int:
        ops.append(op)
        fanins.append(fanin)
        return len(ops) - 1

    constants = {LOW: add(ZERO), HIGH: add(ONE)}
    for edit in (part for whole in edits for part in whole.in_phases()):
        slots = [constants.get(node, node) for node in edit.inputs]
        slots = [add(NOT, node) if edit.inverted >> place & 1 else node for place, node in enumerate(slots)]
        for op, reads in edit.logic.steps:
            slots.append(add(op, *[slots[slot] for slot in reads]))
        for place, (node, slot) in enumerate(zip(edit.form.outputs, edit.logic.outputs)):
            ops[node], fanins[node] = NOT if edit.negated >> place & 1 else BUF, (slots[slot],)
    try:
        order = topological_order(fanins)
    except LoopFound:
        return None
    nodes = sorted(range(len(order)), key=order.__getitem__)
    new = nodes.__getitem__
    netlist = dataclasses.replace(
        old,
        ops=[ops[node] for node in order],
        fanins=[tuple(map(new, fanins[node])) for node in order],
        owners=[old.owners[node] if node < len(old.owners) else NO_GATE for node in order],
        gate_nodes=list(map(new, old.gate_nodes)),
        more_outputs={gate: tuple(map(new, some)) for gate, some in old.more_outputs.items()},
        gate_pins={},
        net_nodes=list(map(new, old.net_nodes)),
        inputs={name: new(node) for name, node in old.inputs.items()},
        outputs={name: new(node) for name, node in old.outputs.items()},
        registers=[],
        phasing=None,
        memories=[memory.renumbered(new) for memory in old.memories],
        states=[state._replace(node=new(state.node), next=new(state.next)) for state in old.states],
    )
    rows = evidence.observations
    inputs, expected = ([c._replace(node=new(c.node)) for c in columns] for columns in (rows.inputs, rows.expected))
    return Edited(Evidence(netlist, dataclasses.replace(rows, inputs=inputs, expected=expected)), nodes[: len(old.ops)])
