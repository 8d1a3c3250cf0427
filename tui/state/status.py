"""The state of the diagnosis, in words."""

from __future__ import annotations

import time

from debugger import Verdict
from debugger.records.phrases import count, observation_noun
from tui.spans import GOOD, WRONG, Line
from tui.state.session import Session

_STOPS = {
    "timeout": "time ran out",
    "interrupted": "cancelled",
    "limit": "limit reached, L lifts it",
    "memory": "the rest would take too much memory",
    "skipped": "refuting was skipped",
    "undecided": "not decided for all inputs",
}
_PHASES = {
    "reading": "reading the files",
    "starting": "starting the search",
    "checking": "checking the vectors",
    "proving": "proving against the golden design",
    "cores": "listing cores",
}


def _observations(verdict: Verdict) -> str:
    return count(verdict.total, observation_noun(verdict))


def title(session: Session) -> Line:
    result, responses = session.result, session.responses
    line: Line = [(" Gatehound ", "key")]
    if known := result or responses:
        line += [(f" {known.top}", "bold"), (f" · {count(known.gate_count, 'gate')}", "dim")]
    if result and result.status == "pass":
        line.append((f"  {GOOD} passes", "good bold"))
    elif result and result.vectors.failing:
        line.append((f"  {WRONG} fails {result.vectors.failing:,} of {_observations(result.vectors)}", "bad"))
        first = result.vectors.failures[0].cycle if result.vectors.failures else None
        line.append(("" if first is None else f", first in cycle {first:,}", "bad"))
    elif not result and responses and responses.failing:
        line.append((f"  {WRONG} first wrong: {responses.name_of(responses.failing[0])}", "bad"))
    if result and result.vectors.unknowns:
        line.append((f" · {count(result.vectors.unknowns, 'unknown')}", "dim"))
    if result and result.warnings:
        line.append((f"  ! {count(len(result.warnings), 'warning')} (i)", "warn"))
    return line


def _scope(session: Session) -> str:
    options, listing = session.options, session.listing
    if options.all:
        return "of every size"
    if options.max_size is not None:
        return f"of up to {count(options.max_size, 'gate')}"
    if options.weights or options.changed_since:
        return "of the lowest cost"
    return f"of {count(listing.largest, 'gate')}, the smallest size" if listing.gates else "of any size"


def status(session: Session) -> Line:
    """Always opens with whether the list is complete."""
    result, found = session.result, count(session.listing.candidates, "candidate")
    if session.listing.corrections:
        found += f", {count(session.listing.corrections, 'correction')}"
    if session.load_error:
        word, role, text = "NO LIST", "bad", "the input could not be read"
    elif session.outdated:
        state = "complete" if result and result.complete else "incomplete"
        word, role, text = "OUTDATED", "warn", f"{found}, {state} before {session.outdated[0]}"
    elif session.search_error:
        word, role, text = "INCOMPLETE", "bad", f"{found} · the search failed (i)"
    elif result is None and session.phase:
        doing = _PHASES.get(session.phase, session.phase)
        doing = f"{session.undecided:,} undecided · c keeps them · {doing}" if session.undecided else doing
        word, role, text = "INCOMPLETE", "type", f"{found} so far · {doing}… {time.monotonic() - session.started:.0f} s"
    elif result is None or not result.complete:
        reason = _STOPS.get(result.stopped or "", "stopped") if result else "cancelled"
        reason = f"{len(result.undecided):,} undecided (U) · {reason}" if result and result.undecided else reason
        word, role, text = "INCOMPLETE", "warn", f"{found} · {reason}"
    elif result.status == "pass":
        word, role, text = "COMPLETE", "good", "nothing to diagnose"
    else:
        word, role, text = "COMPLETE", "good", f"{found} {_scope(session)}"
    marks = len(session.options.known_good)
    return [(f" {word} ", f"{role} badge"), (f" {text}", ""), (f" · {marks} known good" if marks else "", "good")]


def outcome(session: Session) -> tuple[str, str, str]:
    """A heading, an explanation and a role, for a list without candidates."""
    result, options = session.result, session.options
    if session.load_error:
        keys = "Press e to edit the file, r to read it again" if session.load_error.line else "Press r to try again"
        return f"{WRONG} The input could not be read", f"{session.load_error.text}\n\n{keys}, or q to quit.", "bad"
    if session.search_error:
        keys = "Press r to try again, or E for another engine."
        return f"{WRONG} The search failed", f"{session.search_error.text}\n\n{keys}", "bad"
    if result is None and session.phase:
        return (
            f"{_PHASES.get(session.phase, session.phase).capitalize()}…",
            "Candidates appear as they are found.",
            "dim",
        )
    if result is None or not result.complete:
        reason = _STOPS.get(result.stopped or "", "stopped") if result else "cancelled"
        left = f"{count(len(result.undecided), 'gate')} may yet be at fault: U lists them. " if result else ""
        left = left if result and result.undecided else ""
        return f"No candidate was found yet: {reason}", f"{left}Press r to start again.", "warn"
    if result.status == "pass":
        verdict = result.vectors
        text = "It is proved equivalent to the golden design." if verdict.proved else ""
        text = text or f"No expected value is contradicted in {_observations(verdict)}."
        text += f" {count(verdict.unknowns, 'unknown value')} may hide faults." if verdict.unknowns else ""
        return f"{GOOD} The design passes", text, "good bold"
    if options.max_size is not None:
        return f"No candidate of up to {count(options.max_size, 'gate')}", "Press n for the next size.", "warn"
    text = "The fault lies in a gate that is trusted, in the wiring of a port, or in the expected values."
    return "No set of the suspects corrects the design", text + (" Press u to undo." if session.history else ""), "warn"
