"""What the edits ask about a module: its declarations, its blocks, and the assignments in them."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from debugger.edits.structure.syntax import NAMES, NUMBERS, Node, Token

ASSIGNMENTS = ("AssignmentExpression", "NonblockingAssignmentExpression")
PROCESSES = ("AlwaysBlock", "AlwaysFFBlock", "AlwaysCombBlock", "AlwaysLatchBlock")
_DECLARATIONS = ("ImplicitAnsiPort", "PortDeclaration", "DataDeclaration", "NetDeclaration")
_HEADERS = ("VariablePortHeader", "NetPortHeader")
_NEGATIONS = ("UnaryLogicalNotExpression", "UnaryBitwiseNotExpression")
RESET_NAME = re.compile(r"rst|reset|clr|clear", re.IGNORECASE)
CLOCK_NAME = re.compile(r"clk|clock", re.IGNORECASE)


class Declaration(NamedTuple):
    name: str
    declarator: Node
    statement: Node  # the port or declaration, which other names may share
    type: Node | None  # None if nothing is written, as in `wire a`
    direction: str  # empty unless it is a port

    @property
    def range(self) -> Node | None:
        """Its first packed dimension, with the brackets."""
        return self.type.child("VariableDimension") if self.type else None

    @property
    def is_array(self) -> bool:
        return self.declarator.child("VariableDimension") is not None

    @property
    def is_variable(self) -> bool:
        return self.type is not None and self.type.kind != "ImplicitType"

    @property
    def initialiser(self) -> Node | None:
        clause = self.declarator.child("EqualsValueClause")
        return clause.nodes[0] if clause and clause.nodes else None


class Assignment(NamedTuple):
    statement: Node  # with its semicolon
    target: Node
    operator: Token
    value: Node

    @property
    def written(self) -> list[str]:
        return _written(self.target)


class Event(NamedTuple):
    node: Node
    edge: Token | None
    name: str


class ResetTest(NamedTuple):
    """An `if` on one signal, with which a clocked block opens."""

    statement: Node
    name: str
    is_active_high: bool

    @property
    def condition(self) -> Node:
        return self.statement.nodes[0]

    @property
    def branch(self) -> Node:
        return self.statement.nodes[1]


def _written(target: Node) -> list[str]:
    if target.kind == "ConcatenationExpression":
        return [name for part in target.nodes for name in _written(part)]
    return [target.word]


def assignments_in(node: Node) -> list[Assignment]:
    found = []
    for statement in node.find("ExpressionStatement", "ContinuousAssign"):
        for expression in statement.children(*ASSIGNMENTS):
            if len(expression.nodes) == 2 and expression.tokens:
                target, value = expression.nodes
                if value.kind == "TimingControlExpression":
                    value = value.nodes[-1]
                found.append(Assignment(statement, target, expression.tokens[0], value))
    return found


def _by_target(assignments: list[Assignment]) -> dict[str, list[Assignment]]:
    found: dict[str, list[Assignment]] = {}
    for assignment in assignments:
        for name in dict.fromkeys(assignment.written):
            found.setdefault(name, []).append(assignment)
    return found


def written_in(node: Node) -> set[str]:
    return {name for assignment in assignments_in(node) for name in assignment.written}


def reads_in(node: Node) -> Iterator[Node]:
    """The names whose values it reads."""
    targets: set[int] = set()
    for assignment in assignments_in(node):
        is_several = assignment.target.kind == "ConcatenationExpression"
        targets.update(part.start for part in (assignment.target.nodes if is_several else [assignment.target]))
    return (name for name in node.find(*NAMES) if name.start not in targets)


def statements_of(node: Node) -> list[Node]:
    """Those between `begin` and `end`, or else itself."""
    if node.kind != "SequentialBlockStatement":
        return [node]
    return [child for child in node.nodes if child.kind.endswith("Statement")]


def else_of(conditional: Node) -> Node | None:
    clause = conditional.child("ElseClause")
    return clause.nodes[0] if clause and clause.nodes else None


def tested_signal(condition: Node) -> tuple[str, bool] | None:
    """For `rst`, `!rst`, `rst == 0` and the like: the signal, and whether the condition holds when it is 1."""
    if condition.kind == "IdentifierName":
        return condition.word, True
    inner = tested_signal(condition.nodes[0]) if condition.nodes else None
    if inner is None:
        return None
    name, is_high = inner
    if condition.kind == "ParenthesizedExpression":
        return inner
    if condition.kind in _NEGATIONS:
        return name, not is_high
    if condition.kind in ("EqualityExpression", "InequalityExpression") and condition.nodes[-1].kind in NUMBERS:
        is_one = condition.nodes[-1].tokens[-1].text.endswith("1")
        return name, is_high == (is_one == (condition.kind == "EqualityExpression"))
    return None


class Block:
    """An `always` block of any kind. `control` is its `@(...)`, if it has one."""

    def __init__(self, node: Node) -> None:
        self.node, self.body = node, node.nodes[-1]
        self.control: Node | None = None
        if self.body.kind == "TimingControlStatement" and len(self.body.nodes) == 2:
            self.control, self.body = self.body.nodes
        events = self.control.find("SignalEventExpression") if self.control else ()
        self.events = [Event(e, e.token("posedge", "negedge"), e.nodes[0].word) for e in events if e.nodes]
        self.is_clocked = any(event.edge for event in self.events)
        self.assignments = assignments_in(self.body)
        self.written = {name for assignment in self.assignments for name in assignment.written}
        self._reads: dict[Node, set[str]] = {}

    @property
    def read(self) -> set[str]:
        return self.read_in(self.body)

    def read_in(self, statement: Node) -> set[str]:
        if statement not in self._reads:
            self._reads[statement] = {name.word for name in reads_in(statement)}
        return self._reads[statement]

    @cached_property
    def clock(self) -> Event | None:
        """Of the edges, the one that the body does not test."""
        edges = [event for event in self.events if event.edge]
        return min(edges, key=lambda e: (e.name in self.read, not CLOCK_NAME.search(e.name)), default=None)

    @cached_property
    def reset(self) -> ResetTest | None:
        if not self.is_clocked:
            return None
        listed = {event.name for event in self.events}
        for statement in statements_of(self.body):
            if statement.kind == "ConditionalStatement" and len(statement.nodes) > 1:
                tested = tested_signal(statement.nodes[0])
                if tested and (tested[0] in listed or RESET_NAME.search(tested[0])):
                    return ResetTest(statement, *tested)
        return None

    def is_in_reset(self, assignment: Assignment) -> bool:
        return self.reset is not None and self.reset.branch.holds(assignment.statement)

    def assignments_to(self, name: str) -> list[Assignment]:
        return self._by_target.get(name, [])

    @cached_property
    def _by_target(self) -> dict[str, list[Assignment]]:
        return _by_target(self.assignments)


class Module:
    def __init__(self, file: str, text: bytes, node: Node, others: dict[str, Module]) -> None:
        self.file, self.source, self.node = file, text, node
        self.others = others  # the design's modules, by name
        header = node.child("ModuleHeader")
        words = [token.text for token in header.tokens] if header else []
        self.name = next((word for word in words[1:] if word not in ("automatic", "static")), "")
        self.blocks = [Block(block) for block in node.find(*PROCESSES) if block.nodes]
        self.clocked = [block for block in self.blocks if block.is_clocked]
        self.combinational = [block for block in self.blocks if not block.is_clocked]
        self.continuous = [each for assign in node.find("ContinuousAssign") for each in assignments_in(assign)]
        self.all_declarations = list(_declarations(node))
        self.declarations = {each.name: each for each in self.all_declarations}  # `reg q` after `output q` wins
        self.directions = {each.name: each.direction for each in self.all_declarations if each.direction}
        self.unbuilt_lines: set[int] = set()  # in generate branches that no instance takes; set before edits are sought

    def is_built(self, node: Node) -> bool:
        return self.line_at(node.start) not in self.unbuilt_lines

    def text(self, piece: Node | Token) -> str:
        return self.source[piece.start : piece.end].decode(errors="replace")

    def line_at(self, position: int) -> int:
        return bisect_right(self._line_starts, position)

    @cached_property
    def _line_starts(self) -> list[int]:
        return [0, *(found.end() for found in re.finditer(b"\n", self.source))]

    @cached_property
    def names_by_line(self) -> dict[int, set[str]]:
        names: dict[int, set[str]] = {}
        for name in self.node.find(*NAMES, "Declarator"):
            names.setdefault(self.line_at(name.start), set()).add(name.word)
        return names

    def range_text(self, name: str) -> str:
        """Such as `[7:0]`, without blanks; empty for one bit."""
        return self._range_texts.get(name, "")

    @cached_property
    def _range_texts(self) -> dict[str, str]:
        return {name: "".join(self.text(each.range).split()) for name, each in self.declarations.items() if each.range}

    def width(self, name: str) -> int | None:
        """If it is written in plain numbers."""
        declaration = self.declarations.get(name)
        if declaration is None or (declaration.type and declaration.type.kind in ("NamedType", "EnumType")):
            return None
        if declaration.range is None:
            return 32 if declaration.type and declaration.type.kind in ("IntegerType", "IntType") else 1
        bounds = re.fullmatch(r"\[(\d+):(\d+)]", self.range_text(name))
        return abs(int(bounds[1]) - int(bounds[2])) + 1 if bounds else None

    @cached_property
    def assignments(self) -> list[Assignment]:
        return [*self.continuous, *(each for block in self.blocks for each in block.assignments)]

    def assignments_to(self, name: str) -> list[Assignment]:
        return self._by_target.get(name, [])

    @cached_property
    def _by_target(self) -> dict[str, list[Assignment]]:
        return _by_target(self.assignments)

    @cached_property
    def reads(self) -> dict[str, list[Node]]:
        """By name, where its value is read."""
        found: dict[str, list[Node]] = {}
        for name in reads_in(self.node):
            found.setdefault(name.word, []).append(name)
        return found

    @cached_property
    def clock(self) -> Event | None:
        """That of its first clocked block."""
        return self.clocked[0].clock if self.clocked else None

    @cached_property
    def clock_event(self) -> str | None:
        """For a new clocked block."""
        if self.clock is not None:
            return self.text(self.clock.node)
        return next((f"posedge {name}" for name in self.inputs if CLOCK_NAME.search(name)), None)

    @cached_property
    def inputs(self) -> list[str]:
        return [name for name, direction in self.directions.items() if direction == "input"]

    @cached_property
    def reset_inputs(self) -> list[str]:
        return [name for name in self.inputs if RESET_NAME.search(name)]

    @cached_property
    def parameters(self) -> list[str]:
        declarations = self.node.find("ParameterDeclaration")
        return [declarator.word for each in declarations for declarator in each.children("Declarator")]

    @cached_property
    def counters(self) -> set[str]:
        """The variables of `for` loops."""
        loops = self.node.find("ForLoopStatement")
        return {start.word for loop in loops for start in loop.children("AssignmentExpression")}

    @cached_property
    def instance_outputs(self) -> set[str]:
        """The whole signals that are joined by name to an output of one of the design's modules."""
        found = set()
        for instantiation in filter(self.is_built, self.node.find("HierarchyInstantiation")):
            child = self.others.get(instantiation.word)
            for port in instantiation.find("NamedPortConnection"):
                if child and port.child("IdentifierName") and child.directions.get(port.tokens[1].text) == "output":
                    found.add(port.nodes[0].word)
        return found

    @cached_property
    def undriven(self) -> list[str]:
        """Outputs, and signals that are read, which nothing assigns and no instance could drive."""
        needed = {name.word for name in reads_in(self.node) if self.is_built(name)} | self.directions.keys()
        assignments = (each for each in assignments_in(self.node) if self.is_built(each.statement))
        driven = {name for each in assignments for name in each.written} | self.counters
        for instantiation in filter(self.is_built, self.node.find("HierarchyInstantiation", "PrimitiveInstantiation")):
            child = self.others.get(instantiation.word)
            if next(instantiation.find("WildcardPortConnection"), None):
                driven.update(child.directions if child else self.declarations)
            for port in instantiation.find("NamedPortConnection", "OrderedPortConnection"):
                name = port.tokens[1].text if len(port.tokens) > 1 else ""
                if child is None or name not in child.inputs:
                    driven.update({name} if len(port.tokens) == 2 else port.names())
        return [
            name
            for name, declaration in self.declarations.items()
            if name in needed - driven and not declaration.initialiser and self.directions.get(name) in (None, "output")
        ]


def _declarations(module: Node) -> Iterator[Declaration]:
    last_port: Declaration | None = None
    for statement in module.find(*_DECLARATIONS):
        if statement.enclosing("FunctionDeclaration", "TaskDeclaration"):
            continue
        header = statement.child(*_HEADERS)
        type_ = next((node for node in (header or statement).nodes if node.kind.endswith("Type")), None)
        direction = header.word if header and header.word in ("input", "output", "inout") else ""
        for declarator in statement.children("Declarator"):
            if statement.kind == "ImplicitAnsiPort" and header is None and last_port is not None:
                yield last_port._replace(name=declarator.word, declarator=declarator)  # the `b` of `input [3:0] a, b`
            else:
                last_port = Declaration(declarator.word, declarator, statement, type_, direction)
                yield last_port
