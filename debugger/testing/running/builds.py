"""Command lines of Icarus and Verilator: writing ours, and reading those of the user's own build."""

from __future__ import annotations

import glob
import os
import re
import shlex
import shutil
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from debugger.system.errors import InputError
from debugger.system.files import read_text, suffix
from debugger.testing.running.transcript import Call, Transcript

_VERILOG = (".v", ".sv", ".vh", ".svh", ".vl", ".vg", ".vlog", ".verilog")
_PROGRAMS = {"icarus": ("iverilog", "vvp"), "verilator": ("verilator",)}
_OWN_MACROS = {"iverilog": ("__ICARUS__",), "verilator": ("VERILATOR", "verilator")}
_HOW_TO_INSTALL = "Install one: `apt install iverilog verilator`, or `brew install icarus-verilog verilator`."
_TAKES_A_VALUE = {"-s": "top", "--top-module": "top", "-top-module": "top", "--top": "top", "-o": "output"}
_TAKES_A_VALUE |= {"-I": "include", "-D": "define", "-y": "folder", "-f": "list", "-F": "list", "-c": "list"}
_MOST_LISTS = 100


@dataclass
class Build:
    """Paths are absolute."""

    tool: str = ""  # iverilog, verilator, or nothing if it is not known
    files: list[str] = field(default_factory=list)
    include_dirs: list[str] = field(default_factory=list)
    defines: list[str] = field(default_factory=list)
    tops: list[str] = field(default_factory=list)
    output: str = "a.out"

    @property
    def macros(self) -> list[str]:
        return [*self.defines, *_OWN_MACROS.get(self.tool, ())]


class Way(NamedTuple):
    """To build and run a testbench."""

    tool: str
    command: str


def ways_to_run(build: Build, simulator: str | None, spell: Callable[[str], str]) -> list[Way]:
    """In the order to try. `spell` gives a path as the command must name it. Products go under TMPDIR."""
    installed = [name for name, programs in _PROGRAMS.items() if all(map(shutil.which, programs))]
    if simulator is not None and simulator not in installed:
        raise InputError(f"{simulator} is not installed", _HOW_TO_INSTALL)
    if not installed:
        remedy = f"{_HOW_TO_INSTALL} For another simulator, give its command with --run."
        raise InputError("running a testbench needs Icarus Verilog or Verilator, and neither is installed", remedy)
    words = [f"-I{spell(folder)}" for folder in build.include_dirs] + [f"-D{define}" for define in build.defines]
    files = shlex.join([*words, *map(spell, build.files)])
    ways = []
    if "icarus" in installed and simulator != "verilator":
        tops = shlex.join(f"-s{top}" for top in build.tops)
        is_plain = all(suffix(path) not in (".sv", ".svh") for path in build.files)
        for standard in ("2012", "2005") if is_plain else ("2012",):  # old code has names such as `bit` and `do`
            command = f'iverilog -g{standard} -o "$TMPDIR/test.vvp" {tops} {files} && vvp -n "$TMPDIR/test.vvp"'
            ways.append(Way("iverilog", command))
    if "verilator" in installed and simulator != "icarus":
        flags = "--binary --timing --assert -Wno-fatal -Wno-lint -Wno-style --timescale 1ns/1ps -o test"
        quick = "-MAKEFLAGS OPT_FAST=-O0 -MAKEFLAGS OPT_GLOBAL=-O0"
        top = shlex.join(["--top-module", build.tops[0]])
        command = f'verilator {flags} {quick} --Mdir "$TMPDIR/model" {top} {files} && "$TMPDIR/model/test"'
        ways.append(Way("verilator", command))
    return ways


def build_behind(run: Transcript, line: int | None) -> Build:
    """That of the simulation which printed this line, or else of the last one."""
    calls = [call for call in run.calls if line is None or call.lines.start <= line] or run.calls
    builds = [_read_call(call) for call in calls if call.tool != "vvp" and "--lint-only" not in call.arguments]
    builds = [build for build in builds if build.files]
    for call in reversed(calls):
        if call.tool == "vvp":
            started = {os.path.normpath(os.path.join(call.folder, word)) for word in call.arguments}
            builds = [build for build in builds if build.output in started] or builds
            break
    return builds[-1] if builds else Build()


def builds_in(run: Transcript) -> list[Build]:
    return [build for build in map(_read_call, run.builds) if build.files]


def _read_call(call: Call) -> Build:
    build = Build(call.tool, output=os.path.join(call.folder, "a.out"))
    lists = 0
    pending = [(call.folder, call.arguments)]
    for folder, words in pending:
        for kind, value in _options(words):
            path = os.path.normpath(os.path.join(folder, value))
            if kind == "top":
                build.tops.append(value)
            elif kind == "define":
                build.defines.append(value)
            elif kind == "output":
                build.output = path
            elif kind == "include":
                build.include_dirs.append(path)
            elif kind == "folder":
                build.include_dirs.append(path)
                build.files += sorted(glob.glob(os.path.join(glob.escape(path), "*.*v")))
            elif kind == "list" and os.path.isfile(path) and (lists := lists + 1) < _MOST_LISTS:
                pending.append((folder, _words_of_list(path)))
            elif kind == "file" and suffix(path) in _VERILOG:
                build.files.append(path)
    build.include_dirs.append(call.folder)  # where the design's data files are likely to be found too
    build.files = [_found(path, build.include_dirs) for path in build.files]
    return build


def _found(path: str, include_dirs: Sequence[str]) -> str:
    """Verilator looks for a source in its include folders too."""
    beside = [os.path.join(folder, os.path.basename(path)) for folder in include_dirs]
    return next(filter(os.path.isfile, [path, *beside]), path)


def _options(words: Sequence[str]) -> Iterator[tuple[str, str]]:
    remaining = iter(words)
    for word in remaining:
        if word in _TAKES_A_VALUE:
            yield _TAKES_A_VALUE[word], next(remaining, "")
        elif word in ("-CFLAGS", "-LDFLAGS", "-MAKEFLAGS"):
            next(remaining, "")
        elif word[:2] in ("-I", "-D", "-y", "-s") and word != "-sv":
            yield _TAKES_A_VALUE[word[:2]], word[2:]
        elif word.startswith(("+incdir+", "+define+")):
            kind = "include" if word.startswith("+incdir+") else "define"
            yield from ((kind, value) for value in word.split("+")[2:] if value)
        elif not word.startswith(("-", "+")):
            yield "file", word


def _words_of_list(path: str) -> list[str]:
    try:
        return os.path.expandvars(re.sub(r"(?m)(?:^|\s)(?://|#).*", "", read_text(path))).split()
    except InputError:
        return []
