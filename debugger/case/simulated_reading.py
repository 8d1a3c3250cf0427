"""The steps that read a waveform as its simulator ran it."""

from __future__ import annotations

from collections.abc import Iterable

from debugger.case.edge_inputs import take_edge_inputs
from debugger.case.replay import Replay
from debugger.case.simulator_values import overlook_idle_unknowns, overlook_missed_reset
from debugger.request import Inputs


def read_as_simulated(replay: Replay, inputs: Inputs, is_own: bool, read_nodes: Iterable[int] = ()) -> None:
    """`is_own` says that the waveform is a run of this very design. Raises `NeedsInstants`."""
    if replay.run.waveform is None:
        return
    overlook_missed_reset(replay, is_own)
    take_edge_inputs(replay, is_own, read_nodes)
    if not is_own and not inputs.strict_x:
        overlook_idle_unknowns(replay)
