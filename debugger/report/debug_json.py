"""The answer of `debug` as JSON. Within a version, fields are only added."""

from __future__ import annotations

import json
from dataclasses import asdict

from debugger.debugging.record import CheckedFix, DebugResult

FORMAT_VERSION = 1


def to_json(result: DebugResult) -> str:
    document = {
        "format": "gatehound debug",
        "format_version": FORMAT_VERSION,
        "status": result.status,
        "failure": result.failure,
        "suspects": [asdict(suspect) for suspect in result.suspects],
        "fixes": [_fix(fix) for fix in result.fixes],
        "nearest": asdict(result.nearest) if result.nearest else None,
        "stopped": result.stopped,
        "warnings": result.warnings,
        "stats": result.stats,
    }
    return json.dumps(document, indent=2) + "\n"


def _fix(fix: CheckedFix) -> dict[str, object]:
    names = ("rank", "description", "diff", "checked", "proved", "doubts", "difference")
    return {name: getattr(fix, name) for name in names}
