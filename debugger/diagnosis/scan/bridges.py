"""Bridges between two nets, neither of which feeds the other.

A bridge flips its victim in the patterns where the other net differs. The log says in which patterns the victim was
flipped and in which it cannot have been, and few nets have just those values. Without a layout, any two nets may meet.

That holds for patterns with one pulse. So bridges are sought in those, and then simulated on the others.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from debugger.diagnosis.scan.stuck_at import Suspects
from debugger.netlist.cones import fanin_cone
from debugger.simulation.bit_parallel import lowest, positions
from debugger.simulation.scan.chip import Syndrome
from debugger.simulation.scan.responses import Response

_MOST_PARTNERS = 100  # of a wired bridge's victim, which are simulated
_FEW_PARTNERS = 3  # the same, where something else fits too
_MOST_CONFIRMED = 200  # pairs of one kind that are simulated through several clock edges


class Bridges(NamedTuple):
    """Bridges of one kind that all give just the log."""

    pulls_to: int | None  # the value that wins; None where the other net always does
    victims: list[dict[int, list[int]]]  # for each end that shows in the log: the nets that fit, each with its partners
    is_assumed: bool  # they fit only for some values of the unknowns

    @property
    def pairs(self) -> int:
        return sum(map(len, self.victims[0].values()))


def find_bridges(suspects: Suspects, is_last_hope: bool) -> list[Bridges]:
    """Unless nothing else fits, only the bridges that are quick to find."""
    test, whole, basic = suspects.test, suspects, ~suspects.test.sequential_rows
    if test.sequential_rows:
        failing = {node: rows & basic for node, rows in whole.syndrome.failing.items() if rows & basic}
        if not failing:
            return []
        made = {node: rows & basic for node, rows in whole.syndrome.made.items()}
        suspects = Suspects(test, whole.simulator, Syndrome(failing, made), whole.budget)
    for is_assumed in (False, True) if is_last_hope and not test.evidence.is_plain else (False,):
        search = _Search(suspects, is_assumed, _MOST_PARTNERS if is_last_hope else _FEW_PARTNERS)
        found = [*search.dominant(), *search.wired()]
        if test.later_frames:
            found = [bridges for bridges in (_confirmed(whole, bridges) for bridges in found) if bridges.pairs]
        if found:
            return found
    return []


def _confirmed(suspects: Suspects, bridges: Bridges) -> Bridges:
    """With the pairs that give the whole log."""
    test, ends = suspects.test, [dict[int, list[int]]() for _ in bridges.victims]
    pairs = [(victim, partner) for victim, partners in bridges.victims[0].items() for partner in partners]
    for victim, partner in pairs[:_MOST_CONFIRMED]:
        suspects.budget.check()
        effect = test.simulator.inject(test.bridge_forces(victim, partner, bridges.pulls_to))
        if not suspects.syndrome.score(Response(effect, test.full)).errors:
            for end, (net, other) in zip(ends, ((victim, partner), (partner, victim))):
                end.setdefault(net, []).append(other)
    return bridges._replace(victims=ends)


class _Search:
    def __init__(self, suspects: Suspects, is_assumed: bool, most_partners: int) -> None:
        self.suspects, self.test, self.is_assumed = suspects, suspects.test, is_assumed
        self.failing, self.most_partners = suspects.syndrome.rows, most_partners

    def _nets_with(self, ones: int, zeros: int) -> list[int]:
        """The nets that have these values. In a passing row, an unknown value will do."""
        by_row, fitting = self.test.nets_by_row, (1 << len(self.test.nets)) - 1
        for rows, alike, unlike in ((ones, by_row.ones, by_row.zeros), (zeros, by_row.zeros, by_row.ones)):
            for row in positions(rows):
                fitting &= alike[row] if self.failing >> row & 1 and not self.is_assumed else ~unlike[row]
                if not fitting:
                    return []
        return [self.test.nets[place] for place in positions(fitting)]

    def _fed_by(self, node: int) -> set[int]:
        return set(self.test.evidence.cones.fanout([node]))

    def dominant(self) -> Iterator[Bridges]:
        victims, (ones, zeros) = {}, self.test.waves
        for victim in filter(self.test.victims.__contains__, self.suspects.corrections):
            self.suspects.budget.check()
            quiet = self.suspects.quiet_rows(victim)
            high, low = ones[victim], zeros[victim]
            nets = self._nets_with(self.failing & low | quiet & high, self.failing & high | quiet & low)
            if nets and (aggressors := sorted(set(nets) - self._fed_by(victim))):
                victims[victim] = aggressors
        if victims:
            yield Bridges(None, [victims], self.is_assumed)

    def wired(self) -> Iterator[Bridges]:
        """In each pattern at most one end is flipped, so one of them explains the first failing pattern alone."""
        first, suspects = 1 << lowest(self.failing), self.suspects
        groups: dict[tuple[int, int], Bridges] = {}
        for victim in sorted(node for node, rows in suspects.traced.items() if rows & first):
            pulls_to = int(bool(self.test.waves.zeros[victim] & first))
            own = self.failing & self.test.waves[pulls_to][victim]  # the rows in which it has the losing value
            if victim not in self.test.victims or own & ~suspects.traced[victim]:
                continue
            if not own & ~suspects.fit(victim).explains and (partners := self._partners(victim, pulls_to, own)):
                group = groups.setdefault((pulls_to, own), Bridges(pulls_to, [{}, {}], self.is_assumed))
                group.victims[0][victim] = partners
                if own != self.failing:
                    for partner in partners:
                        group.victims[1].setdefault(partner, []).append(victim)
        for group in groups.values():
            yield group._replace(victims=[end for end in group.victims if end])

    def _partners(self, victim: int, pulls_to: int, own: int) -> list[int]:
        suspects, losing, winning = self.suspects, self.test.waves[pulls_to], self.test.waves[1 - pulls_to]
        others = self.failing & ~own
        loses = others | suspects.quiet_rows(victim) & losing[victim]
        nets = self._nets_with(own, loses) if pulls_to else self._nets_with(loses, own)
        nets = [net for net in nets if net in self.test.victims and not others & ~suspects.traced.get(net, 0)]
        if not nets:
            return []
        related = self._fed_by(victim).union(fanin_cone(self.test.netlist, [victim]))
        partners = []
        for net in [net for net in nets if net not in related][: self.most_partners]:
            is_needed = not others or not others & ~suspects.fit(net).explains
            if is_needed and not suspects.quiet_rows(net) & losing[net] & winning[victim]:
                partners.append(net)
        return partners
