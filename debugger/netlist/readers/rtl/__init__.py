"""Synthesisable Verilog and SystemVerilog. slang elaborates it, and `lowering` makes a netlist of its tree."""

from __future__ import annotations

import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

from debugger.netlist.cell import Cell
from debugger.netlist.model import Netlist
from debugger.netlist.readers.options import ReadOptions
from debugger.netlist.readers.rtl import skipped, testbench
from debugger.netlist.readers.rtl.elaboration import Elaboration
from debugger.netlist.readers.rtl.lowering import LoopThroughGates, Lowering
from debugger.netlist.readers.rtl.process import Reshape
from debugger.netlist.readers.rtl.source import Slang, Source
from debugger.system.budget import Budget
from debugger.system.errors import InputError

_FRAMES = 12_000  # of Python's stack: enough for a chain of a thousand `else if`


def read(
    paths: Sequence[str], cells: Mapping[str, Cell], options: ReadOptions, budget: Budget | None = None
) -> Netlist:
    try:
        with _deep_stack():
            return _read(paths, cells, options, budget or Budget())
    except InputError as error:
        refusal = error.with_traceback(None)  # whose frames would keep slang's objects alive
    refusal.__context__ = None
    raise refusal


@contextmanager
def _deep_stack() -> Iterator[None]:
    usual = sys.getrecursionlimit()
    sys.setrecursionlimit(max(usual, _FRAMES))
    try:
        yield
    finally:
        sys.setrecursionlimit(usual)


def _read(paths: Sequence[str], cells: Mapping[str, Cell], options: ReadOptions, budget: Budget) -> Netlist:
    source = Source(paths, options)
    elaboration = Elaboration(source, cells)
    lowering, netlist = _lowered(elaboration, budget)
    statements = netlist.statements
    assert statements is not None
    used = {scope.module for scope in lowering.hierarchy.bodies}
    unused = [module for name, module in elaboration.modules.by_name.items() if name not in used]
    statements.texts, statements.macros = source.texts, skipped.undefined_macros(source, unused)
    if elaboration.bench is not None:
        statements.scope = elaboration.top.hierarchicalPath
        statements.connections = testbench.connected_signals(elaboration.top)
    netlist.cells |= cells
    for name in elaboration.leaves.variants.names:
        netlist.cells.pop(name, None)
    netlist.sources = [*source.texts, *lowering.interpreter.loaded]
    netlist.warnings += [*elaboration.warnings, *elaboration.taken_from_testbench(), *lowering.interpreter.warnings]
    if options.suspects != "none":
        netlist.warnings += [*skipped.lost_assertions(source), *map(str, statements.hazards)]
    return netlist


def _lowered(elaboration: Elaboration, budget: Budget) -> tuple[Lowering, Netlist]:
    """Nearly always at the first try. Each further one settles an array's model, or gives up some suspects."""
    as_words: dict[Slang, bool] = {}
    has_looping_gaps = False
    while True:
        lowering = Lowering(elaboration, as_words, has_looping_gaps, budget)
        try:
            return lowering, lowering.run()
        except Reshape as reshape:
            as_words[reshape.declaration] = reshape.as_words
        except LoopThroughGates:
            has_looping_gaps = True
        except RecursionError:
            location = lowering.interpreter.process.location
            raise elaboration.source.error(location, "the text nests too deep", "Split the statement.") from None
