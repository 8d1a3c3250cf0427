"""How likely a gate is meant to read each net, for all nets of a large design at once."""

from __future__ import annotations

import numpy as np

from debugger.edits.context import EditContext
from debugger.edits.model import Edit, Form
from debugger.netlist.model import NO_GATE
from debugger.simulation.hypotheses import Array

_RING_SHARES = (0.2, 0.2, 0.15)  # of wires that come from within one, two and three gates
_UNREAD_SHARE = 0.15  # a wire that was moved leaves its net without a reader, if it was the only one
_POPULAR_SHARE = 0.2  # split by the number of readers; the rest is split evenly
_STRAY = 4.0  # how much likelier a pin is wrong if its net has nothing else to do with the gate's neighbourhood
_FEW_READERS = 12


class WirePrior:
    def __init__(self, context: EditContext) -> None:
        self._context = context
        self._scopes: dict[str, tuple[Array, Array]] = {}

    def _scope(self, form: Form) -> tuple[Array, Array]:
        context, netlist = self._context, self._context.netlist
        scope = context.scope_of(netlist.gate_names[form.gate])
        if scope not in self._scopes:
            nets, ports = context.nets_around(form.gate), set(netlist.outputs.values())
            readers = np.array([len(context.readers.get(node, ())) + (node in ports) for node in nets], float)
            unread, rest = readers == 0, 1 - sum(_RING_SHARES) - _UNREAD_SHARE - _POPULAR_SHARE
            chances = rest / max(1, len(nets)) + _POPULAR_SHARE * readers / max(1, readers.sum())
            self._scopes[scope] = np.array(nets, np.int32), chances + _UNREAD_SHARE * unread / max(1, unread.sum())
        return self._scopes[scope]

    def nets(self, form: Form) -> Array:
        """Those that the gate's module can name, rising."""
        return self._scope(form)[0]

    def chances(self, form: Form) -> Array:
        nets, chances = self._scope(form)
        chances = chances.copy()
        for ring, share in zip(self._context.rings(form, len(_RING_SHARES)), _RING_SHARES):
            nodes = np.fromiter(ring, np.int32, len(ring))
            places = np.searchsorted(nets, nodes).clip(max=len(nets) - 1)
            chances[places[nets[places] == nodes]] += share / len(ring)
        return chances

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
        """The nets within one gate, without passing the avoided one."""
        netlist, readers = self._context.netlist, self._context.readers
        gates = {netlist.owners[node] for node in nodes}
        gates.update(*(some for node in nodes if len(some := readers.get(node, ())) <= 8 * _FEW_READERS))
        pins = (netlist.inputs_of(gate) + netlist.outputs_of(gate) for gate in gates - {NO_GATE, avoided})
        return nodes | {node for some in pins for node in some if len(readers.get(node, ())) <= 8 * _FEW_READERS}
