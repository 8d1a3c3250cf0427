"""Gatehound: finds the gates or statements that can be at fault in a failing design.

The names in `__all__` are the public API; everything else may change. Each is imported on first use, since a small
diagnosis takes less time than importing all of them.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.3.0"

if TYPE_CHECKING:
    from debugger.api.case import Case as Case
    from debugger.api.case import Design as Design
    from debugger.api.case import load as load
    from debugger.api.case import load_design as load_design
    from debugger.api.case import save_vectors as save_vectors
    from debugger.api.debugging import debug as debug
    from debugger.api.debugging import try_fix as try_fix
    from debugger.api.diagnosing import diagnose as diagnose
    from debugger.api.diagnosing import stream_candidates as stream_candidates
    from debugger.api.explaining import check as check
    from debugger.api.explaining import explain as explain
    from debugger.api.explaining import separate_faults as separate_faults
    from debugger.api.explaining import why as why
    from debugger.api.explaining import why_line as why_line
    from debugger.api.explaining import why_not as why_not
    from debugger.api.exporting import FORMATS as FORMATS
    from debugger.api.exporting import export as export
    from debugger.api.exporting import read_answer as read_answer
    from debugger.api.exporting import read_result as read_result
    from debugger.api.graphing import candidate_graph as candidate_graph
    from debugger.api.graphing import failing_cone as failing_cone
    from debugger.api.inspection import Inspection as Inspection
    from debugger.api.proving import PROVING_ENGINES as PROVING_ENGINES
    from debugger.api.proving import prove as prove
    from debugger.api.repairing import apply_fix as apply_fix
    from debugger.api.repairing import find_fix as find_fix
    from debugger.api.repairing import what_next as what_next
    from debugger.api.solving import list_sets as list_sets
    from debugger.api.testing import suspects_on_failure as suspects_on_failure
    from debugger.api.verifying import Verification as Verification
    from debugger.api.verifying import verify as verify
    from debugger.injection.faulty_copy import ERROR_KINDS as ERROR_KINDS
    from debugger.injection.faulty_copy import Injection as Injection
    from debugger.injection.faulty_copy import inject as inject
    from debugger.pipeline.progress import Progress as Progress
    from debugger.proof.optimum import Optimum as Optimum
    from debugger.records.debug_result import CheckedFix as CheckedFix
    from debugger.records.debug_result import DebugProgress as DebugProgress
    from debugger.records.debug_result import DebugResult as DebugResult
    from debugger.records.debug_result import Suspect as Suspect
    from debugger.records.defect import Defect as Defect
    from debugger.records.explanation import Explanation as Explanation
    from debugger.records.faults import Fault as Fault
    from debugger.records.fix import Fix as Fix
    from debugger.records.request import CHOICES as CHOICES
    from debugger.records.request import Inputs as Inputs
    from debugger.records.request import Options as Options
    from debugger.records.result import Candidate as Candidate
    from debugger.records.result import Core as Core
    from debugger.records.result import Failure as Failure
    from debugger.records.result import Gate as Gate
    from debugger.records.result import Result as Result
    from debugger.records.result import Unknown as Unknown
    from debugger.records.result import Verdict as Verdict
    from debugger.records.result import changed_files as changed_files
    from debugger.regress.running import run_regression as run_regression
    from debugger.regress.summary import Regression as Regression
    from debugger.system.budget import Budget as Budget
    from debugger.system.budget import Stopped as Stopped
    from debugger.system.errors import InputError as InputError
    from debugger.testing.settings import UserTest as UserTest

_MODULES = {
    "api.case": ("Case", "Design", "load", "load_design", "save_vectors"),
    "api.debugging": ("debug", "try_fix"),
    "testing.settings": ("UserTest",),
    "records.debug_result": ("CheckedFix", "DebugProgress", "DebugResult", "Suspect"),
    "api.diagnosing": ("diagnose", "stream_candidates"),
    "pipeline.progress": ("Progress",),
    "api.explaining": ("check", "explain", "separate_faults", "why", "why_line", "why_not"),
    "records.explanation": ("Explanation",),
    "records.faults": ("Fault",),
    "api.exporting": ("FORMATS", "export", "read_answer", "read_result"),
    "api.graphing": ("candidate_graph", "failing_cone"),
    "api.inspection": ("Inspection",),
    "api.proving": ("PROVING_ENGINES", "prove"),
    "proof.optimum": ("Optimum",),
    "api.testing": ("suspects_on_failure",),
    "api.solving": ("list_sets",),
    "api.verifying": ("Verification", "verify"),
    "injection.faulty_copy": ("ERROR_KINDS", "Injection", "inject"),
    "api.repairing": ("apply_fix", "find_fix", "what_next"),
    "records.fix": ("Fix",),
    "system.budget": ("Budget", "Stopped"),
    "records.defect": ("Defect",),
    "system.errors": ("InputError",),
    "regress.running": ("run_regression",),
    "regress.summary": ("Regression",),
    "records.result": ("Candidate", "Core", "Failure", "Gate", "Result", "Unknown", "Verdict", "changed_files"),
    "records.request": ("CHOICES", "Inputs", "Options"),
}
_HOMES = {name: module for module, names in _MODULES.items() for name in names}

if not TYPE_CHECKING:
    __all__ = sorted(_HOMES)

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'debugger' has no attribute {name!r}")
        return getattr(import_module(f"debugger.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
