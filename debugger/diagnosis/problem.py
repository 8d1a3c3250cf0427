"""The question that a diagnosis asks again and again: do these gates correct the design?"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from debugger.diagnosis.dominators import DominatorTree
from debugger.diagnosis.findings import Findings
from debugger.diagnosis.findings import Gates as Gates
from debugger.netlist.model import NO_GATE
from debugger.simulation.evidence import Evidence
from debugger.system.budget import Budget

if TYPE_CHECKING:
    from debugger.records.defect import Defect
    from debugger.simulation.waves import Waves


class Refutation(NamedTuple):
    """Checks that a set of gates cannot meet: these nodes (None: all) of an observation, up to a cycle."""

    observation: int
    cycle: int = 0
    nodes: Sequence[int] | None = None


class Problem(ABC):
    """A design, its observations, and by gate whether it may be blamed and at what cost.

    Each kind of evidence has a subclass, its *strategy*, which `strategies.pose` chooses.
    With `simulation` off, lanes are not used and a solver decides what three-valued simulation leaves open.
    With `refutes` off, the search on a long trace ends once it has looked for witnesses.
    """

    is_long = False  # whether a pass over all rows is so dear that nothing optional is worth one
    usual_limit: int | None = None  # on the size of the smallest candidates, unless the user sets the scope

    def __init__(
        self,
        evidence: Evidence,
        budget: Budget,
        suspects: Sequence[bool] | None = None,
        weights: Sequence[int] | None = None,
        simulation: bool = True,
        refutes: bool = True,
    ) -> None:
        self.evidence, self.budget = evidence, budget
        self.netlist, self.observations = evidence.netlist, evidence.observations
        self.suspects = [True] * len(self.netlist.gate_names) if suspects is None else suspects
        self.weights, self.simulation, self.refutes = weights, simulation, refutes
        self.findings = Findings()

    @cached_property
    def first_failing_cycles(self) -> dict[int, int]:
        """By failing observation, rising."""
        return self.find_failures()

    @cached_property
    def failing(self) -> list[int]:
        return list(self.first_failing_cycles)

    @cached_property
    def relevant(self) -> list[int]:
        """The suspects that can reach a checked net."""
        gates = set(map(self.netlist.owners.__getitem__, self.evidence.live)) - {NO_GATE}
        return sorted(gate for gate in gates if self.suspects[gate])

    @cached_property
    def dominators(self) -> DominatorTree:
        return DominatorTree(self.netlist, self.evidence.checks, self.suspects)

    @property
    def tops(self) -> list[int]:
        """Suspects among which a cheapest correction exists."""
        return self.dominators.tops if self.weights is None else self.relevant

    def nodes_of(self, gates: Iterable[int]) -> tuple[int, ...]:
        if not self.netlist.more_outputs:
            return tuple(map(self.netlist.gate_nodes.__getitem__, gates))
        return tuple([node for gate in gates for node in self.netlist.outputs_of(gate)])

    def corrects(self, gates: Iterable[int]) -> bool:
        return self.refutation(gates) is None

    def refuting(self, gates: Iterable[int]) -> int | None:
        """An observation that the gates do not correct."""
        refutation = self.refutation(gates)
        return None if refutation is None else refutation.observation

    def refutations(self, sets: Sequence[Gates]) -> Iterator[Refutation | None]:
        return map(self.refutation, sets)

    def correcting(self, sets: Sequence[Gates]) -> list[Gates]:
        """Those of the sets that correct the design, in order."""
        return list(filter(self.corrects, sets))

    # What every strategy provides.

    @abstractmethod
    def find_failures(self) -> dict[int, int]: ...

    @abstractmethod
    def refutation(self, gates: Iterable[int]) -> Refutation | None:
        """None if the gates correct the design."""

    @abstractmethod
    def decide_single_gates(self) -> Iterator[int]:
        """Settle each suspect alone in `findings`, and yield those that are confirmed."""

    # What a strategy may know better.

    def has_lanes_for(self, nodes: Collection[int]) -> bool:
        """Whether simulation alone decides a set of so many free nodes."""
        return False

    def smallest_without_solver(self, tops: Sequence[int], max_size: int | None) -> Iterable[Gates] | None:
        """All smallest corrections among the tops, of which none corrects alone. None leaves it to an engine."""
        return None

    def expand(self, tops: Gates) -> Iterator[Gates]:
        """A smallest correction, and each that has a dominated gate in place of some of its members.

        One member after the other: if a set corrects, so does the set with its later members back at their tops.
        """
        found = [tops]
        yield tuple(sorted(tops))
        for place, top in enumerate(tops):
            able = self.correcting([(*tops[:place], gate, *tops[place + 1 :]) for gate in self.dominators.below(top)])
            mixed = [(*gates[:place], *swapped[place:]) for gates in found[1:] for swapped in able]
            new = able + self.correcting(mixed)
            found += new
            yield from (tuple(sorted(gates)) for gates in new)

    def unmet_observations(self, free: Collection[int]) -> list[int]:
        """All observations that the free nodes cannot meet, and perhaps other failing ones."""
        return self.failing

    def certain_values(self, free: Collection[int], observation: int) -> Waves | None:
        """Values that hold whatever the free nodes do, if they would shorten the observation's formula."""
        return None

    def seek_corrections(self) -> None:  # noqa: B027
        """The search has proved hard: put corrections into `findings`, for the case that it is stopped."""

    def onsets(self, candidates: Sequence[Gates]) -> dict[Gates, tuple[int | None, ...]]:
        """For each gate of each candidate, the cycle by which it must first act."""
        return {}

    def seek_defects(self) -> list[Gates] | None:
        """Look for a chip's defects. Returns the candidates if those decide them, as a broken chain does."""
        return None

    def defects(self, candidates: Sequence[Gates]) -> list[Defect]:
        """Those found so far, best first. Candidates stand in where no fault model fits."""
        return []

    def advice_after_stop(self, reason: str | None) -> list[str]:
        return []
