"""Two designs side by side in one graph, on the same inputs, with a variable for what each register holds."""

from __future__ import annotations

import random
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from debugger.equivalence.graph_simulation import GraphSimulator, Lanes
from debugger.equivalence.matching import port_partners
from debugger.equivalence.random_simulation import random_lanes
from debugger.equivalence.register_match import Link, initial_value
from debugger.equivalence.sat_queries import GraphSolver
from debugger.equivalence.strashing import FALSE, Graph
from debugger.netlist.model import UNKNOWN, Netlist
from debugger.netlist.operations import FREE
from debugger.netlist.ordering import topological_order
from debugger.system.budget import Budget

LANES = 2_048


class Bit(NamedTuple):
    """A register's literals."""

    held: int
    shown: int  # what it holds, unless it is forced
    next: int
    clock: int | None
    forced: int
    is_latch: bool
    initial: bool | None


class Machine:
    """`inputs` has a variable for each input port."""

    def __init__(self, graph: Graph, netlist: Netlist, inputs: Mapping[str, int], init: str) -> None:
        self.netlist, self.inputs, self._graph = netlist, inputs, graph
        self.unknowns: list[int] = []
        held = [graph.variable() for _ in netlist.registers]
        literals = self._literals = [FALSE] * len(netlist.ops)
        for name, node in netlist.inputs.items():
            literals[node] = inputs[name]
        self._encode(held)
        self.outputs = {name: literals[node] for name, node in netlist.outputs.items()}
        self.bits = [self._bit(index, variable, init) for index, variable in enumerate(held)]

    def value(self, link: Link) -> int:
        return (FALSE if link.register is None else self.bits[link.register].held) ^ link.inverted

    def next(self, link: Link) -> int:
        return (FALSE if link.register is None else self.bits[link.register].next) ^ link.inverted

    @cached_property
    def live(self) -> set[int]:
        """The registers that an output depends on, in any cycle."""
        owners = {bit.held >> 1: index for index, bit in enumerate(self.bits)}
        seen: set[int] = set()
        roots = list(self.outputs.values())
        while nodes := self._graph.cone(roots, seen):
            seen.update(nodes)
            bits = [self.bits[owners[node]] for node in nodes if node in owners]
            roots = [literal for bit in bits for literal in (bit.next, bit.clock or FALSE, bit.forced)]
        return {owners[node] for node in seen & owners.keys()}

    def _encode(self, held: Sequence[int]) -> None:
        netlist, graph, literals = self.netlist, self._graph, self._literals
        states = {register.state: index for index, register in enumerate(netlist.registers)}
        fanins = list(netlist.fanins)
        for register in netlist.registers:
            fanins[register.state] = tuple(node for node in (register.clear, register.preset) if node is not None)
        for node in topological_order(fanins) if any(fanins[state] for state in states) else range(len(fanins)):
            op = netlist.ops[node]
            if op not in FREE:
                literals[node] = graph.operation(op, [literals[source] for source in fanins[node]])
            elif node in states:
                literals[node] = self._forced(states[node], held[states[node]])
            elif op == UNKNOWN:
                literals[node] = graph.variable()
                self.unknowns.append(literals[node])

    def _controls(self, index: int) -> tuple[int, int]:
        register = self.netlist.registers[index]
        clear, preset = (FALSE if node is None else self._literals[node] for node in (register.clear, register.preset))
        return clear, preset

    def _forced(self, index: int, value: int) -> int:
        clear, preset = self._controls(index)
        return self._graph.both(clear ^ 1, self._graph.either(preset, value))

    def _bit(self, index: int, held: int, init: str) -> Bit:
        register, graph = self.netlist.registers[index], self._graph
        data, forced = self._literals[register.data], graph.either(*self._controls(index))
        clock = None if register.clock is None else self._literals[register.clock]
        if register.is_latch and clock is not None:
            data, clock, forced = graph.choose(clock, held, data), graph.either(clock, forced), FALSE
        shown, start = self._literals[register.state], initial_value(register, init)
        return Bit(held, shown, self._forced(index, data), clock, forced, register.is_latch, start)


class Product:
    def __init__(self, design: Netlist, golden: Netlist, init: str, budget: Budget) -> None:
        self.graph, self.budget, self.random = Graph(), budget, random.Random(0)
        inputs, outputs = port_partners(design, golden)
        theirs = {name: self.graph.variable() for name in golden.inputs}
        ours = {name: theirs[inputs[name]] if name in inputs else self.graph.variable() for name in design.inputs}
        self.inputs = sorted({*ours.values(), *theirs.values()})
        self.design = Machine(self.graph, design, ours, init)
        budget.check()
        self.golden = Machine(self.graph, golden, theirs, init)
        self.outputs = [(self.design.outputs[name], self.golden.outputs[twin]) for name, twin in outputs.items()]
        self.simulator = GraphSimulator(self.graph)

    def word(self) -> int:
        return random_lanes(self.random, LANES)

    def run(self, equalities: Sequence[tuple[int, int]]) -> Lanes:
        """On random values, except that in each pair the first literal, a variable, equals the second."""
        self.budget.check()
        variables = [*self.inputs, *(bit.held for machine in (self.design, self.golden) for bit in machine.bits)]
        given = {first for first, _ in equalities}
        words, full = {variable: self.word() for variable in variables if variable not in given}, (1 << LANES) - 1
        for first, second in equalities:
            words[first] = words.get(second & ~1, 0) ^ (full if second & 1 else 0)
        return self.simulator.run(words, LANES)

    def tell_apart(
        self, equalities: Sequence[tuple[int, int]], pairs: Sequence[tuple[int, int]], conflicts: int
    ) -> Lanes | bool:
        """One lane in which the equalities hold and some pair differs. Else whether it is proved that there is none."""
        graph = self.graph
        literals = graph.substituted([literal for pair in pairs for literal in pair], dict(equalities))
        goal = graph.any_of(map(graph.differ, literals[::2], literals[1::2]))
        if goal == FALSE:
            return True
        with GraphSolver(graph, self.budget) as solver:
            if not (answer := solver.attempt([goal], conflicts)):
                return answer is False
            words = {variable: int(value) for variable, value in solver.assignment().items()}
        for first, second in equalities:
            words[first] = words.get(second & ~1, 0) ^ (second & 1)
        return self.simulator.run(words, 1)

    def is_independent(self, literals: Sequence[int], variables: Sequence[int], conflicts: int) -> bool:
        """Whether it is proved that the variables change none of the literals."""
        cleared = self.graph.substituted(literals, dict.fromkeys(variables, FALSE))
        return self.tell_apart([], list(zip(literals, cleared)), conflicts) is True
