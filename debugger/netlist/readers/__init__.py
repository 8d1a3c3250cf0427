"""One reader for each netlist format, all with the entry point `read(paths, cells, options)`."""

from __future__ import annotations

from collections.abc import Sequence
from importlib import import_module

from debugger.errors import InputError
from debugger.files import suffix
from debugger.netlist.cell import Cell
from debugger.netlist.model import Netlist
from debugger.netlist.readers import verilog
from debugger.netlist.readers.options import ReadOptions

_READERS = {".bench": "bench", ".blif": "blif", ".eblif": "blif", ".aig": "aiger", ".aag": "aiger"}  # else Verilog
_VECTOR_SUFFIXES = (".csv", ".tsv", ".vcd", ".fst", ".test", ".tv", ".cmp", ".xlsx", ".xls", ".ods")
_DEFAULTS = ReadOptions()


def read_netlist(
    paths: Sequence[str], libraries: Sequence[str] = (), options: ReadOptions = _DEFAULTS, filelists: Sequence[str] = ()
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
    reader = verilog if formats == {"verilog"} else import_module(f"{__name__}.{formats.pop()}")
    netlist: Netlist = reader.read(paths, cells, options)
    netlist.sources = list(dict.fromkeys([*paths, *netlist.sources, *libraries]))
    return netlist
