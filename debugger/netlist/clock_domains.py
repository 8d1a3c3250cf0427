"""Which inputs are clocks, and how long a chain of registers one instant can set off.

A *domain* is one latch, or the flip-flops that share their clock, clear and preset up to buffers. One domain *triggers*
another if it feeds one of those pins, or a latch's data. The longest path of triggers bounds the phases of a row.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import cache, cached_property

from debugger.netlist.clocks import CLOCK_NAME, Levels, cone_of, levels, root_of
from debugger.netlist.model import INPUT, STATE, Netlist, Register

INPUT_PHASES = 2  # the clock inputs move in the first phase, and all other inputs in the second
_MOST_ROUNDS = 6  # phases that a loop of triggers gets beyond its first

_STEERING_NAME = re.compile(r"(?:^|_|clk|clock)(?:en|ena|enable|sel|select|gate|rst|reset)(?:$|_|n\b|\d|\[)", re.I)

Edges = set[tuple[int, int]]  # between domains


def triggers_of(register: Register) -> list[int]:
    """The nodes whose changes can change the register."""
    pins = register.clock, register.clear, register.preset, register.data if register.is_latch else None
    return [node for node in pins if node is not None]


def levels_of(register: Register) -> list[int]:
    """Those of them that act by their level."""
    return triggers_of(register if register.is_latch else register._replace(clock=None))


class ClockDomains:
    def __init__(self, netlist: Netlist) -> None:
        self.netlist, self.registers = netlist, netlist.registers
        self._root: Callable[[int], tuple[int, bool]] = cache(lambda node: root_of(netlist, node))
        numbers: dict[Hashable, int] = {}
        self._domain_of = [numbers.setdefault(self._key(register), len(numbers)) for register in self.registers]
        self._members = dict(zip(self._domain_of, self.registers))  # one of each domain

    def _key(self, register: Register) -> Hashable:
        pins = register.clock, register.clear, register.preset
        return register.state if register.is_latch else tuple(pin if pin is None else self._root(pin) for pin in pins)

    def clock_inputs(self, named: str | None) -> list[str]:
        """An input is a clock if a flip-flop has it on its clock pin, or if its name says so and it reaches one.

        So is one with such a name that nothing reads, since an error may have cut it off.
        Where that leaves a flip-flop without any source of edges, all inputs that reach its pin are clocks.
        """
        netlist = self.netlist
        roots = {self._root(r.clock)[0] for r in self.registers if r.clock is not None and not r.is_latch}
        reached = set(cone_of(netlist, [register.clock for register in self.registers]))
        read = {node for r in self.registers for node in (r.data, *triggers_of(r))}.union(netlist.outputs.values())
        unread = {node for node in netlist.inputs.values() if not netlist.fanouts[node]} - read
        clocks = {
            node
            for name, node in netlist.inputs.items()
            if node in roots
            or name == named
            or ((node in reached or node in unread) and CLOCK_NAME.search(name) and not _STEERING_NAME.search(name))
        }
        cones = [cone_of(netlist, [root]) for root in roots]
        for cone in [c for c in cones if clocks.isdisjoint(c) and all(netlist.ops[node] != STATE for node in c)]:
            clocks.update(node for node in cone if netlist.ops[node] == INPUT)
        return [name for name, node in netlist.inputs.items() if node in clocks]

    def control_inputs(self) -> list[str]:
        """The inputs that can move a clock, clear or preset pin at once. A clock gate's enable is not among them."""
        pins = {node for r in self.registers for node in (r.clock, r.clear, r.preset) if node is not None}
        latches = [register for register in self.registers if register.is_latch and register.clock is not None]
        while True:
            cone = cone_of(self.netlist, pins)
            if not (more := set(self._passed_on(latches, cone, pins)) - pins):
                reached = set(cone)
                return [name for name, node in self.netlist.inputs.items() if node in reached]
            pins |= more

    def _passed_on(self, latches: list[Register], cone: list[int], pins: set[int]) -> Iterator[int]:
        """The data of the latches that reach one of the pins while they are open."""
        inside, known = set(cone), dict[tuple[int, bool], Levels]()
        for latch in latches:
            if latch.state in inside and latch.clock is not None:
                root, is_inverted = key = self._root(latch.clock)
                if key not in known:
                    known[key] = levels(self.netlist, cone, {root: not is_inverted})
                moving, seen = [latch.state], {latch.state}
                for node in moving:
                    fresh = {n for n in self.netlist.fanouts[node] if n in inside and n not in known[key]} - seen
                    seen |= fresh
                    moving += fresh
                if not pins.isdisjoint(seen):
                    yield latch.data

    @cached_property
    def _feeders(self) -> dict[int, int]:
        """By node behind a trigger, the domains that feed it, as a bit set."""
        feeders = {register.state: 1 << domain for register, domain in zip(self.registers, self._domain_of)}
        for node in cone_of(self.netlist, [node for r in self._members.values() for node in triggers_of(r)]):
            mask = feeders.get(node, 0)
            for source in self.netlist.fanins[node]:
                mask |= feeders[source]
            feeders[node] = mask
        return feeders

    def _edges(self, pins_of: Callable[[Register], list[int]]) -> Edges:
        edges = set()
        for domain, register in self._members.items():
            for pin in pins_of(register):
                mask = self._feeders[pin]
                while mask:
                    edges.add((source := mask.bit_length() - 1, domain))
                    mask ^= 1 << source
        return edges

    def _without_alternation(self, edges: Edges) -> Edges:
        """A latch cannot pass a change to one that is always shut while it is open."""

        def alternate(source: int, target: int) -> bool:
            first, second = self._members[source], self._members[target]
            if not (first.is_latch and second.is_latch) or first.clock is None or second.clock is None:
                return False
            root, is_inverted = self._root(first.clock)
            others = (self._feeders[pin] for pin in (second.clock, second.clear, second.preset) if pin is not None)
            is_plain = first.clear is None and first.preset is None and not any(m >> source & 1 for m in others)
            return is_plain and self._root(second.clock) == (root, not is_inverted)

        return {edge for edge in edges if not alternate(*edge)}

    def last_phases(self) -> tuple[list[int], set[int]]:
        """By register, the last phase in which it reacts; and the registers for which that only cuts off a loop."""
        depths, looped = _depths(self._without_alternation(self._edges(triggers_of)))
        return [INPUT_PHASES + depths.get(domain, 0) for domain in self._domain_of], self._registers_in(looped)

    def level_loops(self) -> tuple[set[int], int]:
        """The registers in and behind loops of latches and resets, and the phases in which those settle."""
        acting = {domain for domain, register in self._members.items() if levels_of(register)}
        edges = {edge for edge in self._edges(levels_of) if edge[0] in acting}
        if not (looped := _depths(edges)[1]):
            return set(), 0
        import networkx as nx

        looped.update(*nx.bfs_layers(nx.DiGraph(edges), list(looped)))
        depths, _ = _depths(self._without_alternation({edge for edge in edges if edge[0] in looped}))
        return self._registers_in(looped), 1 + max(depths.values(), default=0)

    def _registers_in(self, domains: Iterable[int]) -> set[int]:
        wanted = set(domains)
        return {index for index, domain in enumerate(self._domain_of) if domain in wanted}


def _depths(edges: Edges) -> tuple[dict[int, int], set[int]]:
    """By domain, the longest path to it, on which a loop counts for a few steps; and the domains in loops."""
    if not edges:
        return {}, set()
    import networkx as nx

    parts = nx.condensation(nx.DiGraph(sorted(edges)))
    depths, looped = dict[int, int](), set[int]()
    for part in nx.topological_sort(parts):
        members = parts.nodes[part]["members"]
        depths[part] = max((depths[before] + 1 for before in parts.predecessors(part)), default=0)
        if len(members) > 1 or (min(members),) * 2 in edges:
            depths[part] += min(len(members) + 1, _MOST_ROUNDS)
            looped |= members
    return {domain: depths[part] for domain, part in parts.graph["mapping"].items()}, looped
