"""The whole fan-in cone of the failing nets, as a networkx graph of gates and nets."""

from __future__ import annotations

from collections.abc import Iterable

import networkx as nx

from debugger.diagnosis.problem import Problem
from debugger.graphs.candidates_and_cores import gate_attributes, gate_key
from debugger.netlist.model import NO_GATE, Netlist
from debugger.pipeline.shown_run import shown_row, wrong_nets
from debugger.records.phrases import suspects
from debugger.records.result import Gate, Result


def cone_graph(result: Result, problem: Problem) -> nx.DiGraph:
    netlist, row, waves = problem.netlist, shown_row(problem), problem.evidence.waves
    notes: dict[int, list[str]] = {}
    if problem.failing:
        for name, (node, note) in wrong_nets(problem, row).items():
            notes.setdefault(node, []).append(f"{name}: {note}")
    nodes, gates = _fan_in(netlist, notes)
    names = netlist.names_of(set(nodes))
    keys = {node: f"net:{names[node]}" if node in names else f"unnamed:{node}" for node in nodes}
    graph = nx.DiGraph(row=row)
    for node, key in keys.items():
        value = waves.value(node, row)
        graph.add_node(key, kind="net", name=names.get(node, ""), value="x" if value is None else str(int(value)))
        if node in notes:
            graph.nodes[key]["failing"] = "; ".join(notes[node])
    best = suspects(result)
    for gate in gates:
        name = netlist.gate_names[gate]
        place = netlist.gate_files[gate], netlist.gate_lines[gate]
        described = result.gates.get(name) or Gate(netlist.gate_types[gate], (), *place)
        graph.add_node(gate_key(name), **gate_attributes(result, name, described, best.get(name)))
        graph.add_edges_from((keys[node], gate_key(name)) for node in netlist.inputs_of(gate))
    for node, sources in nodes.items():
        if netlist.owners[node] == NO_GATE:
            graph.add_edges_from((keys[source], keys[node]) for source in sources)
        else:
            graph.add_edge(gate_key(netlist.gate_names[netlist.owners[node]]), keys[node])
    return graph


def _fan_in(netlist: Netlist, starts: Iterable[int]) -> tuple[dict[int, tuple[int, ...]], list[int]]:
    """The nodes outside gates that lead to `starts` in any cycle, each with what it reads; and the gates passed."""
    loads = {state.node: (state.next,) for state in netlist.states}
    nodes: dict[int, tuple[int, ...]] = dict.fromkeys(starts, ())
    gates: dict[int, None] = {}
    pending = list(nodes)
    for node in pending:
        gate = netlist.owners[node]
        if gate == NO_GATE:
            sources = nodes[node] = netlist.fanins[node] or loads.get(node, ())
        else:
            sources = () if gate in gates else netlist.inputs_of(gate)
            gates[gate] = None
        fresh = dict.fromkeys([source for source in sources if source not in nodes], ())
        nodes |= fresh
        pending += fresh
    return nodes, list(gates)
