"""A copy of a design's files in another folder, with some of them changed."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Mapping, Sequence

from debugger.netlist.model import Netlist
from debugger.netlist.readers.filelist import expand
from debugger.netlist.readers.options import ReadOptions
from debugger.records.request import Inputs
from debugger.system.files import read_bytes, write_atomically


def stage(inputs: Inputs, netlist: Netlist, contents: Mapping[str, bytes], folder: str) -> Inputs:
    """The inputs that read the copy. Files keep their places relative to each other; libraries stay where they are.

    File lists are replaced by what they list.
    """

    def located(paths: Sequence[str]) -> list[str]:
        return [os.path.abspath(inputs.locate(path)) for path in paths]

    options = ReadOptions(include_dirs=tuple(located(inputs.include)), defines=inputs.define)
    design, libraries, options = expand(located(inputs.filelist), located(inputs.design), located(inputs.lib), options)
    design, libraries = (list(map(os.path.abspath, paths)) for paths in (design, libraries))
    changed = {os.path.abspath(path): data for path, data in contents.items()}
    kept = {*libraries, *located(inputs.filelist)}
    files = dict.fromkeys([*design, *changed, *(p for p in map(os.path.abspath, netlist.sources) if p not in kept)])
    root = os.path.commonpath([os.path.dirname(path) for path in files])

    def moved(path: str) -> str:
        """Relative for what is copied, and for a folder that holds some of it."""
        if path in files:
            return os.path.relpath(path[:-3] if path in design and path.lower().endswith(".gz") else path, root)
        is_used = any(file.startswith(os.path.join(path, "")) for file in files)
        return os.path.relpath(path, root) if is_used and os.path.commonpath([path, root]) == root else path

    for path in files:
        target = os.path.join(folder, moved(path))
        os.makedirs(os.path.dirname(target), exist_ok=True)
        write_atomically(target, changed[path] if path in changed else read_bytes(path))
    return dataclasses.replace(
        inputs,
        design=tuple(map(moved, design)),
        lib=tuple(libraries),
        include=tuple(moved(os.path.abspath(path)) for path in options.include_dirs),
        define=options.defines,
        filelist=(),
        directory=folder,
    )
