"""File lists, as Verilog simulators take them with -f."""

from __future__ import annotations

import dataclasses
import glob
import os
import re
from collections.abc import Sequence

from debugger.netlist.readers.options import ReadOptions
from debugger.system.errors import InputError
from debugger.system.files import read_text

_WITH_PATH = ("-f", "-F", "-v", "-y", "-I")


def expand(
    lists: Sequence[str], paths: Sequence[str], libraries: Sequence[str], options: ReadOptions
) -> tuple[list[str], list[str], ReadOptions]:
    """A relative path is looked for beside its list first, then from the current folder."""
    found = {"": list(paths), "-v": list(libraries), "-I": list(options.include_dirs), "-D": list(options.defines)}
    pending = list(lists)
    for path in pending:
        flag = ""
        for number, line in enumerate(read_text(path).split("\n"), 1):
            for word in re.findall(r'"[^"]*"|\S+', os.path.expandvars(re.split(r"(?:^|\s)(?://|#)", line)[0])):
                if word in _WITH_PATH:
                    flag = word
                    continue
                if word.startswith("+define+"):
                    found["-D"] += filter(None, word.split("+")[2:])
                elif word.startswith("+incdir+"):
                    found["-I"] += [_beside(path, name) for name in word.split("+")[2:] if name]
                elif word[0] in "+-" and not word.startswith("+libext+"):
                    remedy = "A list holds file names, -f, -v, -y, -I, +incdir+ and +define+."
                    raise InputError(f"unknown option {word}", remedy, path, number)
                elif word[0] != "+":
                    name = _beside(path, word.strip('"'))
                    if not os.path.exists(name):
                        raise InputError(f"cannot find {name}", "Check the path.", path, number)
                    if flag.lower() == "-f":
                        if all(not os.path.samefile(name, known) for known in pending):
                            pending.append(name)
                    elif flag == "-y":
                        found["-v"] += sorted(glob.glob(os.path.join(glob.escape(name), "*.v")))
                    else:
                        found[flag].append(name)
                flag = ""
    return (
        found[""],
        found["-v"],
        dataclasses.replace(options, include_dirs=tuple(found["-I"]), defines=tuple(found["-D"])),
    )


def _beside(filelist: str, name: str) -> str:
    path = os.path.join(os.path.dirname(filelist), name)
    return path if os.path.exists(path) else name
