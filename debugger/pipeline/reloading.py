"""Reading the files of a saved result again, to the case that it was made from."""

from __future__ import annotations

import dataclasses

from debugger.case.loading import load_case
from debugger.case.model import LoadedCase
from debugger.pipeline.diagnosis import run_diagnosis
from debugger.records.result import Result, changed_files
from debugger.system.budget import Budget, Stopped
from debugger.system.errors import InputError


def reload_case(result: Result) -> LoadedCase:
    """Raises `InputError` if the files have changed."""
    if result.stopped and not result.vectors.total:  # the files were never read to the end
        raise Stopped(result.stopped)
    remedy = "Diagnose again, or choose a format that needs only the result, such as csv."
    if not result.inputs.design and not result.inputs.filelist:
        raise InputError("this format needs the design, and the result does not name its files", remedy)
    if changed := changed_files(result):
        cause = "this format needs the design, and the file has changed or gone since the diagnosis"
        raise InputError(cause, remedy, result.inputs.locate(changed[0]))
    case, budget = load_case(result.inputs, None, Budget()), Budget()

    def stop_with_all_vectors(_: object) -> None:
        if len(case.observations) >= result.vectors.total:
            budget.cancel()

    if result.inputs.golden and len(case.observations) < result.vectors.total:
        # The search itself found the other vectors, as counterexamples.
        run_diagnosis(case, dataclasses.replace(result.options, rank=False), budget, stop_with_all_vectors)
    named = case.netlist.gate_ids.keys() >= result.gates.keys()
    if not named or (not result.inputs.golden and len(case.observations) != result.vectors.total):
        raise InputError("the result does not fit the files that it names", remedy)
    return case
