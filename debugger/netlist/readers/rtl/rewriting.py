"""The text that Yosys reads: one file, already preprocessed, without what only a simulator needs.

Names of files, macros and modules therefore never reach a script. Attributes are left out too: `full_case` and
`parallel_case` make synthesis differ from the simulation that the evidence comes from.
"""

from __future__ import annotations

import copy
import os
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence

from debugger.errors import InputError, nearest
from debugger.netlist.cell import Cell
from debugger.netlist.readers.rtl import properties
from debugger.netlist.readers.rtl.contents import checked_contents
from debugger.netlist.readers.rtl.outline import PROCESSES, Outline
from debugger.netlist.readers.rtl.source import Node

TOP = "gatehound_top"
PRIMITIVE = "gatehound_primitive_"  # then the keyword and the number of terminals
UNNAMED = "gatehound_unnamed_"

DELAYS = ("DelayControl", "Delay3")
_NO_LOGIC = (*DELAYS, "SpecifyBlock", "SpecparamDeclaration", "TimeUnitsDeclaration", "DPIExport", "DPIImport")
_CASE_ITEMS = ("StandardCaseItem", "DefaultCaseItem")
_LOADS = ("$readmemh", "$readmemb")
_LITERAL = re.compile(r"""-?\d[\d_]*|\d*'[sS]?[bodhBODH][\da-fA-F_]+|"[ !#-\[\]-~]*\"""")
_GATE = re.compile(r"n?and|x?n?or|buf|not|(?:buf|not)if[01]")


def escaped(name: str) -> str:
    return f"\\{name} "


class Rewriting:
    """Changes to the tokens. What is added later goes around what was added before."""

    def __init__(self, outline: Outline, overrides: Sequence[str], cells: Mapping[str, Cell]) -> None:
        self.outline, self.source = outline, outline.source
        self.before: dict[int, str] = defaultdict(str)
        self.after: dict[int, str] = defaultdict(str)
        self.replaced: dict[int, str] = {}
        self.files: dict[str, str] = {}  # what Yosys finds beside the text
        self.sources: list[str] = []  # the user's names for those
        self.warnings: list[str] = []
        self._stubs = {name: _stub(cell, outline.leaves[name], outline) for name, cell in cells.items()}
        used = {id(module.node) for module in outline.used.values()}
        for node in self.source.root.nodes:
            if node.kind in ("ModuleDeclaration", "UdpDeclaration", "ProgramDeclaration") and id(node) not in used:
                self.replace(node)
            else:
                self._simplify(node)
        self.replaced[outline.top.name_token] = TOP
        if label := outline.top.node.child("NamedBlockClause"):
            self.replace(label)
        for override in overrides:
            self._override(*override.partition("=")[::2])

    def copy(self) -> Rewriting:
        other = copy.copy(self)
        other.before, other.after, other.replaced = map(copy.copy, (self.before, self.after, self.replaced))
        return other

    def replace(self, node: Node, text: str = "") -> None:
        self.replaced.update(dict.fromkeys(range(node.first, node.stop), ""))
        self.replaced[node.first] = text

    def wrap(self, node: Node, opening: str, closing: str) -> None:
        self.before[node.first] = f"{opening} {self.before[node.first]}"
        self.after[node.stop - 1] += f" {closing} "

    def piece(self, index: int) -> str:
        tokens = self.source.tokens
        text = self.replaced.get(index, tokens[index].text)
        is_joined = (
            index and tokens[index - 1].end == tokens[index].start and tokens[index].text in ("'", "(", "*", ")")
        )
        text = f"{' ' * (not is_joined)}{self.before.get(index, '')}{text}{' ' * text.startswith(chr(92))}"
        return text + self.after.get(index, "")

    def text_of(self, node: Node) -> str:
        return "".join(map(self.piece, range(node.first, node.stop)))

    def text(self) -> tuple[str, list[int]]:
        """With the first token of each line."""
        pieces, firsts, last = [], list[int](), None
        for index in range(len(self.source.tokens)):
            if (piece := self.piece(index)).strip():
                if (place := self.source.place(index)) != last:
                    pieces.append("\n" * bool(firsts))
                    firsts.append(index)
                    last = place
                pieces.append(piece.replace("\n", " "))
        return "".join([*pieces, "\n", *self._stubs.values()]), firsts

    def _simplify(self, root: Node) -> None:
        source = self.source
        for node in root.find():
            if node.first in self.replaced and not self.replaced[node.first]:
                continue
            if node.kind in _NO_LOGIC or node.kind in properties.DECLARATIONS or node.kind == "ClockingDeclaration":
                self.replace(node)
            elif node.kind == "ConcurrentAssertionMember":
                self._lower_property(root, node)
            elif node.kind == "BindDirective":
                self.replace(node)
                self._pass_over(node, "what bind adds is not read, so its assertions are not checked")
            elif node.kind == "ExpressionStatement" and source.word(node) in _LOADS:
                self._bring_file(node)
            elif node.kind == "ExpressionStatement" and source.tokens[node.first].text.startswith("$"):
                if source.word(node) != "$cast":
                    self.replace(node, "begin end")
            elif node.kind == "TimingControlStatement" and node.nodes[0].kind in DELAYS:
                if node.nodes[1].kind == "EmptyStatement":
                    self.replace(node, "begin end")
            elif node.kind == "PrimitiveInstantiation":
                self._as_instances(node)
            elif node.kind in ("InitialBlock", *PROCESSES):
                self._refuse_waiting(node)
            elif node.kind == "FinalBlock":
                self.replace(node)
            elif node.kind == "HierarchicalInstance" and not node.child("InstanceName"):
                self.before[node.first] += f"{UNNAMED}{node.first} "

    def _pass_over(self, node: Node, why: str) -> None:
        self.warnings.append("{}:{}: {}".format(*self.source.place(node.first), why))

    def _lower_property(self, module: Node, member: Node) -> None:
        def text_of(node: Node) -> str:
            return " ".join(f"{token.text} " for token in self.source.tokens[node.first : node.stop])

        text = ""
        if member.nodes[0].kind == "AssertPropertyStatement":
            try:
                text = properties.Property(self.source, module, member.nodes[0], text_of).lowered()
            except properties.Unsupported as piece:
                self._pass_over(member, f"this concurrent assertion is not checked: it has {piece}")
        is_alone = any(
            member in node.nodes for node in module.find("IfGenerate", "LoopGenerate", "ElseClause", *_CASE_ITEMS)
        )
        self.replace(member, f"begin {text} end" if is_alone else text)

    def _refuse_waiting(self, block: Node) -> None:
        body = block.nodes[0]
        if block.kind == "InitialBlock":
            waits = [node.first for node in body.find("TimingControlStatement", "WaitStatement")]
            sets = body.find("AssignmentExpression", "NonblockingAssignmentExpression")
            if not any(True for _ in sets) and not set(_LOADS) & set(map(self.source.word, body.find("SystemName"))):
                self.replace(block)
                for assertion in body.find("ImmediateAssertStatement"):
                    self._pass_over(assertion, "an assertion in an initial block is not checked")
            elif waits:
                cause = "this initial block waits for time to pass, as a testbench does"
                raise self.source.error(waits[0], cause, "Name the design itself with --top.")
        elif block.kind == "AlwaysBlock" and self.source.word(body) != "@":
            cause = "this always block does not start by waiting for an event"
            raise self.source.error(block.first, cause, "Start it with @(...), or name the design itself with --top.")

    def _bring_file(self, call: Node) -> None:
        literal = next(call.find("StringLiteralExpression"), None)
        name = self.source.word(literal)[1:-1] if literal else self._string_parameter(call)
        if not name:
            return
        folder = os.path.dirname(self.source.place(call.first)[0])
        path = next(filter(os.path.isfile, (os.path.join(folder, name), name)), None)
        if path is None:
            raise self.source.error(call.first, f"cannot find the file {name}", "Put it beside this one.")
        own_name = f"contents{len(self.files)}.mem"
        self.files[own_name] = checked_contents(path, self.source.word(call) == "$readmemb")
        self.sources.append(path)
        self.replace(next(call.find("OrderedArgument")), f'"{own_name}"')

    def _string_parameter(self, call: Node) -> str:
        """The name of a file, if it is a parameter that gets one value in all the text."""
        source, name = self.source, self.source.word(next(call.find("OrderedArgument"), call))
        given = [node for node in source.root.find("Declarator") if source.word(node) == name]
        given += [node for node in source.root.find("NamedParamAssignment") if source.word(node.first + 1) == name]
        values = {source.word(text)[1:-1] for node in given for text in node.find("StringLiteralExpression")} - {""}
        return values.pop() if len(values) == 1 else ""

    def _as_instances(self, node: Node) -> None:
        """Yosys would dissolve a primitive into operators, so each becomes an instance of an empty module."""
        keyword, instances = self.source.word(node), node.children("HierarchicalInstance")
        if not _GATE.fullmatch(keyword) or node.child("DriveStrength"):
            what = f"the primitive {keyword}" if not _GATE.fullmatch(keyword) else "a drive strength"
            raise self.source.error(node.first, f"{what} cannot be modelled beside RTL", "Write it as an assignment.")
        self.replaced[node.first] = ""
        for instance in instances:
            count = len(instance.children("OrderedPortConnection"))
            name, outputs = f"{PRIMITIVE}{keyword}_{count}", count - 1 if keyword in ("buf", "not") else 1
            ports = ", ".join(f"{'output' if place < outputs else 'input'} t{place}" for place in range(count))
            self._stubs[name] = f"(* blackbox *) module {name}({ports}); endmodule\n"
            self.before[instance.first] = f"{name} "
            self.replaced[instance.stop] = ";"

    def _override(self, name: str, value: str) -> None:
        top = self.outline.top
        if name not in top.overridable:
            close = nearest(name, top.overridable)
            remedy = f"Did you mean {close}?" if close else "Check --parameter."
            raise self.source.error(top.node.first, f"{top.name} has no parameter {name}", remedy)
        if not _LITERAL.fullmatch(value):
            raise InputError(f"{value!r} is no value for the parameter {name}", 'Write it as 12, 8\'hff or "text".')
        if default := top.parameters[name].child("EqualsValueClause"):
            self.replace(default)
        self.after[top.parameters[name].first] += f" = {value}"


def _stub(cell: Cell, instantiations: list[Node], outline: Outline) -> str:
    source, in_buses = outline.source, {bit for bits in cell.buses.values() for bit in bits}
    pins = [*cell.port_order, *cell.buses, *(p for p in (*cell.outputs, *cell.inputs) if p not in in_buses)]
    ports = []
    for pin in dict.fromkeys([*pins, *cell.ignored_pins]):
        bits = cell.buses.get(pin, [pin])
        ports.append(f"{'output' if bits[0] in cell.outputs else 'input'} [{len(bits) - 1}:0] {escaped(pin)}")
    given = {source.word(n.first + 1) for each in instantiations for n in each.find("NamedParamAssignment")}
    parameters = "".join(f"parameter {escaped(name)} = 0; " for name in sorted(given))
    attributes = "blackbox, keep" if cell.assertion else "blackbox"
    return f"(* {attributes} *) module {escaped(cell.name)}({', '.join(ports)}); {parameters}endmodule\n"
