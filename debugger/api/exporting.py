"""Writing a result in any format, and reading a saved one."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from importlib import import_module
from types import MappingProxyType
from typing import TYPE_CHECKING, Literal, NamedTuple

from debugger.records.explanation import Explanation
from debugger.records.phrases import in_words, suspect_noun
from debugger.records.result import Result, Verdict
from debugger.system.budget import Budget
from debugger.system.errors import InputError
from debugger.system.files import read_bytes, read_text, write_atomically
from debugger.system.overwrite_guard import guarded, refuse_clash, unrecorded
from debugger.system.wrapping import FILE_WIDTH

if TYPE_CHECKING:
    from debugger.api.case import Case
    from debugger.diagnosis.problem import Problem
    from debugger.records.debug_result import DebugResult


class _Format(NamedTuple):
    """`writer` is `module.function` under `debugger.report`. It takes the result, and the problem unless `design` is
    "unused". Where the design is "optional", the problem is None if it cannot be read or there is no candidate.
    """

    writer: str
    summary: str
    design: Literal["unused", "optional", "needed"] = "unused"
    # Of a second file: its suffix, its writer, which also takes the first's path, and the test for our unedited output.
    companion: tuple[str, str, str] | None = None


_FORMATS = {
    "text": _Format("text.render", "the report for a terminal"),
    "json": _Format("json_format.to_json", "the whole result, which export and tui read back"),
    "csv": _Format("csv_format.to_csv", "a row for each gate of each candidate, for spreadsheets"),
    "html": _Format(
        "html_format.to_html", "one self-contained page, with a picture of the cone or, for RTL, the source", "optional"
    ),
    "faults": _Format("fault_list.to_fault_list", "gates and pins, with the stuck values that fit", "needed"),
    "sarif": _Format("sarif.to_sarif", "SARIF 2.1.0, for editors and code review"),
    "tcl": _Format("tcl.to_tcl", "Tcl lists for synthesis and layout shells"),
    "yosys": _Format("yosys.to_selection", "a Yosys script that selects the suspects", "optional"),
    "dot": _Format("dot.to_dot", "the suspect cone, for Graphviz", "needed"),
    "graphml": _Format("graphml.to_graphml", "the failing cone, candidates and cores, for graph tools", "needed"),
    "vcd": _Format(
        "vcd.to_vcd",
        "the failing run, with a GTKWave save file",
        "needed",
        (".gtkw", "vcd.to_save_file", "vcd.is_own_save_file"),
    ),
    "wcnf": _Format("dimacs.to_wcnf", "the diagnosis formula, for MaxSAT solvers", "needed"),
    "gcnf": _Format("dimacs.to_gcnf", "the diagnosis formula, for group MUS tools", "needed"),
}
_ANSWER_WRITERS = {
    "text": "debug_text.to_text",
    "json": "debug_json.to_json",
    "html": "story_html.to_html",
    "vcd": "wave_viewers.to_vcd",
    "gtkw": "wave_viewers.to_gtkwave",
    "surfer": "wave_viewers.to_surfer",
}
FORMATS: Mapping[str, str] = MappingProxyType({name: form.summary for name, form in _FORMATS.items()})


def export(
    result: Result | Verdict | Explanation | DebugResult,
    format: str,
    path: str | None = None,
    case: Case | None = None,
    on_note: Callable[[str], None] | None = None,
    *,
    colour: bool = False,
    width: int = FILE_WIDTH,
) -> str:
    """The result in one of `FORMATS`. With a `path`, it is also written there, atomically, beside any companion file.

    A format that shows the design takes it from `case`, or else reads the result's files again. It raises
    `InputError` if they have changed, or if `path` is one of them. `on_note` hears of a companion file that was not
    written, as when the user has one of that name.

    The other answers have the formats text and json; that of `debug` also html, vcd, gtkw and surfer.
    `colour` and `width` apply to text.
    """
    if not isinstance(result, Result):
        return _export_short(result, format, path, case, colour, width)
    if format not in _FORMATS:
        raise InputError(f"there is no format {format!r}", f"Use one of {', '.join(FORMATS)}.")
    form = _FORMATS[format]
    arguments: list[object] = [result]
    if format == "html" and result.candidates and suspect_noun(result) == "statement":
        arguments += [None, _answer_if_any(result, case)]
    elif form.design != "unused":
        arguments.append(problem_behind(result, case) if form.design == "needed" else _problem_if_any(result, case))
    text = _writer(form.writer)(*arguments, **({"colour": colour, "width": width} if format == "text" else {}))
    if path is None:
        return text
    path = os.fspath(path)
    with guarded(_files_read(result, case)):
        write_atomically(path, text)
        if form.companion and os.path.isfile(path) and not os.path.abspath(path).startswith(("/dev/fd", "/dev/std")):
            suffix, writer, is_ours = form.companion
            beside = (path if path.endswith(suffix) else os.path.splitext(path)[0]) + suffix
            try:
                _require_own(beside, is_ours)
                write_atomically(beside, _writer(writer)(*arguments, path))
            except InputError as error:
                if on_note is not None:
                    on_note(f"{beside} was not written: {error.cause}")
    return text


def _files_read(result: Result, case: Case | None) -> list[str]:
    inputs = result.inputs
    named = [*result.digests, *inputs.design, *inputs.filelist, *inputs.runs, *inputs.golden, *inputs.lib]
    named += [*inputs.patterns, *inputs.fails]
    return [*map(inputs.locate, named), *_files_of(case)]


def _files_of(case: Case | None) -> list[str]:
    if case is None:
        return []
    from debugger.api.case import loaded

    return list(loaded(case).files_read)


def _require_own(path: str, is_ours: str) -> None:
    """The user did not name this file, so it may replace only what we wrote."""
    refuse_clash(path)
    with unrecorded():
        if os.path.lexists(path) and not (os.path.isfile(path) and _writer(is_ours)(read_bytes(path))):
            raise InputError("the file there is not Gatehound's, or has been edited", "Remove it.", path)


def _export_short(
    answer: Verdict | Explanation | DebugResult,
    format: str,
    path: str | None,
    case: Case | None,
    colour: bool,
    width: int,
) -> str:
    noun, writers = "a verdict", {"text": "text.render_verdict", "json": "verdict_json.to_json"}
    if isinstance(answer, Explanation):
        noun, writers = "an explanation", {"text": "explanation.to_text", "json": "explanation.to_json"}
    elif not isinstance(answer, Verdict):
        noun, writers = "the answer of debug", _ANSWER_WRITERS
    if format not in writers:
        remedy = f"Use {in_words(list(writers), word='or')}, or export the result of diagnose."
        raise InputError(f"{noun} has no format {format!r}", remedy)
    text = _writer(writers[format])(answer, *((colour, width) if format == "text" else ()))
    if path is not None:
        with guarded([*_files_of(case), *_files_shown(answer)]):
            write_atomically(os.fspath(path), text)
    return text


def _files_shown(answer: Verdict | Explanation | DebugResult) -> list[str]:
    recording = None if isinstance(answer, Verdict | Explanation) else answer.recording
    return [os.path.abspath(path) for path in (recording.dump, *recording.sources) if path] if recording else []


def _writer(name: str) -> Callable[..., str]:
    module, function = name.split(".")
    writer: Callable[..., str] = getattr(import_module(f"debugger.report.{module}"), function)
    return writer


def problem_behind(result: Result, case: Case | None) -> Problem:
    """From the case, or else from the result's files."""
    from debugger.api.case import loaded
    from debugger.case.posing import problem_of
    from debugger.pipeline.reloading import reload_case

    return problem_of(loaded(case) if case else reload_case(result), result.options, Budget())


def _problem_if_any(result: Result, case: Case | None) -> Problem | None:
    try:
        return problem_behind(result, case) if result.candidates else None
    except InputError:
        return None


def _answer_if_any(result: Result, case: Case | None) -> DebugResult | None:
    from debugger.api.case import loaded
    from debugger.debugging.from_diagnosis import answer_of
    from debugger.pipeline.reloading import reload_case

    try:
        return answer_of(loaded(case) if case else reload_case(result), result)
    except InputError:
        return None


def read_result(path: str) -> Result:
    """Open a result that was saved as JSON. Raises `InputError`."""
    from debugger.report.json_format import from_json

    path = os.fspath(path)
    return from_json(read_text(path), path)


def read_answer(path: str) -> Result | DebugResult:
    """Like `read_result`, but also opens what `debug` saved. Its fixes hold their diffs, for `patch` to apply."""
    from debugger.report import debug_json, json_format

    path = os.fspath(path)
    text = read_text(path)
    is_of_debug = debug_json.FORMAT in text  # saves parsing a large result twice
    return (is_of_debug and debug_json.from_json(text, path)) or json_format.from_json(text, path)
