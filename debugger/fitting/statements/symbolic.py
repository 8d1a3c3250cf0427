"""Simulating some rows with variables. Only what those reach is symbolic; all else keeps its value in the baseline."""

from __future__ import annotations

import heapq
from collections.abc import Callable, Mapping, Sequence

from debugger.fitting import effort
from debugger.netlist.words import Word, WordGraph
from debugger.sat.formula import Formula
from debugger.simulation.baseline import Baseline, Masks
from debugger.simulation.chunks import CHUNK
from debugger.simulation.circuit import circuit_of
from debugger.simulation.good_values import good_values
from debugger.simulation.grafting import Graft
from debugger.simulation.program import FIRST_SOURCE
from debugger.system.budget import Budget

Overrule = tuple[int, int]  # literals: whether a slot is given another value, and that value


def signed(literal: int) -> int:
    """The solver's literal. Its variable 1 is false."""
    return -(literal >> 1) - 1 if literal & 1 else (literal >> 1) + 1


def value_in(model: Sequence[int], word: Word) -> int:
    """Of a word of variables."""
    return sum(1 << place for place, leaf in enumerate(word) if model[leaf >> 1] > 0)


class SymbolicRun:
    def __init__(self, baseline: Baseline, budget: Budget, unknowns: Sequence[tuple[Graft, Word]] = ()) -> None:
        """Each of the `unknowns` is a graft with the leaves of its graph that are variables."""
        self.baseline, self.program, self.budget = baseline, baseline.program, budget
        self.unknowns, self.graph = unknowns, WordGraph()
        self.variables = [[self.graph.leaf() for _ in leaves] for _, leaves in unknowns]
        self.demands: set[int] = set()  # literals that must be true
        _, bounds, readers = circuit_of(self.program).wiring
        self._bounds, self._readers = bounds.tolist(), readers.tolist()
        self._grafted = {
            self.program.literals[node] >> 1: (index, literal)
            for index, (graft, _) in enumerate(unknowns)
            for node, literal in zip(graft.nodes, graft.literals)
        }

    def require(
        self,
        rows: range,
        checks: Mapping[int, Masks],
        registers: dict[int, int],
        overrules: Callable[[int], Mapping[int, Overrule]] | None = None,
        most_steps: int = effort.SYMBOLIC_STEPS,
    ) -> bool:
        """Demand the checks of these rows. False if the graph grows too large, or a check cannot be met.

        `registers` has, by slot, the literals of the first row. `overrules` gives those of a row, by slot.
        """
        program, starts = self.program, {trace.start for trace in self.baseline.traces}
        for row in rows:
            self.budget.check()
            values = self._settled(row, registers, overrules(row) if overrules else {})
            for node, masks in checks.items():
                literal = values[program.literals[node] >> 1] ^ program.literals[node] & 1
                self.demands.update(literal ^ side for side, mask in enumerate(masks) if mask >> row & 1)
            if self.graph.size > most_steps or 0 in self.demands:
                return False
            registers = {} if row + 1 in starts else dict(enumerate(values[program.first_load :], FIRST_SOURCE))
        return True

    def formula(self, assumable: Sequence[int] = ()) -> Formula:
        """Holds the demands, and defines the `assumable` literals."""
        formula, needed = Formula(0), {literal >> 1 for literal in (*self.demands, *assumable)}
        for _ in range(self.graph.size):
            formula.new_variable()
        formula.clauses += [(-1,), *((signed(literal),) for literal in sorted(self.demands))]
        for signal, step in reversed(self.graph.steps.items()):
            if signal in needed:
                self.budget.check()
                needed.update((step[0] >> 1, step[1] >> 1, step[2] >> 1))
                (select, low, high), y = map(signed, step), signal + 1
                formula.clauses += (select, -low, y), (select, low, -y), (-select, -high, y), (-select, high, -y)
                formula.clauses += ((-low, -high, y), (low, high, -y)) if low != -high else ()
        return formula

    def _settled(self, row: int, registers: dict[int, int], overrules: Mapping[int, Overrule]) -> list[int]:
        """By slot, its literal in this row."""
        program, select, bounds, readers = self.program, self.graph.select, self._bounds, self._readers
        words = good_values(self.baseline).chunk(row // CHUNK)[::2]
        values: list[int] = (words >> row % CHUNK & 1).tolist()
        steps, first = program.steps, program.first_step
        known = [dict(zip((leaf >> 1 for leaf in u[1]), word)) for u, word in zip(self.unknowns, self.variables)]

        due = {*self._grafted, *overrules}
        for slot, literal in registers.items():
            if literal != values[slot]:
                values[slot] = literal
                due.update(readers[bounds[slot] : bounds[slot + 1]])
        queue = sorted(due)
        while queue:
            slot = heapq.heappop(queue)
            if slot in self._grafted:
                index, root = self._grafted[slot]
                literal = self._graft_value(index, root, values, known[index])
            else:
                a, b, c = steps[slot - first]
                literal = select(values[a >> 1] ^ a & 1, values[b >> 1] ^ b & 1, values[c >> 1] ^ c & 1)
            if slot in overrules:
                literal = select(overrules[slot][0], literal, overrules[slot][1])
            if literal != values[slot]:
                values[slot] = literal
                for reader in readers[bounds[slot] : bounds[slot + 1]]:
                    if reader not in due:
                        due.add(reader)
                        heapq.heappush(queue, reader)
        return values

    def _graft_value(self, index: int, literal: int, values: list[int], own: dict[int, int]) -> int:
        """Of a literal of one graft. `own` holds its signals that this row has settled, and `values` the design's."""
        logic, pending = self.unknowns[index][0].graph.steps, [literal >> 1]

        def value_of(operand: int) -> int:
            return (values[operand >> 1] if operand >> 1 < len(values) else own[operand >> 1]) ^ operand & 1

        while pending and literal >> 1 >= len(values):
            signal = pending.pop()
            if signal not in own:
                lacking = [each >> 1 for each in logic[signal] if each >> 1 >= len(values) and each >> 1 not in own]
                if lacking:
                    pending += [signal, *lacking]
                else:
                    own[signal] = self.graph.select(*map(value_of, logic[signal]))
        return value_of(literal)
