"""Turning a statement's edits into grafts, and dropping those that change nothing on the way to the failure.

An edit is first evaluated on the failing run's own values. Unless it differs in a row and bit on a path trace, it is
very unlikely to help. This only saves simulating it: what is left is confirmed or not by its own run.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np

from debugger.edits.priors import BECOMES_CONSTANT
from debugger.edits.statements.context import is_idle, names_in, subterms
from debugger.edits.statements.evaluation import AS_DESIGNED, Evaluation, Meaningless
from debugger.edits.statements.model import StatementEdit
from debugger.edits.statements.mutations import Mutations
from debugger.fitting import effort
from debugger.fitting.fit import Fit
from debugger.fitting.statements.logic import DesignLogic, Values
from debugger.fitting.symptoms import Symptom
from debugger.netlist.model import Netlist
from debugger.netlist.statements import Part, Term
from debugger.netlist.words import Word, WordGraph
from debugger.simulation.baseline import Baseline
from debugger.simulation.bit_parallel import lowest
from debugger.simulation.chunks import CHUNK, as_mask
from debugger.simulation.circuit import circuit_of
from debugger.simulation.good_values import good_values
from debugger.simulation.grafting import Graft
from debugger.simulation.hypotheses import Array
from debugger.simulation.routines import Routines
from debugger.simulation.signatures import PathTraces
from debugger.system.budget import Budget

_TRACE_STEP = 2_048


class Trial(NamedTuple):
    fit: Fit  # that it will be, if its lane passes
    graft: Graft
    helpful: range = range(0)  # from the first to the last row in which it changes something on a path trace


class FailingRun(DesignLogic):
    """The rows up to a symptom. Bit 0 of a mask is the row `origin`."""

    def __init__(
        self, netlist: Netlist, baseline: Baseline, symptom: Symptom, budget: Budget, traces_paths: bool = True
    ) -> None:
        """Unless it `traces_paths`, everything counts as lying on one."""
        super().__init__(netlist, baseline.program)
        self.baseline, self.symptom, self.budget = baseline, symptom, budget
        last = symptom.row // CHUNK
        chunks = range(max(0, last - effort.SCREEN_WORDS // self.program.slots), last + 1)
        self.origin, good = chunks.start * CHUNK, good_values(baseline)
        self.rows = (1 << symptom.row + 1 - self.origin) - 1
        self._values, self._traced = np.zeros((2, len(chunks), self.program.slots), np.int64)
        for place, chunk in enumerate(chunks):
            budget.check()
            self._values[place] = good.chunk(chunk)[::2]
        self._masks: dict[int, int] = {}
        if not traces_paths:
            self._traced[:] = -1
            return
        paths, first = PathTraces(baseline, symptom.row, symptom.nodes, budget), max(self.origin, symptom.trace.start)
        while paths.first_row > first:
            found = paths.extend(max(first, (paths.first_row - _TRACE_STEP) // CHUNK * CHUNK))
            self._traced[paths.first_row // CHUNK - chunks.start :][: len(found)] |= found

    def mask(self, slot: int) -> int:
        if slot not in self._masks:
            self._masks[slot] = as_mask(self._values[:, slot]) & self.rows
        return self._masks[slot]

    def traced(self, nodes: Sequence[int]) -> int:
        """The rows in which one of the nodes is on a path trace."""
        slots = [self.program.literals[node] >> 1 for node in nodes]
        return as_mask(np.bitwise_or.reduce(self._traced[:, slots], axis=1)) & self.rows

    def fed_by(self, nodes: Sequence[int]) -> Array:
        """By slot, whether one of the nodes feeds it within a row."""
        circuit, marks = circuit_of(self.program), np.zeros(self.program.slots, bool)
        slots = circuit.literals[list(nodes)] >> 1
        marks[slots] = True
        Routines(self.budget).mark_fanout(circuit.steps, self.program.first_step, int(slots.min()), marks)
        return marks

    def is_clock(self, net: int) -> bool:
        """Read as data, a clock races with its own edge in a simulator."""
        return self._source(self.netlist.net_nodes[net]) in self._clocks

    @cached_property
    def _clocks(self) -> set[int]:
        pins = {register.clock for register in self.netlist.registers if not register.is_latch}
        return {self._source(node) for node in pins if node is not None}

    def _source(self, node: int) -> int:
        while len(self.netlist.fanins[node]) == 1:
            node = self.netlist.fanins[node][0]
        return node


class PartScreen:
    """The edits of one part, in all of its sites."""

    def __init__(self, run: FailingRun, gate: int, part: Part) -> None:
        self.run, self.gate, self.part, self.graph = run, gate, part, WordGraph(run.program.slots)
        statement = run.design.by_gate[gate]
        context = run.context(statement.module)
        self.values = Values(self.graph, run.mask, run.rows)
        self.evaluations = [context.evaluation(self.graph, site) for site in part.sites]
        # By site: each output in use, as its place, its node and the rows in which it is traced.
        self._outputs = [[(bit, node, run.traced([node])) for bit, node in some] for some in run.outputs_of(part)]
        self._switches = run.switches_of(statement)
        self.nodes = [*self._switches, *(node for some in self._outputs for _, node, _ in some)]
        self._readable: dict[str, bool] = {}
        root = self._understood(part.term)
        self._designed = [e.outputs(part, root) if root else e.word(e.site.inputs) for e in self.evaluations]
        self.mutations = Mutations(gate, statement, part, root, context, self.evaluations[0])

    def _understood(self, term: Term | None) -> Term | None:
        """The term, if our reading of it gives the netlist's values. Otherwise it is edited only as a whole."""
        if term is None:
            return None
        with suppress(Meaningless, IndexError):  # a parameter's sites have no probes
            if all(
                self._agrees(evaluation, outputs, term) for evaluation, outputs in zip(self.evaluations, self._outputs)
            ):
                return term
        if self.part.role == "match" or term.is_implied:
            return None
        return Term("opaque", "?" if term.operands else "", (), term.span, AS_DESIGNED)

    def _agrees(self, evaluation: Evaluation, outputs: list[tuple[int, int, int]], term: Term) -> bool:
        ours, theirs = evaluation.outputs(self.part, term), evaluation.word(evaluation.site.inputs)
        return all(self.values[ours[bit]] == self.values[theirs[bit]] for bit, _, _ in outputs)

    @cached_property
    def _fed(self) -> Array:
        return self.run.fed_by(self.nodes)

    @cached_property
    def _assigned_later(self) -> set[str]:
        return self.mutations.context.assigned_later(self.mutations.statement)

    def may_read(self, term: Term) -> bool:
        """No name that is new here may close a loop, be a clock, or get its value only later in the block."""
        if term.kind != "name" or term.probe != -1:
            return term.span is not None or all(map(self.may_read, term.operands))
        if term.text not in self._readable:
            signals = [e.signals[term.text] for e in self.evaluations if term.text in e.signals]
            slots = [self.run.literal_of(net) >> 1 for signal in signals for net in signal.nets]
            is_clock = any(len(signal.nets) == 1 and self.run.is_clock(signal.nets[0]) for signal in signals)
            self._readable[term.text] = not (is_clock or term.text in self._assigned_later or self._fed[slots].any())
        return self._readable[term.text]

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

    def _is_constant_in_disguise(self, edit: StatementEdit, words: Sequence[Word]) -> bool:
        if any(bit > 1 for word in words for bit in word):
            return False
        return any(name in self.evaluations[0].signals for name in names_in(edit.root))

    def promising(self, edits: Iterable[StatementEdit]) -> Iterator[Trial]:
        values, run = self.values, self.run
        switched = run.traced(self.nodes) if self._switches else 0
        for edit in edits:
            run.budget.check()
            try:
                if not self.may_read(edit.new) or not self.mutations.keeps_type(edit.root):
                    continue
                words = self.words(edit)
            except Meaningless:
                continue
            changed, helpful, behaviour = 1 if self._switches else 0, switched, self.gate
            for word, designed, outputs in zip(words, self._designed, self._outputs):
                for bit, node, traced in outputs:
                    if word[bit] != designed[bit] and (rows := values[word[bit]] ^ values[designed[bit]]):
                        changed |= rows
                        helpful |= rows & traced
                        behaviour = hash((behaviour, node, rows))
            if helpful and not any(map(is_idle, subterms(edit.root))):
                span = range(run.origin + lowest(helpful), run.origin + helpful.bit_length())
                graft = self.graft(words, 0 if run.origin else lowest(changed))
                weight = edit.weight * (BECOMES_CONSTANT if self._is_constant_in_disguise(edit, words) else 1)
                yield Trial(Fit((edit,), weight, behaviour=behaviour), graft, span)
