"""Reading vector files of any format, chosen by suffix."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from importlib import import_module

from debugger.netlist.model import Netlist
from debugger.system.errors import InputError
from debugger.system.files import suffix
from debugger.vectors.model import Observations, Source, concatenate
from debugger.vectors.names import Names
from debugger.vectors.options import RADIXES, VectorOptions

Reader = Callable[[str, Names, VectorOptions], Observations]

# The module whose `read` takes each suffix. Any other file is a table.
_READERS = {".vcd": "waveform", ".fst": "waveform", ".ghw": "waveform", ".json": "json_vectors", ".test": "atalanta"}
_READERS |= dict.fromkeys((".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"), "workbook")


def read_observations(
    paths: Sequence[str],
    netlist: Netlist,
    scope: str | None = None,
    clock: str | None = None,
    signals: Sequence[str] = (),
    radix: str | None = None,
    columns: Sequence[str] = (),
    is_strict: bool = False,
) -> Observations:
    """The observations in all files, in order, bound to the cycle model `netlist`."""
    if not paths:
        raise InputError("no vectors were given", "Name a file with --vectors.")
    if radix is not None and radix not in RADIXES:
        raise InputError(f"{radix!r} is not a radix", "Give --radix bin, hex or dec.")
    names, options = Names(netlist), VectorOptions(scope, clock, tuple(signals), radix, tuple(columns), is_strict)
    return concatenate([read_file(path, names, options) for path in paths])


def read_file(path: str, names: Names, options: VectorOptions) -> Observations:
    read: Reader = import_module(f"debugger.vectors.{_READERS.get(suffix(path), 'table')}").read
    observations = read(path, names, options)
    observations.sources = [Source(path, range(observations.rows))]
    return observations


def is_waveform(path: str) -> bool:
    return _READERS.get(suffix(path)) == "waveform"
