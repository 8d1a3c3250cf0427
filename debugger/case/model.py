"""A design with its evidence."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

from debugger.case.replay import MOST_CAUSES, Cause, Divergence, ReplayNotes
from debugger.case.undriven import undriven_warnings
from debugger.netlist.cones import fanin_cone
from debugger.netlist.model import Netlist
from debugger.records.request import Inputs, Options
from debugger.records.result import Unknown
from debugger.simulation.evidence import Evidence
from debugger.system.budget import Budget
from debugger.system.errors import InputError
from debugger.vectors.model import Observations, concatenate
from debugger.vectors.read import is_waveform

if TYPE_CHECKING:
    from debugger.case.golden import GoldenEvidence
    from debugger.diagnosis.unknowns.strict import StrictReading
    from debugger.equivalence import Reference
    from debugger.equivalence.comparison import Unprovable
    from debugger.fitting.fit import Fit


class LoadedCase:
    """What the public `Case` holds. Against a golden design, the observations grow as counterexamples are found."""

    def __init__(
        self,
        inputs: Inputs,
        netlist: Netlist,
        observations: Observations,
        reference: Reference | Unprovable | None = None,
        seconds: float = 0.0,
    ) -> None:
        self.inputs, self.netlist, self.observations, self.reference = inputs, netlist, observations, reference
        self.seconds = seconds  # spent on reading
        self.files_read = list(netlist.files_read)  # by absolute path; no output may replace them
        self.golden: GoldenEvidence | None = None
        self.strict: StrictReading | None = None  # under --strict-x; it has pinned the unknowns of `observations`
        self.notes = ReplayNotes()
        self.fits: dict[Options, list[Fit]] = {}  # that a diagnosis has found, for a repair to go on from
        self._evidence: Evidence | None = None
        self._unknowns: list[Unknown] | None = None

    @property
    def warnings(self) -> list[str]:
        undriven = [] if self._unknowns == [] and self.reference is None else self._undriven  # known to be harmless
        causes = [] if self._evidence is None else list(map(str, self.causes))
        repeated = {*causes[:MOST_CAUSES], *map(str, self.divergence.causes[:1] if self.divergence else ())}
        own = [warning for warning in self.netlist.warnings if warning not in repeated]
        causes = [f"{cause} (this can explain the failure)" for cause in causes[:MOST_CAUSES]]
        return [*own, *self.observations.warnings, *undriven, *self._doubts(), *causes]

    @property
    def divergence(self) -> Divergence | None:
        """Where our model first leaves the design's own run, which is that of --stimulus."""
        return self.notes.divergence

    @cached_property
    def causes(self) -> list[Cause]:
        """Why a right design may fail a waveform of --vectors: those in the cone of the first values that are wrong."""
        if self.reference is not None or not any(map(is_waveform, self.inputs.vectors)):
            return []
        if not self.evidence().wrong_rows or (self.netlist.statements is None and self.notes.as_statements is None):
            return list(self.notes.causes)
        from debugger.case.causes import causes_in

        evidence = self.evidence()
        first = evidence.wrong_rows & -evidence.wrong_rows
        cone = fanin_cone(self.netlist, [node for node, rows in evidence.wrong.items() if rows & first])
        return causes_in(self.netlist, set(cone), self.inputs, self.notes)

    def _doubts(self) -> list[str]:
        doubts = self.observations.doubts
        wrong = self.evidence().wrong_rows if doubts else 0
        failing = [doubt for row, doubt in doubts.items() if wrong >> row & 1]
        return failing if len(failing) == wrong.bit_count() else []

    @cached_property
    def _undriven(self) -> list[str]:
        return undriven_warnings(self.netlist, self.observations)

    def evidence(self, budget: Budget | None = None) -> Evidence:
        if self._evidence is None:
            replayed, self.notes.evidence = self.notes.evidence, None
            if replayed and replayed.netlist is self.netlist and replayed.observations is self.observations:
                self._evidence = replayed
            else:
                self._evidence = Evidence(self.netlist, self.observations, budget)
        return self._evidence

    def adopt(self, evidence: Evidence) -> None:
        """Take evidence that is simulated already, on a design whose undriven nets are among its warnings."""
        self._evidence, self._undriven = evidence, []
        self._unknowns = None if evidence.unknowns else []

    def refuse_patterns(self, what: str) -> None:
        if self.inputs.patterns:
            raise InputError(f"{what} does not take scan patterns", "Use gatehound diagnose or gatehound check.")

    def unknowns(self, budget: Budget) -> list[Unknown]:
        """Those that reach a checked value."""
        if self._unknowns is None:
            evidence, unknowns = self.strict.evidence if self.strict else self.evidence(budget), []
            if evidence.doubtful_rows:
                from debugger.case.unknowns import describe_unknowns
                from debugger.diagnosis.unknowns.reach import reaching_unknowns

                unknowns = describe_unknowns(self.netlist, evidence.observations, reaching_unknowns(evidence, budget))
            self._unknowns = unknowns
        return self._unknowns

    def refuse_strict(self, job: str) -> None:
        if self.strict is not None:
            raise InputError(f"{job} does not take --strict-x", "Drop it; check, diagnose and regress take it.")

    def read_strictly(self, budget: Budget) -> None:
        from debugger.diagnosis.unknowns.strict import StrictReading

        self.strict = StrictReading(self.evidence(budget), budget)
        self.observations, self._evidence = self.strict.observations, None

    def add_observations(self, more: Observations) -> None:
        self.replace_observations(concatenate([self.observations, more]))

    def replace_observations(self, observations: Observations) -> None:
        self.observations, self._evidence = observations, None
