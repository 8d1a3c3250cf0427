"""Putting the suspects into the report of a failing test."""

from __future__ import annotations

import dataclasses
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from xml.etree import ElementTree

from debugger.api.case import load
from debugger.api.diagnosing import diagnose
from debugger.api.exporting import export
from debugger.budget import Budget, Stopped
from debugger.errors import InputError
from debugger.files import read_text
from debugger.request import Inputs, Options

_DEFAULTS = Options(timeout=30)
_EXPECTATION = re.compile(r"[A-Za-z_][\w$./\[\]:]*=[-\w'?]+@\d+(?:(?:\.\d+)? ?[munpf]?s)?(?![\w.]\w)")


@contextmanager
def suspects_on_failure(
    inputs: Inputs, options: Options = _DEFAULTS, *, results: str | os.PathLike[str] | None = None
) -> Iterator[None]:
    """If the block fails, diagnose the run in `inputs.stimulus` and add the report to the exception.

    The simulator must have ended by then. Without `inputs.expect`, each `NET=VALUE@TIME` in the failure's message is an
    expectation. `results` is a JUnit file that the block writes, as cocotb does: its first failure counts too.
    The test fails whatever becomes of the diagnosis.
    """
    before = _stamp(results)

    def recorded() -> str | None:
        return _first_failure(os.fspath(results)) if results and _stamp(results) not in (None, before) else None

    try:
        yield
    except Exception as error:
        error.add_note(_report(inputs, options, recorded() or str(error)))
        raise
    except SystemExit as error:  # how cocotb's runner fails a test
        if not error.code:
            raise
        message = recorded() or f"the simulation failed: {error.code}"
        raise AssertionError(f"{message}\n\n{_report(inputs, options, message)}") from None
    if (failure := recorded()) is not None:
        raise AssertionError(f"{failure}\n\n{_report(inputs, options, failure)}")


def _stamp(path: str | os.PathLike[str] | None) -> int | None:
    """To tell a new file from that of an earlier run."""
    return os.stat(path).st_mtime_ns if path and os.path.isfile(path) else None


def _first_failure(path: str) -> str | None:
    try:
        tests = ElementTree.fromstring(read_text(path)).iter("testcase")
    except (InputError, ElementTree.ParseError):
        return f"{path} is damaged, so the simulation may not have ended normally"
    for test in tests:
        for failure in (*test.findall("failure"), *test.findall("error")):
            return f"{test.get('name')} failed: {failure.get('error_msg') or failure.get('message') or failure.text}"
    return None


def _report(inputs: Inputs, options: Options, message: str) -> str:
    if inputs.stimulus and not inputs.expect:
        inputs = dataclasses.replace(inputs, expect=tuple(dict.fromkeys(_EXPECTATION.findall(message))))
    budget = Budget(options.timeout)
    try:
        result = diagnose(load(inputs, budget=budget), options, budget)
    except InputError as error:
        return f"Gatehound has no diagnosis: {error}"
    except Stopped as stop:
        return f"Gatehound has no diagnosis: reading the files was stopped ({stop.reason})"
    warnings = "".join(f"warning: {warning}\n" for warning in result.warnings)
    return f"Gatehound's diagnosis:\n{warnings}{export(result, 'text')}"
