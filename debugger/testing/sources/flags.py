"""Where a flag that a testbench checks got its value, as in `ok = q == want; if (!ok) ...`."""

from __future__ import annotations

from collections import Counter, defaultdict
from typing import NamedTuple

from debugger.testing.sources.syntax import Node, find, nodes_of, text_of

_COMPARISONS = ("EqualityExpression", "CaseEqualityExpression", "InequalityExpression", "CaseInequalityExpression")


class Definition(NamedTuple):
    expression: Node
    statement: Node  # just before which the expression has the value that is checked


class Flags:
    """Those of one module."""

    def __init__(self, unit: Node) -> None:
        self._declarations = Counter(each.name.valueText for each in find(unit, "Declarator"))
        self._drivers: dict[str, list[Node]] = defaultdict(list)
        self._known_before: dict[Node, dict[str, Definition]] = {}  # by statement
        for item in find(unit, "ContinuousAssign"):
            for assignment in find(item, "AssignmentExpression"):
                self._drivers[_target_of(assignment)].append(assignment.right)
        for item in find(unit, "NetDeclaration"):
            for net in nodes_of(item.declarators):
                if net.initializer is not None:
                    self._drivers[net.name.valueText].append(net.initializer.expr)
        for block in find(unit, "SequentialBlockStatement", "TaskDeclaration"):
            self._read_block(block)

    def _read_block(self, block: Node) -> None:
        known: dict[str, Definition] = {}
        for statement in nodes_of(block.items):
            self._known_before[statement] = dict(known)
            for assignment in find(statement, "AssignmentExpression"):
                if statement.kind.name == "ExpressionStatement" and find(assignment.right, *_COMPARISONS):
                    known[_target_of(assignment)] = Definition(assignment.right, statement)
                else:
                    known.pop(_target_of(assignment), None)

    def definition_of(self, flag: str, check: Node) -> Definition | None:
        """None unless it holds comparisons, as a net with one driver or from earlier in the check's own block."""
        drivers = self._drivers[flag]
        is_unique = self._declarations[flag] == 1  # a task may have one of the same name
        if is_unique and len(drivers) == 1 and find(drivers[0], *_COMPARISONS):
            return Definition(drivers[0], check)
        return self._known_before.get(check, {}).get(flag)


def _target_of(assignment: Node) -> str:
    return text_of(assignment.left).strip()
