"""What a waveform holds of the inside of a design: its signals, and the words of its memories."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from debugger.netlist.clocks import register_nodes
from debugger.netlist.model import Netlist
from debugger.netlist.statements import UNUSED, Statements
from debugger.system.errors import InputError
from debugger.vectors.binding import masks_of
from debugger.vectors.dump import Dump, Variable, open_dump
from debugger.vectors.members import members_of, path_among, spelled
from debugger.vectors.model import Column, InnerSignal, Inside
from debugger.vectors.names import Names, split_select
from debugger.vectors.sampling import values_before
from debugger.vectors.scopes import Locator, Scope

_MOST_DIGITS = 400_000_000  # bits times rows; beyond that, only registers are read
_WORD = re.compile(r"(.+?)\[(\d+)\](?:\[\d+:\d+\])?")


class _Place(NamedTuple):
    instance: str
    name: str
    nodes: Sequence[int]
    is_aggregate: bool = False

    def expected_nodes(self, path: str) -> Sequence[int]:
        """Simulators leave out arrays, and name unnamed generate blocks in their own ways."""
        return () if self.is_aggregate or path.endswith("]") or "genblk" in path else self.nodes


def read_inside(path: str, names: Names, scope: Scope, instants: Sequence[int]) -> Inside:
    """From a second reading of the file. The ports have been read already, so any trouble means that there is none."""
    if not os.path.isfile(path) or not instants:  # a pipe cannot be read twice
        return Inside()
    netlist = names.netlist
    places = _places_of_nets(netlist) if netlist.statements is None else _places_in_rtl(netlist, netlist.statements)
    try:
        with open_dump(path) as dump:
            scope = Locator(dump, names).own_scope(scope)
            found = _matches(dump, places, scope)
            absent = {node for name in places.keys() - found.keys() for node in places[name].expected_nodes(name)}
            if len(instants) * sum(variable.width for variable, _ in found.values()) > _MOST_DIGITS:
                held = register_nodes(netlist)
                found = {name: match for name, match in found.items() if not held.keys().isdisjoint(match[1].nodes)}
            words = list(_memory_words(dump, netlist, scope))
            variables = [variable for variable, _ in found.values()] + [variable for variable, _, _ in words]
            changes = dump.changes(variables) if variables else {}
    except InputError:
        return Inside()
    signals, first_words = [], dict[str, dict[int, str]]()
    for name, (variable, place) in found.items():
        samples = values_before(changes[variable.signal], variable.width, instants)
        bits = [Column(name, node, *masks_of(samples[at :: variable.width])) for at, node in enumerate(place.nodes)]
        signals.append(InnerSignal(name, place.instance, place.name, bits))
    for variable, memory, index in words:
        digits = values_before(changes[variable.signal], variable.width, instants[:1])
        first_words.setdefault(memory, {})[index] = digits
    return Inside(signals, first_words, absent - {bit.node for signal in signals for bit in signal.bits})


def variables_below(dump: Dump, scope: Scope) -> Iterator[tuple[str, Variable]]:
    """Each with its path from there."""
    # Icarus numbers unnamed generate blocks in its own way, so such a name may be another block's.
    skips_unnamed = "Icarus" in dump.version
    for variable in dump.variables:
        if variable.scope[: len(scope)] == scope:
            path = spelled(*variable.scope[len(scope) :], variable.name)
            if not (skips_unnamed and "genblk" in path):
                yield path, variable


def _matches(dump: Dump, places: dict[str, _Place], scope: Scope) -> dict[str, tuple[Variable, _Place]]:
    nodes = {path: place.nodes for path, place in places.items()}
    found: dict[str, tuple[Variable, _Place]] = {}
    for path, variable in variables_below(dump, scope):
        if not variable.is_joined and (name := path_among(nodes, path, variable.width)):
            found.setdefault(name, (variable, places[name]))
    return found


def _places_in_rtl(netlist: Netlist, statements: Statements) -> dict[str, _Place]:
    places = {}
    for instance, signals in statements.signals.items():
        for name, signal in (signals | statements.inner_signals.get(instance, {})).items():
            path = spelled(instance, name)
            nodes = [UNUSED if net == UNUSED else netlist.net_nodes[net] for net in reversed(signal.nets)]
            for each, some in {path: nodes, **members_of(path, signal, nodes)}.items():
                places[each] = _Place(instance, name, some, bool(signal.members))
    return places


def _places_of_nets(netlist: Netlist) -> dict[str, _Place]:
    buses = {name: [name] for name in netlist.net_ids if split_select(name)[1] is None} | netlist.buses
    return {
        spelled(name): _Place("", name, [UNUSED if (node := netlist.node(bit)) is None else node for bit in bits])
        for name, bits in buses.items()
    }


def _memory_words(dump: Dump, netlist: Netlist, scope: Scope) -> Iterator[tuple[Variable, str, int]]:
    arrays = {spelled(memory.array): memory.array for memory in netlist.memories}
    if arrays:
        for path, variable in variables_below(dump, scope):
            if (match := _WORD.fullmatch(path)) and match[1] in arrays:
                yield variable, arrays[match[1]], int(match[2])
