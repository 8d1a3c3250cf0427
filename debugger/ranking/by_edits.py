"""Ordering the candidates of one size by how well a small edit explains all observations.

A candidate's score is the summed weight of the edits that fit, so it is proportional to the chance that the mistake
is there. The bound on work counts node evaluations, and cuts only between unequal things, so that neither the clock
nor names nor the order of the source can move a score.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import chain
from math import fsum, log2
from typing import NamedTuple, TypeVar

from debugger.edits.care_sets import CareSet, care_sets_of, passes_for_care_sets
from debugger.edits.context import EditContext
from debugger.edits.control_pins import ControlPins
from debugger.edits.model import Edit, Form
from debugger.edits.priors import NEW_FUNCTION, UNTIED
from debugger.edits.proposals import Proposal, Proposer, is_tied, likelihood
from debugger.edits.resynthesis import function_fit
from debugger.edits.trials import shortfalls
from debugger.edits.wording import describe, names_for
from debugger.netlist.model import Netlist
from debugger.ranking.probing import probing_advice
from debugger.simulation.evidence import Evidence
from debugger.simulation.excerpts import excerpt
from debugger.system.budget import Budget
from debugger.vectors.model import Observations

T = TypeVar("T")

_WORK = 2_000_000  # node evaluations for each stage
_EDIT_WORK = 1_000  # what trying the local edits of a gate costs, in node evaluations
_LANES_PER_EVALUATION = 8_192
_ROWS = 4_096
_TRIED_SETS = 24  # candidates of several gates whose best edits are simulated together
_TRIED_EDITS = 1_500  # with state or unknowns: edits that are simulated, over all gates
_SLACK = 3  # rows by which an edit may miss an inexact care set and still be simulated

_UNEXPLAINED = 1e-9
_FITS = 1_000.0  # added to the logarithm of a candidate's weight once edits are known to fit all rows
_ANOTHER_GATE = 20  # each further faulty gate halves the chance so many times


class Ranking(NamedTuple):
    scores: list[float]  # by candidate; higher is better within a size
    reasons: list[str]
    suspicion: dict[int, float]  # by gate: the chance that it is at fault, given that one of the candidates is
    advice: list[str]


class _Finding(NamedTuple):
    """What one gate can explain."""

    weight: float
    edit: Edit | None = None  # the best
    misses: int = 0
    remark: str = ""


_OPAQUE = _Finding(_UNEXPLAINED, remark="edits of such a gate are not tried")
_SKIPPED = _Finding(_UNEXPLAINED, remark="no edit was tried, as there are too many suspects")


def rank(
    netlist: Netlist,
    observations: Observations,
    candidates: Sequence[tuple[int, ...]],
    budget: Budget,
    evidence: Evidence | None = None,
) -> Ranking:
    """`evidence`, if it is at hand, saves simulating the design again."""
    scorer = _EditScorer(netlist, evidence or Evidence(netlist, observations), budget)
    alone = scorer.findings([gates for gates in candidates if len(gates) == 1], alone=True)
    shared = scorer.findings([gates for gates in candidates if len(gates) > 1], alone=False)
    logs = {gate: round(log2(finding.weight) * 1024) / 1024 for gate, finding in shared.items()}  # sums stay exact
    scores = [
        sum(map(logs.__getitem__, gates)) if len(gates) != 1 else round(log2(alone[gates[0]].weight), 6)
        for gates in candidates
    ]
    fitting = scorer.fitting_sets(candidates, scores, shared)
    fitting |= {i for i, gates in enumerate(candidates) if len(gates) == 1 and _fits(alone[gates[0]])}
    chances = _chances(candidates, scores, fitting)
    for index in fitting:
        scores[index] += _FITS
    suspicion: dict[int, float] = dict.fromkeys(chain(alone, shared), 0.0)
    for gates, chance in zip(candidates, chances):
        for gate in gates:
            suspicion[gate] += chance
    suspicion = {gate: min(1.0, round(chance, 4)) for gate, chance in suspicion.items()}
    advice = probing_advice(scorer.evidence, candidates, chances, scorer.first_row)
    return Ranking(scores, scorer.reasons(candidates, alone, shared, fitting), suspicion, advice)


def _fits(finding: _Finding) -> bool:
    return finding.edit is not None and not finding.misses


def _chances(candidates: Sequence[tuple[int, ...]], scores: list[float], fitting: set[int]) -> list[float]:
    logs = [score - _ANOTHER_GATE * len(gates) for gates, score in zip(candidates, scores)]
    for index in fitting:
        logs[index] += 4 * (len(candidates[index]) > 1)  # the gates' weights do not know that they fit together
    best = max(logs, default=0.0)
    weights = [2 ** (value - best) for value in logs]
    total = fsum(weights)
    return [weight / total for weight in weights]


def leading(items: Iterable[T], key: Callable[[T], float], most: int) -> list[T]:
    """Up to `most` items with the highest keys. Equal items are all taken or all left."""
    ordered = sorted(items, key=key, reverse=True)
    if len(ordered) <= most:
        return ordered
    limit = key(ordered[most])
    return [item for item in ordered[:most] if key(item) > limit]


class _EditScorer:
    def __init__(self, netlist: Netlist, evidence: Evidence, budget: Budget) -> None:
        self.context, self.budget = EditContext(netlist), budget
        self.whole = evidence.observations
        self.size = len(self.context.netlist.ops)
        observations, self.first_row = excerpt(evidence, _ROWS, _WORK // self.size)
        is_same = observations is evidence.observations and self.context.netlist is netlist
        self.evidence = evidence if is_same else Evidence(self.context.netlist, observations)
        self.has_exact_care_sets = self.evidence.is_plain
        self.context.cones = self.evidence.cones
        self._control_pins = ControlPins(self.context)
        self.proposer = Proposer(self.context, self.evidence.values, self.evidence.all_rows)

    def findings(self, candidates: Sequence[tuple[int, ...]], alone: bool) -> dict[int, _Finding]:
        counts = Counter(chain.from_iterable(candidates))
        found = dict.fromkeys(counts, _SKIPPED)
        if not self.evidence.wrong_rows:
            return found
        passes = passes_for_care_sets(self.whole, per_cycle=3)
        simulation = passes * self.size * self.evidence.observations.rows // _LANES_PER_EVALUATION
        forms = []
        for gate in leading(counts, counts.__getitem__, 4 * _WORK // (_EDIT_WORK + simulation)):
            if form := self.context.form(gate):
                forms.append(form)
            else:
                found[gate] = _OPAQUE
        care_sets = care_sets_of(self.evidence, forms, alone, self.budget)
        with_wires = sum(len(form.pins) + 1 for form in forms) * self.size <= 8 * _WORK
        proposals = [self._proposals(form, care_set, alone, with_wires) for form, care_set in zip(forms, care_sets)]
        if alone and not self.has_exact_care_sets:
            proposals = self._tried(proposals)
        for form, care_set, some in zip(forms, care_sets, proposals):
            found[form.gate] = self._finding(form, care_set, some, alone)
        return found

    def _proposals(self, form: Form, care_set: CareSet, alone: bool, with_wires: bool) -> list[Proposal]:
        self.budget.check()
        found = self.proposer.local(form, care_set)
        fewest = min((proposal.misses for proposal in found), default=self.whole.rows)
        if alone and form.gate in self.context.phased_registers:  # no care set speaks of these; they are simulated
            found += [Proposal(0, *weighted) for weighted in self._control_pins.edits(form.gate)]
        if not with_wires:
            return found
        if self.has_exact_care_sets and not fewest and not is_tied(self.context, form):
            return found  # wires would add next to nothing to the weight
        tolerance = min(fewest // 4, _SLACK) if not alone else 0 if self.has_exact_care_sets else _SLACK
        return found + self.proposer.wired(form, care_set, tolerance, _TRIED_EDITS)

    def _tried(self, proposals: list[list[Proposal]]) -> list[list[Proposal]]:
        """The same with true misses for the most promising edits, and at least one for the others."""
        share = max(16, _TRIED_EDITS // max(1, len(proposals)))
        chosen = [p.edit for some in proposals for p in leading(some, lambda p: p.promise, share)]
        missed = dict(zip(map(id, chosen), shortfalls(self.evidence, [[edit] for edit in chosen], self.budget)))
        return [[p._replace(misses=missed.get(id(p.edit), 1) and p.misses + 1) for p in some] for some in proposals]

    def _finding(self, form: Form, care_set: CareSet, proposals: list[Proposal], alone: bool) -> _Finding:
        scale = 1e-3 if alone else 1.0  # a lone gate has no partner to excuse a miss
        weights = [p.weight * (likelihood(p.misses) * scale if p.misses else 1.0) for p in proposals]
        weight, remark = fsum(weights) + _UNEXPLAINED, ""
        fewest = min((proposal.misses for proposal in proposals), default=1)
        if is_tied(self.context, form):
            weight += UNTIED * NEW_FUNCTION
            remark = "it is tied to a constant, but the net should change"
        elif fewest and (fit := function_fit(self.proposer, form, care_set)):
            weight += NEW_FUNCTION * 2.0 ** -min(fit[1], 64) * (likelihood(fit[0]) * scale if fit[0] else 1.0)
            if not fit[0]:
                remark = "no small edit fits, but other logic on the same inputs does"
            elif alone:
                remark = "to fix it here, it would have to read another signal"
        if not proposals or (fewest and remark):
            return _Finding(weight, remark=remark or "no small edit fits")
        best = [proposal for proposal in proposals if proposal.misses == fewest]
        values = self.proposer.values
        edit = max(best, key=lambda p: (p.weight, p.edit.run(values, self.proposer.full))).edit
        return _Finding(weight, edit, fewest)

    def fitting_sets(
        self, candidates: Sequence[tuple[int, ...]], scores: list[float], findings: dict[int, _Finding]
    ) -> set[int]:
        """Among the leading candidates of several gates, those whose best edits together fit all rows."""
        edits = {gate: finding.edit for gate, finding in findings.items() if finding.edit is not None}
        several = [i for i, gates in enumerate(candidates) if len(gates) > 1 and all(map(edits.__contains__, gates))]
        chosen = leading(several, lambda i: scores[i] - _ANOTHER_GATE * len(candidates[i]), _TRIED_SETS)
        sets = [[edits[gate] for gate in candidates[index]] for index in chosen]
        return {index for index, missed in zip(chosen, shortfalls(self.evidence, sets, self.budget)) if not missed}

    def reasons(
        self,
        candidates: Sequence[tuple[int, ...]],
        alone: dict[int, _Finding],
        shared: dict[int, _Finding],
        fitting: set[int],
    ) -> list[str]:
        netlist, rows = self.context.netlist, self.evidence.observations.rows
        names = names_for(netlist, [f.edit for f in chain(alone.values(), shared.values()) if f.edit is not None])
        noun = self.whole.row_noun + ("s" if rows != 1 else "")
        scope = f"all {rows:,} {noun}" if rows == self.whole.rows else f"the {rows:,} {noun} examined"
        scope = scope.replace("all 1 ", "the ")
        parts = {
            gate: f"{netlist.gate_names[gate]}: {describe(finding.edit, names) if finding.edit else finding.remark}"
            for gate, finding in shared.items()
        }
        reasons = []
        for index, gates in enumerate(candidates):
            if len(gates) != 1:
                lead = f"these edits fit {scope}: " if index in fitting else "the likeliest edits, not confirmed: "
                reasons.append(lead + "; ".join(sorted(map(parts.__getitem__, gates))))
            elif (finding := alone[gates[0]]).edit is None:
                reasons.append(finding.remark)
            elif finding.misses:
                reasons.append(f"no small edit fits {scope}; the closest is to {describe(finding.edit, names)}")
            else:
                reasons.append(f"one edit fits {scope}: {describe(finding.edit, names)}")
        return reasons
