"""Both designs in one graph, and literals that say where a variant of the design is wrong."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

from debugger.equivalence.matching import Pair
from debugger.equivalence.strashing import FALSE, Graph, Rails
from debugger.netlist.cones import fanin_cone
from debugger.netlist.model import Netlist
from debugger.netlist.operations import FREE
from debugger.system.budget import Budget

Change = Callable[[int], int]  # from the literal that a node would have to the one that it gets


def unknown_nodes(netlist: Netlist, inputs: set[int]) -> list[int]:
    return [node for node, op in enumerate(netlist.ops) if op in FREE and node not in inputs]


class Miter:
    """The design's unknown nodes are 0 unless changed. The golden design's are unknown, and so may its outputs be."""

    def __init__(self, pair: Pair, budget: Budget) -> None:
        self.pair = pair
        self.graph = Graph()
        self.inputs = [self.graph.variable() for _ in pair.inputs]
        self.design = [FALSE] * len(pair.design.ops)  # by node
        for port, literal in zip(pair.inputs, self.inputs):
            self.design[port.design] = literal
        self._encode_design(budget)
        self.golden = self._encode_golden(budget)  # by node, for those that the outputs depend on
        self.wanted = [self.golden[port.golden] for port in pair.outputs]

    def wrong(self, outputs: Sequence[int], cone: Sequence[int], changes: Mapping[int, Change]) -> int:
        """Whether one of the outputs, by position, is wrong after the changes. `cone` holds all that they feed."""
        graph, original, netlist = self.graph, self.design, self.pair.design
        literals: dict[int, int] = {}  # where they differ from the original
        for node in cone:
            fanin, literal = netlist.fanins[node], original[node]
            if not literals.keys().isdisjoint(fanin):
                literal = graph.operation(netlist.ops[node], [literals.get(n, original[n]) for n in fanin])
            if node in changes:
                literal = changes[node](literal)
            if literal != original[node]:
                literals[node] = literal
        errors = []
        for output in outputs:
            node, (one, zero) = self.pair.outputs[output].design, self.wanted[output]
            errors.append(graph.choose(literals.get(node, original[node]), one, zero))
        return graph.any_of(errors)

    def _encode_design(self, budget: Budget) -> None:
        netlist, literals, operation = self.pair.design, self.design, self.graph.operation
        for node, (op, fanin) in enumerate(zip(netlist.ops, netlist.fanins)):
            if not node % 20_000:
                budget.check()
            if op not in FREE:
                literals[node] = operation(op, [literals[source] for source in fanin])

    def _encode_golden(self, budget: Budget) -> dict[int, Rails]:
        netlist, graph = self.pair.golden, self.graph
        given = zip(self.pair.inputs, self.inputs)
        rails = {port.golden: (literal, literal ^ 1) for port, literal in given if port.golden is not None}
        for node in fanin_cone(netlist, [port.golden for port in self.pair.outputs]):
            if not node % 4096:
                budget.check()
            op, inputs = netlist.ops[node], [rails[source] for source in netlist.fanins[node]]
            if op in FREE:
                rails.setdefault(node, (FALSE, FALSE))
            elif all(one ^ zero == 1 for one, zero in inputs):
                literal = graph.operation(op, [one for one, _ in inputs])
                rails[node] = literal, literal ^ 1
            else:
                rails[node] = graph.ternary(op, inputs)
        return rails
