"""From a scan netlist, its patterns and a tester's log to a loaded case."""

from __future__ import annotations

import time

from debugger.case.model import LoadedCase
from debugger.case.undriven import undriven_warnings
from debugger.netlist.model import Netlist
from debugger.records.request import Inputs
from debugger.simulation.scan.chip import ChipEvidence
from debugger.simulation.scan.program import ScanDesign, read_scan_test
from debugger.system.errors import InputError
from debugger.vectors.scan.fail_log import read_fail_log

_NOT_WITH_PATTERNS = (
    "vectors",
    "golden",
    "scan",
    "clock",
    "init",
    "granularity",
    "signal",
    "from_",
    "until",
    "columns",
    "every_edge",
    "strict_x",
)


def require_scan_flags(inputs: Inputs) -> None:
    if not inputs.patterns:
        raise InputError("a fail log needs the patterns that it was made with", "Add --patterns FILE.stil.")
    if inputs.patterns[1:]:
        raise InputError("several pattern files were given", "Give the one that the tester ran.")
    if inputs.fails[1:]:
        raise InputError("several fail logs were given", "Give one chip's, or diagnose many with gatehound regress.")
    if inputs.truncated and not inputs.fails:
        raise InputError("--truncated describes a fail log, and there is none", "Add --fails LOG, or drop it.")
    for name in _NOT_WITH_PATTERNS:
        if getattr(inputs, name) != getattr(Inputs, name):
            raise InputError(
                f"--{name.strip('_').replace('_', '-')} does not go with --patterns", "Drop one of the two."
            )


def scan_design(inputs: Inputs, netlist: Netlist) -> ScanDesign:
    """`netlist` has its registers as they were read."""
    require_scan_flags(inputs)
    path = inputs.locate(inputs.patterns[0])
    test = read_scan_test(netlist, path)
    design = test.netlist
    design.sources = [*design.sources, path]
    design.warnings = design.warnings + undriven_warnings(design, test.observations(test.expected, []))
    return design


def scan_case(inputs: Inputs, design: Netlist, start: float) -> LoadedCase:
    """Without a log, the netlist itself is held against the patterns."""
    if not isinstance(design, ScanDesign):
        raise InputError("the design was loaded without its patterns", "Load it from inputs that name them.")
    test = design.test
    if inputs.fails:
        datalog = test.binder.bind(read_fail_log(inputs.locate(inputs.fails[0])), inputs.truncated)
        chip = ChipEvidence(test, datalog)
        if (chip.left_out or datalog.left_out) and not chip.wrong:
            cause = "every logged failure is on a compare that is left out"
            remedy = "The fault-free netlist does not confirm those compares: see gatehound check --patterns."
            if not chip.left_out:
                remedy = f"{datalog.warnings[-1]}."
            raise InputError(cause, remedy, inputs.locate(inputs.fails[0]))
    evidence = chip if inputs.fails else test.evidence
    case = LoadedCase(inputs, design, evidence.observations, None, time.perf_counter() - start)
    case.adopt(evidence)
    return case
