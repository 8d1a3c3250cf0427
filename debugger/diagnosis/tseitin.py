"""The Tseitin encoding of a circuit, written on demand and with constants folded.

A gate's *guard* is its selector. It is added, negated, only to the clauses of the gate's output nodes: the inside of
a cell merely defines variables, so it can stay hard.
"""

from __future__ import annotations

from collections.abc import Container, Iterable, Mapping, Sequence

from debugger.diagnosis.memory_reads import MemoryReads
from debugger.netlist.memories import ReadPort
from debugger.netlist.model import MUX, STATE
from debugger.netlist.operations import FREE
from debugger.netlist.semantics import INVERTS, IS_AND, IS_OR, IS_PARITY
from debugger.sat.formula import Formula
from debugger.simulation.evidence import Evidence
from debugger.simulation.waves import Waves
from debugger.system import limits
from debugger.system.budget import Budget, Stopped


class Encoder:
    """Writes single operations into a formula. The literals `true` and `-true` are the constants."""

    def __init__(self, formula: Formula) -> None:
        self.formula = formula
        self.true = formula.new_variable()
        formula.clauses.append((self.true,))

    def constant(self, value: int) -> int:
        return self.true if value else -self.true

    def operation(self, op: int, inputs: Sequence[int], guard: int = 0) -> int:
        """A literal that equals the operation's value, or does so while the variable `guard` is true."""
        if IS_AND[op]:
            output = self._and(inputs, guard)
        elif IS_OR[op]:
            output = -self._and([-literal for literal in inputs], guard)
        elif IS_PARITY[op]:
            output = inputs[0]
            for literal in inputs[1:-1]:
                output = self._xor(output, literal, 0)
            output = self._xor(output, inputs[-1], guard) if len(inputs) > 1 else self.copy(output, guard)
        elif op == MUX:
            return self._mux(inputs[0], inputs[1], inputs[2], guard)
        else:
            output = self.copy(-self.true, guard)
        return -output if INVERTS[op] else output

    def copy(self, literal: int, guard: int) -> int:
        if not guard:
            return literal
        output = self.formula.new_variable()
        if abs(literal) == self.true:
            self.formula.clauses.append((-guard, output if literal > 0 else -output))
        else:
            self.formula.clauses += ((-guard, -output, literal), (-guard, output, -literal))
        return output

    def _and(self, inputs: Sequence[int], guard: int) -> int:
        true = self.true
        if -true in inputs:
            return self.copy(-true, guard)
        if true in inputs:
            inputs = [literal for literal in inputs if literal != true]
        if len(inputs) < 2:
            return self.copy(inputs[0] if inputs else true, guard)
        output, clauses = self.formula.new_variable(), self.formula.clauses
        long = [output]
        if guard:
            long.append(-guard)
        for literal in inputs:
            clauses.append((-guard, -output, literal) if guard else (-output, literal))
            long.append(-literal)
        clauses.append(long)
        return output

    def _xor(self, a: int, b: int, guard: int) -> int:
        if abs(a) == self.true:
            return self.copy(-b if a > 0 else b, guard)
        if abs(b) == self.true:
            return self.copy(-a if b > 0 else a, guard)
        y = self.formula.new_variable()
        self._add(((-y, a, b), (-y, -a, -b), (y, -a, b), (y, a, -b)), guard)
        return y

    def _mux(self, select: int, low: int, high: int, guard: int) -> int:
        if abs(select) == self.true or low == high:
            return self.copy(high if select > 0 else low, guard)
        y = self.formula.new_variable()
        self._add(((select, -low, y), (select, low, -y), (-select, -high, y), (-select, high, -y)), guard)
        return y

    def _add(self, clauses: Iterable[tuple[int, ...]], guard: int) -> None:
        self.formula.clauses += [(-guard, *clause) for clause in clauses] if guard else clauses


class Unrolling:
    """One observation's copy of the circuit, a frame for each cycle. Only what its checks read is written.

    `guards` maps output nodes to selectors, and `free` nodes take any value.
    Where `certain` knows a node's value whatever the guarded nodes do,
    that value stands for its whole cone. From a `first_cycle` after 0, the registers that are not certain start free.
    """

    def __init__(
        self,
        encoder: Encoder,
        evidence: Evidence,
        observation: int,
        budget: Budget,
        guards: Mapping[int, int] | None = None,
        certain: Waves | None = None,
        free: Container[int] = (),
        first_cycle: int = 0,
    ) -> None:
        self.encoder, self.evidence, self.budget = encoder, evidence, budget
        self.rows = evidence.observations.rows_of(observation)
        self.frames: list[dict[int, int]] = [{} for _ in self.rows]  # node -> literal
        self._guards, self._certain, self._free = guards or {}, certain, free
        self._states = {state.node: state for state in evidence.netlist.states}
        self._first_cycle, self._literals = first_cycle, 0
        self._prunes = certain is not None and bool(evidence.netlist.memories)
        self._required: set[tuple[int, int]] = set()
        memories = evidence.netlist.memories
        self.memories = [MemoryReads(encoder, m, first_cycle, self._literals_of, self._make_room) for m in memories]
        self.read_bits = {
            node: (reads, port, bit)
            for reads in self.memories
            for port in reads.memory.reads
            for bit, node in enumerate(port.data)
        }
        self._open_reads: dict[tuple[int, MemoryReads, ReadPort], dict[int, int]] = {}  # variables that lack clauses

    def guards_in(self, cycle: int) -> Mapping[int, int]:
        return self._guards

    def require(self, cycle: int, nodes: Iterable[int] | None = None) -> bool:
        """Demand the expected values of these nodes, or of all, in one cycle. Says whether any demand is new."""
        row, checks = self.rows[cycle], self.evidence.checks
        new = [
            node
            for node in (checks if nodes is None else nodes)
            if (checks[node][0] | checks[node][1]) >> row & 1 and (cycle, node) not in self._required
        ]
        self._write_cones(cycle, new)
        for node in new:
            self._required.add((cycle, node))
            literal = self.frames[cycle][node]
            for sign, rows in zip((1, -1), checks[node]):
                if rows >> row & 1:
                    self.encoder.formula.clauses.append((sign * literal,))
        return bool(new)

    def _write_cones(self, cycle: int, roots: list[int]) -> None:
        self._write_logic(cycle, roots)
        while self._open_reads:
            (cycle, reads, port), variables = self._open_reads.popitem()
            reads.constrain(cycle, port, variables)

    def _literals_of(self, cycle: int, nodes: list[int]) -> list[int]:
        self._write_logic(cycle, nodes)
        return [self.frames[cycle][node] for node in nodes]

    def _write_logic(self, cycle: int, roots: list[int]) -> None:
        cones = []
        while roots and cycle >= self._first_cycle:
            cone = self._missing_cone(cycle, roots)
            cones.append((cycle, cone))
            self._make_room(len(cone))
            roots = [self._states[node].next for node in self._states.keys() & cone]
            cycle -= 1
        for cycle, cone in reversed(cones):
            for start in range(0, len(cone), 20_000):
                self.budget.check()
                self._write(cycle, cone[start : start + 20_000])

    def _make_room(self, nodes: int) -> None:
        """Only time multiplies a circuit's size without bound."""
        self._literals += nodes
        if len(self.rows) > 1 and self._literals > limits.UNROLLED_NODES:
            raise Stopped("memory")

    def _missing_cone(self, cycle: int, roots: list[int]) -> list[int]:
        """The nodes still to be written for `roots`, rising. Free and certain nodes get their literals at once."""
        self.budget.check()
        frame, fanins, row = self.frames[cycle], self.evidence.netlist.fanins, self.rows[cycle]
        certain, prunes = self._certain, self._prunes
        cone, pending = [], [node for node in dict.fromkeys(roots) if node not in frame]
        seen = set(pending)
        for node in pending:
            if node in self._free:
                frame[node] = self.encoder.formula.new_variable()
            elif certain is not None and (value := certain.value(node, row)) is not None:
                frame[node] = self.encoder.constant(value)
            else:
                cone.append(node)
                for source in self._chosen(node, row) if prunes else fanins[node]:
                    if source not in seen and source not in frame:
                        seen.add(source)
                        pending.append(source)
        return sorted(cone)

    def _chosen(self, node: int, row: int) -> tuple[int, ...]:
        """The fan-in without a branch that a certain select leaves out, such as a read that nothing loads."""
        fanin = self.evidence.netlist.fanins[node]
        if self.evidence.netlist.ops[node] != MUX or self._certain is None:
            return fanin
        select = self._certain.value(fanin[0], row)
        return fanin if select is None else (fanin[1 + select],)

    def _write(self, cycle: int, nodes: list[int]) -> None:
        frame, guards, encoder = self.frames[cycle], self.guards_in(cycle), self.encoder
        ops, fanins = self.evidence.netlist.ops, self.evidence.netlist.fanins
        operation, literal_of = encoder.operation, frame.__getitem__
        for node in nodes:
            op = ops[node]
            if self._prunes and op == MUX and len(chosen := self._chosen(node, self.rows[cycle])) == 1:
                frame[node] = encoder.copy(frame[chosen[0]], guards.get(node, 0))
            elif op not in FREE:
                frame[node] = operation(op, list(map(literal_of, fanins[node])), guards.get(node, 0))
            else:
                frame[node] = encoder.copy(self._source(op, node, cycle), guards.get(node, 0))

    def _source(self, op: int, node: int, cycle: int) -> int:
        if node in self.evidence.inputs and (op != STATE or not cycle):  # the strict reading pins any unknown
            ones, zeros = self.evidence.inputs[node]
            if (ones | zeros) >> self.rows[cycle] & 1:
                return self.encoder.constant(ones >> self.rows[cycle] & 1)
        if op == STATE and node in self._states:
            state = self._states[node]
            if cycle > self._first_cycle:
                return self.frames[cycle - 1][state.next]
            if state.initial is not None and not cycle:
                return self.encoder.constant(state.initial)
        variable = self.encoder.formula.new_variable()
        if node in self.read_bits:
            reads, port, bit = self.read_bits[node]
            self._open_reads.setdefault((cycle, reads, port), {})[bit] = variable
        return variable
