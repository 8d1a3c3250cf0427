"""The search for edits that meet all observations.

Gates are edited one after another. A care set narrows the edits of each, the design is simulated again with the edit
made, and a trial confirms the last one. Effort is counted in node evaluations, so a search ends alike on every run.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from math import prod

from debugger.diagnosis.search import search
from debugger.diagnosis.strategies import pose
from debugger.edits.applying import Edited, with_edits
from debugger.edits.care_sets import CareSet, care_set_among, care_sets_of, passes_for_care_sets
from debugger.edits.control_pins import ControlPins
from debugger.edits.model import Edit, Form
from debugger.edits.proposals import Proposal, Proposer, is_tied
from debugger.edits.resynthesis import new_functions, rebuilt_gates
from debugger.edits.shared_text import SharedText
from debugger.edits.trials import shortfalls
from debugger.netlist.model import NO_GATE
from debugger.simulation.evidence import Evidence
from debugger.system.budget import Budget

Edits = list[Edit]

_EFFORT = 12_000_000  # for each stage
_LEAST_STEPS = 8  # simulations that a stage may make, however large the design
_BRANCHES = 8  # edits followed for a gate that is not the last
_TRIED = 2_000  # edits of one gate that a trial may run
_SLACK = 8
_MOST_FREE = 8  # outputs of the other gates, for an exact care set
_NEIGHBOURS = 300  # gates at and before the candidates, in a widened search
_FIRST_EDITS = 40  # on each of which a second edit is sought
_SECOND_GATES = 60  # that are tried for it
_FUNCTION_WEIGHT = 1e-6


class _Spent(Exception):
    """A stage has used up its effort."""


class Fixer:
    """`evidence` is of the netlist of `shared_text.context`. Only `suspects`, if given, are edited."""

    def __init__(
        self, shared_text: SharedText, evidence: Evidence, suspects: Sequence[bool] | None, budget: Budget
    ) -> None:
        self.shared_text, self.context, self.evidence = shared_text, shared_text.context, evidence
        self.suspects, self.budget = suspects, budget
        cycles = max(map(len, evidence.observations.traces or [range(1)]))
        self._step = len(evidence.values) * cycles  # the cost of one simulation
        self._has_exact_care_sets = evidence.is_plain
        self._left = 0
        self._with_functions = False
        self._weights: dict[int, tuple[Edit, float]] = {}  # by the identity of an edit that was chosen

    def fixes(self, candidates: Sequence[Sequence[int]], widen: bool) -> Iterator[Edits]:
        """Small edits of the candidates in their order, then new functions. If `widen`, other gates are tried too."""
        yield from self._stage(self._of_candidates(candidates))
        if widen:
            yield from self._stage(self._of_shared_text(candidates))
            yield from self._stage(self._with_one_more_gate(candidates))
        yield from self._stage(self._of_candidates(candidates), with_functions=True)

    def weight_of(self, edits: Edits) -> float:
        """Of a fix that was found here. The copies of an edit in other instances add nothing."""
        return prod(self._weights[id(edit)][1] for edit in edits if id(edit) in self._weights)

    def _chosen(self, edit: Edit, weight: float) -> Edit:
        self._weights[id(edit)] = edit, weight
        return edit

    def alternatives(self, candidates: Sequence[Sequence[int]]) -> Iterator[Edits]:
        """The best small fix of each candidate, then the next few of the first that has any."""
        return self._stage(self._alternatives(candidates))

    def _alternatives(self, candidates: Sequence[Sequence[int]]) -> Iterator[Edits]:
        further = None
        for gates in candidates:
            found = self._of_candidates([gates])
            if best := next(found, None):
                further = further or found
                yield best
        yield from islice(further or (), 2)

    def _stage(self, found: Iterator[Edits], with_functions: bool = False) -> Iterator[Edits]:
        self._left, self._with_functions = max(_EFFORT, _LEAST_STEPS * self._step), with_functions
        try:
            yield from found
        except _Spent:
            return

    def _spend(self, evaluations: int) -> None:
        self.budget.check()
        if self._left < 0:
            raise _Spent
        self._left -= evaluations

    def _forms(self, gates: Iterable[int]) -> list[Form] | None:
        """One for each piece of text, from the inputs towards the outputs."""
        forms = {self.shared_text.copies(gate)[0]: self.context.form(gate) for gate in gates}
        found = [form for form in forms.values() if form is not None]
        return sorted(found, key=lambda form: form.outputs) if len(found) == len(forms) else None

    def _of_candidates(self, candidates: Sequence[Sequence[int]]) -> Iterator[Edits]:
        seen = set()
        for gates in candidates:
            forms = self._forms(gates)
            if forms and (key := frozenset(self.shared_text.copies(form.gate)[0] for form in forms)) not in seen:
                seen.add(key)
                statements = {self.shared_text.bits(form.gate)[0]: form for form in forms}
                if len(statements) < len(forms):
                    yield from self._complete([], list(statements.values()))
                yield from self._complete([], forms)

    def _complete(self, made: Edits, forms: list[Form]) -> Iterator[Edits]:
        """Add an edit of each gate."""
        pending: list[tuple[Edits, list[Form]]] = [(made, forms)]
        while pending:
            made, forms = pending.pop()
            self._spend(4 * self._step if made else 0)
            edited = with_edits(self.evidence, made)
            if edited is None:
                continue
            if len(forms) == 1:
                yield from self._last_edits(edited, made, forms[0])
                continue
            # On plain evidence, the first gate's inputs are settled. Otherwise any gate may be the first to fail.
            firsts = forms[:1] if self._has_exact_care_sets and len(forms) > 2 else forms
            for form in reversed(firsts):
                rest = [other for other in forms if other is not form]
                pending += [(made + edits, rest) for edits in reversed(self._next_edits(edited, made, form, rest))]

    def _is_shared(self, form: Form) -> bool:
        return len(self.shared_text.copies(form.gate)) > 1 or len(self.shared_text.bits(form.gate)) > 1

    def _care_set(self, edited: Edited, form: Form, alone: bool) -> CareSet:
        self._spend(len(edited.nodes) * passes_for_care_sets(self.evidence.observations, per_cycle=2))
        return care_sets_of(edited.evidence, [edited.outputs_of(form)], alone, self.budget)[0]

    def _proposals(self, edited: Edited, form: Form, care_set: CareSet, tolerance: int) -> list[Proposal]:
        """The most promising first."""
        proposer = Proposer(self.context, edited.values, self.evidence.all_rows)
        found = proposer.local(form, care_set) + proposer.wired(form, care_set, tolerance, _TRIED)
        found += [Proposal(0, *weighted) for weighted in ControlPins(self.context).edits(form.gate)]
        larger = list(new_functions(proposer, form, care_set)) if self._with_functions else []
        larger += rebuilt_gates(proposer, form, care_set) if is_tied(self.context, form) else []
        old = proposer.outputs(form)
        for edit in larger:
            misses = care_set.misses(old, edit.run(proposer.values, proposer.full))
            weight = 1e-3 if len(edit.logic.steps) == 1 else _FUNCTION_WEIGHT
            found.append(Proposal(misses, weight / len(edit.inputs or [0]), edit))
        return sorted(found, key=lambda proposal: -proposal.promise)

    def _tried(self, made: Edits, proposals: Sequence[Proposal]) -> list[tuple[int, Edits]]:
        """Each proposal as edits of all gates that share its text, with the rows that it leaves wrong."""
        sets = []
        for proposal in sorted(proposals[:_TRIED], key=lambda proposal: -proposal.weight):
            for all_bits in (True, False) if len(self.shared_text.bits(proposal.edit.form.gate)) > 1 else (False,):
                edits = self.shared_text.everywhere(proposal.edit, all_bits)
                if edits and not {edit.form.gate for edit in edits} & {edit.form.gate for edit in made}:
                    sets.append([self._chosen(edits[0], proposal.weight), *edits[1:]])
        self._spend(self._step * (2 + len(sets) * len(self.evidence.observations) // 4_096) if sets else 0)
        return list(zip(shortfalls(self.evidence, [made + edits for edits in sets], self.budget), sets))

    def _last_edits(self, edited: Edited, made: Edits, form: Form) -> Iterator[Edits]:
        if not edited.evidence.wrong_rows and made:
            yield made
            return
        is_shared = self._is_shared(form)
        is_exact = self._has_exact_care_sets and not is_shared
        tolerance = 0 if is_exact else self.evidence.observations.rows if is_shared else _SLACK
        proposals = self._proposals(edited, form, self._care_set(edited, form, not is_shared), tolerance)
        if is_exact:
            yield from ([*made, self._chosen(p.edit, p.weight)] for p in proposals if not p.misses)
        else:
            yield from (made + edits for missed, edits in self._tried(made, proposals) if not missed)

    def _next_edits(self, edited: Edited, made: Edits, form: Form, rest: list[Form]) -> list[Edits]:
        """The edits of a gate that are most likely to leave something that the other gates can mend."""
        free = [node for other in rest for node in edited.outputs_of(other).outputs]
        soft = self._care_set(edited, form, alone=False)
        if not self._has_exact_care_sets or len(free) > _MOST_FREE or any(map(self._is_shared, [form, *rest])):
            tried = self._tried(made, self._proposals(edited, form, soft, _SLACK)[: _TRIED // 4])
            tried.sort(key=lambda entry: entry[0])
            return [edits for _, edits in tried[: _BRANCHES // 4]]
        self._spend(len(edited.nodes) << len(free) - 1)
        exact = care_set_among(edited.evidence, edited.outputs_of(form), free)
        proposer = Proposer(self.context, edited.values, self.evidence.all_rows)
        old = proposer.outputs(form)
        distinct: dict[tuple[int, ...], Proposal] = {}
        for proposal in self._proposals(edited, form, exact, 0):
            if not proposal.misses:
                new = proposal.edit.run(proposer.values, proposer.full)
                distinct.setdefault(tuple(new), proposal._replace(misses=soft.misses(old, new)))
        return [
            [self._chosen(p.edit, p.weight)] for p in sorted(distinct.values(), key=lambda p: -p.promise)[:_BRANCHES]
        ]

    def _may_edit(self, gate: int) -> bool:
        return gate != NO_GATE and (self.suspects is None or self.suspects[gate])

    def _around(self, candidates: Sequence[Sequence[int]]) -> list[Form]:
        """The candidates' gates, then those that feed them, nearest first."""
        netlist = self.context.netlist
        gates = list(islice(dict.fromkeys(gate for some in candidates for gate in some), _NEIGHBOURS))
        seen = set(gates)
        for gate in gates:
            for source in map(netlist.owners.__getitem__, netlist.inputs_of(gate)):
                if source not in seen and source != NO_GATE and len(gates) < _NEIGHBOURS:
                    seen.add(source)
                    gates.append(source)
        return [form for gate in gates if self._may_edit(gate) and (form := self.context.form(gate))]

    def _of_shared_text(self, candidates: Sequence[Sequence[int]]) -> Iterator[Edits]:
        """One mistake in text that makes many gates need not show as one of the smallest candidates."""
        shared = [form.gate for form in self._around(candidates) if self._is_shared(form)]
        return self._of_candidates([[gate] for gate in shared])

    def _with_one_more_gate(self, candidates: Sequence[Sequence[int]]) -> Iterator[Edits]:
        """Two mistakes can look like one. So make an edit that mends a part, and diagnose what is left."""
        forms = self._around(candidates)
        proposer = Proposer(self.context, self.evidence.values, self.evidence.all_rows)
        harmless = []
        for form, care_set in zip(forms, care_sets_of(self.evidence, forms, False, self.budget)):
            if care_set.harm[0] or any(care_set.help):
                loose = CareSet([0, *care_set.harm[1:]])
                found = proposer.local(form, care_set) + proposer.wired(form, care_set, _SLACK, _BRANCHES)
                found += proposer.wired(form, loose, 0, _BRANCHES)
                old = proposer.outputs(form)
                scored = [(loose.misses(old, p.edit.run(proposer.values, proposer.full)), p) for p in found]
                harmless += [proposal._replace(misses=harm) for harm, proposal in scored if harm <= _SLACK]
        harmless.sort(key=lambda proposal: -proposal.promise)
        (before,) = shortfalls(self.evidence, [[]], self.budget)
        tried = sorted(self._tried([], harmless[: _TRIED // 4]), key=lambda entry: entry[0])
        for missed, made in tried[:_FIRST_EDITS]:
            self._spend(16 * self._step)
            edited = with_edits(self.evidence, made)
            if missed >= before or edited is None:
                continue
            if not missed:
                yield made
                continue
            left = edited.evidence
            # An edited gate reads nodes that its edit has added, which no lane can read.
            done = {edit.form.gate for edit in made}
            others = [gate not in done and self._may_edit(gate) for gate in range(len(left.netlist.gate_names))]
            problem = pose(left.netlist, left.observations, self.budget, others, evidence=left)
            for (gate,) in sorted(islice(search(problem, max_size=1), _SECOND_GATES)):
                if second := self.context.form(gate):
                    yield from self._last_edits(edited, made, second)
