"""A copy of a design's files in another folder, with some of them changed."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Mapping

from debugger.files import read_bytes, write_atomically
from debugger.netlist.model import Netlist
from debugger.request import Inputs


def stage(inputs: Inputs, netlist: Netlist, contents: Mapping[str, bytes], folder: str) -> Inputs:
    """The inputs that read the copy. Files keep their places relative to each other; libraries stay where they are."""

    def located(paths: tuple[str, ...]) -> list[str]:
        return [os.path.abspath(inputs.locate(path)) for path in paths]

    design, libraries, include = located(inputs.design), located(inputs.lib), located(inputs.include)
    changed = {os.path.abspath(path): data for path, data in contents.items()}
    files = [*design, *changed, *(path for path in map(os.path.abspath, netlist.sources) if path not in libraries)]
    root = os.path.commonpath([os.path.dirname(path) for path in files])

    def moved(path: str) -> str:
        return os.path.relpath(path[:-3] if path in design and path.lower().endswith(".gz") else path, root)

    for path in dict.fromkeys(files):
        target = os.path.join(folder, moved(path))
        os.makedirs(os.path.dirname(target), exist_ok=True)
        write_atomically(target, changed[path] if path in changed else read_bytes(path))
    used = [path for path in include if any(file.startswith(os.path.join(path, "")) for file in files)]
    include = [os.path.relpath(path, root) for path in used if os.path.commonpath([path, root]) == root]
    return dataclasses.replace(
        inputs, design=tuple(map(moved, design)), lib=tuple(libraries), include=tuple(include), directory=folder
    )
