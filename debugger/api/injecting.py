"""Making a faulty copy of a design, with vectors that expose it and a record of what was planted."""

from __future__ import annotations

import dataclasses
import json
import os
import tempfile
from collections.abc import Sequence
from random import Random
from typing import NamedTuple

from debugger.api.case import load_design, read_design
from debugger.budget import Budget
from debugger.edits.context import EditContext
from debugger.edits.model import WIRE, Edit
from debugger.edits.shared_text import Siblings
from debugger.edits.wording import describe_all
from debugger.errors import InputError
from debugger.files import suffix, write_atomically
from debugger.netlist.model import NO_GATE, Netlist
from debugger.repair.conversion import as_blif
from debugger.repair.planting import KINDS, Mistake, Planter
from debugger.repair.rewriting import AIGER, Rewrite, Rewriter
from debugger.repair.sources import Unwritable
from debugger.repair.staging import stage
from debugger.repair.stimuli import random_inputs, rebound, with_responses
from debugger.request import Inputs
from debugger.simulation.evidence import Evidence
from debugger.vectors.table_writer import write_table

ERROR_KINDS = KINDS

_FORMAT_VERSION = 1
_RECORD, _VECTORS = "injected.json", "vectors.csv"
_MOST_VECTORS = 1_000_000
_MOST_REJECTED = 20


class Planted(NamedTuple):
    """One error. `gates` are named as in the faulty design; there are several where they share their text."""

    kind: str
    gates: tuple[str, ...]
    file: str
    line: int
    description: str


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
) -> Injection:
    """Write into `folder` the design with errors of the `kinds`, `count` vectors, and `injected.json`.

    With registers, the vectors are cycles, in traces of `cycles`. Raises `InputError`.
    """
    for name, value in (("errors", errors), ("count", count), ("cycles", cycles)):
        if not 1 <= value <= _MOST_VECTORS:
            raise InputError(f"{name} cannot be {value}", f"Give a whole number from 1 to {_MOST_VECTORS:,}.")
    for kind in set(kinds) - set(KINDS):
        raise InputError(f"{kind!r} is no kind of error", f"Use one of {', '.join(KINDS)}.")
    inputs = dataclasses.replace(
        inputs, vectors=(), golden=(), granularity="gate", directory=os.path.abspath(inputs.directory)
    )
    folder, netlist = os.path.abspath(folder), load_design(inputs)._netlist
    originals = set(map(os.path.realpath, netlist.sources))
    with tempfile.TemporaryDirectory(prefix="gatehound-") as scratch:
        if inputs.design and suffix(inputs.design[0]) in AIGER:
            inputs = _converted(inputs, scratch)
            netlist = load_design(inputs)._netlist
        planting = _Planting(inputs, netlist, Random(seed), count, cycles, budget or Budget())
        draft = os.path.join(scratch, "draft")
        for _ in range(errors):
            planting.plant(list(dict.fromkeys(kinds or KINDS)), draft)
        faulty, planted = planting.finish(draft)
        faulty = dataclasses.replace(faulty, vectors=(_VECTORS,))
        record = {"format_version": _FORMAT_VERSION, "seed": seed, "arguments": _arguments(faulty)}
        record["errors"] = [error._asdict() for error in planted]
        write_atomically(os.path.join(draft, _VECTORS), write_table(planting.netlist, planting.evidence.observations))
        write_atomically(os.path.join(draft, _RECORD), json.dumps(record, indent=2) + "\n")
        _publish(draft, folder, originals)
    return Injection(dataclasses.replace(faulty, directory=folder), _arguments(faulty), planted)


def _converted(inputs: Inputs, folder: str) -> Inputs:
    """AIGER has only one kind of gate and no text to edit, so the copy is BLIF."""
    from debugger.netlist.readers import read_netlist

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


def _publish(draft: str, folder: str, originals: set[str]) -> None:
    """Only what an earlier injection wrote may be replaced."""
    paths = [os.path.relpath(os.path.join(at, name), draft) for at, _, names in os.walk(draft) for name in names]
    is_ours = os.path.exists(os.path.join(folder, _RECORD))
    for path in paths:
        target = os.path.join(folder, path)
        if os.path.realpath(target) in originals or (os.path.lexists(target) and not is_ours):
            raise InputError("the file would be overwritten", "Name another folder with -o.", target)
    for path in paths:
        target = os.path.join(folder, path)
        try:
            os.makedirs(os.path.dirname(target), exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot make the folder: {error.strerror}", "Name another with -o.", folder) from None
        with open(os.path.join(draft, path), "rb") as stream:
            write_atomically(target, stream.read())


class _Planting:
    def __init__(self, inputs: Inputs, netlist: Netlist, random: Random, count: int, cycles: int, budget: Budget):
        self.inputs, self.random, self.siblings = inputs, random, Siblings(EditContext(netlist))
        self.netlist = self.siblings.context.netlist
        responses = with_responses(self.netlist, random_inputs(self.netlist, count, cycles, random))
        self.evidence = Evidence(self.netlist, responses)
        self.planter, self.rewriter = Planter(self.siblings, self.evidence, random, budget), Rewriter(self.siblings)
        self.mistakes: list[Mistake] = []
        self._faulty: tuple[Netlist, Rewrite]

    def plant(self, kinds: list[str], folder: str) -> None:
        """Add one error, such that the text with all of them reads back and fails."""
        for kind in self.random.sample(kinds, len(kinds)):
            for _, mistake in zip(range(_MOST_REJECTED), self.planter.mistakes(kind, self.mistakes)):
                if self._fails([*self.mistakes, mistake], folder):
                    self.mistakes.append(mistake)
                    return
        remedy = "Try another --kind, fewer --errors or a higher --count."
        if self.evidence.unknowns:
            remedy += " Unknown values may hide the errors: try --init zero or --scan."
        what = f"{'further ' * bool(self.mistakes)}{kinds[0] + ' ' if len(kinds) == 1 else ''}error"
        raise InputError(
            f"the design has no place for a {what} that the vectors expose".replace(" a e", " an e"), remedy
        )

    def _fails(self, mistakes: list[Mistake], folder: str) -> bool:
        edits = [edit for mistake in mistakes for edit in mistake.edits]
        read = {self.netlist.owners[node] for edit in edits for node in edit.inputs if node >= 0}
        removed = [mistake.removed for mistake in mistakes if mistake.removed not in read | {NO_GATE}]
        try:
            rewrite = self.rewriter.rewrite(edits, removed)
            inputs = stage(self.inputs, self.netlist, {path: new for path, _, new in rewrite.changes}, folder)
            faulty = read_design(inputs, inputs.design, inputs.filelist)
        except (Unwritable, InputError):  # two stray wires can close a loop
            return False
        kept = [edit.form.gate for edit in edits if edit.logic != WIRE or edit.action != "tie"]
        if any(self.netlist.gate_names[gate] not in faulty.gate_ids for gate in kept):
            return False  # an `assign` that has lost its last operator is wiring, and no gate to blame
        self._faulty = faulty, rewrite
        observations = rebound(self.evidence.observations, self.netlist, faulty)
        return observations is not None and bool(Evidence(faulty, observations).wrong_rows)

    def finish(self, folder: str) -> tuple[Inputs, list[Planted]]:
        """Write the design into `folder`."""
        faulty, rewrite = self._faulty
        inputs = stage(self.inputs, self.netlist, {path: new for path, _, new in rewrite.changes}, folder)
        planted = []
        for mistake in self.mistakes:
            gates = sorted({gate for edit in mistake.edits for gate in self._culprits(edit, faulty, rewrite)})
            file, line = os.path.relpath(faulty.gate_files[gates[0]], folder), faulty.gate_lines[gates[0]]
            names = tuple(sorted(faulty.gate_names[gate] for gate in gates))
            planted.append(Planted(mistake.kind, names, file, line, describe_all(self.netlist, mistake.edits)))
        return inputs, planted

    def _culprits(self, edit: Edit, faulty: Netlist, rewrite: Rewrite) -> list[int]:
        """In the faulty design: the inverter, if one was added, or else the edited gate."""
        context, gate = self.siblings.context, edit.form.gate
        name = self.netlist.gate_names[gate]
        scope = context.scope_of(name)
        new_nets = rewrite.new_nets[gate] if edit.inverted else []
        if not new_nets and not edit.negated and name in faulty.gate_ids:
            return [faulty.gate_ids[name]]
        output = edit.form.outputs[max(0, edit.negated.bit_length() - 1)]
        nodes = [faulty.node(scope + net) for net in new_nets or context.names_of(output, gate)[:1]]
        return [faulty.owners[node] for node in nodes if node is not None] or [faulty.gate_ids[name]]
