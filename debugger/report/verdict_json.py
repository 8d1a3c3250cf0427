"""The JSON of `check`."""

from __future__ import annotations

import json
from dataclasses import asdict

from debugger.records.result import Verdict

_FORMAT_VERSION = 1
_ONLY_IF_SET = ("are_patterns", "advice", "unknown_sources", "taken", "caveats", "missing_inputs")


def to_json(verdict: Verdict) -> str:
    failures = [
        {
            "vector": failure.vector,
            "cycle": failure.cycle,
            "label": failure.label,
            "mismatches": [mismatch._asdict() for mismatch in failure.mismatches],
        }
        for failure in verdict.failures
    ]
    status = "fail" if verdict.failing else "pass"
    vectors = vars(verdict) | {"failures": failures, "unknown_sources": list(map(asdict, verdict.unknown_sources))}
    for name in _ONLY_IF_SET:
        if not vectors[name]:
            del vectors[name]
    return json.dumps({"format_version": _FORMAT_VERSION, "status": status, "vectors": vectors}) + "\n"
