"""The judge that needs no simulator: it reads the patched text and replays the user's evidence on it."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Sequence
from math import log1p

from debugger.case.model import LoadedCase
from debugger.case.versions import Versions
from debugger.debugging.failures import describe_failure, missed_values
from debugger.debugging.hidden_unknowns import load_for_debugging
from debugger.debugging.judge import Ruling
from debugger.debugging.signals import cone_depths, signal_name
from debugger.edits.source.proposal import Patch, contents_of
from debugger.netlist.clocks import cone_of
from debugger.netlist.statements import Hazard
from debugger.records.request import Inputs
from debugger.simulation.bit_parallel import lowest
from debugger.system.budget import Budget, Stopped
from debugger.system.errors import InputError
from debugger.system.files import overlaid
from debugger.vectors.read import is_waveform

_VALUES_SHARE = 0.7  # of the nearness that goes by how few values are wrong; the rest, by how late the first is
_PER_HAZARD = 0.99
_DOUBTFUL = 0.9  # the least nearness of a pass with a doubt


class ReplayJudge:
    """An expected value that the design leaves unknown is a failure, as it is in a simulator.

    So is a hazard of one of the `hazard_kinds`, since our model reads such text more kindly than a simulator may.
    A waveform is compared at the design's own clock edges. What passes there is compared at every edge as well.
    """

    batch_size = 1

    def __init__(self, inputs: Inputs, versions: Versions) -> None:
        self._inputs, self._versions = inputs, versions
        self.checked = kinds_of_evidence(inputs)
        self.hazard_kinds = {"sensitivity"}
        self._compared: set[str] = set()  # the bits of which values are expected

    def rule(self, patches: Sequence[Patch], budget: Budget) -> Iterator[Ruling]:
        for patch in patches:
            try:
                yield self._ruling(patch, budget)[0]
            except InputError as error:
                yield Ruling("unbuildable", remark=error.cause)
            except Stopped as stop:
                if stop.reason != "undecided":
                    raise
                yield Ruling("fail", remark="It could not be proved equivalent to the golden design.")

    def confirm(self, patch: Patch, budget: Budget) -> Ruling:
        """`rule` has replayed all that there is."""
        return Ruling("pass", 1.0)

    def evidence(self, patch: Patch, budget: Budget) -> LoadedCase | None:
        try:
            return self._ruling(patch, budget)[1]
        except InputError:
            return None
        except Stopped as stop:
            if stop.reason != "undecided":
                raise
            return None

    def ruling_on(self, case: LoadedCase, budget: Budget) -> Ruling:
        compared = {column.name for column in case.observations.expected if column.name in case.netlist.outputs}
        self._compared = self._compared or compared
        if case.golden is None and (lost := self._compared - compared):  # a narrower port would hide its wrong bits
            return Ruling("unbuildable", remark=f"{min(lost)} is no longer compared")
        evidence = case.evidence(budget)
        hazards = [hazard for hazard in simulation_hazards(case) if hazard.kind in self.hazard_kinds]
        discount = _PER_HAZARD ** len(hazards)
        failing_rows = evidence.wrong_rows | evidence.doubtful_rows
        if not failing_rows and hazards:
            remark = f"The circuit gives the expected values, but a simulator may not: {hazards[0].text}."
            return Ruling("fail", discount, remark)
        if not failing_rows:
            return Ruling("pass", 1.0)
        # On a scale of logarithms, since the step from ten wrong values to one says more than that from 1000 to 990.
        missed = sum(rows.bit_count() for rows in missed_values(evidence).values())
        expected = sum((ones | zeros).bit_count() for ones, zeros in evidence.checks.values())
        rightness = 1 - log1p(missed) / log1p(expected)
        lateness = log1p(lowest(failing_rows)) / log1p(case.observations.rows)
        nearness = _VALUES_SHARE * rightness + (1 - _VALUES_SHARE) * lateness
        return Ruling("fail", nearness * discount, describe_failure(evidence))

    def _ruling(self, patch: Patch, budget: Budget) -> tuple[Ruling, LoadedCase]:
        """With the case that shows what is still wrong."""
        with overlaid(contents_of(patch)):
            case = load_for_debugging(self._inputs, budget)
            if (ruling := self.ruling_on(case, budget)).outcome != "pass":
                return ruling, case
            closer = failure_between_edges(case, budget)
        self._versions.offer(patch, case, budget)
        if closer is not None:
            failing = self.ruling_on(closer, budget)
            doubt = f"it differs from the waveform between its clock edges. {failing.remark.removesuffix('.')}"
            return Ruling("pass", _DOUBTFUL + (1 - _DOUBTFUL) * failing.nearness, doubt=doubt), closer
        if hazards := simulation_hazards(case):
            return Ruling("pass", _PER_HAZARD ** len(hazards), doubt=hazards[0].text), case
        return ruling, case


def kinds_of_evidence(inputs: Inputs) -> tuple[str, ...]:
    """As a fix's `checked` names them."""
    given = {"vectors": inputs.vectors, "expectations": inputs.stimulus, "golden": inputs.golden}
    return tuple(name for name, files in given.items() if files)


def failure_between_edges(case: LoadedCase, budget: Budget) -> LoadedCase | None:
    """The case with a row for every edge, if that shows a wrong value.

    A design that acts half a cycle too soon has the right values just before each of its own edges.
    """
    inputs = case.inputs
    has_waveforms = inputs.vectors and all(map(is_waveform, inputs.vectors))
    if not has_waveforms or inputs.golden or inputs.stimulus or case.netlist.has_instants or not case.netlist.states:
        return None
    if any(limit and limit.isdecimal() for limit in (inputs.from_, inputs.until)):  # they count other rows
        return None
    if _idle_edges_repeat_the_cycles(case):
        return None
    try:
        closer = load_for_debugging(dataclasses.replace(inputs, every_edge=True), budget)
    except InputError:
        return None
    return closer if closer.evidence(budget).wrong_rows else None


def _idle_edges_repeat_the_cycles(case: LoadedCase) -> bool:
    """Whether each has the inputs, the state and the expected values of the next active edge."""
    netlist, run = case.netlist, case.observations
    if run.waveform is None or not run.waveform.is_in_step or case.inputs.until:
        return False
    latches = (register for register in netlist.registers if register.is_latch)
    watched = [*(column.node for column in run.expected), *(pin for each in latches for pin in (each.clock, each.data))]
    return {netlist.node(clock.port) for clock in netlist.clocks}.isdisjoint(cone_of(netlist, watched))


def simulation_hazards(case: LoadedCase) -> list[Hazard]:
    """The incomplete sensitivity lists and the races that can reach a failing value, or else an output."""
    design = case.netlist.statements
    hazards = [hazard for hazard in design.hazards if hazard.kind in ("sensitivity", "race")] if design else []
    cone = cone_depths(case.evidence()) if hazards else {}
    return [hazard for hazard in hazards if any(signal_name(hazard.module, name) in cone for name in hazard.targets)]
