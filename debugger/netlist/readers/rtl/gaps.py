"""The branches of an `always` block, and the assignments that each lacks."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass

from debugger.netlist.readers.rtl.outline import Module
from debugger.netlist.readers.rtl.rewriting import DELAYS, Rewriting
from debugger.netlist.readers.rtl.source import Node, Source
from debugger.netlist.statements import Gap

_BITS = 1_200  # of missing assignments in one block; each bit costs a multiplexer in every simulation
_BLOCK = "SequentialBlockStatement"


def timing_of(source: Source, block: Node) -> tuple[list[Node], Node]:
    """The edges that the block waits for, and its body."""
    body = block.nodes[0]
    if body.kind != "TimingControlStatement":
        return [], body
    events = body.nodes[0].find("SignalEventExpression")
    return [event for event in events if source.word(event) in ("posedge", "negedge")], body.nodes[1]


def bare(node: Node) -> Node:
    """Without the `begin` or the delay around a single statement."""
    while True:
        inner = [child for child in node.nodes if child.kind.endswith("Statement")]
        if len(inner) != 1 or (node.kind != _BLOCK and node.nodes[0].kind not in DELAYS):
            return node
        node = inner[0]


def asynchronous_branches(body: Node, count: int) -> list[Node]:
    """The `if` statements that test the block's asynchronous controls."""
    found: list[Node] = []
    while len(found) < count:
        body = bare(body)
        if body.kind == _BLOCK and len(tests := body.children("ConditionalStatement")) == 1:
            body = tests[0]  # plain assignments may stand beside it
        if body.kind != "ConditionalStatement":
            break
        found.append(body)
        if (otherwise := body.child("ElseClause")) is None:
            break
        body = otherwise.nodes[0]
    return found


def assignments(source: Source, node: Node) -> Iterator[tuple[Node, str, Node]]:
    """The target, operator and value of each."""
    for statement in node.find("ExpressionStatement"):
        if (expression := statement.nodes[-1]).kind.endswith("AssignmentExpression"):
            yield expression.nodes[0], source.words(expression)[0], expression.nodes[1]


@dataclass(eq=False)
class Branch:
    head: int  # the token that names it
    description: str
    body: Node | None  # None for an `else` or a `default` that is not written
    owner: Node  # the `if` or `case`, or else the body
    is_reset: bool = False

    @property
    def anchor(self) -> int:
        """The token at which text is added."""
        if self.body is None:
            return self.owner.stop - 1
        if self.body.kind != _BLOCK:
            return self.body.first
        statements = (node.first for node in self.body.nodes if node.kind.endswith("Statement"))
        return next(statements, max(item for item in self.body.items if isinstance(item, int))) - 1

    def insert(self, rewriting: Rewriting, text: str) -> None:
        """Inner branches must come first."""
        if self.body is None and self.owner.kind == "CaseStatement":
            rewriting.before[self.anchor] += f" default: begin {text} end "
        elif self.body is None:
            rewriting.wrap(self.owner.nodes[-1], "begin", f"end else begin {text} end")
        elif self.body.kind == _BLOCK:
            rewriting.after[self.anchor] += f" {text} "
        else:
            rewriting.wrap(self.body, f"begin {text}", "end")

    def gap(self, source: Source, operator: str) -> Gap | None:
        """With the layout of the lines around it."""
        anchor, body = self.anchor, self.body
        if (span := source.span(anchor, body.stop if body and body.kind != _BLOCK else anchor + 1)) is None:
            return None
        if body is None and self.owner.kind == "CaseStatement":
            end = source.tokens[anchor - 1].end
            return Gap((end, end), _line_break(source, self.owner.nodes[-1].first) + "default: ", "", operator)
        if body is None:
            if self.owner.nodes[-1].kind == "ConditionalStatement":
                return None  # the `else` would go to the inner `if`
            return Gap((span[1], span[1]), _line_break(source, self.owner.first) + "else ", "", operator)
        if body.kind != _BLOCK:
            return Gap(span, "begin ", " end", operator)
        text = source.texts[source.tokens[anchor].file]
        line_end = (text + b"\n").index(b"\n", span[1])
        end = line_end if text[span[1] : line_end].strip().startswith(b"//") else span[1]
        return Gap((end, end), _line_break(source, anchor + 1), "", operator)


def _line_break(source: Source, token: int) -> str:
    """What leads to a new line indented like the token's, or a space if the token does not start its line."""
    _, file, start, _ = source.tokens[token]
    lead = source.texts[file][start - source.column(token) + 1 : start].decode(errors="replace")
    return " " if lead.strip() else "\n" + lead


def gaps_of(
    module: Module, body: Node, resets: Collection[Node], is_clocked: bool
) -> list[tuple[Branch, list[tuple[Node, str]]]]:
    """For each branch, the inner ones first, the targets that it lacks with their assignment operators.

    The narrowest and nearest come first, until the block has its share of bits.
    """
    source = module.source
    local = {source.word(declarator) for declarator in body.find("Declarator")} | module.counters | module.arrays

    def targets_in(node: Node) -> dict[str, tuple[Node, str]]:
        found: dict[str, tuple[Node, str]] = {}
        for whole, operator, _ in assignments(source, node):
            for target in whole.nodes if whole.kind == "ConcatenationExpression" else [whole]:
                indices = set().union(*map(source.names, target.nodes))
                is_fixed = target.kind.startswith("Identifier") and not indices & (module.variables | local)
                if is_fixed and operator in ("=", "<=") and source.word(target) not in local:
                    found.setdefault(source.shown(target.first, target.stop), (target, operator))
        return found

    everything = targets_in(body)
    wanted: list[tuple[int, int, int, Branch, tuple[Node, str]]] = []
    owners: dict[int, dict[str, tuple[Node, str]]] = {}
    branches = list(_branches(source, body, resets))
    if not resets:
        branches.append(Branch(body.first, "at the start of the block", body, body))
    for branch in branches:
        nearby = owners.get(id(branch.owner)) or owners.setdefault(id(branch.owner), targets_in(branch.owner))
        own = [] if branch.body is None else branch.body.nodes if branch.body.kind == _BLOCK else [branch.body]
        has = {name for node in own if node.kind == "ExpressionStatement" for name in targets_in(node)}
        if branch.is_reset and branch.body is not None:
            assigned = {source.word(target) for target, _, _ in assignments(source, branch.body)}
            has = {name for name, (target, _) in everything.items() if source.word(target) in assigned}
            has |= targets_in(branch.body).keys()
        for name, (target, operator) in (nearby if branch.body is None and is_clocked else everything).items():
            if name not in has:
                width = module.rough_widths.get(source.word(target), 1) + 1
                wanted.append((width * (1 if name in nearby else 8), width, len(wanted), branch, (target, operator)))
    chosen: dict[Branch, list[tuple[Node, str]]] = {branch: [] for branch in branches}
    spent = 0
    for _, width, _, branch, entry in sorted(wanted):
        if (spent := spent + width) > _BITS:
            break
        chosen[branch].append(entry)
    return [(branch, targets) for branch, targets in chosen.items() if targets]


def _branches(source: Source, node: Node, resets: Collection[Node]) -> Iterator[Branch]:
    if node.kind == "ForLoopStatement" or "Assert" in node.kind:
        return
    nodes = [child for child in node.nodes if child.kind != "NamedLabel"]
    if node.kind == "ConditionalStatement":
        condition, then, *otherwise = nodes
        test = source.shown(condition.first, condition.stop)
        if node not in resets:
            yield from _branches(source, then, resets)
        if node not in resets or len(resets) == 1:
            yield Branch(node.first, f"if {test}", then, node, node in resets)
        for clause in otherwise:
            yield from _branches(source, clause.nodes[0], resets)
            if bare(clause.nodes[0]) not in resets and (node in resets or clause.nodes[0].kind != node.kind):
                yield Branch(clause.first, f"in the else of if ({test})", clause.nodes[0], node)
        if not otherwise and node not in resets:
            yield Branch(node.first, f"unless {test}", None, node)
    elif node.kind == "CaseStatement":
        for item in nodes[1:]:
            yield from _branches(source, item.nodes[-1], resets)
            yield Branch(
                item.first, f"in case {source.shown(item.first, item.nodes[-1].first - 1)}", item.nodes[-1], node
            )
        if not node.child("DefaultCaseItem"):
            yield Branch(node.first, "where no label matches", None, node)
    else:
        for child in nodes:
            if child.kind.endswith("Statement"):
                yield from _branches(source, child, resets)
