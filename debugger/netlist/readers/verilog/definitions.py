"""The modules and primitives of some files. Each is parsed only when it is first needed."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections import Counter
from contextlib import suppress
from typing import NamedTuple

from debugger.netlist.builder import Builder
from debugger.netlist.readers.hierarchy import Outline, check_hierarchy
from debugger.netlist.readers.verilog.cell_runs import CellRun
from debugger.netlist.readers.verilog.parser import parse_module
from debugger.netlist.readers.verilog.preprocessor import Source
from debugger.netlist.readers.verilog.scope import Scope
from debugger.netlist.readers.verilog.sizing import indices
from debugger.netlist.readers.verilog.syntax import (
    NAME,
    Expression,
    Module,
    Refusal,
    behavioural,
    module_name,
    unreadable,
)
from debugger.netlist.readers.verilog.tops import choose_top, has_ports
from debugger.system.errors import InputError, nearest

_OPENING = re.compile(rf"(?:[\s;]|time(?:unit|precision)\s[^;]*+;)*+(?:macro)?(module|primitive)\s+({NAME})", re.ASCII)
_SYSTEM_VERILOG = re.compile(
    r"(?:package|interface|import|typedef|class|program|checker|function|task|parameter|localparam|bind)(?![\w$])"
)
_LABEL = re.compile(r"[ \t]*:[ \t]*\w+")


class Definition(NamedTuple):
    text: str  # from after the name to before the closing keyword
    line: int
    is_primitive: bool
    is_cell: bool


class Definitions(dict[str, Definition]):
    def __init__(self, source: Source, bulk: bool = True) -> None:
        self.source, self._bulk = source, bulk
        self.warnings: list[str] = []
        self._modules: dict[str, Module] = {}
        text, position, line = source.text, 0, 1
        while opening := _OPENING.match(text, position):
            line += opening[0].count("\n")
            name, end = module_name(opening[2]), _find_word(text, "end" + opening[1], opening.end())
            if end < 0:
                raise source.error(f"{name} has no end{opening[1]}", "Is the file cut short?", line)
            is_primitive = opening[1] == "primitive"
            is_cell = is_primitive or bisect_right(source.cell_bounds, line) % 2 == 1
            found = Definition(text[opening.end() : end], line, is_primitive, is_cell)
            if self.setdefault(name, found) is not found and self[name].text.split() != found.text.split():
                first = "{}:{}".format(*source.place(self[name].line))
                raise source.error(f"{name} is already defined differently at {first}", "Give only one of them.", line)
            line += found.text.count("\n")
            position = end + len("end" + opening[1])
            if label := _LABEL.match(text, position):
                position = label.end()
        if rest := text[position:].lstrip("; \t\n\f"):
            line += text.count("\n", position, len(text) - len(rest))
            if word := _SYSTEM_VERILOG.match(rest):
                raise behavioural(f"`{word[0]}`").at(*source.place(line))
            raise source.error(unreadable(rest[:200]).cause, "Expected `module`. Is this a Verilog netlist?", line)
        source.text = ""

    def module(self, name: str) -> Module:
        if name not in self._modules:
            self._modules[name] = parse_module(self.source, name, self[name].text, self[name].line, self._bulk)
        return self._modules[name]

    def parsed(self, leaves: set[str]) -> list[Module]:
        return [module for name, module in self._modules.items() if name not in leaves]

    def top(self, wanted: str | None, leaves: set[str]) -> str:
        """The module asked for, else the largest that no other uses. `leaves` have models from elsewhere."""
        file = self.source.files[0]
        names = [name for name, found in self.items() if not found.is_primitive]
        if wanted is not None:
            if wanted not in names:
                close = nearest(wanted, names)
                raise InputError(
                    f"there is no module {wanted}", f"Did you mean {close}?" if close else "Check --top.", file
                )
            return wanted
        if not names:
            raise InputError("the file holds no module", "Give a Verilog netlist.", file)
        names = [name for name in names if not self[name].is_cell and name not in leaves and name != "glbl"] or names
        return choose_top({name: self[name].text for name in names}, self.warnings) if len(names) > 1 else names[0]

    def check_size(self, top: str, leaves: set[str]) -> None:
        """Widths are those of the default parameters; flattening itself catches what larger ones add."""
        for name, found in self.items():
            if "defparam" in found.text and name != top and not has_ports(found.text):
                self._refuse_annotation(found, top)
        check_hierarchy(top, lambda name: self._outline(self.module(name), leaves))

    def _refuse_annotation(self, found: Definition, top: str) -> None:
        if setting := re.search(rf"\bdefparam\s+{re.escape(top)}\s*\.", found.text):
            line = found.line + found.text.count("\n", 0, setting.start())
            raise self.source.error(f"a defparam outside {top} reaches into it", f"Move it into {top}.", line)

    def _outline(self, module: Module, leaves: set[str]) -> Outline:
        scope = Scope(Builder(module.name), module, "")
        with suppress(Refusal, RecursionError):  # flattening reports these, with their lines
            scope.set_parameters([])

        def count(bounds: tuple[Expression, Expression]) -> int:
            with suppress(Refusal, RecursionError):
                return len(indices(*map(scope.integer, bounds)))
            return 1

        gates, children = len(module.plain.kinds) + len(module.assigns), Counter[str]()
        for instance in module.instances:
            if isinstance(instance, CellRun) and not any(shape.kind in self for shape in instance.shapes):
                uses = [(instance.shapes[0].kind, len(instance.names))]
            elif isinstance(instance, CellRun):
                uses = [(instance.shapes[shape].kind, copies) for shape, copies in Counter(instance.shape_ids).items()]
            else:
                uses = [(instance.kind, count(instance.bounds) if instance.bounds else 1)]
            for kind, copies in uses:
                if kind in self and kind not in leaves:
                    children[kind] += copies
                else:
                    gates += copies
        nets = sum(count(declared.packed[0]) for declared in module.declarations.values() if declared.packed)
        return Outline(gates, nets, children, *self.source.place(module.line))


def _find_word(text: str, word: str, position: int) -> int:
    while (found := text.find(word, position)) >= 0:
        position = found + len(word)
        if (text[found - 1].isspace() or text[found - 1] == ";") and not re.match(
            r"[\w$]", text[position : position + 1]
        ):
            break
    return found
