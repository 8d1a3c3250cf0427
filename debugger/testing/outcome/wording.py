"""What one printed line says about a test.

People report in words of their own, and the same words turn up where nothing is wrong: `0 errors`, `parity_error=1`,
`PASS: timeout is raised`. So counts, negations and the values of signals are read first and taken out, and the words
that remain are graded. A line that may or may not be a complaint is a *doubt*, for the caller to settle.
"""

from __future__ import annotations

import re
from typing import Literal, NamedTuple


class Meaning(NamedTuple):
    kind: Literal["failure", "doubt", "success", "nothing"]
    failures: int | None = None  # that a summary counts


def _any_case(pattern: str) -> re.Pattern[str]:
    return re.compile(pattern, re.IGNORECASE)


_LONGEST = 400  # characters of a line that are read

_TOOL_ERROR = re.compile(
    r"^\W*(?:ERROR|FATAL): \S+:\d+|%(?:Error|Fatal)|^(?:# )?\*\* (?:Error|Fatal)|^\s*not ok\b(?!.*# ?(?:TODO|SKIP))"
    r"|^Traceback \(most|^(?:E +|\s*)\w*(?:Assertion|Value|Timeout|Runtime)Error\b|\bAssertion .*failed"
    r"|^Segmentation fault|^UVM_(?:ERROR|FATAL) (?! *:)"
)
_SEVERITY = re.compile(r"\s*(?:[@*-][EF][ :,]|\[E\] )")  # as in `-E: wrong sum`
_CHATTER = re.compile(
    r"^\s*(?:\+ |g?make(?:\[\d+\])?: |(?:VCD|FST|LXT2?) (?:info|warning)|%Warning|WARNING: \S+:\d+"
    r"|- \S+:\d+: Verilog \$|\S+:\d+: \$(?:finish|stop) called"
    r"|(?:\S*/)?(?:iverilog|vvp|verilator|g\+\+|gcc|ccache|grep|rm|mkdir|ar) +[-\w./])"
)
_FILE_NAME = re.compile(r"[\w./-]*\w\.(?:s?vh?|py|cpp|cc|h|hex|mem|txt|log|vcd|fst|vvp|out|xml|dat)\b(?::\d+)?")
_CONSTANT_NAME = re.compile(r"\b(?:TESTS?|SIM|TB|ALL|UVM|CHECK)_(?=[A-Z])")

_NOUNS = r"errors|errs|failures|fails|mismatches|miscompares|violations|(?:error|failure|mismatch|fail)\(e?s\)"
_STATES = r"failed|failing|failure|fail|error|mismatch(?:ed)?|bad|wrong|incorrect"
_THINGS = (
    r"(?:(?:tests?|test ?cases?|cases?|checks?|vectors?|samples?|assertions?|total|data|bit|words?)(?:\(s\))? +){0,2}"
)
_COUNTER = (
    r"(?:n|num|total)_?(?:errors?|errs?|fail\w*)"
    r"|(?:error|err|fail|failure|mismatch)[_ ]?(?:count|counter|cnt|ctr|number|num|total)"
)
_LEADS_A_COUNT = r"(?:^|[,;:(\[|*=-]|\b(?:with|found|had|has|and|total|passed|of|after|finished|completed|done))\s*"
_ENDS_A_COUNT = r"(?=\s*(?:$|[,;|)\]*=!.-](?!\s*\d)|\(|/\s*\d+\s*(?:$|[,)a-z])|(?:in|of|out)\b|\w+\s*[:=]))"
_COUNTS = (
    _any_case(rf"(?<![\w.=])(\d+) +{_THINGS}(?:{_NOUNS})(?!\w)(?!\s*[:=]\s*\d)"),
    _any_case(rf"{_LEADS_A_COUNT}(\d+)(?: *(?:/|of|out of) *\d+)? +{_THINGS}(?:{_STATES})\b(?!\s*[:=@]| at\b)"),
    _any_case(rf"\b(?:{_NOUNS}|{_COUNTER}|mismatched samples)(?: (?:found|detected|seen|is|are))?[\s:=.]*(\d+)\b"),
    _any_case(rf"(?<!\d )\bfailed *{_THINGS}(?:tests|cases|checks)?\s*[:=]\s*(\d+){_ENDS_A_COUNT}"),
    re.compile(r"^\W*(?:ERROR|FATAL) +: +(\d+)\s*$|^\W*(?:FAIL|Fail) *[:=] *(\d+)\W*$"),
)
_TALLY = _any_case(r"\bpass(?:ed|es)?\s*[:=]?\s*\d+")
_FAILS_IN_A_TALLY = _any_case(r"\b(?:fail(?:ed)?|error)\s*[:=]?\s*(\d+)")
_SHARES = (
    _any_case(rf"(\d+) *(?:/|of|out of) *(\d+) +{_THINGS}(?:pass(?:ed)?|ok|correct|match(?:ed)?|succe\w+)\b"),
    _any_case(r"\b(?:passed|correct|score|matched)\s*[:=]?\s*(\d+) *(?:/|of|out of) *(\d+)(?: +\w+)?\W*$"),
)
_ON_PURPOSE = _any_case(r"\b(?:inject\w*|corrected|as expected|expected (?:\w+ )?(?:errors?|fail\w*|timeout))\b")
_NONE = _any_case(rf"\b(?:no|without|zero|never)(?: \w+)? (?:{_NOUNS}|{_STATES}|timeouts?)\b|\berror[- ]free\b")
_SIGNAL_VALUE = _any_case(
    r"\b(?:error|err|timeout|fail|mismatch|bad|ok|pass|match)\s*=\s*\w+|(?<=\w)[ ,]+(?-i:error|err|timeout): *[01x]\b"
)
_DENIED = _any_case(
    r"(?:\bnot|n't|\bnever)(?: \w+)? (?:pass(?:ed)?|ok|match(?:ed)?|correct|equal|succe\w+)\b|\bunsuccessful|\bno match"
)
_FAILED = _any_case(r"(?<!\w)(?<!\w-)fail(?:ed|s|ure)?(?!-?\w)|[✗✘❌]")
_FAILED_LOUDLY = re.compile(r"\bFAIL(?:ED|URE)?\b(?!-\w)|[✗✘❌]")
_ALARMS = r"error|err|fatal|mismatch(?:ed)?|miscompare|time[- ]?out|timed out|wrong|incorrect|bad|watchdog|deadlock"
_TAG = _any_case(rf"^(?:[^a-z]|[munpf]s\b)*(?:{_ALARMS})\s*(?:[:\]!]|$)")
_ALARM = re.compile(
    rf"\b(?:{_ALARMS.upper()}|NG|KO|NOK)\b|(?i:^[^a-z]*(?:{_ALARMS})\b|\berror ?[:!]|\b(?:mismatch|timed out)\b)"
)
_HEADING = _any_case(
    r"^\W*(?:testing|running|checking|starting|start|begin|info|note|debug|(?:test|tc|case) ?#?\d*\s*[:-])"
)
_DOUBT = _any_case(rf"\b(?:{_ALARMS}|errors|unexpected|differs?|should (?:be|have)|instead of|violat\w+|stuck|hang)\b")
_SUCCESS = _any_case(
    r"(?<!\w)(?<!\w-)(?:pass(?:ed|es)?|ok|okay|success(?:ful|fully)?|succeeded|correct|match(?:es|ed)?|all good)"
    r"(?!-?\w)|^\W*good\W*$|[✓✔✅]"
)
_SUCCESS_TAG = re.compile(r"^(?:[^a-zA-Z]|[munpf]s\b)*(?:PASS(?:ED)?|OK|ok|SUCCESS)\b(?!\s*[:=]?\s*\d+\s*(?:[,/|]|$))")
_CAN_MATTER = _any_case(
    r"err|fail|fatal|mis|pass|ok|succe|correct|match|time[- d]?\s?out|wrong|bad|good|watchdog|deadlock|assert|violat"
    r"|expect|differ|should|instead|stuck|hang|equal|score|trace|segm|\bNG\b|\bKO\b|[^\x00-\x7f]"
)


def is_tool_error(line: str) -> bool:
    """An `$error`, a failed assertion or a crash, as simulators and test frameworks print them."""
    return bool(_TOOL_ERROR.search(line[:_LONGEST]))


def is_chatter(line: str) -> bool:
    return bool(_CHATTER.match(line))


def meaning_of(line: str) -> Meaning:
    line = line[:_LONGEST]
    if not (_CAN_MATTER.search(line) or _SEVERITY.match(line)) or is_chatter(line):
        return Meaning("nothing")
    if is_tool_error(line) or _SEVERITY.match(line):
        return Meaning("failure")
    line = _CONSTANT_NAME.sub("", _FILE_NAME.sub("", line))
    if _SUCCESS_TAG.match(line) and not _FAILED_LOUDLY.search(line) and not _TALLY.search(line):
        return Meaning("success")
    if _ON_PURPOSE.search(line) and not _FAILED_LOUDLY.search(line) and not _TAG.match(line):
        return Meaning("nothing")
    line, counts = _without_counts(line)
    if any(counts):
        return Meaning("failure", max(counts))
    line, denials = _NONE.subn("", line)
    meaning = _meaning_of_words(_SIGNAL_VALUE.sub("", line))
    return Meaning("success") if meaning.kind == "nothing" and (counts or denials) else meaning


def _without_counts(line: str) -> tuple[str, list[int]]:
    counts = []
    for pattern in (*_COUNTS, _FAILS_IN_A_TALLY) if _TALLY.search(line) else _COUNTS:
        counts += [int(match[match.lastindex or 0]) for match in pattern.finditer(line)]
        line = pattern.sub(" ", line)
    for pattern in _SHARES:
        counts += [abs(int(total) - int(passed)) for passed, total in pattern.findall(line)]
    return line, counts


def _meaning_of_words(line: str) -> Meaning:
    if _FAILED_LOUDLY.search(line) or _TAG.match(line) or _DENIED.search(line):
        return Meaning("failure")
    last_success = max((match.start() for match in _SUCCESS.finditer(line)), default=-1)
    if failed := _FAILED.search(line):
        return Meaning(
            "success" if last_success > failed.start() and ":" not in line[failed.end() :][:1] else "failure"
        )
    if last_success >= 0 and not _ALARM.search(line, last_success):
        return Meaning("success")
    if _ALARM.search(line):
        ends_with_it = any(not line[alarm.end() :].strip(" .!*") for alarm in _ALARM.finditer(line))
        return Meaning("doubt" if _HEADING.match(line) and not ends_with_it else "failure")
    return Meaning("doubt" if _DOUBT.search(line) else "nothing")
