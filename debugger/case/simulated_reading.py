"""The steps that read a waveform as its simulator ran it."""

from __future__ import annotations

from collections.abc import Iterable

from debugger.case.edge_inputs import take_edge_inputs
from debugger.case.first_state import start_as_recorded
from debugger.case.replay import Replay
from debugger.case.simulator_values import overlook_idle_unknowns, overlook_missed_reset, take_first_edge
from debugger.records.request import Inputs


def read_as_simulated(
    replay: Replay, inputs: Inputs, read_nodes: Iterable[int] = (), starts_as_recorded: bool = False
) -> None:
    """`read_nodes` are checked besides the outputs. Raises `NeedsInstants`."""
    take_first_edge(replay)
    if starts_as_recorded:
        start_as_recorded(replay)
    if replay.run.waveform is None:
        return
    overlook_missed_reset(replay)
    take_edge_inputs(replay, read_nodes)
    if not replay.is_own and not inputs.strict_x:
        overlook_idle_unknowns(replay)
