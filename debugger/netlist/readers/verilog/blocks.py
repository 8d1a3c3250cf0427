"""Parses `generate` loops and choices. The statements inside them go back to the module's parser."""

from __future__ import annotations

import re
from collections.abc import Callable

from debugger.netlist.readers.verilog.literals import integer
from debugger.netlist.readers.verilog.syntax import (
    NAME,
    Choice,
    Expression,
    Loop,
    Module,
    closing,
    split_at_colon,
    split_list,
    unescaped,
    unreadable,
)

_BEGIN = re.compile(rf"\s*begin(?![\w$])(?:\s*:\s*({NAME}))?", re.ASCII)
_END = re.compile(rf"[\s;]*end(?![\w$])(?:\s*:\s*{NAME})?", re.ASCII)
_CHOICE = re.compile(r"\s*(if|case)(?![\w$])")
_ELSE = re.compile(r"\s*else(?![\w$])")
_EMPTY = re.compile(r"\s*;")
_DEFAULT = re.compile(r"\s*default(?![\w$])\s*:?")
_END_CASE = re.compile(r"\s*endcase(?![\w$])")
_START = re.compile(rf"\s*(?:genvar\s+)?({NAME})\s*=(.*)", re.ASCII | re.DOTALL)
_STEP = re.compile(rf"\s*(\+\+|--)?\s*({NAME})\s*(?:(\+\+|--)\s*|([-+*/]|<<|>>|)=(.*)|)", re.ASCII | re.DOTALL)


class BlockParser:
    """Each method takes a position in the text, and returns the one after what it has read."""

    def __init__(
        self,
        text: str,
        expression: Callable[[str], Expression],
        item: Callable[[Module, int], int],
        line_at: Callable[[int], int],
    ) -> None:
        """`item` reads one statement into a block."""
        self.text, self.expression, self.item, self.line_at = text, expression, item, line_at

    def construct(self, word: str, position: int) -> tuple[Loop | Choice, int]:
        """`position` is after the word."""
        if word == "for":
            return self._loop(position)
        if word == "begin":
            line = self.line_at(position)
            block, position = self._block(position - len(word))
            return Choice([(None, block)], line), position
        return self._choice(word, position)

    def _in_brackets(self, position: int) -> tuple[str, int]:
        start = self.text.find("(", position)
        end = closing(self.text, start) if start >= 0 and not self.text[position:start].strip() else 0
        if not end:
            raise unreadable(self.text[position : position + 200])
        return self.text[start + 1 : end - 1], end

    def _loop(self, position: int) -> tuple[Loop, int]:
        line = self.line_at(position)
        header, position = self._in_brackets(position)
        parts = header.split(";")
        start, step = _START.fullmatch(parts[0]), _STEP.fullmatch(parts[-1])
        if (
            len(parts) != 3
            or start is None
            or step is None
            or start[1] != step[2]
            or not (step[1] or step[3] or step[5])
        ):
            raise unreadable(f"for ({header})")
        variable = unescaped(start[1])
        following = self.expression(step[5]) if step[5] else integer(1)
        if symbol := step[4] or (step[1] or step[3] or "")[:1]:
            following = ("binary", symbol, [variable, following])
        first, condition = self.expression(start[2]), self.expression(parts[1])
        body, position = self._block(position)
        return Loop(variable, first, condition, following, body, line), position

    def _choice(self, word: str, position: int) -> tuple[Choice, int]:
        choice = Choice([], self.line_at(position))
        text, position = self._in_brackets(position)
        subject = self.expression(text)
        if word == "case":
            return choice, self._cases(choice, subject, position)
        body, position = self._branch(position)
        choice.branches.append((subject, body))
        if otherwise := _ELSE.match(self.text, position):
            body, position = self._branch(otherwise.end())
            choice.branches.append((None, body))
        return choice, position

    def _cases(self, choice: Choice, subject: Expression, position: int) -> int:
        labelled: list[tuple[list[Expression], Module | Choice]] = []
        while not (end := _END_CASE.match(self.text, position)):
            labels = []
            if default := _DEFAULT.match(self.text, position):
                position = default.end()
            elif sides := split_at_colon(self.text[position:]):
                labels, position = list(map(self.expression, split_list(sides[0]))), position + len(sides[0]) + 1
            else:
                raise unreadable(self.text[position : position + 200])
            body, position = self._branch(position)
            labelled.append((labels, body))
        for label in [label for labels, _ in labelled for label in labels]:
            subject = ("?", integer(1), subject, label)  # all are compared at one width and sign
        for labels, body in sorted(labelled, key=lambda entry: not entry[0]):
            tests = [("binary", "===", [subject, label]) for label in labels]
            choice.branches.append((("binary", "||", tests) if tests else None, body))
        return end.end()

    def _branch(self, position: int) -> tuple[Module | Choice, int]:
        """A choice straight inside another, as in `else if`, adds no level to names."""
        if nested := _CHOICE.match(self.text, position):
            return self._choice(nested[1], nested.end())
        return self._block(position)

    def _block(self, position: int) -> tuple[Module, int]:
        begin = _BEGIN.match(self.text, position)
        block = Module(unescaped(begin[1] or "") if begin else "", self.line_at(position))
        if begin is None:
            empty = _EMPTY.match(self.text, position)
            return block, empty.end() if empty else self.item(block, position)
        position = begin.end()
        while not (end := _END.match(self.text, position)):
            position = self.item(block, position)
        return block, end.end()
