"""The report for a terminal: what failed, then the suspects."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from debugger.records.phrases import (
    STOPS,
    bus_words,
    count,
    first_few,
    mismatch_words,
    missing_words,
    observation_noun,
    proviso_lines,
    subject_of,
    suspect_noun,
    unknown_lines,
)
from debugger.records.result import Failure, Result, Verdict
from debugger.report.candidates_text import CandidateLines
from debugger.system.wrapping import FILE_WIDTH, page, printable

_CORES_SHOWN = 20
_NAMES_SHOWN = 8
_FAILURES_SHOWN = 20
_BOLD, _DIM, _RED, _GREEN, _YELLOW = "1", "2", "1;31", "1;32", "1;33"
_STOPS = STOPS | {"limit": "there are more; raise --limit, or lift it with --limit 0"}
_CORRECTIONS = 5

Paint = Callable[[str, str], str]


def _painter(colour: bool) -> Paint:
    def paint(text: str, style: str) -> str:
        return f"\x1b[{style}m{printable(text)}\x1b[0m" if colour and style and text else printable(text)

    return paint


def _failure(failure: Failure, noun: str) -> str:
    place = f"{noun} {failure.vector}" + ("" if failure.cycle is None else f", cycle {failure.cycle}")
    wrong = [f"{mismatch.net} {mismatch_words(mismatch)}" for mismatch in failure.mismatches[:3]]
    if len(failure.mismatches) > 3:
        wrong.append(f"{len(failure.mismatches) - 3:,} more")
    label = f" ({failure.label})" if failure.label else ""
    return f"{place}{label}: {'; '.join(wrong) or 'no choice of the unknowns gives all expected values'}"


def _verdict(verdict: Verdict, subject: str, failures: int, paint: Paint) -> Iterator[str]:
    noun = observation_noun(verdict)
    total = count(verdict.total, noun) + ("" if verdict.cycles is None else f" ({count(verdict.cycles, 'cycle')})")
    if verdict.failing:
        yield paint("FAIL", _RED) + paint(f"  {subject} fails {verdict.failing:,} of {total}", _BOLD)
    elif verdict.proved:
        proviso = ", if its unknowns take the right values" if verdict.unknowns else ""
        yield paint("PASS", _GREEN) + paint(f"  {subject} is proved equivalent to the golden design{proviso}", _BOLD)
    elif verdict.missing_inputs:
        yield paint("PASS?", _YELLOW) + paint(f" {subject} passes {total}{missing_words(verdict)}", _BOLD)
    else:
        yield paint("PASS", _GREEN) + paint(f"  {subject} passes {'all ' if verdict.total > 1 else ''}{total}", _BOLD)
    for line in proviso_lines(verdict):
        yield paint(f"      {line}", _YELLOW)
    if verdict.advice:
        yield paint(f"      {verdict.advice}", "")
    if verdict.failing_nets:
        worst = sorted(verdict.failing_nets.items(), key=lambda item: -item[1])
        yield paint("      wrong: " + first_few([f"{net} ({rows:,}×)" for net, rows in worst], _NAMES_SHOWN), "")
    for failure in verdict.failures[:failures]:
        yield paint("      " + _failure(failure, noun), "")
        if failure.buses:
            yield paint("        as a whole, " + "; ".join(map(bus_words, failure.buses[:3])), "")
    if failures > 1 and verdict.failing > failures:
        yield f"      and {verdict.failing - failures:,} more; --format json lists all"
    for index, line in enumerate(unknown_lines(verdict)):
        yield paint(f"        {line}", "") if index else paint(f"      {line}", _YELLOW)


def render_verdict(verdict: Verdict, colour: bool = False, width: int = FILE_WIDTH) -> str:
    return page([_verdict(verdict, "the design", _FAILURES_SHOWN, _painter(colour))], width)


def _headline(result: Result, paint: Paint) -> str:
    noun = suspect_noun(result)
    stop = f"INCOMPLETE: {_STOPS[result.stopped]}." if result.stopped else "INCOMPLETE."
    if not result.candidates:
        if not result.complete:
            return paint(f"No candidate yet. {stop}", _YELLOW)
        if result.options.max_size is not None:
            return paint(
                f"No candidate of up to {count(result.options.max_size, noun)}. Raise --max-size.",
                _YELLOW,
            )
        return paint(f"No set of the suspected {noun}s can correct the design.", _YELLOW) + (
            f"\nThe fault lies in an excluded {noun}, in the wiring of a port, or in the expected values."
        )
    sizes = [candidate.size for candidate in result.candidates]
    span = (f"{min(sizes)} to " if min(sizes) < max(sizes) else "") + count(max(sizes), noun)
    ending = "The list is complete." if result.complete else paint(stop, _YELLOW)
    if result.complete and result.options.max_size is not None:
        ending = f"The list is complete up to size {result.options.max_size}."
    elif result.complete and not result.options.all:
        is_weighted = result.options.weights or result.options.changed_since
        ending = f"The list is complete for this {'cost' if is_weighted else 'size'}."
    return f"{paint(count(len(sizes), 'candidate') + ' of ' + span + '.', _BOLD)} {ending}"


def _open_questions(result: Result, paint: Paint) -> Iterator[str]:
    noun = suspect_noun(result)
    if result.undecided:
        yield f"{count(len(result.undecided), noun)} may each still be a candidate: neither confirmed nor refuted."
    if not result.candidates and result.lower_bound:
        most = "" if result.upper_bound is None else f", and {result.upper_bound:,} suffice"
        yield f"At least {count(result.lower_bound, noun)} must be at fault{most}."
    if result.corrections:
        sampled = "These sets correct the traces, but are not proved for all inputs:"
        unproved = "These sets correct the design, though a part of one might do too:"
        yield paint(sampled if result.stopped == "undecided" else unproved, _BOLD)
    for correction in result.corrections[:_CORRECTIONS]:
        yield paint(f"{correction.rank:4}  {first_few(correction.gates, _NAMES_SHOWN).replace(', ', ' + ')}", "")
        if correction.reason:
            yield "        " + paint(correction.reason, _DIM)
    if len(result.corrections) > _CORRECTIONS:
        yield f"      and {len(result.corrections) - _CORRECTIONS:,} more; --format json lists all"


def _cores(result: Result, paint: Paint) -> Iterator[str]:
    yield (
        paint(f"{count(len(result.cores), 'core')}.", _BOLD)
        + f" The {suspect_noun(result)}s of a core cannot all be right."
    )
    for core in result.cores[:_CORES_SHOWN]:
        yield paint(
            f"  {observation_noun(result.vectors)} {core.vector}: {first_few(core.gates, 2 * _NAMES_SHOWN)}", ""
        )
    if len(result.cores) > _CORES_SHOWN:
        yield f"  and {len(result.cores) - _CORES_SHOWN:,} more; --format json lists all"


def render(result: Result, colour: bool = False, width: int = FILE_WIDTH) -> str:
    paint = _painter(colour)
    sections = []
    if result.status == "pass" or result.vectors.failing:
        sections.append(list(_verdict(result.vectors, subject_of(result), 1, paint)))
    if result.defects:
        from debugger.report.defects_text import defect_lines

        sections.append(list(defect_lines(result, paint, width)))
    if result.status != "pass":
        sections.append(_headline(result, paint).split("\n"))
    if result.candidates and (not result.defects or result.options.all or result.options.max_size):
        sections.append(list(CandidateLines(result, paint, width)))
    if not result.complete and (lines := list(_open_questions(result, paint))):
        sections.append(lines)
    if result.cores:
        sections.append(list(_cores(result, paint)))
    if result.advice:
        sections.append([paint("Next:", _BOLD), *(paint(f"  {line}", "") for line in result.advice)])
    return page(sections, width)
