"""Stories and their recording in the JSON answer of `debug`.

A wave is one text, such as `4|0:'xx01 3:a`: its width, and then its changes. Each is a moment and the value from there
on: in hex or, if some bits are x, in digits after a quote.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

from debugger.records.story import Cited, Driver, Reading, Recording, Scope, Step, Story, Wave
from debugger.report.json_reading import Damaged, checked_value, field_of

_WAVE = re.compile(r"(\d{1,6})\|(0:[^ ]+(?: \d{1,6}:[^ ]+)*)")
_VALUE = re.compile(r"'([01x]+)|([0-9a-f]+)")
_MOST_DIGITS = 1 << 28  # in a recording; ours stay far below


def story_to_json(story: Story) -> list[dict[str, Any]]:
    return [
        {
            **vars(step),
            "readings": [each._asdict() for each in step.readings],
            "cited": [each._asdict() for each in step.cited],
        }
        for step in story
    ]


def story_from_json(record: Any) -> Story:
    return tuple(map(_step, field_of(record, "story", list, [])))


def _step(record: Any) -> Step:
    kinds = {"signal": str, "row": int, "when": str, "digits": str, "is_fixed": bool}
    readings = [
        Reading(*(field_of(each, key, kind) for key, kind in kinds.items()))
        for each in field_of(record, "readings", list, [])
    ]
    return Step(
        field_of(record, "text", str),
        field_of(record, "row", int),
        field_of(record, "file", str, ""),
        field_of(record, "line", int, 0),
        field_of(record, "source", str, ""),
        field_of(record, "instance", str, ""),
        field_of(record, "signal", str, ""),
        tuple(readings),
        tuple(map(_cited, field_of(record, "cited", list, []))),
    )


def _cited(record: Any) -> Cited:
    return Cited(field_of(record, "file", str), field_of(record, "line", int), field_of(record, "source", str))


def _changes(values: Sequence[str]) -> str:
    changes = [
        f"{moment}:'{digits}" if "x" in digits else f"{moment}:{int(digits, 2):x}"
        for moment, digits in enumerate(values)
        if not moment or digits != values[moment - 1]
    ]
    return f"{len(values[0])}|{' '.join(changes)}" if values else ""


def recording_to_json(recording: Recording) -> dict[str, Any]:
    return {
        "rows": recording.rows,
        "times": recording.times,
        "failure": recording.failure,
        "waves": [_wave_to_json(wave) for wave in recording.waves],
        "sources": {file: "\n".join(lines) for file, lines in recording.sources.items()},
        "scopes": [scope._asdict() for scope in recording.scopes],
        "core": [{"file": file, "line": line} for file, line in recording.core],
        "core_since": recording.core_since,
        "dump": recording.dump,
        "dump_scope": recording.dump_scope,
        "timescale": recording.timescale,
        "ticks": recording.ticks,
        "is_clocked": recording.is_clocked,
    }


def _wave_to_json(wave: Wave) -> dict[str, Any]:
    more = {
        "fixed": list(map(_changes, wave.fixed)) if any(wave.fixed) else None,
        "expected": _changes(wave.expected),
        "names": dict(wave.names),
        "is_signed": wave.is_signed,
        "indices": wave.indices,
        "drivers": [{**driver._asdict(), "moments": f"{driver.moments:x}"} for driver in wave.drivers],
    }
    given = {key: value for key, value in more.items() if value}
    return {"instance": wave.instance, "name": wave.name, "values": _changes(wave.values), **given}


def _all(record: Any, key: str, kind: type) -> tuple[Any, ...]:
    return tuple(checked_value(each, kind, key) for each in field_of(record, key, list, []))


def recording_from_json(record: Any) -> Recording:
    rows, times, ticks = _all(record, "rows", int), _all(record, "times", str), _all(record, "ticks", int)
    if not rows or list(rows) != sorted(set(rows)) or len(times) != len(rows) or len(ticks) not in (0, len(rows)):
        raise Damaged("the recording needs rising rows, with a time for each")
    reader, sources = _WaveReader(len(rows)), field_of(record, "sources", dict)
    kinds = {"instance": str, "file": str, "first": int, "last": int}
    return Recording(
        rows,
        times,
        field_of(record, "failure", int),
        tuple(map(reader.wave, field_of(record, "waves", list))),
        {file: tuple(checked_value(text, str, "a source").split("\n")) for file, text in sources.items()},
        tuple(Scope(*(field_of(each, *pair) for pair in kinds.items())) for each in _all(record, "scopes", dict)),
        tuple((field_of(each, "file", str), field_of(each, "line", int)) for each in _all(record, "core", dict)),
        field_of(record, "core_since", str, ""),
        field_of(record, "dump", str, ""),
        field_of(record, "dump_scope", str, ""),
        field_of(record, "timescale", str, ""),
        ticks,
        field_of(record, "is_clocked", bool, False),
    )


class _WaveReader:
    def __init__(self, moments: int) -> None:
        self._moments, self._digits = moments, 0

    def wave(self, record: Any) -> Wave:
        values = self._values(field_of(record, "values", str))
        expected = self._values(field_of(record, "expected", str, ""))
        if not values or (expected and len(expected[0]) != len(values[0])):
            raise Damaged("a wave has no values, or expects another width")
        return Wave(
            field_of(record, "instance", str),
            field_of(record, "name", str),
            values,
            tuple(map(self._values, _all(record, "fixed", str))),
            expected,
            {
                digits: checked_value(name, str, "a name")
                for digits, name in field_of(record, "names", dict, {}).items()
            },
            field_of(record, "is_signed", bool, False),
            field_of(record, "indices", str, ""),
            tuple(map(_driver, _all(record, "drivers", dict))),
        )

    def _values(self, text: str) -> tuple[str, ...]:
        if not text:
            return ()
        whole, values = _WAVE.fullmatch(text), list[str]()
        width = int(whole[1]) if whole else 0
        self._digits += width * self._moments
        if whole is None or not width or self._digits > _MOST_DIGITS:
            raise Damaged("a wave must be its width and its changes")
        for change in whole[2].split(" "):
            moment, _, written = change.partition(":")
            value = _VALUE.fullmatch(written)
            digits = "" if value is None else value[1] or f"{int(value[2], 16):0{width}b}"
            if len(digits) != width or not len(values) <= int(moment) < self._moments:
                raise Damaged(f"the change {change[:40]} does not fit its wave")
            values += [*values[-1:] * (int(moment) - len(values)), digits]
        return (*values, *values[-1:] * (self._moments - len(values)))


def _driver(record: Any) -> Driver:
    moments, delay = field_of(record, "moments", str), field_of(record, "delay", int)
    if not re.fullmatch("[0-9a-f]+", moments) or delay > 1:
        raise Damaged("a driver needs a delay of 0 or 1, and its moments in hex")
    place = field_of(record, "file", str), field_of(record, "line", int), field_of(record, "instance", str)
    return Driver(*place, delay, int(moments, 16))
