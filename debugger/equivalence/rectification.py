"""Whether for every input some values of the free nodes give the golden outputs.

This is a for-all/exists question, answered by counterexample-guided refinement. A *strategy* gives the free nodes
values as functions of the inputs. We look for an input on which all strategies so far fail. If the free nodes can be
set right there, the way to do so is the next strategy; if not, the input is a counterexample.

A strategy names the free nodes to invert, so there are finitely many. Others are guesses at the repair: where one is
right, sweeping merges what follows it with the golden design, which makes hard cases such as multipliers easy.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import chain, islice
from typing import NamedTuple

from debugger.equivalence.miter import Change, Miter
from debugger.equivalence.sat_queries import GraphSolver
from debugger.equivalence.sat_sweeping import Sweeper
from debugger.equivalence.strashing import FALSE, TRUE
from debugger.netlist.model import AND, NAND, NO_GATE, NOR, OR, XNOR, XOR
from debugger.system.budget import Budget, Stopped
from debugger.vectors.binding import some_of

_MOST_STRATEGIES = 1_024
_MOST_GUESSES = 4
_EFFORT_STEP = 4
_WORTH_ABC = 3_000  # nodes


class Part(NamedTuple):
    """Free nodes, all that they feed, and the positions of the outputs that they answer for."""

    free: Sequence[int]
    cone: Sequence[int]
    outputs: Sequence[int]


class Corrector:
    def __init__(self, miter: Miter, budget: Budget, may_call_abc: bool) -> None:
        self._miter, self._graph, self._may_call_abc = miter, miter.graph, may_call_abc
        self._sweeper = Sweeper(miter.graph, budget)

    def counterexample(self, part: Part, budget: Budget) -> list[bool] | None:
        """Input values on which the part's outputs cannot be set right, or None if there are none."""
        self._sweeper.budget = budget
        goal = self._wrong(part, {})
        if not part.free and self._is_proved_by_abc(goal):
            return None
        if goal != FALSE:
            for guess in self._guesses(part):
                if self._is_proved_by_abc(guess) or self._sweeper.satisfy(guess, 1) is False:
                    return None
                if len(part.free) > 1:
                    goal = self._graph.both(goal, guess)
        effort = 1
        with GraphSolver(self._graph, budget) as solver:
            flips = {node: self._graph.variable() for node in part.free}
            for _ in range(_MOST_STRATEGIES):
                while (answer := self._sweeper.satisfy(goal, effort)) is None:
                    effort *= _EFFORT_STEP
                    if any(self._sweeper.satisfy(guess, effort) is False for guess in self._guesses(part)):
                        return None
                if not answer:
                    return None
                vector = [self._sweeper.found.get(literal, False) for literal in self._miter.inputs]
                inverted = self._fewest_inversions(part, flips, vector, solver) if flips else None
                if inverted is None:
                    return vector
                goal = self._graph.both(goal, self._wrong(part, dict.fromkeys(inverted, TRUE)))
        raise self._too_many_choices(part)

    def _is_proved_by_abc(self, goal: int) -> bool:
        """Whether the goal is never 1. The sweeper does as well on what is small, or mostly swept already."""
        if not self._may_call_abc or self._sweeper.unswept(goal) < _WORTH_ABC:
            return False
        from debugger.equivalence.abc import is_never_one

        return is_never_one(self._graph, goal, self._sweeper.budget)

    def _wrong(self, part: Part, flips: Mapping[int, int], values: Mapping[int, int] | None = None) -> int:
        """Whether an output is wrong if nodes are inverted where their flip is 1, or are set to given values.

        A free node that is itself an output has no choice: it takes the golden value wherever that is known.
        """
        graph, miter = self._graph, self._miter
        changes: dict[int, Change] = {node: partial(graph.differ, flip) for node, flip in flips.items()}
        for node, value in (values or {}).items():
            changes[node] = partial(graph.choose, FALSE, value)
        free = set(part.free)
        for output in part.outputs:
            if (node := miter.pair.outputs[output].design) in free:
                changes[node] = partial(self._overruled, changes.get(node), *miter.wanted[output])
        return miter.wrong(part.outputs, part.cone, changes)

    def _overruled(self, change: Change | None, one: int, zero: int, literal: int) -> int:
        if one ^ zero == 1:
            return one
        return self._graph.either(one, self._graph.both(zero ^ 1, change(literal) if change else literal))

    def _fewest_inversions(
        self, part: Part, flips: dict[int, int], vector: list[bool], solver: GraphSolver
    ) -> list[int] | None:
        """A minimal set of free nodes whose inversion sets the outputs right on this input, if there is any."""
        fixed = [
            self._wrong(part, flips) ^ 1,
            *(literal ^ (not bit) for literal, bit in zip(self._miter.inputs, vector)),
        ]
        if not solver.attempt(fixed):
            return None
        values, inverted = solver.assignment(), []
        for node, flip in flips.items():
            if values.get(flip) and solver.attempt([*fixed, flip ^ 1]):
                values = solver.assignment()
            if values.get(flip):
                inverted.append(node)
            else:
                fixed.append(flip ^ 1)
        return inverted

    def _guesses(self, part: Part) -> Iterator[int]:
        """For each guess at the repair, whether an output is still wrong."""
        design, golden = self._miter.pair.design, self._miter.pair.golden
        namesakes = {node: golden.node(design.net_names.get(node, "")) for node in part.free}
        values = {node: self._miter.golden[twin][0] for node, twin in namesakes.items() if twin in self._miter.golden}
        if values and not self._sweeper.signature(wrong := self._wrong(part, {}, values)):
            yield wrong
        if len(part.free) == 1:
            for literal in islice(self._stand_ins(part), _MOST_GUESSES):
                yield self._wrong(part, {}, {part.free[0]: literal})

    def _stand_ins(self, part: Part) -> Iterator[int]:
        """Literals that, in place of the one free node, set the outputs right on all random lanes."""
        (node,), miter, signature = part.free, self._miter, self._sweeper.signature
        needs_one, needs_zero = (signature(self._wrong(part, {}, {node: level})) for level in (FALSE, TRUE))
        if needs_one & needs_zero or needs_one | needs_zero == 0:
            return
        gate = miter.pair.design.owners[node]
        inputs = [miter.design[source] for source in miter.pair.design.inputs_of(gate)] if gate != NO_GATE else []
        kinds = [self._graph.operation(op, inputs) for op in (AND, NAND, OR, NOR, XOR, XNOR) if inputs]
        seen = set()
        for literal in chain(kinds, chain.from_iterable(miter.golden.values())):
            if signature(literal) & (needs_one | needs_zero) == needs_one and literal not in seen:
                seen.add(literal)
                yield literal

    def _too_many_choices(self, part: Part) -> Stopped:
        design = self._miter.pair.design
        nets = some_of([design.net_names[node] for node in part.free if node in design.net_names])
        remedy = "Give a model for each black box, or compare through vectors with --vectors"
        return Stopped("undecided", f"too many free values work together ({nets}). {remedy}")
