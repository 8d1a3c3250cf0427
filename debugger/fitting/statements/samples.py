"""What a part of a statement must give, read from runs that were steered past a failure.

In such a run, a bit *matters* in a row if flipping it there makes a check fail. The rows in which some bit matters are
the samples. Any term can be evaluated on them, so an expression can be sought without simulating the design again.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from debugger.edits.statements.evaluation import Evaluation
from debugger.fitting import effort
from debugger.fitting.statements.logic import DesignLogic, Values
from debugger.fitting.statements.steering import Course
from debugger.netlist.statements import Part, Statement, Term
from debugger.netlist.words import WordGraph
from debugger.simulation.chunks import CHUNK
from debugger.simulation.fault_simulation import FaultSimulator
from debugger.simulation.good_values import good_values
from debugger.simulation.hypotheses import FOREVER, Array, Hypotheses


class _Stretch(NamedTuple):
    """The samples of one site in one run, from the place `first` on."""

    first: int
    evaluation: Evaluation
    values: Values


def _as_mask(bits: Array) -> int:
    return int.from_bytes(np.packbits(bits.astype(bool), bitorder="little").tobytes(), "little")


class PartSamples:
    """Each list has a mask over the samples for each bit, the least significant first."""

    def __init__(self, statement: Statement, part: Part, width: int) -> None:
        self._statement, self._part = statement, part
        self.count = 0
        self.wanted, self.cared = [0] * width, [0] * width
        self._stretches: list[_Stretch] = []
        self._rows: list[list[int]] = [[] for _ in part.sites]  # that are sampled already

    def bits(self, term: Term) -> list[int]:
        """Of the term alone. Raises `Meaningless`."""
        return self._joined([stretch.evaluation.alone(term) for stretch in self._stretches])

    def outputs(self, root: Term) -> list[int]:
        """Of the part, if this were its expression. Raises `Meaningless`."""
        return self._joined([stretch.evaluation.outputs(self._part, root) for stretch in self._stretches])

    def _joined(self, words: list[list[int]]) -> list[int]:
        masks = [0] * max(map(len, words))
        for stretch, word in zip(self._stretches, words):
            for bit, literal in enumerate(word):
                masks[bit] |= stretch.values[literal] << stretch.first
        return masks

    def learn(self, course: Course, logic: DesignLogic, failure: int) -> None:
        """Add the rows around a failure that the course has got past. `logic` is that of its program."""
        sites = logic.outputs_of(self._part)
        nodes = np.array([node for outputs in sites for _, node in outputs])
        reach = max(8, min(effort.SAMPLES, effort.CARE_LANES // len(nodes) // 2))
        stop = min(course.right_until, failure + reach)
        rows = np.union1d(np.arange(max(0, failure - reach), stop), [row for row, _ in course.chosen if row < stop])
        flips = Hypotheses.flips(np.repeat(nodes, len(rows)), np.tile(rows, len(nodes)))
        wrong = FaultSimulator(course.baseline, course.checks, course.budget, stop).run(flips, stop).wrong
        matters = dict(zip(nodes.tolist(), (wrong != FOREVER).reshape(len(nodes), len(rows))))
        for site, outputs, known in zip(self._part.sites, sites, self._rows):
            chosen = np.flatnonzero(np.any([matters[node] for _, node in outputs], axis=0) & ~np.isin(rows, known))
            known += rows[chosen].tolist()
            if len(chosen):
                graph = WordGraph(logic.program.slots)
                values = _values_in(course, rows[chosen], graph)
                for bit, node in outputs:
                    self.wanted[bit] |= values[logic.program.literals[node]] << self.count
                    self.cared[bit] |= _as_mask(matters[node][chosen]) << self.count
                evaluation = logic.context(self._statement.module).evaluation(graph, site)
                self._stretches.append(_Stretch(self.count, evaluation, values))
                self.count += len(chosen)


def _values_in(course: Course, rows: Array, graph: WordGraph) -> Values:
    good = good_values(course.baseline)
    chunks, places = np.unique(rows // CHUNK, return_inverse=True)
    words, shifts = np.stack([good.chunk(chunk)[::2] for chunk in chunks.tolist()]), rows % CHUNK
    return Values(graph, lambda slot: _as_mask(words[places, slot] >> shifts & 1), (1 << len(rows)) - 1)
