"""The reasons why a simulator may have run a part of the design differently from our model."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Set

from debugger.case.replay import Cause, ReplayNotes
from debugger.netlist.cones import fanin_cone
from debugger.netlist.model import Netlist
from debugger.netlist.statements import UNUSED, Hazard, Statement, Statements
from debugger.records.request import Inputs

_INDICES = re.compile(r"(\[-?\d+\])+$")  # of a word of an array
_HIDDEN_FROM_SYNTHESIS = re.compile(rb"`(?:ifn?def|elsif)\s+SYNTHESIS\b|\b(?:translate|synthesis)_off\b")


def causes_in(netlist: Netlist, cone: Set[int], inputs: Inputs, notes: ReplayNotes) -> list[Cause]:
    """Those that can change one of these nodes. What the waveform shows comes first, and then what the text does."""
    statements = netlist.statements
    if statements is None:
        rtl = notes.as_statements() if notes.as_statements else None
        if rtl is None or rtl.statements is None:
            return list(notes.causes)
        names = (name for name, net in netlist.net_ids.items() if netlist.net_nodes[net] in cone)
        namesakes = [node for node in map(rtl.node, names) if node is not None]
        return causes_in(rtl, set(fanin_cone(rtl, namesakes)), inputs, notes)
    gates = {netlist.owners[node] for node in cone}
    inside = [statement for gate, statement in statements.by_gate.items() if gate in gates]
    hazards = [hazard for hazard in statements.hazards if _reaches(netlist, statements, hazard, cone)]
    return [
        *_differing_parameters(statements, inside, notes),
        *(Cause(hazard.kind, hazard.file, hazard.line, hazard.text) for hazard in hazards),
        *notes.causes,
        *_macros(statements, inside, inputs),
        *_unconfirmed_parameters(netlist, statements, inside, inputs, notes),
    ]


def _reaches(netlist: Netlist, statements: Statements, hazard: Hazard, cone: Set[int]) -> bool:
    for instance, plain in statements.signals.items():
        module = netlist.instances[instance].module if instance in netlist.instances else netlist.top
        if module != hazard.module:
            continue
        for name, signal in (plain | statements.inner_signals.get(instance, {})).items():
            is_target = _INDICES.sub("", name) in hazard.targets
            if is_target and any(net != UNUSED and netlist.net_nodes[net] in cone for net in signal.nets):
                return True
    return False


def _is_used(name: str, instance: str, inside: Collection[Statement]) -> bool:
    word = re.compile(rf"(?<![\w$]){re.escape(name)}(?![\w$])")
    return any(
        any(site.instance == instance for part in statement.parts for site in part.sites)
        for statement in inside
        if name in (statement.target, *statement.reads) or word.search(statement.text)
    )


def _differing_parameters(statements: Statements, inside: list[Statement], notes: ReplayNotes) -> Iterator[Cause]:
    for (instance, name), recorded in notes.recorded_parameters.items():
        constant = statements.parameters[instance][name]
        if recorded != constant.value and _is_used(name, instance, inside):
            where = f" of {instance}" if instance else ""
            text = f"the parameter {name}{where} is {constant.value} here, and {recorded} in the waveform"
            yield Cause("parameter", constant.file, constant.line, text)


def _unconfirmed_parameters(
    netlist: Netlist, statements: Statements, inside: list[Statement], inputs: Inputs, notes: ReplayNotes
) -> Iterator[Cause]:
    """Those of the top module that a testbench, which is not among the files, may have set."""
    if statements.scope:
        return
    given = {setting.partition("=")[0] for setting in inputs.parameter}
    open_ones = {
        name: constant
        for name, constant in statements.parameters.get("", {}).items()
        if constant.is_overridable and name not in given and ("", name) not in notes.recorded_parameters
        if _is_used(name, "", inside)
    }
    if open_ones:
        first = next(iter(open_ones.values()))
        values = ", ".join(f"{name} = {constant.value}" for name, constant in list(open_ones.items())[:4])
        others = f" and {len(open_ones) - 4} more" if len(open_ones) > 4 else ""
        text = f"{netlist.top} is read with {values}{others}; if the testbench sets a parameter, add its file"
        yield Cause("parameter", first.file, first.line, text)


def _macros(statements: Statements, inside: list[Statement], inputs: Inputs) -> Iterator[Cause]:
    """A file without modules, such as a header or a package, may bear on any statement."""
    with_modules = {file for file, text in statements.texts.items() if b"endmodule" in text}
    elsewhere = with_modules - {statement.file for statement in inside} if inside else set()
    for name, (file, line) in statements.macros.items():
        if file not in elsewhere and not _is_include_guard(name, statements.texts.get(file, b"")):
            yield Cause("macro", file, line, f"the macro {name} is not defined; if it was in the run, give -D {name}")
    if inputs.as_simulated:
        return
    for file, text in statements.texts.items():
        if file not in elsewhere and (match := _HIDDEN_FROM_SYNTHESIS.search(text)):
            advice = "this is read as synthesis does, with SYNTHESIS defined and translate_off; try --as-simulated"
            yield Cause("macro", file, text.count(b"\n", 0, match.start()) + 1, advice)


def _is_include_guard(name: str, text: bytes) -> bool:
    word = re.escape(name.encode())
    return re.search(rb"`ifndef\s+%s\s+`define\s+%s\s*\n" % (word, word), text) is not None
