"""Matching the names in a vector file to the nets of a design."""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import cached_property

from debugger.netlist.model import Netlist
from debugger.system import limits
from debugger.system.errors import InputError, nearest

_SELECT = re.compile(r"(.+?) ?[\[<(] ?(-?\d{1,9})(?: ?(?::|\.\.|downto|to) ?(-?\d{1,9}))? ?[\]>)]", re.ASCII)
_LABEL = re.compile(
    r"(#|no|nr|num|number|id|index|idx|row|line|step|cycle|time|timestamp|date|name|label|title|test|case|testcase"
    r"|vector|vec|pattern|comments?|notes?|remarks?|description|desc|trace)"
    r"([ _]?(name|id|no|number|#|[munpf]?s))?\.?( ?[(\[][^\W\d]+[)\]])?"
)


def label_kind(heading: str) -> str | None:
    """The kind of label that a column of this name holds, such as `time` for `Time (ns)`, if it is one."""
    match = _LABEL.fullmatch(heading.lower())
    return match[1] if match else None


def split_select(name: str) -> tuple[str, range | None]:
    """`a[3:0]` as its bus and its indices from left to right."""
    match = _SELECT.fullmatch(name) if name.endswith(("]", ">", ")")) else None
    if not match:
        return name, None
    left, right = int(match[2]), int(match[3] or match[2])
    return match[1], range(left, right + 1) if left <= right else range(left, right - 1, -1)


def _by_lower_case(names: Iterable[str]) -> dict[str, list[str]]:
    folded: dict[str, list[str]] = {}
    for name in names:
        folded.setdefault(name.lower(), []).append(name)
    return folded


class Names:
    """Finds the bits, most significant first, that a name stands for: a net, a bus, or a slice of one."""

    def __init__(self, netlist: Netlist, needs_outputs: bool = True) -> None:
        """A file that is only a stimulus needs no outputs."""
        self.netlist, self.needs_outputs = netlist, needs_outputs
        self.clocks = {clock.port: clock for clock in netlist.clocks}
        self.ports = dict.fromkeys([*netlist.inputs, *netlist.outputs, *self.clocks])

    def node(self, bit: str) -> int | None:
        """The node that an expected value of this bit is compared with."""
        node = self.netlist.outputs.get(bit)
        return self.netlist.node(bit) if node is None else node

    def declaration(self, bit: str) -> str:
        """The file and line of a port of RTL, whose width may itself be the mistake. Empty for anything else."""
        place = self.netlist.statements.ports.get(bit) if self.netlist.statements else None
        return "{}:{}".format(*place) if place else ""

    def exact(self, name: str) -> list[str] | None:
        if name in self.ports:
            return [name]
        if name in self.netlist.buses:
            return self.netlist.buses[name]
        return [name] if name in self.netlist.net_ids else self._port_buses.get(name)

    def find(self, name: str, fold_nets: bool = True) -> list[str] | None:
        """Like `exact`, in any letter case and with the usual spellings of paths, escapes and slices.

        Internal nets match in another case only with `fold_nets`, which is slow on a large design.
        Raises `InputError` if the name fits several nets.
        """
        if bits := self.exact(name):
            return bits
        plain = name.removeprefix("'").replace("\\", "").replace(" [", "[").replace(" .", ".").strip()
        path = plain.replace(".", "/")
        spellings = list(dict.fromkeys([name, plain, path, path.lstrip("/").removeprefix(f"{self.netlist.top}/")]))
        for reach in range(3 if fold_nets else 2):
            for spelling in spellings:
                if bits := self._whole(spelling, reach) or self._slice(spelling, reach):
                    return bits
        return None

    def unknown(self, name: str, what: str, path: str | None, line: int | None) -> InputError:
        """The error for a name that matches nothing."""
        cause = f"{what} {name[:80]!r} names no port or net of {self.netlist.top}"
        bus, indices = split_select(name)
        if indices is not None and (bits := self.exact(bus)):
            span = f"runs from {bits[0]} to {bits[-1]}" if len(bits) > 1 else "is a single bit"
            return InputError(cause, f"{bus} {span}.", path, line)
        close = nearest(name, [*self._port_buses, *self.ports])
        remedy = f"Did you mean {close}?" if close else "Rename it after a port, or call it 'comment' to keep it."
        return InputError(cause, remedy, path, line)

    def _whole(self, name: str, reach: int) -> list[str] | None:
        if reach == 0:
            return self.exact(name)
        matches = (self._folded_ports if reach == 1 else self._folded_nets).get(name.lower(), [])
        if len(matches) > 1:
            raise InputError(f"{name!r} could mean {' or '.join(matches)}", "Spell it in the design's letter case.")
        return self.exact(matches[0]) if matches else None

    def _slice(self, name: str, reach: int) -> list[str] | None:
        bus, indices = split_select(name)
        if indices is None or len(indices) > limits.BUS_WIDTH:
            return None
        bits = []
        for index in indices:
            if not (bit := self._whole(f"{bus}[{index}]", reach)):
                return None
            bits += bit
        return bits

    @cached_property
    def _port_buses(self) -> dict[str, list[str]]:
        """Also those that a format without buses spells as ports `a[0]`, `a[1]`: the highest index leads."""
        members: dict[str, list[tuple[int, str]]] = {}
        for port in self.ports:
            bus, indices = split_select(port)
            if indices is not None:
                members.setdefault(bus, []).append((indices[0], port))
        return {
            bus: self.netlist.buses.get(bus) or [port for _, port in sorted(bits, reverse=True)]
            for bus, bits in members.items()
        }

    @cached_property
    def _folded_ports(self) -> dict[str, list[str]]:
        return _by_lower_case(self.ports | dict.fromkeys(self._port_buses))

    @cached_property
    def _folded_nets(self) -> dict[str, list[str]]:
        return _by_lower_case(dict.fromkeys([*self.netlist.net_ids, *self.netlist.buses]))
