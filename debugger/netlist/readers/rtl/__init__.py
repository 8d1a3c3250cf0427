"""Synthesisable Verilog and SystemVerilog: parse with slang, mark the suspects, elaborate with Yosys, and lower."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from functools import partial

from debugger.budget import Budget
from debugger.errors import InputError
from debugger.netlist.cell import Cell
from debugger.netlist.model import Netlist
from debugger.netlist.readers.options import ReadOptions
from debugger.netlist.readers.rtl.elaborating import Elaborator
from debugger.netlist.readers.rtl.hazards import hazards
from debugger.netlist.readers.rtl.leaves import Leaves
from debugger.netlist.readers.rtl.lowering import LATCHES, Lowering
from debugger.netlist.readers.rtl.marking import Marking
from debugger.netlist.readers.rtl.outline import Outline
from debugger.netlist.readers.rtl.rewriting import Rewriting
from debugger.netlist.readers.rtl.source import Source
from debugger.netlist.readers.rtl.terms import NUMBERS
from debugger.netlist.readers.rtl.wires import Wires
from debugger.netlist.readers.rtl.wiring import Elaboration
from debugger.netlist.readers.rtl.yosys import Json

_NAMED = 3  # places in one warning


def read(
    paths: Sequence[str], cells: Mapping[str, Cell], options: ReadOptions, budget: Budget | None = None
) -> Netlist:
    budget, source = budget or Budget(), Source(paths, options)
    leaves = Leaves(source, paths, cells, options)
    outline = Outline(source, options.top, leaves.is_leaf)
    rewriting = Rewriting(outline, options.parameters, leaves.models(outline))
    elaborator = Elaborator(rewriting, budget)
    by_statement = options.suspects == "statement" or (options.suspects == "auto" and outline.is_procedural)
    module, attempt = elaborator.plain() if options.suspects == "none" else elaborator.marked(by_statement)
    marks = attempt.marking.marks if attempt.marking else []
    design = Elaboration(outline, module, partial(elaborator.place, attempt), marks, by_statement, leaves.find)
    if marks and _latches(module, outline):
        design.latches = _latches(elaborator.plain()[0], outline)
    design.register_bits = options.register_bits
    design.has_loose_unknowns = _has_loose_unknowns(outline, attempt.marking)
    lowering, netlist = _lowered(design, budget)
    netlist.cells |= cells
    for name in leaves.variants.names:
        netlist.cells.pop(name, None)
    netlist.sources = [*source.texts, *rewriting.sources]
    netlist.warnings += [*outline.warnings, *rewriting.warnings]
    if attempt.marking:
        netlist.warnings += source.warnings
        netlist.warnings += [*hazards(outline), *_latch_warnings(lowering, source), *_left_out(attempt.marking)]
    if netlist.statements is not None:
        netlist.statements.texts, netlist.statements.constants = source.texts, _literal_parameters(outline)
    return netlist


def _lowered(design: Elaboration, budget: Budget) -> tuple[Lowering, Netlist]:
    """An assignment added to a branch makes its target depend on the conditions above, which may depend on it."""
    lowering = Lowering(design, budget)
    try:
        return lowering, lowering.run()
    except InputError as error:
        if not error.cause.startswith("combinational loop"):
            raise
        if design.looping_blocks or not design.by_statement:
            lacking = [warning for warning in hazards(design.outline) if "sensitivity" in warning][:1]
            remedy = error.remedy + "".join(f" Is a clock edge missing? {warning}." for warning in lacking)
            raise InputError(error.cause, remedy, error.file, error.line) from None
        design.looping_blocks = frozenset({-1, *lowering.blocks_in_loops()})
    for statement in lowering.suspects.gates:
        for part in statement.parts:
            part.sites.clear()
    return _lowered(design, budget)


def _latches(module: Json, outline: Outline) -> set[str]:
    bits = [bit for cell in module["cells"].values() if cell["type"] in LATCHES for bit in cell["connections"]["Q"]]
    names = Wires(module, outline).names if bits else {}
    return {names[bit] for bit in bits if bit in names}


def _has_loose_unknowns(outline: Outline, marking: Marking | None) -> bool:
    source = outline.source
    covered = {token for mark in (marking.marks if marking else ()) for token in mark.tokens}
    return any(
        number.first not in covered and re.search("'.*[xX]", source.word(number))
        for module in outline.used.values()
        for assignment in module.node.find("AssignmentExpression", "NonblockingAssignmentExpression")
        for number in assignment.find(*NUMBERS)
    )


def _latch_warnings(lowering: Lowering, source: Source) -> list[str]:
    meant = {source.place(block.first) for block in source.root.find("AlwaysLatchBlock")}
    found: dict[tuple[str, int], dict[str, None]] = {}
    for cell in lowering.latch_cells:
        name = lowering.wires.names.get(cell["connections"]["Q"][0], "a variable").rpartition("/")[2]
        found.setdefault(lowering.place(cell), {})[re.sub(r"\[\d+\]$", "", name)] = None
    return [
        f"{file}:{line}: a latch is inferred for {', '.join(names)}, which some path through this block does not assign"
        for (file, line), names in sorted(found.items())
        if (file, line) not in meant
    ]


def _left_out(marking: Marking) -> list[str]:
    places = list(dict.fromkeys(f"{statement.file}:{statement.line}" for statement in marking.left_out))
    more = f" and {len(places) - _NAMED:,} more" * (len(places) > _NAMED)
    warnings = [f"the statements at {', '.join(places[:_NAMED])}{more} cannot be marked, and are no suspects"]
    wary = ["functions, tasks and parameters are no suspects here, since elaboration needs their values"]
    return warnings * bool(places) + wary * marking.wary


def _literal_parameters(outline: Outline) -> dict[str, dict[str, str]]:
    return {
        module.name: {
            name: outline.source.word(value)
            for name, declarator in module.parameters.items()
            for clause in declarator.children("EqualsValueClause")
            for value in clause.children(*NUMBERS)
        }
        for module in outline.used.values()
    }
