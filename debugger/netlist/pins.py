"""The pins of all gates, by column. An object for each pin would take longer to make than the rest of a netlist."""

from __future__ import annotations

from array import array
from bisect import bisect_right
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import compress, count, repeat

from debugger.netlist.model import Pin

_WORTH_NUMPY = 2_000_000  # entries; fewer are scanned in less time than importing it takes

Layout = tuple[Pin, ...]  # each pin's `node` is its place among the gate's entries in `PinTable.nodes`


class PinTable(Mapping[int, tuple[Pin, ...]]):
    """By gate, its pins, which are made when asked for. Gates are added in rising order."""

    def __init__(self, pins: Mapping[int, tuple[Pin, ...]] | None = None) -> None:
        self.layouts: list[Layout | None] = []  # by gate
        self.starts = array("q")  # by gate, its first entry in `nodes`
        self.nodes = array("i")
        if isinstance(pins, PinTable):
            self.layouts, self.starts, self.nodes = list(pins.layouts), pins.starts[:], pins.nodes[:]
        elif pins:
            for gate in sorted(pins):
                self.add(gate, pins[gate])

    def add(self, gate: int, pins: tuple[Pin, ...]) -> None:
        layout = _layout(tuple([(name, is_output) for name, _, is_output in pins]))
        self._add(gate, layout, [pin.node for pin in pins])

    def add_unnamed(self, gate: int, outputs: Collection[int], inputs: Collection[int]) -> None:
        """A gate whose pins are all called `out` or `in`."""
        self._add(gate, _unnamed_layout(len(outputs), len(inputs)), [*outputs, *inputs])

    def _add(self, gate: int, layout: Layout, nodes: list[int]) -> None:
        self._pad(gate)
        self.layouts.append(layout)
        self.starts.append(len(self.nodes))
        self.nodes.fromlist(nodes)

    def extend(self, first: int, layouts: Sequence[Layout], starts: bytes, nodes: bytes) -> None:
        """Add the gates from `first` on. Starts are packed in 64 bits each, and nodes in 32."""
        self._pad(first)
        self.layouts += layouts
        self.starts.frombytes(starts)
        self.nodes.frombytes(nodes)

    def _pad(self, gates: int) -> None:
        if without_pins := gates - len(self.layouts):
            self.layouts += repeat(None, without_pins)
            self.starts.extend(repeat(len(self.nodes), without_pins))

    def with_nodes(self, nodes: Iterable[int] | bytes) -> PinTable:
        table = PinTable()
        table.layouts, table.starts = self.layouts, self.starts
        table.nodes = array("i", nodes)
        return table

    def __getitem__(self, gate: int) -> tuple[Pin, ...]:
        layout = self.layouts[gate] if 0 <= gate < len(self.layouts) else None
        if layout is None:
            raise KeyError(gate)
        nodes, start = self.nodes, self.starts[gate]
        return tuple([Pin(name, nodes[start + place], is_output) for name, place, is_output in layout])

    def __contains__(self, gate: object) -> bool:
        return isinstance(gate, int) and 0 <= gate < len(self.layouts) and self.layouts[gate] is not None

    def __iter__(self) -> Iterator[int]:
        return (gate for gate, layout in enumerate(self.layouts) if layout is not None)

    def __len__(self) -> int:
        return len(self.layouts) - self.layouts.count(None)


@lru_cache(maxsize=4096)
def _layout(pins: tuple[tuple[str, bool], ...]) -> Layout:
    return tuple([Pin(name, place, is_output) for place, (name, is_output) in enumerate(pins)])


@lru_cache(maxsize=4096)
def _unnamed_layout(outputs: int, inputs: int) -> Layout:
    return _layout((("out", True),) * outputs + (("in", False),) * inputs)


def _entries_at(entries: array[int], nodes: Collection[int]) -> list[int]:
    if len(entries) < _WORTH_NUMPY:
        return list(compress(count(), map(nodes.__contains__, entries)))
    import numpy as np

    found: list[int] = np.flatnonzero(np.isin(entries, list(nodes), kind="table")).tolist() if nodes else []
    return found


def pins_at(pins: Mapping[int, tuple[Pin, ...]], nodes: Collection[int]) -> list[tuple[int, Pin]]:
    """Each pin on one of the nodes, with its gate."""
    gates: Collection[int] = pins
    if isinstance(pins, PinTable):
        gates = dict.fromkeys([bisect_right(pins.starts, entry) - 1 for entry in _entries_at(pins.nodes, nodes)])
    return [(gate, pin) for gate in gates for pin in pins[gate] if pin.node in nodes]
