"""Nets with more than one driver.

The builder joins the two sides of `assign a = b` into one net. That is exact while nothing else drives `a`. Where
something does, this keeps the value from flowing back to `b`, and refuses what only drive strengths could settle.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from functools import cached_property
from itertools import chain

from debugger.netlist.builder import Builder
from debugger.netlist.model import INPUT, ONE, UNKNOWN
from debugger.system.errors import InputError, UnmodelledVerilog, UnsynthesisableVerilog

Place = tuple[str, int]


class Wiring:
    def __init__(self, builder: Builder) -> None:
        self.builder = builder
        self.pulls: list[tuple[int, int]] = []  # each net with ZERO or ONE
        self.supplies: dict[int, tuple[int, Place]] = {}
        self.strengths: dict[int, Place] = {}  # nets with a driver of unusual strength
        self.wired: dict[int, tuple[str, Place]] = {}  # `wand` and `wor` nets
        self.unknowns: list[int] = []  # nets that are driven with x, which is more than floating
        self.four_valued: dict[int, Place] = {}  # results of `===` on x or z
        self._assigns: list[int] = []  # positions in the builder's wires
        self._sinks: list[int] = []
        self._parents: dict[int, int] = {}

    def assign(self, target: int, source: int, place: Place) -> None:
        self._assigns.append(len(self.builder.wires))
        self._sinks.append(target)
        self.builder.connect(target, source, *place)

    def port(self, outer: int, inner: int, direction: str, place: Place) -> None:
        """Simulators make one net of a port's two sides, whatever its direction."""
        self._sinks += [inner] if direction == "input" else [outer] if direction == "output" else [inner, inner]
        self.builder.connect(outer, inner, *place)

    def settle(self) -> None:
        """Call once, when all drivers are known."""
        builder, sinks = self.builder, set(self._sinks)
        builder.pulls.update(self.pulls)
        soft = {*builder.tristates, *builder.pulls, *builder.inouts.values(), *self.unknowns}
        is_shared = len(sinks) < len(self._sinks) or not soft.isdisjoint(sinks) or any(map(builder.is_driven, sinks))
        is_mixed = len({level for _, level in self.pulls}) > 1 or (self.unknowns and len(soft) > len(self.unknowns))
        if (self._assigns and is_shared) or is_mixed or self.supplies or self.strengths or self.wired:
            self._settle_shared()

    def _root(self, net: int) -> int:
        parents, root = self._parents, net
        while root in parents:
            root = parents[root]
        while net != root:
            parents[net], net = root, parents[net]
        return root

    def _join(self, net: int, other: int) -> None:
        if (first := self._root(net)) != (second := self._root(other)):
            self._parents[first] = second

    def _settle_shared(self) -> None:
        builder, root, wires = self.builder, self._root, self.builder.wires
        assigns = set(self._assigns)
        for position, (outer, inner, _, _) in enumerate(wires):
            if position not in assigns:
                self._join(outer, inner)
        nets = {*(net for wire in wires for net in wire[:2]), *self.supplies, *self.strengths, *self.wired}
        self._strong = {root(net): net for net in nets if builder.is_driven(net)}
        self._levels: defaultdict[int, set[int]] = defaultdict(set)
        self._tristates: defaultdict[int, list[tuple[int, int]]] = defaultdict(list)
        for net, level in self.pulls:
            self._levels[root(net)].add(level)
        for net, drivers in builder.tristates.items():
            self._tristates[root(net)] += drivers
        self._inouts = set(map(root, builder.inouts.values()))
        self._crossed = set(map(root, self.unknowns))
        counts = Counter(root(wires[position][0]) for position in assigns)
        counts.update(chain(self._strong, self._crossed))
        counts.update({net: len(drivers) for net, drivers in self._tristates.items()})
        self._refuse_strengths(counts)
        counts.update(chain(self._levels, self._inouts))
        for net, _ in self.pulls:
            if len(self._levels[root(net)]) > 1:
                builder.pulls[net] = UNKNOWN
        for net in self.unknowns:
            if counts[root(net)] > 1 and root(net) not in self._strong:
                self._add_drivers(net, [(builder.logic(), builder.logic(ONE))])
        is_contested = {position: counts[root(wires[position][0])] > 1 for position in self._assigns}
        self._incoming: defaultdict[int, list[int]] = defaultdict(list)
        for position, contested in is_contested.items():
            if contested:
                self._incoming[root(wires[position][0])].append(position)
            else:
                self._join(*wires[position][:2])
        self._cut: set[int] = set()
        self._offers = Counter(root(wires[position][1]) for group in self._incoming.values() for position in group)
        self._settle_assigns()
        builder.wires = [wire for position, wire in enumerate(wires) if position not in self._cut]

    def _refuse_strengths(self, counts: Counter[int]) -> None:
        builder, root = self.builder, self._root
        for net, (keyword, place) in self.wired.items():
            if counts[root(net)] > 1:
                raise wired_net(builder.name_of(net), keyword, place)
        clashes = [(net, place) for net, place in self.strengths.items() if self._is_fought(root(net), counts)]
        assigned = {root(wire[0]): wire[1] for wire in map(builder.wires.__getitem__, self._assigns)}
        for net, (level, place) in self.supplies.items():
            driver = self._strong.get(root(net), self._strong.get(root(assigned.get(root(net), net))))
            is_tied = driver is not None and builder.ops[driver] in (level, INPUT)
            is_fed = root(net) in assigned and self._levels.get(root(assigned[root(net)])) == {level}
            if counts[root(net)] > (is_tied or is_fed) or len(self._levels[root(net)]) > 1:
                clashes.append((net, place))
        if clashes:
            cause = f"net {builder.name_of(clashes[0][0])} has several drivers, and their strength decides its value"
            raise UnsynthesisableVerilog(cause, "Write the logic out, or --blackbox its module.", *clashes[0][1])

    def _is_fought(self, root: int, counts: Counter[int]) -> bool:
        return counts[root] + len(self._levels.get(root, ())) + (root in self._inouts) > 1

    def _settle_assigns(self) -> None:
        """A net's own drivers are settled before it is passed on."""
        wires = self.builder.wires
        for first in list(self._incoming):
            path = [(first, self._incoming.pop(first, []))]
            while path:
                target, positions = path[-1]
                if not positions:
                    path.pop()
                elif (source := self._root(wires[positions[-1]][1])) in self._incoming:
                    path.append((source, self._incoming.pop(source)))
                elif source != target and any(source == net for net, _ in path):
                    cause = f"net {self.builder.name_of(source)} is driven through a ring of assignments"
                    raise InputError(cause, "Join the nets through an inout port.", *wires[positions[-1]][2:])
                else:
                    self._pass_on(positions.pop(), source, target)

    def _pass_on(self, position: int, source: int, target: int) -> None:
        builder = self.builder
        target_net, source_net, file, line = builder.wires[position]
        if source == target:
            return
        if source in self._strong:
            self._strong.setdefault(target, self._strong[source])
        elif self._levels.get(source) or source in self._inouts or source in self._crossed:
            self._cut.add(position)
            self._add_drivers(target_net, [(source_net, builder.logic(ONE))])
        elif source not in self._read and self._offers[source] == 1:
            self._tristates[target] += self._tristates.get(source, ())
        else:
            self._cut.add(position)
            if drivers := self._tristates.get(source):
                self._add_drivers(target_net, drivers)
            else:
                builder.warnings.append(
                    f"{file}:{line}: nothing drives {builder.name_of(source_net)}: "
                    f"an assign carries values only from right to left"
                )

    def _add_drivers(self, net: int, drivers: list[tuple[int, int]]) -> None:
        self.builder.tristates.setdefault(net, []).extend(drivers)
        self._tristates[self._root(net)] += drivers

    @cached_property
    def _read(self) -> set[int]:
        """The nets on which some logic or output depends."""
        builder = self.builder
        fanins = chain(builder.fanins, (fanin for block in builder.fanin_blocks for _, fanin in block.items()))
        controls = (net for r in builder.registers for net in (r.data, r.clock, r.clear, r.preset) if net is not None)
        return set(map(self._root, {*chain.from_iterable(fanins), *controls, *builder.outputs.values()}))


def wired_net(name: str, keyword: str, place: Place) -> InputError:
    return UnmodelledVerilog(f"the {keyword} net {name} has several drivers", "Join them with a gate.", *place)


def four_valued(place: Place) -> InputError:
    cause = "`===` with x or z tells apart values that only a simulator has"
    return UnsynthesisableVerilog(cause, "Compare with 0 or 1, or --blackbox its module.", *place)
