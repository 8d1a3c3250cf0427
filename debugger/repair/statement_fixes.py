"""Repairing RTL: the edits of statements that fit are written into the text, which is read back and checked."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterator, Sequence
from itertools import islice

from debugger.budget import Budget
from debugger.case.loading import load_case
from debugger.case.model import LoadedCase
from debugger.diagnosis.statements.chains import Chain
from debugger.diagnosis.statements.stages import Stages
from debugger.diagnosis.strategies import pose
from debugger.edits.source.source_text import Unwritable
from debugger.edits.statements.rewriting import changes, replacements
from debugger.pipeline.diagnosis import run_diagnosis
from debugger.repair.fix import Fix
from debugger.repair.fix_search import FixSearch
from debugger.repair.unknown_values import unknown_values
from debugger.result import Result

_MOST_REJECTED = 8  # each takes a run of Yosys
_MOST_ROUNDS = 40  # of counterexamples from a golden design
_PER_GATE, _ALTERNATIVES = 2, 3


class StatementFixes:
    def __init__(self, case: LoadedCase, result: Result, gates: Sequence[str] | None, budget: Budget) -> None:
        if not case.netlist.has_statements:  # it is statements that are edited
            case = load_case(dataclasses.replace(case.inputs, granularity="statement"), None, budget)
            result, gates = run_diagnosis(case, dataclasses.replace(result.options, only=()), budget), None
        self.checker, self.budget, self.is_open = FixSearch(case, result, gates, budget), budget, gates is None

    def _fitting(self) -> Iterator[tuple[Chain, str]]:
        """With their descriptions. The listed suspects come first; a bug on several lines may lie elsewhere."""
        checker = self.checker
        listed = {gate for some in checker.candidates for gate in some}
        scopes = [[gate in listed for gate in range(len(checker.suspects))], *[checker.suspects] * self.is_open]
        for suspects in scopes:
            is_own = checker.observations is checker.case.observations
            evidence = checker.case.evidence() if is_own else checker.evidence
            stages = Stages(pose(evidence.netlist, evidence.observations, self.budget, suspects, evidence=evidence))
            list(stages.by_edits(is_thorough=False))
            stages.by_chains()
            gates = sorted(stages.fits, key=lambda gate: -stages.witness((gate,)).weight)  # as they are ranked
            edits = [edit for gate in gates for edit in sorted(stages.fits[gate], key=lambda e: -e.weight)[:_PER_GATE]]
            for chain in [*((edit,) for edit in edits), *stages.chains]:
                yield chain, stages.said(chain, with_names=True)

    def best(self, on_note: Callable[[str], None] | None) -> Fix | None:
        """Of the likeliest, the first that leaves the fewest expected values unknown."""
        rejected: dict[str, str] = {}
        best: tuple[int, Fix] | None = None
        for _ in range(_MOST_ROUNDS):
            known = self.checker.observations
            for chain, description in islice(
                (each for each in self._fitting() if each[1] not in rejected), _MOST_REJECTED
            ):
                try:
                    verified = self._verified(chain, description)
                except Unwritable as reason:
                    rejected[description] = str(reason)
                    continue
                if verified is not None:
                    best = min(best or verified, verified, key=lambda entry: entry[0])
                if verified is None or (best and best[0] <= self._unknown_anyway):
                    break
            if best or self.checker.observations is known:
                break
        if best is None and on_note is not None and rejected:
            on_note("an edit fits ({}), but {}".format(*next(iter(rejected.items()))))
        return best and best[1]

    @property
    def _unknown_anyway(self) -> int:
        return unknown_values(self.checker.case.evidence())

    def _verified(self, chain: Chain, description: str) -> tuple[int, Fix] | None:
        netlist = self.checker.case.netlist
        assert netlist.statements is not None
        changed = changes(netlist.statements, replacements(netlist.statements, chain))
        modules = {netlist.statements.by_gate[edit.gate].module for edit in chain}
        verified = self.checker.verified_text(changed, [edit.gate for edit in chain], description, modules)
        return verified and (verified.unknown, verified.fix)


def other_fits(result: Result) -> list[str]:
    """The diagnosis has already found which other statements an edit would mend."""
    fitting = [candidate for candidate in result.candidates if candidate.reason.startswith("one edit fits")]
    return [f"Also at {candidate.gates[0]}, {candidate.reason}." for candidate in fitting[1 : 1 + _ALTERNATIVES]]
