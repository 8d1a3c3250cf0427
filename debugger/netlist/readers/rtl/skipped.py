"""Text that is not for synthesis, and the assertions that are lost with it."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

NOT_CHECKED = "an assertion is not checked, since it stands"
_TRANSLATE_OFF = re.compile(
    r"(?://|/\*)\s*(?:synopsys|synthesis|pragma)\s+translate_off\b.*?translate_on\b(?:[ \t]*\*/)?", re.DOTALL
)
_ASSERT = re.compile(r"assert|`\w*(?i:assert)\w*")  # the keyword, or a macro named for it
_WORD = re.compile(r'//[^\n]*|/\*.*?\*/|"(?:\\.|[^"\\\n])*"|\\\S+|[`$]?\w[\w$]*', re.DOTALL)


def without_translate_off(text: str) -> str:
    """Every other byte keeps its place."""
    return _TRANSLATE_OFF.sub(lambda found: re.sub(rb"[^\n]", b" ", found[0].encode()).decode(), text)


def translate_off_warnings(file: str, text: str) -> Iterator[str]:
    """One for each stretch that holds an assertion, at its first."""
    for stretch in _TRANSLATE_OFF.finditer(text):
        words = _WORD.finditer(text, *stretch.span())
        if first := next((word for word in words if _ASSERT.fullmatch(word[0])), None):
            line = text.count("\n", 0, first.start()) + 1
            yield f"{file}:{line}: {NOT_CHECKED} after translate_off; to check it, move it past translate_on"


class SynthesisGuards:
    """Follows slang's conditional directives. `assertions` has the first in each branch that SYNTHESIS turns off."""

    def __init__(self) -> None:
        self.assertions: list[Any] = []  # slang's locations
        self._is_for_synthesis: list[bool] = []  # by open conditional: whether an earlier branch asks for SYNTHESIS

    def pass_over(self, token: Any) -> None:
        """The directives in front of this token."""
        for trivia in token.trivia:
            if trivia.kind.name == "Directive":
                self._follow(trivia.syntax())

    def _follow(self, directive: Any) -> None:
        kind, opened = directive.kind.name.removesuffix("Directive"), self._is_for_synthesis
        if kind in ("IfDef", "IfNDef"):
            opened.append(False)
        if kind == "EndIf":
            del opened[-1:]
        elif opened and kind in ("IfDef", "IfNDef", "ElsIf", "Else"):
            condition = "" if kind == "Else" else str(directive.expr)
            is_named = "SYNTHESIS" in _WORD.findall(condition)
            if opened[-1] or is_named:
                lost = [token.location for token in directive.disabledTokens if _ASSERT.fullmatch(token.rawText)]
                self.assertions += lost[:1]
            opened[-1] |= is_named and kind != "IfNDef"


def guard_warning(file: str, line: int) -> str:
    remedy = "to check it, guard it with another macro, as in `ifdef ASSERTIONS, and give -D ASSERTIONS"
    return f"{file}:{line}: {NOT_CHECKED} in text that the macro SYNTHESIS turns off; {remedy}"
