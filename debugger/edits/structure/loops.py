"""Logic that reads its own result with no register between."""

from __future__ import annotations

from collections.abc import Iterator

from debugger.edits.structure import weights
from debugger.edits.structure.block_kinds import made_clocked
from debugger.edits.structure.names import likeness, most_alike
from debugger.edits.structure.outline import Module, reads_in
from debugger.edits.structure.stages import registered
from debugger.edits.structure.syntax import Node
from debugger.edits.structure.writing import StructuralEdit, edit, replace

KIND = "loop"
_MOST_NAMES = 4  # to try in place of one that closes a loop


def propose(module: Module) -> Iterator[StructuralEdit]:
    """The loop lacks its register, or one of its reads means another signal, as `next` for `state`."""
    reads = _combinational_reads(module)
    for target, names in reads.items():
        for name in names:
            if target in _upstream(reads, name.word):
                yield from _other_names(module, target, name)
    for assignment in module.continuous:
        if _is_in_loop(reads, assignment.target.word):
            yield from registered(module, assignment, weights.LOOP)
    for block in module.combinational:
        if any(_is_in_loop(reads, name) for name in block.written):
            yield from made_clocked(module, block, weights.LOOP)


def _combinational_reads(module: Module) -> dict[str, list[Node]]:
    """By signal, the names that it follows at once. One that its own block has already assigned is left out."""
    reads: dict[str, list[Node]] = {}
    for name, declaration in module.declarations.items():
        if declaration.initialiser is not None and not declaration.is_variable:
            reads[name] = list(reads_in(declaration.initialiser))
    for assignment in module.continuous:
        if assignment.target.kind == "IdentifierName":
            reads.setdefault(assignment.target.word, []).extend(reads_in(assignment.value))
    for block in module.combinational:
        assigned_at: dict[str, int] = {}
        for assignment in block.assignments:
            assigned_at.setdefault(assignment.target.word, assignment.statement.end)
        for assignment in block.assignments:
            names = [
                name for part in (assignment.value, *_tests_around(assignment.statement)) for name in reads_in(part)
            ]
            unassigned = [name for name in names if name.start < assigned_at.get(name.word, name.end)]
            reads.setdefault(assignment.target.word, []).extend(unassigned)
    return {target: list(dict.fromkeys(names)) for target, names in reads.items() if target not in module.counters}


def _tests_around(statement: Node) -> Iterator[Node]:
    while (around := statement.enclosing("ConditionalStatement", "CaseStatement")) is not None:
        yield around.nodes[0]
        statement = around


def _upstream(reads: dict[str, list[Node]], name: str) -> set[str]:
    """Itself included."""
    found, pending = {name}, [name]
    while pending:
        fresh = {node.word for node in reads.get(pending.pop(), ())} - found
        found |= fresh
        pending += fresh
    return found


def _is_in_loop(reads: dict[str, list[Node]], target: str) -> bool:
    return any(target in _upstream(reads, name) for name in {node.word for node in reads.get(target, ())})


def _other_names(module: Module, target: str, read: Node) -> Iterator[StructuralEdit]:
    old = read.word
    alike = [name for name in module.declarations if module.range_text(name) == module.range_text(old)]
    for name in most_alike(old, alike, _MOST_NAMES):
        description = f"reading {old} here closes a loop with no register; it should be {name}"
        weight = weights.LOOP * max(likeness(name, old), weights.NEXT_CHOICE)
        yield edit(module, KIND, weight, description, [replace(read.first, name)], [target])
