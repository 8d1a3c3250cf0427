"""How to read a design."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase

from debugger.netlist.cell import Cell

REGISTER_BITS = 2_048  # an array up to this size is registers, where the work at hand allows memories too


@dataclass(frozen=True)
class ReadOptions:
    top: str | None = None
    include_dirs: tuple[str, ...] = ()
    defines: tuple[str, ...] = ()  # NAME or NAME=VALUE
    blackbox: tuple[str, ...] = ()  # patterns of cell names
    parameters: tuple[str, ...] = ()  # NAME=VALUE, for the top module
    suspects: str = "auto"  # in RTL: each "statement", each "gate", "none", or statements if it has procedural logic
    register_bits: int | None = None  # a larger array is a `Memory`; None makes registers of all
    scope: str | None = None  # the design's path in a testbench that has several instances to choose from
    as_simulated: bool = False  # SYNTHESIS is not defined, and translate_off hides nothing
    read_model: Callable[[Cell, Sequence[str]], Cell] | None = None  # a library's RTL, with parameters
    version_1: bool = False  # gate-level Verilog as release 0.1 built it, misreads included: only for its certificates

    def is_blackbox(self, cell: str) -> bool:
        return any(fnmatchcase(cell, pattern) for pattern in self.blackbox)
