"""Patched versions of a case's design. The judge, the search for harm and the story all ask for the same few."""

from __future__ import annotations

import dataclasses

from debugger.case.loading import read_own_design
from debugger.case.model import LoadedCase
from debugger.edits.source.proposal import Patch, contents_of
from debugger.netlist.model import Netlist
from debugger.records.request import Inputs
from debugger.simulation.waves import Waves, simulate
from debugger.system.budget import Budget
from debugger.system.files import overlaid
from debugger.vectors.model import Observations

_MOST_KEPT = 3  # one of a processor takes some 80 MB


class Version:
    """A netlist, and its last run."""

    def __init__(self, netlist: Netlist) -> None:
        self.netlist = netlist
        self._last_run: tuple[Observations, Waves] | None = None

    @classmethod
    def of(cls, case: LoadedCase, budget: Budget) -> Version:
        version = cls(case.netlist)
        version._last_run = case.observations, case.evidence(budget).waves
        return version

    def waves(self, run: Observations, budget: Budget) -> Waves:
        if self._last_run is None or _stimuli(self._last_run[0]) != _stimuli(run):
            self._last_run = run, simulate(self.netlist, run, budget)
        return self._last_run[1]


class Versions:
    def __init__(self) -> None:
        self._kept: dict[tuple[Inputs, Patch], Version] = {}  # the oldest first

    def patched(self, case: LoadedCase, patch: Patch, budget: Budget) -> Version:
        """Read as the case's own design was. Raises `InputError`."""
        inputs = _as_read(case)
        if (version := self._kept.get((inputs, patch))) is None:
            with overlaid(contents_of(patch)):
                version = Version(read_own_design(inputs, budget))
            self._keep(inputs, patch, version)
        return version

    def offer(self, patch: Patch, patched: LoadedCase, budget: Budget) -> None:
        """A case that was loaded with the patch. It is of no use if its evidence has changed its netlist."""
        inputs = patched.inputs
        if not (inputs.golden or inputs.stimulus or inputs.patterns or inputs.from_ or inputs.until):
            self._keep(_as_read(patched), patch, Version.of(patched, budget))

    def _keep(self, inputs: Inputs, patch: Patch, version: Version) -> None:
        self._kept[inputs, patch] = version
        if len(self._kept) > _MOST_KEPT:
            del self._kept[next(iter(self._kept))]


def _as_read(case: LoadedCase) -> Inputs:
    return dataclasses.replace(case.inputs, every_edge=case.netlist.has_instants)


def _stimuli(run: Observations) -> tuple[object, ...]:
    return run.rows, run.traces, run.inputs
