"""Concurrent assertions as `always` blocks with immediate ones, since Yosys's front ends take no `|->` and no `##`.

A sequence of bounded length is a pipeline: a bit enters where an attempt starts, and moves on by a register for each
cycle. Attempts that overlap share it, which is exact for an antecedent. In a consequent each attempt must succeed on
its own, so only its last step may have a range of delays.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from debugger.netlist.readers.rtl.source import Node, Source

PREFIX = "gatehound_property_"
DECLARATIONS = ("PropertyDeclaration", "SequenceDeclaration", "DefaultDisableDeclaration")

_LONGEST = 1_024  # cycles of one assertion
_BRACKETS = ("ParenthesizedPropertyExpr", "ParenthesizedSequenceExpr", "ParenthesizedExpression")
_DEEPEST = 32  # names of properties within each other


class Unsupported(Exception):
    """Holds the piece of text that cannot be lowered."""


class Step(NamedTuple):
    """From `least` to `most` cycles after the step before, the condition holds."""

    least: int
    most: int
    condition: str


class Property:
    """One assertion of `module`. `text_of` spells an expression as Yosys is to read it."""

    def __init__(self, source: Source, module: Node, statement: Node, text_of: Callable[[Node], str]) -> None:
        self.source, self.module, self.text_of = source, module, text_of
        self._name, self._depth = f"{PREFIX}{statement.first}_", 0
        self._loads: list[str] = []  # by register
        self._wires: list[str] = []
        self._failures: list[str] = []
        self._clock, self._disable = "", ""
        self._spec = statement.child("PropertySpec") or statement

    def lowered(self) -> str:
        """Module items. Raises `Unsupported`."""
        self._require(self._spec, "1'b1")
        clock, disable = self._clock or self._default_clock(), self._disable or self._default_disable()
        if not clock and self._loads:
            raise Unsupported("a delay without a clock")
        name, count = self._name, len(self._wires)
        pieces = [f"wire {name}off = |({disable or 0});", *(f"reg {name}r{i} = 0;" for i in range(len(self._loads)))]
        pieces += [f"reg {name}w{index};" for index in range(count)]
        # The conditions stand in the block, since `$past` needs its clock.
        body = "".join(f"{name}w{index} = {value}; " for index, value in enumerate(self._wires))
        body += "".join(f"{name}r{index} <= !{name}off && {load}; " for index, load in enumerate(self._loads))
        body += f"assert ({name}off || !({' || '.join(self._failures)}));"
        return " ".join([*pieces, f"always @({clock or '*'}) begin {body} end"])

    def _default_clock(self) -> str:
        defaults = [node for node in self.module.children("ClockingDeclaration") if self.source.word(node) == "default"]
        return self._event(defaults[0].nodes[0]) if defaults else ""

    def _default_disable(self) -> str:
        default = self.module.child("DefaultDisableDeclaration")
        return self.text_of(default.nodes[0]) if default else ""

    def _unsupported(self, node: Node) -> Unsupported:
        return Unsupported(f"`{self.source.shown(node.first, node.stop)[:40]}`")

    def _event(self, control: Node) -> str:
        events = list(control.find("SignalEventExpression"))
        if len(events) != 1 or self.source.word(events[0]) not in ("posedge", "negedge") or events[0].nodes[1:]:
            raise self._unsupported(control)
        return self.text_of(events[0]).strip()

    def _inside(self, node: Node) -> Node:
        """Without brackets, names, and the clock and the reset, which are noted."""
        while True:
            if node.kind in ("PropertySpec", "ClockingPropertyExpr", "ClockingSequenceExpr"):
                for part in node.nodes[:-1]:
                    if part.kind == "DisableIff":
                        self._disable = self.text_of(part.nodes[0])
                    elif (clock := self._event(part)) != (self._clock or clock):
                        raise Unsupported("a second clock")
                    else:
                        self._clock = clock
                node = node.nodes[-1]
            elif node.kind in _BRACKETS and len(node.nodes) == 1:
                node = node.nodes[0]
            elif node.kind in ("IdentifierName", "InvocationExpression") and (named := self._declared(node)):
                self._depth += 1
                if len(named.nodes) - bool(named.child("NamedBlockClause")) > 1 or self._depth > _DEEPEST:
                    raise self._unsupported(node)  # it has arguments or variables, or uses itself
                node = named.nodes[0]
            else:
                return node

    def _declared(self, use: Node) -> Node | None:
        declarations = self.source.root.find("PropertyDeclaration", "SequenceDeclaration")
        found = [node for node in declarations if self.source.word(node.first + 1) == self.source.word(use)]
        own = [node for node in found if self.module.first <= node.first < self.module.stop]
        if len(own) > 1:
            raise self._unsupported(use)
        return own[0] if own else None

    def _require(self, node: Node, start: str) -> None:
        """The property holds from each cycle in which `start` is 1."""
        node = self._inside(node)
        operator = "".join(self.source.words(node))
        if node.kind == "ImplicationPropertyExpr":
            matched = self._match(self._steps(node.nodes[0]), start)
            self._require(node.nodes[1], self._later(matched) if operator == "|=>" else matched)
        elif node.kind in ("AndPropertyExpr", "AndSequenceExpr"):
            for part in node.nodes:
                self._require(part, start)
        elif node.kind == "UnaryPropertyExpr" and operator == "not":
            self._failures.append(self._match(self._steps(node.nodes[0]), start))
        else:
            steps = self._steps(node)
            if any(step.least < step.most for step in steps[:-1]):
                raise Unsupported("a range of delays before the last step of a consequent")
            for least, most, condition in steps:
                start = self._later(start, least)
                waiting = self._wire(f"{start} && !{condition}")
                for _ in range(most - least):
                    waiting = self._wire(f"{self._later(waiting)} && !{condition}")
                self._failures.append(waiting)
                start = self._wire(f"{start} && {condition}")

    def _match(self, steps: list[Step], start: str) -> str:
        """1 in each cycle in which a match ends."""
        for least, most, condition in steps:
            starts = [self._later(start, least)]
            for _ in range(most - least):
                starts.append(self._later(starts[-1]))
            start = self._wire(f"({' || '.join(starts)}) && {condition}")
        return start

    def _steps(self, node: Node) -> list[Step]:
        node = self._inside(node)
        if node.kind == "DelayedSequenceExpr":
            steps = []
            for element in node.nodes:
                is_delayed = element.kind == "DelayedSequenceElement"
                least, most = self._bounds(element, element.nodes[:-1]) if is_delayed else (0, 0)
                first, *others = self._steps(element.nodes[-1] if is_delayed else element)
                steps += [Step(first.least + least, first.most + most, first.condition), *others]
            return steps
        if (repetition := node.child("SequenceRepetition")) is not None:
            least, most = self._bounds(repetition, repetition.nodes)
            if not 0 < least == most or "".join(self.source.words(repetition)) != "[*]":
                raise self._unsupported(node)
            first, *others = self._steps(node.nodes[0])
            again = Step(first.least + 1, first.most + 1, first.condition)
            if least * (1 + len(others)) > _LONGEST:
                raise Unsupported(f"more than {_LONGEST:,} cycles")
            return [first, *others, *[again, *others] * (least - 1)]
        for part in node.find():
            is_temporal = part.kind.endswith(("PropertyExpr", "SequenceExpr"))
            if is_temporal or (part.kind == "IdentifierName" and self._declared(part)):
                raise self._unsupported(node)
        return [Step(0, 0, self._wire(f"|({self.text_of(node)})"))]

    def _bounds(self, whole: Node, given: list[Node]) -> tuple[int, int]:
        ends = given[0].nodes if given and given[0].kind in ("SimpleRangeSelect", "BitSelect") else given
        words = [self.source.word(end) if end.stop == end.first + 1 else "" for end in ends]
        if (
            not words
            or not all(word.isdecimal() and len(word) < 10 for word in words)
            or int(words[0]) > int(words[-1])
        ):
            raise self._unsupported(whole)
        return int(words[0]), int(words[-1])

    def _wire(self, value: str) -> str:
        self._wires.append(value)
        return f"{self._name}w{len(self._wires) - 1}"

    def _later(self, signal: str, cycles: int = 1) -> str:
        if len(self._loads) + cycles > _LONGEST:
            raise Unsupported(f"more than {_LONGEST:,} cycles")
        for _ in range(cycles):
            self._loads.append(signal)
            signal = f"{self._name}r{len(self._loads) - 1}"
        return signal
