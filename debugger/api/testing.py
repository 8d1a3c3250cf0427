"""Putting the suspects into the report of a failing test."""

from __future__ import annotations

import dataclasses
import os
import re
import shlex
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from xml.etree import ElementTree

from debugger.api.case import load
from debugger.api.diagnosing import diagnose
from debugger.api.exporting import export
from debugger.records.request import Inputs, Options
from debugger.system.budget import DEBUG_SECONDS, Budget, Stopped
from debugger.system.errors import InputError
from debugger.system.files import read_text
from debugger.testing.running.wrappers import PIPE
from debugger.testing.settings import UserTest

_DEFAULTS = Options(timeout=30)
_EXPECTATION = re.compile(r"[A-Za-z_][\w$./\[\]:]*=[-\w'?]+@\d+(?:(?:\.\d+)? ?[munpf]?s)?(?![\w.]\w)")


@contextmanager
def suspects_on_failure(
    inputs: Inputs,
    options: Options = _DEFAULTS,
    *,
    results: str | os.PathLike[str] | None = None,
    test: UserTest | None = None,
) -> Iterator[None]:
    """If the block fails, find the suspects and add the report to the exception. The test fails in any case.

    Under pytest, `inputs` need only name the design: the test in hand is run again in a copy, as by `debug`, and judges
    the fixes. `test` gives another command for that. With `inputs.stimulus`, that run is diagnosed instead, against
    `inputs.expect`, each `NET=VALUE@TIME` in the failure's message, or the design's assertions.
    `results` is a JUnit file that the block writes, as cocotb does: its first failure counts too.
    """
    before = _stamp(results)

    def recorded() -> str | None:
        return _first_failure(os.fspath(results)) if results and _stamp(results) not in (None, before) else None

    try:
        yield
    except Exception as error:
        error.add_note(_report(inputs, options, test, recorded() or str(error)))
        raise
    except SystemExit as error:  # how cocotb's runner fails a test
        if not error.code:
            raise
        message = recorded() or f"the simulation failed: {error.code}"
        raise AssertionError(f"{message}\n\n{_report(inputs, options, test, message)}") from None
    if (failure := recorded()) is not None:
        raise AssertionError(f"{failure}\n\n{_report(inputs, options, test, failure)}")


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


def _report(inputs: Inputs, options: Options, test: UserTest | None, message: str) -> str:
    if PIPE in os.environ:
        return ""  # Gatehound itself is running this test
    if test is not None:
        return _report_of_running(inputs, options, test)
    if inputs.stimulus and not inputs.expect:
        inputs = dataclasses.replace(inputs, expect=tuple(dict.fromkeys(_EXPECTATION.findall(message))))
    if not (inputs.runs or inputs.golden or inputs.patterns):
        return _report_of_running(inputs, options, _running_pytest(inputs) or UserTest())
    budget = Budget(options.timeout)
    try:
        result = diagnose(load(inputs, budget=budget), options, budget)
    except InputError as error:
        if not (inputs.expect or inputs.vectors or inputs.golden) and (again := _running_pytest(inputs)):
            return _report_of_running(inputs, options, again)
        return f"Gatehound has no diagnosis: {error}"
    except Stopped as stop:
        return f"Gatehound has no diagnosis: reading the files was stopped ({stop.reason})"
    warnings = "".join(f"warning: {warning}\n" for warning in result.warnings)
    return f"Gatehound's diagnosis:\n{warnings}{export(result, 'text')}"


def _running_pytest(inputs: Inputs) -> UserTest | None:
    """The command for the test in hand. Pytest names its file from the root of the tests, which lies here or above."""
    file, _, name = os.environ.get("PYTEST_CURRENT_TEST", "").rpartition(" (")[0].partition("::")
    start = Path(inputs.directory).resolve()
    found = [folder / file for folder in (start, *start.parents) if name and (folder / file).is_file()]
    if not found:
        return None
    test = f"{os.path.relpath(found[0], start)}::{name}"
    return UserTest(run=shlex.join([sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", test]))


def _report_of_running(inputs: Inputs, options: Options, test: UserTest) -> str:
    from debugger.api.debugging import debug  # a test that passes should not pay for this import

    inputs = dataclasses.replace(inputs, stimulus=(), expect=(), trust=(), scope=None)
    try:
        answer = debug(inputs, Budget(DEBUG_SECONDS if options is _DEFAULTS else options.timeout), test=test)
    except InputError as error:
        return f"Gatehound has no diagnosis: {error}"
    if answer.status == "pass":
        return "Gatehound has no diagnosis: the test passed when it was run again, so it may depend on a seed."
    warnings = "".join(f"warning: {warning}\n" for warning in answer.warnings)
    return f"Gatehound's diagnosis:\n{warnings}{export(answer, 'text')}"
