"""Parsed JSON made into a result. Every field is checked here, so that no writer or screen meets a wrong type."""

from __future__ import annotations

import math
from dataclasses import fields
from itertools import chain
from typing import Any, TypeVar, get_args

from debugger.records.defect import ChainBreak, Defect, DefectKind, Location
from debugger.records.request import Inputs, Options
from debugger.records.result import (
    BusMismatch,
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
from debugger.system.errors import InputError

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


def checked_value(value: Any, kind: Any, name: str) -> Any:
    if kind is float and type(value) in (int, float):
        if abs(value) < _LARGEST and math.isfinite(value):
            return value
    elif type(value) is kind and (kind is not int or 0 <= value < _LARGEST):
        return value
    raise Damaged(f"{name} must be {_KINDS[kind]}")


def field_of(record: Any, key: str, kind: type, default: Any = _REQUIRED) -> Any:
    if type(record) is not dict:
        raise Damaged(f"an object with {key} was expected")
    value = record.get(key)
    if value is not None:
        return checked_value(value, kind, key)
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
    return {
        name: checked_value(value, kind, f"each of {key}") for name, value in field_of(record, key, dict, {}).items()
    }


def _choice(record: Any, key: str, choices: Any, default: Any = _REQUIRED) -> Any:
    value = field_of(record, key, str, default)
    if value is not None and value not in get_args(choices):
        raise Damaged(f"{key} must be one of {', '.join(get_args(choices))}")
    return value


def _failure(record: Any) -> Failure:
    mismatches = [
        Mismatch(field_of(m, "net", str), field_of(m, "expected", int))
        for m in field_of(record, "mismatches", list, [])
    ]
    if any(mismatch.expected > 1 for mismatch in mismatches):
        raise Damaged("expected must be 0 or 1")
    cycle, label = field_of(record, "cycle", int, None), field_of(record, "label", str, "")
    buses = [
        BusMismatch(*(field_of(bus, key, str) for key in BusMismatch._fields))
        for bus in field_of(record, "buses", list, [])
    ]
    if any(not digits or digits.strip("01x") for bus in buses for digits in bus[1:]):
        raise Damaged("the values of a bus must be digits")
    return Failure(field_of(record, "vector", int), tuple(mismatches), cycle, label, tuple(buses))


def _unknown(record: Any) -> Unknown:
    kind, name, file, net = (field_of(record, key, str, "") for key in ("kind", "name", "file", "net"))
    line, vector = (field_of(record, key, int, 0) for key in ("line", "vector"))
    return Unknown(kind, name, file, line, net, vector, field_of(record, "cycle", int, None))


def _verdict(record: Any) -> Verdict:
    return Verdict(
        total=field_of(record, "total", int),
        failing=field_of(record, "failing", int),
        cycles=field_of(record, "cycles", int, None),
        unknowns=field_of(record, "unknowns", int, 0),
        failures=list(map(_failure, field_of(record, "failures", list, []))),
        failing_nets=_table(record, "failing_nets", int),
        proved=field_of(record, "proved", bool, False),
        are_patterns=field_of(record, "are_patterns", bool, False),
        unknown_sources=list(map(_unknown, field_of(record, "unknown_sources", list, []))),
        advice=field_of(record, "advice", str, ""),
        taken=list(_texts(record.get("taken", []), "taken")),
        caveats=list(_texts(record.get("caveats", []), "caveats")),
        missing_inputs=list(_texts(record.get("missing_inputs", []), "missing_inputs")),
    )


def _candidate(record: Any, place: int) -> Candidate:
    rank, gates = field_of(record, "rank", int), _gate_names(record.get("gates"))
    if record.get("size", len(gates)) != len(gates):
        raise Damaged(f"the size of candidate {rank} is not its number of gates")
    candidate = Candidate(rank, gates, field_of(record, "group", int, place), field_of(record, "cost", int, len(gates)))
    if "reason" in record:
        candidate.reason = field_of(record, "reason", str, "")
    if "first_cycles" in record:
        cycles = field_of(record, "first_cycles", list, [])
        if len(cycles) not in (0, len(gates)):
            raise Damaged(f"candidate {rank} does not have one of first_cycles for each gate")
        candidate.first_cycles = tuple(
            c if c is None else checked_value(c, int, "each of first_cycles") for c in cycles
        )
    return candidate


def _groups(data: Any, candidates: list[Candidate]) -> list[tuple[tuple[str, ...], ...]]:
    if data.get("groups") is None:
        for place, candidate in enumerate(candidates):
            candidate.group = place
        return [tuple((name,) for name in candidate.gates) for candidate in candidates]
    groups = [
        tuple(map(_gate_names, checked_value(group, list, "a group"))) for group in field_of(data, "groups", list)
    ]
    if groups and any(c.group >= len(groups) or len(groups[c.group]) != len(c.gates) for c in candidates):
        raise Damaged("a candidate does not fit its group")
    return groups


def _gate(record: Any) -> Gate:
    return Gate(
        field_of(record, "type", str),
        _texts(record.get("outputs"), "outputs"),
        field_of(record, "file", str),
        field_of(record, "line", int),
        field_of(record, "suspicion", float, None),
        field_of(record, "text", str, ""),
        field_of(record, "origin", str, ""),
    )


def _location(record: Any) -> Location:
    location = Location(*[field_of(record, key, str) for key in ("site", "net", "gate", "fault")])
    location.part, location.more_partners = field_of(record, "part", int, 0), field_of(record, "more_partners", int, 0)
    location.partners = _texts(record.get("partners", []), "partners")
    return location


def _defect(record: Any) -> Defect:
    return Defect(
        rank=field_of(record, "rank", int),
        kind=_choice(record, "kind", DefectKind),
        locations=list(map(_location, field_of(record, "locations", list))),
        explained=field_of(record, "explained", int),
        unexplained=field_of(record, "unexplained", int),
        mispredicted=field_of(record, "mispredicted", int),
        breaks=[
            ChainBreak(
                field_of(b, "chain", str),
                field_of(b, "value", int, None),
                field_of(b, "low", int),
                field_of(b, "high", int),
                field_of(b, "violates_hold", bool, False),
            )
            for b in field_of(record, "breaks", list, [])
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
            values[name] = checked_value(value, _OPTIONAL_SETTINGS.get(name, str), name)
        else:
            values[name] = (
                value if (name, value) == ("cores", "all") else checked_value(value, type(field.default), name)
            )
    try:
        return kind(**values)
    except InputError as error:
        raise Damaged(error.cause) from None


def build_result(data: dict[str, Any]) -> Result:
    status, complete = _choice(data, "status", Status), field_of(data, "complete", bool)
    candidates = [_candidate(record, place) for place, record in enumerate(field_of(data, "candidates", list))]
    result = Result(
        status=status,
        complete=complete,
        min_size=field_of(data, "min_size", int, None),
        vectors=_verdict(field_of(data, "vectors", dict)),
        candidates=candidates,
        groups=_groups(data, candidates),
        cores=[
            Core(vector=field_of(c, "vector", int), gates=_gate_names(c.get("gates")))
            for c in field_of(data, "cores", list, [])
        ],
        gates={name: _gate(record) for name, record in field_of(data, "gates", dict, {}).items()},
        stopped=_choice(data, "stopped", Stop, None),
        top=field_of(data, "top", str, ""),
        gate_count=field_of(data, "gate_count", int, 0),
        advice=list(_texts(data.get("advice", []), "advice")),
        warnings=list(_texts(data.get("warnings", []), "warnings")),
        inputs=_settings(Inputs, field_of(data, "inputs", dict, {})),
        options=_settings(Options, field_of(data, "options", dict, {})),
        digests=_table(data, "digests", str),
        stats=_table(data, "stats", float),
        corrections=[_candidate(record, place) for place, record in enumerate(field_of(data, "corrections", list, []))],
        undecided=list(_texts(data.get("undecided", []), "undecided")),
        lower_bound=field_of(data, "lower_bound", int, 0),
        upper_bound=field_of(data, "upper_bound", int, field_of(data, "min_size", int, None)),
        method=list(_texts(data.get("method", []), "method")),
        defects=list(map(_defect, field_of(data, "defects", list, []))),
        cell_counts=_table(data, "cell_counts", int),
    )
    located = [location.gate for defect in result.defects for location in defect.locations]
    named = chain(
        (c.gates for c in (*candidates, *result.corrections)), (core.gates for core in result.cores), *result.groups
    )
    for name in sorted(set(chain(located, *named)).difference(result.gates)):
        result.gates[name] = Gate("", (), "", 0)  # a file that a script has cut down
    return result
