"""Following the scan chains through the netlist, and holding them against the pattern file.

With the inputs as in a shift and all else random, each cell captures what some other cell holds, or its complement.
That guess is then proved with all else unknown. So the logic on the way may have any structure.

A flip-flop that is clocked later in the cycle than the one before it copies that one within the same shift, as a
lock-up flip-flop does. The two make one position: both are loaded with its value, and the later one is unloaded.
"""

from __future__ import annotations

import re
from random import Random
from typing import NamedTuple

from debugger.netlist.capture_frame import Flop, Frame
from debugger.netlist.model import MUX
from debugger.netlist.operations import FREE
from debugger.netlist.semantics import IS_AND, IS_OR
from debugger.simulation.bit_parallel import propagate, propagate_ternary
from debugger.simulation.waves import Waves
from debugger.system.errors import InputError
from debugger.vectors.scan.patterns import Chain, Patterns

_LANES = 128
_FULL = (1 << _LANES) - 1
_PROVED_AT_ONCE = 1024
_SAME_DESIGN = "Check that the patterns were made for this netlist."


class TracedChain(NamedTuple):
    """Hop `p` leads from the cell at position `p` towards scan-out; the last hop leads from scan-in."""

    chain: Chain
    cells: list[Flop]  # by position
    hops: list[list[tuple[int, bool]]]  # its nodes from its start, each with whether scan-out shows the complement
    copied: dict[int, list[tuple[Flop, bool]]]  # by position, the flip-flops that its cell copies, and their inversions

    def inverts(self, position: int) -> bool:
        """From there to scan-out. The position after the last is scan-in."""
        return self.hops[position][0][1]

    def holders(self, position: int) -> list[tuple[int, bool]]:
        """The nodes that a load sets for the position, each with whether scan-out shows the complement."""
        return [self.hops[position][0], *((flop.held, inverts) for flop, inverts in self.copied.get(position, ()))]

    def way_into(self, position: int) -> list[int]:
        """From the cell before it to what the position's first flip-flop captures."""
        nodes = [node for node, _ in self.hops[position + 1]]
        return nodes[: nodes.index(self.copied[position][-1][0].held)] if position in self.copied else nodes


class ChainTracer:
    def __init__(self, frame: Frame, patterns: Patterns) -> None:
        self.frame, self.netlist, self.patterns = frame, frame.netlist, patterns
        count, inputs, random = len(self.netlist.ops), self.netlist.inputs, Random(0)
        self.steady = steady = Waves([0] * count, [0] * count)  # in one lane, what is constant during a shift
        scan_ins = {chain.scan_in for chain in patterns.chains}
        for name, levels in patterns.shifting.items():
            if name in inputs and name not in scan_ins:
                for node, level in zip((inputs[name], frame.pulses.get(name)), levels):
                    if node is not None:
                        steady.ones[node], steady.zeros[node] = level == "1", level == "0"
        for node in frame.switches:
            steady.ones[node] = 1
        self.values = [0] * count
        for node in (node for node, op in enumerate(self.netlist.ops) if op in FREE):
            self.values[node] = _FULL if steady.ones[node] else 0 if steady.zeros[node] else random.getrandbits(_LANES)
        propagate(self.netlist, range(count), self.values, _FULL)
        propagate_ternary(self.netlist, range(count), *steady, 1)
        self._flops = {flop.held: flop for flop in frame.flops}
        self._edge_times: dict[int, float | None] = {}  # by clock pin
        self._latch_outputs = set(frame.latches.values())
        self._input_names = {node: name for name, node in inputs.items()}
        self._links: list[tuple[int, int, bool, Chain, str]] = []  # source, target, inversion, and how to name it

    def trace(self) -> list[TracedChain]:
        chains = list(map(self._trace, self.patterns.chains))
        for start in range(0, len(self._links), _PROVED_AT_ONCE):
            self._prove(self._links[start : start + _PROVED_AT_ONCE])
        for traced in chains:
            self._compare(traced)
        return chains

    def _error(self, chain: Chain, cause: str, remedy: str = _SAME_DESIGN) -> InputError:
        return InputError(f"chain {chain.name} {cause}", remedy, self.patterns.path, chain.line)

    def _blocked(self, chain: Chain, place: str) -> InputError:
        remedy = _SAME_DESIGN + " Compression, and test modes that registers set, are not supported."
        return self._error(chain, f"is blocked: in a shift, {place} does not follow a scan cell or scan-in", remedy)

    def _trace(self, chain: Chain) -> TracedChain:
        traced, values = TracedChain(chain, [], [], {}), self.values
        reader: Flop | None = None
        rest: list[tuple[int, bool]] = []  # of the hop, where it leads through a copied flip-flop
        target, place, inverts = self.netlist.outputs[chain.scan_out], chain.scan_out, False
        while True:
            path = self._path_to(target)
            if path is None:
                raise self._blocked(chain, place)
            hop = [(node, inverts ^ (values[node] != values[target])) for node in path] + rest
            source, inverts = hop[0]
            self._links.append((source, target, values[source] != values[target], chain, place))
            if source == self.netlist.inputs[chain.scan_in]:
                traced.hops.append(hop)
                return traced
            if source not in self._flops:
                start = self.netlist.net_names.get(source, "an undriven net")
                raise self._error(chain, f"leads back from {place} to {start}, not to {chain.scan_in}")
            flop = self._flops.pop(source)
            if reader and self._latch_outputs.isdisjoint(path) and self._is_later(reader, flop):
                traced.copied.setdefault(len(traced.cells) - 1, []).append((flop, inverts))
                rest = hop
            else:
                traced.cells.append(flop)
                traced.hops.append(hop)
                rest = []
            target, place, reader = flop.captured, flop.name, flop

    def _is_later(self, reader: Flop, source: Flop) -> bool:
        late, early = self._edge_time(reader), self._edge_time(source)
        return late is not None and early is not None and late > early

    def _edge_time(self, flop: Flop) -> float | None:
        """When in a shift it captures, which is found by following the pulse back to its input."""
        if flop.clock is None:
            return None
        (pin, pulsed), values, twins = flop.clock, self.values, self.frame.twins
        if pin not in self._edge_times:
            moving = [pin]
            while moving:
                node = moving[0]
                sources = self._selected(node) or self.netlist.fanins[node]
                moving = [source for source in sources if values[source] != values[twins.get(source, source)]]
            times = self.patterns.shift_edges.get(self._input_names.get(node, ""))
            self._edge_times[pin] = None if times is None else times[0 if values[pulsed] else 1]
        return self._edge_times[pin]

    def _path_to(self, target: int) -> list[int] | None:
        """From a free node, through nodes that all carry the target's value or its complement."""
        ops, fanins, values = self.netlist.ops, self.netlist.fanins, self.values
        alike, readers = (values[target], values[target] ^ _FULL), {target: target}
        pending = [] if 0 in alike else [target]
        for node in pending:
            if ops[node] in FREE:
                path = [node]
                while path[-1] != target:
                    path.append(readers[path[-1]])
                return path
            for source in self._selected(node) or fanins[node]:
                if source not in readers and values[source] in alike:
                    readers[source] = node
                    pending.append(source)
        return None

    def _selected(self, node: int) -> tuple[int, ...]:
        """Of a multiplexer that a shift sets, the select and the input that it passes."""
        fanin = self.netlist.fanins[node]
        if self.netlist.ops[node] == MUX and self._is_steady(fanin[0]):
            return fanin[0], fanin[1 + self.steady.ones[fanin[0]]]
        return ()

    def _is_steady(self, node: int) -> bool:
        return bool(self.steady.ones[node] or self.steady.zeros[node])

    def _prove(self, links: list[tuple[int, int, bool, Chain, str]]) -> None:
        """Two lanes for each link: its source is 1 and 0, and all else that a shift leaves open is unknown."""
        full, fanins = (1 << 2 * len(links)) - 1, self.netlist.fanins
        ones: dict[int, int] = {}
        zeros: dict[int, int] = {}
        cone = [target for _, target, *_ in links]
        seen = set(cone)
        for node in cone:
            for source in fanins[node]:
                ones[source], zeros[source] = full * self.steady.ones[source], full * self.steady.zeros[source]
            fresh = {s for s in self._selected(node) or fanins[node] if s not in seen and not self._is_steady(s)}
            seen |= fresh
            cone += fresh
        for lane, (source, *_) in enumerate(links):
            ones[source], zeros[source] = 1 << 2 * lane, 2 << 2 * lane
        propagate_ternary(self.netlist, sorted(cone), ones, zeros, full)
        for lane, (_, target, inverts, chain, place) in enumerate(links):
            if (ones[target] >> 2 * lane & 3, zeros[target] >> 2 * lane & 3) != ((2, 1) if inverts else (1, 2)):
                raise self._blocked(chain, place)

    def _compare(self, traced: TracedChain) -> None:
        chain, cells = traced.chain, traced.cells
        names = [self.netlist.gate_names[cell.gate] for cell in cells]
        for position, copied in traced.copied.items():  # the file lists one of them, mostly the first
            own = [names[position], *(self.netlist.gate_names[flop.gate] for flop, _ in copied)]
            listed = chain.cells[-1 - position] if position < len(chain.cells) else ""
            names[position] = next((name for name in own if _path(name) in _path(listed)), own[-1])
        fits = [_path(name) in _path(listed) for name, listed in zip(names, reversed(chain.cells))]
        if any(fits) and not all(fits):  # if none does, the tool has its own names for them
            position = fits.index(False)
            listed = chain.cells[-1 - position]
            raise self._error(chain, f"has {listed} at position {position}, but the netlist has {names[position]}")
        if len(cells) != chain.length:
            cause = f"has {chain.length:,} cells, but {len(cells):,} in the netlist"
            for position, copied in list(traced.copied.items())[:1]:
                cause += f", where {cells[position].name} is clocked after {copied[0][0].name} and so only copies it"
            raise self._error(chain, cause)
        if not any(fits) and set(map(_path, names)) & {_path(listed, 1, -1) for listed in chain.cells}:
            raise self._error(chain, f"has {chain.cells[-1]} at position 0, but the netlist has {names[0]}")
        if chain.inverts not in (None, traced.inverts(chain.length)):
            state = "does not invert" if chain.inverts else "inverts"
            raise self._error(chain, f"has ScanInversion {chain.inverts:d}, but {state} in the netlist")

    def blocking_values(self, chains: list[TracedChain]) -> set[tuple[int, int]]:
        """The nodes and stuck values that stop a chain: its own path, and the constants that keep it open."""
        ops, fanins, ones = self.netlist.ops, self.netlist.fanins, self.steady.ones
        path = {node for traced in chains for hop in traced.hops for node, _ in hop}
        sides = (source for node in path for source in self._selected(node) or fanins[node])
        needed = {source for source in sides if self._is_steady(source)}
        pending = list(needed)
        for node in pending:
            sources = self._selected(node) or fanins[node]
            if IS_AND[ops[node]] or IS_OR[ops[node]]:
                controlling = [s for s in sources if self._is_steady(s) and ones[s] == IS_OR[ops[node]]]
                sources = () if controlling[1:] else tuple(controlling) or sources
            fresh = {source for source in sources if source not in needed and self._is_steady(source)}
            needed |= fresh
            pending += fresh
        return {(node, value) for node in path for value in (0, 1)} | {(node, 1 - ones[node]) for node in needed}


def _path(name: str, start: int = 0, end: int | None = None) -> str:
    """A hierarchical name, or some of its levels, in one spelling and between separators."""
    return "/".join(["", *re.split(r"[./]", name.replace("\\", "").replace(" ", ""))[start:end], ""])
