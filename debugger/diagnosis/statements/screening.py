"""Turning a statement's edits into grafts, and dropping those that change nothing on the way to the failure.

An edit is first evaluated on the failing run's own values. Unless it differs in a row and bit on a path trace, it is
very unlikely to help. This only saves simulating it: what is left is confirmed or not by its own run.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from debugger.budget import Budget
from debugger.diagnosis.sequential.symptoms import Symptom
from debugger.edits.statements.context import ModuleContext
from debugger.edits.statements.evaluation import AS_DESIGNED, Evaluation, Meaningless
from debugger.edits.statements.model import StatementEdit
from debugger.edits.statements.mutations import Mutations
from debugger.netlist.model import Netlist
from debugger.netlist.statements import PARAMETER, UNUSED, Part, Term
from debugger.netlist.words import Word, WordGraph
from debugger.simulation.baseline import Baseline
from debugger.simulation.bit_parallel import lowest
from debugger.simulation.chunks import CHUNK, as_mask
from debugger.simulation.compiled import circuit_of, good_values, load_kernel
from debugger.simulation.grafting import Graft
from debugger.simulation.hypotheses import Array
from debugger.simulation.signatures import PathTraces

_WORDS = 12_000_000  # slots times chunks of the rows that are looked at
_TRACE_STEP = 2_048


class Trial(NamedTuple):
    edit: StatementEdit
    graft: Graft
    helpful: range  # from the first to the last row in which it changes something on a path trace


class FailingRun:
    """The rows up to a symptom. Bit 0 of a mask is the row `origin`."""

    def __init__(self, netlist: Netlist, baseline: Baseline, symptom: Symptom, budget: Budget) -> None:
        assert netlist.statements is not None
        self.netlist, self.design, self.baseline, self.symptom = netlist, netlist.statements, baseline, symptom
        self.program, self.budget = baseline.program, budget
        last = symptom.row // CHUNK
        chunks = range(max(0, last - _WORDS // self.program.slots), last + 1)
        self.origin, good = chunks.start * CHUNK, good_values(baseline, budget)
        self.rows = (1 << symptom.row + 1 - self.origin) - 1
        self._values, self._traced = np.zeros((2, len(chunks), self.program.slots), np.int64)
        for place, chunk in enumerate(chunks):
            budget.check()
            self._values[place] = good.chunk(chunk)[::2]
        paths, first = PathTraces(baseline, symptom.row, symptom.nodes, budget), max(self.origin, symptom.trace.start)
        while paths.first_row > first:
            found = paths.extend(max(first, (paths.first_row - _TRACE_STEP) // CHUNK * CHUNK))
            self._traced[paths.first_row // CHUNK - chunks.start :][: len(found)] |= found
        self._fixed = {gate for gate, statement in self.design.by_gate.items() if statement.kind == PARAMETER}
        self._masks: dict[int, int] = {}
        self._contexts: dict[str, ModuleContext] = {}

    def literal_of(self, net: int) -> int:
        """A parameter is read as the constant that it is, which keeps a shift by it from becoming a shifter."""
        node = self.netlist.net_nodes[net]
        return self.program.literals[self.netlist.fanins[node][0] if self.netlist.owners[node] in self._fixed else node]

    def context(self, module: str) -> ModuleContext:
        if module not in self._contexts:
            self._contexts[module] = ModuleContext(self.design, module, self.literal_of)
        return self._contexts[module]

    def mask(self, slot: int) -> int:
        if slot not in self._masks:
            self._masks[slot] = as_mask(self._values[:, slot]) & self.rows
        return self._masks[slot]

    def traced(self, nodes: Sequence[int]) -> int:
        """The rows in which one of the nodes is on a path trace."""
        slots = [self.program.literals[node] >> 1 for node in nodes]
        return as_mask(np.bitwise_or.reduce(self._traced[:, slots], axis=1))

    def fed_by(self, nodes: Sequence[int]) -> Array:
        """By slot, whether one of the nodes feeds it within a row."""
        circuit, marks = circuit_of(self.program), np.zeros(self.program.slots, bool)
        slots = circuit.literals[list(nodes)] >> 1
        marks[slots] = True
        load_kernel(self.budget).mark_fanout(circuit.steps, self.program.first_step, int(slots.min()), marks)
        return marks


class _Masks(dict[int, int]):
    """By literal. Complements and the program's own signals are filled in as they are asked for."""

    def __init__(self, run: FailingRun) -> None:
        self._run = run

    def __missing__(self, literal: int) -> int:
        self[literal] = self[literal ^ 1] ^ self._run.rows if literal & 1 else self._run.mask(literal >> 1)
        return self[literal]


class PartScreen:
    """The edits of one part, in all of its sites."""

    def __init__(self, run: FailingRun, gate: int, part: Part) -> None:
        self.run, self.part, self.graph = run, part, WordGraph(run.program.slots)
        statement, node_of = run.design.by_gate[gate], run.netlist.net_nodes.__getitem__
        context = run.context(statement.module)
        self.evaluations = [context.evaluation(self.graph, site) for site in part.sites]
        # By site: each output in use, as its place, its node and the rows in which it is traced.
        self._outputs = [
            [(bit, node_of(net), run.traced([node_of(net)])) for bit, net in enumerate(site.outputs) if net != UNUSED]
            for site in part.sites
        ]
        switches = (site for other in statement.parts if other.role == "present" for site in other.sites)
        self._switches = [node_of(site.outputs[0]) for site in switches]
        self._masks, self._settled = _Masks(run), self.graph.size
        self._fed: Array | None = None
        self._loops: dict[str, bool] = {}
        root = self._understood(part.term)
        self._designed = [e.outputs(part, root) if root else e.word(e.site.inputs) for e in self.evaluations]
        self.mutations = Mutations(gate, statement, part, root, context, self.evaluations[0])

    def _understood(self, term: Term | None) -> Term | None:
        """The term, if our reading of it gives the values that Yosys's did. Otherwise it is edited only as a whole."""
        if term is None:
            return None
        with suppress(Meaningless, IndexError):  # a parameter's sites have no probes
            if all(map(self._agrees, self.evaluations, self._outputs, [term] * len(self._outputs))):
                return term
        if self.part.role == "match":
            return None
        return Term("opaque", "?" * bool(term.operands), (), term.span, AS_DESIGNED)

    def _agrees(self, evaluation: Evaluation, outputs: list[tuple[int, int, int]], term: Term) -> bool:
        ours, theirs = evaluation.outputs(self.part, term), evaluation.word(evaluation.site.inputs)
        return all(self.rows_of(ours[bit]) == self.rows_of(theirs[bit]) for bit, _, _ in outputs)

    def rows_of(self, literal: int) -> int:
        """The rows in which it is 1."""
        masks, steps = self._masks, self.graph.steps
        if literal >> 1 >= self._settled:
            for signal in range(self._settled, self.graph.size):
                select, low, high = steps[signal]
                masks[2 * signal] = masks[low] ^ masks[select] & (masks[low] ^ masks[high])
            self._settled = self.graph.size
        return masks[literal]

    def _closes_a_loop(self, term: Term) -> bool:
        if term.kind != "name" or term.probe != -1:
            return term.span is None and any(map(self._closes_a_loop, term.operands))
        if term.text not in self._loops:
            if self._fed is None:
                self._fed = self.run.fed_by([*self._switches, *(n for some in self._outputs for _, n, _ in some)])
            signals = (e.signals[term.text] for e in self.evaluations if term.text in e.signals)
            slots = [self.run.literal_of(net) >> 1 for signal in signals for net in signal.nets]
            self._loops[term.text] = bool(self._fed[slots].any())
        return self._loops[term.text]

    def graft(self, words: Sequence[Word], start: int = 0) -> Graft:
        """That gives each site its word."""
        changes = [(node, 1) for node in self._switches] + [
            (node, word[bit])
            for word, designed, outputs in zip(words, self._designed, self._outputs)
            for bit, node, _ in outputs
            if word[bit] != designed[bit]
        ]
        return Graft(self.graph, [node for node, _ in changes], [literal for _, literal in changes], start)

    def words(self, edit: StatementEdit) -> list[Word]:
        return [evaluation.outputs(self.part, edit.root) for evaluation in self.evaluations]

    def promising(self, edits: Iterator[StatementEdit]) -> Iterator[Trial]:
        mask, run = self.rows_of, self.run
        switched = run.traced([*self._switches, *(node for some in self._outputs for _, node, _ in some)])
        for edit in edits:
            try:
                if self._closes_a_loop(edit.new):
                    continue
                words = self.words(edit)
            except Meaningless:
                continue
            changed, helpful = (1, switched) if self._switches else (0, 0)
            for word, designed, outputs in zip(words, self._designed, self._outputs) if not helpful else ():
                for bit, _, traced in outputs:
                    if word[bit] != designed[bit]:
                        rows = mask(word[bit]) ^ mask(designed[bit])
                        changed |= rows
                        helpful |= rows & traced
            if helpful:
                span = range(run.origin + lowest(helpful), run.origin + helpful.bit_length())
                yield Trial(edit, self.graft(words, 0 if run.origin else lowest(changed)), span)
