"""Writing edits of statements into the user's files, with their own encodings and line ends."""

from __future__ import annotations

from collections.abc import Iterable

from debugger.edits.source.rewriter import Change
from debugger.edits.source.source_text import Source, Splice, Unwritable
from debugger.edits.statements.model import StatementEdit, splices
from debugger.files import decode
from debugger.netlist.statements import Span, Statements

Replacement = tuple[str, Span, str]  # in a file, a stretch and its new text


def replacements(design: Statements, edits: Iterable[StatementEdit]) -> list[Replacement]:
    pairs = ((edit, design.by_gate[edit.gate]) for edit in edits)
    return [(s.file, *splice) for edit, s in pairs for splice in splices(edit, s, design.texts[s.file])]


def changes(design: Statements, wanted: Iterable[Replacement]) -> list[Change]:
    """Raises `Unwritable`."""
    by_file: dict[str, list[tuple[Span, str]]] = {}
    for file, span, text in wanted:
        by_file.setdefault(file, []).append((span, text))
    return [_change(file, design.texts[file], some) for file, some in by_file.items()]


def _change(path: str, as_read: bytes, wanted: list[tuple[Span, str]]) -> Change:
    source = Source(path)
    if decode(source.data, path).encode() != as_read:
        raise Unwritable(f"{path} has changed since it was read")

    def position(offset: int) -> int:
        before = as_read[:offset].decode()
        return source.line(before.count("\n") + 1)[0] + len(before.rpartition("\n")[2])

    spans = [(position(start), position(end), text) for (start, end), text in wanted]
    made = [Splice(start, end, text.replace("\n", source.newline(start))) for start, end, text in spans]
    return Change(path, source.data, source.spliced(made))
