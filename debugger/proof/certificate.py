"""The certificate and its file. docs/proofs.md describes the format."""

from __future__ import annotations

import json
import re
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from debugger.system.errors import InputError
from debugger.system.files import read_text

FORMAT = "gatehound-certificate"
VERSION = 1
ENCODING = 2  # how files become nodes. Under 1, which has no such field, RTL went through Yosys

_HEX = re.compile("[0-9a-f]+")
_KEY = re.compile("[0-9]{1,12}")


class Rejected(Exception):
    """The certificate does not prove its claim. The message says where it fails."""


class Comp(NamedTuple):
    first: int
    second: int
    weight: int


class Contr(NamedTuple):
    wire: int
    weight: int
    drup: list[str]


class ProvedCore(NamedTuple):
    wires: list[int]
    drup: list[str]


@dataclass
class Certificate:
    """Wire `i` is `suspects[i]`, for the first wires. With `cores`, the steps rest on those alone."""

    digest: str
    lower_bound: int
    upper_bound: int
    witness: list[str]
    values: dict[int, int]
    suspects: list[str]
    checks: list[list[int]]
    cores: list[ProvedCore] | None
    steps: list[Comp | Contr]
    rounds: list[list[str]] = field(default_factory=list)  # sets that a golden design answered with more vectors
    encoding: int = ENCODING


def to_text(certificate: Certificate) -> str:
    """JSON, with each core and step on a line of its own."""
    head: dict[str, Any] = {"format": FORMAT, "format_version": VERSION, **vars(certificate)}
    head["values"] = {key: f"{mask:x}" for key, mask in sorted(certificate.values.items())}
    lists = {"steps": [{"rule": type(step).__name__.lower(), **step._asdict()} for step in certificate.steps]}
    if certificate.cores is not None:
        lists["cores"] = [core._asdict() for core in certificate.cores]
    texts = {
        key: "[\n" + ",\n".join(map(json.dumps, lists[key])) + "\n]" if key in lists else json.dumps(value)
        for key, value in head.items()
    }
    return "{\n" + ",\n".join(f'"{key}": {text}' for key, text in texts.items()) + "\n}\n"


def read_certificate(path: str) -> Certificate:
    """Raises `InputError` for a file that is no certificate, and `Rejected` for a malformed one."""
    return parse_certificate(read_text(path), path)


def parse_certificate(text: str, path: str) -> Certificate:
    remedy = "Give a file written by `gatehound prove --certificate`."
    try:
        data = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError("the file is not valid JSON", remedy, path, getattr(error, "lineno", None)) from None
    if not isinstance(data, dict) or data.get("format") != FORMAT:
        raise InputError("the file is not a certificate", remedy, path)
    if data.get("format_version") != VERSION:
        cause = f"the certificate has format version {str(data.get('format_version'))[:20]}, not {VERSION}"
        raise InputError(cause, "Check it with the Gatehound that wrote it, or a later one.", path)
    values = _field(data, "values", dict)
    if not all(_KEY.fullmatch(key) and type(mask) is str and _HEX.fullmatch(mask) for key, mask in values.items()):
        raise Rejected("the field 'values' is malformed")
    cores = None if data.get("cores") is None else _field(data, "cores", list, dict)
    return Certificate(
        digest=_field(data, "digest", str),
        lower_bound=_field(data, "lower_bound", int),
        upper_bound=_field(data, "upper_bound", int),
        witness=_field(data, "witness", list, str),
        values={int(key): int(mask, 16) for key, mask in values.items()},
        suspects=_field(data, "suspects", list, str),
        checks=_field(data, "checks", list, list, int),
        cores=cores and [ProvedCore(_field(c, "wires", list, int), _field(c, "drup", list, str)) for c in cores],
        steps=list(map(_step, _field(data, "steps", list, dict))),
        rounds=_field(data, "rounds", list, list, str),
        encoding=_field(data, "encoding", int) if "encoding" in data else 1,
    )


def _step(data: dict[str, Any]) -> Comp | Contr:
    if data.get("rule") == "comp":
        return Comp(_field(data, "first", int), _field(data, "second", int), _field(data, "weight", int))
    if data.get("rule") == "contr":
        return Contr(_field(data, "wire", int), _field(data, "weight", int), _field(data, "drup", list, str))
    raise Rejected("a step's rule is neither comp nor contr")


def _field(data: dict[str, Any], key: str, *types: type) -> Any:
    """The value, which has the first type; its items have the second, and so on."""
    level: list[Any] = [data.get(key)]
    for depth, kind in enumerate(types):
        level = [item for items in level for item in items] if depth else level
        if any(type(item) is not kind for item in level):
            raise Rejected(f"the field {key!r} is missing or malformed")
    return data[key]
