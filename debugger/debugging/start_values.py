"""Outputs that are x in our model until a reset acts, though a simulator gives them a value.

On an x, a simulator takes the `else` of an `if` and no item of a `case`, so a state machine's outputs have their
defaults before its first reset. Verilator has no x at all. The right design itself would fail such a waveform, and so
would every fix. An x that does not go away is still a failure.
"""

from __future__ import annotations

import dataclasses

from debugger.case.loading import load_case
from debugger.case.model import LoadedCase
from debugger.case.simulator_values import conditions
from debugger.records.request import Inputs
from debugger.simulation.bit_parallel import lowest, propagate_ternary
from debugger.simulation.evidence import Evidence
from debugger.simulation.waves import Waves
from debugger.system.budget import Budget
from debugger.vectors.binding import some_of
from debugger.vectors.model import Column, without_rows
from debugger.vectors.names import split_select


def load_for_debugging(inputs: Inputs, budget: Budget) -> LoadedCase:
    """The case, without those expected values."""
    case = load_case(inputs, None, budget)
    run = case.observations
    if run.waveform is None or not run.has_state or inputs.stimulus or inputs.golden or inputs.strict_x:
        return case
    evidence = case.evidence(budget)
    excused = [_unknown_at_first(evidence, column) for column in run.expected] if evidence.doubtful_rows else []
    if any(excused) and not run.waveform.is_two_valued:
        is_one, is_zero = _with_unknown_conditions_false(evidence, budget)
        for place, (_, node, ones, zeros) in enumerate(run.expected):
            excused[place] &= ones & is_one[node] | zeros & is_zero[node]
    if any(excused):
        names = dict.fromkeys(split_select(column.name)[0] for column, rows in zip(run.expected, excused) if rows)
        warning = f"the first values of {some_of(list(names))} are not compared: they are x, which the simulator hides"
        expected = list(map(without_rows, run.expected, excused))
        case.replace_observations(dataclasses.replace(run, expected=expected, warnings=[*run.warnings, warning]))
    return case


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
