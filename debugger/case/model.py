"""A design with its evidence."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

from debugger.budget import Budget
from debugger.case.undriven import undriven_warnings
from debugger.errors import InputError
from debugger.netlist.model import Netlist
from debugger.request import Inputs
from debugger.simulation.evidence import Evidence
from debugger.vectors.model import Observations, concatenate

if TYPE_CHECKING:
    from debugger.case.golden import GoldenEvidence
    from debugger.equivalence import Reference
    from debugger.equivalence.comparison import Unprovable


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
        self._evidence: Evidence | None = None

    @property
    def warnings(self) -> list[str]:
        return [*self.netlist.warnings, *self.observations.warnings, *self._undriven, *self._doubts()]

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
            self._evidence = Evidence(self.netlist, self.observations, budget)
        return self._evidence

    def adopt(self, evidence: Evidence) -> None:
        """Take evidence that is simulated already, on a design whose undriven nets are among its warnings."""
        self._evidence, self._undriven = evidence, []

    def refuse_patterns(self, what: str) -> None:
        if self.inputs.patterns:
            raise InputError(f"{what} does not take scan patterns", "Use gatehound diagnose or gatehound check.")

    def add_observations(self, more: Observations) -> None:
        self.observations, self._evidence = concatenate([self.observations, more]), None
