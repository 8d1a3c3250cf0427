"""How likely a gate is meant to read each net, for all nets of a large design at once."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from debugger.edits.context import EditContext
from debugger.edits.model import Edit, Form
from debugger.netlist.model import NO_GATE
from debugger.simulation.hypotheses import Array

_RING_SHARES = (0.2, 0.2, 0.15)  # of wires that come from within one, two and three gates
_UNREAD_SHARE = 0.15  # a wire that was moved leaves its net without a reader, if it was the only one
_POPULAR_SHARE = 0.2  # split by the number of readers; the rest is split evenly
_STRAY = 4.0  # how much likelier a pin is wrong if its net has nothing else to do with the gate's neighbourhood
_NEAREST = 96
_BUSY_NET = 96  # readers


class WirePrior:
    def __init__(self, context: EditContext) -> None:
        self._context = context
        self._scopes: dict[str, tuple[Array, Array, Array]] = {}

    def _scope(self, form: Form) -> tuple[Array, Array, Array]:
        context, netlist = self._context, self._context.netlist
        scope = context.scope_of(netlist.gate_names[form.gate])
        if scope not in self._scopes:
            nets, ports = context.nets_around(form.gate), set(netlist.outputs.values())
            readers = np.array([len(context.readers.get(node, ())) + (node in ports) for node in nets], float)
            # A spare output, such as a flip-flop's inverted one, says nothing.
            is_only = [netlist.owners[node] not in netlist.more_outputs for node in nets]
            unread = (readers == 0) & np.array(is_only, bool)
            rest = 1 - sum(_RING_SHARES) - _UNREAD_SHARE - _POPULAR_SHARE
            chances = rest / max(1, len(nets)) + _POPULAR_SHARE * readers / max(1, readers.sum())
            chances += _UNREAD_SHARE * unread / max(1, unread.sum())
            self._scopes[scope] = np.array(nets, np.int32), chances, np.flatnonzero(unread)
        return self._scopes[scope]

    def nets(self, form: Form) -> Array:
        """Those that the gate's module can name, rising."""
        return self._scope(form)[0]

    def chances(self, form: Form) -> Array:
        nets, chances, _ = self._scope(form)
        chances = chances.copy()
        for ring, share in zip(self._context.rings(form, len(_RING_SHARES)), _RING_SHARES):
            nodes = np.fromiter(ring, np.int32, len(ring))
            places = np.searchsorted(nets, nodes).clip(max=len(nets) - 1)
            chances[places[nets[places] == nodes]] += share / len(ring)
        return chances

    def likeliest(self, form: Form, is_stray: bool) -> tuple[Array, Array]:
        """A few nets with their chances: those that nothing reads and, for a stray pin, the nearest."""
        nets, chances, chosen = self._scope(form)
        if is_stray:
            chances = self.chances(form)
            chosen = np.argpartition(-chances, _NEAREST)[:_NEAREST] if len(nets) > _NEAREST else np.arange(len(nets))
        return nets[chosen[:_NEAREST]], chances[chosen[:_NEAREST]]

    def of_pin(self, edit: Edit) -> float:
        """A factor for the edits that take a pin from its net."""
        if edit.action != "wire" or not edit.subjects:
            return 1.0
        form = edit.form
        net = form.inputs[edit.subjects[0]]
        if len(self._context.readers.get(net, ())) < 2 and self._context.netlist.owners[net] != NO_GATE:
            return 1 / _STRAY  # its driver would then serve nothing
        others = {*form.inputs, *self._context.netlist.outputs_of(form.gate)} - {net}
        return _STRAY if self._near({net}, form.gate).isdisjoint(self._near(others, form.gate)) else 1.0

    def _near(self, nodes: set[int], avoided: int) -> set[int]:
        """The nets within one gate, without passing the avoided one or a net that goes everywhere."""
        context, readers = self._context, self._context.readers
        gates = {context.netlist.owners[node] for node in nodes}
        gates.update(*(readers.get(node, ()) for node in nodes - self._busy))
        return nodes | set().union(*map(context.nets_of, gates - {NO_GATE, avoided})) - self._busy

    @cached_property
    def _busy(self) -> set[int]:
        return {node for node, readers in self._context.readers.items() if len(readers) > _BUSY_NET}
