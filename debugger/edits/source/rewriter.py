"""From edits of gates to new contents of source files."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from debugger.edits.model import Edit
from debugger.edits.shared_text import SharedText
from debugger.edits.source.bench_and_blif import BenchEditor, BlifEditor
from debugger.edits.source.editor import Editor
from debugger.edits.source.source_text import Source, Splice, Unwritable
from debugger.edits.source.verilog import VerilogEditor
from debugger.records.fix import Change
from debugger.system.files import suffix

_EDITORS: dict[str, type[Editor]] = {".bench": BenchEditor, ".blif": BlifEditor}
AIGER = (".aig", ".aag")


class Rewrite(NamedTuple):
    changes: list[Change]
    new_nets: dict[int, list[str]]  # by edited gate, as its module names them


class Rewriter:
    def __init__(self, shared_text: SharedText) -> None:
        self._shared_text = shared_text
        self._editors: dict[str, Editor] = {}

    def rewrite(self, edits: Sequence[Edit], removed: Sequence[int] = ()) -> Rewrite:
        """Text that several gates share is changed once. Raises `Unwritable`."""
        shared_text, files = self._shared_text, self._shared_text.context.netlist.gate_files
        statements: dict[int, dict[int, Edit]] = {}
        for edit in edits:
            first = shared_text.copies(edit.form.gate)[0]
            statements.setdefault(shared_text.bits(first)[0], {}).setdefault(first, edit)
        splices: dict[str, list[Splice]] = {files[gate]: [] for gate in (*statements, *removed)}
        for path in splices:
            self._editor(path).start()
        new_nets: dict[int, list[str]] = {}
        for gate, some in statements.items():
            editor = self._editor(files[gate])
            known = len(editor.new_nets)
            splices[files[gate]] += editor.splices(list(some.values()))
            new_nets |= {copy: editor.new_nets[known:] for first in some for copy in shared_text.copies(first)}
        for gate in removed:
            splices[files[gate]].append(self._editor(files[gate]).removal(gate))
        sources = [self._editor(path).source for path in sorted(splices)]
        return Rewrite([Change(s.path, s.data, s.spliced(splices[s.path])) for s in sources], new_nets)

    def _editor(self, path: str) -> Editor:
        if suffix(path) in AIGER:
            raise Unwritable("AIGER files cannot be patched; convert the design to BLIF or Verilog")
        if path not in self._editors:
            self._editors[path] = _EDITORS.get(suffix(path), VerilogEditor)(self._shared_text, Source(path))
        return self._editors[path]
