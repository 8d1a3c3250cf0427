"""The part of the evidence that the user has chosen."""

from __future__ import annotations

from debugger.diagnosis.strategies import pose
from debugger.netlist.model import Netlist
from debugger.system.budget import Budget
from debugger.system.errors import InputError
from debugger.vectors.excerpts import FIRST_FAILURE, only_rows, start_from, until
from debugger.vectors.model import Observations


def chosen_part(
    netlist: Netlist, observations: Observations, first: str | None, last: str | None, budget: Budget
) -> tuple[Netlist, Observations]:
    expected = observations.expected_rows
    if last is not None and last != FIRST_FAILURE:
        observations = until(observations, last)
    stop = len(observations.traces[0]) if observations.traces else observations.rows
    rows = observations.rows
    if first is not None:
        netlist, observations = start_from(netlist, observations, first)
    if expected and not any(rows - observations.rows <= row < stop for row in expected):
        raise InputError("--from and --until leave out every --expect", "Widen them, or drop them.")
    if last == FIRST_FAILURE and (failures := pose(netlist, observations, budget).first_failing_cycles):
        if observations.traces is None:
            spans = [range(min(failures) + 1)]
        else:
            spans = [rows[: failures.get(trace, len(rows)) + 1] for trace, rows in enumerate(observations.traces)]
        observations = only_rows(observations, spans)
    return netlist, observations
