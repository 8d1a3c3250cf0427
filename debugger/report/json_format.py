"""The result as JSON, and back. `result.schema.json` describes the format.

Within a version fields are only added, so the reader skips those that it does not know and defaults those that
the first version left optional.
"""

from __future__ import annotations

import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict, fields
from json.encoder import encode_basestring_ascii
from typing import Any

from debugger.records.result import Candidate, Failure, Gate, Result, Verdict
from debugger.system.errors import InputError

FORMAT_VERSION = 1


class _Quoted(dict[str, str]):
    """Gate names recur in thousands of candidates, so each is quoted once."""

    def __missing__(self, text: str) -> str:
        quoted = self[text] = encode_basestring_ascii(text)
        return quoted


def _block(brackets: str, lines: Iterable[str], indent: str = "  ") -> str:
    body = f",\n{indent}  ".join(lines)
    return f"{brackets[0]}\n{indent}  {body}\n{indent}{brackets[1]}" if body else brackets


def _members(texts: Mapping[str, str], indent: str = "  ") -> str:
    return _block("{}", (f"{encode_basestring_ascii(key)}: {text}" for key, text in texts.items()), indent)


def _candidate(candidate: Candidate, quoted: _Quoted) -> str:
    gates = ", ".join(map(quoted.__getitem__, candidate.gates))
    more = f', "reason": {quoted[candidate.reason]}' if candidate.reason else ""
    if candidate.first_cycles:
        more += f', "first_cycles": {json.dumps(candidate.first_cycles)}'
    return (
        f'{{"rank": {candidate.rank}, "size": {len(candidate.gates)}, "gates": [{gates}], '
        f'"group": {candidate.group}, "cost": {candidate.cost}{more}}}'
    )


def _gate(gate: Gate, quoted: _Quoted) -> str:
    outputs = ", ".join(map(quoted.__getitem__, gate.outputs))
    more = "" if gate.suspicion is None else f', "suspicion": {json.dumps(gate.suspicion)}'
    more += "".join(
        f', "{key}": {quoted[text]}' for key, text in (("text", gate.text), ("origin", gate.origin)) if text
    )
    place = f'"file": {quoted[gate.file]}, "line": {gate.line}'
    return f'{{"type": {quoted[gate.type]}, "outputs": [{outputs}], {place}{more}}}'


def _failure(failure: Failure, quoted: _Quoted) -> str:
    more = "" if failure.cycle is None else f', "cycle": {failure.cycle}'
    if failure.label:
        more += f', "label": {quoted[failure.label]}'
    if failure.buses:
        more += f', "buses": {json.dumps([bus._asdict() for bus in failure.buses])}'
    wrong = ", ".join([f'{{"net": {quoted[net]}, "expected": {expected:d}}}' for net, expected in failure.mismatches])
    return f'{{"vector": {failure.vector}{more}, "mismatches": [{wrong}]}}'


def _verdict(verdict: Verdict, quoted: _Quoted) -> str:
    plain = ("total", "failing", "cycles", "unknowns", "proved", "failing_nets")
    texts = {name: json.dumps(getattr(verdict, name)) for name in plain}
    if verdict.are_patterns:
        texts["are_patterns"] = "true"
    if verdict.advice:
        texts["advice"] = quoted[verdict.advice]
    for name in ("taken", "caveats", "missing_inputs"):
        if lines := getattr(verdict, name):
            texts[name] = json.dumps(lines)
    texts["failures"] = _block("[]", [_failure(failure, quoted) for failure in verdict.failures], "    ")
    if verdict.unknown_sources:
        texts["unknown_sources"] = _block("[]", list(map(json.dumps, map(asdict, verdict.unknown_sources))), "    ")
    return _members(texts)


def _settings(record: Any) -> str:
    """The fields that differ from their defaults. An endless time-out, which JSON cannot hold, is none."""
    values = {field.name: getattr(record, field.name) for field in fields(record)}
    return json.dumps({f.name: values[f.name] for f in fields(record) if values[f.name] not in (f.default, math.inf)})


def to_json(result: Result) -> str:
    quoted = _Quoted()
    texts = {"format_version": str(FORMAT_VERSION)}
    for name in (
        "status",
        "complete",
        "stopped",
        "min_size",
        "lower_bound",
        "upper_bound",
        "method",
        "top",
        "gate_count",
    ):
        texts[name] = json.dumps(getattr(result, name))
    texts["vectors"] = _verdict(result.vectors, quoted)
    if result.inputs.fails or result.defects:
        from debugger.report.defects_json import defect_to_json

        texts["defects"] = _block("[]", map(defect_to_json, result.defects))
        texts["cell_counts"] = json.dumps(result.cell_counts)
    texts |= {
        "candidates": _block("[]", [_candidate(candidate, quoted) for candidate in result.candidates]),
        "corrections": _block("[]", [_candidate(correction, quoted) for correction in result.corrections]),
        "undecided": json.dumps(result.undecided),
        "groups": _block("[]", map(json.dumps, result.groups)),
        "cores": _block("[]", [json.dumps({"gates": core.gates, "vector": core.vector}) for core in result.cores]),
        "gates": _members({name: _gate(gate, quoted) for name, gate in result.gates.items()}),
        "advice": _block("[]", map(json.dumps, result.advice)),
        "warnings": _block("[]", map(json.dumps, result.warnings)),
        "inputs": _settings(result.inputs),
        "options": _settings(result.options),
        "digests": _members({path: json.dumps(digest) for path, digest in result.digests.items()}),
        "stats": json.dumps(result.stats),
    }
    return _members(texts, "") + "\n"


def from_json(text: str, path: str) -> Result:
    """Raises `InputError` unless `text` is a whole result of a version that this release knows."""
    from debugger.report.json_reading import Damaged, build_result

    remedy = "Give a file that `gatehound diagnose --format json` or `gatehound regress` wrote."
    try:
        data = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"the file is not valid JSON ({error.msg})", remedy, path, error.lineno) from None
    except (RecursionError, ValueError):
        raise InputError("the file is not a saved result", remedy, path) from None
    if isinstance(data, dict) and "suspects" in data and "candidates" not in data:
        raise InputError("this is an answer of debug, not a diagnosis", "`gatehound export` shows it.", path)
    version = data.get("format_version") if isinstance(data, dict) else None
    if type(version) is not int or version < 1:
        raise InputError("the file is not a saved result: it has no format_version", remedy, path)
    if version > FORMAT_VERSION:
        cause = f"the result has format version {version}, and this release reads up to {FORMAT_VERSION}"
        raise InputError(cause, "Upgrade Gatehound.", path)
    try:
        return build_result(data)
    except Damaged as error:
        raise InputError(f"the saved result is damaged: {error}", remedy, path) from None
