"""The unknowns that decide a checked value.

An unknown *reaches* a checked value if flipping it can flip that value, while all other unknowns stay. Three-valued
simulation gives a superset, since it loses `a & ~a`. A solver on two copies of the unknown logic removes the rest.
"""

from __future__ import annotations

from heapq import heappop, heappush
from typing import NamedTuple

from debugger.diagnosis.tseitin import Encoder
from debugger.diagnosis.unknowns.unrolling import OpenUnrolling, doubtful_checks
from debugger.netlist.model import MUX, XOR
from debugger.sat.formula import Formula
from debugger.sat.solver import Solver
from debugger.simulation.bit_parallel import lowest, positions
from debugger.simulation.evidence import Evidence
from debugger.system.budget import Budget

# Bounds on the solver's work, so that a warning never costs more than the diagnosis.
_NODES = 30_000
_QUESTIONS = 300
_PROPAGATIONS = 100_000  # for each question


class Reach(NamedTuple):
    """A checked node, and a row in which the unknown decides it."""

    node: int
    row: int


def reaching_unknowns(evidence: Evidence, budget: Budget) -> dict[int, Reach | None]:
    """By source node, where it reaches a checked value; None if the bounds on work left that open."""
    if not evidence.doubtful_rows:
        return {}
    search = _Search(evidence, budget, _traced_sources(evidence, evidence.doubtful_rows, budget))
    traces, left = evidence.observations.traces, evidence.doubtful_rows
    while left and search.sought and search.has_room:
        row = lowest(left)
        observation = row if traces is None else next(index for index, rows in enumerate(traces) if row in rows)
        rows = left & evidence.mask_of(observation)
        left ^= (settled := search.settle(observation, rows))
        if settled != rows:
            break
    unsettled = search.open | (_traced_sources(evidence, left, budget) if left and search.sought else set())
    return {**search.found, **dict.fromkeys(sorted(unsettled - search.found.keys()))}


def _traced_sources(evidence: Evidence, rows: int, budget: Budget) -> set[int]:
    """The sources from which a path of unknown values leads to a value that is checked in one of the rows."""
    netlist, waves = evidence.netlist, evidence.waves
    loads = {state.node: state.next for state in netlist.states}
    starts = sum(1 << trace.start for trace in evidence.observations.traces or ())
    traced, pending, sources = dict[int, int](), list[int](), set[int]()
    queued = set[int]()
    reads = {n: (m, port, bit) for m in netlist.memories for port in m.reads for bit, n in enumerate(port.data)}

    def reach(node: int, some: int) -> None:
        if some := some & ~(waves.ones[node] | waves.zeros[node] | traced.get(node, 0)):
            traced[node] = traced.get(node, 0) | some
            if node not in queued:
                queued.add(node)
                heappush(pending, -node)

    for node, (ones, zeros) in evidence.checks.items():
        reach(node, (ones | zeros) & rows)
    while pending:
        budget.check()
        queued.remove(node := -heappop(pending))
        some, fanin = traced[node], netlist.fanins[node]
        if node in loads:
            # Take all rows back to the last known value at once: going row by row would take a pass for each.
            known = waves.ones[node] | waves.zeros[node]
            some = (1 << some.bit_length()) - (1 << (known & (some & -some) - 1).bit_length()) & ~known
            if some & starts:
                sources.add(node)
            reach(loads[node], (some & ~starts) >> 1)
        elif not fanin:
            sources.add(node)
            if node in reads:
                memory, port, bit = reads[node]
                for pin in port.address:
                    reach(pin, some)
                for write in memory.writes:
                    for pin in (*write.address, write.enables[bit], write.data[bit]):
                        reach(pin, (1 << some.bit_length() - 1) - 1 & ~waves.zeros[write.enables[bit]])
        elif netlist.ops[node] == MUX:
            for source, unread in zip(fanin, (0, waves.ones[fanin[0]], waves.zeros[fanin[0]])):
                reach(source, some & ~unread)
        else:
            for source in fanin:
                reach(source, some)
    return sources


class _Search:
    def __init__(self, evidence: Evidence, budget: Budget, sought: set[int]) -> None:
        self.evidence, self.budget, self.sought = evidence, budget, sought
        self.found: dict[int, Reach] = {}
        self.open: set[int] = set()
        self._nodes, self._questions = _NODES, _QUESTIONS

    @property
    def has_room(self) -> bool:
        return self._nodes > 0 and self._questions > 0

    def settle(self, observation: int, rows: int) -> int:
        """Ask about as many of the rows as there is room for, and return those."""
        evidence, encoder = self.evidence, Encoder(Formula(0))
        first, second = (
            OpenUnrolling(encoder, evidence, observation, self.budget, certain=evidence.waves) for _ in range(2)
        )
        differences, settled = dict[Reach, int](), 0
        for cycle in positions(rows >> first.rows.start):
            nodes = doubtful_checks(evidence, row := first.rows[cycle])
            if (ones := first.literals_within(self._nodes, cycle, nodes)) is None:
                break
            for node, pair in zip(nodes, zip(ones, second.literals(cycle, nodes))):
                differences[Reach(node, row)] = encoder.operation(XOR, pair)
            settled |= 1 << row
        self._nodes -= first.size + 1
        formula, others, equal = encoder.formula, second.unknowns(), dict[int, int]()
        unknowns = first.unknowns()  # with some more, if it ran out of room among the writes behind a read
        for moment, other in others.items():
            literal = unknowns[moment]
            selector = equal[moment.node] = equal.get(moment.node) or formula.new_variable()
            formula.clauses += [(-selector, -literal, other), (-selector, literal, -other)]
        formula.clauses.append([-encoder.true, *differences.values()])
        with Solver(formula, self.budget) as solver:
            if not solver.refutes_quickly((), _PROPAGATIONS):
                for source in sorted(self.sought & equal.keys()):
                    if source in self.sought:
                        self._ask(solver, source, [equal[node] for node in equal if node != source], differences)
        return settled

    def _ask(self, solver: Solver, source: int, assumptions: list[int], differences: dict[Reach, int]) -> None:
        self._questions -= 1
        answer = solver.solve_within(assumptions, _PROPAGATIONS) if self._questions >= 0 else None
        if answer is None:
            self.open.add(source)
        elif answer:
            model = solver.model()
            self.found[source] = next(at for at, literal in differences.items() if model[abs(literal) - 1] == literal)
            self.sought.remove(source)
        if answer is not False:
            for memory in self.evidence.netlist.memories:
                bits = {node for port in memory.reads for node in port.data}
                if source in bits:  # a memory is named once, so one of its bits is enough
                    self.sought -= bits
