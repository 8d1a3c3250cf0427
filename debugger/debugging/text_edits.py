"""The edits that are made from syntax alone, in the order in which the failure suggests them."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from debugger.case.model import LoadedCase
from debugger.debugging import effort
from debugger.debugging.authorship import NOT_VERILOG
from debugger.debugging.signals import SignalName, cone_depths, unknown_sources
from debugger.edits.source.proposal import Proposal
from debugger.edits.structure import (
    block_kinds,
    blocking,
    declarations,
    drivers,
    initial_values,
    loops,
    missing_resets,
    resets,
    sensitivity,
)
from debugger.edits.structure.kinds import DesignText, Kind
from debugger.edits.structure.writing import StructuralEdit
from debugger.errors import InputError, NoCircuit
from debugger.files import suffix
from debugger.netlist.readers.filelist import expand
from debugger.netlist.readers.options import ReadOptions
from debugger.request import Inputs

# By what is noticed, the kinds of edit that mend it.
_FOR_REFUSAL = {
    "reset": (resets.KIND, missing_resets.KIND),
    "two drivers": (drivers.KIND,),
    "loop": (loops.KIND, block_kinds.KIND),
    "event list": (resets.KIND, sensitivity.KIND, block_kinds.KIND),
}
_FOR_HAZARD = {
    "sensitivity": (sensitivity.KIND,),
    "race": (blocking.KIND,),
    "reset edge": (resets.KIND,),
    "latch": (initial_values.DEFAULT_KIND,),
}
_FOR_UNKNOWN = (missing_resets.KIND, initial_values.KIND, initial_values.DEFAULT_KIND)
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


class _Pointer(NamedTuple):
    kind: str  # of edit
    signal: SignalName


class Focus:
    """What the failure says of each signal."""

    def __init__(self, text: DesignText, case: LoadedCase | None, refusal: InputError | None) -> None:
        self._text = text
        self._factors: dict[_Pointer, float] = dict.fromkeys(self._warned_of(), effort.WARNED_OF)
        self._factors |= dict.fromkeys(self._pointed_at(case, refusal), effort.POINTED_AT)
        self._depths = cone_depths(case.evidence()) if case else {}
        design = case.netlist if case else None
        self._modules = {design.top, *(each.module for each in design.instances.values())} if design else None

    def proposals(self, kinds: Sequence[Kind]) -> list[Proposal]:
        """The likeliest first."""
        weighed = (edit.proposal._replace(weight=self._weight(edit)) for edit in self._text.edits(kinds))
        return sorted((proposal for proposal in weighed if proposal.weight), key=lambda proposal: -proposal.weight)

    def _weight(self, edit: StructuralEdit) -> float:
        if self._modules is not None and edit.module not in self._modules:
            return 0.0
        signals = [SignalName(edit.module, name) for name in edit.signals]
        pointed = max((self._factors.get(_Pointer(edit.proposal.kind, each), 1.0) for each in signals), default=1.0)
        return min(1.0, edit.proposal.weight * pointed * max(map(self._closeness, signals), default=0.5))

    def _closeness(self, signal: SignalName) -> float:
        if not self._depths:
            return 1.0
        if signal in self._depths:
            return max(effort.FARTHEST, effort.PER_REGISTER ** max(0, self._depths[signal] - 1))
        # A memory has no nets of its own, and what nothing drives is in no cone.
        module = self._text.modules[signal.module]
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
            signals = [SignalName(hazard.module, name) for name in hazard.targets]
            yield from (_Pointer(kind, each) for kind in _FOR_HAZARD.get(hazard.kind, ()) for each in signals)
        for source in unknown_sources(case.evidence()):
            yield from (_Pointer(kind, source.signal) for kind in _FOR_UNKNOWN)

    def _warned_of(self) -> Iterator[_Pointer]:
        for kind, file, line in warned_lines(self._text):
            yield from (_Pointer(kind, signal) for signal in self._signals_on(file, line))

    def _signals_on(self, file: str, line: int, whole_block: bool = False) -> Iterator[SignalName]:
        for module in self._text.modules.values():
            if os.path.abspath(module.file) == os.path.abspath(file):
                names = set(module.names_by_line.get(line, ()))
                for block in module.blocks if whole_block else ():
                    if module.line_at(block.node.start) <= line <= module.line_at(block.node.end):
                        names |= block.written
                yield from (SignalName(module.name, name) for name in names)
