"""Marking the suspects in the text, since Yosys keeps too little of where its cells come from.

An expression `e` becomes `(e) ^ mark`, where the mark is a signed wire of one bit that nothing drives. That changes
neither the width nor the sign of anything, and may stand wherever a variable may. Yosys makes one `$xor` cell for each
time that it evaluates the text, and the lowering reads such a cell as a buffer that the statement owns.

In place of the bare mark, `$signed(&{mark, a, mark, b, mark})` also shows the lowering the bits of `a` and `b` at that
point of the block, from which an edit of `e` can be simulated without Yosys.
"""

from __future__ import annotations

import re
from collections.abc import Collection
from typing import NamedTuple

from debugger.netlist import statements
from debugger.netlist.readers.rtl.gaps import Branch, assignments, asynchronous_branches, gaps_of, timing_of
from debugger.netlist.readers.rtl.outline import PROCESSES, SUBROUTINES, Module
from debugger.netlist.readers.rtl.rewriting import Rewriting
from debugger.netlist.readers.rtl.source import Node, Source
from debugger.netlist.readers.rtl.terms import BINARY, NUMBERS, Terms, arguments, selectors
from debugger.netlist.statements import Part, Role, Statement, Term

MARK = "gatehound_mark_"

_NOT_INTEGRAL = ("AssignmentPatternExpression", "StreamingConcatenationExpression", "RealLiteralExpression")
_FLOATING = re.compile(r"\d*'[sS]?[bodhBODH]?[zZ?_]+")
_FIXED_OPERANDS = ("*", "/", "%", "&&", "||")  # a parameter there is a size or a switch


class Mark(NamedTuple):
    statement: Statement
    part: Part
    tokens: range
    is_shared: bool = False  # evaluations with equal inputs are one site
    is_switched: bool = False  # a parameter can turn this condition off
    overrides: tuple[tuple[str, str, Statement], ...] = ()  # by parent module and instance, a parameter's other values


class Marking:
    """`skipped` holds tokens that no mark may cover. A `wary` marking leaves out all that elaboration might need."""

    def __init__(
        self, rewriting: Rewriting, by_statement: bool, skipped: Collection[int], wary: bool, wildcards: bool
    ) -> None:
        self.rewriting, self.source, self.outline = rewriting, rewriting.source, rewriting.outline
        self.by_statement, self.skipped, self.wary, self.wildcards = by_statement, skipped, wary, wildcards
        self.marks: list[Mark] = []
        self.left_out: list[Statement] = []
        self._block = -1
        self._in_subroutine = False
        for module in self.outline.used.values():
            self.module, first = module, len(self.marks)
            self._parameters: dict[str, str] = {}
            self._uses: dict[str, int] = {}
            self._constant_functions = _constant_functions(self.module)
            self._members(self.module.node)
            self._settle_parameters(first)
            if names := ", ".join(f"{MARK}{number}" for number in range(first, len(self.marks))):
                rewriting.after[self.module.header.stop - 1] += f" wire signed {names};"

    def _members(self, parent: Node) -> None:
        for node in parent.nodes:
            if self.rewriting.replaced.get(node.first) == "" and node.kind != "PrimitiveInstantiation":
                continue
            if node.kind in PROCESSES:
                self._process(node)
            elif node.kind in SUBROUTINES:
                name = self.source.word(node.nodes[0].child("IdentifierName") or node)
                if name not in self._constant_functions and not self.wary:
                    self._in_subroutine = True
                    self._statement(node, ())
                    self._in_subroutine = False
            elif node.kind == "ContinuousAssign":
                for assignment in node.children("AssignmentExpression"):
                    self._assignment(node if len(node.nodes) == 1 else assignment, *assignment.nodes)
            elif node.kind == "NetDeclaration":
                for declarator in node.children("Declarator"):
                    if value := declarator.child("EqualsValueClause"):
                        net = Node("IdentifierName", [declarator.first], declarator.first, declarator.first + 1)
                        self._assignment(node if len(node.nodes) <= 2 else declarator, net, value.nodes[0])
            elif node.kind in ("HierarchyInstantiation", "PrimitiveInstantiation"):
                self._connections(node)
            elif "Generate" in node.kind or node.kind in ("ElseClause", "StandardCaseItem", "DefaultCaseItem"):
                self._members(node)

    def _process(self, block: Node) -> None:
        self._block = block.first
        edges, body = timing_of(self.source, block)
        resets = asynchronous_branches(body, len(edges) - 1)
        self._statement(body, resets)
        if self.by_statement:
            for branch, targets in gaps_of(self.module, body, resets, bool(edges)):
                self._gaps(branch, targets)
        self._block = -1

    def _statement(self, node: Node, resets: Collection[Node]) -> None:
        if self.rewriting.replaced.get(node.first) == "begin end" or "Assert" in node.kind or "Assume" in node.kind:
            return
        if node.kind == "ConditionalStatement" and _only_asserts(self.source, node):
            return
        if node.kind == "ExpressionStatement":
            for target, _, value in assignments(self.source, node):
                self._assignment(node, target, value)
        elif node.kind == "ReturnStatement" and node.nodes:
            self._assignment(node, None, node.nodes[0])
        elif node.kind == "CaseStatement":
            self._case(node, resets)
        else:
            if node.kind == "ConditionalStatement" and node not in resets:
                self._condition(next(n for n in node.nodes if n.kind != "NamedLabel"))
            for child in node.nodes:
                if child.kind.endswith("Statement") or child.kind == "ElseClause":
                    self._statement(child, resets)

    def _varies(self, node: Node) -> bool:
        names = self.source.names(node)
        calls = {self.source.word(call) for call in node.find("InvocationExpression")}
        return bool((names - calls) & self.module.variables or any(map(self._is_member, node.find("ScopedName"))))

    def _is_member(self, scoped: Node) -> bool:
        return self.source.words(scoped) == ["."]

    def _new(self, kind: str, first: int, stop: int, target: str = "", module: Module | None = None) -> Statement:
        source, name = self.source, (module or self.module).name
        place = *source.place(first), source.column(first)
        return Statement(kind, *place, source.shown(first, stop), name, target, self._block, source.span(first, stop))

    def _is_markable(self, statement: Statement, node: Node, tokens: range) -> bool:
        ends = [node, *(branch for choice in node.find("ConditionalExpression") for branch in choice.nodes[1:])]
        is_whole_array = any(n.kind == "IdentifierName" and self.source.word(n) in self.module.arrays for n in ends)
        if is_whole_array or any(node.find(*_NOT_INTEGRAL)) or any(token in self.skipped for token in tokens):
            self.left_out.append(statement)
            return False
        return True

    def _assignment(self, whole: Node, target: Node | None, value: Node) -> None:
        value = value.nodes[1] if value.kind == "TimingControlExpression" else value
        name = self.source.word(target) if target else ""
        if name in self.module.counters or (self.wary and not self._varies(value) and self._is_integer(name)):
            return
        shown = self.source.shown(target.first, target.stop) if target else ""
        statement, tokens = self._new(statements.ASSIGNMENT, whole.first, whole.stop, shown), _tokens(whole)
        if not self._is_markable(statement, value, tokens):
            return
        for select in target.find("IdentifierSelectName") if target else ():
            if select.first == target.first or target.kind == "ConcatenationExpression":  # type: ignore[union-attr]
                self._indices(statement, select, tokens)
        if any(_FLOATING.fullmatch(self.source.word(number)) for number in value.find(*NUMBERS)):
            self._driven(statement, value, tokens)
        else:
            self._mark(statement, "value", value, tokens)

    def _is_integer(self, name: str) -> bool:
        return any(n == name and whole.child("IntegerType", "IntType") for n, _, whole in self.module.declarations)

    def _driven(self, statement: Statement, value: Node, tokens: range) -> None:
        """A tri-state driver must stay a choice of `z`, so its enable and its data are marked apart."""
        if value.kind == "ParenthesizedExpression":
            self._driven(statement, value.nodes[0], tokens)
        elif not any(_FLOATING.fullmatch(self.source.word(number)) for number in value.find(*NUMBERS)):
            self._mark(statement, "value", value, tokens)
        elif value.kind == "ConditionalExpression":
            self._mark(statement, "truth", value.nodes[0], tokens)
            for branch in value.nodes[1:]:
                self._driven(statement, branch, tokens)

    def _condition(self, node: Node) -> None:
        statement = self._new(statements.CONDITION, node.first - 2, node.stop + 1)
        statement.line, statement.column = self.source.place(node.first)[1], self.source.column(node.first)
        if self._varies(node) and self._is_markable(statement, node, _tokens(node)):
            self._mark(statement, "truth", node, _tokens(node))

    def _case(self, case: Node, resets: Collection[Node]) -> None:
        selector, *items = [node for node in case.nodes if node.kind != "NamedLabel"]
        varies, words = self._varies(selector), self.source.words(case)
        statement = self._new(statements.CONDITION, selector.first - 2, selector.stop + 1)
        if varies and self._is_markable(statement, selector, _tokens(selector)):
            self._mark(statement, "operand", selector, _tokens(selector))
        for item in items:
            for label in item.nodes[:-1] if self.by_statement and "inside" not in words else ():
                if varies or self._varies(label):
                    self._label(label, "case" in words)
            self._statement(item.nodes[-1], resets)

    def _label(self, label: Node, is_exact: bool) -> None:
        statement, tokens = self._new(statements.LABEL, label.first, label.stop), _tokens(label)
        digits = [self.source.word(number).lower().partition("'")[2] for number in label.find(*NUMBERS)]
        names = self.source.names(label) - self.module.variables
        values = (self.module.parameters.get(name) for name in names)
        hides_wildcards = any(
            not v or re.search(r"'\w*[xz?]", self.source.shown(v.first, v.stop), re.I) for v in values
        )
        if not self._is_markable(statement, label, tokens):
            return
        if not re.search("[xz?]", "".join(digits)) and (is_exact or not hides_wildcards):
            self._mark(statement, "match", label, tokens)
            return
        found = re.fullmatch(r"(\d+)'b([01xz?]+)", self.source.word(label).lower().replace("_", ""))
        if found and self.wildcards and not is_exact and len(found[2]) == int(found[1]) and found[2].strip("xz?"):
            # One of the known bits carries the mark, and the comparison that reads it is the site.
            bits, known = [f"1'b{digit}" for digit in found[2]], len(found[2]) - len(found[2].lstrip("xz?"))
            bits[known] += f" ^ {self._add(statement, Part('match'), tokens)}"
            self.rewriting.replace(label, "{" + ", ".join(bits) + "}")
        else:
            self.left_out.append(statement)

    def _connections(self, instantiation: Node) -> None:
        module = self.outline.used.get(self.source.word(instantiation))
        for instance in instantiation.children("HierarchicalInstance"):
            ports = [node for node in instance.nodes if node.kind.endswith("PortConnection")]
            for place, port in enumerate(ports):
                if not port.nodes:
                    continue
                name, value = self.source.word(port.first + 1), port.nodes[0]
                if module is None:  # an operator on a cell's pin
                    is_input = value.kind.endswith("Expression") and value.kind != "ConcatenationExpression"
                    is_input = is_input and self._varies(value)
                else:
                    order = list(module.directions)
                    name = name if port.kind == "NamedPortConnection" else "".join(order[place : place + 1])
                    is_input = module.directions.get(name) == "input" and name not in module.arrays
                statement = self._new(statements.CONNECTION, port.first, port.stop, name * bool(module))
                if is_input and self._is_markable(statement, value, _tokens(port)):
                    self._mark(statement, "value", value, _tokens(port))

    def _add(self, statement: Statement, part: Part, tokens: range, is_shared: bool = False) -> str:
        statement.parts.append(part)
        term = part.term
        is_switched = part.role == "truth" and term is not None and self._is_switched(term)
        self.marks.append(Mark(statement, part, tokens, is_shared or self._in_subroutine, is_switched))
        return f"{MARK}{len(self.marks) - 1}"

    def _is_switched(self, term: Term) -> bool:
        if term.kind == "brackets" or term.text in ("!", "&&", "||"):
            return any(map(self._is_switched, term.operands))
        return term.kind == "name" and term.text not in self.module.variables

    def _mark(self, statement: Statement, role: Role, node: Node, tokens: range, is_shared: bool = False) -> None:
        terms, rewriting = Terms(self.module), self.rewriting
        term = terms.of(node)
        if not self.by_statement and (role == "operand" or _is_wiring(term)):
            return
        if self.by_statement:
            self._inside(statement, node, tokens, role != "truth")
        mark = self._add(statement, Part(role, term), tokens, is_shared)
        probes = [
            f" {self.source.tokens[probe].text} " if isinstance(probe, int) else rewriting.text_of(probe)
            for probe in terms.probes * self.by_statement
        ]
        marker = f"$signed(&{{{', '.join(f'{mark}, {probe}' for probe in probes)}, {mark}}})" if probes else mark
        rewriting.wrap(node, "((|(" if role == "truth" else "(((", f")) ^ {marker})")

    def _inside(self, statement: Statement, node: Node, tokens: range, is_data: bool) -> None:
        """Mark the parameters that are read as data, and the operands that a term cannot show."""
        kind, words = node.kind, self.source.words(node)
        if kind == "IdentifierName":
            if is_data and words[0] in self.module.parameters and not self.wary:
                self._parameter(node)
        elif kind == "IdentifierSelectName":
            if words[0] in self.module.arrays:
                self._indices(statement, node, tokens)
        elif kind == "InvocationExpression":
            is_cast = self.source.word(node) in ("$signed", "$unsigned")
            for argument in arguments(node) if is_cast or node.nodes[0].kind == "IdentifierName" else ():
                if not is_cast and self._varies(argument) and not self.source.names(argument) & self.module.arrays:
                    self._mark(statement, "operand", argument, tokens, True)
                elif self.source.word(node) not in self._constant_functions:
                    self._inside(statement, argument, tokens, True)
        elif kind == "ConditionalExpression":
            for place, operand in enumerate(node.nodes):
                self._inside(statement, operand, tokens, place > 0)
        elif kind in ("ParenthesizedExpression", "ConcatenationExpression") or kind.startswith("Unary"):
            for operand in node.nodes:
                self._inside(statement, operand, tokens, is_data and words[0] != "!")
        elif len(words) == 1 and words[0] in BINARY and words[0] not in ("*", "/", "%"):
            for operand in node.nodes if self._varies(node) or is_data else ():
                self._inside(statement, operand, tokens, words[0] not in _FIXED_OPERANDS)

    def _indices(self, statement: Statement, name: Node, tokens: range) -> None:
        for selector in selectors(name) if self.by_statement else ():
            if selector.kind != "SimpleRangeSelect" and self._varies(selector.nodes[0]):
                self._mark(statement, "operand", selector.nodes[0], tokens, True)

    def _parameter(self, use: Node) -> None:
        name = self.source.word(use)
        declarator = self.module.parameters[name]
        if declarator.child("VariableDimension") or any(declarator.find("StringLiteralExpression", *_NOT_INTEGRAL)):
            return
        if name not in self._parameters:
            statement = self._value_of(name, declarator, declarator.nodes[-1].nodes[0] if declarator.nodes else None)
            self._parameters[name] = f"{MARK}{len(self.marks)}"
            overrides = tuple(self._overrides(name))
            self.marks.append(Mark(statement, statement.parts[0], range(0), True, overrides=overrides))
        self._uses[name] = self._uses.get(name, 0) + 1
        self.rewriting.wrap(use, "(", f"^ {self._parameters[name]})")

    def _value_of(self, name: str, whole: Node, value: Node | None, module: Module | None = None) -> Statement:
        statement = self._new(statements.PARAMETER, whole.first, whole.stop, name, module)
        is_editable = value is not None and value.first not in self.rewriting.replaced
        statement.parts.append(Part("use", Terms(self.module).of(value) if value and is_editable else None))
        return statement

    def _overrides(self, name: str) -> list[tuple[str, str, Statement]]:
        found, word = [], self.source.word
        for parent in self.outline.used.values():
            for each in (each for each in parent.instantiations if word(each) == self.module.name):
                given = [node for listed in each.children("ParameterValueAssignment") for node in listed.nodes]
                for node, by_place in zip(given, [*self.module.overridable, *[""] * len(given)]):
                    if node.nodes and name == (word(node.first + 1) if word(node) == "." else by_place):
                        statement = self._value_of(name, node, node.nodes[0], parent)
                        found += [(parent.name, word(i), statement) for i in each.children("HierarchicalInstance")]
        return found

    def _settle_parameters(self, first: int) -> None:
        """An edit of a parameter can be simulated only if every use is marked."""
        names = [self.source.word(node) for node in self.module.node.find("IdentifierName", "IdentifierSelectName")]
        for mark in self.marks[first:]:
            if mark.part.role == "use" and names.count(mark.statement.target) != self._uses[mark.statement.target]:
                for statement in (mark.statement, *(override[2] for override in mark.overrides)):
                    statement.parts[0].term = None

    def _gaps(self, branch: Branch, targets: list[tuple[Node, str]]) -> None:
        if any(token in self.skipped for token in (branch.head, branch.anchor)):
            return
        pieces, tokens = [], range(branch.anchor, branch.anchor + 1)
        for target, operator in targets:
            name = self.source.shown(target.first, target.stop)
            statement = self._new(statements.MISSING, branch.head, branch.head + 1, name)
            statement.text, statement.span = f"no assignment to {name} {branch.description}", None
            statement.gap = branch.gap(self.source, operator)
            written = " ".join(token.text for token in self.source.tokens[target.first : target.stop])
            if branch.is_reset:
                statement.parts.append(Part("present"))
                pieces.append(f"{written} {operator} 1'b0 ^ {self._add(statement, Part('reset'), tokens)};")
            else:
                present, value = (self._add(statement, Part(role), tokens) for role in ("present", "value"))
                pieces.append(f"if (1'b0 ^ {present}) {written} {operator} 1'b0 ^ {value};")
        branch.insert(self.rewriting, " ".join(pieces))


def _tokens(node: Node) -> range:
    return range(node.first, node.stop)


def _only_asserts(source: Source, node: Node) -> bool:
    """The conditions around an assertion are part of it."""
    kinds = {part.kind for part in node.find()}
    jumps = {"ReturnStatement", "JumpStatement", "DisableStatement"}
    calls = (source.word(statement) for statement in node.find("ExpressionStatement"))
    return "ImmediateAssertStatement" in kinds and kinds.isdisjoint(jumps) and all(word[0] == "$" for word in calls)


def _is_wiring(term: Term) -> bool:
    if term.kind in ("concatenation", "brackets"):
        return all(map(_is_wiring, term.operands))
    return term.kind == "name" or (term.kind == "select" and all(t.kind != "name" for t in term.operands[:-1]))


def _constant_functions(module: Module) -> set[str]:
    """Those that elaboration calls, which may read no wire."""
    source, kinds = module.source, ("ParameterDeclaration", "VariableDimension", "InitialBlock", "DataDeclaration")
    places = list(module.node.find(*kinds, "ParameterValueAssignment", "SimpleRangeSelect"))
    heads = module.node.find("IfGenerate", "LoopGenerate", "CaseGenerate", "MultipleConcatenationExpression")
    places += [node for head in heads for node in head.nodes[: 2 if head.kind == "LoopGenerate" else 1]]
    bodies, found = module.subroutines, set[str]()
    for place in places if bodies else ():  # grows
        called = (set(map(source.word, place.find("InvocationExpression"))) & bodies.keys()) - found
        found |= called
        places += map(bodies.__getitem__, called)
    return found
