"""Deciding a hypothesis on a brief trace by a solver and by listing its states, in turns of rising effort.

Each is hopeless where the other is quick. A solver steers a wide word or an unknown to its goal at once, but spends
thousands of conflicts on a few hundred states of control logic with a checksum, which lanes list in milliseconds.
"""

from __future__ import annotations

from collections.abc import Mapping

from debugger.diagnosis.reachability import CONFIRMED, UNDECIDED, explore_alone
from debugger.diagnosis.sequential.bulk_unrolling import LateUnrolling
from debugger.simulation.evidence import Evidence
from debugger.system.budget import Budget

_FIRST_LANES = 1_024  # which cost less than writing the formula
# The solver's propagations and then lanes. Each free bit halves the states that lanes hold, so the solver gets more.
_TURNS = ((30_000, 16_384), (250_000, 131_072))


def refuting_cycle(evidence: Evidence, onsets: Mapping[int, int], trace: int, budget: Budget) -> int | None:
    """A cycle by which the trace cannot be met if each node is free from its onset on, if there is one."""
    rows = evidence.observations.rows_of(trace)
    outcome, wants_lanes = explore_alone(evidence, onsets, trace, budget, _FIRST_LANES)
    if outcome == UNDECIDED:
        starts = {node: rows.start + onset for node, onset in onsets.items()}
        unrolling = LateUnrolling(evidence.baseline, evidence.checks, starts, rows.start, budget)
        with unrolling.solver as solver:
            unrolling.extend(rows.stop)
            turns = list(_TURNS)
            while outcome == UNDECIDED:
                if wants_lanes and turns:
                    propagations, lanes = turns.pop(0)
                    is_met = solver.solve_within((), propagations << 2 * len(onsets) - 1)
                else:
                    is_met = solver.solve_partial()
                if is_met is not None:
                    return None if is_met else len(rows) - 1
                outcome, wants_lanes = explore_alone(evidence, onsets, trace, budget, lanes)
    return None if outcome == CONFIRMED else outcome
