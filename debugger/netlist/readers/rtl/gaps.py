"""The branches of an `always` block, the assignments that each lacks, and where those would be written."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from typing import NamedTuple

from pyslang.ast import ExpressionKind, StatementKind
from pyslang.syntax import SyntaxKind

from debugger.netlist.readers.rtl.marking import Marking
from debugger.netlist.readers.rtl.process import Missing
from debugger.netlist.readers.rtl.signals import Variable
from debugger.netlist.readers.rtl.source import Slang, Source
from debugger.netlist.readers.rtl.uses import CONSTANTS, LOOPS, NAMES, Effect, nodes_of, root_of
from debugger.netlist.statements import MISSING, Gap

START = "start"  # the branch that is the whole block
_BITS = 1_200  # of missing assignments in one block; each bit costs a multiplexer in every simulation
_FAR = 8  # a target that no neighbouring branch assigns counts as this many times as wide

Targets = dict[str, tuple[Slang, bool]]  # by text: the expression, and whether it is assigned with `<=`


class Branch(NamedTuple):
    key: Hashable  # as `Procedures.run` knows it
    head: Slang  # the syntax that names it
    description: str
    body: Slang | None  # None for an `else` or a `default` that is not written
    owner: Slang  # the `if` or `case`, or else the body
    is_reset: bool = False


def _contents(statement: Slang) -> list[Slang]:
    """The statements of a `begin`, or else the statement itself."""
    if statement.kind == StatementKind.Block and statement.syntax.kind == SyntaxKind.SequentialBlockStatement:
        statement = statement.body
    return list(statement.list) if statement.kind == StatementKind.List else [statement]


def _unwrapped(statement: Slang) -> Slang:
    """Without the `begin` or the delay around a single statement."""
    while True:
        inner = [statement.stmt] if statement.kind == StatementKind.Timed else _contents(statement)
        inner = [each for each in inner if each.kind != StatementKind.VariableDeclaration]
        if len(inner) != 1 or inner[0] is statement:
            return statement
        statement = inner[0]


def _reset_tests(body: Slang | None, count: int) -> list[Slang]:
    """The `if` statements that test the block's asynchronous controls. Plain assignments may stand beside them."""
    found: list[Slang] = []
    while body is not None and len(found) < count:
        tests = [each for each in _contents(_unwrapped(body)) if each.kind == StatementKind.Conditional]
        if len(tests) != 1:
            break
        found.append(tests[0])
        body = tests[0].ifFalse
    return found


def _branches(source: Source, statement: Slang, resets: list[Slang]) -> Iterator[Branch]:
    """The inner ones first. Those in loops are left out."""
    syntax = statement.syntax
    if statement.kind == StatementKind.Conditional:
        test, is_reset, otherwise = source.text_of(syntax.predicate), statement in resets, statement.ifFalse
        if not is_reset:
            yield from _branches(source, statement.ifTrue, resets)
        if not is_reset or len(resets) == 1:
            yield Branch((statement, True), syntax, f"if {test}", statement.ifTrue, statement, is_reset)
        if otherwise is not None:
            yield from _branches(source, otherwise, resets)
            if _unwrapped(otherwise) not in resets and (is_reset or otherwise.kind != statement.kind):
                yield Branch((statement, False), syntax.elseClause, f"in the else of if ({test})", otherwise, statement)
        elif not is_reset:
            yield Branch((statement, False), syntax, f"unless {test}", None, statement)
    elif statement.kind == StatementKind.Case:
        labelled = iter(enumerate(statement.items))
        for item in syntax.items:
            is_default = item.kind == SyntaxKind.DefaultCaseItem
            place, group = (None, None) if is_default else next(labelled)
            body = statement.defaultCase if group is None else group.stmt
            yield from _branches(source, body, resets)
            labels = "default" if is_default else source.shown(item.sourceRange.start, item.colon.location)
            yield Branch((statement, place), item, f"in case {labels}", body, statement)
        if statement.defaultCase is None:
            yield Branch((statement, None), syntax, "where no label matches", None, statement)
    elif statement.kind == StatementKind.Timed:
        yield from _branches(source, statement.stmt, resets)
    else:
        for inner in _contents(statement):
            if inner is not statement:
                yield from _branches(source, inner, resets)


class _Planner:
    def __init__(self, marking: Marking) -> None:
        self.marking, self.source = marking, marking.source
        self.has_other_targets = False  # such as a word of an array, or a bit whose index varies
        self._of_assignments: dict[Slang, Targets] = {}
        self._of_statements: dict[Slang, Targets] = {}
        self._gaps: dict[tuple[Hashable, bool], Gap | None] = {}  # by branch, and by whether it takes `<=`

    def targets(self, statement: Slang) -> Targets:
        """Whole variables of the module, and constant parts of those."""
        if statement not in self._of_statements:
            found: Targets = {}
            for assignment in nodes_of(statement, ExpressionKind.Assignment):
                for name, target in self._assigned(assignment).items():
                    found.setdefault(name, target)
            self._of_statements[statement] = found
        return self._of_statements[statement]

    def _assigned(self, assignment: Slang) -> Targets:
        if assignment not in self._of_assignments:
            left, is_plain = assignment.left, not assignment.isCompound and not assignment.isLValueArg
            parts = left.operands if left.kind == ExpressionKind.Concatenation else [left]
            found = self._of_assignments[assignment] = {}
            for part in parts:
                if not self._is_fixed(part):
                    self.has_other_targets |= part.kind not in NAMES
                elif is_plain:
                    found[self.source.text_of(part)] = part, assignment.isNonBlocking
        return self._of_assignments[assignment]

    def _is_fixed(self, target: Slang) -> bool:
        marking, root = self.marking, root_of(target)
        variable = marking.hierarchy.storage.get(getattr(root, "internalSymbol", root))
        if not isinstance(variable, Variable) or variable.is_in_block or root in marking.controls:
            return False
        others = (symbol for symbol in marking.uses.symbols(target) if symbol is not root)
        return target.type.isIntegral and all(symbol.kind in CONSTANTS for symbol in others)

    def present(self, branch: Branch, everything: Targets) -> set[str]:
        """The targets that the branch assigns for certain."""
        if branch.body is None:
            return set()
        if branch.is_reset:
            roots = {root_of(each.left) for each in nodes_of(branch.body, ExpressionKind.Assignment)}
            return {name for name, (target, _) in everything.items() if root_of(target) in roots} | set(
                self.targets(branch.body)
            )
        plain = (each for each in _contents(branch.body) if each.kind == StatementKind.ExpressionStatement)
        return {name for each in plain for name in self.targets(each)}

    def missing(self, branch: Branch, name: str, target: Slang, is_nonblocking: bool) -> Missing:
        process, suspects = self.marking.process, self.marking.suspects
        key = branch.description, name
        statement, is_new = suspects.statement(MISSING, branch.head, process.scope.module, process.block, key)
        if is_new:
            if (branch.key, is_nonblocking) not in self._gaps:
                self._gaps[branch.key, is_nonblocking] = _gap(self.source, branch, "<=" if is_nonblocking else "=")
            statement.target, statement.text = name, f"no assignment to {name} {branch.description}"
            statement.writes = (root_of(target).name,)  # type: ignore[union-attr]
            statement.gap = self._gaps[branch.key, is_nonblocking]
            suspects.part(statement, "present")
            value = suspects.part(statement, "reset" if branch.is_reset else "value")
            value.enum = self.marking.hierarchy.enums.of(target.type, process.scope)
        return Missing(statement, target, is_nonblocking, branch.is_reset)


def plan_missing(marking: Marking, body: Slang, reset_count: int) -> dict[Hashable, list[Missing]]:
    """By branch. The narrowest and nearest targets come first, until the block has its share of bits."""
    planner, process, resets = _Planner(marking), marking.process, _reset_tests(body, reset_count)
    everything = planner.targets(body)
    branches = [b for b in _branches(marking.source, body, resets) if marking.uses.effect(b.owner) == Effect.CHANGES]
    if not reset_count:
        branches.append(Branch(START, body.syntax, "at the start of the block", body, body))
    bits = {name: target.type.bitWidth + 1 for name, (target, _) in everything.items()}
    wanted: list[tuple[int, int, int, Branch, str, Targets]] = []
    for branch in branches:
        nearby, present = planner.targets(branch.owner), planner.present(branch, everything)
        targets = nearby if branch.body is None and process.kind == "clocked" else everything
        for name in targets:
            if name not in present:
                cost = bits[name] if name in nearby else bits[name] * _FAR
                wanted.append((cost, bits[name], len(wanted), branch, name, targets))
    planned: dict[Hashable, list[Missing]] = {}
    if planner.has_other_targets or nodes_of(body, *LOOPS):
        marking.suspects.pass_over("assignments missing in loops or to arrays", process.location)
    spent = 0
    for _, size, _, branch, name, targets in sorted(wanted):
        if (spent := spent + size) > _BITS:
            marking.suspects.pass_over("some assignments missing in large blocks", process.location)
            break
        planned.setdefault(branch.key, []).append(planner.missing(branch, name, *targets[name]))
    return planned


def _gap(source: Source, branch: Branch, operator: str) -> Gap | None:
    """With the layout of the lines around it. None where the text cannot take it."""
    owner = branch.owner.syntax
    if branch.body is None and branch.owner.kind == StatementKind.Case:
        span = source.span(owner.items[len(owner.items) - 1]) if len(owner.items) else None
        opening = span and _line_break(source, owner.items[len(owner.items) - 1].sourceRange.start) + "default: "
        return span and Gap((span[1], span[1]), opening or "", "", operator)
    if branch.body is None:
        span = source.span(owner.statement)
        if span is None or owner.statement.kind == SyntaxKind.ConditionalStatement:
            return None  # the `else` would go to the inner `if`
        return Gap((span[1], span[1]), _line_break(source, owner.sourceRange.start) + "else ", "", operator)
    body = branch.body.syntax
    if body.kind != SyntaxKind.SequentialBlockStatement:
        span = source.span(body)
        return span and Gap(span, "begin ", " end", operator)
    last, following = body.begin if body.blockName is None else body.blockName.name, body.end.location
    for item in body.items:
        if item.kind.name.endswith("Statement") and item.kind != SyntaxKind.ParameterDeclarationStatement:
            following = item.sourceRange.start
            break
        last = item.getLastToken()
    if (span := source.token_span(last)) is None:
        return None
    text = source.texts[source.located(last.location)[0]]
    line_end = found if (found := text.find(b"\n", span[1])) >= 0 else len(text)
    end = line_end if text[span[1] : line_end].strip().startswith(b"//") else span[1]
    opening = _line_break(source, following)
    if following == body.end.location and opening != " ":  # an empty block, so one level deeper than its `end`
        opening += "\t" if opening.endswith("\t") else "  "
    return Gap((end, end), opening, "", operator)


def _line_break(source: Source, location: Slang) -> str:
    """What leads to a new line indented like the location's, or a space if that does not start its line."""
    lead = source.lead(location)
    return " " if lead.strip() else "\n" + lead
