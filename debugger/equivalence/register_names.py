"""Matching registers by their instance names, and by the names of the nets that they drive."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

from debugger.equivalence.matching import partners_by_key
from debugger.equivalence.register_match import BY_INSTANCE, BY_NET, Link, Match
from debugger.netlist.model import BUF, NO_GATE, NOT, ONE, ZERO, Netlist, Register

# Two runs of a tool hand out the same numbers, but to different things.
_NUMBERED = re.compile(r"(?:^|[/.])(?:_\d+_|U\d+|n\d+|\$.*)(?:\[\d+\]|#\d+)?$")
_SYNTHESIS_MARK = re.compile(r"_reg(?=(?:\[\d+\])*$)|\$_\w+_$")
_FLAT_INDEX = re.compile(r"_reg_(\d+)_$")


class _Carrier(NamedTuple):
    """A net that shows a register or a constant, through so many gates: its own, then buffers and inverters."""

    link: Link
    gates: int


def stores_inverse(netlist: Netlist, register: Register) -> bool:
    """Whether it is a cell that holds the inverse of its data pin, as those with only a `QN` often do."""
    data = register.data
    is_inside = netlist.ops[data] == NOT and netlist.owners[data] == NO_GATE
    return is_inside and register.gate != NO_GATE and netlist.gate_types[register.gate] in netlist.cells


class RegisterNames:
    def __init__(self, design: Netlist, golden: Netlist) -> None:
        self._design, self._golden = design, golden

    def match(self, numbered: bool = False, trust_inverters: bool = False) -> Match:
        """With `numbered`, names such as `_698_` count too.

        An inverter behind a register may be the very gate that is wrong. So it says nothing about which way round the
        register stores its value, unless `trust_inverters`.
        """
        match, instances = Match(), self._instances(numbered)
        taken = {None, *instances.values()}
        nets = [(ours, theirs) for name, ours, theirs in self._shared_nets if numbered or not _NUMBERED.search(name)]
        signs: dict[tuple[int | None, int | None], bool] = {}
        for ours, theirs in nets:
            if trust_inverters or max(ours.gates, theirs.gates) <= 1 or theirs.link.register is None:
                signs.setdefault((ours.link.register, theirs.link.register), ours.link.inverted ^ theirs.link.inverted)

        def link(ours: int, theirs: int | None) -> Link:
            if theirs is None or (ours, theirs) in signs:
                return Link(theirs, signs[ours, theirs])
            inverses = (stores_inverse(n, n.registers[i]) for n, i in ((self._design, ours), (self._golden, theirs)))
            return Link(theirs, sum(inverses) == 1)

        for index, partner in instances.items():
            match.add(index, link(index, partner), BY_INSTANCE)
        for may_share in (False, True):  # a removed duplicate or constant may have left its name behind
            for ours, theirs in nets:
                own, other = ours.link.register, theirs.link.register
                if own is not None and own not in match.partners and (may_share or other not in taken):
                    match.add(own, link(own, other), BY_NET)
                    taken.add(other)
        return match

    def _instances(self, numbered: bool) -> dict[int, int]:
        ours, theirs = (
            {r.name: index for index, r in enumerate(netlist.registers) if numbered or not _NUMBERED.search(r.name)}
            for netlist in (self._design, self._golden)
        )
        return {ours[name]: theirs[partner] for name, partner in partners_by_key(_keys(ours), _keys(theirs)).items()}

    @cached_property
    def _shared_nets(self) -> list[tuple[str, _Carrier, _Carrier]]:
        """Those nearest to their registers first."""
        ours, theirs = dict(_carriers(self._design)), dict(_carriers(self._golden))
        shared = [
            (name, ours[name], theirs[twin]) for name, twin in partners_by_key(_keys(ours), _keys(theirs)).items()
        ]
        return sorted(shared, key=lambda entry: entry[1].gates + entry[2].gates)


def _keys(names: Iterable[str]) -> dict[str, str]:
    """Each name without what tools spell differently."""
    return {name: _SYNTHESIS_MARK.sub("", _FLAT_INDEX.sub(r"[\1]", name)).lower().replace("/", ".") for name in names}


def _carriers(netlist: Netlist) -> Iterator[tuple[str, _Carrier]]:
    nodes = {register.state: _Carrier(Link(index), 0) for index, register in enumerate(netlist.registers)}
    for node, op in enumerate(netlist.ops):
        if op in (ZERO, ONE):
            nodes[node] = _Carrier(Link(None, op == ONE), 0)
        elif op in (BUF, NOT) and (source := nodes.get(netlist.fanins[node][0])):
            nodes[node] = _Carrier(source.link.flipped(op == NOT), source.gates + (netlist.owners[node] != NO_GATE))
    for name, net in netlist.net_ids.items():
        if carrier := nodes.get(netlist.net_nodes[net]):
            yield name, carrier
