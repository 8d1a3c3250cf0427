"""The evidence of a golden design, together with the user's own vectors."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

from debugger.diagnosis.search import search
from debugger.diagnosis.strategies import pose
from debugger.equivalence.comparison import Clocking, Comparison, Unprovable, compare, compare_matched
from debugger.equivalence.reference import Reference
from debugger.equivalence.register_match import Match
from debugger.equivalence.register_views import register_views
from debugger.netlist.cycles import cycle_model
from debugger.netlist.model import Netlist
from debugger.records.request import Inputs
from debugger.system.budget import Budget, Stopped
from debugger.system.errors import InputError
from debugger.vectors.model import Observations, concatenate


class Bound(NamedTuple):
    """Observations, and the model of a design whose nodes they name."""

    netlist: Netlist
    observations: Observations


class GoldenEvidence:
    """Both designs come as they were read. `chosen` and `reference` are what a diagnosis works on.

    Traces and register views cannot be mixed. Traces that pass say nothing about candidates, and neither do those
    that fail only because the design differs. Any others are the evidence instead.
    """

    def __init__(
        self, inputs: Inputs, design: Netlist, golden: Netlist, read_vectors: Callable[[Netlist], Bound], budget: Budget
    ) -> None:
        self.design, self._golden, self._read_vectors = design, golden, read_vectors
        self._inputs, self._clocking = inputs, Clocking(inputs.clock, inputs.init, inputs.scan)
        self.reference: Reference | Unprovable | None = None
        self.traces: Bound | None = None  # the user's, where they are not the evidence
        self._comparison: Comparison | None = None
        self.chosen = self._choose(budget)

    @property
    def is_sampled(self) -> bool:
        """Whether no set of gates can be proved to correct the design on every input."""
        return isinstance(self.reference, Unprovable)

    def compare_edited(self, edited: Netlist, budget: Budget) -> Comparison:
        """The same comparison of a design with some gates changed. Under a match, its model has the same ports."""
        match = self._comparison and self._comparison.match
        if match and not self.chosen.observations.has_state:
            return compare_matched(edited, self._golden, self._carried_over(match, edited), self._inputs.init, budget)
        return self._compare(edited, budget)

    def model(self, netlist: Netlist, like: Netlist | None = None) -> Netlist:
        """The cycle model, with the same kind of rows as another."""
        every_edge = self._inputs.every_edge if like is None else like.has_instants
        return cycle_model(netlist, self._inputs.clock, self._inputs.init, every_edge=every_edge)

    def model_like_chosen(self, edited: Netlist) -> Netlist:
        """The model of an edited design to which the chosen observations can be bound again."""
        match = self._comparison and self._comparison.match
        if not match or self.chosen.observations.has_state:
            return self.model(edited, self.chosen.netlist)
        return register_views(edited, self._golden, self._carried_over(match, edited), self._inputs.init)[0]

    def _carried_over(self, match: Match, edited: Netlist) -> Match:
        """An edit keeps the registers' names, but perhaps not their order."""
        places = {register.name: index for index, register in enumerate(edited.registers)}
        moved = Match(ties=match.ties)
        for index, link in match.partners.items():
            if (place := places.get(self.design.registers[index].name)) is not None:
                moved.add(place, link, match.found[index])
        return moved

    def _compare(self, design: Netlist, budget: Budget) -> Comparison:
        def diagnose(view: Netlist, vectors: Observations, most: int) -> Iterator[tuple[int, ...]]:
            return search(pose(view, vectors, budget), max_size=most)

        return compare(design, self._golden, self._clocking, budget, diagnose)

    def _choose(self, budget: Budget) -> Bound:
        own, refusal = None, None
        if self._inputs.runs and not (self._inputs.scan and self.design.registers):
            try:
                own = self._read_vectors(self.model(self.design))
            except InputError as error:
                if not self.design.registers:
                    raise
                refusal = error
        try:
            comparison = self._comparison = self._compare(self.design, budget)
        except Stopped as stop:
            if refusal is not None and stop.reason == "undecided":
                raise refusal from None
            if stop.reason != "undecided" or own is None or not _fails(own, budget):
                raise
            self.reference = Unprovable()
            return _with_warning(own, f"golden design: {stop.detail}")
        self.reference = comparison.reference
        if own is not None and self.design.registers:
            return self._beside_traces(own, comparison, budget)
        if not self._inputs.runs:
            return Bound(comparison.netlist, comparison.observations)
        if own is None or own.netlist is not comparison.netlist:
            own = self._register_vectors(comparison.netlist, refusal)
        return Bound(own.netlist, concatenate([own.observations, comparison.observations]))

    def _register_vectors(self, view: Netlist, refusal: InputError | None) -> Bound:
        """Vectors that are no traces may still be those that --save-vectors wrote, with what registers load."""
        try:
            own = self._read_vectors(view)
        except InputError as error:
            raise refusal or error from None
        if refusal and not any(column.name.endswith((".next", ".kept")) for column in own.observations.expected):
            raise refusal
        return own

    def _beside_traces(self, own: Bound, comparison: Comparison, budget: Budget) -> Bound:
        compared = Bound(comparison.netlist, comparison.observations)
        if not (fails := _fails(own, budget)) or (
            comparison.match and comparison.differs and self._golden_passes(budget)
        ):
            self.traces = own
            compared.observations.warnings += own.observations.warnings
            verdict = (
                "fails the given traces too, and the golden design does not" if fails else "passes the given traces"
            )
            return _with_warning(compared, f"the design {verdict}; the vectors counted are the golden design's")
        if comparison.differs:
            self.reference = Unprovable()
            return _with_warning(
                own, "the design also differs from the golden design; only the given traces are counted"
            )
        self.reference = None
        return _with_warning(
            own, "the design is equivalent to the golden design, so either that or the traces are wrong"
        )

    def _golden_passes(self, budget: Budget) -> bool:
        try:
            return not _fails(self._read_vectors(self.model(self._golden)), budget)
        except InputError:  # the traces name nets that only the design has
            return False


def _fails(bound: Bound, budget: Budget) -> bool:
    return bool(pose(*bound, budget).failing)


def _with_warning(bound: Bound, warning: str) -> Bound:
    bound.observations.warnings.append(warning)
    return bound
