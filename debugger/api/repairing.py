"""Finding a fix, proving it on the patched text, and applying it."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence

from debugger.api.case import Case, loaded
from debugger.budget import Budget
from debugger.files import write_atomically
from debugger.overwrite_guard import guarded
from debugger.repair.distinguishing_inputs import advise
from debugger.repair.fix import Fix, write_fix
from debugger.repair.fix_search import FixSearch
from debugger.result import Result
from debugger.vectors.table_writer import write_vectors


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
    if loaded(case).netlist.statements is not None:
        from debugger.repair.statement_fixes import StatementFixes

        fix = StatementFixes(loaded(case), result, gates, budget or Budget()).best(on_note)
        if fix is not None or loaded(case).netlist.has_statements:
            return fix
    return FixSearch(loaded(case), result, gates, budget or Budget()).best(gates is None, on_note)


def what_next(case: Case, result: Result, budget: Budget | None = None, vector_file: str | None = None) -> list[str]:
    """Where several fixes fit: an input on which they differ, and the net whose value would best split them.

    The input is also written to `vector_file` as CSV, with the outputs left for the user to fill in.
    """
    loaded(case).refuse_patterns("repair")
    loaded(case).refuse_strict("a repair")
    if loaded(case).netlist.statements is not None:
        from debugger.repair.statement_fixes import other_fits

        unwritten = [f"Inputs that tell fixes apart are found only for gates, so {vector_file} was not written."]
        return other_fits(result) + unwritten * (vector_file is not None)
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
