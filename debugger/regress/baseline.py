"""Comparing a run with the results of an earlier one."""

from __future__ import annotations

import glob
import os
from collections.abc import Mapping
from dataclasses import dataclass, field

from debugger.api.exporting import read_answer
from debugger.records.result import Result
from debugger.regress.job import Outcome, outcome_of, outcome_of_test
from debugger.regress.store import file_name, from_disk
from debugger.system.errors import InputError


@dataclass
class Changes:
    """Names of cases."""

    new: list[str] = field(default_factory=list)  # fail now, and were not known to
    fixed: list[str] = field(default_factory=list)
    changed: list[str] = field(default_factory=list)  # fail on other vectors or nets, or have other suspects
    unchanged: list[str] = field(default_factory=list)
    unchecked: list[str] = field(default_factory=list)  # failed, and now have no verdict or no case


def read_baseline(folder: str) -> dict[str, Outcome]:
    """The failures in an output folder, by file name. A damaged result counts as none."""
    failures, has_result = {}, False
    for file in sorted(glob.glob("*.json", root_dir=folder)):
        try:
            answer = read_answer(os.path.join(folder, file))
        except InputError:
            continue
        has_result = True
        outcome = outcome_of(answer) if isinstance(answer, Result) else outcome_of_test(answer)
        if outcome.state == "fail":
            failures[from_disk(file)] = outcome
    if not has_result:
        raise InputError("the baseline holds no result", "Name the output folder of an earlier run.", folder)
    return failures


def compare(baseline: Mapping[str, Outcome], outcomes: Mapping[str, Outcome]) -> Changes:
    changes, remaining = Changes(), dict(baseline)
    for name, now in outcomes.items():
        before = remaining.pop(file_name(name), None)
        if before is None:
            if now.state == "fail":
                changes.new.append(name)
        elif now.state != "fail":
            (changes.fixed if now.state == "pass" else changes.unchecked).append(name)
        else:
            suspects = {before.suspect_print, now.suspect_print} - {""}
            is_same = before.failure_print == now.failure_print and len(suspects) < 2
            (changes.unchanged if is_same else changes.changed).append(name)
    changes.unchecked += [file.removesuffix(".json") for file in remaining]
    return changes
