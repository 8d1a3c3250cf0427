"""Choosing errors to plant. They are the edits that repair tries, made to a design that was right."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from random import Random
from typing import NamedTuple

from debugger.edits.model import Edit, Form
from debugger.edits.proposals import local_edits, sockets
from debugger.edits.shared_text import SharedText
from debugger.edits.trials import shortfalls
from debugger.netlist.model import BUF, NO_GATE, NOT
from debugger.simulation.evidence import Evidence
from debugger.system.budget import Budget

KINDS = (
    "wrong-kind",
    "extra-inverter",
    "missing-inverter",
    "wrong-wire",
    "missing-input",
    "extra-input",
    "swapped-pins",
    "stuck-at",
)
_LOCAL = {
    "wrong-kind": "kind",
    "extra-inverter": "invert",
    "missing-input": "drop",
    "swapped-pins": "swap",
    "stuck-at": "tie",
}
_BATCH = 16  # mistakes that are simulated together
_MOST_TRIED = 512  # before giving up on one that shows


class Mistake(NamedTuple):
    kind: str
    edits: list[Edit]  # of all gates that share the text
    removed: int = NO_GATE  # an inverter that nothing reads any more


class Planter:
    """`evidence` holds the right design's responses."""

    def __init__(self, shared_text: SharedText, evidence: Evidence, random: Random, budget: Budget) -> None:
        self.shared_text, self.context, self.evidence = shared_text, shared_text.context, evidence
        self.random, self.budget = random, budget

    def mistakes(self, kind: str, others: Sequence[Mistake]) -> Iterator[Mistake]:
        """Mistakes at gates that the others leave alone, in random order. The vectors expose each by itself."""
        taken = {gate for other in others for gate in (other.removed, *(edit.form.gate for edit in other.edits))}
        gates = sorted(set(map(self.context.netlist.owners.__getitem__, self.evidence.live)) - taken - {NO_GATE})
        self.random.shuffle(gates)
        drawn = (
            mistake
            for gate in gates
            if (mistake := self._draw(kind, gate)) and mistake.removed not in taken - {NO_GATE}
        )
        for _ in range(_MOST_TRIED // _BATCH):
            batch = [mistake for _, mistake in zip(range(_BATCH), drawn)]
            missed = shortfalls(self.evidence, [mistake.edits for mistake in batch], self.budget)
            yield from (mistake for mistake, rows in zip(batch, missed) if rows)

    def _draw(self, kind: str, gate: int) -> Mistake | None:
        self.budget.check()
        form = self.context.form(gate)
        if form is None or form.family == "register":
            return None
        removed = NO_GATE
        if kind in _LOCAL:
            edits = [edit for _, edit in local_edits(self.context, form) if edit.action == _LOCAL[kind]]
            edit = self.random.choice(edits) if edits else None
        elif kind == "missing-inverter":
            edit, removed = self._without_inverter(form)
        else:
            edit = self._with_stray_net(form, "wire" if kind == "wrong-wire" else "add")
        everywhere = edit and self.shared_text.everywhere(edit)
        return Mistake(kind, everywhere, removed) if everywhere else None

    def _without_inverter(self, form: Form) -> tuple[Edit | None, int]:
        """Within an expression, a negation goes. Otherwise the gate reads the input of an inverter that fed it."""
        context, netlist = self.context, self.context.netlist
        options = []
        for index, (op, reads) in enumerate(form.logic.steps if form.family == "expression" else ()):
            if op == NOT and not any(form.pins):
                options.append((Edit(form, "kind", form.logic.with_step(index, BUF, reads), form.inputs), NO_GATE))
        for place, node in enumerate(form.inputs):
            driver = None if netlist.owners[node] == NO_GATE else context.form(netlist.owners[node])
            if driver and driver.family != "register" and driver.logic.arity == 1 and driver.logic.tables() == (0b01,):
                is_spare = context.readers[node] == [form.gate] and len(netlist.fanouts[node]) <= len(form.logic.steps)
                is_spare &= node not in netlist.outputs.values() and len(self.shared_text.copies(driver.gate)) == 1
                edit = Edit(form, "wire", form.logic, form.inputs, (place,)).plugged(place, driver.inputs[0])
                options.append((edit, driver.gate if is_spare and driver.family != "expression" else NO_GATE))
        return self.random.choice(options) if options else (None, NO_GATE)

    def _with_stray_net(self, form: Form, action: str) -> Edit | None:
        """The net comes as often from within three gates as from anywhere in the module."""
        options = [socket for socket in sockets(self.context, form) if socket.edit.action == action]
        if not options:
            return None
        socket = self.random.choice(options)
        nets = set(self.context.nets_around(form.gate)) - self.context.downstream(form) - set(form.inputs)
        near = nets & self.context.rings(form, 3)[-1]
        pool = sorted(near if near and self.random.random() < 0.5 else nets)
        return socket.edit.plugged(socket.place, self.random.choice(pool)) if pool else None
