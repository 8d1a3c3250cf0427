"""Writing edits of statements into the user's files, with their own encodings and line ends."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from debugger.edits.source.proposal import Replacement, patch_of
from debugger.edits.source.source_text import Unwritable
from debugger.edits.statements.context import names_in
from debugger.edits.statements.model import StatementEdit, splices
from debugger.netlist.statements import Statements
from debugger.records.fix import Change
from debugger.system.files import decode


def replacements(design: Statements, edits: Sequence[StatementEdit]) -> list[Replacement]:
    """Raises `Unwritable`."""
    own = []
    for edit in edits:
        statement = design.by_gate[edit.gate]
        for span, text in splices(edit, statement, design.texts[statement.file]):
            own.append(Replacement(statement.file, *span, text))
    return [*own, *_longer_sensitivity_lists(design, edits)]


def _longer_sensitivity_lists(design: Statements, edits: Sequence[StatementEdit]) -> Iterator[Replacement]:
    """A simulator runs a block only when a listed signal changes, so one that is newly read must join the list."""
    read: dict[int, dict[str, None]] = {}
    for edit in edits:
        signals = design.signals_at(edit.part.sites[0])
        names = (name for name in names_in(edit.new) if name in signals)
        read.setdefault(design.by_gate[edit.gate].block, {}).update(dict.fromkeys(names))
    for number, new in read.items():
        block = design.blocks.get(number)
        if block is None or block.listed is None:
            continue
        assigned = {name for each in design.by_gate.values() if each.block == number for name in each.writes}
        if lacking := [name for name in new if name not in block.listed and name not in assigned]:
            if block.list_end is None:
                raise Unwritable(f"{lacking[0]} would have to join a sensitivity list inside a macro")
            entries = design.texts[block.file][: block.list_end].rpartition(b"@")[2]
            joint = ", " if b"," in entries else " or "
            yield Replacement(block.file, block.list_end, block.list_end, "".join(joint + name for name in lacking))


def changes(design: Statements, wanted: Iterable[Replacement]) -> list[Change]:
    """Raises `Unwritable`."""
    patch = patch_of(wanted)
    for path, old, _ in patch:
        if decode(old, path).encode() != design.texts[path]:
            raise Unwritable(f"{path} has changed since it was read")
    return list(patch)
