"""SARIF 2.1.0: one result for each suspect gate, at its line."""

from __future__ import annotations

import json
import os
from importlib import import_module
from pathlib import Path
from typing import Any
from urllib.parse import quote

from debugger.records.phrases import list_sentence, short_file, suspects, verdict_sentence
from debugger.records.result import Candidate, Result
from debugger.system.wrapping import printable

_RULE = {
    "id": "suspect-gate",
    "name": "SuspectGate",
    "shortDescription": {"text": "This gate can be at fault."},
    "fullDescription": {"text": "The gate belongs to a minimal set of gates whose change corrects every failure."},
}
_BASE = "SRCROOT"


def _message(text: str) -> dict[str, str]:
    """In a SARIF message, braces mark a placeholder and `[text](target)` a link."""
    text = printable(text).replace("{", "{{").replace("}", "}}")
    if "](" in text:
        text = text.replace("\\", "\\\\").replace("[", "\\[").replace("]", "\\]")
    return {"text": text}


def _uri(path: str) -> str:
    return quote(path.replace(os.sep, "/"), errors="backslashreplace")


def _location(result: Result, name: str) -> dict[str, Any]:
    gate = result.gates[name]
    location: dict[str, Any] = {"logicalLocations": [{"fullyQualifiedName": name, "kind": "element"}]}
    if file := short_file(result, gate):
        artifact = {"uri": "file://" + _uri(file)} if os.path.isabs(file) else {"uri": _uri(file), "uriBaseId": _BASE}
        location["physicalLocation"] = {"artifactLocation": artifact}
        location["physicalLocation"]["region"] = {"startLine": gate.line or 1}  # GitHub refuses a result without one
    return location


def _finding(result: Result, name: str, best: Candidate) -> dict[str, Any]:
    gate, others = result.gates[name], [other for other in best.gates if other != name]
    company = f"together with {', '.join(others)}" if others else "alone"
    text = f"Gate {name} ({gate.type}, drives {', '.join(gate.outputs)}) explains the failures {company}."
    if gate.origin:
        text += f" It comes from {gate.origin}{': ' if gate.text else ''}{gate.text}"
    elif gate.text:
        text = f"The {gate.type} `{gate.text}` explains the failures {company}."
    finding = {
        "ruleId": _RULE["id"],
        "ruleIndex": 0,
        "level": "error" if best.rank == 1 else "warning",
        "message": _message(f"{text} Rank {best.rank}{': ' + best.reason if best.reason else ''}."),
        "locations": [_location(result, name)],
        "partialFingerprints": {"gate/v1": f"{result.top}/{name}"},
        "properties": {"candidateRank": best.rank, "candidate": best.gates},
    }
    if others:
        finding["relatedLocations"] = [{"id": i, **_location(result, other)} for i, other in enumerate(others, 1)]
    if gate.suspicion is not None:
        finding["rank"] = round(100 * min(max(gate.suspicion, 0), 1), 2)
    return finding


def to_sarif(result: Result) -> str:
    notes = [{"level": "warning", "message": _message(warning)} for warning in result.warnings]
    if not result.complete or result.status == "undiagnosed":
        notes.append({"level": "error", "message": _message(f"{verdict_sentence(result)}. {list_sentence(result)}.")})
    version = import_module("debugger").__version__
    run = {
        "tool": {"driver": {"name": "Gatehound", "version": version, "rules": [_RULE]}},
        "invocations": [{"executionSuccessful": result.complete, "toolExecutionNotifications": notes}],
        "results": [_finding(result, name, best) for name, best in suspects(result).items()],
        "properties": {"status": result.status, "complete": result.complete},
    }
    if Path(result.inputs.directory).is_absolute():
        run["originalUriBaseIds"] = {_BASE: {"uri": "file://" + _uri(os.path.join(result.inputs.directory, ""))}}
    log = {"$schema": "https://json.schemastore.org/sarif-2.1.0.json", "version": "2.1.0", "runs": [run]}
    return json.dumps(log, indent=2) + "\n"
