"""Deciding whether a literal can be 1, by merging equivalent nodes from the inputs onwards (SAT sweeping).

Nodes that random simulation cannot tell apart go to the solver with a small limit on conflicts. A proof merges them,
after which the nodes that they feed often fall together by structural hashing alone. A counterexample becomes more
lanes of simulation. A pair that is too hard is left, and tried again only if the caller raises the effort.
"""

from __future__ import annotations

import random

from debugger.equivalence.random_simulation import random_lanes
from debugger.equivalence.sat_queries import GraphSolver
from debugger.equivalence.strashing import FALSE, Graph
from debugger.system.budget import Budget

_LANES = 2048
_NEIGHBOURS = 16  # lanes for each counterexample: itself, and copies with a few inputs flipped
_MOST_NEIGHBOURS = 8192
_PAIR_CONFLICTS = 300  # at effort 1
_GOAL_CONFLICTS = 1_000
_SOLVER_CALLS = 300  # past both of these, a fresh solver is quicker
_SOLVER_NODES = 2_000


class Sweeper:
    def __init__(self, graph: Graph, budget: Budget) -> None:
        self.graph, self.budget = graph, budget
        self.full = (1 << _LANES) - 1
        self.found: dict[int, bool] = {}  # the variables' values with which the last goal was met
        self._random = random.Random(0)
        self._solver = GraphSolver(graph, budget)
        self._signatures = {0: 0}  # by node: its values on random lanes
        self._later = {0: 0}  # by node: its values on the lanes of counterexamples,
        self._later_full = 0
        self._current = {0}  # of which only these nodes have all
        self._variables: list[int] = []
        self._merged: dict[int, int] = {}  # node -> a literal proved equal to it
        self._effort = 0
        self._reduced: dict[int, int] = {}  # node -> its literal after merging, at this effort
        self._classes: dict[int, list[int]] = {}  # signature -> reduced literals that are 0 in the first lane

    def satisfy(self, goal: int, effort: int) -> bool | None:
        """Whether `goal` can be 1, or None if this effort does not tell. The answer is exact."""
        if effort > self._effort:
            self._effort, self._reduced, self._classes = effort, {0: FALSE}, {0: [FALSE]}
        if lanes := self.signature(goal):
            lane = lanes.bit_length() - 1
            self.found = {2 * node: bool(self._signatures[node] >> lane & 1) for node in self._variables}
            return True
        goal = self.reduce(goal)
        if goal == FALSE:
            return False
        with GraphSolver(self.graph, self.budget) as solver:
            answer = solver.attempt([goal], _GOAL_CONFLICTS * effort)
            if answer:
                self.found = solver.assignment()
        return answer

    def unswept(self, goal: int) -> int:
        """How many nodes `satisfy` would have to look at for the first time."""
        return len(self.graph.cone([goal], self._reduced))

    def signature(self, literal: int) -> int:
        """The literal's values on the random lanes."""
        if literal >> 1 not in self._signatures:
            nodes = self.graph.cone([literal], self._signatures)
            for node in nodes:
                if not self.graph.fanins[node]:
                    self._variables.append(node)
                    self._signatures[node] = random_lanes(self._random, _LANES)
                    self._later[node] = 0
            self._simulate(nodes, self._signatures, self.full)
        return self._signatures[literal >> 1] ^ (self.full if literal & 1 else 0)

    def reduce(self, literal: int) -> int:
        """An equal literal in whose cone no two nodes are equivalent, as far as the effort shows."""
        graph, reduced, merged = self.graph, self._reduced, self._merged
        for count, node in enumerate(graph.cone([literal], reduced)):
            if not count % 1024:
                self.budget.check()
            if node in merged and merged[node] >> 1 in reduced:
                reduced[node] = reduced[merged[node] >> 1] ^ (merged[node] & 1)
                continue
            rebuilt = 2 * node
            if graph.fanins[node]:
                a, b = graph.fanins[node]
                combine = graph.both if a < b else graph.differ
                rebuilt = combine(reduced[a >> 1] ^ (a & 1), reduced[b >> 1] ^ (b & 1))
            if rebuilt >> 1 not in reduced:
                reduced[rebuilt >> 1] = self._representative(rebuilt & ~1)
            reduced[node] = reduced[rebuilt >> 1] ^ (rebuilt & 1)
            if reduced[node] >> 1 != node:
                merged[node] = reduced[node]
        return reduced[literal >> 1] ^ (literal & 1)

    def _representative(self, literal: int) -> int:
        """A reduced literal that is proved equal to this one, or else itself."""
        sign = self.signature(literal) & 1
        literal ^= sign
        members = self._classes.setdefault(self.signature(literal), [])
        for member in members:
            if self._differ_later(literal, member):
                continue
            differ = self._can_differ(literal, member)
            if differ is False:
                return member ^ sign
            if differ is None:
                break
        members.append(literal)
        return literal ^ sign

    def _differ_later(self, a: int, b: int) -> bool:
        """Whether a counterexample tells them apart. Simulation catches up only where it is needed."""
        later, current = self._later, self._current
        if a >> 1 not in current or b >> 1 not in current:
            nodes = self.graph.cone([a, b], current)
            self._simulate(nodes, later, self._later_full)
            current.update(nodes)
        return later[a >> 1] ^ later[b >> 1] != (self._later_full if (a ^ b) & 1 else 0)

    def _can_differ(self, a: int, b: int) -> bool | None:
        if self._solver.calls > _SOLVER_CALLS and self._solver.formula.variables > _SOLVER_NODES:
            self._solver.close()
            self._solver = GraphSolver(self.graph, self.budget)
        self._solver.budget = self.budget
        for literals in ((a, b ^ 1), (a ^ 1, b)):
            answer = self._solver.attempt(literals, _PAIR_CONFLICTS * self._effort)
            if answer:
                self._add_lanes(self._solver.assignment())
            if answer is not False:
                return answer
        return False

    def _add_lanes(self, assignment: dict[int, bool]) -> None:
        lanes = _NEIGHBOURS if self._later_full.bit_length() < _MOST_NEIGHBOURS else 1
        full, later, bits = (1 << lanes) - 1, self._later, self._random.getrandbits
        for node in self._variables:
            value = assignment.get(2 * node)
            word = bits(lanes) if value is None else full if value else 0
            later[node] = later[node] << lanes | word
        known = list(assignment)
        for lane in range(1, lanes if known else 0):
            later[self._random.choice(known) >> 1] ^= 1 << lane
        self._later_full = self._later_full << lanes | full
        self._current = {0}

    def _simulate(self, nodes: list[int], values: dict[int, int], full: int) -> None:
        fanins = self.graph.fanins
        for node in nodes:
            if fanin := fanins[node]:
                a, b = fanin
                left = values[a >> 1] ^ full if a & 1 else values[a >> 1]
                right = values[b >> 1] ^ full if b & 1 else values[b >> 1]
                values[node] = left & right if a < b else left ^ right
