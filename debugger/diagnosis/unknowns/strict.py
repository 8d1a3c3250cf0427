"""The strict reading: an expected value must hold for every value of the unknowns.

An observation that some choice of the unknowns fails is *pinned* to that choice, so the usual search applies. A set of
gates must then correct it for every choice, with values that may depend on the choice. That is decided by expansion
(Janota and Marques-Silva, "Abstraction-based algorithm for 2QBF", SAT 2011), and a choice that a candidate cannot
meet becomes one more observation.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Collection, Mapping, Sequence

from debugger.diagnosis.tseitin import Encoder
from debugger.diagnosis.unknowns.unrolling import Moment, OpenUnrolling, doubtful_checks
from debugger.netlist.model import Netlist
from debugger.sat.formula import Formula
from debugger.sat.solver import Solver
from debugger.simulation.bit_parallel import lowest, positions
from debugger.simulation.evidence import Evidence
from debugger.simulation.waves import simulate_traces
from debugger.system import limits
from debugger.system.budget import Budget, Stopped
from debugger.vectors.excerpts import only_rows
from debugger.vectors.model import Column, Observations, concatenate

Choice = dict[Moment, bool]

_MOST_COUNTEREXAMPLES = 16  # in one answer


def _values(solver: Solver, literals: Mapping[Moment, int]) -> Choice:
    model = solver.model()
    return {moment: model[abs(literal) - 1] == literal for moment, literal in literals.items()}


def _pinned(netlist: Netlist, observations: Observations, choices: Mapping[int, Choice]) -> Observations:
    """An unknown that is no input gets an input column too."""
    columns, ports = {column.node: column for column in observations.inputs}, {n: p for p, n in netlist.inputs.items()}
    for observation, choice in choices.items():
        for (cycle, node), value in choice.items():
            name, _, ones, zeros = columns.get(node) or Column(ports.get(node, f"unknown {node}"), node, 0, 0)
            row = 1 << observations.rows_of(observation)[cycle]
            columns[node] = Column(name, node, ones | row * value, zeros | row * (not value))
    return dataclasses.replace(observations, inputs=list(columns.values()))


class StrictReading:
    def __init__(self, evidence: Evidence, budget: Budget) -> None:
        """`evidence` is the run with all its unknowns."""
        self.evidence, observations = evidence, evidence.observations
        rows = evidence.wrong_rows | evidence.doubtful_rows
        traces = observations.traces
        some = positions(rows) if traces is None else [t for t in range(len(traces)) if rows & evidence.mask_of(t)]
        choices = {observation: self._failing_choice(observation, budget) for observation in some}
        self._failing = {observation: choice for observation, choice in choices.items() if choice is not None}
        self.observations = _pinned(evidence.netlist, observations, self._failing)
        self.origins = list(range(len(observations)))  # by observation, counterexamples too: the user's number for it
        self._proved: set[tuple[int, ...]] = set()

    def _failing_choice(self, observation: int, budget: Budget) -> Choice | None:
        """One under which the observation fails as early as it can; empty if it needs none."""
        evidence, mask = self.evidence, self.evidence.mask_of(observation)
        wrong = evidence.wrong_rows & mask
        if doubtful := evidence.doubtful_rows & mask & ((1 << lowest(wrong)) - 1 if wrong else -1):
            encoder = Encoder(Formula(0))
            unrolling = OpenUnrolling(encoder, evidence, observation, budget, certain=evidence.waves)
            with Solver(encoder.formula, budget) as solver:
                for cycle in positions(doubtful >> unrolling.rows.start):
                    for miss in unrolling.misses(cycle, doubtful_checks(evidence, unrolling.rows[cycle])):
                        if solver.solve_partial([miss]):
                            return _values(solver, unrolling.unknowns())
                        solver.add([-miss])
        return {} if wrong else None

    def counterexamples(self, candidates: Sequence[tuple[int, ...]], budget: Budget) -> Observations | None:
        """Pinned observations that some of the candidates do not correct; None if all are proved."""
        whole, parts = self.evidence.observations, list[Observations]()
        if not self.evidence.unknowns:
            return None
        for gates in candidates:
            if gates in self._proved or len(parts) >= _MOST_COUNTEREXAMPLES:
                continue
            free = {node for gate in gates for node in self.evidence.netlist.outputs_of(gate)}
            for observation in self._failing:
                if (choice := self._unmet_choice(observation, free, budget)) is not None:
                    part = _pinned(self.evidence.netlist, only_rows(whole, [whole.rows_of(observation)]), {0: choice})
                    parts.append(dataclasses.replace(part, warnings=[], sources=[]))
                    self.origins.append(observation)
                    break
            else:
                self._proved.add(gates)
        return concatenate(parts) if parts else None

    def _unmet_choice(self, observation: int, free: Collection[int], budget: Budget) -> Choice | None:
        """One solver proposes a choice that no values so far meet, and the other seeks values for the free nodes."""
        evidence, rows = self.evidence, self.evidence.observations.rows_of(observation)
        has_state = evidence.observations.has_state
        certain = simulate_traces(evidence.netlist, evidence.observations, [rows], budget, free) if has_state else None
        meeting = OpenUnrolling(Encoder(Formula(0)), evidence, observation, budget, certain=certain, free=free)
        for cycle in range(len(rows)):
            meeting.require(cycle)
        if not (unknowns := meeting.unknowns()):
            return None
        frames = enumerate(meeting.frames)
        outputs = {Moment(cycle, node): frame[node] for cycle, frame in frames for node in free if node in frame}
        encoder, written = Encoder(Formula(0)), 0
        shared = {moment: encoder.formula.new_variable() for moment in unknowns}
        with Solver(meeting.encoder.formula, budget) as meeter, Solver(encoder.formula, budget) as proposer:
            while proposer.solve_partial():
                choice = _values(proposer, shared)
                if not meeter.solve_partial(unknowns[at] if value else -unknowns[at] for at, value in choice.items()):
                    return choice
                copy = OpenUnrolling(encoder, evidence, observation, budget, certain=certain)
                copy.preset(shared | {at: encoder.constant(value) for at, value in _values(meeter, outputs).items()})
                misses = [-encoder.true]
                for cycle, row in enumerate(rows):
                    checks = evidence.checks.items()
                    misses += copy.misses(cycle, [node for node, (ones, zeros) in checks if (ones | zeros) >> row & 1])
                encoder.formula.clauses.append(list(dict.fromkeys(misses)))
                if (written := written + copy.size) > limits.UNROLLED_NODES:
                    raise Stopped("memory")
        return None
