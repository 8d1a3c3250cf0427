"""What a Verilog testbench checks and prints, read from its syntax.

A *complaint* is a statement that runs only when something is wrong: it raises an error, prints a failure, counts one,
or calls a task that does. The condition that leads to a complaint says what the testbench wanted.
`if (valid && q !== want)` gives the *comparison* of `q` with `want`, under the guard `valid`; `if (nack)` gives that of
`nack` with 0.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from debugger.testing.outcome.wording import meaning_of
from debugger.testing.sources.flags import Flags
from debugger.testing.sources.roles import Roles
from debugger.testing.sources.syntax import (
    Node,
    Sources,
    ancestors,
    bare,
    find,
    names_in,
    nodes_of,
    strings_in,
    system_calls,
    text_of,
)

_DEEPEST_CALL = 3
_DEEPEST_FLAG = 8  # that is made of other flags
_RAISES = ("$error", "$fatal")
_ENDS = frozenset(["$finish", "$stop", "$fatal", "$finish_and_return"])
_PRINTS = re.compile(r"\$(?:f?(?:display|write|strobe)[bho]?|error|fatal|info|warning)")
_FORMAT = re.compile(r"%[-0-9.]*[a-zA-Z]|\\[nt]")
_BAD_NAME = re.compile(r"err|fail|mismatch|bad|wrong", re.IGNORECASE)
_FAILING_TASK = re.compile(r"(?:\w+_)?(?:err|error|fail|failed|failure|die|abort)", re.IGNORECASE)
_GOOD_NAME = re.compile(r"(?:^|_)(?:ok|pass|passed|success|correct|match)(?:$|_)", re.IGNORECASE)
_COMPARING_WORDS = re.compile(r"expect|\bexp\b|should|want|\bgot\b|instead|\bbut\b|differ|!=", re.IGNORECASE)
_FAREWELL = re.compile(r"finish|\bend|done|complete|halt|exit|stop|bye|cycles", re.IGNORECASE)
_BIT = re.compile(r"(?:1'[bdh])?([01])")
_VERBOSITY = re.compile(r"verbos|debug|trace|log|quiet|print", re.IGNORECASE)
_EQUAL = ("EqualityExpression", "CaseEqualityExpression")
_UNEQUAL = ("InequalityExpression", "CaseInequalityExpression")
_NAMES = ("IdentifierName", "IdentifierSelectName", "ScopedName", "MemberAccessExpression")
_PURE_CALL = re.compile(
    r"\$(?:(?:un)?signed|(?:real|s)?time|sformatf|clog2|rtoi|itor|bits|size|left|right|low|high"
    r"|countones|countbits|onehot0?|isunknown)"
)
_SIDE_EFFECTS = (
    "PostincrementExpression",
    "PostdecrementExpression",
    "AssignmentExpression",
    "UnaryPreincrementExpression",
    "UnaryPredecrementExpression",
)
_BRANCHING = ("ConditionalStatement", "CaseStatement", "ActionBlock")
_ASSERTIONS = ("ImmediateAssertStatement", "AssertPropertyStatement")


class Operand(NamedTuple):
    text: str
    names: frozenset[str]


class Comparison(NamedTuple):
    """Where the guards hold, the two sides must be equal. A side has several operands if it is a concatenation."""

    statement: Node
    guards: tuple[str, ...]
    left: tuple[Operand, ...]
    right: tuple[Operand, ...]


class Printing(NamedTuple):
    statement: Node
    task: str
    arguments: tuple[Operand, ...]  # without a file's descriptor, or the number that `$fatal` starts with
    can_be_repeated: bool  # the arguments have no side effects


@dataclass
class Checks:
    comparisons: list[Comparison] = field(default_factory=list)
    complaints: list[Node] = field(default_factory=list)
    printings: list[Printing] = field(default_factory=list)
    calls: list[Node] = field(default_factory=list)  # of tasks that compare their arguments
    complaint_patterns: list[re.Pattern[str]] = field(default_factory=list)
    heading_patterns: list[re.Pattern[str]] = field(default_factory=list)
    success: str = ""  # what it prints when all is well
    has_assertions: bool = False


def read_checks(sources: Sources, roles: Roles) -> Checks:
    unused = {module.name for module in sources.modules.values()} - _used_by_benches(sources, roles)
    units = [
        unit
        for unit in nodes_of(sources.tree.root.members)
        if not hasattr(unit, "header") or unit.header.name.valueText not in unused | roles.design
    ]
    checks = _Reader(units).checks if roles.benches else Checks()
    everything = [*units, *(sources.modules[name].node for name in roles.design)]
    checks.has_assertions = any(
        find(unit, *_ASSERTIONS) or system_calls(unit).intersection(_RAISES) for unit in everything
    )
    return checks


def _used_by_benches(sources: Sources, roles: Roles) -> set[str]:
    used = [*roles.benches, *(name for name, each in sources.modules.items() if each.kind == "PackageDeclaration")]
    for name in used:
        if name in sources.modules and name not in roles.design:
            used += {instance.module for instance in sources.modules[name].instances}.difference(used)
    return set(used)


def protected_texts(sources: Sources, roles: Roles) -> dict[str, list[bytes]]:
    """By editable file, what a fix must leave as it is: a testbench in that file, and the design's own checks."""
    nodes = []
    for module in sources.modules.values():
        if module.name not in roles.design:
            nodes.append(module.node)
        elif module.file in roles.editable:
            nodes += find(module.node, *_ASSERTIONS)
            for statement in find(module.node, "ExpressionStatement"):
                if _ENDS.union(_RAISES).intersection(system_calls(statement)):
                    guard = next((node for node in ancestors(statement) if node.kind.name in _BRANCHING), None)
                    nodes.append(statement)
                    if guard is not None and guard.kind.name == "ConditionalStatement":
                        nodes.append(guard.predicate)
    protected: dict[str, list[bytes]] = {}
    for file, start, end in map(sources.span, nodes):
        if file in roles.editable:
            protected.setdefault(file, []).append(sources.content(file)[start:end])
    return protected


class _Reader:
    def __init__(self, units: Sequence[Node]) -> None:
        def everywhere(*kinds: str) -> list[Node]:
            return [node for unit in units for node in find(unit, *kinds)]

        self.checks = Checks()
        self._flags = {unit: Flags(unit) for unit in units}
        routines = everywhere("TaskDeclaration", "FunctionDeclaration")
        self._routines = {text_of(each.prototype.name).strip(): each for each in routines}
        self._checking: set[str] = set()  # the routines that hold a comparison
        for statement in everywhere("ConditionalStatement"):
            self._read_branches(statement)
        for statement in everywhere("ImmediateAssertStatement"):
            self._compare(statement, statement.expr, is_complaint_if=False)
            if statement.action.elseClause is not None:
                self._note_complaint(statement.action.elseClause.clause)
        for statement in everywhere("ExpressionStatement"):
            self._read_call(statement)

    def _read_branches(self, statement: Node) -> None:
        then = statement.statement
        otherwise = statement.elseClause.clause if statement.elseClause is not None else None
        is_difference = _tests_for(statement.predicate, _UNEQUAL)
        is_equality = _tests_for(statement.predicate, _EQUAL)
        first, second = self._complains(then), self._complains(otherwise)
        if not first and not second:
            first, second = _objects(then, otherwise, is_difference), _objects(otherwise, then, is_equality)
            if first or second:
                self._note_wording(then if first else otherwise)
        if first != second:
            self._compare(statement, statement.predicate, is_complaint_if=first)
        for branch, complains in ((then, first), (otherwise, second)):
            if complains:
                self._note_complaint(branch)

    def _note_wording(self, branch: Node) -> None:
        self.checks.complaint_patterns += filter(None, map(_pattern_of, _own_statements(branch)))

    def _note_complaint(self, branch: Node) -> None:
        if _can_be_probed(branch):
            self.checks.complaints.append(branch)

    def _complains(self, branch: Node | None, depth: int = 0) -> bool:
        for statement in _own_statements(branch):
            expression = statement.expr
            task = _called(statement)
            if task in _RAISES or meaning_of(_sample_of(statement)).kind == "failure" or _counts_a_failure(expression):
                return True
            if _FAILING_TASK.fullmatch(task) and task in self._routines and not _decides(self._routines[task]):
                for item in nodes_of(self._routines[task].items):
                    self._note_wording(item)
                return True
            body = nodes_of(self._routines[task].items) if task in self._routines and depth < _DEEPEST_CALL else []
            if any(self._complains(item, depth + 1) for item in body):
                return True
        return False

    def _compare(self, statement: Node, condition: Node, is_complaint_if: bool) -> None:
        if not _can_be_probed(statement) or not self._is_pure(condition):
            return
        for wanted in _wanted(condition, is_complaint_if, ()):
            self._note_comparison(Comparison(statement, *wanted))
        routine = next((node for node in ancestors(statement) if hasattr(node, "prototype")), None)
        if routine is not None:
            self._checking.add(text_of(routine.prototype.name).strip())

    def _note_comparison(self, comparison: Comparison, depth: int = 0) -> None:
        """If it is that of a flag with a constant, also those that the flag was made from."""
        self.checks.comparisons.append(comparison)
        statement, guards, left, right = comparison
        bit = _BIT.fullmatch(right[0].text.strip())
        if bit is None or len(left) > 1 or depth == _DEEPEST_FLAG:
            return
        flags = next(self._flags[node] for node in ancestors(statement) if node in self._flags)
        definition = flags.definition_of(left[0].text.strip(), statement)
        if definition is None or (guards and definition.statement is not statement):
            return
        if self._is_pure(definition.expression):
            for wanted in _wanted(definition.expression, bit[1] == "0", guards):
                self._note_comparison(Comparison(definition.statement, *wanted), depth + 1)

    def _is_pure(self, expression: Node) -> bool:
        """The testbench's functions are taken to be. If one is not, the run changes and the probes are dropped."""
        if not all(map(_PURE_CALL.fullmatch, system_calls(expression))) or find(expression, *_SIDE_EFFECTS):
            return False
        for call in find(expression, "InvocationExpression"):
            if call.left.kind.name not in ("SystemName", "IdentifierName") and not text_of(call.left).endswith(".size"):
                return False
        return True

    def _read_call(self, statement: Node) -> None:
        task, arguments = _called(statement), _arguments(statement)
        if _PRINTS.fullmatch(task):
            self._read_printing(statement, task, arguments)
        elif task in self._checking and arguments and _can_be_probed(statement):
            self.checks.calls.append(statement)
            for argument in arguments:
                if argument.kind.name in (*_EQUAL, "LogicalAndExpression"):  # as in check(q == 5, "after reset")
                    self._compare(statement, argument, is_complaint_if=False)

    def _read_printing(self, statement: Node, task: str, arguments: list[Node]) -> None:
        has_number = task == "$fatal" and arguments and arguments[0].kind.name == "IntegerLiteralExpression"
        shown = arguments[1:] if has_number or (task.startswith("$f") and task != "$fatal") else arguments
        if _can_be_probed(statement):
            operands = tuple(map(_operand, shown))
            self.checks.printings.append(Printing(statement, task, operands, all(map(self._is_pure, shown))))
        guards = [node.predicate for node in ancestors(statement) if node.kind.name == "ConditionalStatement"]
        is_optional = any(_VERBOSITY.search(name) for guard in guards for name in names_in(guard))
        if _praises(statement) and not is_optional and not task.startswith("$f"):
            self.checks.success = _FORMAT.sub("…", strings_in(statement)[0].replace("\\n", " ")).strip()
        if task not in _RAISES and _is_heading(statement) and (pattern := _pattern_of(statement)):
            self.checks.heading_patterns.append(pattern)


def _own_statements(branch: Node | None) -> Iterator[Node]:
    """The assignments and calls that are sure to run with it."""
    if branch is None:
        return
    kind = branch.kind.name
    if kind == "ExpressionStatement":
        yield branch
    elif kind == "TimingControlStatement":
        yield from _own_statements(branch.statement)
    elif kind == "SequentialBlockStatement":
        for item in nodes_of(branch.items):
            yield from _own_statements(item)


def _called(statement: Node) -> str:
    expression = statement.expr
    callee = expression.left if expression.kind.name == "InvocationExpression" else expression
    return text_of(callee).strip().rpartition(".")[2] if callee.kind.name in ("SystemName", *_NAMES) else ""


def _arguments(statement: Node) -> list[Node]:
    call = statement.expr
    if call.kind.name != "InvocationExpression" or call.arguments is None:
        return []
    given = [getattr(each, "expr", None) for each in nodes_of(call.arguments.parameters)]
    return [bare(expression) for expression in given if expression is not None]


def _sample_of(statement: Node) -> str:
    """A line such as it might print, with 1 for each value."""
    if not _PRINTS.fullmatch(_called(statement)):
        return ""
    return _FORMAT.sub(lambda match: " " if match[0][0] == "\\" else "1", " 1 ".join(strings_in(statement)))


def _pattern_of(statement: Node) -> re.Pattern[str] | None:
    """For the lines that it prints. None if they have too little of their own to be told by."""
    strings = strings_in(statement)
    if not _PRINTS.fullmatch(_called(statement)) or not strings:
        return None
    pieces = [piece.strip() for piece in _FORMAT.split(strings[0])]
    if len(pieces) == len(_arguments(statement)) == 1 and any(map(str.isalpha, pieces[0])):
        return re.compile(rf"^\s*{re.escape(pieces[0])}\s*$")
    if sum(letter.isalpha() for letter in "".join(pieces)) < 2 or len(pieces) > 12:
        return None
    return re.compile(".*?".join(map(re.escape, pieces)))


def _counts_a_failure(expression: Node) -> bool:
    kind = expression.kind.name
    if "increment" in kind:
        return bool(_BAD_NAME.search(text_of(expression.operand)))
    if not kind.endswith("AssignmentExpression"):
        return False
    target, value = text_of(expression.left).strip(), text_of(expression.right).strip()
    if re.fullmatch(r"(?:\d*'[bdh])?0+|'0", value):
        return bool(_GOOD_NAME.search(target))
    is_raised = target in value or re.fullmatch(r"(?:1?'[bdh]?)?1", value)
    return bool(is_raised and _BAD_NAME.search(target) and "inj" not in target)


def _praises(branch: Node | None) -> bool:
    return any(meaning_of(_sample_of(statement)).kind == "success" for statement in _own_statements(branch))


def _decides(routine: Node) -> bool:
    return bool(find(routine, *_BRANCHING))


def _tests_for(condition: Node, kinds: Sequence[str]) -> bool:
    """Whether it is such a comparison, or joins one with others."""
    terms = [
        term for either in _terms(condition, "LogicalOrExpression") for term in _terms(either, "LogicalAndExpression")
    ]
    return any(term.kind.name in kinds for term in terms)


def _objects(branch: Node | None, other: Node | None, follows_a_difference: bool) -> bool:
    """Whether a branch with no word of failure in it is a complaint all the same."""
    if not _only_prints(branch):
        return False
    ends_the_run = any(_called(statement) in _ENDS for statement in _own_statements(branch))
    printed = " ".join(map(_sample_of, _own_statements(branch)))
    if ends_the_run and re.search(r"\bexpected\b", printed, re.IGNORECASE):
        return True
    return follows_a_difference and (
        _explains(branch) or _praises(other) or (ends_the_run and not _FAREWELL.search(printed))
    )


def _explains(branch: Node | None) -> bool:
    return not _praises(branch) and any(_COMPARING_WORDS.search(_sample_of(each)) for each in _own_statements(branch))


def _only_prints(branch: Node | None) -> bool:
    return not _praises(branch) and any(map(_sample_of, _own_statements(branch)))


def _is_heading(statement: Node) -> bool:
    """A fixed text that an `initial` block prints on its way, and not as it ends the run, as a watchdog does."""
    above = [node.kind.name for node in ancestors(statement)]
    if "InitialBlock" not in above or set(above).intersection(_BRANCHING) or len(_arguments(statement)) != 1:
        return False
    block = next((node for node in ancestors(statement) if node.kind.name != "TimingControlStatement"), statement)
    if block.kind.name != "SequentialBlockStatement":
        return False
    offset = statement.sourceRange.start
    later = [item for item in nodes_of(block.items) if item.sourceRange.start > offset]
    checks_follow = [item for item in later if not system_calls(item) or find(item, *_BRANCHING)]
    return len(checks_follow) > 1 or any(find(item, *_BRANCHING) for item in later)


def _can_be_probed(statement: Node) -> bool:
    """A function that gives a value may be called for a constant, where it cannot write to a file."""
    for node in ancestors(statement):
        if node.kind.name == "FunctionDeclaration":
            return bool(node.prototype.returnType.kind.name == "VoidType")
        if node.kind.name.endswith("AssertionMember"):
            return False
    return True


def _operand(node: Node) -> Operand:
    return Operand(text_of(node), names_in(node))


def _side(node: Node) -> tuple[Operand, ...]:
    node = bare(node)
    parts = nodes_of(node.expressions) if node.kind.name == "ConcatenationExpression" else [node]
    return tuple(map(_operand, parts))


def _terms(node: Node, kind: str) -> list[Node]:
    node = bare(node)
    return [*_terms(node.left, kind), *_terms(node.right, kind)] if _kind_of(node) == kind else [node]


def _kind_of(node: Node) -> str:
    """Between comparisons, `&` and `|` mean `&&` and `||`."""
    kind: str = node.kind.name
    if kind in ("BinaryAndExpression", "BinaryOrExpression") and find(node, *_EQUAL, *_UNEQUAL):
        return kind.replace("Binary", "Logical")
    return kind


def _wanted(
    condition: Node, is_complaint_if: bool, guards: tuple[str, ...]
) -> Iterator[tuple[tuple[str, ...], tuple[Operand, ...], tuple[Operand, ...]]]:
    """The equalities that keep the condition from being `is_complaint_if`, each with its guards."""
    condition = bare(condition)
    kind = _kind_of(condition)
    either, both = "LogicalOrExpression", "LogicalAndExpression"
    if not is_complaint_if:  # De Morgan
        either, both = both, either
    differs = _UNEQUAL if is_complaint_if else _EQUAL
    if kind == "UnaryLogicalNotExpression":
        yield from _wanted(condition.operand, not is_complaint_if, guards)
    elif kind == either:
        for term in _terms(condition, either):
            yield from _wanted(term, is_complaint_if, guards)
    elif kind == both:
        terms = _terms(condition, both)
        checked = ([term for term in terms if _kind_of(term) in (*differs, either)] or terms)[-1]
        negation = "" if is_complaint_if else "!"
        others = tuple(f"{negation}({text_of(term)})" for term in terms if term is not checked)
        yield from _wanted(checked, is_complaint_if, guards + others)
    elif kind in differs and not strings_in(condition) and not find(condition, "NullLiteralExpression"):
        yield guards, _side(condition.left), _side(condition.right)
    elif kind in (*_EQUAL, *_UNEQUAL) and (bit := _BIT.fullmatch(text_of(condition.right).strip())):
        is_a_bit = f"$bits({text_of(condition.left)}) == 1"  # then "not this" leaves one value
        yield (*guards, is_a_bit), _side(condition.left), (Operand(f"1'b{1 - int(bit[1])}", frozenset()),)
    elif kind in _NAMES:
        yield guards, _side(condition), (Operand("1'b0" if is_complaint_if else "1'b1", frozenset()),)
