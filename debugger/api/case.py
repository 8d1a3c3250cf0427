"""Reading a problem."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

from debugger.case.loading import load_case, read_own_design
from debugger.case.model import LoadedCase
from debugger.netlist.model import Netlist
from debugger.records.request import Inputs
from debugger.system.budget import Budget
from debugger.system.files import write_atomically
from debugger.system.overwrite_guard import guarded
from debugger.vectors.model import Observations

if TYPE_CHECKING:
    from debugger.equivalence import Reference


class Design:
    """A design that has been read. It can serve many cases."""

    def __init__(self, inputs: Inputs, netlist: Netlist) -> None:
        self.inputs = inputs
        self._netlist = netlist


class Case:
    """A design with its evidence, as `load` returns it."""

    def __init__(
        self,
        inputs: Inputs,
        netlist: Netlist,
        observations: Observations,
        reference: Reference | None = None,
        seconds: float = 0.0,
    ) -> None:
        self.inputs = inputs
        self._loaded = LoadedCase(inputs, netlist, observations, reference, seconds)

    @property
    def warnings(self) -> list[str]:
        """What the readers accepted but thought worth saying."""
        return self._loaded.warnings


def loaded(case: Case) -> LoadedCase:
    """How the API's functions hand a case to the layers below."""
    return case._loaded


def load_design(inputs: Inputs) -> Design:
    """Read the design alone. Raises `InputError`."""
    return Design(inputs, read_own_design(inputs))


def load(inputs: Inputs, design: Design | None = None, budget: Budget | None = None) -> Case:
    """Read a design and its vectors or golden design. Raises `InputError`, or `Stopped` if `budget` ends.

    A `design` loaded from the same files and options is used instead of reading them again.
    """
    case = Case.__new__(Case)
    case._loaded = load_case(inputs, None if design is None else design._netlist, budget or Budget())
    case.inputs = case._loaded.inputs
    return case


def save_vectors(case: Case, path: str) -> None:
    """Write the case's vectors as CSV, or as `.json`, with the counterexamples of a golden design so far."""
    from debugger.vectors.table_writer import write_vectors

    with guarded(loaded(case).files_read):
        write_atomically(path, write_vectors(loaded(case).netlist, loaded(case).observations, os.fspath(path)))
