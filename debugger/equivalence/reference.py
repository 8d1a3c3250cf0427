"""The comparison of a design with its golden version: simulation first, and proofs where it finds nothing."""

from __future__ import annotations

import random
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

from debugger.equivalence.matching import pair_up
from debugger.equivalence.miter import Miter, unknown_nodes
from debugger.equivalence.random_simulation import (
    MOST_EXPANDED,
    Sample,
    counting_lanes,
    nearby_lanes,
    observe,
    random_lanes,
)
from debugger.equivalence.rectification import Corrector, Part
from debugger.netlist.cones import Cones
from debugger.netlist.model import Netlist
from debugger.simulation.bit_parallel import lowest, positions
from debugger.system.budget import Budget
from debugger.vectors.model import Observations

_MOST_LANES = 1 << 16
_SAMPLE_BITS = 1 << 27  # lanes times nodes
_NEARBY_LANES = 256
_ROWS = 1_000
_MOST_COUNTEREXAMPLES = 32  # in one answer
_PROOFS_COMPARED = 64


class _Group(NamedTuple):
    """Free nodes, and a bit for each output that they answer for."""

    free: frozenset[int]
    outputs: int


class _Refutation(NamedTuple):
    sample: Sample
    lane: int


class Reference:
    """Two designs without state whose ports match by name. Raises `InputError` if they do not.

    The design's unknowns take whatever value helps. A golden output is not checked where three-valued simulation
    leaves it unknown.

    `verify` draws a certificate's vectors again, so which ones are drawn must not change. Calling ABC would change
    what the sweeper learns, and is only for views that release 0.1 did not have.
    """

    def __init__(self, design: Netlist, golden: Netlist, budget: Budget, may_call_abc: bool = False) -> None:
        self.differs = False  # set by `observations`
        self.confirmed: set[tuple[int, ...]] = set()  # the candidates that are proved to correct on every input
        self._may_call_abc = may_call_abc
        self._pair = pair_up(design, golden)
        self._budget = budget
        self._random = random.Random(0)
        self._cones = Cones(design)
        self._all_outputs = (1 << len(self._pair.outputs)) - 1
        self._output_bits: dict[int, int] = {}  # by node
        for position, port in enumerate(self._pair.outputs):
            self._output_bits[port.design] = self._output_bits.get(port.design, 0) | 1 << position
        self._unknowns = unknown_nodes(design, set(design.inputs.values()))
        lanes = min(_MOST_LANES, max(256, _SAMPLE_BITS // (len(design.ops) + len(golden.ops))))
        inputs = len(self._pair.inputs)
        self._is_exhaustive = inputs < lanes.bit_length()
        if self._is_exhaustive:
            lanes, words = 1 << inputs, counting_lanes(inputs)
        else:
            words = [random_lanes(self._random, lanes) for _ in range(inputs)]
        self._samples = [Sample(self._pair, words, lanes, budget)]  # then one around each input that SAT found
        self._right_outputs = 0  # proved right as the design stands
        self._proved: set[_Group] = set()
        self._proofs: dict[int, list[frozenset[int]]] = {}  # by outputs: free nodes that needed a proof of their own

    def observations(self) -> Observations:
        """A mix of failing and passing vectors. None fails only if the designs are proved equivalent."""
        outputs = range(len(self._pair.outputs))
        wide = self._samples[0]
        picks = []
        if not wide.failing(outputs) and (refutation := self._refute_design()):
            near = refutation.sample
            picks.append((near, sorted({refutation.lane, *positions(near.failing(outputs))[:_MOST_COUNTEREXAMPLES]})))
        failing = wide.failing(outputs)
        self.differs = bool(failing or picks)
        firsts = [lowest(lanes) for output in outputs if (lanes := wide.failing([output]))]
        chosen = list(dict.fromkeys([*firsts, *self._some(failing, _ROWS // 2)]))[: _ROWS // 2]
        chosen += self._some(wide.full ^ failing, _ROWS - len(chosen))
        observations = observe(self._pair, [*picks, (wide, sorted(chosen))], self._budget)
        observations.warnings = [f"golden design: {warning}" for warning in self._pair.golden.warnings]
        if unchecked := sum(
            column.ones | column.zeros != (1 << observations.rows) - 1 for column in observations.expected
        ):
            note = f"{unchecked:,} of its outputs are unknown for some inputs, and are not checked there"
            observations.warnings.append(f"golden design: {note}")
        return observations

    def counterexamples(self, candidates: Iterable[Sequence[int]], budget: Budget | None = None) -> Observations | None:
        """Vectors that some candidate cannot correct, or None if each is proved to correct the design on every input.

        A `budget` replaces the earlier one.
        """
        self._budget = budget or self._budget
        design = self._pair.design
        frees = {tuple(gates): sorted(n for gate in gates for n in design.outputs_of(gate)) for gates in candidates}
        reach = self._reach({node for free in frees.values() for node in free})
        found: dict[Sample, set[int]] = {}
        refuted: set[_Group] = set()
        # A proof also serves the gates that follow, so begin near the inputs.
        for gates, free in sorted(frees.items(), key=lambda item: sum(item[1])):
            self._budget.check()
            groups = self._groups([_Group(frozenset([node]), reach[node]) for node in free])
            if refuted.isdisjoint(groups):
                for group in groups:
                    if refutation := self._refute(group, found):
                        found.setdefault(refutation.sample, set()).add(refutation.lane)
                        refuted.add(group)
                        break
            if refuted.isdisjoint(groups):
                self.confirmed.add(gates)
            if len(refuted) >= _MOST_COUNTEREXAMPLES:
                break
        picks = [(sample, sorted(lanes)) for sample, lanes in found.items()]
        return observe(self._pair, picks, self._budget) if picks else None

    def is_equivalent(self) -> bool:
        return not self._samples[0].failing(range(len(self._pair.outputs))) and self._refute_design() is None

    def _refute_design(self) -> _Refutation | None:
        return next(filter(None, (self._refute(group, {}) for group in self._groups([]))), None)

    def _some(self, lanes: int, count: int) -> list[int]:
        every = positions(lanes)
        return every if len(every) <= count else self._random.sample(every, count)

    def _reach(self, nodes: set[int]) -> dict[int, int]:
        """For each node, a bit for each output that it feeds."""
        fanins = self._pair.design.fanins
        reach = {node: self._output_bits.get(node, 0) for node in self._cones.fanout(nodes)}
        for node in reversed(reach):
            for source in fanins[node]:
                if source in reach:
                    reach[source] |= reach[node]
        return {node: reach[node] for node in nodes}

    @cached_property
    def _unknown_groups(self) -> list[_Group]:
        reach = self._reach(set(self._unknowns))
        return _joined([], [_Group(frozenset([node]), reach[node]) for node in self._unknowns])

    def _groups(self, members: list[_Group]) -> list[_Group]:
        """Questions that share no output, and so can be asked apart. One without free nodes has the other outputs."""
        groups = _joined(self._unknown_groups, members)
        rest = self._all_outputs & ~self._right_outputs & ~sum(group.outputs for group in groups)
        return [_Group(frozenset(), rest), *groups] if rest else groups

    def _refute(self, group: _Group, preferred: dict[Sample, set[int]]) -> _Refutation | None:
        """An input on which the group cannot set its outputs right, one of `preferred` if possible."""
        if group in self._proved:
            return None
        proofs = self._proofs.setdefault(group.outputs, [])
        if not any(self._separates(group.free, earlier) for earlier in proofs[-_PROOFS_COMPARED:]):
            part = Part(sorted(group.free), self._cones.fanout(group.free), positions(group.outputs))
            if refutation := self._search(part, preferred):
                return refutation
            proofs.append(group.free)
        self._proved.add(group)
        if not group.free:
            self._right_outputs |= group.outputs
        return None

    def _search(self, part: Part, preferred: dict[Sample, set[int]]) -> _Refutation | None:
        for sample in (self._samples[0], *self._samples[1:][-4:]):
            self._budget.check()
            if lanes := sample.hopeless(*part):
                known = (lane for lane in sorted(preferred.get(sample, ())) if lanes >> lane & 1)
                return _Refutation(sample, next(known, lowest(lanes)))
        if self._is_exhaustive and len(part.free) <= MOST_EXPANDED:
            return None  # every input was tried with every choice, that of the unknowns too
        vector = self._corrector.counterexample(part, self._budget)
        if vector is None:
            return None
        near = Sample(self._pair, nearby_lanes(self._random, vector, _NEARBY_LANES), _NEARBY_LANES, self._budget)
        self._samples[1:] = [*self._samples[1:][-3:], near]
        return _Refutation(near, 0)

    def _separates(self, cut: frozenset[int], nodes: frozenset[int]) -> bool:
        """Whether every path from `nodes` to an output passes `cut`, which can then do whatever they can."""
        fanouts = self._pair.design.fanouts
        pending = list(nodes - cut)
        seen = set(cut | nodes)
        while pending:
            node = pending.pop()
            if node in self._output_bits:
                return False
            fresh = set(fanouts[node]) - seen
            seen |= fresh
            pending += fresh
        return True

    @cached_property
    def _corrector(self) -> Corrector:
        return Corrector(Miter(self._pair, self._budget), self._budget, self._may_call_abc)


def _joined(apart: list[_Group], members: list[_Group]) -> list[_Group]:
    """Add members to groups that share no output, joining those that then do."""
    groups = apart
    for free, outputs in (member for member in members if member.outputs):
        touched = [group for group in groups if group.outputs & outputs]
        groups = [group for group in groups if not group.outputs & outputs]
        joined = free.union(*(group.free for group in touched))
        groups.append(_Group(joined, outputs | sum(group.outputs for group in touched)))
    return groups


def equivalent(a: Netlist, b: Netlist, budget: Budget) -> bool:
    """Whether the design `a` gives the outputs of the golden design `b` on every input."""
    return Reference(a, b, budget).is_equivalent()
