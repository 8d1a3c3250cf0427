"""Handing a story to a waveform viewer: a save file for GTKWave, commands for Surfer, and the recording as VCD.

All three use the scope and the times of the failing run, so the first two fit the user's own dump as well as ours.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise

from debugger.records.debug_outline import first_story, signals_of
from debugger.records.debug_result import DebugResult
from debugger.records.story import Recording, Wave
from debugger.system.errors import InputError
from debugger.system.wrapping import printable

_PERIOD = 10  # for vectors that have no times
_MARKERS = 26  # GTKWave has so many
_RED, _PLAIN_COLOUR = 1, 0
_PLAIN = re.compile(r"[\w$.\[\]]+", re.ASCII)  # any other name could end a command


def _recording(result: DebugResult) -> Recording:
    if result.recording is None:
        cause = "the design passes" if result.status == "pass" else "the failing run could not be modelled"
        raise InputError(f"there are no waves to show, since {cause}", "Use the format text, json or html.")
    return result.recording


def _ticks(recording: Recording) -> Sequence[int]:
    return recording.ticks or [(row + recording.is_clocked) * _PERIOD for row in recording.rows]


def _markers(result: DebugResult) -> list[tuple[str, int]]:
    """Each stands just before its clock edge, where the viewer shows what the story says. The failure is last."""
    recording = _recording(result)
    rows = {step.row: f"step_{number}" for number, step in reversed(list(enumerate(first_story(result), 1)))}
    rows[recording.failure] = "failure"
    named = sorted(rows.items(), key=lambda pair: (pair[0] == recording.failure, pair[0]))
    return [(name, max(0, _ticks(recording)[recording.moment_of(row)] - recording.is_clocked)) for row, name in named]


def _paths(result: DebugResult) -> list[tuple[str, Wave]]:
    recording = _recording(result)
    waves = signals_of(first_story(result), recording)
    paths = ((f"{recording.dump_scope or 'top'}.{wave.path}", wave) for wave in waves)
    return [(path, wave) for path, wave in paths if _PLAIN.fullmatch(path)]


def to_gtkwave(result: DebugResult) -> str:
    recording, markers = _recording(result), _markers(result)
    times = [time for _, time in markers]
    span = max(max(times) - min(times), 8 * abs(_ticks(recording)[-1] - _ticks(recording)[-2:][0]), 8)
    lines = ["[*] The signals and the times of a story of Gatehound's"]
    if recording.dump:
        lines.append(f'[dumpfile] "{printable(recording.dump)}"')
    lines += [f"[timestart] {max(0, min(times) - span // 4)}", "[size] 1300 800"]
    zoom = 1 - span.bit_length()
    lines.append(f"*{zoom}.0 " + " ".join(map(str, [times[-1], *times, *[-1] * (_MARKERS - len(times))])))
    lines += [f"[markername] {chr(ord('A') + number)}{name}" for number, (name, _) in enumerate(markers)]
    lines.append("[signals_width] 260")
    wrong = {step.signal for step in first_story(result)}
    for path, wave in _paths(result):  # the flags after `@` mean hexadecimal and binary
        colour = _RED if wave.path in wrong else _PLAIN_COLOUR
        lines += ["@22" if wave.indices else "@28", f"[color] {colour}", path + wave.indices]
    return "\n".join(lines) + "\n"


def to_surfer(result: DebugResult) -> str:
    markers = _markers(result)
    lines = [f"variable_add {path}" for path, _ in _paths(result)]
    lines += [f"marker_set {name} {time}" for name, time in markers]
    return "\n".join([*lines, f"cursor_set {markers[-1][1]}"]) + "\n"


def _variables(recording: Recording) -> Iterator[tuple[tuple[str, ...], str, Sequence[str]]]:
    """Each with its scope, its name and its values."""
    for wave in recording.waves:
        inner, name = wave.instance.split(".") if wave.instance else [], f"{wave.name} {wave.indices}".strip()
        if not _PLAIN.fullmatch(wave.path + wave.indices.replace(":", "").replace("-", "")):
            continue
        yield (*(recording.dump_scope or "top").split("."), *inner), name, wave.values
        if (fixed := wave.with_fix(0)) != wave.values:
            yield ("with_the_fix", *inner), name if len(fixed[0]) == len(wave.values[0]) else wave.name, fixed
        if wave.expected:
            yield ("expected", *inner), name, wave.expected


def _word(text: str) -> str:
    return re.sub(r"\s|^\$", "_", printable(text)) or "_"


def to_vcd(result: DebugResult) -> str:
    recording = _recording(result)
    variables = sorted(_variables(recording), key=lambda variable: variable[0])
    lines, now = [f"$timescale {_word(recording.timescale or '1ns')} $end"], tuple[str, ...]()
    for scope, some in groupby(enumerate(variables), key=lambda pair: pair[1][0]):
        shared = next((depth for depth, pair in enumerate(zip(now, scope)) if pair[0] != pair[1]), len(now))
        lines += ["$upscope $end"] * (len(now) - shared) + [f"$scope module {_word(s)} $end" for s in scope[shared:]]
        lines += [f"$var wire {len(values[0])} v{number} {name} $end" for number, (_, name, values) in some]
        now = scope
    lines += [*["$upscope $end"] * len(now), "$enddefinitions $end"]
    last: list[str] = [""] * len(variables)
    for time, moment in _timeline(recording):
        lines.append(f"#{time}")
        for number, (_, _, values) in enumerate(variables):
            if (digits := "x" if moment is None else values[moment]) != last[number]:
                lines.append(f"b{digits} v{number}")
                last[number] = digits
    return "\n".join(lines) + "\n"


def _timeline(recording: Recording) -> Iterator[tuple[int, int | None]]:
    """When each moment's values begin, or None those of rows that were not kept. A cycle's end at its edge."""
    ticks, rows = _ticks(recording), recording.rows
    period = max(1, min((after - before for before, after in pairwise(ticks)), default=1))
    for moment, tick in enumerate(ticks):
        follows = moment > 0 and rows[moment - 1] == rows[moment] - 1
        if not recording.is_clocked:
            yield tick, moment
        else:
            yield (ticks[moment - 1] if follows else max(0, tick - period)), moment
        if moment + 1 == len(rows) or rows[moment + 1] != rows[moment] + 1:
            yield (tick if recording.is_clocked else tick + period), None
