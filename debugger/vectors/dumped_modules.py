"""Guessing which module a scope of a waveform is, from the words in the modules' text. Reading it confirms that."""

from __future__ import annotations

import re
from collections.abc import Iterable

from debugger.vectors.dump import Dump
from debugger.vectors.scopes import Scope

_COMMENT = re.compile(r"//[^\n]*|/\*.*?\*/", re.DOTALL)
_MODULE = re.compile(r"\bmodule\s+(\w+)(.*?)\bendmodule\b", re.DOTALL)
_WORD = re.compile(r"[A-Za-z_][\w$]*")
_MOST_GUESSES = 6


def modules_that_ran(dump: Dump, texts: Iterable[str], roots_only: bool) -> list[tuple[str, Scope]]:
    """The modules with outputs that have a word for each variable of a scope, for the outermost such scopes."""
    words = {
        name: set(_WORD.findall(body)) for text in texts for name, body in _MODULE.findall(_COMMENT.sub(" ", text))
    }
    designs = [name for name in words if not words[name].isdisjoint(("output", "inout"))]
    if roots_only:
        designs = [name for name in designs if not any(name in words[other] for other in designs if other != name)]
    variables: dict[Scope, set[str]] = {}
    for variable in dump.variables:
        variables.setdefault(variable.scope, set()).update(_WORD.findall(variable.name)[:1])
    for depth in sorted(set(map(len, variables))):
        scopes = [scope for scope in variables if len(scope) == depth and len(variables[scope]) > 1]
        guesses = {name: scope for scope in scopes for name in designs if variables[scope] <= words[name]}
        if guesses:
            return list(guesses.items()) if len(guesses) <= _MOST_GUESSES else []
    return []
