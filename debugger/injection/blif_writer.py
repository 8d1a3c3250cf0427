"""A flat netlist as BLIF, for designs that come with no text to edit."""

from __future__ import annotations

import re

from debugger.netlist.model import BUF, INPUT, NO_GATE, NOT, STATE, UNKNOWN, Netlist
from debugger.simulation.logic import all_rows, cover, primitive


def as_blif(netlist: Netlist) -> str:
    """Inversions that belong to no gate become part of the covers that read them. Registers share one clock."""
    ops, fanins = netlist.ops, netlist.fanins
    taken: set[str] = set()

    def unique(name: str) -> str:
        name = re.sub(r"[\s#\\=]", "_", name) or "n"
        while name in taken:
            name += "_"
        taken.add(name)
        return name

    names = {node: unique(name) for name, node in netlist.inputs.items()}
    outputs = [(unique(name), node) for name, node in netlist.outputs.items()]
    lines = [f".model {unique(netlist.top)}", " ".join([".inputs", *names.values()])]
    lines.append(" ".join([".outputs", *(name for name, _ in outputs)]))
    for name, node in outputs:
        names.setdefault(node, name)
    kept = {node for _, node in outputs} | {register.data for register in netlist.registers}
    folded = {node for node, op in enumerate(ops) if op == NOT and netlist.owners[node] == NO_GATE} - kept
    folded -= {node for node in folded if fanins[node][0] in folded}
    for node in range(len(ops)):
        if node not in names and node not in folded:
            names[node] = unique(netlist.net_names.get(node, f"n{node}"))
    for register in netlist.registers:
        lines.append(
            f".latch {names[register.data]} {names[register.state]} {({False: 0, True: 1, None: 3})[register.initial]}"
        )

    def add(op: int, fanin: tuple[int, ...], name: str) -> None:
        (table,) = primitive(op, len(fanin)).tables()
        lines.append(" ".join([".names", *(names[fanins[n][0] if n in folded else n] for n in fanin), name]))
        for cube in map(dict, cover(table, table ^ all_rows(len(fanin)), len(fanin))):
            row = "".join("01"[cube[k] ^ (node in folded)] if k in cube else "-" for k, node in enumerate(fanin))
            lines.append(f"{row} 1".lstrip())

    for node, op in enumerate(ops):
        if op not in (INPUT, STATE, UNKNOWN) and node not in folded:
            add(op, fanins[node], names[node])
    for name, node in outputs:
        if names[node] != name:
            add(BUF, (node,), name)
    return "\n".join([*lines, ".end"]) + "\n"
