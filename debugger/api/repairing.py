"""Finding a fix, proving it on the patched text, and applying it."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Callable, Sequence

from debugger.api.case import Case, loaded
from debugger.case.loading import load_case
from debugger.fitting.fit import Fit
from debugger.fitting.wording import describe_edits
from debugger.pipeline.diagnosis import run_diagnosis
from debugger.records.fix import Fix
from debugger.records.result import Result
from debugger.repair.distinguishing_inputs import advise
from debugger.repair.fix import write_fix
from debugger.repair.fix_search import FixSearch
from debugger.system.budget import Budget
from debugger.system.files import write_atomically
from debugger.system.overwrite_guard import guarded
from debugger.vectors.table_writer import write_vectors

_OTHER_FITS = 3


def find_fix(
    case: Case,
    result: Result,
    gates: Sequence[str] | None = None,
    budget: Budget | None = None,
    on_note: Callable[[str], None] | None = None,
) -> Fix | None:
    """A verified fix at `gates`, or else at the best candidate that has one. No file is changed.

    `on_note` hears of edits that fit but could not be made in the source. Raises `Stopped` if `budget` ends.
    """
    loaded(case).refuse_patterns("repair")
    loaded(case).refuse_strict("a repair")
    own, budget = loaded(case), budget or Budget()
    if own.netlist.statements is not None and not own.netlist.has_statements:  # in RTL, statements are edited first
        rtl = load_case(dataclasses.replace(own.inputs, granularity="statement"), None, budget)
        diagnosis = run_diagnosis(rtl, dataclasses.replace(result.options, only=()), budget)
        if fix := FixSearch(rtl, diagnosis, None, budget).best(on_note):
            return fix
    return FixSearch(own, result, gates, budget).best(on_note)


def what_next(case: Case, result: Result, budget: Budget | None = None, vector_file: str | None = None) -> list[str]:
    """Where several fixes fit: an input on which they differ, and the net whose value would best split them.

    The input is also written to `vector_file` as CSV, with the outputs left for the user to fill in.
    """
    loaded(case).refuse_patterns("repair")
    loaded(case).refuse_strict("a repair")
    if loaded(case).netlist.statements is not None:
        best: dict[tuple[int, ...], Fit] = {}
        for fit in loaded(case).fits.get(result.options, []):
            best.setdefault(fit.gates, fit)
        others = list(best.values())[1 : 1 + _OTHER_FITS]
        lines = [f"This fits as well: {describe_edits(loaded(case).netlist, fit.edits)}." for fit in others]
        if vector_file is not None:
            lines.append(f"Inputs that tell fixes apart are found only for gates, so {vector_file} was not written.")
        return lines
    search = FixSearch(loaded(case), result, None, budget or Budget())
    fixes = list(search.alternative_fixes()) if vector_file is not None or not search.is_long else []
    lines, stimuli = advise(search.netlist, search.observations, fixes, search.budget)
    if vector_file is not None and stimuli is not None:
        with guarded([*loaded(case).files_read, *map(result.inputs.locate, result.digests)]):
            write_atomically(vector_file, write_vectors(search.netlist, stimuli, os.fspath(vector_file)))
    elif vector_file is not None:
        lines.append(f"No input tells fixes apart, so {vector_file} was not written.")
    return lines


def apply_fix(fix: Fix, *, reverse: bool = False) -> None:
    """Write the fix into the source, each file in one step. Raises `InputError`, and then nothing has changed.

    `reverse` takes an applied fix out again, unless one of its files has changed since.
    """
    write_fix(fix, reverse)
