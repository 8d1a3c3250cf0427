"""What several writers say and need."""

from __future__ import annotations

import os
from collections.abc import Sequence

from debugger.records.result import BusMismatch, Candidate, Gate, Mismatch, Result, Verdict
from debugger.system.wrapping import printable

STOPS = {
    "timeout": "time ran out",
    "interrupted": "the search was interrupted",
    "limit": "the limit was reached",
    "memory": "deciding the rest would take too much memory",
    "skipped": "the other gates were not refuted, as asked",
    "undecided": "the comparison with the golden design was not decided for all inputs",
}


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def first_few(names: Sequence[str], most: int) -> str:
    """Such as `a, b, c`, or `a, b and 3 more`."""
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def in_words(items: Sequence[str], most: int = 8, word: str = "and") -> str:
    """Such as `a, b and c`, or `a, b and 3 more`."""
    shown = list(items) if len(items) <= most else [*items[: most - 1], f"{len(items) - most + 1:,} more"]
    return f"{', '.join(shown[:-1])} {word} {shown[-1]}" if len(shown) > 1 else "".join(shown)


def observation_noun(verdict: Verdict) -> str:
    if verdict.are_patterns:
        return "pattern"
    return "vector" if verdict.cycles is None else "trace"


def suspect_noun(result: Result) -> str:
    gates = [result.gates[name] for candidate in result.candidates[:1] for name in candidate.gates]
    is_rtl = any(map(_is_statement, gates or result.gates.values()))
    return "statement" if is_rtl or (not result.gates and result.inputs.granularity == "statement") else "gate"


def _is_statement(gate: Gate) -> bool:
    return bool(gate.text) and not gate.origin


def subject_of(result: Result) -> str:
    return f"this {result.top} chip" if result.inputs.fails else result.top or "the design"


def verdict_sentence(result: Result) -> str:
    verdict, subject = result.vectors, subject_of(result)
    total = count(verdict.total, observation_noun(result.vectors))
    if result.status == "pass":
        passes = f"{subject} passes {total}{missing_words(verdict)}"
        return f"{subject} is equivalent to the golden design" if verdict.proved else passes
    return f"{subject} fails {verdict.failing:,} of {total}" if verdict.failing else f"{subject} was not checked"


def missing_words(verdict: Verdict, most: int = 5) -> str:
    """The condition of a pass whose evidence lacks inputs; empty if it has none."""
    missing = verdict.missing_inputs
    return f" only for some values of what the evidence lacks: {first_few(missing, most)}" if missing else ""


def proviso_lines(verdict: Verdict) -> list[str]:
    """What was taken from a waveform, and where our model and the simulator may part."""
    return [*(f"from the waveform: {taken}" for taken in verdict.taken), *verdict.caveats]


def mismatch_words(mismatch: Mismatch) -> str:
    """What follows its name."""
    return "fails" if mismatch.is_assertion else f"is {1 - mismatch.expected}, expected {mismatch.expected}"


def literal(bits: str) -> str:
    """Bits from the most significant, as Verilog would write them."""
    if len(bits) == 1:
        return bits
    if len(bits) <= 4 or set(bits) - set("01"):
        return f"{len(bits)}'b{bits if len(set(bits)) > 1 or bits[0] in '01' else bits[0]}"
    return f"{len(bits)}'h{int(bits, 2):0{(len(bits) + 3) // 4}x}"


def bus_words(bus: BusMismatch) -> str:
    return f"{bus.bus} is {literal(bus.actual)}, where {literal(bus.expected)} was expected"


def unknown_lines(verdict: Verdict, most: int = 8) -> list[str]:
    """A heading, then a line for each source of unknowns; nothing if none reaches a checked value."""
    shown = [str(unknown) for unknown in verdict.unknown_sources[:most]]
    if not shown:  # against a golden design, or in a result of release 0.1
        return [f"{count(verdict.unknowns, 'unknown value')} may hide faults"] if verdict.unknowns else []
    total = max(0 if verdict.proved else verdict.unknowns, len(verdict.unknown_sources))
    heading = "unknown values decide what is checked"
    if not verdict.failing:
        heading += ", and can hide faults (see --strict-x)"
    return [f"{heading}:", *shown, *([f"and {total - most:,} more"] if total > most else [])]


def list_sentence(result: Result) -> str:
    """How many candidates there are, and whether that is all."""
    found = count(len(result.candidates), "candidate")
    if result.complete:
        return f"{found}; the list is complete"
    return f"{found}; the list is INCOMPLETE" + (f": {STOPS[result.stopped]}" if result.stopped else "")


def heading(result: Result) -> str:
    """One line for the opening comment of a file."""
    return printable(f"Gatehound: {verdict_sentence(result)}. {list_sentence(result)}.")


def suspects(result: Result) -> dict[str, Candidate]:
    """The gates of all candidates, best first, each with the best candidate that holds it."""
    best: dict[str, Candidate] = {}
    for candidate in result.candidates:
        for name in candidate.gates:
            best.setdefault(name, candidate)
    return best


def type_of(gate: Gate) -> str:
    """`always` is the type of one bit that an `always` block stores."""
    return "register" if gate.type == "always" else gate.type


def likelihood_of(result: Result, name: str) -> str:
    """No finer than planted errors bear out. Empty for statements, whose suspicion only orders them."""
    chance = result.gates[name].suspicion
    if chance is None or suspect_noun(result) == "statement":
        return ""
    return "<1%" if chance < 0.01 else ">90%" if chance > 0.9 else f"{chance:.0%}"


def notes_on(candidate: Candidate) -> list[str]:
    """Why it ranks where it does, when its gates go wrong, and what it costs."""
    notes = [candidate.reason, f"cost {candidate.cost}" if candidate.cost != candidate.size else ""]
    for name, cycle in zip(candidate.gates, candidate.first_cycles):
        if cycle is not None:
            subject = name if candidate.size > 1 else "it"
            notes.insert(-1, f"{subject} first goes wrong in cycle {cycle}{' or earlier' if cycle > 0 else ''}")
    return list(filter(None, notes))


def short_file(result: Result, gate: Gate) -> str:
    return gate.file.removeprefix(os.path.join(result.inputs.directory, ""))
