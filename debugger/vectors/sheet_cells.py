"""Named columns of text, before they have a meaning."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from debugger.system.errors import InputError


@dataclass
class Sheet:
    path: str
    headings: list[str]
    columns: list[Sequence[str]]  # the cells under each heading; a string if each is one character
    heading_line: int | None = None
    lines: Sequence[int] = ()  # by row, if the format has them
    notes: list[str] = field(default_factory=list)  # warnings

    def line_of(self, row: int) -> int | None:
        return self.lines[row] if self.lines else None

    def error(self, row: int, cause: str, remedy: str) -> InputError:
        return InputError(cause if self.lines else f"vector {row}: {cause}", remedy, self.path, self.line_of(row))

    def keep(self, rows: Sequence[int]) -> None:
        self.lines = [self.lines[row] for row in rows] if self.lines else ()
        self.columns = [[cells[row] for row in rows] for cells in self.columns]
