"""Writing a fix into the user's files, and taking it out again."""

from __future__ import annotations

import gzip

from debugger.records.fix import Change, Fix
from debugger.system.errors import InputError
from debugger.system.files import edit_input, read_bytes, require_changeable


def changes_of(fix: Fix, reverse: bool = False) -> tuple[Change, ...]:
    """Raises `InputError` unless each file is still as its change expects it."""
    if fix.diff and not fix._changes:
        raise InputError("a fix from a saved answer holds only its diff", "Apply that with patch -p0.")
    changes = tuple(Change(path, new, old) for path, old, new in fix._changes) if reverse else fix._changes
    for path, old, _ in changes:
        if read_bytes(path) != old and reverse:
            raise InputError("the file has changed since the fix was applied", "Take the fix out by hand.", path)
        if read_bytes(path) != old:
            raise InputError("the file has changed since the fix was found", "Run the repair again.", path)
    return changes


def write_fix(fix: Fix, reverse: bool = False) -> None:
    changes, originals = changes_of(fix, reverse), {}
    for path, _, _ in changes:
        require_changeable(path)
        with open(path, "rb") as stream:
            originals[path] = stream.read()
    written = []
    try:
        for path, old, new in changes:
            if originals[path] != old:
                new = gzip.compress(new, compresslevel=6, mtime=0)
            edit_input(path, new)
            written.append(path)
    except BaseException:
        for path in written:
            edit_input(path, originals[path])
        raise
