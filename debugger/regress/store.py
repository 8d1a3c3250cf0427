"""The output folder: `NAME.json` for each case, and everything else under `summary/`, where no name can reach."""

from __future__ import annotations

import contextlib
import errno
import fcntl
import functools
import glob
import hashlib
import json
import os
import re
from collections.abc import Collection, Iterable
from typing import Self

from debugger.api.exporting import read_result
from debugger.regress.job import Job, Outcome, outcome_of
from debugger.system.errors import InputError
from debugger.system.files import digest_of, write_atomically
from debugger.system.overwrite_guard import refuse_clash, unrecorded

SUMMARIES = {"text": "summary/summary.txt", "json": "summary/summary.json", "junit": "summary/junit.xml"}

_UNSAFE = re.compile(r"^\.|[/\\\x00-\x1f\x7f\ud800-\udfff]")
_RESULT_START = re.compile(rb'\{\s*(?:"format": "gatehound debug",\s*)?"format_version": \d+,\s*"status"')
_LONGEST = 200  # bytes; file systems allow about 255


def file_name(name: str) -> str:
    """`NAME.json`, with whatever would leave the folder or hide the file written as `%XX`."""
    stem = _UNSAFE.sub(lambda match: f"%{ord(match[0]):02X}", name).encode()
    if len(stem) > _LONGEST:
        stem = stem[: _LONGEST - 17] + b"-" + hashlib.sha256(stem).hexdigest()[:16].encode()
    return stem.decode(errors="ignore") + ".json"


def on_disk(file: str) -> str:
    """Results are named in UTF-8, whatever the locale, so that every run finds them."""
    return os.fsdecode(file.encode(errors="surrogateescape"))


def from_disk(file: str) -> str:
    return os.fsencode(file).decode(errors="surrogateescape")


def bug_file(number: int) -> str:
    return f"summary/bug-{number}.json"


def _is_summary(path: str) -> bool:
    with contextlib.suppress(OSError), open(path, "rb") as stream:
        return b'"format_version"' in stream.read(200)
    return False


def _is_result(path: str, may_be_damaged: bool) -> bool:
    try:
        with open(path, "rb") as stream:
            head = stream.read(200)
            if not head or _RESULT_START.match(head):
                return True
            content = json.loads(head + stream.read())
    except (OSError, ValueError, RecursionError):
        return may_be_damaged
    return isinstance(content, dict) and (not content or content.keys() >= {"format_version", "candidates"})


class Store:
    """Holds a lock while open, which the system lifts however the run ends."""

    def __init__(self, folder: str) -> None:
        self.folder = folder
        self._digest_of = functools.cache(digest_of)

    def __enter__(self) -> Self:
        try:
            os.makedirs(self.path("summary"), exist_ok=True)
            self._lock = os.open(self.path("summary/.lock"), os.O_RDWR | os.O_CREAT, 0o666)
        except OSError as error:
            raise InputError(f"cannot write here: {error.strerror}", "Name a writable folder.", self.folder) from None
        try:
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            if error.errno in (errno.EAGAIN, errno.EACCES):  # any other: the file system has no locks
                os.close(self._lock)
                remedy = "Wait for it to end, or name another folder."
                raise InputError("another run is writing to this folder", remedy, self.folder) from None
        # A killed run may have left a draft, and an old summary must not pass for this run's.
        self._remove(".gatehound-*.tmp", "summary/.gatehound-*.tmp", *SUMMARIES.values())
        return self

    def __exit__(self, *_: object) -> None:
        os.close(self._lock)

    def path(self, file: str) -> str:
        return os.path.join(self.folder, on_disk(file))

    def require_room(self, files: Iterable[str]) -> None:
        """Refuse, before anything is written, a run that would replace an input or some other file of the user's."""
        bugs = glob.glob("summary/bug-*.json", root_dir=self.folder)
        is_used = os.path.exists(self.path("summary/.lock"))
        for path in map(self.path, SUMMARIES.values()):
            refuse_clash(path)
            if os.path.isfile(path) and not is_used and not _is_summary(self.path(SUMMARIES["json"])):
                raise InputError("a summary would replace this file", "Name another folder with -o.", path)
        for path in map(self.path, [*files, *bugs]):
            refuse_clash(path)
            if os.path.isfile(path) and not os.path.islink(path) and not _is_result(path, is_used):
                remedy = "Name another folder with -o, or rename the case."
                raise InputError("a result would replace this file, which is not a result", remedy, path)

    def write(self, file: str, text: str) -> None:
        if os.path.islink(self.path(file)):  # it may lead out of the folder
            with contextlib.suppress(OSError):
                os.unlink(self.path(file))
        write_atomically(self.path(file), text)

    def remove_bugs_but(self, files: Collection[str]) -> None:
        self._remove("summary/bug-*.json", spared=files)

    def _remove(self, *patterns: str, spared: Collection[str] = ()) -> None:
        for pattern in patterns:
            for file in set(glob.glob(pattern, root_dir=self.folder)).difference(spared):
                with contextlib.suppress(OSError):
                    os.unlink(self.path(file))

    def finished(self, job: Job, file: str) -> Outcome | None:
        """The outcome in `file`, if it came from the same files and options and running again would not add to it."""
        if job.test is not None:  # a command may read any file
            return None
        try:
            with unrecorded():
                result = read_result(self.path(file))
        except InputError:
            return None
        inputs = job.inputs
        if (result.inputs, result.options) != (inputs, job.options) or result.stopped == "interrupted":
            return None
        if not result.digests.keys() >= {
            *inputs.design,
            *inputs.filelist,
            *inputs.runs,
            *inputs.golden,
            *inputs.patterns,
            *inputs.fails,
        }:
            return None
        if any(self._digest_of(inputs.locate(path)) != digest for path, digest in result.digests.items()):
            return None
        outcome = outcome_of(result)
        outcome.resumed = True
        return outcome if outcome.state in ("pass", "fail") else None
