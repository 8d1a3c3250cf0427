"""Folding a list of candidates into groups of equivalent suspects."""

from __future__ import annotations

from collections.abc import Sequence
from math import prod

from debugger.diagnosis.problem import Gates
from debugger.netlist.model import Netlist
from debugger.netlist.pins import pins_at

Group = list[list[int]]  # parts; any one gate from each makes a candidate


def group_candidates(netlist: Netlist, candidates: Sequence[Gates]) -> tuple[list[Group], list[int]]:
    """The groups, and each candidate's index into them. Groups and their gates keep the order of the list."""
    chains = _chain_ends(netlist, [gates[0] for gates in candidates if len(gates) == 1])
    kinds = _interchangeable([gates for gates in candidates if len(gates) > 1])
    members: dict[object, list[int]] = {}
    for index, gates in enumerate(candidates):
        key = chains[gates[0]] if len(gates) == 1 else frozenset(map(kinds.__getitem__, gates))
        members.setdefault(key, []).append(index)
    found: list[tuple[list[int], Group]] = []
    for indices in members.values():
        parts: dict[int, list[int]] = {}
        for gate in dict.fromkeys([gate for index in indices for gate in candidates[index]]):
            parts.setdefault(kinds.get(gate, 0), []).append(gate)
        if len(parts) == len(candidates[indices[0]]) and prod(map(len, parts.values())) == len(indices):
            found.append((indices, list(parts.values())))
        else:  # two kinds hashed alike
            found += [([index], [[gate] for gate in candidates[index]]) for index in indices]
    found.sort(key=lambda group: group[0][0])
    group_of = [0] * len(candidates)
    for number, (indices, _) in enumerate(found):
        for index in indices:
            group_of[index] = number
    return [group for _, group in found], group_of


def _interchangeable(candidates: Sequence[Gates]) -> dict[int, int]:
    """By gate, a hash of the sets that it completes to a candidate. Gates with the same sets are of one kind."""
    keys = {gate: hash((gate, 0.5)) >> 8 for gate in set().union(*candidates)}
    kinds = dict.fromkeys(keys, 0)
    for gates in candidates:
        whole = sum(map(keys.__getitem__, gates))
        for gate in gates:
            kinds[gate] += hash((whole - keys[gate],))
    return kinds


def _chain_ends(netlist: Netlist, singles: list[int]) -> dict[int, int]:
    """By single-gate candidate, the last one that it reaches through candidates that are each its only reader."""
    if len(singles) < 2:
        return dict(zip(singles, singles))
    readers: dict[int, set[int]] = {netlist.gate_nodes[gate]: set() for gate in singles}
    apart, owners = readers.keys().isdisjoint, netlist.owners
    if "fanouts" in vars(netlist):
        reading = [reader for node in readers for reader in netlist.fanouts[node]]
    elif netlist.packed is None:
        reading = [node for node, fanin in enumerate(netlist.fanins) if fanin and not apart(fanin)]
    else:
        reading = netlist.packed.readers_of(readers)
    for reader in reading:
        if owners[reader] >= 0:
            for node in readers.keys() & netlist.fanins[reader]:
                readers[node].add(owners[reader])
    for gate, pin in pins_at(netlist.gate_pins, readers):
        if not pin.is_output:
            readers[pin.node].add(gate)
    ports = set(netlist.outputs.values())
    ends: dict[int, int] = {}
    for gate in sorted(singles, key=netlist.gate_nodes.__getitem__, reverse=True):
        node = netlist.gate_nodes[gate]
        is_link = len(readers[node]) == 1 and node not in ports
        ends[gate] = ends.get(min(readers[node]), gate) if is_link else gate
    return ends
