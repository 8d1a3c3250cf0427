"""An observation as a formula in which the unknowns and the checked values can be named."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from debugger.diagnosis.tseitin import Unrolling
from debugger.netlist.model import INPUT, STATE, UNKNOWN
from debugger.simulation.evidence import Evidence


class Moment(NamedTuple):
    """A node in a cycle of the observation."""

    cycle: int
    node: int


def doubtful_checks(evidence: Evidence, row: int) -> list[int]:
    """The nodes that are checked in the row, and that three-valued simulation leaves unknown."""
    checks = evidence.checks.items()
    return [n for n, (ones, zeros) in checks if (ones | zeros) >> row & 1 and evidence.waves.value(n, row) is None]


class _TooLarge(Exception):
    pass


class OpenUnrolling(Unrolling):
    _most_nodes: int | None = None

    def preset(self, literals: Mapping[Moment, int]) -> None:
        for (cycle, node), literal in literals.items():
            self.frames[cycle][node] = literal

    def literals(self, cycle: int, nodes: list[int]) -> list[int]:
        self._write_cones(cycle, nodes)
        return [self.frames[cycle][node] for node in nodes]

    def literals_within(self, most_nodes: int, cycle: int, nodes: list[int]) -> list[int] | None:
        """None if the unrolling would grow beyond so many nodes."""
        self._most_nodes = most_nodes
        try:
            return self.literals(cycle, nodes)
        except _TooLarge:
            return None
        finally:
            self._most_nodes = None

    def _make_room(self, nodes: int) -> None:
        super()._make_room(nodes)
        if self._most_nodes is not None and self.size > self._most_nodes:
            raise _TooLarge

    def misses(self, cycle: int, nodes: list[int]) -> Iterator[int]:
        """For each expected value of these nodes, a literal that is true if the design gives the other one."""
        for node, literal in zip(nodes, self.literals(cycle, nodes)):
            ones, zeros = (rows >> self.rows[cycle] & 1 for rows in self.evidence.checks[node])
            yield from [-literal] * ones + [literal] * zeros

    @property
    def size(self) -> int:
        """The nodes written so far."""
        return self._literals

    def unknowns(self) -> dict[Moment, int]:
        """The variable of each unknown that has been written. A memory's unset bit goes by the read that meets it."""
        ops, true = self.evidence.netlist.ops, self.encoder.true
        unset = {Moment(*at): variable for reads in self.memories for at, variable in reads.unknowns.items()}
        return unset | {
            Moment(cycle, node): literal
            for cycle, frame in enumerate(self.frames)
            for node, literal in frame.items()
            if (ops[node] in (INPUT, UNKNOWN) or (ops[node] == STATE and not cycle))
            and abs(literal) != true
            and node not in self._free
            and node not in self.read_bits
        }
