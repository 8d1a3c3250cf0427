"""Parsed JSON made into a result. Every field is checked here, so that no writer or screen meets a wrong type."""

from __future__ import annotations

import math
from dataclasses import fields
from itertools import chain
from typing import Any, TypeVar, get_args

from debugger.defect import ChainBreak, Defect, DefectKind, Location
from debugger.errors import InputError
from debugger.request import Inputs, Options
from debugger.result import (
    Candidate,
    Core,
    Failure,
    Gate,
    Mismatch,
    Result,
    Status,
    Stop,
    Unknown,
    Verdict,
)

_REQUIRED: Any = object()
_KINDS = {
    int: "a whole number from 0",
    float: "a number",
    str: "text",
    bool: "true or false",
    list: "a list",
    dict: "an object",
}
_TEXT = {str}
_LARGEST = 1 << 63
_OPTIONAL_SETTINGS = {"max_size": int, "timeout": float}  # any other that defaults to None is text

Settings = TypeVar("Settings", Inputs, Options)


class Damaged(Exception):
    pass


def _checked(value: Any, kind: Any, name: str) -> Any:
    if kind is float and type(value) in (int, float):
        if abs(value) < _LARGEST and math.isfinite(value):
            return value
    elif type(value) is kind and (kind is not int or 0 <= value < _LARGEST):
        return value
    raise Damaged(f"{name} must be {_KINDS[kind]}")


def _get(record: Any, key: str, kind: type, default: Any = _REQUIRED) -> Any:
    if type(record) is not dict:
        raise Damaged(f"an object with {key} was expected")
    value = record.get(key)
    if value is not None:
        return _checked(value, kind, key)
    if default is _REQUIRED:
        raise Damaged(f"{key} is missing")
    return default


def _texts(value: Any, name: str) -> tuple[str, ...]:
    if type(value) is not list or not _TEXT.issuperset(map(type, value)):
        raise Damaged(f"{name} must be a list of texts")
    return tuple(value)


def _gate_names(value: Any) -> tuple[str, ...]:
    if not value:
        raise Damaged("a candidate, group or core has no gates")
    return _texts(value, "gates")


def _table(record: Any, key: str, kind: type) -> dict[str, Any]:
    return {name: _checked(value, kind, f"each of {key}") for name, value in _get(record, key, dict, {}).items()}


def _choice(record: Any, key: str, choices: Any, default: Any = _REQUIRED) -> Any:
    value = _get(record, key, str, default)
    if value is not None and value not in get_args(choices):
        raise Damaged(f"{key} must be one of {', '.join(get_args(choices))}")
    return value


def _failure(record: Any) -> Failure:
    mismatches = [Mismatch(_get(m, "net", str), _get(m, "expected", int)) for m in _get(record, "mismatches", list, [])]
    if any(mismatch.expected > 1 for mismatch in mismatches):
        raise Damaged("expected must be 0 or 1")
    cycle, label = _get(record, "cycle", int, None), _get(record, "label", str, "")
    return Failure(_get(record, "vector", int), tuple(mismatches), cycle, label)


def _unknown(record: Any) -> Unknown:
    kind, name, file, net = (_get(record, key, str, "") for key in ("kind", "name", "file", "net"))
    line, vector = (_get(record, key, int, 0) for key in ("line", "vector"))
    return Unknown(kind, name, file, line, net, vector, _get(record, "cycle", int, None))


def _verdict(record: Any) -> Verdict:
    return Verdict(
        total=_get(record, "total", int),
        failing=_get(record, "failing", int),
        cycles=_get(record, "cycles", int, None),
        unknowns=_get(record, "unknowns", int, 0),
        failures=list(map(_failure, _get(record, "failures", list, []))),
        failing_nets=_table(record, "failing_nets", int),
        proved=_get(record, "proved", bool, False),
        are_patterns=_get(record, "are_patterns", bool, False),
        unknown_sources=list(map(_unknown, _get(record, "unknown_sources", list, []))),
        advice=_get(record, "advice", str, ""),
        taken=list(_texts(record.get("taken", []), "taken")),
        caveats=list(_texts(record.get("caveats", []), "caveats")),
        missing_inputs=list(_texts(record.get("missing_inputs", []), "missing_inputs")),
    )


def _candidate(record: Any, place: int) -> Candidate:
    rank, gates = _get(record, "rank", int), _gate_names(record.get("gates"))
    if record.get("size", len(gates)) != len(gates):
        raise Damaged(f"the size of candidate {rank} is not its number of gates")
    candidate = Candidate(rank, gates, _get(record, "group", int, place), _get(record, "cost", int, len(gates)))
    if "reason" in record:
        candidate.reason = _get(record, "reason", str, "")
    if "first_cycles" in record:
        cycles = _get(record, "first_cycles", list, [])
        if len(cycles) not in (0, len(gates)):
            raise Damaged(f"candidate {rank} does not have one of first_cycles for each gate")
        candidate.first_cycles = tuple(c if c is None else _checked(c, int, "each of first_cycles") for c in cycles)
    return candidate


def _groups(data: Any, candidates: list[Candidate]) -> list[tuple[tuple[str, ...], ...]]:
    if data.get("groups") is None:
        for place, candidate in enumerate(candidates):
            candidate.group = place
        return [tuple((name,) for name in candidate.gates) for candidate in candidates]
    groups = [tuple(map(_gate_names, _checked(group, list, "a group"))) for group in _get(data, "groups", list)]
    if groups and any(c.group >= len(groups) or len(groups[c.group]) != len(c.gates) for c in candidates):
        raise Damaged("a candidate does not fit its group")
    return groups


def _gate(record: Any) -> Gate:
    return Gate(
        _get(record, "type", str),
        _texts(record.get("outputs"), "outputs"),
        _get(record, "file", str),
        _get(record, "line", int),
        _get(record, "suspicion", float, None),
        _get(record, "text", str, ""),
        _get(record, "origin", str, ""),
    )


def _location(record: Any) -> Location:
    location = Location(*[_get(record, key, str) for key in ("site", "net", "gate", "fault")])
    location.part, location.more_partners = _get(record, "part", int, 0), _get(record, "more_partners", int, 0)
    location.partners = _texts(record.get("partners", []), "partners")
    return location


def _defect(record: Any) -> Defect:
    return Defect(
        rank=_get(record, "rank", int),
        kind=_choice(record, "kind", DefectKind),
        locations=list(map(_location, _get(record, "locations", list))),
        explained=_get(record, "explained", int),
        unexplained=_get(record, "unexplained", int),
        mispredicted=_get(record, "mispredicted", int),
        breaks=[
            ChainBreak(_get(b, "chain", str), _get(b, "value", int, None), _get(b, "low", int), _get(b, "high", int))
            for b in _get(record, "breaks", list, [])
        ],
    )


def _settings(kind: type[Settings], record: dict[str, Any]) -> Settings:
    values: dict[str, Any] = {}
    for field in fields(kind):
        name, value = field.name, record.get(field.name)
        if value is None:
            continue
        if field.default == ():
            values[name] = _texts(value, name)
        elif field.default is None:
            values[name] = _checked(value, _OPTIONAL_SETTINGS.get(name, str), name)
        else:
            values[name] = value if (name, value) == ("cores", "all") else _checked(value, type(field.default), name)
    try:
        return kind(**values)
    except InputError as error:
        raise Damaged(error.cause) from None


def build_result(data: dict[str, Any]) -> Result:
    status, complete = _choice(data, "status", Status), _get(data, "complete", bool)
    candidates = [_candidate(record, place) for place, record in enumerate(_get(data, "candidates", list))]
    result = Result(
        status=status,
        complete=complete,
        min_size=_get(data, "min_size", int, None),
        vectors=_verdict(_get(data, "vectors", dict)),
        candidates=candidates,
        groups=_groups(data, candidates),
        cores=[
            Core(vector=_get(c, "vector", int), gates=_gate_names(c.get("gates")))
            for c in _get(data, "cores", list, [])
        ],
        gates={name: _gate(record) for name, record in _get(data, "gates", dict, {}).items()},
        stopped=_choice(data, "stopped", Stop, None),
        top=_get(data, "top", str, ""),
        gate_count=_get(data, "gate_count", int, 0),
        advice=list(_texts(data.get("advice", []), "advice")),
        warnings=list(_texts(data.get("warnings", []), "warnings")),
        inputs=_settings(Inputs, _get(data, "inputs", dict, {})),
        options=_settings(Options, _get(data, "options", dict, {})),
        digests=_table(data, "digests", str),
        stats=_table(data, "stats", float),
        corrections=[_candidate(record, place) for place, record in enumerate(_get(data, "corrections", list, []))],
        undecided=list(_texts(data.get("undecided", []), "undecided")),
        lower_bound=_get(data, "lower_bound", int, 0),
        upper_bound=_get(data, "upper_bound", int, _get(data, "min_size", int, None)),
        method=list(_texts(data.get("method", []), "method")),
        defects=list(map(_defect, _get(data, "defects", list, []))),
        cell_counts=_table(data, "cell_counts", int),
    )
    located = [location.gate for defect in result.defects for location in defect.locations]
    named = chain(
        (c.gates for c in (*candidates, *result.corrections)), (core.gates for core in result.cores), *result.groups
    )
    for name in sorted(set(chain(located, *named)).difference(result.gates)):
        result.gates[name] = Gate("", (), "", 0)  # a file that a script has cut down
    return result
