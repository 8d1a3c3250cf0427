"""Deciding single gates by the sets of states that they can lead to, in rounds of rising effort.

A round tries only the gates that no other undecided one covers, since a refutation settles all that lie behind it.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cached_property, partial
from typing import NamedTuple

from debugger.diagnosis.problem import Problem
from debugger.diagnosis.sequential.state_sets.cuts import Cuts
from debugger.diagnosis.sequential.state_sets.following import Plan, Start, StateSets, Verdict
from debugger.diagnosis.sequential.x_fill import helpful_fill
from debugger.simulation.chunks import as_chunks
from debugger.system.budget import Budget, NestedBudget, threads

_HORIZON = 1_024  # rows after the failure, by which the first round's loose sets have mostly died if they ever do
_CONE_ROWS = 64  # after the failure, whose wrong nets tell the registers that matter
_FEW_REGISTERS = 512  # that reach the failure. More are mostly data, which suits lanes better than diagrams
_CHUNKS_BEFORE = 2  # a wrong row, from which a gate is free in a first, cheap try to confirm it
_CHEAP_STEPS = 2 * 10**9  # over all gates and rows; a few seconds
_SETTING_UP_STEPS = 10_000_000  # over all gates; a few seconds
_QUEUED = 8  # gates for each thread, so that a hard one does not leave the others idle


class Round(NamedTuple):
    row_work: int  # for one row of one gate, in steps on diagrams; ten million take about a second
    work: int  # for its whole trace
    is_glance: bool = False  # tracks only the registers that reach the failure, and not far beyond it
    tries_covered: bool = False  # also the gates behind one that stays undecided
    hopes_to_confirm: bool = False  # then the farthest gate goes first, as it confirms all that cover it


GLANCE = Round(8_000, 1_000_000, is_glance=True)
LOOK = Round(256_000, 16_000_000)
LAST_ROUNDS = (
    GLANCE._replace(tries_covered=True),
    LOOK._replace(tries_covered=True),
    Round(1_000_000, 100_000_000, tries_covered=True, hopes_to_confirm=True),
)


class SetDecider:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.evidence = problem, problem.evidence
        self._tried: set[tuple[int, int]] = set()  # gates, each with the work that it has had

    @cached_property
    def _cuts(self) -> Cuts:
        return Cuts(self.problem.netlist, self.evidence.baseline.program, self.evidence.checks)

    @cached_property
    def _sets(self) -> StateSets:
        return StateSets(self.evidence.baseline, helpful_fill(self.evidence, self.problem.budget), self.evidence.checks)

    @cached_property
    def _failures(self) -> list[tuple[range, int, list[int]]]:
        """For each failing trace: its rows, the first that fails, and the registers that reach its wrong nets."""
        failures, evidence = [], self.evidence
        for trace, cycle in self.problem.first_failing_cycles.items():
            rows = self.problem.observations.rows_of(trace)
            wrong = [node for node, mask in evidence.wrong.items() if mask >> rows[cycle] & (1 << _CONE_ROWS) - 1]
            failures.append((rows, rows[cycle], self._cuts.registers_before(wrong or evidence.checks)))
        return failures

    @cached_property
    def is_promising(self) -> bool:
        """Whether state sets are likely to settle all gates, and sooner than anything else."""
        return not self.problem.netlist.memories and all(len(cone) <= _FEW_REGISTERS for *_, cone in self._failures)

    @property
    def has_few_gates(self) -> bool:
        """Each gate costs a pass over the program before its first row, where lanes take thousands at once."""
        setting_up = len(self.problem.findings.undecided or ()) * len(self.evidence.baseline.program.steps)
        return self.problem.netlist.has_statements or setting_up <= _SETTING_UP_STEPS

    @property
    def is_glance_cheap(self) -> bool:
        rows = sum(min(len(trace), row - trace.start + _HORIZON) for trace, row, _ in self._failures)
        gates = len(self.problem.findings.undecided or ())
        return gates * rows * len(self.evidence.baseline.program.steps) <= _CHEAP_STEPS

    def run(self, effort: Round) -> Iterator[int]:
        """Yields the gates that are confirmed."""
        findings, shut = self.problem.findings, set[int]()
        while gates := [g for g in findings.undecided or () if g not in shut and (g, effort.work) not in self._tried]:
            findings.ran("state sets")
            for gate, covered, corrects in self._verdicts(gates, effort):
                self._tried.add((gate, effort.work))
                if corrects:
                    yield from findings.decide([gate])
                elif corrects is not None:
                    findings.decide(refuted=[gate, *covered])
                elif not effort.tries_covered:
                    shut.update(covered)

    def _verdicts(self, gates: list[int], effort: Round) -> Iterator[tuple[int, list[int], bool | None]]:
        """Of those that no earlier one covers, each with the gates that it covers."""
        findings, budget, behind = self.problem.findings, NestedBudget(self.problem.budget), set[int]()
        suspects, gates = [*(findings.undecided or ()), *findings.confirmed], self._cuts.nearest_first(gates)
        decide, workers = self._decider(effort, budget), threads()
        queue: deque[tuple[int, list[int], Future[bool | None]]] = deque()
        with ThreadPoolExecutor(workers) as pool:
            try:
                for gate in reversed(gates) if effort.hopes_to_confirm else gates:
                    if gate in behind:
                        continue
                    budget.check()
                    covered = self._cuts.covered(gate, suspects)
                    if not set(covered).isdisjoint(findings.confirmed):
                        yield gate, covered, True
                        continue
                    behind.update(covered)
                    queue.append((gate, covered, pool.submit(decide, gate)))
                    if len(queue) > _QUEUED * (workers - 1):
                        gate, covered, future = queue.popleft()
                        yield gate, covered, future.result()
                for gate, covered, future in queue:
                    yield gate, covered, future.result()
            finally:
                budget.cancel()

    def _decider(self, effort: Round, budget: Budget) -> Callable[[int], bool | None]:
        sets, failures = self._sets, self._failures  # made here, and not by several threads at once
        wrong = as_chunks([self.evidence.wrong_rows], self.evidence.baseline.rows)[:, 0].nonzero()[0].tolist()
        chunks = {chunk - before for chunk in wrong for before in range(_CHUNKS_BEFORE + 1)}

        def corrects(gate: int) -> bool | None:
            nodes, is_sure = self.problem.nodes_of([gate]), True
            for trace, row, cone in failures:
                follow = partial(sets.follow, nodes, trace, budget=budget)
                if effort.is_glance:
                    verdict = follow(Plan(effort.row_work, effort.work, Start.FORGOTTEN, cone, row + _HORIZON))
                else:
                    verdict = _look(follow, effort, cone, chunks)
                if verdict is Verdict.UNMET:
                    return False
                is_sure = is_sure and verdict is Verdict.MET
            return True if is_sure else None

        return corrects


def _look(follow: Callable[[Plan], Verdict], effort: Round, cone: list[int], chunks: set[int]) -> Verdict:
    """The plans for one trace, each where those before it leave hope. `UNMET` comes only from one that may refute."""
    refuting = Plan(effort.row_work, effort.work, Start.FORGOTTEN)
    confirming = refuting._replace(start=Start.CHOSEN, horizon=0, forgets=False)
    verdict = follow(confirming._replace(chunks=chunks))
    if verdict is Verdict.UNMET:
        verdict = follow(refuting)
        if verdict is Verdict.LOOSE:
            verdict = follow(confirming)
            if verdict is Verdict.UNMET:  # other starting values may help
                verdict = follow(refuting._replace(start=Start.SYMBOLIC))
    return verdict if verdict in (Verdict.MET, Verdict.UNMET) else follow(refuting._replace(tracked=cone))
