"""Writing a result in any format, and reading a saved one."""

from __future__ import annotations

import os
from collections.abc import Mapping
from importlib import import_module
from types import MappingProxyType
from typing import TYPE_CHECKING, NamedTuple

from debugger.errors import InputError
from debugger.files import read_text, write_atomically
from debugger.report.result import Result

if TYPE_CHECKING:
    from debugger.api.case import Case


class _Format(NamedTuple):
    writer: str  # module.function under debugger.report
    summary: str


_FORMATS = {
    "text": _Format("text.render", "the report for a terminal"),
    "json": _Format("json_format.to_json", "the whole result, which export and tui read back"),
}
FORMATS: Mapping[str, str] = MappingProxyType({name: form.summary for name, form in _FORMATS.items()})


def export(result: Result, format: str, path: str | None = None, case: Case | None = None) -> str:
    """The result in one of `FORMATS`. With a `path`, it is also written there, atomically."""
    if format not in _FORMATS:
        raise InputError(f"there is no format {format!r}", f"Use one of {', '.join(FORMATS)}.")
    module, function = _FORMATS[format].writer.split(".")
    text: str = getattr(import_module(f"debugger.report.{module}"), function)(result)
    if path is not None:
        write_atomically(os.fspath(path), text)
    return text


def read_result(path: str) -> Result:
    """Open a result that was saved as JSON. Raises `InputError`."""
    from debugger.report.json_format import from_json

    path = os.fspath(path)
    return from_json(read_text(path), path)


def changed_files(result: Result) -> list[str]:
    """The files that the result depends on and that have since been edited or removed."""
    return [path for path, digest in result.digests.items() if digest_of(result.inputs.locate(path)) != digest]


def digest_of(path: str) -> str | None:
    import hashlib

    try:
        if not os.path.isfile(path):  # a pipe would block
            return None
        with open(path, "rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError:
        return None
