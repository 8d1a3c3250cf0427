"""The answer of `debug` as parts of a page: each suspect with its story, the source with its values, and the waves."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import groupby

from debugger.records.debug_outline import (
    NO_VERDICT,
    Entry,
    diff_lines,
    entries_of,
    folded,
    passed_words,
    signals_of,
    story_of,
)
from debugger.records.debug_result import DebugResult, Suspect
from debugger.records.phrases import count
from debugger.records.story import Mention, Recording, Step, Story, Wave
from debugger.report.html_parts import document, escaped
from debugger.system.wrapping import common_indent

_AROUND = 2  # lines of source on each side of a step's
_MOMENTS_BEFORE = 2  # of a step, in the waves
_MOMENTS_AFTER = 2
_MOST_WHOLE_LINES = 4_000  # of source, in all


def to_html(result: DebugResult) -> str:
    is_pass = result.status == "pass"
    heading = "There is nothing to debug" if is_pass else result.failure.partition("\n")[0] or NO_VERDICT
    kind = "pass" if is_pass else "fail"
    badge = f'<span class="badge {kind}">{kind.upper()}</span>' if is_pass or result.failure else ""
    body = ['<div class="brand">Gatehound</div>']
    body.append(f'<h1 class="long">{badge}{escaped(heading)}</h1>')
    body += [f"<p>{escaped(line)}</p>" for line in (*result.failure.split("\n")[1:], result.mismatch) if line]
    notices = [*result.warnings, *([f"The search was cut short ({result.stopped})."] if result.stopped else [])]
    if result.status == "unfixed":
        notices.append("No fix was found.")
    body += [f'<p class="notice">{escaped(notice)}</p>' for notice in notices]
    return document(heading, [*body, *sections(result), *_others(result), *whole_source(result)])


def sections(result: DebugResult) -> Iterator[str]:
    """The first entry is open, and the others open on a click."""
    for number, entry in enumerate(entries_of(result)):
        yield _entry(result.recording, entry, number if entry.fix else -1, is_open=not number)
    if result.nearest is not None:
        miss = result.nearest
        yield f"<section><h2>This comes nearest: {escaped(miss.description)}</h2>{_diff(miss.diff)}"
        yield f"<p>It still fails: {escaped(miss.remark)}</p>{_story(result.recording, miss.story, 0)}</section>"


def _entry(recording: Recording | None, entry: Entry, version: int, is_open: bool) -> str:
    """`version` is the number of its fix among those of the recording."""
    suspects, fix = entry
    if suspects:
        first = suspects[0]
        title = f"{first.rank}. <code>{escaped(first.file)}:{first.line}</code> {escaped(first.kind)}: "
        title += escaped(first.plain_reason)
    else:
        title = "Another fix of the same place"
    parts = [_marked_line(suspect) for suspect in suspects]
    if fix is not None:
        parts += [f"<h3>Fix {fix.rank} passes {escaped(passed_words(fix))}</h3>", _diff(fix.diff)]
        parts += [f'<p class="notice">But {escaped(doubt)}.</p>' for doubt in fix.doubts]
        if fix.difference:
            parts.append(f'<p class="soft">{escaped(fix.difference)}</p>')
    parts.append(_story(recording, story_of(entry), version))
    opening = "<details open>" if is_open else "<details>"
    return f"<section>{opening}<summary><h2>{title}</h2></summary>\n{''.join(parts)}</details></section>"


def _code(text: str) -> str:
    return escaped(text.replace("\t", "    "))


def _listing(rows: Iterable[tuple[str, object, str]]) -> str:
    """Each row has a class, a number and markup."""
    lines = (f'<div class="{kind}"><i>{number}</i><span>{markup}</span></div>' for kind, number, markup in rows)
    return f'<div class="listing">{"".join(lines)}</div>\n'


def _marked_line(suspect: Suspect) -> str:
    text, start = suspect.text.rstrip(), max(suspect.column - 1, 0)
    start, end = (start, start + suspect.length) if suspect.column else (len(text) - len(text.lstrip()), len(text))
    markup = f"{_code(text[:start].lstrip())}<mark>{_code(text[start:end])}</mark>{_code(text[end:])}"
    return _listing([("", suspect.line, markup)]) if text else ""


def _diff(diff: str) -> str:
    lines, parts = diff_lines(diff), []
    kinds, indent = {"-": "removed", "+": "added", " ": ""}, common_indent(line.text for line in lines)
    for file, some in groupby(lines, key=lambda line: line.file):
        if len({line.file for line in lines}) > 1:
            parts.append(f'<p class="soft">In {escaped(file)}:</p>')
        parts.append(_listing((kinds[x.sign], f"{x.number or ''} {x.sign}", _code(x.text[indent:])) for x in some))
    return "".join(parts)


def _story(recording: Recording | None, story: Story, version: int) -> str:
    if not story:
        return ""
    steps = "".join(f"<li><p>{escaped(step.text)}</p>{_excerpt(recording, step, version)}</li>" for step in story)
    legend = "Beside each signal stands its value at that time, and after an arrow what it is with the fix."
    text = f'<h3>Why it fails</h3><p class="soft">{legend}</p><ol class="steps">{steps}</ol>\n'
    return text + _waves(recording, story, version) if recording else text


def _value(mention: Mention) -> str:
    value = f"{'next ' if mention.is_next else ''}{escaped(mention.value)}"
    if mention.fixed:
        return f'<b class="value off">{value} → <u>{escaped(mention.fixed)}</u></b>'
    return f'<b class="value">{value}</b>'


def _excerpt(recording: Recording | None, step: Step, version: int) -> str:
    lines = recording.sources.get(step.file, ()) if recording else ()
    if recording is None or not 0 < step.line <= len(lines):
        return ""
    cited = (each.line for each in step.cited if each.file == step.file and 0 < each.line <= len(lines))
    numbers = sorted({*range(max(1, step.line - _AROUND), min(len(lines), step.line + _AROUND) + 1), *cited})
    rows = []
    indent, moment = common_indent(lines[number - 1] for number in numbers), recording.moment_of(step.row)
    for number in numbers:
        text, markup, position = lines[number - 1], "", indent
        for mention in recording.mentions(step.file, number, moment, step.instance, version):
            markup, position = markup + _code(text[position : mention.end]) + _value(mention), mention.end
        rows.append(("here" if number == step.line else "", number, markup + _code(text[position:].rstrip())))
    return f'<div class="place">{escaped(step.file)}, at {escaped(recording.times[moment])}</div>{_listing(rows)}'


def _columns(recording: Recording, story: Story) -> list[list[int]]:
    """Runs of moments that follow each other."""
    marks = {recording.failure, *(step.row for step in story)}
    kept = [
        m
        for m, row in enumerate(recording.rows)
        if any(-_MOMENTS_BEFORE <= row - mark <= _MOMENTS_AFTER for mark in marks)
    ]
    runs = groupby(enumerate(kept), key=lambda pair: recording.rows[pair[1]] - pair[0])
    return [[moment for _, moment in some] for _, some in runs]


def _wave_row(title: str, kind: str, wave: Wave, values: Sequence[str], runs: list[list[int]], off: set[int]) -> str:
    cells = []
    for run in runs:
        for (digits, is_off), same in groupby(run, key=lambda moment: (values[moment], moment in off)):
            shape = {"0": "low", "1": "high"}.get(digits, "word")
            if kind == "expected" and not digits.strip("x"):
                cells.append(f'<td colspan="{len(list(same))}"></td>')
                continue
            text = f'<div class="{shape}{" off" if is_off else ""}">{escaped(wave.shown(digits))}</div>'
            cells.append(f'<td colspan="{len(list(same))}">{text}</td>')
        cells.append('<td class="gap">⋯</td>')
    return f'<tr class="{kind}"><th>{escaped(title)}</th>{"".join(cells[:-1])}</tr>'


def _waves(recording: Recording, story: Story, version: int) -> str:
    runs, heads, rows = _columns(recording, story), [], []
    moments = [moment for run in runs for moment in run]
    for run in runs:
        for moment in run:
            steps = [str(number) for number, step in enumerate(story, 1) if step.row == recording.rows[moment]]
            badges = "".join(f'<b class="step">{number}</b>' for number in steps)
            heads.append(f"<th>{badges}<br>{escaped(recording.times[moment])}</th>")
        heads.append("<th></th>")
    for wave in signals_of(story, recording):
        fixed = wave.with_fix(version)
        changed = {moment for moment in moments if wave.shown(fixed[moment]) != wave.shown(wave.values[moment])}
        missed = set(filter(wave.misses, moments))
        rows.append(_wave_row(wave.path, "own", wave, wave.values, runs, changed | missed))
        if changed:
            rows.append(_wave_row("with the fix", "fixed", wave, fixed, runs, changed))
        if missed:
            rows.append(_wave_row("expected", "expected", wave, wave.expected, runs, missed))
    note = "Each column has the values just before that clock edge. " if recording.is_clocked else ""
    table = f'<table class="waves"><tr><th></th>{"".join(heads[:-1])}</tr>\n' + "\n".join(rows) + "</table>"
    return f'<h3>Waves</h3><p class="soft">{note}The numbers are the steps.</p><div class="scroll">{table}</div>'


def _others(result: DebugResult) -> Iterator[str]:
    if rest := folded(result):
        yield f"<section><details><summary><h2>{count(len(rest), 'less likely line')}</h2></summary>"
        for each in rest:
            place = f"{each.rank}. <code>{escaped(each.file)}:{each.line}</code>"
            yield f'<div class="place">{place} {escaped(each.plain_reason)}</div>{_marked_line(each)}'
        yield "</details></section>"


def whole_source(result: DebugResult) -> Iterator[str]:
    """The files that hold a suspect or a line of the core, with those marked."""
    recording = result.recording
    if recording is None:
        return
    first = {(suspect.file, suspect.line) for entry in entries_of(result) for suspect in entry.suspects}
    since = f", as far back as {escaped(recording.core_since)}" if recording.core_since else ""
    legend = f"★ marks the first suspects, and ◆ the lines that together produce the wrong value{since}."
    room = _MOST_WHOLE_LINES
    for file in dict.fromkeys(file for file, _ in (*sorted(first), *recording.core)):
        lines = recording.sources.get(file, ())
        if 0 < len(lines) <= room:
            room -= len(lines)
            yield f"<section><details><summary><h2>Source of <code>{escaped(file)}</code></h2></summary>"
            yield f'<p class="soft">{legend}</p>{_marked_source(file, lines, first, set(recording.core))}'
            yield "</details></section>"


def _marked_source(
    file: str, lines: Sequence[str], suspects: Collection[tuple[str, int]], core: Collection[tuple[str, int]]
) -> str:
    rows = []
    for number, text in enumerate(lines, 1):
        kind, mark = ("core", "◆") if (file, number) in core else ("", "")
        kind, mark = ("here", "★") if (file, number) in suspects else (kind, mark)
        rows.append((kind, f"{mark} {number}", _code(text.rstrip())))
    return _listing(rows)
