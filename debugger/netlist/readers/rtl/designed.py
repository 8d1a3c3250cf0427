"""What logic computes as designed, that is, with every buffer repeating its source.

Buffers hide constants and complete case statements from the graph's own folding. These two questions look through them.
"""

from __future__ import annotations

from debugger.netlist.readers.rtl.circuit import Circuit
from debugger.netlist.words import WordGraph

_FIRST_DECISION = 1 << 40  # above every signal of a circuit
_MOST_DECISIONS = 2_000  # for one select; enough for a complete case on ten bits


class Constants:
    def __init__(self, circuit: Circuit) -> None:
        self.circuit = circuit
        self._known: dict[int, int | None] = {0: 0}

    def of(self, literal: int) -> int | None:
        """0 or 1 if it is plainly constant."""
        signal = literal >> 1
        if signal not in self._known:
            self._known[signal] = None  # for a loop to find
            self._known[signal] = self._computed(self.circuit.reads(signal))
        value = self._known[signal]
        return None if value is None else value ^ (literal & 1)

    def _computed(self, reads: tuple[int, ...]) -> int | None:
        if len(reads) < 3:
            return self.of(reads[0]) if reads else None
        select, low, high = reads
        if (chosen := self.of(select)) is not None:
            return self.of(high if chosen else low)
        value = self.of(low)
        return value if value is not None and value == self.of(high) else None


class _TooLarge(Exception):
    pass


class Tautologies:
    """Binary decision diagrams, whose nodes are the steps of a graph of their own and whose variables are leaves."""

    def __init__(self, circuit: Circuit) -> None:
        self.circuit, self._diagrams = circuit, WordGraph(_FIRST_DECISION)
        self._converted: dict[int, int] = {0: 0}
        self._results: dict[tuple[int, int, int], int] = {}
        self._room = 0

    def holds(self, literal: int) -> bool:
        """True only if it is 1 whatever the wires are."""
        return literal == 1 or (literal > 1 and self._diagram(literal) == 1)

    def _diagram(self, literal: int) -> int:
        signal, circuit = literal >> 1, self.circuit
        if signal not in self._converted:
            diagram = 2 * signal
            if signal in circuit.buffers:
                diagram = self._diagram(circuit.buffers[signal])
            elif signal in circuit.steps:
                select, low, high = circuit.steps[signal]
                operands = self._diagram(select), self._diagram(low), self._diagram(high)
                self._room = _MOST_DECISIONS
                try:
                    diagram = self._choice(*operands)
                except _TooLarge:  # it counts as a variable, which can only hide a tautology
                    diagram = 2 * signal
            self._converted[signal] = diagram
        return self._converted[signal] ^ (literal & 1)

    def _top(self, diagram: int) -> int:
        step = self._diagrams.steps.get(diagram >> 1)
        return step[0] if step else diagram & ~1

    def _cofactors(self, diagram: int, variable: int) -> tuple[int, int]:
        if self._top(diagram) != variable:
            return diagram, diagram
        _, low, high = self._diagrams.steps.get(diagram >> 1, (variable, 0, 1))
        return low ^ (diagram & 1), high ^ (diagram & 1)

    def _choice(self, select: int, low: int, high: int) -> int:
        if select < 2 or low == high:
            return high if select else low
        key = select, low, high
        if key not in self._results:
            self._room -= 1
            if self._room < 0:
                raise _TooLarge
            variable = max(self._top(select), self._top(low), self._top(high))
            if_zero, if_one = zip(*[self._cofactors(operand, variable) for operand in key])
            self._results[key] = self._diagrams.select(variable, self._choice(*if_zero), self._choice(*if_one))
        return self._results[key]
