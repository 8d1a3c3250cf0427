"""What a verdict rests on, and what puts it in doubt."""

from __future__ import annotations

from collections.abc import Iterable

from debugger.case.model import LoadedCase
from debugger.case.simulator_values import conditions
from debugger.records.result import Unknown, Verdict
from debugger.vectors.names import split_select
from debugger.vectors.read import is_waveform


def add_provisos(case: LoadedCase, verdict: Verdict, unknowns: Iterable[Unknown]) -> None:
    verdict.taken = list(dict.fromkeys(case.notes.taken))
    if case.divergence is not None:
        verdict.caveats.append(f"this is not the run that was recorded: {case.divergence}")
        verdict.caveats += [f"a possible cause: {cause}" for cause in case.divergence.causes[:1]]
    if verdict.failing and _may_have_branched_on_x(case):
        verdict.caveats.append("a condition is unknown in this run, and on an x a simulator takes the else or default")
    if not verdict.failing and case.reference is None:
        given = {column.name for column in case.observations.inputs if column.ones | column.zeros}
        reaching = [unknown.name for unknown in unknowns if unknown.kind == "input"]
        verdict.missing_inputs = list(dict.fromkeys(split_select(bit)[0] for bit in reaching if bit not in given))


def _may_have_branched_on_x(case: LoadedCase) -> bool:
    """Then no value is wrong for certain, and yet no choice of the unknowns gives what the simulator did."""
    if case.strict is not None or case.reference is not None or not any(map(is_waveform, case.inputs.vectors)):
        return False
    evidence = case.evidence()
    if evidence.wrong_rows:
        return False
    waves = evidence.waves
    return any(evidence.all_rows & ~(waves.ones[node] | waves.zeros[node]) for node in conditions(case.netlist))
