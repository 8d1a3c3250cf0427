"""Having slang elaborate the design: inside its testbench if that is among the files, and otherwise alone."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from functools import cached_property

import pyslang
from pyslang.ast import Compilation, CompilationFlags, CompilationOptions, SymbolKind
from pyslang.syntax import SyntaxTree

from debugger.netlist.cell import Cell
from debugger.netlist.readers.rtl import testbench
from debugger.netlist.readers.rtl.leaves import Leaves
from debugger.netlist.readers.rtl.modules import Module, Modules
from debugger.netlist.readers.rtl.source import Slang, Source
from debugger.system import limits
from debugger.system.collector import FreedLast
from debugger.system.errors import InputError, nearest

_FLAGS = (
    CompilationFlags.AllowTopLevelIfacePorts
    | CompilationFlags.IgnoreUnknownModules
    | CompilationFlags.AllowUseBeforeDeclare
    | CompilationFlags.AllowHierarchicalConst
    | CompilationFlags.AllowMergingAnsiPorts
    | CompilationFlags.AllowRecursiveImplicitCall
    | CompilationFlags.AllowBareValParamAssignment
    | CompilationFlags.AllowSelfDeterminedStreamConcat
    | CompilationFlags.AllowUnnamedGenerate
    | CompilationFlags.RelaxEnumConversions
    | CompilationFlags.RelaxStringConversions
)
_LITERAL = re.compile(r"""-?\d[\d_]*|\d*'[sS]?[bodhBODH][\da-fA-F_]+|"[ !#-\[\]-~]*\"""")
_OVERRIDES = "gatehound_overrides"
# Errors to slang that simulators accept, and that leave the meaning plain.
_HARMLESS = (
    pyslang.Diags.MisplacedTrailingSeparator,
    pyslang.Diags.DisallowedPortDefault,
    pyslang.Diags.DuplicateDefinition,
    pyslang.Diags.InstanceNameRequired,
    pyslang.Diags.MissingTimeScale,
)


class Elaboration:
    """`top` is the design's instance, and `bench` that of the testbench above it, if there is one."""

    def __init__(self, source: Source, cells: Mapping[str, Cell]) -> None:
        self.source, self.options, self.warnings = source, source.options, list[str]()
        self._owners = FreedLast()
        self.leaves = Leaves(source, cells)
        self.modules = Modules(source, self.leaves.is_leaf)
        self.bench: Slang | None = None
        wanted = None if self.options.top is None else self.modules.named(self.options.top)
        if not self._inside_testbench(wanted):
            self._alone(wanted or self.modules.largest_root(self.warnings))

    def _compile(self, tops: list[Module], overrides: Collection[str] = (), defparams: str = "") -> list[Slang]:
        settings = CompilationOptions()
        settings.flags, settings.maxInstanceDepth, settings.errorLimit = _FLAGS, limits.NESTING + 10, 0
        settings.defaultTimeScale, settings.paramOverrides = pyslang.TimeScale(), list(overrides)
        used = {module.name: module for top in tops for module in self.modules.below(top)}
        extra = self.leaves.stubs(self.modules, list(used.values()))
        self._top_names = {top.name for top in tops}  # slang only points at these strings
        if defparams:
            extra += f"module {_OVERRIDES}; {defparams} endmodule\n"
            self._top_names.add(_OVERRIDES)
        settings.topModules = self._top_names
        self._settings = pyslang.Bag([settings])
        self.compilation = Compilation(self._settings)
        self._owners.append((self.compilation, self._settings, self._top_names, self.source))
        self.compilation.addSyntaxTree(self.source.tree)
        if extra:
            self.compilation.addSyntaxTree(SyntaxTree.fromText(extra, self.source.manager))
        return [top for top in self.compilation.getRoot().topInstances if top.name != _OVERRIDES]

    def _alone(self, module: Module) -> None:
        overrides = self._overrides()
        tops = self._compile([module], [f"{name}={value}" for name, value in overrides.items()])
        if not tops:
            cause = f"{module.name} has a parameter without a value"
            raise self.source.error(module.syntax.sourceRange.start, cause, "Set it with --parameter NAME=VALUE.")
        self.top = tops[0]
        self._require_parameters(overrides)

    def _inside_testbench(self, wanted: Module | None) -> bool:
        benches = [b for b in testbench.benches(self.modules) if wanted is None or wanted in self.modules.below(b)[1:]]
        name, scope = self.options.top, self.options.scope
        top = testbench.design_instance(self.modules, self._compile(benches), name, scope) if benches else None
        if top is None:
            return False
        self.top, path = top, top.hierarchicalPath
        bench = next(bench for bench in benches if path.startswith(f"{bench.name}."))
        overrides = self._overrides()
        self._require_parameters(overrides)
        if overrides or len(benches) > 1:
            defparams = "".join(f"defparam {path}.\\{name} = {value}; " for name, value in overrides.items())
            self.top = testbench.design_instance(self.modules, self._compile([bench], (), defparams), name, path)
        self.bench = next(top for top in self.compilation.getRoot().topInstances if top.name == bench.name)
        return True

    def _overrides(self) -> dict[str, str]:
        overrides = dict(each.partition("=")[::2] for each in self.options.parameters)
        for name, value in overrides.items():
            if not _LITERAL.fullmatch(value):
                raise InputError(f"{value!r} is no value for the parameter {name}", 'Write it as 12, 8\'hff or "text".')
        return overrides

    def _require_parameters(self, names: Collection[str]) -> None:
        known = [parameter.name for parameter in self.top.body.parameters if not parameter.isLocalParam]
        for name in names:
            if name not in known:
                close = nearest(name, known)
                remedy = f"Did you mean {close}?" if close else "Check --parameter."
                definition = self.top.definition
                raise self.source.error(definition.location, f"{definition.name} has no parameter {name}", remedy)

    def taken_from_testbench(self) -> list[str]:
        """What a user would not see in the design's own text."""
        given = [p for p in self.top.body.parameters if p.kind == SymbolKind.Parameter and p.isOverridden]
        if self.bench is None or not given:
            return []
        values = ", ".join(f"{parameter.name}={_written(parameter)}" for parameter in given)
        file, line = self.source.place(self.top.location)
        return [f"{file}:{line}: {self.top.definition.name} is read as {self.top.hierarchicalPath}, with {values}"]

    @cached_property
    def _errors(self) -> list[Slang]:
        diagnostics = self.compilation.getAllDiagnostics()
        return [each for each in diagnostics if each.isError() and each.code not in _HARMLESS]

    def refuse_errors(self, used: Collection[str]) -> None:
        """Those in the modules `used`. One elsewhere matters only if it leaves something invalid in these."""
        for error in self._errors:
            module = self.modules.at(error.location) if self.source.holds(error.location) else None
            if module is not None and module.name in used:
                raise self.source.refusal(error)

    def cause_of_invalid(self, location: Slang) -> InputError:
        """For something at `location` that slang could not make sense of."""
        errors = [error for error in self._errors if self.source.holds(error.location)]
        if not errors:
            return self.source.error(location, "this cannot be elaborated", "Write it another way.")
        file, line = self.source.place(location)

        def distance(error: Slang) -> tuple[bool, int]:
            place = self.source.place(error.location)
            return place[0] != file, abs(place[1] - line)

        return self.source.refusal(min(errors, key=distance))


def _written(parameter: Slang) -> str:
    value, given = parameter.value, parameter.initializer
    if given is not None and given.isImplicitString:
        return str(value.convertToStr())
    return str(int(value.value)) if parameter.type.isIntegral and value and not value.hasUnknown() else str(value)
