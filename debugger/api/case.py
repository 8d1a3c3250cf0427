"""Reading a problem."""

from __future__ import annotations

import dataclasses
import os
import time
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from debugger.budget import Budget
from debugger.collector import paused_collector
from debugger.diagnosis.undriven import undriven_warnings
from debugger.errors import InputError
from debugger.files import write_atomically
from debugger.netlist.model import Netlist
from debugger.netlist.readers import read_netlist
from debugger.netlist.readers.options import ReadOptions
from debugger.request import Inputs
from debugger.simulation.evidence import Evidence
from debugger.simulation.waves import Waves
from debugger.vectors.model import Observations, concatenate
from debugger.vectors.read import read_observations

if TYPE_CHECKING:
    from debugger.diagnosis.golden import Reference


class Design:
    """A design that has been read. It can serve many cases."""

    def __init__(self, inputs: Inputs, netlist: Netlist) -> None:
        self.inputs = inputs
        self._netlist = netlist


class Case:
    """A design with its evidence. Members with an underscore are for the modules of `debugger.api` only."""

    def __init__(
        self,
        inputs: Inputs,
        netlist: Netlist,
        observations: Observations,
        reference: Reference | None = None,
        seconds: float = 0.0,
    ) -> None:
        self.inputs = inputs
        self._netlist = netlist
        self._observations = observations
        self._reference = reference
        self._seconds = seconds  # spent on reading

    @property
    def warnings(self) -> list[str]:
        """What the readers accepted but thought worth saying."""
        return [*self._netlist.warnings, *self._observations.warnings, *self._undriven]

    @cached_property
    def _undriven(self) -> list[str]:
        return undriven_warnings(self._netlist, self._observations)

    @cached_property
    def _evidence(self) -> Evidence:
        return Evidence(self._netlist, self._observations)

    def _simulated(self, budget: Budget) -> Evidence:
        if "_evidence" not in vars(self):
            self._evidence = Evidence(self._netlist, self._observations, budget)
        return self._evidence

    @property
    def _waves(self) -> Waves:
        return self._evidence.waves

    def _add_observations(self, more: Observations) -> None:
        self._observations = concatenate([self._observations, more])
        self.__dict__.pop("_evidence", None)


def read_design(inputs: Inputs, paths: Sequence[str], filelists: Sequence[str] = ()) -> Netlist:
    """The cycle model of `paths`, read with the libraries and options of `inputs`."""
    options = ReadOptions(inputs.top, tuple(map(inputs.locate, inputs.include)), inputs.define, inputs.blackbox)
    files, libraries, lists = ([inputs.locate(path) for path in some] for some in (paths, inputs.lib, filelists))
    netlist = read_netlist(files, libraries, options, lists)
    if netlist.registers:
        from debugger.netlist.cycles import cycle_model

        # Against a golden design, registers are matched by name and compared like ports.
        has_golden = bool(inputs.golden)
        netlist = cycle_model(netlist, inputs.clock, inputs.init, inputs.scan or has_golden, clock_pins=has_golden)
    if inputs.granularity == "module":
        from debugger.diagnosis.modules import by_module

        netlist = by_module(netlist)
    return netlist


def load_design(inputs: Inputs) -> Design:
    """Read the design alone. Raises `InputError`."""
    if not inputs.design and not inputs.filelist:
        raise InputError("no design was given", "Name its files, or a file list with -f.")
    with paused_collector():
        return Design(inputs, read_design(inputs, inputs.design, inputs.filelist))


def load(inputs: Inputs, design: Design | None = None, budget: Budget | None = None) -> Case:
    """Read a design and its vectors or golden design. Raises `InputError`, or `Stopped` if `budget` ends.

    A `design` loaded from the same files and options is used instead of reading them again.
    """
    start = time.perf_counter()
    inputs = dataclasses.replace(inputs, directory=os.path.abspath(inputs.directory))
    if not inputs.vectors and not inputs.golden:
        raise InputError("there is nothing to compare the design with", "Give --vectors FILE or --golden FILE.")
    netlist = (design or load_design(inputs))._netlist
    parts, reference = [], None
    with paused_collector():
        if inputs.vectors:
            paths = [inputs.locate(path) for path in inputs.vectors]
            vectors = read_observations(paths, netlist, inputs.scope, inputs.clock, inputs.signal, inputs.radix)
            if inputs.from_ is not None or inputs.until is not None:
                from debugger.diagnosis.excerpts import chosen_part

                netlist, vectors = chosen_part(netlist, vectors, inputs.from_, inputs.until, budget or Budget())
            parts.append(vectors)
        elif inputs.from_ is not None or inputs.until is not None:
            raise InputError("--from and --until cut the vectors, and there are none", "Give --vectors, or drop them.")
        if inputs.golden:
            from debugger.diagnosis.golden import Reference

            reference = Reference(netlist, read_design(inputs, inputs.golden), budget or Budget())
            parts.append(reference.observations())
    return Case(inputs, netlist, concatenate(parts), reference, time.perf_counter() - start)


def save_vectors(case: Case, path: str) -> None:
    """Write the case's vectors as CSV, with the counterexamples that a golden design has given so far."""
    from debugger.vectors.table_writer import write_table

    write_atomically(path, write_table(case._netlist, case._observations))
