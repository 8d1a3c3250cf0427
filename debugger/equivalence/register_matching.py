"""Choosing among the ways to match registers: the one that leaves the fewest out, and then the fewest differences."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from itertools import combinations
from math import inf, log1p

from debugger.equivalence.product import Machine, Product
from debugger.equivalence.register_functions import equalities_of, matched_by_function
from debugger.equivalence.register_match import BY_FUNCTION, Link, Links, Match
from debugger.equivalence.register_names import RegisterNames, stores_inverse
from debugger.equivalence.register_ties import proved_ties
from debugger.equivalence.strashing import FALSE, TRUE
from debugger.netlist.model import Register

_SMALL = 10_000  # nodes of the graph, up to which even meaningful names are doubted
_INVERSION_EFFORT = 100_000  # nodes that change
_EXCHANGE_EFFORT = 2_000_000  # nodes simulated
_NOISE = 0.5  # in the measure of differences, from one random draw to the next
_CLEARLY_FEWER = 0.8  # of the differences; the earlier matches assume less
_CONFLICTS = 5_000


class MatchSearch:
    """Under `scan` every register of the design is a port: it is compared even if no output depends on it, and is
    never taken for a constant or a duplicate.
    """

    def __init__(self, product: Product, names: RegisterNames, scan: bool) -> None:
        self._product, self._names, self._scan = product, names, scan
        self._design, self._golden = product.design, product.golden
        self._named = names.match()

    def best(self) -> Match:
        best, least, seen = Match(), (inf, inf), list[Match]()
        for match in map(self._without_dead, self._complete_matches()):
            if match in seen:
                continue
            seen.append(match)
            differences = self._differences(match)
            flawless = self._with_inversions(match) if differences else match
            if flawless is not None and self.is_closed(flawless):
                return flawless
            # A full set of meaningful names gives way to other partners only if these leave no difference at all.
            named = self._named.partners if self._is_all_named and len(seen) > 1 else {}
            if any(link.register != named.get(index, link).register for index, link in match.partners.items()):
                continue
            if (lone := self._lone_count(match), differences) < least:
                best, least = match, (lone, _CLEARLY_FEWER * differences)
        return self._with_exchanges(best)

    def is_closed(self, match: Match) -> bool:
        """Whether it is proved that nothing which is compared depends on a lone register."""
        lone = match.lone(self._design.netlist, self._golden.netlist)
        for side, (machine, some) in enumerate(zip((self._design, self._golden), lone)):
            variables = [machine.bits[index].held for index in some]
            points = [pair[side] for pair in self._points(match)]
            if variables and not self._product.is_independent(points, variables, _CONFLICTS):
                return False
        return True

    @cached_property
    def _is_all_named(self) -> bool:
        return not self._lone_count(self._named)

    def _complete_matches(self) -> Iterator[Match]:
        starts = [self._named, self._names.match(trust_inverters=True)]
        is_mostly_named = 2 * len(self._named.partners) > len(self._design.bits)
        if not is_mostly_named or self._product.simulator.size <= _SMALL:
            starts += [self._names.match(numbered=True), Match()]
        for place, known in enumerate(starts):
            if all(known.partners != earlier.partners for earlier in starts[:place]):
                yield from self._completions(_one_to_one(known) if self._scan else known)

    def _completions(self, known: Match) -> Iterator[Match]:
        """First with no register taken for a constant or a duplicate, then with the golden design's, then with all."""
        ours, theirs = known.lone(self._design.netlist, self._golden.netlist)
        if len(ours) == len(theirs) or self._is_all_named:
            yield from self._by_function(known, {})
        if self._is_all_named and not self._scan:
            return
        ties = proved_ties(self._product, self._golden, set(theirs)) if theirs else {}
        tied = Match(known.partners, ties, known.found)
        if ties or len(ours) != len(theirs):
            yield from self._by_function(tied, {})
        own_ties = proved_ties(self._product, self._design, set(ours)) if ours and not self._scan else {}
        # Two shift registers without a reset would agree, whatever their taps, if both were assumed stuck at 0.
        if own_ties and not (_assumes_a_constant(self._design, own_ties) and _assumes_a_constant(self._golden, ties)):
            yield from self._by_function(tied, own_ties)

    def _by_function(self, known: Match, own_ties: Links) -> Iterator[Match]:
        return (matched_by_function(self._product, known, own_ties, phases) for phases in self._phases)

    @cached_property
    def _phases(self) -> list[list[list[bool]]]:
        """Guesses at which registers are inverted: by their cells, and by their initial or reset values."""
        machines = self._design, self._golden
        by_cell = [[stores_inverse(m.netlist, register) for register in m.netlist.registers] for m in machines]
        by_start = [list(map(_starts_high, m.netlist.registers, some)) for m, some in zip(machines, by_cell)]
        return [by_cell] if by_start == by_cell else [by_cell, by_start]

    def _without_dead(self, match: Match) -> Match:
        """Leave out the partners on which no output depends."""
        if self._scan:
            return match
        needed = self._golden.live | {match.ties.get(i, Link(i)).register for i in self._golden.live} - {None}
        kept = {i: link for i, link in match.partners.items() if i in self._design.live or link.register in needed}
        return Match(kept, match.ties, match.found)

    def _lone_count(self, match: Match) -> int:
        ours, theirs = match.lone(self._design.netlist, self._golden.netlist)
        return len(self._design.live.intersection(ours)) + len(self._golden.live.intersection(theirs))

    def _points(self, match: Match) -> list[tuple[int, int]]:
        """The pairs of literals that must be equal."""
        pairs = list(self._product.outputs)
        for index, link in match.partners.items():
            ours = self._design.bits[index]
            pairs.append((ours.next, self._golden.next(link)))
            if link.register is not None:
                theirs = self._golden.bits[link.register]
                pairs += [(ours.forced, theirs.forced), (FALSE ^ ours.is_latch, FALSE ^ theirs.is_latch)]
                if ours.clock is not None and theirs.clock is not None:
                    pairs.append((ours.clock, theirs.clock))
        return pairs

    def _differences(self, match: Match) -> float:
        """Each point that differs counts, and more so the more often it does."""
        lanes = self._product.run(equalities_of(self._product, match))
        return sum(log1p((lanes[ours] ^ lanes[theirs]).bit_count()) for ours, theirs in self._points(match))

    def _with_exchanges(self, match: Match) -> Match:
        """A fault can make two registers look like each other. Exchange guessed partners while that helps."""
        least, design, tries = self._differences(match), self._design, 0
        while True:
            lanes = self._product.run(equalities_of(self._product, match))
            guessed = [(index, link) for index, link in match.partners.items() if match.found[index] == BY_FUNCTION]
            wrong = [
                index for index, link in guessed if lanes[design.bits[index].next] != lanes[self._golden.next(link)]
            ]
            for first, second in combinations(wrong, 2):
                if (tries := tries + 1) * self._product.simulator.size > _EXCHANGE_EFFORT:
                    return match
                other, a, b = match.copy(), match.partners[first], match.partners[second]
                other.partners[first], other.partners[second] = (
                    Link(b.register, a.inverted),
                    Link(a.register, b.inverted),
                )
                if (differences := self._differences(other)) < least - _NOISE:
                    match, least = other, differences
                    break
            else:
                return match

    def _with_inversions(self, match: Match) -> Match | None:
        """The match with some partners the other way round, if that leaves no difference."""
        product, match, effort = self._product, match.copy(), _INVERSION_EFFORT
        while (effort := effort - product.simulator.size // 8) > 0:
            lanes, errors = product.run(equalities_of(product, match)), dict[int, int]()
            for ours, theirs in self._points(match):
                errors[ours >> 1] = errors.get(ours >> 1, 0) | lanes[ours] ^ lanes[theirs]
            if not any(errors.values()):
                return match
            gains = {}
            wrong = [index for index in match.partners if errors[self._design.bits[index].next >> 1]]
            for index in wrong:
                product.budget.check()
                bit = self._design.bits[index]
                changes = lanes.flipped(bit.held)
                if (effort := effort - len(changes)) < 0:
                    return None
                changes[bit.next >> 1] = changes.get(bit.next >> 1, 0) ^ lanes.full
                touched = changes.keys() & errors.keys()
                gains[index] = sum(errors[n].bit_count() - (errors[n] ^ changes[n]).bit_count() for n in touched)
            best = max(gains, key=gains.__getitem__, default=None)
            if best is None or gains[best] <= 0:
                break
            match.partners[best] = match.partners[best].flipped(True)
        return None


def _starts_high(register: Register, otherwise: bool) -> bool:
    if register.initial is not None:
        return register.initial
    return otherwise if (register.clear is None) == (register.preset is None) else register.clear is None


def _assumes_a_constant(machine: Machine, ties: Links) -> bool:
    """Whether a register is constant only if it happens to start so."""
    bits = [machine.bits[index] for index, tie in ties.items() if tie.register is None]
    return any(bit.initial is None and bit.next > TRUE for bit in bits)


def _one_to_one(match: Match) -> Match:
    leaders = {link.register: index for index, link in reversed(match.partners.items()) if link.register is not None}
    return Match({index: match.partners[index] for index in sorted(leaders.values())}, {}, match.found)
