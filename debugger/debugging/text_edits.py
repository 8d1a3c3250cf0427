"""The edits that are made from syntax alone, in the order in which the failure suggests them."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

from debugger.case.model import LoadedCase
from debugger.debugging import effort
from debugger.debugging.authorship import NOT_VERILOG
from debugger.debugging.signals import SignalName, changes_before_failure, cone_depths, signal_name, unknown_sources
from debugger.edits.source.proposal import Proposal
from debugger.edits.structure import (
    block_kinds,
    blocking,
    clock_edges,
    declarations,
    drivers,
    initial_values,
    loops,
    missing_resets,
    resets,
    sensitivity,
    stages,
)
from debugger.edits.structure.kinds import DesignText, Kind
from debugger.edits.structure.outline import RESET_NAME
from debugger.edits.structure.writing import StructuralEdit
from debugger.netlist.model import Netlist
from debugger.netlist.readers.filelist import expand
from debugger.netlist.readers.options import ReadOptions
from debugger.netlist.statements import Statement
from debugger.records.request import Inputs
from debugger.system.errors import InputError, NoCircuit
from debugger.system.files import suffix

# By what is noticed, the kinds of edit that mend it.
_FOR_REFUSAL = {
    "reset": (resets.KIND, missing_resets.KIND),
    "two drivers": (drivers.KIND,),
    "loop": (loops.KIND, block_kinds.KIND),
    "event list": (resets.KIND, sensitivity.KIND, block_kinds.KIND),
}
_FOR_HAZARD = {
    "sensitivity": (sensitivity.KIND,),
    "race": (blocking.KIND, drivers.KIND),
    "reset edge": (resets.KIND,),
    "latch": (initial_values.DEFAULT_KIND,),
}
_FOR_UNKNOWN = (missing_resets.KIND, initial_values.KIND, initial_values.DEFAULT_KIND)
# Mistakes that act whenever their signal changes, and those that act at a reset.
_OF_TIMING = (clock_edges.KIND, block_kinds.KIND, stages.KIND)
_OF_THE_START = (resets.KIND, missing_resets.KIND, initial_values.KIND)
_CHANGES_OF_ONE_PULSE = 2
_FOR_WARNING = {
    "WidthTruncate": declarations.WIDTH,
    "PortWidthTruncate": declarations.WIDTH,
    "PortWidthExpand": declarations.WIDTH,
    "ConstantConversion": declarations.WIDTH,
    "ComparisonMismatch": declarations.WIDTH,
    "IndexOOB": declarations.WIDTH,
    "RangeOOB": declarations.WIDTH,
    "RangeWidthOOB": declarations.WIDTH,
    "SignCompare": declarations.SIGN,
    "SignConversion": declarations.SIGN,
    "UnsignedArithShift": declarations.SIGN,
}


def read_design_text(inputs: Inputs, paths: Sequence[str]) -> DesignText:
    options = ReadOptions(
        None, tuple(map(inputs.locate, inputs.include)), inputs.define, as_simulated=inputs.as_simulated
    )
    options = expand([inputs.locate(path) for path in inputs.filelist], (), (), options)[2]
    return DesignText([path for path in paths if suffix(path) not in NOT_VERILOG and os.path.isfile(path)], options)


def warned_lines(text: DesignText) -> set[tuple[str, str, int]]:
    """Where slang doubts a width or a sign: which of the two, the file and the line."""
    return {(_FOR_WARNING[name], file, line) for name, file, line in text.parsed.warnings if name in _FOR_WARNING}


def _mark_unbuilt_lines(text: DesignText, netlist: Netlist) -> None:
    """Those in a branch of a generate `if` or `case` that no instance takes."""
    built = {*zip(netlist.gate_files, netlist.gate_lines), *(each[1:] for each in netlist.instances.values())}
    built = {(os.path.abspath(file), line) for file, line in built}
    for module in text.modules.values():
        file = os.path.abspath(module.file)
        for branch in module.node.find("GenerateBlock"):
            lines = range(module.line_at(branch.start) + 1, module.line_at(branch.end))
            if not any((file, line) in built for line in range(lines.start - 1, lines.stop + 1)):
                module.unbuilt_lines.update(lines)


class _Pointer(NamedTuple):
    kind: str  # of edit
    signal: SignalName


class Focus:
    """What the failure says of each signal."""

    def __init__(self, text: DesignText, case: LoadedCase | None, refusal: InputError | None) -> None:
        self._text = text
        self._factors: dict[_Pointer, float] = {}
        factor = effort.WARNED_OF * min(1.0, effort.FEW_WARNINGS / max(1, len(warned_lines(text))))
        if factor > 1:
            self._factors |= dict.fromkeys(self._warned_of(), factor)
        self._factors |= dict.fromkeys(self._pointed_at(case, refusal), effort.POINTED_AT)
        self.unknown_sources = sources = unknown_sources(case.evidence()) if case else []
        self._closeness = cache(self._closeness_of)
        factor = effort.POINTED_AT * min(1.0, effort.FEW_SOURCES_OF_X / max(1, len(sources)))
        if factor > 1:
            self._factors |= {_Pointer(kind, source.signal): factor for source in sources for kind in _FOR_UNKNOWN}
        # Against a golden design the registers are cut open, and so lie in no cone.
        self._depths = cone_depths(case.evidence()) if case and case.golden is None else {}
        self._changes = changes_before_failure(case.evidence()) if case else {}
        self._suspected: dict[tuple[str, int] | SignalName, float] = {}
        design = case.netlist if case else None
        if design is not None:
            _mark_unbuilt_lines(text, design)
        # A reset that comes only at the start shows its mistakes soon after it.
        resets = [SignalName(design.top, name) for name in design.inputs if RESET_NAME.search(name)] if design else []
        is_reset_once = all(self._changes.get(reset, 0) <= _CHANGES_OF_ONE_PULSE for reset in resets)
        self._shown_at_once = (*_OF_TIMING, *_OF_THE_START) if resets and is_reset_once else _OF_TIMING
        self._modules = {design.top, *(each.module for each in design.instances.values())} if design else None

    def suspect(self, statements: Sequence[tuple[Statement, bool]]) -> None:
        """Favour the edits of these statements, and of what they assign. Each comes with whether it is confirmed."""
        for rank, (statement, is_confirmed) in enumerate(statements, 1):
            factor = effort.SUSPECTED / rank * (1 if is_confirmed else effort.UNCONFIRMED)
            self._suspected.setdefault((os.path.abspath(statement.file), statement.line), factor)
            for name in statement.writes:
                self._suspected.setdefault(signal_name(statement.module, name), factor * effort.WRITTEN_BY_A_SUSPECT)

    def proposals(self, kinds: Sequence[Kind]) -> list[Proposal]:
        """The likeliest first."""
        weighed = (edit.proposal._replace(weight=self._weight(edit)) for edit in self._text.edits(kinds))
        return sorted((proposal for proposal in weighed if proposal.weight), key=lambda proposal: -proposal.weight)

    def _weight(self, edit: StructuralEdit) -> float:
        kind, place = edit.proposal.kind, edit.proposal.places[0]
        is_unbuilt = place.line in self._text.modules[edit.module].unbuilt_lines
        if is_unbuilt or (self._modules is not None and edit.module not in self._modules):
            return 0.0
        signals = [SignalName(edit.module, name) for name in edit.signals]
        factor = max((self._factors.get(_Pointer(kind, each), 1.0) for each in signals), default=1.0)
        if kind in self._shown_at_once and factor == 1:
            factor /= 1 + max((self._changes.get(each, 0) for each in signals), default=0) / effort.HARMLESS_CHANGES
        keys: list[tuple[str, int] | SignalName] = [(os.path.abspath(place.file), place.line), *signals]
        factor *= max(1.0, *(self._suspected.get(key, 1.0) for key in keys))
        return min(1.0, edit.proposal.weight * factor * max(map(self._closeness, signals), default=0.5))

    def _closeness_of(self, signal: SignalName) -> float:
        if not self._depths:
            return 1.0
        if signal in self._depths:
            return max(effort.FARTHEST, effort.PER_REGISTER ** max(0, self._depths[signal] - 1))
        # A memory has no nets of its own, and what nothing drives is in no cone.
        module = self._text.modules[signal.module]
        for block in module.blocks:  # a variable that a block fills and then reads is as close as the block's results
            if signal.name in block.written and signal.name in block.read:
                results = (SignalName(module.name, name) for name in block.written)
                if close := [result for result in results if result in self._depths]:
                    return max(map(self._closeness, close))
        declaration = module.declarations.get(signal.name)
        return effort.PER_REGISTER if declaration is None or declaration.is_array else effort.OUTSIDE_THE_CONE

    def _pointed_at(self, case: LoadedCase | None, refusal: InputError | None) -> Iterator[_Pointer]:
        if isinstance(refusal, NoCircuit):
            for file, line in refusal.places:
                signals = list(self._signals_on(file, line, whole_block=True))
                yield from (_Pointer(kind, each) for kind in _FOR_REFUSAL.get(refusal.kind, ()) for each in signals)
        if case is None or case.netlist.statements is None:
            return
        for hazard in case.netlist.statements.hazards:
            signals = [signal_name(hazard.module, name) for name in hazard.targets]
            yield from (_Pointer(kind, each) for kind in _FOR_HAZARD.get(hazard.kind, ()) for each in signals)

    def _warned_of(self) -> Iterator[_Pointer]:
        for kind, file, line in warned_lines(self._text):
            yield from (_Pointer(kind, signal) for signal in self._signals_on(file, line))

    def _signals_on(self, file: str, line: int, whole_block: bool = False) -> Iterator[SignalName]:
        for module in self._text.modules.values():
            if os.path.abspath(module.file) != os.path.abspath(file):
                continue
            names = set(module.names_by_line.get(line, ()))
            if whole_block:
                for block in module.blocks:
                    if module.line_at(block.node.start) <= line <= module.line_at(block.node.end):
                        names |= block.written
            yield from (SignalName(module.name, name) for name in names)
