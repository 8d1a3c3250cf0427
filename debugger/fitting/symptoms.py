"""Where a run first shows an error: at a checked net, or sooner, at a register that the waveform recorded."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from debugger.fitting import effort
from debugger.simulation.baseline import Baseline, Masks
from debugger.simulation.bit_parallel import lowest
from debugger.simulation.evidence import Evidence
from debugger.simulation.signatures import wrong_rows
from debugger.system.budget import Budget
from debugger.vectors.model import Column
from debugger.vectors.names import split_select


class Symptom(NamedTuple):
    row: int
    nodes: list[int]  # that are wrong there
    checks: Mapping[int, Masks]  # which the baseline meets in all earlier rows
    trace: range


def first_symptom(baseline: Baseline, checks: Mapping[int, Masks], budget: Budget) -> Symptom | None:
    wrong = wrong_rows(baseline, checks, budget)
    return _earliest(baseline, wrong, checks) if wrong else None


def _earliest(baseline: Baseline, wrong: Mapping[int, int], checks: Mapping[int, Masks]) -> Symptom:
    row = min(map(lowest, wrong.values()))
    nodes = [node for node, rows in wrong.items() if rows >> row & 1]
    return Symptom(row, nodes, checks, next(trace for trace in baseline.traces if row in trace))


def register_symptoms(
    evidence: Evidence, baseline: Baseline, recorded: Sequence[Column], last_row: int, budget: Budget
) -> list[Symptom]:
    """The first few registers to differ from their recording, up to `last_row`.

    Synthesis may have encoded a register anew, and then it differs without an error. So each symptom leaves out the
    registers of the earlier ones. Where the design's own value is unknown, the recording says nothing.
    """
    waves, buses, hints = evidence.waves, dict[int, str](), dict[int, Masks]()
    for name, node, ones, zeros in recorded:
        if node not in evidence.checks:
            known = waves.ones[node] | waves.zeros[node]
            buses[node], hints[node] = split_select(name)[0], (ones & known, zeros & known)
    wrong = wrong_rows(baseline, hints, budget) if hints else {}
    symptoms: list[Symptom] = []
    while wrong and len(symptoms) < effort.REGISTER_HINTS:
        symptom = _earliest(baseline, wrong, evidence.checks | hints)
        if symptom.row > last_row:
            break
        symptoms.append(symptom)
        spent = {buses[node] for node in symptom.nodes}
        hints = {node: masks for node, masks in hints.items() if buses[node] not in spent}
        wrong = {node: rows for node, rows in wrong.items() if node in hints}
    return symptoms
