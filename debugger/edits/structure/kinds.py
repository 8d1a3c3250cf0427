"""The table of structural edits, and all that a design's text offers."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

from debugger.edits.structure import (
    block_kinds,
    blocking,
    branch_order,
    calls,
    clock_edges,
    connections,
    declarations,
    drivers,
    initial_values,
    loop_bounds,
    loops,
    missing_resets,
    resets,
    sensitivity,
    stages,
    state_codes,
    switches,
    targets,
    tokens,
)
from debugger.edits.structure.outline import Module
from debugger.edits.structure.syntax import ParsedFiles
from debugger.edits.structure.writing import StructuralEdit
from debugger.netlist.readers.options import ReadOptions

Kind = Callable[[Module], Iterator[StructuralEdit]]

STRUCTURAL: tuple[Kind, ...] = (
    resets.propose,
    state_codes.propose,
    missing_resets.propose,
    clock_edges.propose,
    sensitivity.propose,
    block_kinds.propose,
    blocking.propose,
    declarations.propose,
    loop_bounds.propose,
    initial_values.propose,
    branch_order.propose,
    connections.propose,
    targets.propose,
    stages.propose,
    drivers.propose,
    loops.propose,
    calls.propose,
    switches.propose,
)
OF_TOKENS: tuple[Kind, ...] = (tokens.propose,)


class DesignText:
    """The modules in a design's files."""

    def __init__(self, paths: Sequence[str], options: ReadOptions) -> None:
        self.parsed = ParsedFiles(paths, options)
        self.modules: dict[str, Module] = {}
        for file, node in self.parsed.modules:
            module = Module(file, self.parsed.texts[file], node, self.modules)
            self.modules.setdefault(module.name, module)

    def edits(self, kinds: Sequence[Kind] = STRUCTURAL) -> Iterator[StructuralEdit]:
        for module in self.modules.values():
            for propose in kinds:
                yield from propose(module)
