"""A design's assertions as evidence."""

from __future__ import annotations

import dataclasses

from debugger.netlist.cones import fanin_cone
from debugger.netlist.model import NO_GATE, Netlist
from debugger.vectors.model import Column, Observations


def with_assertions(netlist: Netlist, observations: Observations) -> Observations:
    """Each is expected to hold in every row."""
    if not netlist.assertions:
        return observations
    every_row = (1 << observations.rows) - 1
    columns = [Column(assertion.name, assertion.holds, every_row, 0) for assertion in netlist.assertions]
    return dataclasses.replace(observations, expected=[*observations.expected, *columns])


def own_logic(netlist: Netlist, observations: Observations) -> set[int]:
    """The gates that only assertions read: they reach no output of any module, and no other checked net.

    An `always` block that also does the design's work is the design's as a whole.
    """
    asserted = {assertion.name: assertion.holds for assertion in netlist.assertions}
    results = [column.node for column in observations.expected if column.name not in asserted]
    results += [*netlist.outputs.values(), *(n for name in netlist.results if (n := netlist.node(name)) is not None)]
    gates = [{netlist.owners[node] for node in fanin_cone(netlist, roots)} for roots in (asserted.values(), results)]
    blocks = {gate: each.block for gate, each in netlist.statements.by_gate.items()} if netlist.statements else {}
    working = {blocks[gate] for gate in gates[1] if blocks.get(gate, -1) >= 0}
    return {gate for gate in gates[0] - gates[1] - {NO_GATE} if results and blocks.get(gate) not in working}
