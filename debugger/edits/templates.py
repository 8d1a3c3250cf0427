"""The edits of a kind of gate, worked out once for all gates of that kind.

Each comes with the *minterms* of the gate's inputs in which it changes an output, as a bit set. So one AND says whether
an edit acts in any of a set of rows.
"""

from __future__ import annotations

from functools import reduce
from operator import or_
from typing import NamedTuple

from debugger.edits.context import EditContext
from debugger.edits.model import Edit, Form
from debugger.edits.proposals import local_edits, sockets
from debugger.edits.wires import WirePrior
from debugger.simulation.logic import HIGH, LOW, all_rows, variables

WIDEST = 8  # inputs of a gate that has templates


class Template(NamedTuple):
    weight: float
    edit: Edit  # of the first gate of the kind
    places: tuple[int, ...]  # for each input, its place among the gate's own, or a constant
    socket: int | None  # the input that is another net, still to choose
    changes: tuple[int, int]  # minterms, where that net is 0 and where it is 1

    def at(self, form: Form) -> Edit:
        inputs = (*form.inputs, HIGH, LOW)
        _, action, logic, _, subjects, inverted, negated, _ = self.edit
        return Edit(form, action, logic, tuple([inputs[place] for place in self.places]), subjects, inverted, negated)


class Templates:
    def __init__(self, context: EditContext) -> None:
        self.context, self.wires = context, WirePrior(context)
        self._known: dict[object, list[Template]] = {}

    def local(self, form: Form) -> list[Template]:
        key = self._kind(form), False
        if key not in self._known:
            self._known[key] = [_template(*weighted, None) for weighted in local_edits(self.context, form)]
        return self._known[key]

    def wired(self, form: Form) -> list[Template]:
        key = self._kind(form), True
        if key not in self._known:
            self._known[key] = [_template(*socket) for socket in sockets(self.context, form)]
        return self._known[key]

    def _kind(self, form: Form) -> object:
        alike = tuple(map(form.inputs.index, form.inputs)), tuple(map(self.context.is_constant, form.inputs))
        return form.family, form.logic, form.pins, alike


def _template(weight: float, edit: Edit, socket: int | None) -> Template:
    form = edit.form
    places = tuple(node if node < 0 else form.inputs.index(node) for node in edit.inputs)
    full = all_rows(len(form.inputs))
    words = [*variables(len(form.inputs)), full, 0]
    old, changes = form.logic.run(words[:-2], full), [0, 0]
    for side, value in enumerate((0, full)):
        inputs = [value if at == socket else words[place] for at, place in enumerate(places)]
        for before, after in zip(old, edit.run_on(inputs, full)):
            changes[side] |= before ^ after
    return Template(weight, edit, places, socket, (changes[0], changes[1]))


def rows_in(groups: dict[int, int], minterms: int) -> int:
    return reduce(or_, [rows for minterm, rows in groups.items() if minterms >> minterm & 1], 0)
