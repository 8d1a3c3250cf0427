"""Finding a design, its clock and its nets among the variables of a waveform."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

from debugger.netlist.statements import Signal
from debugger.system.errors import InputError, nearest
from debugger.vectors.binding import some_of
from debugger.vectors.dump import Dump, Variable
from debugger.vectors.members import joined_words, members_of, path_among, spelled
from debugger.vectors.names import Names, split_select

Scope = tuple[str, ...]

_CLOCK_NAME = re.compile(r"(?i)(\w+_)?(clk|clock|ck)(_i|_in)?")


class Probe(NamedTuple):
    """Where one bit was recorded."""

    variable: Variable
    digit: int  # from the left


def scope_text(scope: Scope) -> str:
    return ".".join(scope) or "(top)"


def ends_with(path: Sequence[str], text: str) -> bool:
    return f".{'.'.join(path)}".endswith("." + text.replace("/", ".").replace("\\", "").strip("."))


class Locator:
    def __init__(self, dump: Dump, names: Names) -> None:
        self.dump, self.names = dump, names
        self.narrow_ports: list[str] = []  # warnings
        self.by_scope: dict[Scope, list[Variable]] = {}
        for variable in dump.variables:
            self.by_scope.setdefault(variable.scope, []).append(variable)
        self._lift_members()
        self._borrow_from_testbench()
        for name, error in dump.malformed.items():
            if self._stem(name) in self._port_stems:
                raise error

    def _lift_members(self) -> None:
        """A struct or an interface may be dumped as a scope. Its variables then count for the scope around it."""
        wholes = {self._stem(name).partition(".")[0] for name in (*self.names.ports, *self._members) if "." in name}
        if wholes:
            for scope, variables in list(self.by_scope.items()):
                for depth, level in enumerate(scope):
                    if self._stem(level) in wholes:
                        own = [v for v in variables if v.scope == scope]
                        lifted = [v._replace(name=".".join([*scope[depth:], v.name])) for v in own]
                        self.by_scope.setdefault(scope[:depth], []).extend(lifted)

    def _borrow_from_testbench(self) -> None:
        """For a port that the design's scope lacks, what the testbench connects to it stands in under its name."""
        statements = self.names.netlist.statements
        if statements is None or not statements.connections:
            return
        outer, _, instance = statements.scope.rpartition(".")
        around = {v.scope[:depth] for v in self.dump.variables for depth in range(1, len(v.scope) + 1)}
        for scope in sorted(scope for scope in around if ends_with(scope, outer))[:1]:
            own = self.by_scope.setdefault((*scope, instance), [])
            held = {self._port_of(variable.name) for variable in own}
            below = [v for v in self.dump.variables if v.scope[: len(scope)] == scope]
            paths = [(spelled(*variable.scope[len(scope) :], variable.name), variable) for variable in below]
            for port, signal in statements.connections.items():
                for path, variable in paths:
                    rest = path.removeprefix(signal)
                    if rest != path and rest[:1] in ("", ".", "[") and self._port_of(port + rest) not in held:
                        own.append(variable._replace(name=port + rest))

    def scopes(self, asked: str | None) -> list[Scope]:
        """The scopes that suit the design best: by the ports that they hold, and then by its other nets."""
        scopes = list(self.by_scope)
        if asked is not None:
            ending = [scope for scope in scopes if ends_with(scope, asked)]
            scopes = [scope for scope in ending if scope_text(scope) == asked] or ending
            if not scopes:
                known = list(map(scope_text, self.by_scope))
                close = nearest(asked, known)
                remedy = f"Did you mean {close}?" if close else f"It has {some_of(known) or 'none'}."
                raise InputError(f"the waveform has no scope {asked!r} with signals", remedy, self.dump.path)
        netlist = self.names.netlist
        ports = {scope: self._port_names(scope) for scope in scopes}
        needs_outputs = self.names.needs_outputs and not netlist.assertions and bool(netlist.outputs)
        telling = set(map(self._stem, netlist.outputs)) if needs_outputs else self._port_stems
        most = max(map(len, ports.values()), default=0)
        best = [scope for scope in scopes if len(ports[scope]) == most]
        if asked is None and not any(ports[scope] & telling for scope in best):
            cause = f"no scope of the waveform holds the ports of {netlist.top} ({some_of(list(self.names.ports))})"
            raise InputError(cause, "Dump the design's ports, or name its scope with --scope.", self.dump.path)
        if asked is None and netlist.statements is not None and netlist.statements.scope:
            best = [scope for scope in best if ends_with(scope, netlist.statements.scope)] or best
        nets = {
            scope: sum(bool(self.names.exact(split_select(v.name)[0])) for v in self.by_scope[scope]) for scope in best
        }
        return [scope for scope in best if nets[scope] == max(nets.values())]

    def own_scope(self, scope: Scope) -> Scope:
        """The design's instance, where `scope` may be the testbench's, which holds the ports too."""
        ports = self._port_names(scope)
        inner = [other for other in self.by_scope if other and other[:-1] == scope and self._port_names(other) >= ports]
        is_ours = {path.partition("/")[0] for path in self.names.netlist.instances}
        inner = [other for other in inner if other[-1] not in is_ours]
        return inner[0] if len(inner) == 1 else scope

    def holds_all_ports(self, scope: Scope) -> bool:
        netlist = self.names.netlist
        return self._port_names(scope) >= set(map(self._stem, [*netlist.input_ports, *netlist.outputs]))

    def ports(self, scope: Scope) -> dict[str, Probe]:
        """Where a port is there both whole and in parts, the whole is read."""
        probes: dict[str, Probe] = {}
        unmatched: dict[str, list[Variable]] = {}
        variables = [variable for variable in self.by_scope[scope] if self._port_of(variable.name)]
        for variable in sorted(variables, key=lambda variable: not self._is_whole(variable)):
            member = path_among(self._members, spelled(variable.name), variable.width)
            bits = self._members[member] if member else self._bits(variable.name, variable)
            if bits is None:
                unmatched.setdefault(re.split(r"[\[<(]", variable.name)[0], []).append(variable)
            self._add(probes, variable, bits or ())
        for name, parts in unmatched.items():
            port = self._find(name) or []
            if port and all(bit in probes for bit in port):
                continue
            words = joined_words(parts, port, name in self._signals and self._signals[name].is_ascending)
            for variable in parts:
                self._add(probes, variable, words.get(variable) or self._low_bits(variable, scope))
        places = {variable: place for place, variable in enumerate(variables)}
        return dict(sorted(probes.items(), key=lambda item: places[item[1].variable]))

    def _add(self, probes: dict[str, Probe], variable: Variable, bits: Sequence[str]) -> None:
        for digit, bit in enumerate(bits, variable.width - len(bits)):
            if bit in self.names.ports:
                probes.setdefault(bit, Probe(variable, digit))

    def _is_whole(self, variable: Variable) -> bool:
        return variable.width == len(self._find(split_select(variable.name)[0]) or ())

    def _low_bits(self, variable: Variable, scope: Scope) -> list[str]:
        """For a variable that is not as wide as its port. In RTL, a narrow port may be the mistake that is sought."""
        port = self._find(split_select(variable.name)[0])
        if not port or port[0] not in self.names.ports:
            return []
        cause = f"{scope_text(scope)}.{variable.name} has {variable.width} bits, and the port has {len(port)}"
        if variable.width > len(port) and (place := self.names.declaration(port[0])):
            self.narrow_ports.append(f"{place}: {cause}; only the low bits are used, so widen it if that is wrong")
            return port
        remedy = "Name the design's own scope with --scope. If a bus was dumped in parts, use a VCD file."
        raise InputError(cause, remedy, self.dump.path)

    def is_port(self, variable: Variable, scope: Scope) -> bool:
        return variable.scope == scope and self._stem(variable.name) in self._port_stems

    def recorded(self, scope: Scope) -> dict[str, Probe]:
        """The design's nets that were recorded in and below `scope`."""
        recorded: dict[str, Probe] = {}
        for variable in self.dump.variables:
            if variable.scope[: len(scope)] == scope:
                path = [*variable.scope[len(scope) :], variable.name]
                # Synthesis that flattens the design joins the levels with dots.
                bits = self._bits("/".join(path), variable) or self._bits(".".join(path), variable)
                for digit, bit in enumerate(bits or ()):
                    recorded.setdefault(bit, Probe(variable, digit))
        return recorded

    def recorded_nodes(self, scope: Scope, nodes: Collection[int]) -> dict[int, tuple[str, Probe]]:
        """Each with one of its names. `scope` may be the testbench's, which holds the ports too."""
        inner = [other for other in self.by_scope if other[:-1] == scope and self._port_names(other)]
        return max((self._nodes_in(some, nodes) for some in (scope, *inner)), key=len)

    def _nodes_in(self, scope: Scope, nodes: Collection[int]) -> dict[int, tuple[str, Probe]]:
        """Synthesis may have dropped bits of a bus, but one that it has widened is encoded anew."""
        netlist, buses, found = (
            self.names.netlist,
            dict[str, dict[int | None, tuple[str, int]]](),
            dict[int, tuple[str, Probe]](),
        )
        for name, net in netlist.net_ids.items():
            if netlist.net_nodes[net] in nodes:
                bus, indices = split_select(name.replace("/", "."))
                buses.setdefault(bus, {})[indices[0] if indices else None] = name, netlist.net_nodes[net]
        for variable in self.dump.variables:
            bus, indices = split_select(".".join([*variable.scope[len(scope) :], variable.name]))
            digits: list[int | None] = list(indices or range(variable.width - 1, -1, -1))
            digits = [None] if variable.width == 1 and not indices and None in buses.get(bus, ()) else digits
            bits = buses.get(bus, {}) if variable.scope[: len(scope)] == scope and len(digits) == variable.width else {}
            if (variable.width == 1 and indices) or bits.keys() <= set(digits):
                for digit, index in enumerate(digits):
                    if index in bits:
                        found.setdefault(bits[index][1], (bits[index][0], Probe(variable, digit)))
        return dict(sorted(found.items()))

    def nets(self, scope: Scope, patterns: Sequence[str]) -> dict[str, Probe]:
        """Those that match a pattern, in which `*` and `?` are the only special characters."""
        recorded = self.recorded(scope) if patterns else {}
        probes = {}
        for pattern in patterns:
            matching = matching_bits(recorded, pattern)
            if not matching:
                cause = f"--signal {pattern} matches no net of the design that was recorded in {scope_text(scope)}"
                close = nearest(pattern, list(recorded))
                raise InputError(cause, f"Did you mean {close}?" if close else "Dump that net too.", self.dump.path)
            probes.update({bit: recorded[bit] for bit in matching})
        return probes

    def clock(self, scope: Scope, asked: str | None) -> Probe:
        """The signal of this name, or else the one that is named like a clock: the nearest to `scope`."""
        if asked is None:
            found = [v for v in self.dump.variables if _CLOCK_NAME.fullmatch(v.name)]
        else:
            found = [v for v in self.dump.variables if ends_with((*v.scope, v.name), asked)]
        found = [variable for variable in found if variable.width == 1]
        for depth in range(len(scope), -1, -1):
            if near := [variable for variable in found if variable.scope == scope[:depth]]:
                found = near
                break
        if len({variable.signal for variable in found}) == 1:
            return Probe(found[0], 0)
        if found:
            cause = f"the clock could be {some_of([scope_text((*v.scope, v.name)) for v in found])}"
        else:
            cause = f"the waveform has no one-bit signal {asked!r}" if asked else "no signal is named like a clock"
        raise InputError(cause, "Name the clock with --clock, and dump it with the ports.", self.dump.path)

    def _bits(self, name: str, variable: Variable) -> list[str] | None:
        """A variable as wide as its bus connects by position, as a port does. A part of a bus connects by index."""
        bus, indices = split_select(name)
        whole = self._find(bus) if indices is None or len(indices) == variable.width else None
        if whole and len(whole) == variable.width and (variable.width > 1 or not self._find(name)):
            if variable.is_joined:
                return sorted(whole, key=lambda bit: (split_select(bit)[1] or [0])[0], reverse=True)
            return whole
        bits = self._find(name)
        return bits if bits and len(bits) == variable.width else None

    def _find(self, name: str) -> list[str] | None:
        try:
            return self.names.find(name, fold_nets=False)
        except InputError:  # it fits several in another letter case, so it is none of them
            return None

    def _port_names(self, scope: Scope) -> set[str]:
        return {self._port_of(variable.name) for variable in self.by_scope[scope]} - {""}

    def _port_of(self, name: str) -> str:
        """The stem of the port that a variable of this name is, or is a part of; empty if there is none."""
        stem = self._stem(name)
        while stem and stem not in self._port_stems:
            stem = stem.rpartition(".")[0]
        return stem

    @cached_property
    def _signals(self) -> dict[str, Signal]:
        statements = self.names.netlist.statements
        return statements.signals.get("", {}) if statements else {}

    @cached_property
    def _members(self) -> dict[str, Sequence[str]]:
        """By path, the bits of each member or word of a port."""
        members: dict[str, Sequence[str]] = {}
        for name, signal in self._signals.items():
            bits = self.names.exact(name) if signal.members else None
            if bits and bits[0] in self.names.ports:
                members |= members_of(name, signal, bits)
        return members

    @staticmethod
    def _stem(name: str) -> str:
        return re.split(r"[\[<(]", name, maxsplit=1)[0].lower()

    @cached_property
    def _port_stems(self) -> set[str]:
        return set(map(self._stem, self.names.ports))


def matching_bits(bits: Iterable[str], pattern: str) -> list[str]:
    from fnmatch import translate

    matches = re.compile(translate(pattern.replace("[", "[[]").replace(".", "/"))).match
    return [bit for bit in bits if matches(path := bit.replace(".", "/")) or matches(split_select(path)[0])]
