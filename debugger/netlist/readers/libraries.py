"""The cells of all --lib files. Parsed libraries are cached by their content."""

from __future__ import annotations

import hashlib
import os
import re
from collections.abc import Sequence

from debugger.netlist.cell import Cell, Storage
from debugger.netlist.readers.options import ReadOptions
from debugger.system import cache
from debugger.system.files import decode, read_bytes, suffix

_LAYOUT = 7  # raise it whenever a reader would make different cells of the same file


def read_libraries(paths: Sequence[str], options: ReadOptions) -> dict[str, Cell]:
    """Where two files define a cell, the first that can be modelled counts, Liberty before Verilog."""
    models = [path for path in paths if suffix(path) in (".v", ".sv", ".vh", ".vlib", ".udp")]
    cells: dict[str, Cell] = {}
    for files in [[path] for path in paths if path not in models] + ([models] if models else []):
        for name, cell in _cached(files, options).items():
            if name not in cells or (cells[name].unsupported and not cell.unsupported):
                cells[name] = cell
            elif not cells[name].port_order:
                cells[name].port_order = cell.port_order
    return cells


def _key(paths: list[str], options: ReadOptions) -> str | None:
    digest = hashlib.sha256(repr((_LAYOUT, list(vars(Cell(""))), Storage._fields, options.defines)).encode())
    try:
        for path in paths:
            if not os.path.isfile(path):  # a pipe cannot be read twice
                return None
            with open(path, "rb") as stream:
                digest.update(hashlib.file_digest(stream, "sha256").digest())
    except OSError:
        return None
    return f"cells-{digest.hexdigest()}"


def _cached(paths: list[str], options: ReadOptions) -> dict[str, Cell]:
    key = _key(paths, options)
    if key is not None and (records := cache.load(key)) is not None:
        for record in records:
            record["steps"] = [(op, tuple(slots)) for op, slots in record["steps"]]
            record["storage"] = [Storage(*fields) for fields in record["storage"]]
            record["model_files"] = paths if record["model_files"] else []  # the key holds no file names
        return {record["name"]: Cell(**record) for record in records}
    cells, files = _parsed(paths, options)
    if key is not None and set(files) == set(paths):  # the key does not cover included files
        cache.store(key, [vars(cell) for cell in cells.values()])
    return cells


def _parsed(paths: list[str], options: ReadOptions) -> tuple[dict[str, Cell], list[str]]:
    if len(paths) == 1:
        text = decode(read_bytes(paths[0]), paths[0])
        if suffix(paths[0]) == ".genlib":
            from debugger.netlist.readers.genlib import genlib_cells

            return genlib_cells(text, paths[0]), paths
        if suffix(paths[0]) == ".lib" or re.search(r"^\s*library\s*\(", text[:100_000], re.MULTILINE):
            from debugger.netlist.readers.liberty import liberty_cells

            return liberty_cells(text, paths[0]), paths
    from debugger.netlist.readers.verilog import read_cells

    return read_cells(paths, options)
