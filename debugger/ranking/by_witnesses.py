"""Ranking on long traces, where the search for witnesses has already tried the edits."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from math import fsum, log2

from debugger.diagnosis.findings import Gates, Witness
from debugger.edits.wording import describe, names_for
from debugger.netlist.model import Netlist
from debugger.ranking.by_edits import Ranking
from debugger.vectors.model import Observations

_UNKNOWN = Witness(1e-30)
_ANOTHER_GATE = 2.0**-20


def rank_by_witnesses(
    netlist: Netlist, observations: Observations, sets: Sequence[Gates], witnesses: Mapping[Gates, Witness]
) -> Ranking:
    found = [witnesses.get(gates, _UNKNOWN) for gates in sets]
    names = names_for(netlist, [edit for witness in found for edit in witness.edits])
    weights = [witness.weight * _ANOTHER_GATE ** len(gates) for gates, witness in zip(sets, found)]
    total, suspicion = fsum(weights) or 1.0, dict[int, float]()
    for gates, weight in zip(sets, weights):
        suspicion.update({gate: suspicion.get(gate, 0.0) + weight / total for gate in gates})

    def reason(gates: Gates, witness: Witness) -> str:
        edits = [
            (f"{netlist.gate_names[e.form.gate]}: " if len(gates) > 1 else "") + describe(e, names)
            for e in witness.edits
        ]
        if witness.reason:
            return witness.reason
        if witness.stands_in_for is not None:
            return f"no small edit was found, but it can do whatever {netlist.gate_names[witness.stands_in_for]} does"
        if witness.flips:
            cycles = f"{witness.flips:,} cycle{'s' * (witness.flips != 1)}"
            return "; ".join([*edits, f"no small edit was found, but the opposite value in {cycles} fits"])
        if witness.start:
            cycle = witness.start + observations.first_cycle
            return f"no small edit fits all cycles, but from cycle {cycle:,} on: {'; '.join(edits)}"
        if not edits:
            return "no small edit was found"
        lead = "one edit fits" if len(gates) == 1 else "these edits fit"
        return f"{lead} all {observations.rows:,} cycles: {'; '.join(edits)}"

    scores = [round(log2(witness.weight), 6) for witness in found]
    suspicion = {gate: min(1.0, round(chance, 4)) for gate, chance in suspicion.items()}
    return Ranking(scores, list(map(reason, sets, found)), suspicion, [])
