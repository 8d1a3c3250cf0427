"""Choosing and ordering a chip's defects.

Defects that give just the log come first: one stuck node before the rest, and otherwise by how probable the log makes
them, which is the share of all defects of a kind that fit, times how common the kind is. Then come the correction sets
that no fault model fits, and last the defects that fit in part.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from contextlib import suppress
from math import factorial, prod

from debugger.diagnosis.findings import Gates
from debugger.diagnosis.grouping import group_candidates
from debugger.diagnosis.scan.bridges import find_bridges
from debugger.diagnosis.scan.chains import BrokenChains, ChainSearch
from debugger.diagnosis.scan.describing import Describer
from debugger.diagnosis.scan.hold_times import find_early_hops
from debugger.diagnosis.scan.multiple import Multiplet, find_multiplets, greedy_multiplets
from debugger.diagnosis.scan.stuck_at import Suspects, order_of
from debugger.records.defect import Defect
from debugger.simulation.scan.chip import ChipEvidence, Score
from debugger.system.budget import Budget, Stopped

# Rough shares of the kinds among real defects. They matter only where two kinds give the same short log.
_STUCK_AT_SHARE = 0.4
_CHAIN_SHARE = 0.25
_DOMINANT_BRIDGE_SHARE = 0.15
_WIRED_BRIDGE_SHARE = 0.1
_MULTIPLE_SHARE = 0.1
_SIMPLE = ("stuck-at", "chain")
_ASSUMED = 0.5  # the chance that an unknown value is the one that a failure needs
_UNMODELLED_LISTED = 5
_PARTIAL_LISTED = 5
_LONG_LOG = 8  # failing patterns, from which two stuck-ats hardly pass for a bridge with one victim
_CHAIN_ERRORS = 0.5  # for each failure, the most errors of a break that fits in part
_SECONDS_AFTER_STOP = 2.0  # for a first fit, where a stopped search has none


class DefectSearch:
    """What has been found stays valid if `run` is stopped."""

    def __init__(self, chip: ChipEvidence, may_blame: Sequence[bool], budget: Budget) -> None:
        self.test, self.syndrome, self.may_blame = chip.test, chip.syndrome, may_blame
        self.suspects = Suspects(chip.test, chip.test.simulator, chip.syndrome, budget)
        self.chains = ChainSearch(chip.test, chip.syndrome, budget)
        self.describer = Describer(chip.test)
        self.perfect = Score(self.syndrome.count, 0, 0)
        self.exact: list[tuple[float, Defect]] = []  # each with its weight
        self.partial: list[tuple[Score, Defect]] = []
        self.is_chain = False  # a broken chain is the best explanation, so correcting the logic means nothing
        self._closest: list[Multiplet] = []
        self._is_finished = False

    def run(self) -> None:
        sites = 2 * len(self.test.frame.sites)
        for score, faults in self.suspects.stuck_at_corrections():
            self._add(self.describer.stuck_at(score, faults), score, _STUCK_AT_SHARE * len(faults) / sites)
        # A break disturbs nearly every pattern, even one so near scan-in that it leaves no constant cells.
        looks_broken = self.chains.has_stuck_tail or (
            not self.suspects.corrections and 2 * self.syndrome.rows.bit_count() > self.chains.rows
        )
        if looks_broken:
            self._try_chains(0)
        flushes = self.chains.failed_flushes()
        is_everywhere = 2 * self.syndrome.rows.bit_count() > self.chains.rows
        if not self.exact and (flushes or (is_everywhere and not self.suspects.corrections)):
            self._try_hold_times(flushes, 0)
        has_simple_fit = bool(self.exact)
        if not flushes and not self.is_chain:
            self._try_bridges()
        # A few stuck-ats cannot give a long constant tail, and would be sought in vain among all the logic.
        if not has_simple_fit and not flushes and not self._try_chains_in_part():
            self._try_multiplets(sites)
        if not self.exact and not self.is_chain and (flushes or not (looks_broken or self.suspects.corrections)):
            self._try_chains(int(_CHAIN_ERRORS * self.syndrome.count) if flushes else 0)
        if flushes and not self.exact and not self.suspects.corrections:
            self._try_hold_times(flushes, int(_CHAIN_ERRORS * self.syndrome.count))
        if flushes and not self.exact and not self.is_chain and not self.suspects.corrections:
            score = Score(shifted := sum(flushes.values()), self.syndrome.count - shifted, 0)
            self.partial.append((score, self.describer.unmodelled_chains(flushes, score)))
            self.is_chain = True
        self._is_finished = True

    def _fit_after_stop(self) -> None:
        """The best that a moment allows: a chain's constant part, or else stuck-ats chosen one after the other."""
        self._is_finished = True
        self.chains.budget = self.suspects.budget = Budget(_SECONDS_AFTER_STOP)
        with suppress(Stopped):
            guess = self.chains.at_the_tails() if self.chains.has_long_tail else None
            if guess and guess.score.errors <= _CHAIN_ERRORS * self.syndrome.count and self._add_chains(guess):
                return
            for multiplet in greedy_multiplets(self.suspects):
                if len(multiplet.parts) == 1:
                    self._add(self.describer.stuck_at(multiplet.score, multiplet.parts[0]), multiplet.score, 0)
                else:
                    self._closest.append(multiplet)
        self._add_closest()

    def _add_closest(self) -> None:
        for multiplet in sorted(self._closest, key=lambda multiplet: order_of(multiplet.score)):
            if self._add(self.describer.multiple(multiplet), multiplet.score, 0):
                break

    def _add(self, defect: Defect, score: Score, weight: float) -> bool:
        """Without the locations that the user trusts. False if that leaves a part empty."""
        parts, gate_ids = defect.parts, self.test.netlist.gate_ids
        defect.locations = [place for place in defect.locations if self.may_blame[gate_ids[place.gate]]]
        if defect.parts != parts or not parts:
            return False
        if score.errors:
            self.partial.append((score, defect))
        else:
            self.exact.append((weight * _ASSUMED ** min(score.assumed, 64), defect))
        return True

    def _add_chains(self, found: BrokenChains | None) -> bool:
        if found is None:
            return False
        cells = 2 * sum(len(traced.cells) + 1 for traced in self.test.chains)
        weight = _CHAIN_SHARE * prod(len({place.low for place in part}) / cells for part in found.parts)
        is_added = self._add(self.describer.chain(found), found.score._replace(assumed=0), weight)
        self.is_chain = is_added and all(defect.kind == "chain" for _, defect in self.exact)
        return is_added

    def _try_chains(self, most_errors: int) -> bool:
        return self._add_chains(self.chains.find(most_errors))

    def _try_hold_times(self, flushes: dict[int, int], most_errors: int) -> None:
        failing = self.syndrome.failing
        chains = [n for n, traced in enumerate(self.test.chains) if any(c.captured in failing for c in traced.cells)]
        found = find_early_hops(self.test, self.syndrome, flushes or chains, most_errors, self.suspects.budget)
        if found and self._add(self.describer.early_hops(found), found.score._replace(assumed=0), _CHAIN_SHARE):
            self.is_chain = True

    def _try_chains_in_part(self) -> bool:
        if self.exact or self.suspects.corrections or not self.chains.has_long_tail:
            return False
        return self._try_chains(int(_CHAIN_ERRORS * self.syndrome.count))

    def _try_bridges(self) -> None:
        for bridges in find_bridges(self.suspects, is_last_hope=not self.exact):
            weight = (
                (_DOMINANT_BRIDGE_SHARE if bridges.pulls_to is None else _WIRED_BRIDGE_SHARE)
                * bridges.pairs
                / len(self.test.nets) ** 2
            )
            score = self.perfect._replace(assumed=bridges.is_assumed * self.syndrome.rows.bit_count())
            self._add(self.describer.bridge(bridges, score), score, weight)

    def _try_multiplets(self, sites: int) -> None:
        if self.exact and self.suspects.corrections and self.syndrome.rows.bit_count() >= _LONG_LOG:
            return
        found = find_multiplets(self.suspects, bool(self.exact), self._closest)
        if not found:
            self._add_closest()
        self._closest = []
        for multiplet in found:
            size = len(multiplet.parts)
            weight = _MULTIPLE_SHARE * factorial(size) * prod(len(part) / sites for part in multiplet.parts)
            self._add(self.describer.multiple(multiplet), multiplet.score, weight)
        if not self.exact and not self.suspects.corrections:
            for score, faults in self.suspects.stuck_at_parts(_PARTIAL_LISTED):
                if score.explained > score.mispredicted:
                    self._add(self.describer.stuck_at(score, faults), score, 0)

    def defects(self, candidates: Sequence[Gates]) -> list[Defect]:
        if not self._is_finished and not self.exact and not self.is_chain:
            self._fit_after_stop()
        exact = [defect for _, defect in sorted(self.exact, key=lambda e: (e[1].kind not in _SIMPLE, -e[0]))]
        ordered = [defect for _, defect in sorted(self.partial, key=lambda entry: order_of(entry[0]))]
        partial = [
            defect
            for place, defect in enumerate(ordered)
            if defect not in ordered[max(0, place - _PARTIAL_LISTED) : place]
        ]
        if self.is_chain:
            listed = exact + [defect for defect in partial if defect.kind == "chain"]
        elif any(defect.parts == 1 for defect in exact):
            listed = exact + partial[:_PARTIAL_LISTED]
        else:
            # One place that misbehaves in its own way is likelier than three or more that are stuck.
            few = [defect for defect in exact if defect.parts <= 2]
            listed = few + self._unmodelled(candidates, bool(exact)) + exact[len(few) :] + partial[:_PARTIAL_LISTED]
        return [dataclasses.replace(defect, rank=rank) for rank, defect in enumerate(listed, 1)]

    def _unmodelled(self, candidates: Sequence[Gates], has_model: bool) -> list[Defect]:
        if found := self._unmodelled_nodes():
            return found
        if has_model and len(candidates[0] if candidates else ()) != 1:
            return []
        groups, _ = group_candidates(self.test.netlist, list(candidates))
        return [self.describer.unmodelled_gates(parts, self.perfect) for parts in groups[:_UNMODELLED_LISTED]]

    def _unmodelled_nodes(self) -> list[Defect]:
        """Grouped by the passing patterns in which the defect must have been idle; the fewer, the likelier."""
        groups: dict[int, list[int]] = {}
        for node in self.suspects.known_corrections:
            site = self.test.originals.get(node, node)
            if site != node and site in self.test.frame.twins:
                continue
            if any(self.may_blame[pin.gate] for pin in self.test.frame.sites.get(site, ())):
                groups.setdefault(self.suspects.quiet_rows(node), []).append(site)
        best = sorted(groups, key=int.bit_count)[:_UNMODELLED_LISTED]
        return [self.describer.unmodelled_nodes(dict.fromkeys(groups[rows]), self.perfect) for rows in best]
