"""Diagnosing a case."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from debugger.api.case import Case, loaded
from debugger.pipeline.diagnosis import run_diagnosis, stream
from debugger.pipeline.progress import Progress
from debugger.records.request import Options
from debugger.records.result import Result
from debugger.system.budget import Budget

_DEFAULTS = Options()


def stream_candidates(
    case: Case, options: Options = _DEFAULTS, budget: Budget | None = None
) -> Iterator[tuple[str, ...]]:
    """Candidates as they are found: smallest first, unranked, up to the limit. Raises `Stopped` if time runs out."""
    yield from stream(loaded(case), options, budget or Budget(options.timeout))


def diagnose(
    case: Case,
    options: Options = _DEFAULTS,
    budget: Budget | None = None,
    on_progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Diagnose the case. A time-out or cancellation gives a result with what was found, marked incomplete."""
    result = run_diagnosis(loaded(case), options, budget or Budget(options.timeout), on_progress)
    if result.status != "pass" and _reads_blocks_as_gates(case):
        result.warnings.append("the always blocks are read as gates; `gatehound debug` blames their statements")
    return result


def _reads_blocks_as_gates(case: Case) -> bool:
    netlist, inputs = loaded(case).netlist, case.inputs
    if inputs.granularity != "auto" or inputs.patterns or netlist.has_statements or "always" not in netlist.gate_types:
        return False
    from debugger.debugging.authorship import has_written_logic_in_blocks

    return has_written_logic_in_blocks(netlist)
