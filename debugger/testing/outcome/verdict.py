"""The verdict on one run, from how it ended and what it printed."""

from __future__ import annotations

import re
import signal
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from debugger.testing.outcome.messages import pairs_in, shows_a_difference
from debugger.testing.outcome.wording import Meaning, is_chatter, is_tool_error, meaning_of
from debugger.testing.running.transcript import Transcript

Outcome = Literal["pass", "fail", "hang", "unbuildable", "unclear"]

_COCOTB_SUMMARY = re.compile(r"\bTESTS=(\d+) PASS=(\d+) FAIL=(\d+)")
_PYTHON_SUMMARY = re.compile(r"^[= ]*\d+ passed(?:, \d+ \w+)* in [\d.]+s")
_PYTHON_ERROR = re.compile(r"^(?:E +|\s*)(?:[\w.]*(?:Error|Exception|Failure)\b|assert .*\d)")
_DIFFERENCE = re.compile(
    r"^\d+(?:,\d+)?[acd]\d+(?:,\d+)?$|^@@ -\d|^Files .* differ$| differ: (?:byte|char) \d|^cmp: EOF"
)
_DIFFERING_LINE = re.compile(r"^(?:[<>] |[-+](?![-+]{2}))")
_CANNOT_START = re.compile(
    r"No rule to make target|No targets specified|: (?:command )?not found$|No such file or directory|missing separator"
    r"|\bModuleNotFoundError|\bImportError|\bSyntaxError|^\S+:\d+:\d+: (?:fatal )?error: |undefined reference to"
    r"|: Permission denied$|^ERROR: file or directory not found|can't open file|: cannot open "
)
_MISSING_DATA = re.compile(r"\$readmem[hb]: Unable to open|\$readmem file not found")
_PLAIN_STOP = re.compile(r"%Error: \S+ Verilog \$stop|^Aborting\.\.\.|^Aborted")
_LONGEST_QUOTE = 300
_MOST_LINES = 50_000  # from each end of the output


@dataclass(frozen=True)
class Verdict:
    outcome: Outcome
    remark: str = ""  # the line that was taken as the failure, or else what happened
    lines: tuple[int, ...] = ()  # of the transcript, that tell of a failure
    count: int = 0  # of failures, as far as the test says
    tests: int = 0  # that a framework says passed or failed


@dataclass(frozen=True)
class Vocabulary:
    """What is known of the lines that this test prints, from the user's flags or from the testbench's text."""

    passes: re.Pattern[str] | None = None  # --pass
    fails: re.Pattern[str] | None = None  # --fail
    complaints: Sequence[re.Pattern[str]] = ()  # printed only where a check has failed
    headings: Sequence[re.Pattern[str]] = ()  # printed whatever the design does
    success: str = ""  # the testbench's own words for a pass, if a run that passes must show some
    is_silence_a_pass: bool = True


@dataclass
class _Reading:
    failures: list[int] = field(default_factory=list)
    doubts: list[int] = field(default_factory=list)
    successes: list[int] = field(default_factory=list)
    counts: list[int] = field(default_factory=list)


def verdict_on(run: Transcript, vocabulary: Vocabulary) -> Verdict:
    if (error := _build_error(run)) is not None:
        return Verdict("unbuildable", error)
    reading = _read(run, vocabulary)
    summaries = [tuple(map(int, found)) for found in _COCOTB_SUMMARY.findall(run.text)]
    failed = sum(summary[2] for summary in summaries)
    tests = failed + sum(summary[1] for summary in summaries)
    if run.cap is not None and not any(_is_the_tests_own(run, index) for index in reading.failures):
        what = "did not end" if run.cap == "time" else "wrote more than is allowed"
        return Verdict("hang", f"the test {what} in {run.seconds:.0f} s")
    has_crashed = run.code != 0 and not _only_stopped(run, reading)
    has_flags = vocabulary.passes or vocabulary.fails
    if not has_flags and not has_crashed and any(map(_PYTHON_SUMMARY.match, run.lines[-3:])) and not failed:
        return Verdict("pass", tests=tests)
    if summaries and not has_flags:
        reading.counts = [failed]
        if not failed and not has_crashed:
            return Verdict("pass", tests=tests) if tests else Verdict("unclear", "cocotb ran no test")
    if reading.failures or has_crashed:
        return _failure(run, reading, tests)
    return _quiet_verdict(run, reading, vocabulary, tests)


def _is_the_tests_own(run: Transcript, index: int) -> bool:
    """Once we interrupt it, a simulator writes out what it has held back, but other tools only complain of that."""
    return index < run.lines_in_time or not (is_tool_error(run.lines[index]) or "cocotb" in run.text)


def _build_error(run: Transcript) -> str | None:
    if (build := run.failed_build()) is not None:
        printed = [run.lines[index] for index in build.lines if run.lines[index].strip()] or run.lines[-3:]
        errors = [line for line in printed if re.search("error|sorry|not found|No such", line, re.IGNORECASE)]
        return "\n".join((errors or printed)[:3]) or f"{build.tool} failed"
    missing = list(filter(_MISSING_DATA.search, run.lines[:200]))
    if missing and (run.code or any(meaning_of(line).kind == "failure" for line in run.lines if line not in missing)):
        return missing[0]
    has_run = _COCOTB_SUMMARY.search(run.text) or any(map(shows_a_difference, run.lines[:200]))
    if run.code == 0 or run.cap is not None or has_run:
        return None
    for line in run.lines:
        if _CANNOT_START.search(line):
            return line.strip()
        if meaning_of(line).kind == "failure" and not line.startswith("Traceback"):
            return None
    return f"the shell could not start it (exit code {run.code})" if run.code in (126, 127) else None


def _read(run: Transcript, vocabulary: Vocabulary) -> _Reading:
    reading, built = _Reading(), run.build_lines()
    meanings: dict[str, Meaning] = {}
    indices = range(len(run.lines))
    is_sampled = len(indices) > 2 * _MOST_LINES and run.cap is not None
    for index in [*indices[:_MOST_LINES], *indices[-_MOST_LINES:]] if is_sampled else indices:
        line = run.lines[index]
        if index in built:
            continue
        if line not in meanings:
            meanings[line] = _meaning(line, vocabulary)
        kind, count = meanings[line]
        if kind == "failure":
            reading.failures.append(index)
        elif kind == "doubt":
            reading.doubts.append(index)
        elif kind == "success":
            reading.successes.append(index)
        if count is not None:
            reading.counts.append(count)
    return reading


def _meaning(line: str, vocabulary: Vocabulary) -> Meaning:
    if vocabulary.fails and vocabulary.fails.search(line):
        return Meaning("failure", meaning_of(line).failures)
    if vocabulary.passes and vocabulary.passes.search(line):
        return Meaning("success")
    if _MISSING_DATA.search(line) or _PLAIN_STOP.match(line):
        return Meaning("nothing")
    meaning = meaning_of(line)
    if vocabulary.passes or vocabulary.fails:
        return Meaning("doubt" if meaning.kind in ("failure", "doubt") else "nothing", meaning.failures)
    if meaning.failures or is_tool_error(line):
        return meaning
    if any(pattern.search(line) for pattern in vocabulary.complaints):
        return Meaning("failure")
    if meaning.kind != "success" and any(pattern.fullmatch(line.strip()) for pattern in vocabulary.headings):
        return Meaning("nothing")
    if meaning.kind != "success" and re.search("expect|want|should", line, re.IGNORECASE) and shows_a_difference(line):
        return Meaning("failure")
    return meaning


def _only_stopped(run: Transcript, reading: _Reading) -> bool:
    """Verilator takes `$stop` for an error, where other simulators just pause."""
    return bool(reading.successes) and not reading.failures and any(map(_PLAIN_STOP.match, run.lines[-4:]))


def _failure(run: Transcript, reading: _Reading, tests: int) -> Verdict:
    lines = sorted(reading.failures + [index for index in reading.doubts if pairs_in(run.lines[index])])
    count = max(reading.counts, default=0) or len(lines)
    if reading.counts and lines and count > len(lines) - 1:
        lines = sorted({*lines, *_counted_lines(run, lines, count)})
    if raised := [index for index, line in enumerate(run.lines) if _PYTHON_ERROR.match(line)]:
        lines = [index for index in raised if not run.lines[index].lstrip().startswith("assert")] or lines
    hunks = [index for index, line in enumerate(run.lines) if _DIFFERENCE.search(line)]
    if hunks and (not lines or hunks[0] < lines[0]):
        return _difference(run.lines[hunks[0] :], tests)
    lines = lines or reading.doubts
    if lines:
        return Verdict("fail", _with_its_detail(run, lines[0]), tuple(lines), max(1, count), tests)
    ending = f"exits with code {run.code}"
    if run.code < 0:
        ending = f"is ended by a signal ({signal.strsignal(-run.code)})"
    built = run.build_lines()
    printed = [
        line for index, line in enumerate(run.lines) if line.strip() and index not in built and not is_chatter(line)
    ]
    remark = f"the command {ending}" + (f", after: {printed[-1].strip()}" if printed else "")
    return Verdict("fail", remark, (), 1, tests)


def _difference(report: Sequence[str], tests: int) -> Verdict:
    """From what `diff` or `cmp` printed. Nothing tells which side is the expected one."""
    sides: dict[str, list[str]] = {}
    for line in filter(_DIFFERING_LINE.match, report):
        sides.setdefault(line[0], []).append(line)
    firsts = [f'"{" ".join(lines[0].split())[:_LONGEST_QUOTE]}"' for lines in sides.values()]
    remark = f"the output differs from what is expected: {' against '.join(firsts) or report[0].strip()}"
    return Verdict("fail", remark, (), max(map(len, sides.values()), default=1), tests)


def _counted_lines(run: Transcript, known: Sequence[int], count: int) -> list[int]:
    """Where a summary counts N failures that have no word of failure, and just N lines before it look alike."""
    built, shapes = run.build_lines(), dict[str, list[int]]()
    for index in range(known[-1]):
        if index not in built and index not in known and meaning_of(run.lines[index]).kind != "success":
            shapes.setdefault(_masked(run.lines[index]), []).append(index)
    alike = [some for some in shapes.values() if len(some) == count - (len(known) - 1) > 1]
    return alike[0] if len(alike) == 1 else []


def _masked(line: str) -> str:
    return re.sub(r"\s*\b[0-9a-f]*\d\w*", "0", line)


def _with_its_detail(run: Transcript, index: int) -> str:
    """Icarus gives the time of an `$error` on the next line."""
    line, following = " ".join(run.lines[index].split()), "".join(run.lines[index + 1 : index + 2]).strip()
    detail = f" ({' '.join(following.split())})" if following.startswith("Time:") else ""
    return f'the test says "{line[:_LONGEST_QUOTE]}"{detail}'


def _quiet_verdict(run: Transcript, reading: _Reading, vocabulary: Vocabulary, tests: int) -> Verdict:
    """The command ended well, and no line is surely a complaint."""
    passed = Verdict("pass", tests=tests)
    if vocabulary.passes:
        if reading.successes:
            return passed
        reason = f"nothing that the test prints matches --pass {vocabulary.passes.pattern}"
    elif vocabulary.fails or max(reading.successes, default=-1) > max(reading.doubts, default=-1):
        return passed
    elif vocabulary.success and not reading.successes:
        reason = f'the testbench ends without printing "{vocabulary.success}"'
    elif reading.doubts:
        return Verdict("unclear", f'it prints "{run.lines[reading.doubts[-1]].strip()[:200]}"')
    elif vocabulary.is_silence_a_pass:
        return passed
    else:
        return Verdict("unclear", "the testbench has no check that could be found, and prints no verdict")
    if reading.doubts:
        reason = _with_its_detail(run, reading.doubts[0])
    return Verdict("fail", reason, tuple(reading.doubts), max([1, len(reading.doubts), *reading.counts]), tests)
