"""The failing cone with the candidates and cores, as one GraphML graph."""

from __future__ import annotations

import networkx as nx

from debugger.diagnosis.problem import Problem
from debugger.graphs.candidates_and_cores import membership_graph
from debugger.graphs.failing_cone import cone_graph
from debugger.records.phrases import heading
from debugger.records.result import Result
from debugger.system.wrapping import printable


def to_graphml(result: Result, problem: Problem) -> str:
    graph, sets = cone_graph(result, problem), membership_graph(result)
    nx.set_edge_attributes(graph, "signal", "kind")
    graph.add_nodes_from(sets.nodes(data=True))
    gates = [key for key, kind in sets.nodes(data="kind") if kind == "gate"]
    graph.add_edges_from(sets.edges(gates), kind="member")
    graph.graph |= sets.graph | {"summary": heading(result)}
    # XML cannot hold control characters, even escaped.
    for _, attributes in graph.nodes(data=True):
        attributes.update({name: printable(text) for name, text in attributes.items() if isinstance(text, str)})
    graph = nx.relabel_nodes(graph, lambda key: key if key.isprintable() else ascii(key))
    return "\n".join(['<?xml version="1.0" encoding="UTF-8"?>', *nx.generate_graphml(graph)]) + "\n"
