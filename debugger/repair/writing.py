"""From a fit to new contents of the user's files."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

from debugger.edits.context import EditContext
from debugger.edits.model import Edit
from debugger.edits.shared_text import SharedText
from debugger.edits.source.rewriter import Rewriter
from debugger.edits.statements.model import StatementEdit
from debugger.edits.statements.rewriting import changes, replacements
from debugger.fitting.fit import Fit
from debugger.fitting.wording import describe_edits
from debugger.netlist.model import Netlist
from debugger.records.fix import Change


class Place(NamedTuple):
    """A statement or a gate. The line is that of its edit, where it has one."""

    gate: int
    name: str
    kind: str
    file: str
    line: int


class WrittenFit(NamedTuple):
    fit: Fit
    places: tuple[Place, ...]
    description: str
    changes: tuple[Change, ...]


class FitWriter:
    def __init__(self, netlist: Netlist) -> None:
        self._as_read = netlist

    @cached_property
    def shared_text(self) -> SharedText:
        return SharedText(EditContext(self._as_read))

    @cached_property
    def netlist(self) -> Netlist:
        """Whose nodes the edits name."""
        return self._as_read if self._as_read.has_statements else self.shared_text.context.netlist

    @cached_property
    def _rewriter(self) -> Rewriter:
        return Rewriter(self.shared_text)

    def in_every_instance(self, fit: Fit) -> Fit:
        """A search on a trace edits one gate, whose text may make others too."""
        edits = [edit for edit in fit.edits if isinstance(edit, Edit)]
        if not edits:
            return fit
        return fit._replace(edits=tuple(made for edit in edits for made in self.shared_text.everywhere(edit) or [edit]))

    def written(self, fit: Fit) -> WrittenFit:
        """Raises `Unwritable`."""
        design = self.netlist.statements
        if design is not None and (edits := [edit for edit in fit.edits if isinstance(edit, StatementEdit)]):
            changed = changes(design, replacements(design, edits))
        else:
            changed = self._rewriter.rewrite([edit for edit in fit.edits if isinstance(edit, Edit)]).changes
        places = tuple(dict.fromkeys(map(self._place_of, fit.edits)))
        return WrittenFit(fit, places, describe_edits(self.netlist, fit.edits), tuple(changed))

    def place(self, gate: int) -> Place:
        netlist = self.netlist
        name, kind = netlist.gate_names[gate], netlist.gate_types[gate]
        return Place(gate, name, kind, netlist.gate_files[gate], netlist.gate_lines[gate])

    def _place_of(self, edit: Edit | StatementEdit) -> Place:
        place, design = self.place(edit.gate), self.netlist.statements
        if isinstance(edit, StatementEdit) and design is not None and edit.old is not None and edit.old.span:
            text = design.texts[design.by_gate[edit.gate].file]
            return place._replace(line=text.count(b"\n", 0, edit.old.span[0]) + 1)
        return place

    def modules(self, fit: Fit) -> set[str]:
        """Whose text the fit changes, apart from the top."""
        netlist = self.netlist
        if netlist.statements is not None and netlist.has_statements:
            return {netlist.statements.by_gate[gate].module for gate in fit.gates}
        scopes = {self.shared_text.context.scope_of(netlist.gate_names[gate])[:-1] for gate in fit.gates} - {""}
        return {netlist.instances[scope].module for scope in scopes}
