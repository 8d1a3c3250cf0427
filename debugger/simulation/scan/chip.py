"""One chip's log as evidence, and how well a defect's response fits it."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property, reduce
from operator import or_
from typing import NamedTuple

from debugger.simulation.evidence import Evidence
from debugger.simulation.scan.program import ScanTest
from debugger.simulation.scan.responses import Effect, Response
from debugger.vectors.scan.datalog import Datalog


class Score(NamedTuple):
    """Counts of compares. One that a defect leaves unknown never counts against it."""

    explained: int
    unexplained: int
    mispredicted: int
    assumed: int = 0  # of the explained, those that it gives only for some values of the unknowns

    @property
    def errors(self) -> int:
        return self.unexplained + self.mispredicted


class Fit(NamedTuple):
    """What a flip does, by row."""

    explains: int  # failing rows in which it can give just the logged failures
    proves: int  # those of them in which it certainly does
    shows: int  # rows in which it certainly fails a compare


class Syndrome:
    """By compared node: the rows that fail, and those in which the compare was made."""

    def __init__(self, failing: Mapping[int, int], made: Mapping[int, int]) -> None:
        self.failing, self.made = failing, made
        self.rows = reduce(or_, failing.values(), 0)
        self.count = sum(map(int.bit_count, failing.values()))
        self._summaries: dict[int, tuple[Effect, int, int, int, int]] = {}  # by the identity of the effect

    def score(self, response: Response) -> Score:
        failing, made, sure = self.failing, self.made, response.sure
        explained = predicted = assumed = 0
        for node, rows in response.effect.fails.items():
            if shown := rows & sure & made.get(node, 0):
                predicted += shown.bit_count()
                explained += (shown & failing.get(node, 0)).bit_count()
        if response.doubtful or response.effect.maybe:
            assumed = sum((rows & response.maybe_at(node)).bit_count() for node, rows in failing.items())
        return Score(explained + assumed, self.count - explained - assumed, predicted - explained, assumed)

    def mispredicts_at_most(self, response: Response, most: int) -> bool:
        if response.sure:
            for node, rows in response.effect.fails.items():
                most -= (rows & response.sure & self.made.get(node, 0) & ~self.failing.get(node, 0)).bit_count()
                if most < 0:
                    return False
        return True

    def fit(self, response: Response) -> Fit:
        effect, sure, doubtful = response
        if id(effect) not in self._summaries:
            self._summaries[id(effect)] = self._summarise(effect)
        _, shown, excess, lacking, blurred = self._summaries[id(effect)]
        exact = self.rows & ~lacking & sure & ~excess
        return Fit(exact | self.rows & ~lacking & doubtful, exact & ~blurred, shown & sure)

    def _summarise(self, effect: Effect) -> tuple[Effect, int, int, int, int]:
        shown = excess = lacking = blurred = 0
        for node, rows in effect.fails.items():
            shown |= (rows := rows & self.made.get(node, 0))
            excess |= rows & ~self.failing.get(node, 0)
        for node, rows in effect.maybe.items():
            blurred |= rows & self.made.get(node, 0)
        for node, rows in self.failing.items():
            lacking |= rows & ~(effect.fails.get(node, 0) | effect.maybe.get(node, 0))
            if lacking == self.rows:
                break
        return effect, shown, excess, lacking, blurred

    def beyond(self, effect: Effect) -> Syndrome:
        """What is left to explain on a circuit that has the effect already."""
        made = {**self.made, **{node: self.made.get(node, 0) & ~rows for node, rows in effect.maybe.items()}}
        nodes = sorted(self.failing.keys() | effect.fails.keys())
        left = {node: (self.failing.get(node, 0) ^ effect.fails.get(node, 0)) & made.get(node, 0) for node in nodes}
        return Syndrome({node: rows for node, rows in left.items() if rows}, made)


class ChipEvidence(Evidence):
    """The values that the chip gave are the expected ones. The fault-free run is the test's, and is not repeated."""

    is_chip = True

    def __init__(self, test: ScanTest, datalog: Datalog) -> None:
        made, warnings = test.trusted
        if datalog.made is not None:
            made = {node: some for node, rows in made.items() if (some := rows & datalog.made[test.points[node]])}
        logged = {test.nodes[point]: rows for point, rows in datalog.failing.items()}
        failing = {node: rows for node in sorted(logged) if (rows := logged[node] & made.get(node, 0))}
        self.test, self.syndrome = test, Syndrome(failing, made)
        self.left_out = sum(map(int.bit_count, logged.values())) - self.syndrome.count
        warnings = warnings + datalog.warnings
        if self.left_out:
            warnings.append(f"{self.left_out:,} logged failures are on compares that are left out")
        base, ones = test.evidence, test.waves.ones
        self.checks = {
            node: ((high := ones[node] ^ failing.get(node, 0)) & rows, ~high & rows) for node, rows in made.items()
        }
        self.netlist, self.observations = test.netlist, test.observations(self.checks, warnings)
        self.cones, self.inputs, self.all_rows, self.is_plain = base.cones, base.inputs, base.all_rows, base.is_plain
        self.waves, self.values = test.waves, ones
        self.wrong, self.wrong_rows, self.doubtful_rows, self.unknowns = failing, self.syndrome.rows, 0, 0

    @cached_property
    def live(self) -> list[int]:
        return self.test.evidence.live
