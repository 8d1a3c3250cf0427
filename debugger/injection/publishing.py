"""Moving a faulty copy into the user's folder, where it may replace only an earlier one that no one has edited."""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Mapping
from typing import Any

from debugger.system.errors import InputError
from debugger.system.files import digest_of, read_text, require_changeable, write_atomically
from debugger.system.overwrite_guard import refuse_clash, unrecorded

_RECORD = "injected.json"


def publish(draft: str, folder: str, record: Mapping[str, Any]) -> None:
    """Copy the files of `draft`, and write the record with their digests. A refusal comes before any change."""
    paths = sorted(os.path.relpath(os.path.join(at, name), draft) for at, _, names in os.walk(draft) for name in names)
    digests = {path: digest_of(os.path.join(draft, path)) for path in paths}
    earlier = _earlier_digests(os.path.join(folder, _RECORD))
    for path in [*paths, _RECORD]:
        target = os.path.join(folder, path)
        try:
            refuse_clash(target)
        except InputError:
            raise InputError("this input would be overwritten", "Name another folder with -o.", target) from None
        require_changeable(target)
        if path == _RECORD or earlier is None or not os.path.lexists(target):
            continue
        if path not in earlier:
            raise _in_the_way(target)
        if digest_of(target) not in (earlier[path], digests[path]):
            raise _in_the_way(target, is_edited=True)
    for path in paths:
        target = os.path.join(folder, path)
        try:
            os.makedirs(os.path.dirname(target), exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot make the folder: {error.strerror}", "Name another with -o.", folder) from None
        with open(os.path.join(draft, path), "rb") as stream:
            write_atomically(target, stream.read())
    left = {path: digest for path, digest in (earlier or {}).items() if os.path.exists(os.path.join(folder, path))}
    whole = {**record, "digests": dict(sorted((left | digests).items()))}
    write_atomically(os.path.join(folder, _RECORD), json.dumps({**whole, "seal": _seal(whole)}, indent=2) + "\n")


def _seal(record: Mapping[str, Any]) -> str:
    return hashlib.sha256(json.dumps(record).encode()).hexdigest()


def _earlier_digests(path: str) -> dict[str, str | None] | None:
    """Of what earlier injections wrote. None if their record is from release 0.1, which cannot tell."""
    if not os.path.lexists(path):
        return {}
    try:
        with unrecorded():
            record = json.loads(read_text(path))
    except (InputError, ValueError, RecursionError):
        raise _in_the_way(path) from None
    if not isinstance(record, dict) or not record.keys() >= {"format_version", "seed", "errors"}:
        raise _in_the_way(path)
    if "digests" not in record:
        return None
    if record.pop("seal", None) != _seal(record):
        raise _in_the_way(path, is_edited=True)
    return dict(record["digests"])


def _in_the_way(path: str, is_edited: bool = False) -> InputError:
    cause = "the file has been edited since it was injected, and" if is_edited else "the file"
    return InputError(f"{cause} would be overwritten", "Name another folder with -o, or remove the file.", path)
