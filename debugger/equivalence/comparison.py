"""Comparing two designs as they were read, with or without registers.

Matched registers make the question combinational. If the views differ, the designs may still agree in every state
that they can reach, so that is tried before the difference is believed. Without a match, only a trace refutes.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

from debugger.equivalence.reference import Reference
from debugger.equivalence.register_match import Match, describe, initial_value
from debugger.equivalence.register_names import RegisterNames
from debugger.equivalence.register_views import register_views, require_comparable_clocks
from debugger.netlist.model import Netlist
from debugger.system.budget import Budget, Stopped
from debugger.system.errors import InputError
from debugger.vectors.excerpts import only_rows
from debugger.vectors.model import Observations

if TYPE_CHECKING:
    from debugger.equivalence.differing_traces import TraceSearch
    from debugger.equivalence.product import Product

# CPU seconds for ABC: where matched registers differ already, and where nothing else can decide.
_SECONDS_TO_DOUBT = 5  # for a first try at a proof over the reachable states
_SECONDS_TO_DECIDE = 30  # for the try on which the verdict hangs
_MOST_FAULTS = 2  # under a guessed match; with more, traces tell better
_NOT_TRACED = "the designs differ register by register; no trace from the initial state was found that shows it"
_UNMATCHED = "the registers have no match, so sets of gates can be tried only on traces, and not on every input"

Diagnoser = Callable[[Netlist, Observations, int], Iterable[Sequence[int]]]  # the smallest candidates, up to a size


@dataclass(frozen=True)
class Clocking:
    clock: str | None = None
    init: str = "unknown"
    scan: bool = False  # registers are ports: all must have a match, and all their states count


class Unprovable:
    """In place of a `Reference`, where the evidence is a sample of traces."""

    confirmed: frozenset[tuple[int, ...]] = frozenset()

    def counterexamples(self, candidates: Iterable[Sequence[int]], budget: Budget | None = None) -> Observations | None:
        raise Stopped("undecided", _UNMATCHED)


@dataclass
class Comparison:
    """No observation fails only if the designs are proved equivalent."""

    netlist: Netlist  # the model of the design to which the observations are bound
    observations: Observations
    reference: Reference | Unprovable
    differs: bool
    match: Match | None = field(default=None, repr=False)  # that `netlist` was cut open by


def compare(design: Netlist, golden: Netlist, clocking: Clocking, budget: Budget, diagnose: Diagnoser) -> Comparison:
    """Raises `InputError` if the ports do not match, and `Stopped` if neither a proof nor a difference is found.

    A match that is only guessed is believed as far as `diagnose` finds that few faults explain its differences.
    """
    if not design.registers and not golden.registers:
        return _by_ports(design, golden, budget)
    require_comparable_clocks(design, golden)
    return _Clocked(design, golden, clocking, budget, diagnose).compare()


def compare_matched(design: Netlist, golden: Netlist, match: Match, init: str, budget: Budget) -> Comparison:
    return _by_ports(*register_views(design, golden, match, init), budget, match)


def _by_ports(design: Netlist, golden: Netlist, budget: Budget, match: Match | None = None) -> Comparison:
    reference = Reference(design, golden, budget, may_call_abc=match is not None)
    observations = reference.observations()
    return Comparison(design, observations, reference, reference.differs, match)


class _Clocked:
    def __init__(
        self, design: Netlist, golden: Netlist, clocking: Clocking, budget: Budget, diagnose: Diagnoser
    ) -> None:
        self.design, self.golden, self.clocking, self.budget = design, golden, clocking, budget
        self._diagnose = diagnose
        self.names = RegisterNames(design, golden)

    def compare(self) -> Comparison:
        match, stepwise = self.names.match(), None
        is_one_to_one = len({link.register for link in match.partners.values()} - {None}) == len(match.partners)
        if is_one_to_one and not any(match.lone(self.design, self.golden)):
            stepwise = self._stepwise(match)
            if not stepwise.differs:
                return self._noted(stepwise, match)
        else:
            self._refuse_other_ports(match)
        from debugger.equivalence.register_matching import MatchSearch

        search = MatchSearch(self.product, self.names, self.clocking.scan)
        best = search.best()
        if stepwise is None or best != match:
            stepwise = self._stepwise(best)
        if self.clocking.scan:
            self._require_all_matched(best, search.is_closed(best))
        if not stepwise.differs or self.clocking.scan:
            return self._noted(stepwise, best)
        if (is_closed := search.is_closed(best)) and (self._is_named(best) or self._is_one_gate_away(stepwise)):
            return self._matched_but_different(stepwise, best)
        return self._unmatched(stepwise, best, is_closed)

    @cached_property
    def product(self) -> Product:
        from debugger.equivalence.product import Product

        return Product(self.design, self.golden, self.clocking.init, self.budget)

    def _stepwise(self, match: Match) -> Comparison:
        return compare_matched(self.design, self.golden, match, self.clocking.init, self.budget)

    def _refuse_other_ports(self, match: Match) -> None:
        """Before any time is spent on the registers."""
        from debugger.equivalence.matching import pair_up

        pair_up(*register_views(self.design, self.golden, match, self.clocking.init))

    def _require_all_matched(self, match: Match, is_closed: bool) -> None:
        if not is_closed or match.lone(self.design, self.golden)[0]:
            cause = f"under --scan every register needs a partner ({describe(match, self.design, self.golden)})"
            raise InputError(cause, "Drop --scan to compare the ports alone.", next(iter(self.golden.sources), None))

    def _matched_but_different(self, stepwise: Comparison, match: Match) -> Comparison:
        """The match is believed, so the difference stands, unless the ports are proved equal all the same."""
        from debugger.equivalence.reachable_states import ReachableStates

        states = ReachableStates(self.product, match, is_matched=True)
        is_equal = None
        if states.applies:
            is_equal = False if states.differ_at_random() else states.are_equal(_SECONDS_TO_DOUBT)
        if is_equal:
            return self._proved_by_reachability(stepwise)
        if is_equal is None and (states.applies or self._trace_search is None or not self._trace_search.at_random()):
            stepwise.observations.warnings.append(_NOT_TRACED)
        return self._noted(stepwise, match)

    def _unmatched(self, stepwise: Comparison, match: Match, is_closed: bool) -> Comparison:
        """The match is partial or a guess, so only a trace refutes the design."""
        from debugger.equivalence.reachable_states import ReachableStates

        search, matched = self._trace_search, describe(match, self.design, self.golden)
        traces = search.at_random() if search else None
        if traces is None and (states := ReachableStates(self.product, match, is_matched=False)).applies:
            if not states.differ_at_random() and states.are_equal(_SECONDS_TO_DECIDE):
                return self._proved_by_reachability(stepwise)
            cycles = ReachableStates(self.product, match, is_matched=True).certain_difference(_SECONDS_TO_DECIDE)
            traces = search.replay(cycles) if search and cycles else None
        if search is None or traces is None:
            cause = f"no match of the registers was proved, and no differing trace was found ({matched})"
            raise Stopped("undecided", f"{cause}. Compare through a waveform with --vectors")
        if is_closed and any(self._diagnose(stepwise.netlist, stepwise.observations, _MOST_FAULTS)):
            return self._noted(stepwise, match)
        traces.warnings.append(f"golden design: compared on traces from the initial state ({matched})")
        return Comparison(search.design, traces, Unprovable(), differs=True)

    def _is_named(self, match: Match) -> bool:
        """Whether each partner has a namesake. Numbered names count if both designs have just the same, like a copy."""
        ours, theirs = ([register.name for register in netlist.registers] for netlist in (self.design, self.golden))
        named = self.names.match(numbered=set(ours) == set(theirs)).partners
        vouched = {link.register for i, link in match.partners.items() if i in named and named[i][0] == link.register}
        return all(link.register is None or link.register in vouched for link in match.partners.values())

    def _is_one_gate_away(self, stepwise: Comparison) -> bool:
        """A register does not count: it is free on both sides, so it would also explain a wrong partner."""
        registers = {register.gate for register in self.design.registers}
        return any(gate not in registers for (gate,) in self._diagnose(stepwise.netlist, stepwise.observations, 1))

    @cached_property
    def _trace_search(self) -> TraceSearch | None:
        from debugger.equivalence.differing_traces import trace_search

        return trace_search(self.design, self.golden, self.clocking.clock, self.clocking.init, self.budget)

    def _proved_by_reachability(self, stepwise: Comparison) -> Comparison:
        """The views do differ, in states that are never reached. So their vectors are no evidence."""
        note = "golden design: the registers do not correspond; ABC proved the ports equal in every reachable state"
        if self._uninitialised(range(len(self.design.registers)), range(len(self.golden.registers))):
            note += "; assumed: registers with no initial value start as a reset leaves them"
        observations = only_rows(stepwise.observations, [range(1)])
        observations.expected = [column._replace(ones=0, zeros=0) for column in observations.expected]
        observations.warnings = [note]
        return Comparison(stepwise.netlist, observations, Unprovable(), differs=False)

    def _noted(self, stepwise: Comparison, match: Match) -> Comparison:
        note = f"golden design: {describe(match, self.design, self.golden)}"
        theirs = {link.register for link in match.partners.values() if link.register is not None}.union(match.ties)
        if self._uninitialised(match.partners, theirs) and not self.clocking.scan:
            note += "; assumed: registers with no initial value start in agreement with that"
        stepwise.observations.warnings.insert(0, note)
        return stepwise

    def _uninitialised(self, ours: Iterable[int], theirs: Iterable[int]) -> bool:
        registers = [*(self.design.registers[i] for i in ours), *(self.golden.registers[i] for i in theirs)]
        return any(initial_value(register, self.clocking.init) is None for register in registers)
