"""A flat netlist as BLIF, for designs that come with no text to edit."""

from __future__ import annotations

import re
from collections.abc import Iterator

from debugger.netlist.model import BUF, NO_GATE, NOT, Netlist
from debugger.netlist.operations import FREE
from debugger.simulation.logic import all_rows, cover, primitive

_INITIAL = {False: 0, True: 1, None: 3}


def as_blif(netlist: Netlist) -> str:
    """Inversions that belong to no gate become part of the covers that read them. Registers share one clock."""
    return "\n".join(_Writer(netlist).lines()) + "\n"


def _folded_inverters(netlist: Netlist) -> set[int]:
    kept = {*netlist.outputs.values(), *(register.data for register in netlist.registers)}
    folded = {node for node, op in enumerate(netlist.ops) if op == NOT and netlist.owners[node] == NO_GATE} - kept
    return {node for node in folded if netlist.fanins[node][0] not in folded}


class _Writer:
    def __init__(self, netlist: Netlist) -> None:
        self.netlist, self.folded = netlist, _folded_inverters(netlist)
        self._taken: set[str] = set()
        self.names = {node: self._unique(name) for name, node in netlist.inputs.items()}
        self.inputs = list(self.names.values())
        self.outputs = [(self._unique(name), node) for name, node in netlist.outputs.items()]
        self.model = self._unique(netlist.top)
        for name, node in self.outputs:
            self.names.setdefault(node, name)
        for node in range(len(netlist.ops)):
            if node not in self.names and node not in self.folded:
                self.names[node] = self._unique(netlist.net_names.get(node, f"n{node}"))

    def lines(self) -> Iterator[str]:
        netlist, names = self.netlist, self.names
        yield f".model {self.model}"
        yield " ".join([".inputs", *self.inputs])
        yield " ".join([".outputs", *(name for name, _ in self.outputs)])
        for register in netlist.registers:
            yield f".latch {names[register.data]} {names[register.state]} {_INITIAL[register.initial]}"
        for node, op in enumerate(netlist.ops):
            if op not in FREE and node not in self.folded:
                yield from self._cover(op, netlist.fanins[node], names[node])
        for name, node in self.outputs:
            if names[node] != name:
                yield from self._cover(BUF, (node,), name)
        yield ".end"

    def _cover(self, op: int, fanin: tuple[int, ...], name: str) -> Iterator[str]:
        sources = [self.netlist.fanins[node][0] if node in self.folded else node for node in fanin]
        yield " ".join([".names", *map(self.names.__getitem__, sources), name])
        (table,) = primitive(op, len(fanin)).tables()
        for cube in map(dict, cover(table, table ^ all_rows(len(fanin)), len(fanin))):
            row = "".join("01"[cube[k] ^ (node in self.folded)] if k in cube else "-" for k, node in enumerate(fanin))
            yield f"{row} 1".lstrip()

    def _unique(self, name: str) -> str:
        name = re.sub(r"[\s#\\=]", "_", name) or "n"
        while name in self._taken:
            name += "_"
        self._taken.add(name)
        return name
