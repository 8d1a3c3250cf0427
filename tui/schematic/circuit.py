"""One observation of the design, as it is and as the suspects would correct it, unrolled in time."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from functools import cache

from debugger import Inspection
from tui.schematic.drawing import Spot
from tui.spans import digit

Links = dict[Spot, Spot | None]  # each spot's load on the way to a root
Values = Callable[[str], Inspection.Wave]  # by net


class Circuit:
    def __init__(self, view: Inspection, suspects: Sequence[str], rows: range, corrected: Values | None) -> None:
        self.view, self.suspects, self.rows = view, suspects, rows
        self.part = cache(view.gate)
        self.actual = cache(view.wave)
        self.needed = cache(corrected or view.wave)
        self._drivers = cache(view.drivers)

    def is_changed(self, net: str, row: int) -> bool:
        needed = self.needed(net).at(row)
        return needed is not None and needed != self.actual(net).at(row)

    def value(self, net: str, row: int) -> str:
        """`0→1` for a net that is 0 and should be 1."""
        actual = digit(self.actual(net).at(row))
        return f"{actual}→{digit(self.needed(net).at(row))}" if self.is_changed(net, row) else actual

    def cycle(self, row: int) -> int:
        return row - self.rows.start + self.view.first_cycle

    def input_row(self, spot: Spot) -> int | None:
        """None for a register that still holds its initial value."""
        row = spot[1] - self.part(spot[0]).is_register
        return row if row in self.rows else None

    def drivers(self, net: str, row: int) -> tuple[Spot, ...]:
        return tuple((gate, row) for gate in self._drivers(net))

    def loads(self, spot: Spot) -> list[Spot]:
        loads = [(gate, spot[1] + self.part(gate).is_register) for gate in self.view.loads(spot[0])]
        return [load for load in loads if load[1] in self.rows]

    def feeders(self, spot: Spot, only_changed: bool = False) -> Iterator[Spot]:
        if (row := self.input_row(spot)) is not None:
            for pin in self.part(spot[0]).inputs:
                if not only_changed or self.is_changed(pin.net, row):
                    yield from self.drivers(pin.net, row)

    def paths(self, targets: Sequence[Sequence[str]], row: int) -> tuple[Links, list[Spot]]:
        """A shortest way from each suspect to a target net, and where the ways start. Earlier targets come first.

        A way follows the values that the correction changes; for a suspect that has none, it follows the wires.
        """
        links: Links = {}
        starts: dict[str, Spot] = {}
        for only_changed in (True, False):
            for nets in targets:
                if len(starts) == len(self.suspects):
                    break
                nets = [net for net in nets if not only_changed or self.is_changed(net, row)]
                reached = self._reach([spot for net in nets for spot in self.drivers(net, row)], only_changed)
                found = [spot for spot in reached if spot[0] in self.suspects and spot[0] not in starts]
                for start in sorted(found, key=lambda spot: spot[1]):
                    if starts.setdefault(start[0], start) == start:
                        step: Spot | None = start
                        while step is not None and step not in links:
                            links[step] = reached[step]
                            step = reached[step]
        for gate in self.suspects:
            links.setdefault(starts.setdefault(gate, (gate, row)), None)
        return links, [starts[gate] for gate in self.suspects]

    def _reach(self, roots: Sequence[Spot], only_changed: bool) -> Links:
        reached: Links = dict.fromkeys(roots)
        seen = {gate for gate, _ in roots}
        pending = deque(reached)
        # A change is followed to its first cycle. Wires alone would lead on for ever, so they visit a gate once.
        while pending and (only_changed or not seen.issuperset(self.suspects)):
            spot = pending.popleft()
            for feeder in self.feeders(spot, only_changed):
                if feeder not in reached and (only_changed or feeder[0] not in seen):
                    reached[feeder] = spot
                    seen.add(feeder[0])
                    pending.append(feeder)
        return reached
