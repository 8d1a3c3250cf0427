"""The nodes that can explain a log alone, whatever the defect, and the stuck values that fit there."""

from __future__ import annotations

from contextlib import suppress
from functools import cached_property
from itertools import islice

from debugger.diagnosis.path_tracing import one_start_each, trace_back
from debugger.simulation.bit_parallel import Force, positions
from debugger.simulation.scan.chip import Fit, Score, Syndrome
from debugger.simulation.scan.program import ScanTest, Stuck
from debugger.simulation.scan.responses import Effect, Response, ResponseSimulator
from debugger.system.budget import Budget, Stopped

Equivalents = tuple[Score, list[Stuck]]  # faults that fail the same compares

_HIDDEN = 10
_MOST_TRACED = 2_000  # nodes that are tried where none explains every pattern
_MOST_SEQUENTIAL = 40  # faults that are simulated through all clock edges for one list of partial fits
_SAMPLE = 4  # failing rows in which a fault is tried before it is simulated in all


def order_of(score: Score) -> tuple[int, int]:
    """Another defect may give what is unexplained, but it seldom hides what is mispredicted."""
    return score.unexplained + 2 * score.mispredicted, score.assumed


class Suspects:
    """A syndrome on a circuit, which may have other defects already."""

    def __init__(
        self,
        test: ScanTest,
        simulator: ResponseSimulator,
        syndrome: Syndrome,
        budget: Budget,
        whole: Suspects | None = None,
    ) -> None:
        """`whole` is the whole log on the fault-free circuit, if this is what other defects leave of it."""
        self.whole = whole
        self.test, self.simulator, self.syndrome, self.budget = test, simulator, syndrome, budget
        self._fits: dict[int, Fit] = {}
        self._effects: dict[int, Effect] = {}  # in the failing rows

    @cached_property
    def traced(self) -> dict[int, int]:
        """By node, the failing rows whose path trace passes it. In each row, some defect is on the trace."""
        starts = one_start_each(self.syndrome.failing, self.syndrome.rows)
        forced = self.simulator.forces
        marks = trace_back(self.test.netlist, starts, *self.simulator.waves, stops=forced)
        return {node: rows for node, rows in marks if node not in forced}

    def _flip(self, node: int) -> Response:
        self.budget.check()
        return self.simulator.flip_in(node, self.syndrome.rows, self._effects)

    def fit(self, node: int) -> Fit:
        """In the failing rows."""
        if node not in self._fits:
            self._fits[node] = self.syndrome.fit(self._flip(node))
        return self._fits[node]

    def quiet_rows(self, node: int) -> int:
        """The passing rows in which a flip would show."""
        return self.syndrome.fit(self.simulator.flip(node)).shows & ~self.syndrome.rows

    @cached_property
    def corrections(self) -> list[int]:
        """The correction sets of one node, rising: a flip there gives each failing pattern's failures and no more."""
        every = self.syndrome.rows
        return sorted(node for node, rows in self.traced.items() if rows == every and self.fit(node).explains == every)

    @property
    def known_corrections(self) -> list[int]:
        """Those found so far, for the case that the search was stopped."""
        return sorted(node for node, fit in self._fits.items() if fit.explains == self.syndrome.rows)

    def stuck_at_corrections(self) -> list[Equivalents]:
        """Best first. All stuck-ats that give just the log are among them."""
        return self._grouped(self._faults(set(self.corrections) - self.test.copies.keys()) + self._copied)

    def exact_stuck_ats(self) -> list[Equivalents]:
        every, waves = self.syndrome.rows, self.simulator.waves
        faults = self._faults({node for node, rows in self.traced.items() if rows == every} - self.test.copies.keys())
        faults = [(node, value) for node, value in faults if not every & ~waves[value][node]]
        faults = [
            fault for fault in faults if (self.whole or self)._hides_few(fault) and self.fit(fault[0]).explains == every
        ]
        return [group for group in self._grouped(faults + self._copied) if not group[0].errors]

    @cached_property
    def excited(self) -> dict[Stuck, int]:
        """By fault, the failing rows in which a trace passes its node or a copy, and the fault may change it."""
        excited: dict[Stuck, int] = {}
        for node, rows in self.traced.items():
            site = self.test.originals.get(node, node)
            if site in self.test.frame.sites:
                for value in (0, 1):
                    if some := rows & ~self.simulator.waves[1 - value][node]:
                        excited[site, value] = excited.get((site, value), 0) | some
        return {fault: rows for fault, rows in excited.items() if self.test.can_stick(*fault)}

    @cached_property
    def _copied(self) -> list[Stuck]:
        """The faults on nodes with copies that may act in every failing row. No one flip stands for such a fault."""
        copies, every = self.test.copies, self.syndrome.rows
        faults = sorted(fault for fault, rows in self.excited.items() if rows == every and fault[0] in copies)
        sample = _sample(every)
        return [
            fault
            for fault in faults
            if fault[0] in self.test.frame.twins
            or (self._explained(fault, sample) == sample and self._explained(fault, every) == every)
        ]

    def _explained(self, fault: Stuck, rows: int) -> int:
        """Those of the rows in which it can give just the logged failures. In few rows, it causes few events."""
        self.budget.check()
        node, value = fault
        force = Force(~rows, rows, 0) if value else Force(~rows, 0, rows)
        effect = self.simulator.inject(dict.fromkeys(self.test.instances(node), force))
        return self.syndrome.fit(Response(effect, rows)).explains

    def _explains_a_row(self, fault: Stuck) -> bool:
        return bool(self._explained(fault, _sample(self.excited[fault])))

    def _basic_rows(self, node: int) -> int:
        """The failing rows in which a fault on the node acts through the first frame alone."""
        if node in self.test.frame.twins or self.test.has_returns:
            return 0
        return self.syndrome.rows & ~self.test.sequential_rows

    def _hides_few(self, fault: Stuck) -> bool:
        """Other defects are not taken to hide many more failures than the log has. That spares the widest flips."""
        alone = self._flip(fault[0]).within(self.simulator.waves[fault[1]][fault[0]])
        return self.syndrome.mispredicts_at_most(alone, self.syndrome.count + _HIDDEN)

    def _grouped(self, faults: list[Stuck]) -> list[Equivalents]:
        groups: dict[object, Equivalents] = {}
        for fault in faults:
            self._add(groups, fault)
        return _ordered(groups)

    @cached_property
    def _promising(self) -> list[tuple[int, Stuck]]:
        """Traced faults, each with the least that `order_of` can give it, which the failing rows alone show."""
        nodes = [node for node in self.traced if self.test.originals.get(node, node) in self.test.frame.sites]
        nodes.sort(key=lambda node: -self.traced[node].bit_count())
        bounds = []
        for node, value in self._faults({self.test.originals.get(node, node) for node in nodes[:_MOST_TRACED]}):
            if node in self.test.frame.twins:
                if (node, value) in self.excited:
                    bounds.append((0, (node, value)))
            elif node in self.test.copies:
                if (node, value) in self.excited:
                    bounds.append((self._estimate((node, value)), (node, value)))
            elif self.traced.get(node, 0) & (excited := self.simulator.waves[value][node]):
                if not (self.whole or self)._hides_few((node, value)):
                    continue
                score = self.syndrome.score(self._flip(node).within(excited))
                if score.explained:
                    bounds.append((order_of(score)[0], (node, value)))
        return sorted(bounds)

    def _estimate(self, fault: Stuck) -> int:
        """For a node with copies: a flip in the basic rows, and at best all failures of the others where it may act."""
        (node, value), basic = fault, self._basic_rows(fault[0])
        hopeful = self.excited[fault] & ~basic
        score = Score(0, self.syndrome.count, 0)
        if self.excited[fault] & basic:
            score = self.syndrome.score(self._flip(node).within(basic & self.simulator.waves[value][node]))
        return order_of(score)[0] - sum((rows & hopeful).bit_count() for rows in self.syndrome.failing.values())

    def likely_parts(self, most: int) -> list[Equivalents]:
        """A quick choice: so many faults that may act in most failing rows, or as many as the budget allows."""
        groups: dict[object, Equivalents] = {}
        with suppress(Stopped):
            busiest = sorted(self.excited, key=lambda fault: -self.excited[fault].bit_count())[:_MOST_TRACED]
            for fault in islice(filter(self._explains_a_row, busiest), most):
                self._add(groups, fault)
        return _ordered(groups)

    def stuck_at_parts(self, most: int) -> list[Equivalents]:
        """The best so many among those that explain some of the log."""
        groups: dict[object, Equivalents] = {}
        best: list[int] = []
        sequential = 0
        for bound, fault in self._promising:
            if len(best) == most and bound > best[-1]:
                break
            if fault[0] in self.test.copies and fault[0] not in self.test.frame.twins:
                if sequential == _MOST_SEQUENTIAL:
                    break
                if not self._explains_a_row(fault):
                    continue
                sequential += 1
            if (new := self._add(groups, fault)) is not None:
                best = sorted([*best, order_of(new)[0]])[:most]
        return _ordered(groups)[:most]

    def _faults(self, nodes: set[int]) -> list[Stuck]:
        return [(node, value) for node in sorted(nodes) for value in (0, 1) if self.test.can_stick(node, value)]

    def _add(self, groups: dict[object, Equivalents], fault: Stuck) -> Score | None:
        """Returns its score if it opens a group."""
        self.budget.check()
        response, made = self.test.response(fault, self.simulator), self.syndrome.made
        score = self.syndrome.score(response)
        if not score.explained:
            return None
        fails = frozenset(
            (node, shown) for node, rows in response.fails().items() if (shown := rows & made.get(node, 0))
        )
        faults = groups.setdefault((score, fails), (score, []))[1]
        faults.append(fault)
        return None if faults[1:] else score


def _sample(rows: int) -> int:
    """A few of the rows, spread evenly."""
    places = positions(rows)
    return sum(1 << row for row in places[:: max(1, len(places) // _SAMPLE)][:_SAMPLE])


def _ordered(groups: dict[object, Equivalents]) -> list[Equivalents]:
    return sorted(groups.values(), key=lambda group: (*order_of(group[0]), -len(group[1]), min(group[1])))
