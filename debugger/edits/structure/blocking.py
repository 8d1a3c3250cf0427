"""Blocking assignments for nonblocking ones, and the reverse."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from debugger.edits.structure import weights
from debugger.edits.structure.outline import Assignment, Block, Module
from debugger.edits.structure.writing import StructuralEdit, edit, listed, replace

KIND = "blocking assignment"
_NONBLOCKING_KIND = "nonblocking assignment"


def propose(module: Module) -> Iterator[StructuralEdit]:
    everywhere = [each for block in module.clocked for each in _with_operator(module, block, "=")]
    groups = [everywhere]
    for block in module.clocked:
        blocking = _with_operator(module, block, "=")
        groups += [blocking, *_by_target(blocking)]
    for group in dict.fromkeys(tuple(group) for group in groups if group):
        names = _targets(group)
        description = (
            f"{listed(names)} should be assigned with <=, so that what reads it at this edge gets the old value"
        )
        weight = weights.BLOCKING_IN_CLOCKED * (1 if len(names) == 1 else weights.ONE_OF_SEVERAL)
        yield edit(module, KIND, weight, description, [replace(each.operator, "<=") for each in group], names)
    for block in module.blocks:
        yield from _made_blocking(module, block)


def _with_operator(module: Module, block: Block, operator: str) -> list[Assignment]:
    return [
        each for each in block.assignments if each.operator.text == operator and each.target.word not in module.counters
    ]


def _by_target(assignments: Sequence[Assignment]) -> list[list[Assignment]]:
    groups: dict[tuple[str, ...], list[Assignment]] = {}
    for assignment in assignments:
        groups.setdefault(tuple(assignment.written), []).append(assignment)
    return list(groups.values())


def _targets(assignments: Sequence[Assignment]) -> set[str]:
    return {name for assignment in assignments for name in assignment.written}


def _is_read_afterwards(block: Block, assignment: Assignment) -> bool:
    """Later in the same run of its block, which is where the operator makes a difference."""
    node, written = assignment.statement, assignment.written
    while node.parent is not None and node is not block.body:
        parent = node.parent
        later = [each for each in parent.nodes if each.start >= node.end]
        again = [parent] if parent.kind == "ForLoopStatement" else []
        for statement in later if parent.kind == "SequentialBlockStatement" else again:
            if not block.read_in(statement).isdisjoint(written):
                return True
        node = parent
    return False


def _made_blocking(module: Module, block: Block) -> Iterator[StructuralEdit]:
    nonblocking = _with_operator(module, block, "<=")
    for group in _by_target(nonblocking) if block.is_clocked else [nonblocking]:
        if stale := _targets([each for each in group if _is_read_afterwards(block, each)]):
            description = f"{listed(stale)} should be assigned with =, so that the lines after it get the new value"
            weight = weights.NONBLOCKING_FOR_BLOCKING if block.is_clocked else weights.BLOCKING_IN_CLOCKED
            splices = [replace(each.operator, "=") for each in group]
            yield edit(module, _NONBLOCKING_KIND, weight, description, splices, _targets(group))
