"""The answer of `debug` as JSON. Within a version, fields are only added."""

from __future__ import annotations

import json
from typing import Any

from debugger.records.debug_result import CheckedFix, DebugResult, NearMiss, Suspect
from debugger.report.json_reading import Damaged, checked_value, field_of
from debugger.report.story_json import recording_from_json, recording_to_json, story_from_json, story_to_json
from debugger.system.errors import InputError

FORMAT, FORMAT_VERSION = "gatehound debug", 1
_FIX_FIELDS = ("rank", "description", "diff", "checked", "proved", "doubts", "difference", "gates", "verification")


def to_json(result: DebugResult) -> str:
    document = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "status": result.status,
        "failure": result.failure,
        "mismatch": result.mismatch,
        "suspects": [_with_story(vars(suspect)) for suspect in result.suspects],
        "fixes": [_with_story({name: getattr(fix, name) for name in (*_FIX_FIELDS, "story")}) for fix in result.fixes],
        "nearest": _with_story(vars(result.nearest)) if result.nearest else None,
        "stopped": result.stopped,
        "warnings": result.warnings,
        "stats": result.stats,
    }
    # The recording is for programs, and indented it would bury the rest.
    recording = json.dumps(recording_to_json(result.recording) if result.recording else None, separators=(",", ":"))
    return json.dumps(document, indent=2).removesuffix("\n}") + f',\n  "recording": {recording}\n}}\n'


def _with_story(record: dict[str, Any]) -> dict[str, Any]:
    return {**record, "story": story_to_json(record["story"])}


def from_json(text: str, path: str) -> DebugResult | None:
    """None if `text` is no answer of `debug` at all. Raises `InputError` if it is a damaged or a later one."""
    try:
        data = json.loads(text)
    except (RecursionError, ValueError):
        return None
    if not isinstance(data, dict) or data.get("format") != FORMAT:
        return None
    try:
        if (version := field_of(data, "format_version", int)) > FORMAT_VERSION:
            cause = f"the answer has format version {version}, and this release reads up to {FORMAT_VERSION}"
            raise InputError(cause, "Upgrade Gatehound.", path)
        return _result(data)
    except Damaged as error:
        raise InputError(f"the saved answer is damaged: {error}", "Run gatehound debug again.", path) from None


def _texts(record: Any, key: str) -> tuple[str, ...]:
    return tuple(checked_value(each, str, key) for each in field_of(record, key, list, []))


def _result(data: dict[str, Any]) -> DebugResult:
    status, nearest = field_of(data, "status", str), field_of(data, "nearest", dict, None)
    if status not in ("pass", "fixed", "unfixed"):
        raise Damaged("status must be pass, fixed or unfixed")
    return DebugResult(
        status,
        field_of(data, "failure", str, ""),
        [_suspect(each) for each in field_of(data, "suspects", list)],
        [_fix(each) for each in field_of(data, "fixes", list)],
        _near_miss(nearest) if nearest else None,
        field_of(data, "stopped", str, None),
        list(_texts(data, "warnings")),
        {key: checked_value(value, float, key) for key, value in field_of(data, "stats", dict, {}).items()},
        mismatch=field_of(data, "mismatch", str, ""),
        recording=recording_from_json(data["recording"]) if data.get("recording") is not None else None,
    )


def _near_miss(record: Any) -> NearMiss:
    description, diff, remark = (field_of(record, key, str) for key in ("description", "diff", "remark"))
    return NearMiss(description, diff, remark, story_from_json(record))


def _suspect(record: Any) -> Suspect:
    return Suspect(
        field_of(record, "rank", int),
        field_of(record, "file", str),
        field_of(record, "line", int),
        field_of(record, "kind", str),
        field_of(record, "reason", str),
        field_of(record, "column", int, 0),
        field_of(record, "length", int, 0),
        field_of(record, "text", str, ""),
        field_of(record, "fix", int, None),
        story_from_json(record),
    )


def _fix(record: Any) -> CheckedFix:
    return CheckedFix(
        _texts(record, "gates"),
        field_of(record, "description", str, ""),
        field_of(record, "diff", str),
        field_of(record, "verification", str, ""),
        field_of(record, "proved", bool, False),
        rank=field_of(record, "rank", int),
        checked=_texts(record, "checked"),
        doubts=_texts(record, "doubts"),
        difference=field_of(record, "difference", str, ""),
        story=story_from_json(record),
    )
