"""Berkeley's BLIF: covers, latches, library gates and subcircuits. A gate takes the name of its first net."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from debugger.netlist.builder import Builder
from debugger.netlist.cell import Cell
from debugger.netlist.model import AND, BUF, NOT, ONE, OR, STATE, ZERO, Instance, Netlist, Pin, Register
from debugger.netlist.operations import complement
from debugger.netlist.readers.builtin import builtin_cell, written_values
from debugger.netlist.readers.hierarchy import Outline, check_hierarchy
from debugger.netlist.readers.instances import blackboxed, unknown_cells
from debugger.netlist.readers.options import ReadOptions
from debugger.netlist.readers.verilog.cells import Variants
from debugger.system.errors import InputError
from debugger.system.files import read_text

_IGNORED = {".attr", ".cname", ".area", ".delay", ".wire_load_slope", ".wire", ".clock", ".end"}
_IGNORED |= {".and_gate_delay", ".max_input_load", ".cycle", ".clock_event", ".no_merge"}
_TIMING = (".default_", ".input_", ".output_")


@dataclass
class _Statement:
    words: list[str]
    file: str
    line: int
    cover: list[list[str]] = field(default_factory=list)
    parameters: list[tuple[str, str]] = field(default_factory=list)

    def error(self, cause: str, remedy: str) -> InputError:
        return InputError(cause, remedy, self.file, self.line)


def _statements(path: str) -> Iterator[_Statement]:
    last, words, start = None, list[str](), 0
    instance: _Statement | None = None
    for number, line in enumerate([*read_text(path).split("\n"), ""], 1):
        line = line.partition("#")[0].rstrip()
        start = start if words else number
        words += line.removesuffix("\\").split()
        if not words or line.endswith("\\"):
            continue
        if words[0] == ".param" and len(words) > 2:
            if instance is not None:
                instance.parameters.append((words[1], _value(" ".join(words[2:]))))
        elif words[0].startswith("."):
            yield (last := _Statement(words, path, start))
            instance = instance if words[0] in (".attr", ".cname") else last
        elif last is not None and last.words[0] == ".names":
            last.cover.append(words)
        else:
            raise InputError(f"cannot read `{' '.join(words)[:60]}`", "A row of a cover follows .names.", path, start)
        words = []


def _value(text: str) -> str:
    """A parameter is bits, or a string in quotes. A blank after it keeps a string from looking like bits."""
    return text[1:-1] + (" " if not text[1:-1].strip("01xz") else "") if text.startswith('"') else text


def read(paths: Sequence[str], cells: Mapping[str, Cell], options: ReadOptions) -> Netlist:
    models: dict[str, list[_Statement]] = {}
    warnings = []
    for path in paths:
        body = None
        for statement in _statements(path):
            if body is None or statement.words[0] == ".model":
                body = models[statement.words[-1] if statement.words[0] == ".model" else "top"] = []
            if statement.words[0] == ".exdc":
                warnings.append(f"{path}:{statement.line}: the don't-cares after .exdc are not used")
                body = []
            body.append(statement)
    top = options.top or next(iter(models), "")
    if top not in models:
        raise InputError(f"the file holds no model {top}".strip(), "Give a BLIF netlist, and check --top.", paths[0])
    netlist = _Flattener(top, models, cells, options).run()
    netlist.warnings += warnings
    return netlist


class _Flattener:
    def __init__(self, top: str, models: dict[str, list[_Statement]], cells: Mapping[str, Cell], options: ReadOptions):
        self.builder, self.options = Builder(top), options
        self.models = {name: body for name, body in models.items() if all(s.words[0] != ".blackbox" for s in body)}
        self.builder.cells = dict(cells)
        self.has_parameters = any(statement.parameters for body in models.values() for statement in body)
        self.initials: dict[str, bool] = {}
        self.unknown: dict[str, tuple[str, int]] = {}
        self.built_in: dict[object, Cell | None] = {}
        self.variants = Variants(options)
        self.ports: dict[str, set[str]] = {}
        self.pending = [("", top)]  # each instance's prefix and model

    def run(self) -> Netlist:
        if self.builder.top in self.models:
            check_hierarchy(self.builder.top, self._outline)
        for prefix, model in self.pending:
            for statement in self.models.get(model, ()):
                self._add(statement, prefix)
        if self.unknown:
            raise unknown_cells(self.unknown, [*self.builder.cells, *self.models])
        for name in self.variants.names:
            del self.builder.cells[name]
        registers = self.builder.registers
        registers[:] = [r._replace(initial=self.initials.get(r.name, r.initial)) for r in registers]
        return self.builder.finish()

    def _outline(self, model: str) -> Outline:
        body = self.models[model]
        kinds = Counter(s.words[1] for s in body if s.words[0] in (".subckt", ".gate") and len(s.words) > 1)
        children = {
            kind: copies
            for kind, copies in kinds.items()
            if self._is_model(kind) and not self.options.is_blackbox(kind)
        }
        gates = sum(s.words[0] in (".names", ".latch") for s in body) + kinds.total() - sum(children.values())
        return Outline(gates, gates, children, body[0].file, body[0].line)

    def _is_model(self, kind: str) -> bool:
        is_built_in = kind.startswith("$_") and builtin_cell(kind, [], ()) is not None
        return kind in self.models and kind not in self.builder.cells and not is_built_in

    def _cell(self, statement: _Statement, pins: tuple[str, ...]) -> Cell | None:
        kind = statement.words[1]
        if (cell := self.builder.cells.get(kind)) is None:
            key = (kind, written_values(statement.parameters) if self.has_parameters else None, pins)
            if key not in self.built_in:
                self.built_in[key] = None if self._is_model(kind) else builtin_cell(*key)
            return self.built_in[key]
        return cell if self.options.is_blackbox(kind) else self.variants.of_written(cell, statement.parameters)

    def _ports(self, model: str) -> set[str]:
        if model not in self.ports:
            listing = (s for s in self.models[model] if s.words[0] in (".inputs", ".outputs", ".clock"))
            self.ports[model] = {name for statement in listing for name in statement.words[1:]}
        return self.ports[model]

    def _add(self, statement: _Statement, prefix: str) -> None:
        builder, (word, *names) = self.builder, statement.words
        if word in (".inputs", ".outputs"):
            if not prefix:
                for name in names:
                    if word == ".outputs":
                        builder.outputs[name] = builder.net(name)
                    elif name not in builder.inputs:
                        builder.add_input(name, builder.net(name), statement.file, statement.line)
        elif word == ".names" and names:
            self._cover(statement, [prefix + name for name in names])
        elif word in (".conn", ".barbuf", ".short") and len(names) == 2:
            builder.connect(
                builder.net(prefix + names[1]), builder.net(prefix + names[0]), statement.file, statement.line
            )
        elif word == ".gateinit" and len(names) == 1 and names[0][-2:] in ("=0", "=1"):
            self.initials[prefix + names[0][:-2]] = names[0][-1] == "1"
        elif word == ".latch" and 2 <= len(names) <= 5:
            self._latch(statement, prefix)
        elif word in (".subckt", ".gate") and names and all("=" in name for name in names[1:]):
            self._instance(statement, prefix)
        elif word != ".model" and word not in _IGNORED and not word.startswith(_TIMING):
            remedy = "Gatehound reads .names, .latch, .gate, .subckt and .conn; check the statement's fields."
            raise statement.error(f"cannot read `{' '.join(statement.words)[:60]}`", remedy)

    def _cover(self, statement: _Statement, names: list[str]) -> None:
        builder = self.builder
        *inputs, output = map(builder.net, names)
        cubes, levels = ["".join(row[:-1]) for row in statement.cover], {row[-1] for row in statement.cover}
        if levels not in ({"0"}, {"1"}, set()) or any(len(cube) != len(inputs) or cube.strip("01-") for cube in cubes):
            remedy = f"Each row needs {len(inputs)} of 0, 1 and -, then the same 0 or 1."
            raise statement.error(f"the cover of {names[-1]} is malformed", remedy)
        inverses = {i: builder.logic(NOT, net) for i, net in enumerate(inputs) if any(cube[i] == "0" for cube in cubes)}
        terms = [
            [inputs[i] if bit == "1" else inverses[i] for i, bit in enumerate(cube) if bit != "-"] for cube in cubes
        ]
        op, fanin = ONE if terms else ZERO, list[int]()
        if terms and all(terms):
            op, fanin = (AND, terms[0]) if len(terms) == 1 else (OR, [builder.logic(AND, *term) for term in terms])
        pins = (Pin("out", output, True), *(Pin(f"in{i}", net, False) for i, net in enumerate(inputs, 1)))
        gate = builder.add_gate(names[-1], "names", statement.file, statement.line, pins)
        builder.drive(gate, output, complement(op) if levels == {"0"} else op, fanin)

    def _latch(self, statement: _Statement, prefix: str) -> None:
        builder, (_, data, name, *rest) = self.builder, statement.words
        initial = {"0": False, "1": True}.get(rest.pop()) if len(rest) % 2 else None
        kind, control = rest or ("re", "NIL")
        if kind not in ("re", "fe", "ah", "al"):
            raise statement.error(f"a latch of type {kind} has no model", "Use re, fe, ah or al.")
        clock = None if control == "NIL" else builder.net(prefix + control)
        if clock is not None and kind in ("fe", "al"):
            clock = builder.logic(NOT, clock)
        loaded, output, state = builder.net(prefix + data), builder.net(prefix + name), builder.logic(STATE)
        pins = (Pin("Q", output, True), Pin("D", loaded, False))
        gate = builder.add_gate(prefix + name, "latch", statement.file, statement.line, pins)
        builder.drive(gate, output, BUF, [state])
        is_latch = kind[0] == "a" and clock is not None
        builder.registers.append(Register(prefix + name, gate, state, loaded, clock, None, None, is_latch, initial))

    def _instance(self, statement: _Statement, prefix: str) -> None:
        builder, (_, kind, *pairs) = self.builder, statement.words
        names = {pin: prefix + net for pin, _, net in (pair.partition("=") for pair in pairs)}
        place, is_box = (statement.file, statement.line), self.options.is_blackbox(kind)
        if (cell := self._cell(statement, tuple(names))) is not None:
            if not cell.unsupported and (strangers := names.keys() - {*cell.inputs, *cell.outputs, *cell.ignored_pins}):
                raise statement.error(f"cell {kind} has no pin {min(strangers)}", "Check it against the library.")
            name = next((names[pin] for pin in cell.outputs if pin in names), kind)
            nets = {pin: builder.net(net) for pin, net in names.items()}
            builder.add_cell(name, blackboxed(cell) if is_box else cell, nets, *place)
        elif kind in self.models and not is_box:
            if strangers := names.keys() - self._ports(kind):
                raise statement.error(f"model {kind} has no port {min(strangers)}", "Check its .inputs and .outputs.")
            instance = f"{prefix}{kind}@{statement.line}"
            builder.instances[instance] = Instance(kind, *place)
            self.pending.append((instance + "/", kind))
            for pin, net in names.items():
                builder.connect(builder.net(net), builder.net(f"{instance}/{pin}"), *place)
        elif not is_box:
            self.unknown.setdefault(kind, place)
