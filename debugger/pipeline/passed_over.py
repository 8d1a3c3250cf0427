"""Saying which text a list of statements leaves out, since "complete" speaks only of the suspects."""

from __future__ import annotations

import os

from debugger.netlist.statements import Statements

_MOST_PLACES = 2  # that are named for one kind; more would only be counted


def passed_over_advice(statements: Statements) -> list[str]:
    kinds = []
    for kind, places in sorted(statements.passed_over.items()):
        named = ", ".join(f"{os.path.basename(file)}:{line}" for file, line in places)
        kinds.append(f"{kind} ({named})" if len(places) <= _MOST_PLACES else kind)
    if not kinds:
        return []
    return [f"In this design these are no suspects: {'; '.join(kinds)}. gatehound debug also tries edits of structure."]
