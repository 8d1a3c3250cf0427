"""What workers do. Each job takes the worker's `Desk` first, and returns plain data.

The screen imports this module only to name jobs, so it reaches the API through `debugger.NAME`, which loads on use.
"""

from __future__ import annotations

import contextlib
import os
import pickle
import re
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple

import debugger
from debugger import Budget, Core, InputError, Inputs, Inspection, Options, Stopped
from debugger.cli.runtime import interruptible
from debugger.files import read_text
from tui.schematic.drawing import Picture
from tui.schematic.scene import Request, Tracer
from tui.state.hierarchy import Outline
from tui.state.listing import Gates, Listing
from tui.state.responses import Survey

if TYPE_CHECKING:
    from debugger import Case, Fix

PAGE = 200  # an excerpt holds this many lines, and as many before and after them
_LONGEST_LINE = 2_000
_OVERVIEW_SECONDS = 3
_COMMENT_OR_STRING = re.compile(r'//[^\n]*|"(?:[^"\\\n]|\\.)*"|\\\S+|(/\*.*?(?:\*/|\Z))', re.DOTALL)


class Desk:
    """What a worker keeps between jobs."""

    case: Case
    view: Inspection
    survey: Survey

    def __init__(self, tell: Callable[[object], None]) -> None:
        self.tell = tell  # sends news of the running job
        self.tracer: Tracer | None = None
        self.places: dict[str, Inspection.Place] = {}
        self.texts: dict[str, tuple[list[str], set[int]]] = {}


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


def open_saved(desk: Desk, path: str) -> tuple[Listing, list[str]]:
    result = debugger.read_result(path)
    return Listing.of(result), outdated(desk, result)


def outdated(desk: Desk, result: debugger.Result) -> list[str]:
    """A phrase for each file that is no longer what the result was made from."""
    changed = debugger.changed_files(result)
    return [f"{path} {'has changed' if os.path.exists(result.inputs.locate(path)) else 'is gone'}" for path in changed]


def load(desk: Desk, inputs: Inputs, timeout: float | None) -> None:
    with interruptible(timeout) as budget:
        desk.case = debugger.load(inputs, budget=budget)
    desk.view = Inspection(desk.case)
    for name in ("diagnose", "explain"):  # imported once, not in each copy
        getattr(debugger, name)


def survey(desk: Desk) -> Survey:
    desk.view = Inspection(desk.case)
    desk.survey = Survey.of(desk.view)
    if first := next(desk.view.gates(), None):  # builds the indices before copies are made
        desk.view.gate(first.name)
        desk.view.loads(first.name)
    return desk.survey


def solve(desk: Desk, options: Options) -> Listing:
    with interruptible(options.timeout) as budget:
        result = debugger.diagnose(
            desk.case, options, budget, lambda news: desk.tell((news.phase, news.new, news.best, news.undecided))
        )
    return Listing.of(result)


def explain(desk: Desk, gates: Gates, options: Options) -> dict[str, Core]:
    return debugger.explain(desk.case, gates, options, Budget())


def overview(desk: Desk, candidates: Sequence[Gates], options: Options) -> list[Core]:
    """The cores behind as many of the candidates as a few seconds allow."""
    cores: list[Core] = []
    budget = Budget(_OVERVIEW_SECONDS)
    with contextlib.suppress(Stopped):
        for gates in candidates:
            cores += debugger.explain(desk.case, gates, options, budget).values()
    return cores


def draw(desk: Desk, request: Request) -> Picture:
    observation = desk.survey.observation_of(request.row)
    if desk.tracer is None or (desk.tracer.suspects, desk.tracer.observation) != (request.suspects, observation):
        desk.tracer = Tracer(desk.view, desk.survey, request.suspects, observation)
    return desk.tracer.picture(request)


def outline(desk: Desk, suspicion: tuple[tuple[str, float], ...]) -> Outline:
    return Outline.of(desk.view, dict(suspicion))


def place(desk: Desk, name: str) -> Inspection.Place | None:
    if not desk.places:
        desk.places = {place.name: place for places in (desk.view.instances(), desk.view.gates()) for place in places}
    return desk.places.get(name)


def excerpt(desk: Desk, path: str, page: int) -> Excerpt:
    if path not in desk.texts:
        if os.path.exists(path) and not os.path.isfile(path):
            raise InputError("this is not a regular file, so it cannot be read again", file=path)
        text = read_text(path)
        desk.texts[path] = text.removesuffix("\n").split("\n"), _commented(text)
    lines, commented = desk.texts[path]
    shown = range(max(0, page - 1) * PAGE, min(len(lines), (page + 2) * PAGE))
    kept = [lines[index][:_LONGEST_LINE].expandtabs(4) for index in shown]
    return Excerpt(path, len(lines), shown.start, kept, commented.intersection(shown))


def _commented(text: str) -> set[int]:
    inside: set[int] = set()
    line = position = 0
    for match in _COMMENT_OR_STRING.finditer(text) if "/*" in text else ():
        if match[1]:
            line += text.count("\n", position, match.start())
            position = match.start()
            inside.update(range(line + 1, line + 1 + match[1].count("\n")))
    return inside


def find_fix(desk: Desk, result: bytes, gates: Gates) -> Repair | str:
    """The fix, or what to say without one."""
    notes: list[str] = []
    fix = debugger.find_fix(desk.case, pickle.loads(result), gates, on_note=notes.append)
    if fix is None:
        return (
            f"Note: {notes[0]}." if notes else "No small edit of its gates passes all vectors. Try another candidate."
        )
    return Repair(tuple(fix.gates), fix.description, fix.diff, fix.verification, pickle.dumps(fix))


def apply_fix(desk: Desk, packed: bytes) -> None:
    fix: Fix = pickle.loads(packed)
    debugger.apply_fix(fix)


def formats(desk: Desk) -> dict[str, str]:
    return dict(debugger.FORMATS)


def export(desk: Desk, packed: bytes, form: str, path: str, with_case: bool) -> None:
    debugger.export(pickle.loads(packed), form, path, desk.case if with_case else None)


def modules_around(desk: Desk, names: Gates) -> list[tuple[str, str]]:
    """The instances that hold any of the gates, innermost first, each with its module."""
    around = [place for place in desk.view.instances() if any(name.startswith(f"{place.name}/") for name in names)]
    return [(place.name, place.type) for place in sorted(around, key=lambda place: -place.name.count("/"))]
