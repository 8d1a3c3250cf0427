"""What a defect changes at the compares: event-driven, on all patterns at once, in three values.

A stuck value or a bridge inverts its node in some patterns, and patterns are independent. So one simulation of a
*flip* in all patterns serves every defect at that node, and every node whose only path leads through it.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from heapq import heappop, heappush
from typing import NamedTuple

from debugger.netlist.model import Netlist
from debugger.simulation.bit_parallel import Force, propagate_ternary
from debugger.simulation.waves import Waves

_KEPT_ENTRIES = 100_000  # compared nodes in all the effects that are kept
_KEPT_PATHS = 10_000  # nodes whose way to their stem is kept
_FEW = 10  # rows are few if they are this many times fewer than all


class Effect(NamedTuple):
    """By compared node, the rows in which it certainly changes, and those in which it becomes unknown."""

    fails: dict[int, int]
    maybe: dict[int, int]


class Response(NamedTuple):
    """The effect shows in the rows of `sure`, and may show in those of `doubtful`."""

    effect: Effect
    sure: int
    doubtful: int = 0

    def within(self, rows: int) -> Response:
        return Response(self.effect, self.sure & rows, self.doubtful & rows)

    def fails(self) -> dict[int, int]:
        return {node: shown for node, rows in self.effect.fails.items() if (shown := rows & self.sure)}

    def maybe_at(self, node: int) -> int:
        maybe = self.effect.maybe.get(node, 0) & (self.sure | self.doubtful)
        return maybe | self.effect.fails.get(node, 0) & self.doubtful


class ResponseSimulator:
    """Changes against `waves`, which hold under `forces`. `compared` has the rows that count, by node."""

    def __init__(
        self, netlist: Netlist, waves: Waves, compared: Mapping[int, int], full: int, forces: Mapping[int, Force]
    ) -> None:
        self.netlist, self.waves, self.compared, self.full, self.forces = netlist, waves, compared, full, forces
        self._work = Waves(list(waves.ones), list(waves.zeros))
        self._is_clean = True  # a stop may leave changes in `_work`
        self._stems: dict[int, tuple[int, int, int]] = {}  # node -> its stem, and the rows in which a flip gets there
        self._effects: dict[int, Effect] = {}
        self._entries = 0
        self._asked: set[int] = set()  # the stems that were flipped in a few rows

    def stuck(self, value: int) -> Force:
        return Force(0, self.full * value, self.full * (1 - value))

    def inject(self, forces: Mapping[int, Force]) -> Effect:
        changed = self._propagate(forces)
        (ones, zeros), (new_ones, new_zeros) = self.waves, self._work
        effect = Effect({}, {})
        for node in changed:
            if rows := self.compared.get(node):
                if fails := rows & (ones[node] & new_zeros[node] | zeros[node] & new_ones[node]):
                    effect.fails[node] = fails
                if maybe := rows & ~(new_ones[node] | new_zeros[node]):
                    effect.maybe[node] = maybe
        self._restore(changed)
        return effect

    def under(self, forces: Mapping[int, Force]) -> ResponseSimulator:
        """A simulator of the circuit that has these defects already."""
        changed = self._propagate(forces)
        waves = Waves(list(self._work.ones), list(self._work.zeros))
        self._restore(changed)
        return ResponseSimulator(self.netlist, waves, self.compared, self.full, {**self.forces, **forces})

    def values_under(self, forces: Mapping[int, Force], nodes: Iterable[int]) -> dict[int, tuple[int, int]]:
        changed = self._propagate(forces)
        values = {node: (self._work.ones[node], self._work.zeros[node]) for node in nodes}
        self._restore(changed)
        return values

    def flip(self, node: int) -> Response:
        stem, sure, doubtful = self._stem_of(node)
        if not sure | doubtful:
            return Response(Effect({}, {}), 0)
        effect = self._effects.get(stem)
        if effect is None:
            effect = self.inject({stem: Force(0, self.waves.zeros[stem], self.waves.ones[stem])})
            self._entries += 1 + len(effect.fails) + len(effect.maybe)
            self._effects[stem] = effect
            while self._entries > _KEPT_ENTRIES:
                oldest = self._effects.pop(next(iter(self._effects)))
                self._entries -= 1 + len(oldest.fails) + len(oldest.maybe)
        return Response(effect, sure, doubtful)

    def flip_in(self, node: int, rows: int, effects: dict[int, Effect]) -> Response:
        """In a few rows, a flip causes fewer events. `effects` keeps them by stem, for the same rows."""
        stem, sure, doubtful = self._stem_of(node)
        is_popular = stem in self._asked and stem not in effects  # another log has needed it too
        if is_popular or stem in self._effects or _FEW * rows.bit_count() > self.full.bit_length():
            return self.flip(node).within(rows)
        if not rows & (sure | doubtful):
            return Response(Effect({}, {}), 0)
        if stem not in effects:
            self._asked.add(stem)
            effects[stem] = self.inject(
                {stem: Force(~rows, self.waves.zeros[stem] & rows, self.waves.ones[stem] & rows)}
            )
        return Response(effects[stem], sure & rows, doubtful & rows)

    def _stem_of(self, node: int) -> tuple[int, int, int]:
        (ones, zeros), fanouts, stems = self.waves, self.netlist.fanouts, self._stems
        if len(stems) > _KEPT_PATHS:
            stems.clear()
        path = []
        while node not in stems and len(fanouts[node]) == 1 and node not in self.compared:
            path.append(node)
            node = fanouts[node][0]
        stem, sure, doubtful = stems.get(node) or (node, ones[node] | zeros[node], 0)
        for source in reversed(path):
            fanin = self.netlist.fanins[node]
            new_ones, new_zeros = {n: ones[n] for n in fanin}, {n: zeros[n] for n in fanin}
            new_ones[source], new_zeros[source] = zeros[source], ones[source]
            propagate_ternary(self.netlist, (node,), new_ones, new_zeros, self.full, self.forces)
            flipped = ones[node] & new_zeros[node] | zeros[node] & new_ones[node]
            blurred = ~(new_ones[node] | new_zeros[node])
            sure, doubtful = sure & flipped, doubtful & flipped | (sure | doubtful) & blurred
            stems[source], node = (stem, sure, doubtful), source
        return stem, sure, doubtful

    def _propagate(self, forces: Mapping[int, Force]) -> list[int]:
        """Leaves the new values in `_work`, and returns the nodes that have changed."""
        if not self._is_clean:
            self._work = Waves(list(self.waves.ones), list(self.waves.zeros))
        self._is_clean = False
        (ones, zeros), (new_ones, new_zeros), fanouts = self.waves, self._work, self.netlist.fanouts
        changed = []

        def events() -> Iterator[int]:
            """Each node is computed before this generator resumes."""
            queue, queued = sorted(forces), set(forces)
            while queue:
                node = heappop(queue)
                yield node
                if new_ones[node] != ones[node] or new_zeros[node] != zeros[node]:
                    changed.append(node)
                    for reader in fanouts[node]:
                        if reader not in queued:
                            queued.add(reader)
                            heappush(queue, reader)

        propagate_ternary(self.netlist, events(), new_ones, new_zeros, self.full, {**self.forces, **forces})
        return changed

    def _restore(self, changed: list[int]) -> None:
        for node in changed:
            self._work.ones[node], self._work.zeros[node] = self.waves.ones[node], self.waves.zeros[node]
        self._is_clean = True
