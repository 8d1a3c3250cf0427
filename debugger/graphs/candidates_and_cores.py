"""The graph that joins each listed candidate and core to its gates."""

from __future__ import annotations

import networkx as nx

from debugger.records.phrases import short_file, suspects
from debugger.records.result import Candidate, Gate, Result


def gate_key(name: str) -> str:
    """Keys start with their kind, since a gate and a net may share a name."""
    return f"gate:{name}"


def gate_attributes(result: Result, name: str, gate: Gate, best: Candidate | None) -> dict[str, object]:
    """GraphML has no null, so what a gate lacks is left out."""
    attributes = {"kind": "gate", "name": name, "type": gate.type, "file": short_file(result, gate), "line": gate.line}
    attributes |= {"rank": best and best.rank, "suspicion": gate.suspicion}
    return {key: value for key, value in attributes.items() if value is not None}


def membership_graph(result: Result) -> nx.Graph:
    graph, best = nx.Graph(complete=result.complete), suspects(result)
    for name in dict.fromkeys([*best, *(name for core in result.cores for name in core.gates)]):
        graph.add_node(gate_key(name), **gate_attributes(result, name, result.gates[name], best.get(name)))
    for number, core in enumerate(result.cores, 1):
        graph.add_node(f"core:{number}", kind="core", vector=core.vector)
        graph.add_edges_from((gate_key(name), f"core:{number}") for name in core.gates)
    _number_parts(graph)  # before the candidates, each of which meets every part
    for candidate in result.candidates:
        graph.add_node(f"candidate:{candidate.rank}", kind="candidate", rank=candidate.rank, cost=candidate.cost)
        graph.add_edges_from((gate_key(name), f"candidate:{candidate.rank}") for name in candidate.gates)
    return graph


def _number_parts(graph: nx.Graph) -> None:
    """Cores that overlap form a part. Parts share no gate, so each holds a fault of its own."""
    parts = 0
    for key, kind in graph.nodes(data="kind"):
        if kind == "core" and "part" not in graph.nodes[key]:
            parts += 1
            nx.set_node_attributes(graph, dict.fromkeys(nx.node_connected_component(graph, key), parts), "part")
    graph.graph["parts"] = parts
