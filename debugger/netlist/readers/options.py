"""How to read a design."""

from __future__ import annotations

from dataclasses import dataclass
from fnmatch import fnmatchcase


@dataclass(frozen=True)
class ReadOptions:
    top: str | None = None
    include_dirs: tuple[str, ...] = ()
    defines: tuple[str, ...] = ()  # NAME or NAME=VALUE
    blackbox: tuple[str, ...] = ()  # patterns of cell names
    parameters: tuple[str, ...] = ()  # NAME=VALUE, for the top module
    suspects: str = "auto"  # in RTL: each "statement", each "gate", "none", or statements if it has procedural logic

    def is_blackbox(self, cell: str) -> bool:
        return any(fnmatchcase(cell, pattern) for pattern in self.blackbox)
