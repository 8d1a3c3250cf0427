"""The statements that correct a design alone: confirm them by edits first, and decide the others second."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from math import fsum, prod
from weakref import WeakKeyDictionary

from debugger.budget import Stopped
from debugger.diagnosis.findings import Gates, Witness
from debugger.diagnosis.problem import Problem
from debugger.diagnosis.reachability import beam_search
from debugger.diagnosis.sequential import refutation
from debugger.diagnosis.sequential.grounding import ground
from debugger.diagnosis.statements.chains import Chain, edit_chains
from debugger.diagnosis.statements.deviation import deviating_cycles
from debugger.diagnosis.statements.edit_search import EditSearch
from debugger.diagnosis.statements.last_cycles import by_last_cycles
from debugger.diagnosis.statements.regrounding import regrounded
from debugger.edits.statements.model import StatementEdit, describe
from debugger.edits.statements.mutations import ROUNDS
from debugger.simulation.baseline import Baseline
from debugger.simulation.bit_parallel import lowest

_NO_EDIT = 1e-12  # far below any edit's weight
_GETS_FURTHER = 100.0  # how much likelier a statement is that has an edit which puts the failure off
_NARROW, _BEAM, _BEAM_LANES, _BEAMED = 4, 16, 512, 96
_SHORT_WINDOW, _LONG_WINDOW = 8, 160  # rows over which constants are solved for
_FEW_STATEMENTS = 400
_NEAR_MISSES = 3
_MEASURED = 64  # statements whose deviation a solver measures


class Stages:
    """`explain` needs no state, and serves every strategy's ranking."""

    def __init__(self, problem: Problem) -> None:
        self.netlist, self.evidence, self.budget = problem.netlist, problem.evidence, problem.budget
        self.standing = set(problem.relevant)  # not refuted
        self.suspects = frozenset(self.standing)
        self.chains: list[Chain] = []
        self.deviations: dict[int, int] = {}  # by gate without an edit: the cycles in which a witness departs from it
        self.stand_ins: dict[int, int] = {}  # by gate without an edit: a confirmed one that it dominates
        self.has_searched = False

    @cached_property
    def search(self) -> EditSearch:
        evidence = self.evidence
        if evidence.observations.has_state:
            failure = lowest(evidence.wrong_rows) if evidence.wrong_rows else 0
            baseline = regrounded(
                ground(evidence, self.budget), evidence.baseline, evidence.checks, failure, self.budget
            )
        else:  # rows that share no state may as well be one trace
            rows, each = [range(evidence.observations.rows)], evidence.baseline
            baseline = Baseline(each.program, each.given, rows, self.budget).grounded({}, self.budget)
        search = EditSearch(self.netlist, baseline, evidence.checks, self.standing, self.budget)
        search.unknown = evidence if evidence.unknowns and evidence.observations.has_state else None
        if evidence.observations.is_failing_run and evidence.observations.has_state:
            search.failing_run = evidence
        return search

    @property
    def fits(self) -> dict[int, list[StatementEdit]]:
        return self.search.fits if "search" in vars(self) else {}

    def by_edits(self, is_thorough: bool = True) -> Iterator[list[int]]:
        """Unless it `is_thorough`, it leaves out the dear stages once an edit fits."""
        search = self.search
        for rounds in (range(ROUNDS - 1), [ROUNDS - 1]):  # the last has the most edits by far
            if is_thorough or not self.fits or len(search.traced) <= _FEW_STATEMENTS:
                yield from search.nearby(rounds)
                yield from search.further_back()
        if not self.fits:
            yield from search.by_solving(_SHORT_WINDOW)
        if is_thorough or not self.fits or search.failing_run:  # there, many edits fit by chance
            yield from search.from_the_start()
        if not self.fits:
            yield from search.by_solving(_LONG_WINDOW)

    def by_chains(self) -> None:
        if not self.fits:
            self.chains = edit_chains(self.search, self.suspects)
        self.has_searched = True

    def decide_single_gates(self, problem: Problem) -> Iterator[int]:
        findings = problem.findings
        proofs: list[refutation.Proof] = [refutation.off_the_paths, refutation.despite_unknowns]
        findings.undecided, findings.witnesses = set(problem.relevant), {}
        while proofs and (not problem.is_long or refutation.is_cheap(problem, proofs[0])):
            self._refute(problem, proofs.pop(0)(problem))
        for gates in self.by_edits(problem.refutes):
            yield from self._confirm(problem, gates)
        for proof in proofs if problem.refutes or not self.fits else ():
            self._refute(problem, proof(problem))
        if self.search.failing_run and self.search.symptom and (problem.refutes or not self.fits):
            for gate in by_last_cycles(problem, self.search.baseline, self.search.symptom):
                yield from self._confirm(problem, [gate])
        if not problem.is_long:
            yield from refutation.decide_exactly(problem)
        elif not self.fits:
            for gates in self._by_beam(problem):
                yield from self._confirm(problem, gates)
        self.by_chains()
        for chain in self.chains:
            findings.add_correction(tuple(sorted({edit.gate for edit in chain})))
        if problem.is_long and findings.undecided:
            if not problem.refutes:
                raise Stopped("skipped")
            yield from refutation.decide_exactly(problem)

    def _refute(self, problem: Problem, gates: Iterable[int]) -> None:
        findings = problem.findings
        findings.decide(refuted=gates)
        self.standing.intersection_update([*(findings.undecided or ()), *findings.confirmed])

    def _confirm(self, problem: Problem, gates: list[int]) -> list[int]:
        parents, findings = problem.dominators.parents, problem.findings
        for gate in gates:  # grows: whatever a gate can do, its dominator can
            if gate in parents and parents[gate] not in self.stand_ins:
                self.stand_ins[parents[gate]] = gate
                gates.append(parents[gate])
        assert findings.witnesses is not None
        findings.witnesses.update({(gate,): self.witness((gate,)) for gate in gates})
        return findings.decide(gates)

    def _by_beam(self, problem: Problem) -> Iterator[list[int]]:
        """Statements with few bits can be given any values, cycle by cycle."""
        search, nodes_of = self.search, self.netlist.outputs_of
        if search.symptom is None or len(search.baseline.traces) > 1:
            return
        gates = [gate for gate in search.traced if gate in self.standing and len(nodes_of(gate)) <= _NARROW]
        gates.sort(key=lambda gate: -search.progress[gate].wrong_row if gate in search.progress else 0)
        step, rows = _BEAM_LANES // _BEAM, search.symptom.trace
        first = max(0, search.symptom.row - 64 * _BEAM)
        for batch in (gates[start : start + step] for start in range(0, min(len(gates), _BEAMED), step)):
            hypotheses = [dict.fromkeys(nodes_of(gate), first) for gate in batch]
            flips = beam_search(search.baseline, self.evidence, hypotheses, rows, first, _BEAM, self.budget)
            found = {gate: count for gate, count in zip(batch, flips) if count is not None}
            self.deviations |= found
            yield list(found)

    def explain(self, problem: Problem, sets: Iterable[Gates]) -> None:
        """Find out what `witness` needs to tell these apart."""
        singles = sorted(gates[0] for gates in sets if len(gates) == 1)
        if not self.has_searched:
            self.standing.intersection_update(gate for gates in sets for gate in gates)
            list(self.by_edits())
            self.by_chains()
        if not self.fits and not problem.is_long:
            singles.sort(key=lambda gate: -self.witness((gate,)).weight)
            for gate in singles[:_MEASURED]:
                self.deviations[gate] = deviating_cycles(problem, gate)

    def witness(self, gates: Gates) -> Witness:
        if len(gates) == 1 and (fits := self.fits.get(gates[0])):
            best = max(fits, key=lambda edit: edit.weight)
            return Witness(
                fsum(edit.weight for edit in fits), reason=f"one edit fits {self._rows}: {self.said([best])}"
            )
        for chain in self.chains:
            if {edit.gate for edit in chain}.issuperset(gates):
                weight = max(prod(edit.weight for edit in chain), 1e4 * _NO_EDIT) * len(gates) / len(chain)
                return Witness(weight, reason=f"these edits fit {self._rows}: {self.said(chain)}")
        progress = self.search.progress if "search" in vars(self) else {}
        further = [progress[gate] for gate in gates if gate in progress]
        bits = sum(len(self.netlist.outputs_of(gate)) for gate in gates)
        cycles = self.deviations.get(gates[0]) if len(gates) == 1 else None
        rows, noun = self.evidence.observations.rows, self.evidence.observations.row_noun
        weight = (
            _NO_EDIT / (bits * (cycles or rows)) * prod(_GETS_FURTHER * fit.wrong_row / rows + 1 for fit in further)
        )
        reason = "no small edit was found"
        if cycles is not None:
            reason += f", but other values in {cycles:,} {noun}{'s' * (cycles != 1)} fit"
        elif len(gates) == 1 and gates[0] in self.stand_ins:
            reason += f", but it can do whatever {self.netlist.gate_names[self.stand_ins[gates[0]]]} does"
        return Witness(weight, reason=reason)

    def near_misses(self) -> list[str]:
        """Leads for a mistake that no edit undoes. They are no candidates."""
        if self.fits or self.chains or "search" not in vars(self):
            return []
        first = self.evidence.observations.first_cycle
        return [
            f"No edit fits, but this one lasts until cycle {fit.wrong_row + first:,}: {self.said([fit.edit], True)}."
            for fit in self.search.furthest()[:_NEAR_MISSES]
        ]

    @property
    def _rows(self) -> str:
        observations = self.evidence.observations
        noun = observations.row_noun
        return f"all {observations.rows:,} {noun}s" if observations.rows > 1 else f"the one {noun}"

    def said(self, edits: Sequence[StatementEdit], with_names: bool = False) -> str:
        design, names = self.netlist.statements, self.netlist.gate_names
        assert design is not None
        statements = [design.by_gate[edit.gate] for edit in edits]
        return "; ".join(
            f"{names[edit.gate]}: " * (with_names or len(edits) > 1)
            + describe(edit, statement, design.texts[statement.file])
            for edit, statement in zip(edits, statements)
        )


_STAGES: WeakKeyDictionary[Problem, Stages] = WeakKeyDictionary()


def stages_of(problem: Problem) -> Stages:
    if problem not in _STAGES:
        _STAGES[problem] = Stages(problem)
    return _STAGES[problem]
