"""What workers do. Each job takes the worker's `WorkerState` first, and returns plain data.

The screen imports this module only to name jobs, so it reaches the API through `debugger.NAME`, which loads on use.
"""

from __future__ import annotations

import contextlib
import dataclasses
import os
import pickle
import re
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple

import debugger
from debugger import Budget, Core, Explanation, Fault, InputError, Inputs, Inspection, Options, Stopped
from debugger.system.files import read_text
from debugger.system.interrupts import interruptible
from tui.schematic.circuit import Values
from tui.schematic.drawing import Picture
from tui.schematic.scene import Request, Tracer
from tui.views.candidate_list import CandidateList, Gates
from tui.views.hierarchy import Outline
from tui.views.responses import Responses

if TYPE_CHECKING:
    from debugger import Case, Fix

PAGE = 200  # an excerpt holds this many lines, and as many before and after them
_LONGEST_LINE = 2_000
_OVERVIEW_SECONDS = 5
_CORRECTING_SECONDS = 30
_CORRECTED_WHOLE = 300  # cycles; a longer trace is corrected only up to its first wrong value
_WINDOWS = 16, 128, 1024
_COMMENT_OR_STRING = re.compile(r'//[^\n]*|"(?:[^"\\\n]|\\.)*"|\\\S+|(/\*.*?(?:\*/|\Z))', re.DOTALL)


class WorkerState:
    """What a worker keeps between jobs."""

    case: Case
    view: Inspection
    responses: Responses

    def __init__(self, tell: Callable[[object], None]) -> None:
        self.tell = tell  # sends news of the running job
        self.tracer: Tracer | None = None
        self.unpacked: tuple[bytes, debugger.Result | None] = b"", None
        self.places: dict[str, Inspection.Place] = {}
        self.texts: dict[str, tuple[list[str], set[int]]] = {}

    def result(self, packed: bytes) -> debugger.Result | None:
        """None while the search runs."""
        if packed != self.unpacked[0]:
            self.unpacked = packed, pickle.loads(packed) if packed else None
        return self.unpacked[1]


class Excerpt(NamedTuple):
    file: str
    total: int
    first: int  # the index of `lines[0]`
    lines: list[str]
    commented: set[int]  # the indices of the lines that begin inside a block comment


class Repair(NamedTuple):
    gates: Gates
    description: str
    diff: str
    verification: str
    packed: bytes  # the `Fix`, which only a worker unpacks


def open_saved(state: WorkerState, path: str) -> tuple[CandidateList, list[str]]:
    result = debugger.read_result(path)
    return CandidateList.of(result), outdated(state, result)


def outdated(state: WorkerState, result: debugger.Result) -> list[str]:
    """A phrase for each file that is no longer what the result was made from."""
    changed = debugger.changed_files(result)
    return [f"{path} {'has changed' if os.path.exists(result.inputs.locate(path)) else 'is gone'}" for path in changed]


def load(state: WorkerState, inputs: Inputs, timeout: float | None) -> bool:
    """Whether the suspects are statements of RTL."""
    with interruptible(timeout) as budget:
        state.case = debugger.load(inputs, budget=budget)
    state.view = Inspection(state.case)
    for name in ("diagnose", "why"):  # imported once, not in each copy
        getattr(debugger, name)
    return state.view.has_statements


def responses(state: WorkerState) -> Responses:
    state.view = Inspection(state.case)
    state.responses = Responses.of(state.view, bool(state.case.inputs.fails))
    if first := next(state.view.gates(), None):  # builds the indices before copies are made
        state.view.gate(first.name)
        state.view.loads(first.name)
    return state.responses


def solve(state: WorkerState, options: Options) -> CandidateList:
    with interruptible(options.timeout) as budget:
        result = debugger.diagnose(
            state.case, options, budget, lambda news: state.tell((news.phase, news.new, news.best, news.undecided))
        )
    return CandidateList.of(result)


def why(state: WorkerState, gates: Gates, options: Options, result: bytes) -> Explanation:
    return debugger.why(state.case, gates, options, Budget(), result=state.result(result))


def why_not(state: WorkerState, name: str, options: Options, result: bytes) -> Explanation | None:
    """None for an instance."""
    try:
        return debugger.why_not(state.case, name, options, Budget(), result=state.result(result))
    except InputError:
        if any(instance.name == name for instance in state.view.instances()):
            return None
        raise


def faults(state: WorkerState, packed: bytes, size: int) -> list[Fault]:
    result = state.result(packed)
    assert result is not None
    candidates = [candidate for candidate in result.candidates if candidate.size == size]
    return debugger.separate_faults(dataclasses.replace(result, candidates=candidates))


def signal(state: WorkerState, name: str) -> Inspection.Signal:
    nets = tuple(state.view.bits(name))
    if not nets:
        raise InputError(f"{name} has no output", "Name a net or a bus.")
    return Inspection.Signal(name, False, nets, (), tuple(map(state.view.wave, nets)))


def row_at(state: WorkerState, when: str, observation: int) -> int:
    return state.view.row_at(when, observation)


def overview(state: WorkerState, candidates: Sequence[Gates], options: Options) -> list[Core]:
    """The cores behind as many of the candidates as a few seconds allow."""
    cores: list[Core] = []
    budget = Budget(_OVERVIEW_SECONDS)
    with contextlib.suppress(Stopped):
        for gates in candidates:
            cores += debugger.explain(state.case, gates, options, budget).values()
    return cores


def draw(state: WorkerState, request: Request, seeks_values: bool) -> Picture:
    """Where the values that the suspects need are out of reach, or not sought, it shows the design's own."""
    observation, suspects = state.responses.observation_of(request.row), request.suspects
    if state.tracer is None or (state.tracer.suspects, state.tracer.observation) != (suspects, observation):
        corrected, known = _corrected(state, suspects, observation) if suspects and seeks_values else (None, range(0))
        state.tracer = Tracer(state.view, state.responses, suspects, observation, corrected, known)
    return state.tracer.picture(request)


def _corrected(state: WorkerState, suspects: Gates, observation: int) -> tuple[Values | None, range]:
    """The values, and the rows that they reach. On a long trace: ever more cycles before its first wrong value."""
    rows, first = state.responses.rows_of(observation), state.responses.first_mismatch(observation)
    budget = Budget(_CORRECTING_SECONDS)
    with contextlib.suppress(Stopped, MemoryError):
        if len(rows) <= _CORRECTED_WHOLE or first is None:
            return state.view.corrected(suspects, observation, budget), rows
        known = range(rows.start, first + 1)
        for window in dict.fromkeys(known[-cycles:] for cycles in _WINDOWS):
            if corrected := state.view.corrected(suspects, observation, budget, rows=window):
                return corrected, known
    return None, range(0)


def outline(state: WorkerState, suspicion: tuple[tuple[str, float], ...]) -> Outline:
    return Outline.of(state.view, dict(suspicion))


def place(state: WorkerState, name: str) -> Inspection.Place | None:
    if not state.places:
        state.places = {
            place.name: place for places in (state.view.instances(), state.view.gates()) for place in places
        }
    return state.places.get(name)


def excerpt(state: WorkerState, path: str, page: int) -> Excerpt:
    if path not in state.texts:
        if os.path.exists(path) and not os.path.isfile(path):
            raise InputError("this is not a regular file, so it cannot be read again", file=path)
        text = read_text(path)
        state.texts[path] = text.removesuffix("\n").split("\n"), _commented(text)
    lines, commented = state.texts[path]
    shown = range(max(0, page - 1) * PAGE, min(len(lines), (page + 2) * PAGE))
    kept = [lines[index][:_LONGEST_LINE].expandtabs(4) for index in shown]
    return Excerpt(path, len(lines), shown.start, kept, commented.intersection(shown))


def _commented(text: str) -> set[int]:
    inside: set[int] = set()
    line = position = 0
    if "/*" in text:
        for match in _COMMENT_OR_STRING.finditer(text):
            if match[1]:
                line += text.count("\n", position, match.start())
                position = match.start()
                inside.update(range(line + 1, line + 1 + match[1].count("\n")))
    return inside


def find_fix(state: WorkerState, result: bytes, gates: Gates) -> Repair | str:
    """The fix, or what to say without one."""
    notes: list[str] = []
    fix = debugger.find_fix(state.case, pickle.loads(result), gates, on_note=notes.append)
    if fix is None:
        return (
            f"Note: {notes[0]}." if notes else "No small edit of its gates passes all vectors. Try another candidate."
        )
    return Repair(tuple(fix.gates), fix.description, fix.diff, fix.verification, pickle.dumps(fix))


def apply_fix(state: WorkerState, packed: bytes, reverse: bool) -> None:
    fix: Fix = pickle.loads(packed)
    debugger.apply_fix(fix, reverse=reverse)


def formats(state: WorkerState) -> dict[str, str]:
    return dict(debugger.FORMATS)


def export(state: WorkerState, packed: bytes, form: str, path: str, with_case: bool) -> None:
    debugger.export(pickle.loads(packed), form, path, state.case if with_case else None)


def modules_around(state: WorkerState, names: Gates) -> list[tuple[str, str]]:
    """The instances that hold any of the gates, innermost first, each with its module."""
    around = [place for place in state.view.instances() if any(name.startswith(f"{place.name}/") for name in names)]
    return [(place.name, place.type) for place in sorted(around, key=lambda place: -place.name.count("/"))]
