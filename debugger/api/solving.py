"""The minimal correction sets and minimal cores of a formula file."""

from __future__ import annotations

import os
from collections.abc import Callable

from debugger.records.request import Options
from debugger.sat.dimacs import read_dimacs
from debugger.sat.set_listing import Kind, list_formula_sets
from debugger.system.budget import Budget

_DEFAULTS = Options(all=True)


def list_sets(
    path: str | os.PathLike[str],
    on_set: Callable[[Kind, tuple[int, ...]], None],
    options: Options = _DEFAULTS,
    budget: Budget | None = None,
    *,
    mcses: bool = True,
    cores: bool = False,
) -> None:
    """Pass each set to `on_set` as it is found, as numbers of soft clauses or groups. Raises `InputError` or `Stopped`.

    Of `options`, the engine, the time-out and the scope (`all`, `max_size`, or else the cheapest) count. The scope
    narrows only the MCSes. They come by rising cost from `auto`, and by rising size from the other engines.
    """
    source, budget = read_dimacs(os.fspath(path)), budget or Budget(options.timeout)
    list_formula_sets(source, on_set, options, budget, mcses, cores)
