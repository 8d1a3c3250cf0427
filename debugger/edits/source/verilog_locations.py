"""Finding the instances and assignments on a line of Verilog, with the place of each part."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from debugger.edits.source.source_text import Source

_OPAQUE = re.compile(
    r'\\\S+|//[^\r\n]*|/\*.*?\*/|\(\*(?!\s*\)).*?\*\)|"(?:\\.|[^"\\\n])*"|`define(?:\\\r?\n|[^\r\n])*', re.S
)
_TOKEN = re.compile(r"\\\S+ ?|\d*\s*'[sS]?[bodhBODH]\s*[\w?]+|[`\w$]+(?:\.\d+)?|~\^|\^~|&&|\|\||[<>=!]=+|\S")
_OPENING, _CLOSING = "([{", ")]}"
_NET_TYPES = ("wire", "tri", "wand", "wor", "uwire", "logic", "output")
_STRENGTH = re.compile(r"(supply|strong|pull|weak|highz)[01]")
_BARE_WORDS = {"begin", "end", "generate", "endgenerate", "else", "endmodule", "endspecify", "endfunction", "endcase"}
_DIRECTIVES = {"`ifdef": 2, "`ifndef": 2, "`elsif": 2, "`undef": 2, "`include": 2, "`else": 1, "`endif": 1}


class Token(NamedTuple):
    text: str
    start: int
    end: int

    @property
    def name(self) -> str:
        return self.text[1:].rstrip() if self.text.startswith("\\") else self.text


Tokens = list[Token]


class Connection(NamedTuple):
    pin: str | None
    tokens: Tokens  # all of it
    value: Tokens


class Item(NamedTuple):
    """One instance or assignment of a statement, which may list several."""

    statement: Tokens  # with its semicolon
    head: Tokens  # the keyword or type, with any strength, delay or parameters
    tokens: Tokens
    target: Tokens  # the instance's name, or the left side
    connections: list[Connection] | None  # None for an assignment
    value: Tokens  # the right side


class VerilogText:
    def __init__(self, source: Source) -> None:
        self.source = source
        self._code = _OPAQUE.sub(_mask, source.text)

    def of(self, tokens: Tokens) -> str:
        """The text of a run of tokens, safe to put before anything."""
        if not tokens:
            return ""
        is_open = tokens[-1].text.startswith("\\") and not tokens[-1].text.endswith(" ")
        return self.source.text[tokens[0].start : tokens[-1].end] + (" " if is_open else "")

    def items_on(self, line: int) -> Iterator[Item]:
        start, end = self.source.line(line)
        position = self._code.rfind(";", 0, start) + 1
        while position < end and (stop := self._code.find(";", position) + 1):
            spans = [found.span() for found in _TOKEN.finditer(self._code, position, stop)]
            yield from _items(_without_preamble([Token(self.source.text[a:b], a, b) for a, b in spans]))
            position = stop


def _mask(found: re.Match[str]) -> str:
    """Text of the same length in which a semicolon or bracket can no longer mislead."""
    text = found[0]
    return "\\" + "_" * (len(text) - 1) if text[0] == "\\" else ("_" if text[0] == '"' else " ") * len(text)


def after_group(tokens: Tokens, index: int) -> int:
    """The index after the token, or after the whole group if the token opens one."""
    depth = 0
    for at in range(index, len(tokens)):
        depth += (tokens[at].text in _OPENING) - (tokens[at].text in _CLOSING)
        if depth <= 0:
            return at + 1
    return len(tokens)


def split(tokens: Tokens, separator: str = ",") -> list[Tokens]:
    parts: list[Tokens] = [[]]
    index = 0
    while index < len(tokens):
        end = after_group(tokens, index)
        if tokens[index].text == separator:
            parts.append([])
        else:
            parts[-1] += tokens[index:end]
        index = end
    return parts


def _without_preamble(tokens: Tokens) -> Tokens:
    """Drop what has no semicolon of its own: directives, and the words around generate blocks."""
    index = 0
    while index < len(tokens):
        text = tokens[index].text
        if text in _BARE_WORDS or text in _DIRECTIVES or text == ":":
            index += 2 if text == ":" else _DIRECTIVES.get(text, 1)
        elif text == "if":
            index = after_group(tokens, index + 1)
        elif text == "begin" or not any(token.text == "begin" for token in tokens[index:]):
            break
        else:  # the rest of a loop's header
            index = next(at for at in range(index, len(tokens)) if tokens[at].text == "begin")
    return tokens[index:]


def _items(statement: Tokens) -> Iterator[Item]:
    body, index = statement[:-1], 1
    if len(body) < 3:
        return
    is_assignment = body[0].text == "assign" or body[0].text in _NET_TYPES
    while index + 1 < len(body):
        text = body[index].text
        if text == "#":
            index = after_group(body, index + 1)
        elif (text == "(" and _STRENGTH.fullmatch(body[index + 1].text)) or (is_assignment and text in ("[", "signed")):
            index = after_group(body, index)
        else:
            break
    for tokens in split(body[index:]):
        if is_assignment:
            if len(sides := split(tokens, "=")) == 2 and all(sides):
                yield Item(statement, body[:index], tokens, sides[0], None, sides[1])
        elif len(tokens) > 2 and tokens[-1].text == ")" and "(" in (tokens[0].text, tokens[1].text):
            opening = int(tokens[0].text != "(")
            connections = list(map(_connection, split(tokens[opening + 1 : -1])))
            yield Item(statement, body[:index], tokens, tokens[:opening], connections, [])


def _connection(tokens: Tokens) -> Connection:
    if len(tokens) >= 4 and tokens[0].text == ".":
        return Connection(tokens[1].name, tokens, tokens[3:-1])
    return Connection(None, tokens, tokens)
