"""Fits and witnesses in words. Only people read these: no code looks into them."""

from __future__ import annotations

from collections.abc import Sequence

from debugger.edits import wording
from debugger.edits.model import Edit
from debugger.edits.statements.model import StatementEdit, describe
from debugger.fitting.fit import Gates, Witness
from debugger.netlist.model import Netlist
from debugger.vectors.model import Observations


def describe_edits(netlist: Netlist, edits: Sequence[Edit | StatementEdit], with_names: bool = True) -> str:
    """Each edit has the name of its gate or statement in front, unless there is one and names are not wanted."""
    of_gates = [edit for edit in edits if isinstance(edit, Edit)]
    if len(of_gates) == len(edits) == 1 and not with_names:
        return wording.describe(of_gates[0], wording.names_for(netlist, of_gates))
    if of_gates:
        return wording.describe_all(netlist, of_gates)
    design, parts = netlist.statements, []
    for edit in edits:
        assert design is not None and isinstance(edit, StatementEdit)
        statement = design.by_gate[edit.gate]
        words = describe(edit, statement, design.texts[statement.file])
        parts.append(f"{netlist.gate_names[edit.gate]}: {words}" if with_names or len(edits) > 1 else words)
    return "; ".join(parts)


def describe_witness(netlist: Netlist, observations: Observations, gates: Gates, witness: Witness) -> str:
    edits, noun = describe_edits(netlist, witness.edits, len(gates) > 1), observations.row_noun
    if witness.stands_in_for is not None:
        return f"no small edit was found, but it can do whatever {netlist.gate_names[witness.stands_in_for]} does"
    if witness.deviations:
        rows = f"1 {noun}" if witness.deviations == 1 else f"{witness.deviations:,} {noun}s"
        values = f"other values in {rows} fit" if netlist.has_statements else f"the opposite value in {rows} fits"
        reason = f"no small edit was found, but {values}"
        return f"{edits}; {reason}" if edits else reason
    if witness.start:
        return f"no small edit fits all cycles, but from cycle {witness.start + observations.first_cycle:,} on: {edits}"
    if not edits:
        return "no small edit was found"
    scope = f"all {observations.rows:,} {noun}s" if observations.rows > 1 else f"the one {noun}"
    return f"one edit fits {scope}: {edits}" if len(witness.edits) == 1 else f"these edits fit {scope}: {edits}"
