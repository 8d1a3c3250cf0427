"""Outputs that are x in our model, though a simulator gives them a value.

On an x, a simulator takes the `else` of an `if` and no item of a `case`. So a state machine's outputs have their
defaults before its first reset, and a cache that was never filled misses. Verilator has no x at all. The right design
itself would fail such a waveform, and so would every fix. An x that a simulator would show is still a failure.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence

from debugger.case.loading import load_case
from debugger.case.model import LoadedCase
from debugger.case.simulator_values import conditions
from debugger.records.request import Inputs
from debugger.simulation.bit_parallel import lowest, propagate_ternary
from debugger.simulation.evidence import Evidence
from debugger.simulation.waves import Waves
from debugger.simulation.x_optimism import first_optimistic_miss
from debugger.system.budget import Budget
from debugger.vectors.binding import some_of
from debugger.vectors.model import Column, without_rows
from debugger.vectors.names import split_select


def load_for_debugging(inputs: Inputs, budget: Budget) -> LoadedCase:
    """The case, without those expected values."""
    case = load_case(inputs, None, budget)
    run = case.observations
    if run.waveform is None or not _may_hide_unknowns(case):
        return case
    evidence = case.evidence(budget)
    excused = [_unknown_at_first(evidence, column) for column in run.expected] if evidence.doubtful_rows else []
    if any(excused) and not run.waveform.is_two_valued:
        is_one, is_zero = _with_unknown_conditions_false(evidence, budget)
        for place, (_, node, ones, zeros) in enumerate(run.expected):
            excused[place] &= ones & is_one[node] | zeros & is_zero[node]
    _leave_out(case, excused, "the first values of {} are not compared: they are x, which the simulator hides")
    return case


def _may_hide_unknowns(case: LoadedCase) -> bool:
    run, inputs = case.observations, case.inputs
    return run.waveform is not None and run.has_state and not (inputs.stimulus or inputs.golden or inputs.strict_x)


def past_lasting_unknowns(case: LoadedCase, budget: Budget) -> LoadedCase | None:
    """A case that fails where a simulator would, if this one fails earlier by an x that a simulator hides."""
    if not _may_hide_unknowns(case) or not case.netlist.has_statements:
        return None
    evidence = case.evidence(budget)
    if not evidence.doubtful_rows or len(evidence.baseline.traces) > 1:
        return None
    first_unknown = lowest(evidence.doubtful_rows)
    if evidence.wrong_rows and lowest(evidence.wrong_rows) <= first_unknown:
        return None
    miss = first_optimistic_miss(evidence.baseline, conditions(case.netlist), evidence.checks, budget)
    if miss is None:
        known = evidence.waves
        expected = case.observations.expected
        unknown = [(each.ones | each.zeros) & ~(known.ones[each.node] | known.zeros[each.node]) for each in expected]
        _leave_out(
            case, unknown, "some values of {} are right only because a simulator takes the else of an if on an x"
        )
        return case
    if miss.is_unknown or miss.row == first_unknown:
        return None
    zeroed = load_for_debugging(dataclasses.replace(case.inputs, init="zero"), budget)
    from_zero = zeroed.evidence(budget)
    failing = from_zero.wrong_rows | from_zero.doubtful_rows
    if not failing or lowest(failing) != miss.row:
        return None
    zeroed.observations.warnings.append("what starts unknown is taken to start at 0, since a simulator hides that x")
    return zeroed


def _leave_out(case: LoadedCase, excused: Sequence[int], warning: str) -> None:
    """`excused` has the rows for each expected column, and `warning` a place for their names."""
    run = case.observations
    if any(excused):
        names = dict.fromkeys(split_select(column.name)[0] for column, rows in zip(run.expected, excused) if rows)
        expected = list(map(without_rows, run.expected, excused))
        warnings = [*run.warnings, warning.format(some_of(list(names)))]
        case.replace_observations(dataclasses.replace(run, expected=expected, warnings=warnings))


def _unknown_at_first(evidence: Evidence, column: Column) -> int:
    """The checked rows before the first in which it is known; none if there is no such row."""
    known = evidence.waves.ones[column.node] | evidence.waves.zeros[column.node]
    return (column.ones | column.zeros) & (1 << lowest(known)) - 1 if known else 0


def _with_unknown_conditions_false(evidence: Evidence, budget: Budget) -> Waves:
    """Within each row. The registers keep the values that they have in our model."""
    netlist, every = evidence.netlist, evidence.all_rows
    ones, zeros, start = list(evidence.waves.ones), list(evidence.waves.zeros), 0
    for node in sorted(set(conditions(netlist))):
        budget.check()
        propagate_ternary(netlist, range(start, node + 1), ones, zeros, every)
        zeros[node], start = every & ~ones[node], node + 1
    propagate_ternary(netlist, range(start, len(netlist.ops)), ones, zeros, every)
    return Waves(ones, zeros)
