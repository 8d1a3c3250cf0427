"""Reading vector files of any format, chosen by suffix."""

from __future__ import annotations

from collections.abc import Callable
from importlib import import_module

from debugger.system.files import suffix
from debugger.vectors.model import Observations, Source
from debugger.vectors.names import Names
from debugger.vectors.options import VectorOptions

Reader = Callable[[str, Names, VectorOptions], Observations]

# The module whose `read` takes each suffix. Any other file is a table.
_READERS = {".vcd": "waveform", ".fst": "waveform", ".ghw": "waveform", ".json": "json_vectors", ".test": "atalanta"}
_READERS |= dict.fromkeys((".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"), "workbook")


def read_file(path: str, names: Names, options: VectorOptions) -> Observations:
    read: Reader = import_module(f"debugger.vectors.{_READERS.get(suffix(path), 'table')}").read
    observations = read(path, names, options)
    observations.sources = [Source(path, range(observations.rows))]
    return observations


def is_waveform(path: str) -> bool:
    return _READERS.get(suffix(path)) == "waveform"
