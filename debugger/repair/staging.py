"""A copy of a design's files in another folder, with some of them changed."""

from __future__ import annotations

import dataclasses
import os
import re
from collections.abc import Callable, Mapping, Sequence

from debugger.files import read_bytes, read_text, write_atomically
from debugger.netlist.model import Netlist
from debugger.request import Inputs

_LIST = "files.f"
_COMMENT = re.compile(r"/\*.*?\*/|(?<!\S)(?://|#)[^\n]*", re.S)
_WORD = re.compile(r'(?:"[^"\n]*"|\S)+')


def stage(inputs: Inputs, netlist: Netlist, contents: Mapping[str, bytes], folder: str, home: str = "") -> Inputs:
    """The inputs that read the copy. Files keep their places relative to each other; libraries stay where they are.

    File lists become one list of absolute paths, which lead to `home` if the copy is going to move there.
    """

    def located(paths: Sequence[str]) -> list[str]:
        return [os.path.abspath(inputs.locate(path)) for path in paths]

    design, libraries = located(inputs.design), located(inputs.lib)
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
    if inputs.filelist:
        words = _listed(located(inputs.filelist), inputs, lambda path: os.path.join(home or folder, moved(path)))
        write_atomically(os.path.join(folder, _LIST), "".join(f"{word}\n" for word in words))
    return dataclasses.replace(
        inputs,
        design=tuple(map(moved, design)),
        lib=tuple(libraries),
        include=tuple(map(moved, located(inputs.include))),
        filelist=(_LIST,) if inputs.filelist else (),
        directory=folder,
    )


def _listed(lists: Sequence[str], inputs: Inputs, move: Callable[[str], str]) -> list[str]:
    """The words of file lists that the reader has accepted, with inner lists in place and each path moved."""

    def found(word: str, beside: str) -> str | None:
        word = os.path.expandvars(word)
        places = (os.path.join(os.path.dirname(beside), word), inputs.locate(word))
        return next((os.path.abspath(place) for place in places if word and os.path.exists(place)), None)

    def moved(word: str, beside: str) -> str:
        path = found(word, beside)
        return word if path is None else move(path)

    words, pending = [], [(word, "") for path in reversed(lists) for word in (path, "-f")]
    while pending:
        word, beside = pending.pop()
        if word in ("-f", "-F") and pending and (path := found(*pending.pop())):
            text = _COMMENT.sub(" ", read_text(path))
            pending += [(inner.replace('"', ""), path) for inner in reversed(_WORD.findall(text))]
        elif word.startswith("+incdir+"):
            words.append("+".join(["+incdir", *(moved(part, beside) for part in word.split("+")[2:] if part)]))
        else:
            words.append(moved(word, beside))
    return [f'"{word}"' if " " in word else word for word in words]
