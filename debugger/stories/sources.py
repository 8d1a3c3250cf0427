"""The design's text as the user has it, under the names that reports give its files."""

from __future__ import annotations

import os

from debugger.records.request import Inputs
from debugger.system.errors import InputError
from debugger.system.files import read_text


def label_in(inputs: Inputs, path: str) -> str:
    """Relative where it lies in the working folder, since `patch` refuses a path that is absolute."""
    return os.path.abspath(path).removeprefix(os.path.join(os.path.abspath(inputs.directory), ""))


class Sources:
    def __init__(self, inputs: Inputs) -> None:
        self._inputs = inputs
        self._lines: dict[str, list[str]] = {}

    def label(self, path: str) -> str:
        return label_in(self._inputs, path)

    def lines(self, path: str) -> list[str]:
        if path not in self._lines:
            try:
                self._lines[path] = read_text(path).removesuffix("\n").split("\n") if os.path.isfile(path) else []
            except InputError:  # such as binary AIGER
                self._lines[path] = []
        return self._lines[path]

    def line(self, path: str, number: int) -> str:
        lines = self.lines(path)
        return lines[number - 1] if 0 < number <= len(lines) else ""
