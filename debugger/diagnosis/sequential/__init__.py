"""Diagnosis of traces: witnesses confirm gates first, and proofs refute the others afterwards."""

from __future__ import annotations

from debugger.simulation.evidence import Evidence

LONG = 500_000  # nodes times cycles, below which deciding every gate outright takes less than loading the kernel


def is_long(evidence: Evidence) -> bool:
    observations = evidence.observations
    return observations.traces is not None and len(evidence.netlist.ops) * observations.rows > LONG
