"""What goes wrong, in whole buses."""

from __future__ import annotations

from collections.abc import Sequence

from debugger.netlist.model import ASSERTION
from debugger.records.phrases import literal
from debugger.simulation.bit_parallel import lowest
from debugger.simulation.evidence import Evidence
from debugger.vectors.model import Column, Observations, digit_at
from debugger.vectors.names import split_select

_SHOWN_BUSES = 3


def missed_values(evidence: Evidence) -> dict[int, int]:
    """By checked node, the rows in which it is wrong or unknown."""
    if not evidence.doubtful_rows:
        return evidence.wrong
    is_one, is_zero = evidence.waves
    missed = {node: ones & ~is_one[node] | zeros & ~is_zero[node] for node, (ones, zeros) in evidence.checks.items()}
    return {node: rows for node, rows in missed.items() if rows}


def moment_of(observations: Observations, row: int) -> str:
    if observations.labels and observations.labels[row]:
        return f"at {observations.labels[row]}"
    return f"in {observations.row_noun} {row + observations.first_cycle}"


def describe_failure(evidence: Evidence) -> str:
    """The first failing row, and how many there are."""
    observations, missed = evidence.observations, missed_values(evidence)
    failing_rows = evidence.wrong_rows | evidence.doubtful_rows
    row = lowest(failing_rows)
    buses: dict[str, list[Column]] = {}
    for column in observations.expected:
        buses.setdefault(column.name if _is_assertion(column) else split_select(column.name)[0], []).append(column)
    wrong = [name for name, bits in buses.items() if any(missed.get(bit.node, 0) >> row & 1 for bit in bits)]
    clauses = [_mismatch(evidence, name, buses[name], row) for name in wrong[:_SHOWN_BUSES]]
    moment = moment_of(observations, row)
    sentence = f"{moment[0].upper()}{moment[1:]}, {'; '.join(clauses)}."
    if failing_rows.bit_count() > 1:
        sentence += f" {failing_rows.bit_count():,} of {observations.rows:,} {observations.row_noun}s fail."
    return sentence


def _is_assertion(column: Column) -> bool:
    return column.name.startswith(ASSERTION)


def _mismatch(evidence: Evidence, name: str, columns: Sequence[Column], row: int) -> str:
    if _is_assertion(columns[0]):
        return f"the {name} fails"
    by_name = {column.name: column for column in columns}
    columns = [by_name[bit] for bit in evidence.netlist.buses.get(name, by_name) if bit in by_name] or columns
    is_one, is_zero = evidence.waves
    got = "".join(digit_at(is_one[column.node], is_zero[column.node], row) for column in columns)
    wanted = "".join(digit_at(column.ones, column.zeros, row) for column in columns)
    return f"{name if len(columns) > 1 else columns[0].name} is {literal(got)}, where {literal(wanted)} was expected"
