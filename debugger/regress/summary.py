"""What a regression found, as a record and as text, JSON and JUnit XML."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field
from html import escape
from typing import Any

from debugger.records.phrases import count, first_few, in_words
from debugger.regress.baseline import Changes
from debugger.regress.job import DESCRIBED, Outcome
from debugger.regress.recurrence import Lot, lot_lines
from debugger.regress.store import file_name
from debugger.system.wrapping import FILE_WIDTH, page, printable, wrapped

FORMAT_VERSION = 1

_NAMES_SHOWN = 6
_BUGS_SHOWN = 50
_TITLE = 12  # columns before the details of a bug
_WORDING = ("places", "faults")  # fields of a bug that only the text needs
_CASE_FIELDS = ("state", "message", "complete", "stopped", "total", "failing", "min_size", "candidates", "warnings")


@dataclass
class Bug:
    """Failing tests that a common candidate explains."""

    number: int
    top: str
    tests: list[str]
    ambiguous: list[str]  # those of `tests` that another bug explains too
    shared: list[str]  # further tests, which need this bug together with another
    suspects: list[list[str]]  # the first hundred smallest candidates, best first
    suspect_count: int
    complete: bool
    result: str | None  # the diagnosis of the tests together, as a file in the output folder
    places: dict[str, str] = field(default_factory=dict)  # type and source line of the first suspects
    note: str = ""
    besides: list[int] = field(default_factory=list)  # other bugs in its tests, which `suspects` leaves out
    faults: list[str] = field(default_factory=list)  # a line for each, where a suspect has several gates
    fix: str = ""  # of tests that were run: a diff, which starts from the manifest's folder
    fix_passes: list[str] = field(default_factory=list)  # the tests that have passed with it


@dataclass
class Regression:
    cases: dict[str, Outcome]  # by name, in the manifest's order
    bugs: list[Bug]  # the one with most tests first
    changes: Changes | None  # against the baseline
    interrupted: bool
    seconds: float
    lots: list[Lot] = field(default_factory=list)  # of chips with fail logs, by design

    def named(self, *states: str) -> list[str]:
        return [name for name, outcome in self.cases.items() if outcome.state in states]

    def render(self, format: str = "text", width: int = FILE_WIDTH) -> str:
        """As "text", which `width` applies to, "json" or "junit"."""
        return _text(self, width) if format == "text" else {"json": _json, "junit": _junit}[format](self)


def describe(outcome: Outcome) -> str:
    """One case in a few words."""
    if outcome.state == "pass":
        return "pass"
    if outcome.state != "fail":
        return f"{outcome.state}: {outcome.message}"
    if outcome.is_test:
        return f"fails, {'fixed' if outcome.fixes else 'no fix'}: {outcome.message}"
    found = f"{count(outcome.candidates, 'candidate')} from size {outcome.min_size}" if outcome.best else "no candidate"
    found = outcome.defect or found
    text = f"fails {outcome.failing:,} of {outcome.total:,}, {found}"
    if outcome.stopped:
        text += f" ({outcome.stopped})"
    return text


def _headline(regression: Regression) -> str:
    failing, passing = len(regression.named("fail")), len(regression.named("pass"))
    rest = len(regression.cases) - failing - passing
    found = f"{count(failing, 'failure')}, {count(len(regression.bugs), 'probable bug')}" if failing else "No failure"
    found = count(failing, "failure") if regression.lots and not regression.bugs else found
    tally = f"{passing:,} of {count(len(regression.cases), 'case')} passed"
    if rest:
        tally += f"; {rest:,} gave no verdict"
    return f"{found}. {tally}." + (" INTERRUPTED: go on with --resume." if regression.interrupted else "")


def _suspect_rows(bug: Bug) -> list[str]:
    if bug.faults:
        return bug.faults
    names = [" + ".join(gates) for gates in bug.suspects[:DESCRIBED]]
    rows = [f"{name:{max(map(len, names))}}  {bug.places.get(name, '')}".rstrip() for name in names]
    return rows + ([f"and {bug.suspect_count - len(names):,} more"] if bug.suspect_count > len(names) else [])


def _entry(title: str, text: str, width: int) -> list[str]:
    first, *rest = wrapped(" " * _TITLE + printable(text), width, 0)
    if not first.startswith(" " * _TITLE):  # a long name has taken the room
        return [*([f"  {title}"] if title else []), first, *rest]
    return [f"  {title}".ljust(_TITLE) + first[_TITLE:], *rest]


def _bug_lines(bug: Bug, width: int = FILE_WIDTH) -> Iterator[str]:
    suspects = count(bug.suspect_count, "candidate") + ("" if bug.complete else " (INCOMPLETE)")
    if bug.besides:
        known = f"bug{'s' if len(bug.besides) > 1 else ''} {in_words(list(map(str, bug.besides)))}"
        suspects = f"showing {known} plus {'one of ' if bug.suspect_count > 1 else ''}{suspects}"
    yield f"Bug {bug.number} in {bug.top}: {count(len(bug.tests), 'test')}, {suspects}"
    for place, row in enumerate(_suspect_rows(bug)):
        yield from _entry("" if place else "suspects", row, width)
    changed = [line for line in bug.fix.split("\n") if line.startswith(("-", "+")) and line[:4] not in ("--- ", "+++ ")]
    for place, line in enumerate(changed):
        yield from _entry("" if place else "fix", f"{line[0]} {line[1:].strip()}", width)
    details = {
        "tests": first_few(bug.tests, _NAMES_SHOWN),
        "fixed": first_few(bug.fix_passes, _NAMES_SHOWN) if bug.fix_passes != bug.tests else "",
        "unsure": first_few(bug.ambiguous, _NAMES_SHOWN) + (": another bug explains them too" if bug.ambiguous else ""),
        "shared": first_few(bug.shared, _NAMES_SHOWN) + (": they need another bug as well" if bug.shared else ""),
        "note": bug.note,
        "result": bug.result,
    }
    yield from (line for title, detail in details.items() if detail for line in _entry(title, detail, width))


def _case_lines(title: str, regression: Regression, names: list[str]) -> list[str]:
    by_cause: dict[str, list[str]] = {}
    for name in names:
        by_cause.setdefault(describe(regression.cases[name]), []).append(name)
    lines = [
        line for cause, some in by_cause.items() for line in f"{first_few(some, _NAMES_SHOWN)}: {cause}".split("\n")
    ]
    return [title, *(f"  {line}" for line in lines)] if names else []


def _text(regression: Regression, width: int) -> str:
    cases = regression.cases
    sections = [[_headline(regression)]]
    if regression.changes is not None:
        kinds = {kind: names for kind, names in vars(regression.changes).items() if names or kind != "unchecked"}
        tally = ", ".join(f"{len(names):,} {kind}" for kind, names in kinds.items())
        lines = [f"  {kind:10}{first_few(names, 20)}" for kind, names in kinds.items() if names and kind != "unchanged"]
        sections.append([f"Against the baseline: {tally}.", *lines])
    sections += [list(_bug_lines(bug, width)) for bug in regression.bugs[:_BUGS_SHOWN]]
    if len(regression.bugs) > _BUGS_SHOWN:
        sections.append(
            [f"{count(len(regression.bugs) - _BUGS_SHOWN, 'more probable bug')}: see summary/summary.json."]
        )
    sections += [list(lot_lines(lot)) for lot in regression.lots]
    if cut := [name for name, outcome in cases.items() if outcome.defect and not outcome.complete]:
        sections.append([f"Chips with an incomplete diagnosis: {first_few(cut, _NAMES_SHOWN)}."])
    failing = [name for name in regression.named("fail") if not cases[name].defect]
    sections.append(_case_lines("Not explained:", regression, [name for name in failing if not cases[name].best]))
    if cut := [name for name in failing if cases[name].best and not cases[name].complete]:
        sections.append([f"Incomplete lists, which may split a bug in two: {first_few(cut, _NAMES_SHOWN)}."])
    lost = regression.named("error", "crashed", "memory", "timeout", "interrupted")
    sections.append(_case_lines("No verdict:", regression, lost))
    if warned := [name for name, outcome in cases.items() if outcome.warnings]:
        sections.append([f"Warnings, in the results of: {first_few(warned, _NAMES_SHOWN)}."])
    return page((map(printable, lines) for lines in sections), width)


def _bugs_by_test(regression: Regression) -> dict[str, list[Bug]]:
    bugs: dict[str, list[Bug]] = {}
    for bug in regression.bugs:
        for name in (*bug.tests, *bug.shared):
            bugs.setdefault(name, []).append(bug)
    return bugs


def _json(regression: Regression) -> str:
    bugs = _bugs_by_test(regression)
    cases = [
        {"name": name, **{key: getattr(outcome, key) for key in _CASE_FIELDS}}
        | {"bugs": [bug.number for bug in bugs.get(name, ())], "result": file_name(name)}
        | {"resumed": outcome.resumed, "seconds": round(outcome.seconds, 6)}
        | ({"defect": outcome.defect} if outcome.defect else {})
        for name, outcome in regression.cases.items()
    ]
    states = Counter(outcome.state for outcome in regression.cases.values())
    peak = max(outcome.worker_mib for outcome in regression.cases.values())
    members: dict[str, Any] = {
        "summary_version": FORMAT_VERSION,
        "interrupted": regression.interrupted,
        "counts": {"cases": len(cases), "bugs": len(regression.bugs), "pass": 0, "fail": 0, **states},
        "bugs": [{key: value for key, value in vars(bug).items() if key not in _WORDING} for bug in regression.bugs],
        **({"lots": list(map(asdict, regression.lots))} if regression.lots else {}),
        "baseline": regression.changes and vars(regression.changes),
        "cases": cases,
        "stats": {"seconds": round(regression.seconds, 3), "worker_mib": round(peak, 1)},
    }

    def written(value: Any) -> str:
        is_table = isinstance(value, list) and value
        return "[\n    " + ",\n    ".join(map(json.dumps, value)) + "\n  ]" if is_table else json.dumps(value)

    return "{\n" + ",\n".join(f'  "{key}": {written(value)}' for key, value in members.items()) + "\n}\n"


def _xml(text: str) -> str:
    return escape(printable(text))  # XML cannot hold control characters, even as references


def _junit_case(name: str, outcome: Outcome, bugs: Sequence[Bug]) -> str:
    body, message = "", _xml(describe(outcome))
    if outcome.state == "fail":
        kind = " and ".join(f"bug {bug.number}" for bug in bugs) or ("defect" if outcome.defect else "unexplained")
        lines = "\n".join(_xml(line) for bug in bugs for line in _bug_lines(bug))
        body = f'<failure type="{kind}" message="{kind}: {message}">{lines}</failure>'
    elif outcome.state != "pass":
        body = f'<error type="{outcome.state}" message="{message}"/>'
    attributes = f'name="{_xml(name)}" classname="{_xml(outcome.top or "gatehound")}" time="{outcome.seconds:.3f}"'
    return f"    <testcase {attributes}>{body}</testcase>"


def _junit(regression: Regression) -> str:
    bugs, failures = _bugs_by_test(regression), len(regression.named("fail"))
    errors = len(regression.cases) - failures - len(regression.named("pass"))
    counts = f'tests="{len(regression.cases)}" failures="{failures}" errors="{errors}" time="{regression.seconds:.3f}"'
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        f'<testsuites name="gatehound" {counts}>',
        f'  <testsuite name="gatehound" {counts} skipped="0">',
        f'    <properties><property name="summary_version" value="{FORMAT_VERSION}"/></properties>',
        *(_junit_case(name, outcome, bugs.get(name, ())) for name, outcome in regression.cases.items()),
        "  </testsuite>",
        "</testsuites>",
    ]
    return "\n".join(lines) + "\n"
