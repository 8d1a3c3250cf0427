"""The signals that the source names, as words of nodes, with the names of their values."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from debugger.netlist.model import Netlist
from debugger.netlist.statements import ASSIGNMENT, UNUSED, Signal, Statements, Term


class Named(NamedTuple):
    instance: str  # with dots
    name: str
    nodes: tuple[int, ...]  # least significant first
    is_signed: bool = False
    indices: str = ""
    names: Mapping[str, str] = {}  # by digits

    @property
    def path(self) -> str:
        return path_of(self.instance, self.name)


def dotted(instance: str) -> str:
    return instance.replace("/", ".")


def path_of(instance: str, name: str) -> str:
    return f"{instance}.{name}" if instance else name


def named_signals(netlist: Netlist) -> dict[str, Named]:
    """By path, those nearest the top first."""
    signals = _of_rtl(netlist, netlist.statements) if netlist.statements else _of_gates(netlist)
    return {signal.path: signal for signal in sorted(signals, key=lambda signal: signal.path.count("."))}


def _of_gates(netlist: Netlist) -> Iterator[Named]:
    bits = {bit for some in netlist.buses.values() for bit in some}
    for path, some in {**netlist.buses, **{net: [net] for net in netlist.net_ids if net not in bits}}.items():
        nodes = [node for node in map(netlist.node, reversed(some)) if node is not None]
        if len(nodes) == len(some):
            instance, _, name = path.rpartition("/")
            left, right = (bit.rpartition("[")[2].rstrip("]") for bit in (some[0], some[-1]))
            yield Named(dotted(instance), name, tuple(nodes), indices=f"[{left}:{right}]" if some[1:] else "")


def _of_rtl(netlist: Netlist, design: Statements) -> Iterator[Named]:
    states = _state_names(design)
    for table in (design.signals, design.inner_signals):
        for instance, signals in table.items():
            for name, signal in signals.items():
                if signal.nets and UNUSED not in signal.nets:
                    members = signal.enum.members if signal.enum else states.get((instance, name), {}).items()
                    nodes = tuple(netlist.net_nodes[net] for net in signal.nets)
                    names = _by_digits(dict(members), len(nodes))
                    yield Named(dotted(instance), name, nodes, signal.is_signed, _indices(signal), names)


def _indices(signal: Signal) -> str:
    span = len(signal.nets) - 1
    left = signal.first_index - span if signal.is_ascending else signal.first_index + span
    return f"[{left}:{signal.first_index}]" if span else ""


def _by_digits(members: Mapping[str, int], width: int) -> dict[str, str]:
    """A value with two names keeps its number: that may be the very mistake."""
    digits = {name.rpartition("::")[2]: f"{value % (1 << width):0{width}b}" for name, value in members.items()}
    uses = Counter(digits.values())
    return {value: name for name, value in digits.items() if uses[value] == 1}


def outcomes(term: Term | None) -> Iterator[Term | None]:
    """What a `?:` can choose, or else the term itself."""
    if term is not None and term.kind in ("choice", "brackets"):
        for operand in term.operands[-2:]:
            yield from outcomes(operand)
    else:
        yield term


def _state_names(design: Statements) -> dict[tuple[str, str], dict[str, int]]:
    """Verilog has no enums. A signal that is given only parameters, or copies of such a signal, is as good as one."""
    given: dict[tuple[str, str], dict[str, int]] = {}
    copies: list[tuple[tuple[str, str], tuple[str, str]]] = []
    computed: set[tuple[str, str]] = set()
    for statement in design.by_gate.values():
        if statement.kind != ASSIGNMENT:
            continue
        for part in statement.parts:
            for instance in {site.instance for site in part.sites}:
                target, constants = (instance, statement.target), design.parameters.get(instance, {})
                for term in outcomes(part.term):
                    if term is None or term.kind not in ("name", "number"):
                        computed.add(target)
                    elif term.text in constants:
                        given.setdefault(target, {})[term.text] = constants[term.text].value
                    elif term.kind == "name":
                        copies.append((target, (instance, term.text)))
    for target, source in copies:
        if source in given or target in given:
            given[source] = given[target] = given.get(source, {}) | given.get(target, {})
    return {signal: names for signal, names in given.items() if len(names) > 1 and signal not in computed}
