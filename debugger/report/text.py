"""The report for a terminal: what failed, then the suspects."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Sequence

from debugger.phrases import STOPS, mismatch_words, subject_of, unknown_lines
from debugger.result import Candidate, Failure, Result, Verdict

_ROWS, _PART, _CORES, _NAMES, _FAILURES = 60, 8, 20, 8, 20  # how many of each are shown
_BOLD, _DIM, _RED, _GREEN, _YELLOW = "1", "2", "1;31", "1;32", "1;33"
_STOPS = STOPS | {"limit": "there are more; raise --limit, or lift it with --limit 0"}
_CORRECTIONS = 5

Paint = Callable[[str, str], str]
Row = tuple[str, ...] | str  # cells to align, or a finished line


def _printable(text: str) -> str:
    """Users' names and labels must not steer the terminal."""
    return text if text.isprintable() else "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def _painter(colour: bool) -> Paint:
    return lambda text, style: f"\x1b[{style}m{_printable(text)}\x1b[0m" if colour and style else _printable(text)


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _some(names: Sequence[str], most: int = _NAMES) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def _noun(verdict: Verdict) -> str:
    return "pattern" if verdict.are_patterns else "vector" if verdict.cycles is None else "trace"


def _failure(failure: Failure, noun: str) -> str:
    place = f"{noun} {failure.vector}" + ("" if failure.cycle is None else f", cycle {failure.cycle}")
    wrong = [f"{mismatch.net} {mismatch_words(mismatch)}" for mismatch in failure.mismatches[:3]]
    if len(failure.mismatches) > 3:
        wrong.append(f"{len(failure.mismatches) - 3:,} more")
    label = f" ({failure.label})" if failure.label else ""
    return f"{place}{label}: {'; '.join(wrong) or 'no choice of the unknowns gives all expected values'}"


def _verdict(verdict: Verdict, subject: str, failures: int, paint: Paint) -> Iterator[str]:
    noun = _noun(verdict)
    total = _count(verdict.total, noun) + ("" if verdict.cycles is None else f" ({_count(verdict.cycles, 'cycle')})")
    if verdict.failing:
        yield paint("FAIL", _RED) + paint(f"  {subject} fails {verdict.failing:,} of {total}", _BOLD)
    elif verdict.proved:
        proviso = ", if its unknowns take the right values" * bool(verdict.unknowns)
        yield paint("PASS", _GREEN) + paint(f"  {subject} is proved equivalent to the golden design{proviso}", _BOLD)
    else:
        yield paint("PASS", _GREEN) + paint(f"  {subject} passes {'all ' * (verdict.total > 1)}{total}", _BOLD)
    if verdict.advice:
        yield paint(f"      {verdict.advice}", "")
    if verdict.failing_nets:
        worst = sorted(verdict.failing_nets.items(), key=lambda item: -item[1])
        yield paint("      wrong: " + _some([f"{net} ({rows:,}×)" for net, rows in worst]), "")
    for failure in verdict.failures[:failures]:
        yield paint("      " + _failure(failure, noun), "")
    if failures > 1 and verdict.failing > failures:
        yield f"      and {verdict.failing - failures:,} more; --format json lists all"
    for index, line in enumerate(unknown_lines(verdict)):
        yield paint(f"        {line}", "") if index else paint(f"      {line}", _YELLOW)


def render_verdict(verdict: Verdict, colour: bool = False) -> str:
    return "\n".join(_verdict(verdict, "the design", _FAILURES, _painter(colour))) + "\n"


def _headline(result: Result, paint: Paint) -> str:
    stop = f"INCOMPLETE: {_STOPS[result.stopped]}." if result.stopped else "INCOMPLETE."
    if not result.candidates:
        if not result.complete:
            return paint(f"No candidate yet. {stop}", _YELLOW)
        if result.options.max_size is not None:
            return paint(f"No candidate of up to {_count(result.options.max_size, 'gate')}. Raise --max-size.", _YELLOW)
        return paint("No set of the suspected gates can correct the design.", _YELLOW) + (
            "\nThe fault lies in an excluded gate, in the wiring of a port, or in the expected values."
        )
    sizes = [candidate.size for candidate in result.candidates]
    span = _count(max(sizes), "gate") if min(sizes) == max(sizes) else f"{min(sizes)} to {max(sizes)} gates"
    ending = "The list is complete." if result.complete else paint(stop, _YELLOW)
    if result.complete and result.options.max_size is not None:
        ending = f"The list is complete up to size {result.options.max_size}."
    elif result.complete and not result.options.all:
        is_weighted = result.options.weights or result.options.changed_since
        ending = f"The list is complete for this {'cost' if is_weighted else 'size'}."
    return f"{paint(_count(len(sizes), 'candidate') + ' of ' + span + '.', _BOLD)} {ending}"


def _gate_cells(result: Result, name: str) -> tuple[str, ...]:
    gate = result.gates[name]
    inside = os.path.join(result.inputs.directory, "")
    return gate.type, _some(gate.outputs, 2), f"{gate.file.removeprefix(inside)}:{gate.line}"


def _source_text(result: Result, name: str) -> list[str]:
    gate = result.gates[name]
    return [f"| {'  '.join(filter(None, (gate.origin, gate.text)))}"] if gate.text or gate.origin else []


def _note(result: Result, candidate: Candidate) -> str:
    notes = [candidate.reason] if candidate.reason else []
    for name, cycle in zip(candidate.gates, candidate.first_cycles):
        if cycle is not None:
            notes.append(f"{name + ' ' if candidate.size > 1 else ''}must act by cycle {cycle}")
    if result.options.weights or result.options.changed_since:
        notes.append(f"cost {candidate.cost}")
    return "; ".join(notes)


def _group_rows(result: Result, members: list[Candidate]) -> Iterator[Row]:
    """Gates joined by `or` stand in for each other; parts joined by `and` are at fault together."""
    best = members[0]
    if best.size == 1:
        for candidate in members[:_PART]:
            name = candidate.gates[0]
            yield (str(candidate.rank), "" if candidate is best else "or", name, *_gate_cells(result, name))
            yield from _source_text(result, name)
            if note := _note(result, candidate):
                yield note
        if len(members) > _PART:
            yield f"or {_some([candidate.gates[0] for candidate in members[_PART:]])}"
        return
    for place, part in enumerate(result.groups[best.group] if result.groups else [(name,) for name in best.gates]):
        for index, name in enumerate(part[:_PART]):
            word = "or" if index else "and" if place else ""
            yield ("" if word else str(best.rank), word, name, *_gate_cells(result, name))
            yield from _source_text(result, name)
        if len(part) > _PART:
            yield f"or {_some(part[_PART:])}"
    if len(members) > 1:
        yield f"{len(members):,} candidates, the best being {' + '.join(best.gates)}"
    if note := _note(result, best):
        yield note
    yield ""


def _suspects(result: Result, paint: Paint) -> Iterator[str]:
    groups: dict[int, list[Candidate]] = {}
    for candidate in result.candidates:
        groups.setdefault(candidate.group if result.groups else candidate.rank, []).append(candidate)
    hidden = len(result.candidates)
    header = ("rank", "", "gate", "type", "drives", "source")
    rows: list[Row] = [header]
    for members in groups.values():
        if len(rows) > _ROWS:
            break
        hidden -= len(members)
        if members[0].size > 1 and len(rows) > 1 and rows[-1] != "":
            rows.append("")
        rows += _group_rows(result, members)
    widths = [max(len(row[column]) for row in rows if isinstance(row, tuple)) for column in range(len(header))]
    for row in rows[:-1] if rows[-1] == "" else rows:
        if isinstance(row, str):
            yield row and " " * (widths[0] + widths[1] + 6) + paint(row, _DIM)
            continue
        cells = [row[0].rjust(widths[0]), row[1].rjust(widths[1]), *map(str.ljust, row[2:-1], widths[2:]), row[-1]]
        styles = [_DIM] * len(cells) if row is header else ["", _DIM, _BOLD, "", "", ""]
        yield "  ".join(map(paint, cells, styles))
    if hidden:
        yield ""
        yield f"{_count(hidden, 'more candidate')}: see them all with --format csv, or browse them with gatehound tui."


def _open_questions(result: Result, paint: Paint) -> Iterator[str]:
    if result.undecided:
        yield f"{_count(len(result.undecided), 'gate')} may each still be a candidate: neither confirmed nor refuted."
    if not result.candidates and result.lower_bound:
        most = "" if result.upper_bound is None else f", and {result.upper_bound:,} suffice"
        yield f"At least {_count(result.lower_bound, 'gate')} must be at fault{most}."
    if result.corrections:
        sampled = "These sets correct the traces, but are not proved for all inputs:"
        unproved = "These sets correct the design, though a part of one might do too:"
        yield paint(sampled if result.stopped == "undecided" else unproved, _BOLD)
    for correction in result.corrections[:_CORRECTIONS]:
        yield paint(f"{correction.rank:4}  {_some(correction.gates).replace(', ', ' + ')}", "")
        if correction.reason:
            yield "        " + paint(correction.reason, _DIM)
    if len(result.corrections) > _CORRECTIONS:
        yield f"      and {len(result.corrections) - _CORRECTIONS:,} more; --format json lists all"


def _cores(result: Result, paint: Paint) -> Iterator[str]:
    yield paint(f"{_count(len(result.cores), 'core')}.", _BOLD) + " The gates of a core cannot all be right."
    for core in result.cores[:_CORES]:
        yield paint(f"  {_noun(result.vectors)} {core.vector}: {_some(core.gates, 2 * _NAMES)}", "")
    if len(result.cores) > _CORES:
        yield f"  and {len(result.cores) - _CORES:,} more; --format json lists all"


def render(result: Result, colour: bool = False) -> str:
    paint = _painter(colour)
    sections = []
    if result.status == "pass" or result.vectors.failing:
        sections.append(list(_verdict(result.vectors, subject_of(result), 1, paint)))
    if result.defects:
        from debugger.report.defects_text import defect_lines

        sections.append(list(defect_lines(result, paint)))
    if result.status != "pass":
        sections.append([_headline(result, paint)])
    if result.candidates and (not result.defects or result.options.all or result.options.max_size):
        sections.append(list(_suspects(result, paint)))
    if not result.complete and (lines := list(_open_questions(result, paint))):
        sections.append(lines)
    if result.cores:
        sections.append(list(_cores(result, paint)))
    if result.advice:
        sections.append([paint("Next:", _BOLD), *(paint(f"  {line}", "") for line in result.advice)])
    return "\n\n".join("\n".join(lines) for lines in sections) + "\n"
