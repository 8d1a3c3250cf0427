"""Edits as the fault simulator takes them."""

from __future__ import annotations

from functools import lru_cache

from debugger.edits.model import Edit
from debugger.netlist.model import BUF, NOT
from debugger.simulation.hypotheses import Function, Patch
from debugger.simulation.logic import Logic
from debugger.simulation.program import selects_of


def patches_of(edit: Edit) -> list[Patch]:
    if edit.parts or edit.form.copies:
        return [patch for part in edit.in_phases() for patch in _own_patches(part)]
    return _own_patches(edit)


def _own_patches(edit: Edit) -> list[Patch]:
    functions = _functions(edit.logic, edit.inverted, edit.negated)
    return [Patch(node, function, edit.inputs) for node, function in zip(edit.form.outputs, functions)]


@lru_cache(maxsize=1 << 14)
def _functions(logic: Logic, inverted: int, negated: int) -> list[Function]:
    arity = logic.arity
    steps = [(NOT if inverted >> place & 1 else BUF, (place,)) for place in range(arity)]
    moved = (*steps, *((op, tuple(slot + arity for slot in reads)) for op, reads in logic.steps))
    lasts = [(NOT if negated >> place & 1 else BUF, (slot + arity,)) for place, slot in enumerate(logic.outputs)]
    return [Function(arity, selects_of(arity, (*moved, last), arity + len(moved))) for last in lasts]
