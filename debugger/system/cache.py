"""A per-user cache of plain data. It is only ever a shortcut: any trouble with it reads as a miss.

Entries are JSON behind a checksum, never pickles, and one that another user could have written is ignored.
"""

from __future__ import annotations

import contextlib
import json
import os
import zlib
from typing import Any

from debugger.system.errors import InputError
from debugger.system.files import write_atomically
from debugger.system.overwrite_guard import unrecorded


def folder() -> str:
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return os.environ.get("GATEHOUND_CACHE") or os.path.join(home, "gatehound")


def _is_private(status: os.stat_result) -> bool:
    return not hasattr(os, "getuid") or (status.st_uid == os.getuid() and not status.st_mode & 0o022)


def load(key: str) -> Any:
    """What was stored under `key`, or None."""
    try:
        with open(os.path.join(folder(), key + ".json"), "rb") as stream:
            if not _is_private(os.fstat(stream.fileno())):
                return None
            checksum, data = stream.readline(), stream.read()
        return json.loads(data) if int(checksum) == zlib.crc32(data) else None
    except (OSError, ValueError, RecursionError):
        return None


def store(key: str, value: Any) -> None:
    """Keep `value`. The key must name everything that the value depends on, its layout included."""
    data = json.dumps(value, separators=(",", ":")).encode()
    path = os.path.join(folder(), key + ".json")
    with contextlib.suppress(OSError, InputError), unrecorded():
        os.makedirs(folder(), mode=0o700, exist_ok=True)
        write_atomically(path, b"%d\n%s" % (zlib.crc32(data), data))
        os.chmod(path, 0o600)
