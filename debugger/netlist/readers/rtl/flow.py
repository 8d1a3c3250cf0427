"""What a block has assigned so far, on all its paths at once.

Each bit that a block may have assigned has an *enable*, which says whether it has, and *data*, which count only then.
Branches start from copies of the state and are merged where they meet. A jump takes its state out of the flow, to be
merged in again at its target; so a loop's counter stays constant on the path that goes on.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from debugger.netlist.readers.rtl.circuit import Circuit
from debugger.netlist.readers.rtl.signals import Array, Variable
from debugger.netlist.words import Word


class Assigned(NamedTuple):
    enables: Word
    data: Word


State = dict[tuple[Variable, bool], Assigned]  # by variable, and by whether the assignments are nonblocking
Alternative = tuple[int, Callable[[], object] | None]  # a condition, and what is done under it


class Flow:
    def __init__(self, circuit: Circuit) -> None:
        self.circuit = circuit
        self.state: State = {}
        self.path = 1  # the condition under which the present statement runs
        self._targets: list[tuple[object, list[tuple[int, State]]]] = []  # each with the jumps that wait for it
        self.jumps_waiting = 0

    def assign(self, variable: Variable, is_nonblocking: bool, low: int, word: Word, enables: Word) -> None:
        width, key, high = len(variable.wires), (variable, is_nonblocking), low + len(word)
        old, new = self.state.get(key), Assigned(enables, word)
        if len(word) == width:
            self.state[key] = new if old is None or enables.count(1) == width else self.after(old, new)
            return
        if old is None:
            old = Assigned([0] * width, [0] * width)
        else:
            new = self.after(Assigned(old.enables[low:high], old.data[low:high]), new)
        self.state[key] = Assigned(
            old.enables[:low] + new.enables + old.enables[high:], old.data[:low] + new.data + old.data[high:]
        )

    def forget(self, own: Iterable[Variable | Array]) -> None:
        for storage in own:
            for variable in storage.words if isinstance(storage, Array) else [storage]:
                self.state.pop((variable, False), None)

    def after(self, first: Assigned, second: Assigned) -> Assigned:
        """One after the other."""
        circuit, width = self.circuit, len(first.data)
        if len(set(first.enables)) == len(set(second.enables)) == 1:  # whole words, as nearly always
            before, now = first.enables[0], second.enables[0]
            enables = [circuit.either(before, now)] * width
            return Assigned(enables, circuit.choose(now, first.data, second.data) if before else second.data)
        pairs = list(zip(first.enables, second.enables))
        either = {pair: circuit.either(*pair) for pair in set(pairs)}
        data = [
            circuit.select(now, old, new) if before else new
            for (before, now), old, new in zip(pairs, first.data, second.data)
        ]
        return Assigned([either[pair] for pair in pairs], data)

    def chosen(self, condition: int, low: Assigned | None, high: Assigned | None) -> Assigned:
        """`high` where the condition holds, and `low` elsewhere. None stands for nothing assigned."""
        known = low or high
        assert known is not None
        nothing = Assigned([0] * len(known.data), known.data)
        low, high = low or nothing, high or nothing
        select, pairs = self.circuit.select, list(zip(low.enables, high.enables))
        enables = {pair: select(condition, *pair) for pair in set(pairs)}
        data = [
            a if a == b or not in_high else b if not in_low else select(condition, a, b)
            for (in_low, in_high), a, b in zip(pairs, low.data, high.data)
        ]
        return Assigned([enables[pair] for pair in pairs], data)

    def branch(self, alternatives: Sequence[Alternative]) -> None:
        """Exactly one of the conditions must hold."""
        live = [(condition, action) for condition, action in alternatives if condition]
        if len(live) == 1:
            if live[0][1] is not None:
                live[0][1]()
            return
        entry, path, waiting = self.state, self.path, self.jumps_waiting
        ends, paths = [], []
        for condition, action in live:
            self.state, self.path = dict(entry), self.circuit.both(path, condition)
            if self.path and action is not None:
                action()
            if self.path:
                ends.append((condition, self.state))
                paths.append(self.path)
        self.state = self._merged(entry, ends)
        self.path = path if self.jumps_waiting == waiting else self.circuit.any(paths)

    @contextmanager
    def target(self, name: object) -> Iterator[None]:
        """A jump to `name` goes to the end of this."""
        entry, path, waiting = dict(self.state), self.path, self.jumps_waiting
        jumps: list[tuple[int, State]] = []
        self._targets.append((name, jumps))
        try:
            yield
        finally:
            self._targets.pop()
            self.jumps_waiting -= len(jumps)
        if jumps:
            ends = [*jumps, (self.path, self.state)] if self.path else jumps
            self.state = self._merged(entry, ends)
            self.path = path if self.jumps_waiting == waiting else self.circuit.any(condition for condition, _ in ends)

    def jump(self, name: object, condition: int = 1) -> bool:
        """False if nothing around the present statement has that name."""
        jumps = next((jumps for known, jumps in reversed(self._targets) if known is name), None)
        if jumps is None:
            return False
        if taken := self.circuit.both(self.path, condition):
            jumps.append((taken, dict(self.state)))
            self.jumps_waiting += 1
        self.path = self.circuit.both(self.path, condition ^ 1)
        return True

    def _merged(self, entry: State, ends: list[tuple[int, State]]) -> State:
        if len(ends) < 2:
            return ends[0][1] if ends else entry
        changes: dict[tuple[Variable, bool], list[tuple[int, Assigned]]] = {}
        for condition, state in ends:
            for key, assigned in state.items():
                if entry.get(key) is not assigned:
                    changes.setdefault(key, []).append((condition, assigned))
        merged = dict(entry)
        for key, options in changes.items():
            result = options.pop()[1] if len(options) == len(ends) else entry.get(key)
            for condition, assigned in reversed(options):
                if assigned is not result:
                    result = self.chosen(condition, result, assigned)
            assert result is not None
            merged[key] = result
        return merged
