"""Statements that no edit mends: confirming them by steering, and saying how likely each is.

An assignment just before an output explains anything, but must depart from its text in every wrong row. So the likely
statement is one that needs other values in few bits and rows, and whose edits at least put the failure off.
"""

from __future__ import annotations

from collections.abc import Container
from math import prod

from debugger.edits import priors
from debugger.edits.statements.context import subterms
from debugger.fitting import effort
from debugger.fitting.fit import Gates, Witness
from debugger.fitting.search import Steps
from debugger.fitting.statements.search import StatementSearch, Steered
from debugger.fitting.statements.steering import Allowance, Course


def weight_without_edit(search: StatementSearch, gates: Gates, deviations: float = 0) -> float:
    """`deviations` counts the rows in which they need other values, if that is known."""
    rows, bits = search.baseline.rows, sum(len(search.netlist.outputs_of(gate)) for gate in gates)
    reached = (search.progress[gate,].wrong_row or 0 for gate in gates if (gate,) in search.progress)
    return (
        priors.NO_EDIT / (bits * (deviations or rows)) * prod(1 + priors.GETS_FURTHER * row / rows for row in reached)
    )


def weight_of_undecided(search: StatementSearch, gate: int) -> float:
    """No listed edit fits, and those are nearly all that can be wrong with a short expression, but not a long one."""
    parts = [part for part in search.failing_run.design.by_gate[gate].parts if part.term]
    symbols = sum(1 for part in parts if part.term for _ in subterms(part.term))
    copies = max((len(part.sites) for part in parts), default=1)  # one text, however often it is unrolled
    weight = _weight_by_steering(search, gate) * max(1, symbols) * max(1, copies)
    return weight * priors.FEEDS_A_RIGHT_PORT if gate in search.behind_right_ports else weight


def _weight_by_steering(search: StatementSearch, gate: int) -> float:
    if (steered := search.steered.get(gate)) is None:
        return weight_without_edit(search, (gate,)) * priors.UNEXAMINED
    if not steered.deviations:
        return weight_without_edit(search, (gate,)) * priors.UNEXAMINED**2
    in_all_rows = steered.deviations * search.baseline.rows / steered.right_until
    return weight_without_edit(search, (gate,), in_all_rows) * priors.UNDECIDED


def by_steering(search: StatementSearch, undecided: Container[int]) -> Steps:
    """One window for each statement first, and then the rest of the run for the likeliest."""
    if search.symptom is None:
        return
    gates = [
        gate for gate in search.able if gate in undecided and not search.has_fit(gate) and gate not in search.steered
    ]
    gates = sorted(gates, key=lambda gate: (gate,) not in search.progress)[: effort.STEERED_STATEMENTS]
    for windows in (1, effort.STEERED_WINDOWS):
        allowance, going = Allowance(), []
        for gate in gates:
            if allowance.left > 0 and gate in undecided:
                steered = search.steered[gate] = _steer(search, gate, windows, allowance)
                if steered.right_until == search.baseline.rows:
                    weight = weight_without_edit(search, (gate,), steered.deviations)
                    search.lesser[gate,] = Witness(weight, deviations=steered.deviations)
                    yield [gate]
                elif steered.deviations:
                    going.append(gate)
        gates = sorted(going, key=lambda gate: -weight_of_undecided(search, gate))


def _steer(search: StatementSearch, gate: int, windows: int, allowance: Allowance) -> Steered:
    assert search.symptom is not None
    course = Course(search.baseline, search.symptom, [search.netlist.outputs_of(gate)], allowance, search.budget)
    for _ in range(windows):
        if course.symptom is None or not course.advance() or allowance.left <= 0:
            break
    return Steered(course.right_until, course.deviations)
