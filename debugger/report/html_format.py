"""A diagnosis as a page."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

from debugger.records.defect import Defect
from debugger.records.faults import Fault, by_size, faults_among
from debugger.records.phrases import (
    bus_words,
    count,
    likelihood_of,
    list_sentence,
    mismatch_words,
    notes_on,
    observation_noun,
    proviso_lines,
    short_file,
    suspect_noun,
    type_of,
    unknown_lines,
    verdict_sentence,
)
from debugger.records.result import Candidate, Result
from debugger.report.html_parts import document, escaped

if TYPE_CHECKING:
    from debugger.diagnosis.problem import Problem
    from debugger.records.debug_result import DebugResult

_ROWS_SHOWN = 200  # of one table
_ALTERNATIVES_SHOWN = 50  # gates of one part of a fault
_CORES_SHOWN = 100
_FAILURES_SHOWN = 20
_NAMES_SHOWN = 40
_GATES_DRAWN = 28
_WAYS_SHOWN = 12  # of one fault
_SIZES_SHOWN = 6


def _names(names: Sequence[str], most: int = _NAMES_SHOWN) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(f"<code>{escaped(name)}</code>" for name in names[:most]) + more


def _section(title: str, note: str, body: str) -> str:
    return f'<section><h2>{title}</h2>\n<p class="soft">{note}</p>\n<div class="scroll">{body}</div></section>'


def _table(header: Sequence[str], bodies: Iterable[str], hidden: str = "") -> str:
    head = "".join(f"<th>{title}</th>" for title in header)
    rows = "\n".join(f"<tbody>{body}</tbody>" for body in bodies)
    more = f'<p class="soft">Not shown: {hidden}.</p>' if hidden else ""
    return f"<table><thead><tr>{head}</tr></thead>\n{rows}</table>{more}"


def _row(first: str, *cells: str) -> str:
    return f'<tr><td class="tight">{first}</td>' + "".join(f"<td>{cell}</td>" for cell in cells) + "</tr>"


def _header(result: Result) -> Iterator[str]:
    verdict = result.vectors
    kind = "pass" if result.status == "pass" else "fail"
    badge = (
        f'<span class="badge {kind}">{kind.upper()}</span>' if result.status == "pass" or verdict.failing > 0 else ""
    )
    yield '<div class="brand">Gatehound diagnosis</div>'
    yield f"<h1>{badge}{escaped(verdict_sentence(result))}</h1>"
    notices = [*proviso_lines(verdict), *result.warnings]
    if not result.complete:
        notices.insert(0, list_sentence(result) + ".")
    elif result.status == "undiagnosed":
        notices.insert(0, "No candidate lies within the limits of the search.")
    if lines := unknown_lines(verdict):
        notices.append(f"{lines[0][0].upper()}{lines[0][1:]} {'; '.join(lines[1:])}".rstrip() + ".")
    yield from (f'<p class="notice">{escaped(notice)}</p>' for notice in notices)
    figures = {
        f"{suspect_noun(result).capitalize()}s": f"{result.gate_count:,}" if result.gate_count else "",
        f"Failing {observation_noun(result.vectors)}s": f"{verdict.failing:,} of {verdict.total:,}",
        "Fewest faults": str(result.min_size or ""),
        "Candidates": f"{len(result.candidates):,}" if result.status != "pass" else "",
        "List": ("complete" if result.complete else "incomplete") if result.status != "pass" else "",
    }
    yield (
        "<dl>"
        + "".join(f"<div><dt>{k}</dt><dd>{figure}</dd></div>" for k, figure in figures.items() if figure)
        + "</dl>"
    )


def _picture(result: Result, problem: Problem | None) -> str:
    if problem is None:
        return _section("Suspect cone", "There is no picture: the design's files have changed or cannot be read.", "")
    from debugger.graphs.suspect_cone import suspect_cone
    from debugger.report.cone_picture import to_svg

    cone = suspect_cone(result, problem, _GATES_DRAWN)
    legend = "Suspects are amber, wrong nets red, and wires at 1 blue. "
    if any(wire.hidden for wire in cone.wires):
        legend += "A dashed wire passes through more gates. "
    return _section("Suspect cone", legend + escaped(cone.caption), to_svg(cone))


def _gate_row(result: Result, first: str, name: str) -> str:
    gate, bar = result.gates[name], ""
    if chance := likelihood_of(result, name):
        bar = f'<span class="bar"><span style="width:{gate.suspicion:.0%}"></span></span>{escaped(chance)}'
    place = f"<code>{escaped(short_file(result, gate))}:{gate.line}</code>" if gate.file else ""
    place += "".join(f"<br><code>{escaped(text)}</code>" for text in (gate.origin, gate.text) if text)
    cells = (f"<b>{_names([name])}</b>", escaped(type_of(gate)), _names(gate.outputs, 4), place)
    lead = f'<tr><td class="tight"><b>{first}</b></td>'
    return lead + "".join(f"<td>{cell}</td>" for cell in cells) + f'<td class="tight soft">{bar}</td></tr>'


def _note_row(note: str) -> str:
    return f'<tr><td></td><td colspan="5" class="soft">{note}</td></tr>' if note else ""


def _gate_table(result: Result, first: str, bodies: Iterable[str], hidden: str = "") -> str:
    has_chances = any(likelihood_of(result, name) for name in result.candidates[0].gates)
    return _table((first, "Suspect", "Type", "Drives", "Source", "Chance" if has_chances else ""), bodies, hidden)


def _singles(result: Result, candidates: Sequence[Candidate]) -> str:
    bodies = (
        _gate_row(result, str(candidate.rank), candidate.gates[0]) + _note_row(escaped("; ".join(notes_on(candidate))))
        for candidate in candidates[:_ROWS_SHOWN]
    )
    more = len(candidates[_ROWS_SHOWN:])
    table = _gate_table(result, "Rank", bodies, f"{count(more, 'candidate')}; the CSV export lists all" if more else "")
    return _section("Suspects", "Other values at any one of these would correct the design.", table)


def _fault_rows(result: Result, fault: Fault) -> Iterator[str]:
    yield f'<tr><td colspan="6"><b>{fault.title}:</b> {escaped(fault.summary)}</td></tr>'
    is_tied = len(fault.labels) > 1
    for number, way in enumerate(fault.ways[:_WAYS_SHOWN]):
        yield f'<tr><td colspan="6" class="soft">{"or else" if number else "either"}</td></tr>' if is_tied else ""
        for label, part in zip(fault.labels, way):
            yield from (_gate_row(result, label, name) for name in part[:_ALTERNATIVES_SHOWN])
            yield _note_row(f"or {_names(part[_ALTERNATIVES_SHOWN:])}" if len(part) > _ALTERNATIVES_SHOWN else "")
    if more := len(fault.ways[_WAYS_SHOWN:]):
        yield _note_row(f"or {count(more, 'more way')}; the CSV export lists all candidates")


def _faults(result: Result, candidates: Sequence[Candidate]) -> str:
    best, faults = candidates[0], faults_among(result, candidates)
    note = f"Any one gate for each letter makes a candidate, {len(candidates):,} in all. "
    if any(len(fault.ways) > 1 for fault in faults):
        note += "Tied faults take theirs from the same way. "
    note += f"Rank {best.rank} is "
    note += escaped("; ".join([" + ".join(best.gates), *notes_on(best)])) + "."
    bodies = ("".join(_fault_rows(result, fault)) for fault in faults)
    return _section(f"Suspects, with {best.size} faults", note, _gate_table(result, "Fault", bodies))


def _suspects(result: Result) -> Iterator[str]:
    levels = by_size(result.candidates)
    yield from ((_singles if some[0].size == 1 else _faults)(result, some) for some in levels[:_SIZES_SHOWN])
    if hidden := sum(map(len, levels[_SIZES_SHOWN:])):
        yield f'<p class="soft">Not shown: {count(hidden, "candidate")} of other sizes; the CSV export lists all.</p>'


def _defect_rows(result: Result, defect: Defect) -> Iterator[str]:
    title = f"<b>{escaped(defect.title)}</b>: {escaped(defect.fit)}"
    yield f'<tr><td class="tight"><b>{defect.rank}</b></td><td colspan="5">{title}</td></tr>'
    for word, place in zip(map(defect.joint, range(len(defect.locations))), defect.locations[:_ROWS_SHOWN]):
        gate = result.gates[place.gate]
        source = _names([f"{short_file(result, gate)}:{gate.line}"]) if gate.line else ""
        cells = _names([place.site]), escaped(place.behaviour), _names([place.net]), escaped(gate.type), source
        yield _row(word, *cells)
    if hidden := len(defect.locations[_ROWS_SHOWN:]):
        yield _row("", f"{count(hidden, 'more site')}; the CSV export lists all")


def _defects(result: Result) -> str:
    bodies = ("".join(_defect_rows(result, defect)) for defect in result.defects)
    note = "The log cannot tell apart the sites joined by <i>or</i>. Parts joined by <i>and</i> are defective together."
    return _section("Defects", note, _table(("Rank", "Site", "Fault", "Net", "Cell", "Source"), bodies))


def _failures(result: Result) -> str:
    verdict, rows = result.vectors, []
    for failure in verdict.failures[:_FAILURES_SHOWN]:
        place = f"{failure.vector}" + ("" if failure.cycle is None else f", cycle {failure.cycle}")
        wrong = [f"{_names([mismatch.net])} {mismatch_words(mismatch)}" for mismatch in failure.mismatches[:6]]
        if len(failure.mismatches) > 6:
            wrong.append(f"{len(failure.mismatches) - 6:,} more")
        wrong = [escaped(bus_words(bus)) for bus in failure.buses] + wrong
        label = f' <span class="soft">{escaped(failure.label)}</span>' if failure.label else ""
        rows.append(_row(place + label, "; ".join(wrong) or "no choice of the unknowns gives all expected values"))
    worst = sorted(verdict.failing_nets, key=lambda net: -verdict.failing_nets[net])
    more = verdict.failing - len(rows)
    hidden = count(more, f"failing {observation_noun(verdict)}") if more > 0 else ""
    table = _table((observation_noun(result.vectors), "Wrong values"), rows, hidden)
    return _section("Failures", f"Wrong nets, the most often wrong first: {_names(worst)}." if worst else "", table)


def _cores(result: Result) -> str:
    rows = [_row(str(core.vector), _names(core.gates)) for core in result.cores[:_CORES_SHOWN]]
    hidden = count(len(result.cores) - _CORES_SHOWN, "core") if len(result.cores) > _CORES_SHOWN else ""
    return _section(
        "Cores",
        "The gates of a core cannot all be right.",
        _table((observation_noun(result.vectors), "Gates"), rows, hidden),
    )


def to_html(result: Result, problem: Problem | None, answer: DebugResult | None = None) -> str:
    """For RTL, the source and the story of `answer` take the place of the picture."""
    body = list(_header(result))
    if result.defects:
        body.append(_defects(result))
    if answer is not None:
        from debugger.report import story_html

        body += [*story_html.sections(answer), *_suspects(result), *story_html.whole_source(answer)]
    elif result.candidates:
        body += [_picture(result, problem), *_suspects(result)]
    if result.advice:
        body.append(
            f"<section><h2>Next</h2><ul>{''.join(f'<li>{escaped(tip)}</li>' for tip in result.advice)}</ul></section>"
        )
    if result.vectors.failures:
        body.append(_failures(result))
    if result.cores:
        body.append(_cores(result))
    if result.digests:
        body.append(f"<footer>Read from {_names(list(result.digests))}.</footer>")
    return document(verdict_sentence(result), body)
