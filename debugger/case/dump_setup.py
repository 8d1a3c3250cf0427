"""The set-up that a waveform shows: which module ran, its parameters, and the simulator's own macros."""

from __future__ import annotations

import dataclasses
import os
import re
from collections.abc import Callable, Iterable, Iterator

from debugger.case.replay import ReplayNotes
from debugger.netlist.model import Netlist
from debugger.netlist.statements import Constant, Statements
from debugger.records.request import Inputs
from debugger.system.errors import InputError
from debugger.system.files import read_text
from debugger.vectors.dump import Dump, open_dump
from debugger.vectors.dumped_modules import modules_that_ran
from debugger.vectors.inner_signals import variables_below
from debugger.vectors.members import spelled
from debugger.vectors.names import Names, split_select
from debugger.vectors.read import is_waveform
from debugger.vectors.scopes import Locator, Scope, scope_text

# What a waveform's version says, the simulator's name, and the macros that it defines by itself.
_SIMULATORS = (
    (r"Icarus", "Icarus Verilog", ("__ICARUS__",)),
    (r"Verilat", "Verilator", ("VERILATOR", "verilator", "verilator3")),
    (r"Questa", "Questa", ("MODEL_TECH", "QUESTA")),
    (r"ModelSim", "ModelSim", ("MODEL_TECH",)),
    (r"VCS", "VCS", ("VCS",)),
    (r"xmsim", "Xcelium", ("XCELIUM", "INCA")),
    (r"ncsim", "Incisive", ("INCA",)),
    (r"Vivado|xsim", "Vivado's simulator", ("XILINX_SIMULATOR",)),
)
_SETTING = re.compile(r"\bparameter\b|`ifn?def\b")
_MOST_GATES = 2_000  # a larger design that is not RTL is a netlist, which has no set-up

Reader = Callable[[Inputs], Netlist]


def set_up(inputs: Inputs, netlist: Netlist | None, read: Reader, notes: ReplayNotes) -> tuple[Inputs, Netlist]:
    """The design as the first waveform shows it, and the inputs that read it so. What the user has given stands."""
    paths = [path for path in map(inputs.locate, inputs.runs) if is_waveform(path) and os.path.isfile(path)]
    if not paths or not all(os.path.isfile(inputs.locate(path)) for path in inputs.design):  # a pipe is read once
        return inputs, netlist or read(inputs)
    setup = _Setup(inputs, netlist, read, notes)
    if setup.netlist is None or setup.netlist.statements is not None or len(setup.netlist.gate_names) <= _MOST_GATES:
        notes.as_statements = setup.as_statements
        try:
            with open_dump(paths[0]) as dump:
                setup.take_macros(dump)
                setup.take_top(dump)
                setup.take_parameters(dump)
        except InputError:
            pass  # reading the vectors says what is wrong with the waveform
    if isinstance(setup.design, InputError):
        raise setup.design
    setup.design.warnings += [warning for warning in setup.warnings if warning not in setup.design.warnings]
    return setup.inputs, setup.design


class _Setup:
    def __init__(self, inputs: Inputs, netlist: Netlist | None, read: Reader, notes: ReplayNotes) -> None:
        self.inputs, self._read, self.notes = inputs, read, notes
        self.design = netlist or self._attempt(inputs)
        self.warnings: list[str] = []

    @property
    def netlist(self) -> Netlist | None:
        return self.design if isinstance(self.design, Netlist) else None

    def _attempt(self, inputs: Inputs) -> Netlist | InputError:
        try:
            return self._read(inputs)
        except InputError as refusal:
            return refusal

    def _take(self, inputs: Inputs, what: str, is_needed: bool = True) -> None:
        design = self._attempt(inputs)
        if not isinstance(design, InputError):
            self.inputs, self.design = inputs, design
            self.notes.taken.append(what)
        elif is_needed:
            self.warnings.append(f"not taken from the waveform: {what}. With that, the design is refused: {design}")

    def _texts(self) -> Iterator[str]:
        libraries = set(map(self.inputs.locate, self.inputs.lib))
        for path in self.netlist.sources if self.netlist else map(self.inputs.locate, self.inputs.design):
            if path not in libraries and os.path.isfile(path):
                yield read_text(path)

    def take_macros(self, dump: Dump) -> None:
        for pattern, simulator, macros in _SIMULATORS:
            if re.search(pattern, dump.version):
                asked = {name for text in self._texts() for name in re.findall(r"`(?:ifn?def|elsif)\s+(\w+)", text)}
                asked -= {definition.partition("=")[0] for definition in self.inputs.define}
                if lacking := [macro for macro in macros if macro in asked]:
                    inputs = dataclasses.replace(self.inputs, define=(*self.inputs.define, *lacking))
                    statements = self.netlist.statements if self.netlist else None
                    is_in_design = statements is None or not statements.macros.keys().isdisjoint(lacking)
                    self._take(inputs, f"the macro {' and '.join(lacking)}, which {simulator} defines", is_in_design)
                return

    def take_top(self, dump: Dump) -> None:
        """Only where the design as read is not in the waveform, and just one other module is."""
        netlist, deepest = self.netlist, None
        if self.inputs.top is not None or (netlist and netlist.statements and netlist.statements.scope):
            return
        if netlist is not None and (scope := self._scope_of(netlist, dump)) is not None:
            if _holds_all_ports(netlist, dump, scope):
                return
            deepest = len(scope)
        fitting = []
        for module, scope in modules_that_ran(dump, self._texts(), roots_only=netlist is None):
            if (netlist and module == netlist.top) or (deepest is not None and len(scope) > deepest):
                return
            inputs = dataclasses.replace(self.inputs, top=module)
            design = self._attempt(inputs)
            if isinstance(design, InputError):
                return
            if _holds_all_ports(design, dump, scope):
                fitting.append((inputs, design, scope))
        if len(fitting) == 1:
            self.inputs, self.design, scope = fitting[0]
            self.notes.taken.append(f"the top module {self.inputs.top}, whose signals are in {scope_text(scope)}")

    def _scope_of(self, netlist: Netlist, dump: Dump) -> Scope | None:
        try:
            locator = Locator(dump, Names(netlist))
            return locator.own_scope(locator.scopes(self.inputs.scope)[0])
        except InputError:
            return None

    def take_parameters(self, dump: Dump) -> None:
        """A testbench among the files has set them already; any other difference is then one between two designs."""
        statements = self._record_parameters(dump)
        if statements is None or statements.scope:
            return
        given = {setting.partition("=")[0] for setting in self.inputs.parameter}
        settings, words = [], []
        for name, constant in statements.parameters.get("", {}).items():
            recorded = self.notes.recorded_parameters.get(("", name), constant.value)
            if constant.is_overridable and name not in given and recorded != constant.value:
                settings.append(f"{name}={_literal(recorded, constant)}")
                default = f"{os.path.basename(constant.file)}:{constant.line} has {_literal(constant.value, constant)}"
                words.append(f"{name} = {_literal(recorded, constant)} ({default})")
        if settings:
            inputs = dataclasses.replace(self.inputs, parameter=(*self.inputs.parameter, *settings))
            self._take(inputs, f"the parameter{'s' if settings[1:] else ''} {', '.join(words)}")
            self._record_parameters(dump)

    def _record_parameters(self, dump: Dump) -> Statements | None:
        """Returns the record of the design's own."""
        netlist = self.netlist
        if netlist is None or (scope := self._scope_of(netlist, dump)) is None:
            return None
        statements = netlist.statements or self._read_for_parameters(netlist, dump, scope)
        if statements is None:
            return None
        known = {
            spelled(instance, name): (instance, name)
            for instance, constants in statements.parameters.items()
            for name in constants
        }
        below = ((split_select(path)[0], variable) for path, variable in variables_below(dump, scope))
        found = {known[path]: variable for path, variable in below if path in known}
        changes = dump.changes(list(found.values())) if found else {}
        self.notes.recorded_parameters = {
            key: value
            for key, variable in found.items()
            if (value := _steady_value(changes[variable.signal].values)) is not None
        }
        return statements

    def _read_for_parameters(self, netlist: Netlist, dump: Dump, scope: Scope) -> Statements | None:
        """Simple RTL is read as gates, which keeps no parameters. A variable that is no net may be one."""
        names = Names(netlist)
        if all(names.exact(split_select(variable.name)[0]) for variable in dump.variables if variable.scope == scope):
            return None
        design = self.as_statements()
        return design.statements if design else None

    def as_statements(self) -> Netlist | None:
        """A design that was read as gates, read again for its parameters and macros if it has any."""
        if not any(_SETTING.search(text) for text in self._texts()):
            return None
        design = self._attempt(dataclasses.replace(self.inputs, granularity="statement"))
        return None if isinstance(design, InputError) else design


def _holds_all_ports(netlist: Netlist, dump: Dump, scope: Scope) -> bool:
    return Locator(dump, Names(netlist)).holds_all_ports(scope)


def _steady_value(values: Iterable[str]) -> int | None:
    known = {value for value in values if "x" not in value}
    return int(known.pop(), 2) if len(known) == 1 else None


def _literal(value: int, constant: Constant) -> str:
    """A parameter without a type takes the width of its value, so that of an integer stays a plain number."""
    if constant.width == 32 and constant.is_signed and value < 1 << 32:
        return str(value - (1 << 32) if value >> 31 else value)
    return f"{max(constant.width, value.bit_length())}'{'s' if constant.is_signed else ''}d{value}"
