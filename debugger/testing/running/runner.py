"""Running a command in a copy of the project, with some files replaced."""

from __future__ import annotations

import os
import re
import sysconfig
from collections.abc import Mapping
from typing import NamedTuple

from debugger.system import limits, processes
from debugger.system.budget import Budget
from debugger.system.errors import InputError
from debugger.testing.running import wrappers
from debugger.testing.running.project import Copy, Project, is_within, script_text
from debugger.testing.running.transcript import Transcript, transcript_of

# Probes are written once and run in any copy, so they name its files by these words.
PIPE_PATH, DUMP_PATH, CHOICE_PATH = "@GATEHOUND_PIPE@", "@GATEHOUND_DUMP@", "@GATEHOUND_CHOICE@"

_PINNED = {"COCOTB_RANDOM_SEED": "1", "RANDOM_SEED": "1", "PYTHONHASHSEED": "1"}
_MAKEFILES = ("GNUmakefile", "makefile", "Makefile")


class Request(NamedTuple):
    texts: Mapping[str, bytes]  # by the path of the user's file
    seconds: float
    is_probed: bool = False
    may_reuse: bool = False  # objects that were compiled for an earlier run from the same C++
    choice: int = 0  # of the edits that share a build
    output_bytes: int = limits.TEST_OUTPUT_BYTES


class Runner:
    """One copy, for one run at a time."""

    def __init__(self, project: Project, folder: str, environment: Mapping[str, str]) -> None:
        self.copy = Copy(project, os.path.join(folder, "copy"))
        self.start = self.copy.path_of(project.start)
        self.dump = os.path.join(folder, "run.vcd")
        self._pipe, self._choice = os.path.join(folder, "pipe"), os.path.join(folder, "choice")
        self._temporary = os.path.join(folder, "tmp")
        os.makedirs(folder)
        os.mkfifo(self._pipe)
        self._environment = self._adapted(environment)

    def _adapted(self, environment: Mapping[str, str]) -> dict[str, str]:
        adapted = _PINNED | {name: self._redirected(value) for name, value in environment.items()}
        if "RANDOM_SEED" in environment and "COCOTB_RANDOM_SEED" not in environment:
            del adapted["COCOTB_RANDOM_SEED"]
        adapted["PATH"] = environment["PATH"] + os.pathsep + sysconfig.get_path("scripts")  # cocotb, if beside us
        adapted["MAKEFLAGS"] = "s"  # an echoed recipe such as `grep FAIL log` is no verdict
        adapted["PYTEST_ADDOPTS"] = adapted.get("PYTEST_ADDOPTS", "") + " -s"  # lines must come as they are printed
        adapted.pop("PYTEST_CURRENT_TEST", None)  # cocotb's runner acts on it
        adapted |= {"PWD": self.start, "TMPDIR": self._temporary, "PYTHONUNBUFFERED": "1", wrappers.PIPE: self._pipe}
        return adapted

    def _redirected(self, value: str) -> str:
        """A variable such as PROJECT_ROOT must lead into the copy too."""
        project = self.copy.project
        parts = value.split(os.pathsep)
        inside = [os.path.isabs(part) and os.path.normpath(part) in project.folders for part in parts]
        return os.pathsep.join(self.copy.path_of(part) if moved else part for part, moved in zip(parts, inside))

    def run(self, command: str, request: Request, budget: Budget) -> Transcript:
        self.copy.reset({path: self._placed(text) for path, text in request.texts.items()})
        processes.remove_folder(self._temporary)
        os.makedirs(self._temporary)
        with open(self._choice, "w") as stream:
            stream.write(f"{request.choice}\n")
        if os.path.exists(self.dump):
            os.unlink(self.dump)
        environment = dict(self._environment)
        if request.is_probed:
            environment[wrappers.PROBED] = "1"
        if request.may_reuse:
            environment[wrappers.REUSE] = "1"
        ended = processes.run(
            ["/bin/sh", "-c", command],
            budget,
            folder=self.start,
            environment=environment,
            named_pipe=self._pipe,
            seconds=request.seconds,
            output_bytes=request.output_bytes,
            file_bytes=limits.TEST_FILE_BYTES,
        )
        return transcript_of(ended, {self.start + os.sep: "", self.copy.root: self.copy.project.root})

    def _placed(self, text: bytes) -> bytes:
        for word, path in ((PIPE_PATH, self._pipe), (DUMP_PATH, self.dump), (CHOICE_PATH, self._choice)):
            text = text.replace(word.encode(), os.fsencode(path.replace("\\", "\\\\").replace('"', '\\"')))
        return text


def require_relative_paths(project: Project, command: str) -> None:
    """A command that names the user's folder in full would read it, and write to it, in place of the copy."""
    words = re.findall(r"[^\s;&|<>'\"]+", command)
    names = [*words, *_MAKEFILES] if "make" in words else words
    scripts = {name: script_text(os.path.join(project.start, name)) for name in names if not os.path.isabs(name)}
    folders = set(project.folders)
    for name, text in {None: command, **scripts}.items():
        for number, line in enumerate(text.split("\n"), 1):
            if name and (line.lstrip().startswith(("#", "//")) or "\0" in text or name.endswith(".vvp")):
                continue
            for path in map(os.path.realpath, re.findall(r"(?<![\w.)}/*])(?:-[A-Za-z])?(/[^\s;&|<>'\":)]+)", line)):
                is_copied = path in folders or os.path.dirname(path) in folders
                if is_copied and not any(is_within(path, shared) for shared in project.shared):
                    cause = f"the command names {path} in full, so it would not stay in the copy that the test runs in"
                    raise InputError(cause, "Make the path relative.", name, number if name else None)
