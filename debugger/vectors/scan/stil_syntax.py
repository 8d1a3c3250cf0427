"""STIL (IEEE 1450) as nested statements. A statement is some words, closed by `;` or by a block."""

from __future__ import annotations

import re
from typing import NamedTuple

from debugger.system import limits
from debugger.system.errors import InputError

_TOKEN = re.compile(
    r"""\s*(?:
        (?P<skipped>//[^\n]*|/\*.*?\*/)
      | (?P<note>Ann\s*\{\*(?P<text>.*?)\*\})
      | (?P<unclosed>/\*|Ann\s*\{\*)
      | (?P<mark>[{};:])
      | (?P<word>"[^"\n]*"(?:\[[\d. ]*\])?|'[^']*'|=|!|(?:[^\s{};:="'!/]+|/(?![/*]))++)
      | (?P<stray>\S)
      | \Z)""",
    re.VERBOSE | re.DOTALL,
)
_WHOLE_FILE = "Check that the file is whole, and is STIL as an ATPG tool wrote it."


class Statement(NamedTuple):
    words: list[str]  # never empty; names keep their quotes
    block: list[Statement]
    line: int
    label: str = ""

    @property
    def keyword(self) -> str:
        return self.words[0]

    @property
    def name(self) -> str:
        """The word after the keyword, if any."""
        return unquoted(self.words[1]) if self.words[1:] else ""


def unquoted(word: str) -> str:
    return word.replace('"', "")


def parse(text: str, path: str) -> list[Statement]:
    top: list[Statement] = []
    block, label = top, ""
    words: list[str] = []
    opened: list[tuple[list[Statement], int]] = []
    line, counted = 1, 0
    for token in _TOKEN.finditer(text):
        kind = token.lastgroup
        if kind is None or kind == "skipped":
            continue
        if not words:
            line += text.count("\n", counted, token.start(kind))
            counted = token.start(kind)
        found = token[kind]
        if kind == "word":
            words.append(found)
        elif kind == "note":  # among a pattern's statements, it may give the pattern's number
            if not words and len(opened) == 1 and top[-1].keyword == "Pattern":
                block.append(Statement(["Ann", token["text"]], [], line))
        elif kind != "mark":
            raise InputError(f"this statement has a {found} that is never closed", _WHOLE_FILE, path, line)
        elif found == ":":
            label, words = unquoted(" ".join(words)), []
        elif found == "}":
            if words or not opened:
                cause = f"a ; is missing after {words[-1][:40]}" if words else "this } closes no block"
                raise InputError(cause, _WHOLE_FILE, path, line)
            block = opened.pop()[0]
        elif words:
            block.append(statement := Statement(words, [], line, label))
            label, words = "", []
            if found == "{":
                opened.append((block, line))
                block = statement.block
                if len(opened) > limits.STIL_NESTING:
                    raise InputError(f"blocks nest more than {limits.STIL_NESTING} deep", _WHOLE_FILE, path, line)
        elif found == "{":
            raise InputError("this block has no name", _WHOLE_FILE, path, line)
    if words or opened:
        cause = "the file ends inside this " + ("statement" if words else "block")
        raise InputError(cause, _WHOLE_FILE, path, line if words else opened[-1][1])
    return top
