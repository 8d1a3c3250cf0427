"""Deciding single gates where each decision is dear."""

from __future__ import annotations

from collections.abc import Iterator

from debugger.diagnosis.problem import Problem

_BATCH = 2_048


def decide_by_dominators(problem: Problem) -> Iterator[int]:
    """Settle every undecided gate, and yield those confirmed. A gate is tried only once its top has passed."""
    findings, tree = problem.findings, problem.dominators
    assert findings.undecided is not None
    for is_top in (True, False):
        confirmed = set(findings.confirmed)
        failed = [top for top in tree.tops if top not in findings.undecided and top not in confirmed]
        findings.decide(refuted=[gate for top in failed for gate in tree.below(top)])
        gates = sorted(findings.undecided.intersection(tree.tops) if is_top else findings.undecided)
        for start in range(0, len(gates), _BATCH):
            batch = gates[start : start + _BATCH]
            yield from findings.decide([gate for (gate,) in problem.correcting([(gate,) for gate in batch])], batch)
