"""Very many edits at once. Those that differ only in one net share an entry."""

from __future__ import annotations

import numpy as np

from debugger.edits.model import Edit
from debugger.edits.patches import patches_of
from debugger.simulation.hypotheses import Array, Hypotheses

_NO_SOCKET = -1
_ENTRY, _NET, _WEIGHT, _ODDS = range(4)  # columns of the members


class EditBatch:
    """Each member has a weight, the chance that it undoes a mistake, and odds by which evidence so far scales that."""

    def __init__(self) -> None:
        self._edits: list[Edit] = []
        self._sockets: list[int] = []
        self._local: list[tuple[int, int, float, float]] = []
        self._parts: list[Array] = []  # of the members, not yet joined
        self._floor = 0.0  # wires with less promise would not stay among the likeliest
        self.size = 0

    def add(self, edit: Edit, weight: float) -> None:
        self._local.append((len(self._edits), 0, weight, 1.0))
        self._edits.append(edit)
        self._sockets.append(_NO_SOCKET)
        self.size += 1

    def add_wires(self, edit: Edit, socket: int, nets: Array, weights: Array, odds: Array) -> None:
        kept = np.flatnonzero(weights * odds >= self._floor)
        if not len(kept):
            return
        self._parts.append(
            np.column_stack([np.full(len(kept), len(self._edits)), nets[kept], weights[kept], odds[kept]])
        )
        self._edits.append(edit)
        self._sockets.append(socket)
        self.size += len(kept)

    @property
    def _members(self) -> Array:
        if self._local or len(self._parts) != 1:
            self._parts, self._local = [np.concatenate([*self._parts, np.reshape(self._local, (-1, 4))])], []
        return self._parts[0]

    @property
    def weights(self) -> Array:
        return self._members[:, _WEIGHT]

    def take(self, indices: Array) -> EditBatch:
        taken, members = EditBatch(), self._members[indices]
        entries, members[:, _ENTRY] = np.unique(members[:, _ENTRY].astype(int), return_inverse=True)
        taken._edits = [self._edits[entry] for entry in entries.tolist()]
        taken._sockets = [self._sockets[entry] for entry in entries.tolist()]
        taken._parts, taken.size = [members], len(members)
        return taken

    def likeliest(self, most: int) -> EditBatch:
        if self.size <= most:
            return self
        promise = self._members[:, _WEIGHT] * self._members[:, _ODDS]
        limit = np.partition(promise, self.size - most)[self.size - most]
        above = np.flatnonzero(promise > limit)
        taken = self.take(np.sort(np.concatenate([above, np.flatnonzero(promise == limit)[: most - len(above)]])))
        taken._floor = float(limit)
        return taken

    def edit(self, index: int) -> Edit:
        entry, net = map(int, self._members[index, [_ENTRY, _NET]])
        edit, socket = self._edits[entry], self._sockets[entry]
        return edit if socket == _NO_SOCKET else edit.plugged(socket, net)

    def hypotheses(self) -> Hypotheses:
        entries = self._members[:, _ENTRY].astype(int)
        hypotheses = Hypotheses.of(list(map(patches_of, self._edits))).take(entries)
        members = np.repeat(np.arange(self.size), np.diff(hypotheses.bounds))  # by patch
        sockets = np.array(self._sockets, int)[entries[members]]
        wired = np.flatnonzero(sockets != _NO_SOCKET)
        hypotheses.sources[wired, sockets[wired]] = self._members[members[wired], _NET]
        if phasing := next((edit.form.phasing for edit in self._edits if edit.form.copies), None):
            # A patch of a gate's copy reads the net's copy of the same phase.
            phases = [[0] * len(e.form.outputs) + [copy.phase + 1 for copy in e.form.copies] for e in self._edits]
            starts = np.cumsum([0, *map(len, phases)])
            places = starts[entries[members[wired]]] + wired - hypotheses.bounds[members[wired]]
            nets, inverse = np.unique(hypotheses.sources[wired, sockets[wired]], return_inverse=True)
            table = np.array([[copies.get(net, net) for net in nets.tolist()] for copies in ({}, *phasing.phases)], int)
            hypotheses.sources[wired, sockets[wired]] = table[np.concatenate(phases)[places], inverse]
        return hypotheses
