"""Two neighbours that have each other's expression: crossed ports of an instance, or two rows of a table.

Neither edit helps alone, so no chain finds them.
"""

from __future__ import annotations

from collections.abc import Iterator

from debugger.edits.priors import SWAPPED_STATEMENTS
from debugger.edits.statements.context import detached
from debugger.edits.statements.model import StatementEdit
from debugger.fitting import effort
from debugger.fitting.search import Steps
from debugger.fitting.statements.screening import Trial
from debugger.fitting.statements.search import StatementSearch
from debugger.netlist.statements import ASSIGNMENT, CONNECTION, LABEL, Part, Statement


def of_neighbours(search: StatementSearch) -> Steps:
    return search.follow(search.lasting(_trials(search), search.failing_run.symptom.row + 1 - effort.NEAR_ROWS))


def _trials(search: StatementSearch) -> Iterator[Trial]:
    statements, leading = search.failing_run.design.by_gate, set(search.traced[: effort.LEADING_STATEMENTS])
    alike: dict[tuple[object, ...], list[tuple[int, Part]]] = {}
    for gate in sorted(search.suspects & statements.keys(), key=lambda g: (statements[g].line, statements[g].column)):
        statement = statements[gate]
        if part := _main_part(statement):
            shape = len(part.sites[0].outputs), part.enum
            alike.setdefault((statement.file, statement.module, statement.block, statement.kind, *shape), []).append(
                (gate, part)
            )
    for parts in alike.values():
        for place, first in enumerate(parts):
            for distance, second in enumerate(parts[place + 1 : place + 1 + effort.SWAP_DISTANCE], 1):
                if first[0] in leading or second[0] in leading:
                    edits = [_taking(*first, second[1]), _taking(*second, first[1])]
                    is_new = detached(edits[0].new) != detached(edits[1].new)
                    if is_new and (trial := search.trial_of(edits, SWAPPED_STATEMENTS / distance)):
                        yield trial


def _main_part(statement: Statement) -> Part | None:
    """If its text can stand in another statement."""
    if statement.kind in (ASSIGNMENT, CONNECTION, LABEL):
        for part in statement.parts:
            term = part.term if part.role in ("value", "match") and part.sites else None
            if term and term.span and not term.is_implied and detached(term):
                return part
    return None


def _taking(gate: int, part: Part, other: Part) -> StatementEdit:
    assert other.term is not None
    copy = detached(other.term)
    assert copy is not None
    new = copy._replace(span=other.term.span)  # which keeps its layout
    return StatementEdit(gate, part, new, part.term, new, SWAPPED_STATEMENTS)
