"""What a failing run says of an edit besides that it fits.

Few of its values are checked, so many edits fit by chance: they steer the run past the failure, or stop the design from
doing anything. But nothing complained until then. So the likely edit keeps the outputs as they were for long, changes
few registers before the failure, and leaves the design busy.
"""

from __future__ import annotations

import numpy as np

from debugger.edits.priors import LATENT_ROWS, SILENCE, UNNOTICED_ROWS
from debugger.fitting.symptoms import Symptom
from debugger.simulation.baseline import Baseline
from debugger.simulation.divergence import divergence
from debugger.simulation.evidence import Evidence
from debugger.simulation.fault_simulation import FaultSimulator
from debugger.simulation.hypotheses import Array, Hypotheses
from debugger.system.budget import Budget


def plausibility(
    evidence: Evidence, baseline: Baseline, hypotheses: Hypotheses, symptom: Symptom, budget: Budget
) -> tuple[Array, Array]:
    """By hypothesis, a factor of at most 1, and the row where an output first changes or else the symptom's."""
    waves = evidence.waves
    outputs = {node: (waves.ones[node], waves.zeros[node]) for node in evidence.netlist.outputs.values()}
    first_change = FaultSimulator(baseline, outputs, budget).run(hypotheses, symptom.row, [symptom.trace]).wrong
    first_change = np.minimum(first_change, symptom.row)
    unnoticed = symptom.row - first_change
    peak, silenced = divergence(baseline, hypotheses, symptom.trace, symptom.row, budget)
    factors: Array = np.exp(-SILENCE * silenced) / (1 + unnoticed / UNNOTICED_ROWS) / np.sqrt(1 + peak)
    return factors, first_change


def recency(evidence: Evidence, baseline: Baseline, hypotheses: Hypotheses, symptom: Symptom, budget: Budget) -> Array:
    """By hypothesis, a factor of at most 1 for how long before the failure it first changes a register.

    Where a test tells only when it failed, this is all that points at a line: what has long been in use has been right.
    """
    waves = evidence.waves
    loads = {state.next: (waves.ones[state.next], waves.zeros[state.next]) for state in evidence.netlist.states}
    first_change = FaultSimulator(baseline, loads, budget).run(hypotheses, symptom.row, [symptom.trace]).wrong
    factors: Array = 1 / (1 + ((symptom.row - np.minimum(first_change, symptom.row)) / LATENT_ROWS) ** 2)
    return factors
