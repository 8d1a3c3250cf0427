"""Statements as logic over the slots of a program, and the values of that logic in some rows."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from debugger.edits.statements.context import ModuleContext
from debugger.edits.statements.model import StatementEdit
from debugger.netlist.model import Netlist
from debugger.netlist.statements import PARAMETER, UNUSED, Part, Statement
from debugger.netlist.words import WordGraph
from debugger.simulation.grafting import Graft
from debugger.simulation.program import Program


class DesignLogic:
    """A program may be the netlist's own, or have edits made or nodes overruled."""

    def __init__(self, netlist: Netlist, program: Program) -> None:
        assert netlist.statements is not None
        self.netlist, self.design, self.program = netlist, netlist.statements, program
        self._fixed = {gate for gate, statement in self.design.by_gate.items() if statement.kind == PARAMETER}
        self._contexts: dict[str, ModuleContext] = {}

    def literal_of(self, net: int) -> int:
        """A parameter is read as the constant that it is, which keeps a shift by it from becoming a shifter."""
        node = self.netlist.net_nodes[net]
        return self.program.literals[self.netlist.fanins[node][0] if self.netlist.owners[node] in self._fixed else node]

    def context(self, module: str) -> ModuleContext:
        if module not in self._contexts:
            self._contexts[module] = ModuleContext(self.design, module, self.literal_of)
        return self._contexts[module]

    def outputs_of(self, part: Part) -> list[list[tuple[int, int]]]:
        """By site, each output that is in use, as its bit and its node."""
        nodes = self.netlist.net_nodes
        return [[(bit, nodes[net]) for bit, net in enumerate(site.outputs) if net != UNUSED] for site in part.sites]

    def switches_of(self, statement: Statement) -> list[int]:
        """The nodes that turn a missing assignment on."""
        sites = (site for part in statement.parts if part.role == "present" for site in part.sites)
        return [self.netlist.net_nodes[site.outputs[0]] for site in sites]

    def graft(self, edits: Iterable[StatementEdit]) -> Graft:
        """Makes all the edits. Raises `Meaningless`."""
        graph, literals = WordGraph(self.program.slots), dict[int, int]()
        for edit in edits:
            statement = self.design.by_gate[edit.gate]
            literals |= dict.fromkeys(self.switches_of(statement), 1)
            for site, outputs in zip(edit.part.sites, self.outputs_of(edit.part)):
                word = self.context(statement.module).evaluation(graph, site).outputs(edit.part, edit.root)
                literals |= {node: word[bit] for bit, node in outputs}
        return Graft(graph, list(literals), list(literals.values()))


class Values(dict[int, int]):
    """By literal of a graph that extends a program, the rows in which it is 1."""

    def __init__(self, graph: WordGraph, of_slot: Callable[[int], int], rows: int) -> None:
        """The graph must still be empty."""
        self._graph, self._of_slot, self._rows = graph, of_slot, rows
        self._slots = self._settled = graph.size

    def __missing__(self, literal: int) -> int:
        if literal & 1:
            self[literal] = self[literal ^ 1] ^ self._rows
        elif literal >> 1 < self._slots:
            self[literal] = self._of_slot(literal >> 1)
        else:
            first, self._settled, steps = self._settled, self._graph.size, self._graph.steps
            for signal in range(first, self._settled):
                select, low, high = steps.get(signal, (0, 0, 0))  # a leaf is a solver's variable, and has no value
                self[2 * signal] = self[low] ^ self[select] & (self[low] ^ self[high])
        return self[literal]
