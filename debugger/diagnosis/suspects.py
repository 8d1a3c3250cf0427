"""Choosing gates by name, instance or type."""

from __future__ import annotations

import re
from collections.abc import Sequence

from debugger.netlist.model import Netlist
from debugger.system.errors import InputError, nearest

_TYPE = "type:"


def _expression(pattern: str) -> str:
    """Only `*` and `?` are special, since brackets are common in names. Atomic groups keep matching linear."""
    first, *others = (re.escape(piece).replace(r"\?", ".") for piece in re.split(r"\*+", pattern))
    return first + "".join(f"(?>.*?{piece})" for piece in others[:-1]) + "".join(f".*{piece}" for piece in others[-1:])


def matching(netlist: Netlist, pattern: str, file: str | None = None, line: int | None = None) -> list[int]:
    """The gates of that name or inside an instance of that name; if there are none, the gates of that type."""
    gates = []
    if not pattern.startswith(_TYPE):
        name_fits = re.compile(_expression(pattern.rstrip("/") or pattern) + "(?:/.*)?", re.DOTALL).fullmatch
        gates = [gate for gate, name in enumerate(netlist.gate_names) if name_fits(name)]
    if not gates:
        type_fits = re.compile(_expression(pattern.removeprefix(_TYPE))).fullmatch
        types = set(filter(type_fits, set(netlist.gate_types)))
        inside = tuple(f"{path}/" for path, instance in netlist.instances.items() if type_fits(instance.module))
        kinds = enumerate(zip(netlist.gate_types, netlist.gate_names))
        gates = [gate for gate, (kind, name) in kinds if kind in types or name.startswith(inside)]
    if not gates:
        known = [*sorted(set(netlist.gate_types)), *netlist.instances, *netlist.gate_names]
        close = nearest(pattern.removeprefix(_TYPE), known)
        remedy = f"Did you mean {close}?" if close else "Names are paths such as u_alu/g7, and * matches any text."
        raise InputError(f"no gate, instance or type of {netlist.top} matches {pattern!r}", remedy, file, line)
    return gates


def choose_suspects(
    netlist: Netlist, only: Sequence[str], exclude: Sequence[str], known_good: Sequence[str]
) -> list[bool]:
    """By gate, whether it may be blamed. `known_good` holds exact names of gates or instances."""
    suspects = [not only] * len(netlist.gate_names)
    for patterns, value in ((only, True), (exclude, False)):
        for pattern in patterns:
            for gate in matching(netlist, pattern):
                suspects[gate] = value
    if known_good:
        names, inside = set(known_good), tuple(f"{name}/" for name in known_good)
        for gate, name in enumerate(netlist.gate_names):
            if name in names or name.startswith(inside):
                suspects[gate] = False
    return suspects
