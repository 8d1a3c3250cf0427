"""Reading a regression manifest into jobs."""

from __future__ import annotations

import glob
import math
import os
import re
import sys
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import fields, replace
from typing import Any

from debugger.records.request import Inputs, Options, names_evidence
from debugger.regress.job import Job
from debugger.regress.store import file_name, from_disk, on_disk
from debugger.system.budget import DEBUG_SECONDS
from debugger.system.errors import InputError, nearest
from debugger.system.files import read_text
from debugger.testing.settings import UserTest

_ALIASES = {"I": "include", "D": "define", "f": "filelist"}
_FIELDS = {f.name.strip("_").replace("_", "-"): f for record in (Inputs, Options, UserTest) for f in fields(record)}
del _FIELDS["directory"], _FIELDS["rank"], _FIELDS["refute"]
_SWITCHES = {"no-rank", "no-refute", "joint", *(key for key, field in _FIELDS.items() if field.default is False)}
_KEYS = sorted({"name", "memory", *_SWITCHES, *_FIELDS})
_WILDCARD = re.compile(r"[*?[]")
_HEADER = re.compile(r"""\s*\[+\s*["']?([\w-]+)["']?\s*\]+\s*(#.*)?$""")


def _checked(key: str, value: Any) -> Any:
    """Raises `InputError` with no place."""
    if key not in _KEYS:
        close = nearest(key, _KEYS)
        raise InputError(f"unknown key {key}", f"Did you mean {close}?" if close else f"Use {', '.join(_KEYS)}.")
    if key in _SWITCHES:
        wanted, fits = "true or false", type(value) is bool
    elif key in ("timeout", "memory"):
        wanted = f"a number of {'seconds' if key == 'timeout' else 'MiB'} above 0"
        fits = type(value) in (int, float) and 0 < value < 1e15 and math.isfinite(value)
    elif key in ("max-size", "limit", "cores"):
        wanted = "a whole number" + (' or "all"' if key == "cores" else "")
        fits = (type(value) is int and value < 1 << 63) or (key, value) == ("cores", "all")
    elif key in ("from", "until"):
        wanted, fits = "a cycle, or a time as a string", _is_text(value) or (type(value) is int and value >= 0)
    elif key in _FIELDS and _FIELDS[key].default == ():
        value = [value] if isinstance(value, str) else value
        wanted, fits = "a list of strings", type(value) is list and all(map(_is_text, value))
    else:
        wanted, fits = "a string that is not empty", _is_text(value)
    if not fits:
        raise InputError(f"{key} cannot be {str(value)[:80]!r}", f"Give {wanted}.")
    return value


def _is_text(value: Any) -> bool:
    return type(value) is str and value != "" and "\0" not in value


def _job(settings: Mapping[str, Any], directory: str) -> Job:
    def given(record: type[Inputs | Options | UserTest]) -> dict[str, Any]:
        return {
            f.name: settings[key] for f in fields(record) if (key := f.name.strip("_").replace("_", "-")) in settings
        }

    inputs = Inputs(**given(Inputs), directory=directory)
    options = Options(**given(Options), rank=not settings.get("no-rank"), refute=not settings.get("no-refute"))
    job = Job(settings["name"], (inputs,), options, settings.get("memory"))
    has_evidence = names_evidence(inputs)
    if has_evidence and not given(UserTest):
        return job
    if has_evidence:
        raise InputError("run, sim, pass and fail are for a test, and the case has other evidence", "Keep one kind.")
    return replace(
        job, test=UserTest(**given(UserTest)), options=replace(options, timeout=options.timeout or DEBUG_SECONDS)
    )


def _label(pattern: str, path: str) -> str:
    """The levels of `path` that the wildcards chose: `a` for `runs/*/vectors.csv` and `runs/a/vectors.csv`."""
    levels, found = (os.path.normpath(some).split(os.sep) for some in (pattern, path))
    wild = [place for place, level in enumerate(levels) if _WILDCARD.search(level)] or [0]
    found[-1] = os.path.splitext(found[-1].removesuffix(".gz"))[0] or found[-1]
    return "-".join(found[wild[0] : len(found) - (len(levels) - 1 - wild[-1])])


def _expand(job: Job, is_joint: bool) -> Iterator[Job]:
    """A case for each file that a glob matches. Files named in full go into each, unless they are chips' logs."""
    inputs, plain = job.inputs, []
    matches: dict[str, str] = {}  # path -> label

    key = "fails" if inputs.fails else "stimulus" if inputs.stimulus else "vectors"

    def with_files(*paths: str) -> tuple[Inputs]:
        files: dict[str, Any] = {key: paths}
        return (replace(inputs, **files),)

    for pattern in getattr(inputs, key):
        if not _WILDCARD.search(pattern) or os.path.lexists(inputs.locate(pattern)):
            if inputs.fails[1:]:
                matches[pattern] = os.path.splitext(os.path.basename(pattern))[0]
            else:
                plain.append(pattern)
            continue
        paths = sorted(map(from_disk, glob.glob(on_disk(pattern), root_dir=inputs.directory, recursive=True)))
        paths = [path for path in paths if not os.path.isdir(inputs.locate(path))]
        if not paths:
            yield replace(job, refusal=f"no file matches {pattern}. Check the pattern; it starts from the manifest.")
            return
        matches |= {path: _label(pattern, path) for path in paths}
    if is_joint or not matches:
        yield replace(job, parts=with_files(*plain, *matches))
        return
    if len(set(matches.values())) < len(matches):
        matches = {path: os.path.normpath(path).replace(os.sep, "-") for path in matches}
    for path, label in matches.items():
        yield replace(job, name=f"{job.name}-{label}", parts=with_files(*plain, path))


class _Manifest:
    def __init__(self, path: str) -> None:
        self.path, self.text = path, read_text(path)

    def error(self, error: InputError, table: str, index: int = 0, key: str = "") -> InputError:
        """`error` at the line of a key in a table, or of the table. The TOML parser keeps no lines."""
        seen, is_inside, found = 0, table == "", None
        for number, line in enumerate(self.text.split("\n"), 1):
            if header := _HEADER.match(line):
                seen += header[1] == table
                is_inside = header[1] == table and seen == index + 1
                found = number if is_inside or (not table and header[1] == key) else found
            elif is_inside and key and line.partition("=")[0].strip(" \t\"'") == key:
                found = number
                break
        return InputError(error.cause, error.remedy, self.path, found)

    def parse(self) -> tuple[Any, list[Any]]:
        try:
            data = tomllib.loads(self.text)
        except (ValueError, RecursionError) as error:
            place = re.search(r" \(at line (\d+).*", str(error))
            cause = f"the manifest is not valid TOML: {str(error)[: place.start() if place else None]}"
            raise InputError(cause, "Correct it.", self.path, int(place[1]) if place else None) from None
        remedy = "A manifest holds [[case]] tables, and one [defaults] table for the keys that they share."
        for key, value in data.items():
            if type(value) is not {"case": list, "defaults": dict}.get(key):
                raise self.error(InputError(f"{key} does not belong here", remedy), "", key=key)
        if not data.get("case") or any(type(case) is not dict for case in data["case"]):
            raise InputError("the manifest has no [[case]] table", remedy, self.path)
        return data.get("defaults", {}), data["case"]

    def settings(self, values: Mapping[str, Any], table: str, index: int = 0) -> dict[str, Any]:
        settings = {}
        for key, value in values.items():
            name = _ALIASES.get(key, key.replace("_", "-"))
            try:
                settings[name] = _checked(name, value)
            except InputError as error:
                raise self.error(error, table, index, key) from None
        return settings


def read_manifest(path: str, flags: Mapping[str, Any]) -> list[Job]:
    """The jobs in order. A case's own keys come before `flags`, and those before the manifest's defaults."""
    manifest, directory = _Manifest(path), os.path.dirname(os.path.abspath(path))
    shared, cases = manifest.parse()
    defaults = manifest.settings(shared, "defaults") | {key: _checked(key, value) for key, value in flags.items()}
    jobs: dict[str, Job] = {}
    for index, case in enumerate(cases):
        own = manifest.settings(case, "case", index)
        settings = defaults | own
        if "max-size" in own or own.get("all"):  # a case's scope replaces the default one
            settings = {key: value for key, value in settings.items() if key in own or key not in ("all", "max-size")}
        try:
            if "name" not in own:
                raise InputError("the case has no name", 'Add name = "...".')
            for job in _expand(_job(settings, directory), settings.get("joint", False)):
                file = file_name(job.name)
                if jobs.setdefault(file.casefold() if sys.platform == "darwin" else file, job) is not job:
                    raise InputError(f"two cases are named {job.name}", "Give each its own name.")
        except InputError as error:
            raise manifest.error(error, "case", index) from None
    return list(jobs.values())
