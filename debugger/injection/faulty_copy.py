"""Making a faulty copy of a design, with vectors that expose it and a record of what was planted."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Sequence
from random import Random
from typing import NamedTuple

from debugger.case.loading import read_own_design
from debugger.edits.source.rewriter import AIGER
from debugger.injection.blif_writer import as_blif
from debugger.injection.mistakes import KINDS
from debugger.injection.planting import Planted, Planting
from debugger.injection.publishing import publish
from debugger.injection.statement_mistakes import STATEMENT_KINDS
from debugger.injection.statement_planting import StatementPlanting
from debugger.netlist.readers import read_netlist
from debugger.records.request import Inputs
from debugger.system.budget import Budget
from debugger.system.errors import InputError
from debugger.system.files import suffix, write_atomically
from debugger.system.overwrite_guard import guarded
from debugger.system.processes import scratch_folder
from debugger.vectors.table_writer import write_table

ERROR_KINDS = KINDS

_FORMAT_VERSION = 1
_VECTORS = "vectors.csv"
_MOST_VECTORS = 1_000_000


class Injection(NamedTuple):
    inputs: Inputs  # the faulty design and its vectors
    arguments: list[str]  # the same for the command line, from within the folder
    errors: list[Planted]


def inject(
    inputs: Inputs,
    folder: str,
    *,
    seed: int = 0,
    errors: int = 1,
    kinds: Sequence[str] = (),
    count: int = 1000,
    cycles: int = 50,
    budget: Budget | None = None,
    chips: int = 1,
    layout: str = "tetramax-pattern",
) -> Injection:
    """Write into `folder` the design with errors of the `kinds`, `count` vectors, and `injected.json`.

    With registers, the vectors are cycles, in traces of `cycles`. With `inputs.patterns`, what is written is the fail
    log of each of so many `chips`, in the `layout`. Raises `InputError`.
    """
    for name, value in (("errors", errors), ("count", count), ("cycles", cycles), ("chips", chips)):
        if not 1 <= value <= _MOST_VECTORS:
            raise InputError(f"{name} cannot be {value}", f"Give a whole number from 1 to {_MOST_VECTORS:,}.")
    if inputs.patterns:
        return _inject_defects(inputs, os.path.abspath(folder), seed, errors, kinds, chips, layout, budget or Budget())
    if chips > 1:
        raise InputError("--chips makes fail logs, which need patterns", "Add --patterns FILE.stil, or drop it.")
    inputs = dataclasses.replace(
        inputs, vectors=(), golden=(), granularity="auto", directory=os.path.abspath(inputs.directory)
    )
    folder, netlist = os.path.abspath(folder), read_own_design(inputs)
    if netlist.statements is not None and not netlist.has_statements:
        inputs = dataclasses.replace(inputs, granularity="statement")
        netlist = read_own_design(inputs)
    known = STATEMENT_KINDS if netlist.has_statements else KINDS
    for kind in set(kinds) - set(known):
        raise InputError(
            f"{kind!r} is no kind of error{' in RTL' if netlist.has_statements else ''}",
            f"Use one of {', '.join(known)}.",
        )
    with guarded(netlist.files_read), scratch_folder() as scratch:
        if inputs.design and suffix(inputs.design[0]) in AIGER:
            inputs = _converted(inputs, scratch)
            netlist = read_own_design(inputs)
        planting = (StatementPlanting if netlist.has_statements else Planting)(
            inputs, netlist, Random(seed), count, cycles, budget or Budget()
        )
        draft = os.path.join(scratch, "draft")
        for _ in range(errors):
            planting.plant(list(dict.fromkeys(kinds or known)), draft)
        faulty, planted = planting.finish(draft)
        faulty = dataclasses.replace(faulty, vectors=(_VECTORS,))
        record = {"format_version": _FORMAT_VERSION, "seed": seed, "arguments": _arguments(faulty)}
        record["errors"] = [error._asdict() for error in planted]
        write_atomically(os.path.join(draft, _VECTORS), write_table(planting.netlist, planting.evidence.observations))
        publish(draft, folder, record)
    return Injection(dataclasses.replace(faulty, directory=folder), _arguments(faulty), planted)


def _inject_defects(
    inputs: Inputs, folder: str, seed: int, errors: int, kinds: Sequence[str], chips: int, layout: str, budget: Budget
) -> Injection:
    from debugger.injection.failing_lot import write_logs

    inputs = dataclasses.replace(inputs, fails=(), truncated=False)
    design = read_own_design(inputs)
    with guarded(design.files_read), scratch_folder() as scratch:
        draft = os.path.join(scratch, "draft")
        first, planted = write_logs(inputs, design, draft, seed, errors, kinds, chips, layout, budget)
        record = {"format_version": _FORMAT_VERSION, "seed": seed, "arguments": _arguments(first)}
        record["errors"] = [error._asdict() | {"log": log, "sites": sites} for error, log, sites in planted]
        publish(draft, folder, record)
    return Injection(dataclasses.replace(first, directory=folder), _arguments(first), [entry[0] for entry in planted])


def _converted(inputs: Inputs, folder: str) -> Inputs:
    """AIGER has only one kind of gate and no text to edit, so the copy is BLIF."""

    source = inputs.locate(inputs.design[0])
    path = os.path.join(folder, os.path.splitext(os.path.basename(source).removesuffix(".gz"))[0] + ".blif")
    write_atomically(path, as_blif(read_netlist([source])))
    return dataclasses.replace(inputs, design=(path,), top=None)


def _arguments(inputs: Inputs) -> list[str]:
    flags = {"include": "-I", "define": "-D"}
    words = list(inputs.design)
    for field in dataclasses.fields(inputs):
        value = getattr(inputs, field.name)
        if field.name not in ("design", "directory") and value != field.default:
            flag = flags.get(field.name, f"--{field.name}")
            for item in value if isinstance(value, tuple) else [value]:
                words += [flag] if item is True else [flag, item]
    return words
