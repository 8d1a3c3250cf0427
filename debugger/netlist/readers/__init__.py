"""One reader for each netlist format, all with the entry point `read(paths, cells, options)`."""

from __future__ import annotations

import dataclasses
import os
import re
from collections.abc import Mapping, Sequence
from importlib import import_module

from debugger.netlist.cell import Cell
from debugger.netlist.model import Netlist
from debugger.netlist.readers import verilog
from debugger.netlist.readers.options import ReadOptions
from debugger.system.budget import Budget
from debugger.system.errors import InputError, UnmodelledVerilog, UnsynthesisableVerilog
from debugger.system.files import read_text, suffix

_READERS = {".bench": "bench", ".blif": "blif", ".eblif": "blif", ".aig": "aiger", ".aag": "aiger"}  # else Verilog
_VECTOR_SUFFIXES = (".csv", ".tsv", ".vcd", ".fst", ".test", ".tv", ".cmp", ".xlsx", ".xls", ".ods")
_DEFAULTS = ReadOptions()
_RTL_WORD = r"(?m)^[ \t]*(?:always\w*|function|task|generate|package|interface|typedef|import)\b"


def read_netlist(
    paths: Sequence[str],
    libraries: Sequence[str] = (),
    options: ReadOptions = _DEFAULTS,
    filelists: Sequence[str] = (),
    budget: Budget | None = None,
) -> Netlist:
    if filelists:
        from debugger.netlist.readers.filelist import expand

        paths, libraries, options = expand(filelists, paths, libraries, options)
    if not paths:
        raise InputError("no design file is named", "List the design's files.", filelists[0] if filelists else None)
    for path in paths:
        if suffix(path) in _VECTOR_SUFFIXES:
            raise InputError("this is a file of vectors, not a design", "Put --vectors before each such file.", path)
    formats = {_READERS.get(suffix(path), "verilog") for path in paths}
    if len(paths) > 1 and formats not in ({"verilog"}, {"blif"}):
        raise InputError("only Verilog or BLIF files can be combined", "Give this design as one file.", paths[-1])
    cells: dict[str, Cell] = {}
    if libraries:
        from debugger.netlist.readers.libraries import read_libraries

        cells = read_libraries(libraries, options)
    models = None
    if any(cell.is_rtl for cell in cells.values()):
        from debugger.netlist.readers.rtl_cells import RtlModels

        models = RtlModels(cells, options, budget)
        options = dataclasses.replace(options, read_model=models.read)
    if formats == {"verilog"}:
        netlist = _read_verilog(paths, cells, options, budget)
    elif options.suspects == "statement":
        raise InputError("only Verilog has statements to suspect", "Drop --granularity statement.", paths[0])
    else:
        netlist = import_module(f"{__name__}.{formats.pop()}").read(paths, cells, options)
    if models is not None:
        netlist.cells |= models.by_name()
        netlist.sources += models.sources
    netlist.sources = list(dict.fromkeys([*paths, *netlist.sources, *libraries]))
    return netlist


def _read_verilog(
    paths: Sequence[str], cells: Mapping[str, Cell], options: ReadOptions, budget: Budget | None
) -> Netlist:
    """As gates if that reader takes the text, and otherwise as RTL. So too where RTL has statements to suspect."""
    gates, is_regular = None, all(map(os.path.isfile, paths))  # a pipe cannot be read twice
    if options.suspects != "statement" and not options.parameters:
        try:
            gates, style = verilog.read_and_classify(paths, cells, options)
        except InputError as refusal:
            if not is_regular or not _may_be_rtl(refusal, paths):
                raise
        else:
            has_statements = style.is_rtl and options.suspects == "auto"
            if not is_regular or options.version_1 or not (has_statements or style.needs_elaboration):
                return gates
            if options.suspects == "auto" and not has_statements:
                options = dataclasses.replace(options, suspects="gate")
    from debugger.netlist.readers import rtl

    try:
        return rtl.read(paths, cells, options, budget)
    except InputError as refusal:
        if gates is None or style.needs_elaboration:
            raise
        gates.warnings.append(f"the suspects are gates, since the design cannot be read as RTL: {refusal}")
        return gates


def _may_be_rtl(refusal: InputError, paths: Sequence[str]) -> bool:
    """The gate-level reader knows RTL's grammar and macros only in part, so there its refusal settles nothing."""
    if isinstance(refusal, UnsynthesisableVerilog):
        return False
    if isinstance(refusal, UnmodelledVerilog):
        return True
    return any(re.search(_RTL_WORD, read_text(path)) for path in paths)
