"""Why some gates are suspected, or why not: asks the questions, and has the answers put into words."""

from __future__ import annotations

import time
from collections.abc import Sequence
from math import inf
from typing import Literal

from debugger.case.model import LoadedCase
from debugger.case.posing import problem_of
from debugger.diagnosis.explaining import inquiry
from debugger.diagnosis.explaining.effort import Effort
from debugger.diagnosis.explaining.inquiry import Finding
from debugger.diagnosis.problem import Gates
from debugger.pipeline.naming import names_of
from debugger.pipeline.sentences import Narrator
from debugger.records.defect import Defect
from debugger.records.explanation import Explanation, Standing
from debugger.records.request import Options
from debugger.records.result import Result
from debugger.system.budget import Budget

_PROOF_SECONDS = 2.0  # that a set corrects all inputs, or all values of the unknowns
_CORES_SECONDS = 1.5  # on traces, after which the other gates of a set get no core
_NARROWING_SECONDS = 0.5  # for all cores of one explanation
_DECIDING_SECONDS = 1.0  # likewise
_ASKED_ON_A_LINE = 8

Answer = Finding | Literal["corrects", "undecided"]


class Explainer:
    """A `result` of the same case and options spares proving again what the diagnosis has proved."""

    def __init__(self, case: LoadedCase, options: Options, budget: Budget, result: Result | None) -> None:
        self.case, self.options, self.effort = case, options, Effort(budget)
        is_sampled = case.reference is not None or case.strict is not None
        self.result = result if result and result.vectors.failing and (result.complete or not is_sampled) else None
        self._pose()

    def _pose(self) -> None:
        self.problem = problem_of(self.case, self.options, self.effort)
        self.narrator = Narrator(self.case, self.problem)

    def explain(self, gates: Gates, in_depth: bool) -> Explanation:
        """`in_depth` adds the cores that make each gate of a correction needed."""
        names = tuple(map(self.case.netlist.gate_names.__getitem__, gates))
        if not self.problem.failing:
            return Explanation(names, "pass", [self.narrator.nothing_fails()])
        if trusted := [gate for gate in gates if not self.problem.suspects[gate]]:
            return Explanation(names, "excluded", [self.narrator.excluded(trusted)])
        defects = self._defects(gates)
        if defects and defects[0].kind == "chain":
            return self._of_broken_chain(names, defects)
        answer = "corrects" if self._is_listed(gates) else self._ask(gates)
        if isinstance(answer, Finding):
            return self._cleared(gates, names, answer)
        if answer == "undecided" and len(gates) == 1 and self._is_refuted(gates[0]):
            return Explanation(names, "cleared", [self.narrator.refuted_before(gates)])
        if self.case.inputs.fails and (clocking := sorted(set(gates).difference(self.problem.relevant))):
            return Explanation(names, "excluded", [self.narrator.outside_capture(clocking)])
        explanation = Explanation(names, "undecided" if answer == "undecided" else "correction")
        if in_depth:
            self._add_cores(explanation, gates)
        elif answer == "corrects":
            explanation.standing = "candidate"
            explanation.sentences.append(self.narrator.nothing_clears(gates))
        if explanation.standing == "undecided":
            explanation.sentences.append(self.narrator.undecided(gates))
        explanation.sentences += self.narrator.defects_at(names, defects)
        return explanation

    def explain_line(self, place: str, gates: Sequence[int], in_depth: bool) -> Explanation:
        """Of the gates on a line, one that can be the only fault; or else all of them together."""
        listed = {candidate.gates: candidate.rank for candidate in self.result.candidates} if self.result else {}
        names, chosen = self.case.netlist.gate_names, tuple(gates)
        suspects = [gate for gate in gates if self.problem.suspects[gate]]
        if len(gates) > 1 and suspects and self.problem.failing:
            likeliest = sorted(suspects, key=lambda gate: listed.get((names[gate],), inf))[:_ASKED_ON_A_LINE]
            able = (gate for gate in likeliest if self._is_listed((gate,)) or self._ask((gate,)) == "corrects")
            chosen = next(((gate,) for gate in able), tuple(suspects))
        explanation = self.explain(chosen, in_depth)
        explanation.sentences.insert(0, self.narrator.on_the_line(place, gates))
        return explanation

    def _ask(self, gates: Gates) -> Answer:
        """Against a golden design or under --strict-x, the observations are a sample, which a proof may add to."""
        reference = self.case.reference or self.case.strict
        while (answer := inquiry.ask(self.problem, self.effort, gates)) == "corrects" and reference is not None:
            more = None
            with self.effort.at_most(_PROOF_SECONDS):
                if (more := reference.counterexamples([tuple(sorted(gates))], self.effort)) is None:
                    return answer
            if more is None:
                return "undecided"
            self.case.add_observations(more)
            self._pose()
        return answer

    def _cleared(self, gates: Gates, names: tuple[str, ...], finding: Finding) -> Explanation:
        inquiry.narrow(self.problem, self.effort, finding, _NARROWING_SECONDS)
        sentences = self.narrator.clears(gates, finding.conflict)
        vector, cycle = self.narrator.numbers(finding.conflict.observation, finding.conflict.cycle)
        cores, listed = self._core(finding, "", sentences), self.result.candidates if self.result else []
        if larger := [candidate for candidate in listed if set(names) < set(candidate.gates)]:
            sentences.append(self.narrator.in_company(gates, len(larger), larger[0].rank))
        return Explanation(names, "cleared", sentences, cores, vector, cycle)

    def _add_cores(self, explanation: Explanation, gates: Gates) -> None:
        needed, corrects = 0, explanation.standing == "correction"
        end = time.thread_time() + (_CORES_SECONDS if self.case.observations.has_state else inf)
        for gate, name in zip(gates, explanation.gates):
            others = tuple(other for other in gates if other != gate)
            answer: Answer = "undecided"
            with self.effort.at_most(end - time.thread_time() if others else inf):
                self.effort.check()
                answer = self._ask(others)
            if not isinstance(answer, Finding):
                explanation.sentences.append(self.narrator.needless(gate, others, answer == "corrects"))
                continue
            needed += 1
            inquiry.narrow(self.problem, self.effort, answer, _NARROWING_SECONDS / len(gates))
            if answer.conflict.gates is not None and gate not in answer.conflict.gates:  # which settles an open set
                vars(explanation).update(vars(self._cleared(gates, explanation.gates, answer)))
                return
            self._recall(others, answer, gate if corrects else None)
            inquiry.decide(self.problem, self.effort, others, answer, _DECIDING_SECONDS / len(gates))
            sentences = self.narrator.core(gate, others, answer)
            explanation.sentences += sentences
            explanation.cores += self._core(answer, name, sentences)
        listed = self.result.candidates if self.result else []
        if corrects and (needed == len(gates) or any(set(c.gates) == set(explanation.gates) for c in listed)):
            explanation.standing = "candidate"
        explanation.sentences += self.narrator.proviso()

    def _core(self, finding: Finding, needs: str, sentences: Sequence[str]) -> list[Explanation.Core]:
        conflict = finding.conflict
        if conflict.gates is None:
            return []
        names = tuple(map(self.case.netlist.gate_names.__getitem__, conflict.gates))
        place = self.narrator.numbers(conflict.observation, conflict.cycle)
        return [Explanation.Core(names, *place, conflict.is_minimal, needs, tuple(sentences))]

    def _is_listed(self, gates: Gates) -> bool:
        if self.result is None:
            return False
        names = names_of(self.case.netlist, gates)
        return any(names == tuple(sorted(entry.gates)) for entry in self.result.candidates + self.result.corrections)

    def _unrefuted(self) -> set[str] | None:
        """The gates that the diagnosis has not ruled out as the only fault; None if it cannot tell."""
        result = self.result
        if result is None or result.stopped == "limit" or self.problem.weights is not None:
            return None
        if not result.complete and not result.undecided:
            return None
        return {*result.undecided, *(c.gates[0] for c in result.candidates + result.corrections if c.size == 1)}

    def _is_refuted(self, gate: int) -> bool:
        unrefuted = self._unrefuted()
        return unrefuted is not None and self.case.netlist.gate_names[gate] not in unrefuted

    def _recall(self, others: Gates, finding: Finding, known: int | None) -> None:
        """Take over what is proved already about the gates of a core."""
        names, rest = self.case.netlist.gate_names, set(names_of(self.case.netlist, others))
        listed = [set(candidate.gates) for candidate in self.result.candidates] if self.result else []
        able = {name for gates in listed if len(gates) == len(rest) + 1 and rest < gates for name in gates - rest}
        unrefuted = None if others else self._unrefuted()
        for gate in finding.undecided:
            if gate == known or names[gate] in able:
                finding.able.append(gate)
            elif unrefuted is not None and names[gate] not in unrefuted:
                finding.unable.append(gate)

    def _defects(self, gates: Gates) -> list[Defect]:
        if self.result is not None or not self.case.inputs.fails:
            return self.result.defects if self.result else []
        self.problem.seek_defects()
        return self.problem.defects([])

    def _of_broken_chain(self, names: tuple[str, ...], defects: Sequence[Defect]) -> Explanation:
        """A broken chain spoils the loads, so no gate of the logic can be held to what it captured."""
        exact = [defect for defect in defects if not defect.unexplained and not defect.mispredicted]
        sites = {location.gate for defect in exact for location in defect.locations}
        standing: Standing = "undecided" if not exact else "candidate" if sites.issuperset(names) else "cleared"
        return Explanation(names, standing, self.narrator.broken_chain(names, defects))
