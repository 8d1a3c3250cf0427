"""The design's text as the user has it, under the names that reports give its files."""

from __future__ import annotations

import os
from collections.abc import Callable

from debugger.errors import InputError
from debugger.files import read_text


class Sources:
    def __init__(self, label: Callable[[str], str]) -> None:
        self.label = label
        self._lines: dict[str, list[str]] = {}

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
