"""Reading and writing variables while a process runs. The first layer of the interpreter; see `lowering`."""

from __future__ import annotations

from abc import ABC, abstractmethod

from pyslang.ast import SymbolKind

from debugger.netlist.readers.rtl.circuit import Circuit, number_of
from debugger.netlist.readers.rtl.designed import Tautologies
from debugger.netlist.readers.rtl.flow import Flow
from debugger.netlist.readers.rtl.hierarchy import Hierarchy, array_of
from debugger.netlist.readers.rtl.process import Process, RamWrite, Reshape
from debugger.netlist.readers.rtl.signals import Array, Piece, Ram, RamWord, Storage, Variable, Write, is_bits, width_of
from debugger.netlist.readers.rtl.source import Slang
from debugger.netlist.readers.rtl.uses import Uses
from debugger.netlist.words import Word
from debugger.system import limits
from debugger.system.budget import Budget
from debugger.system.errors import InputError


class Unmodelled(InputError):
    """An expression that is no logic. It is still fine within one that slang can work out as a constant."""


class Access(ABC):
    def __init__(self, hierarchy: Hierarchy, budget: Budget) -> None:
        self.hierarchy, self.budget = hierarchy, budget
        self.elaboration, self.source, self.circuit = hierarchy.elaboration, hierarchy.source, hierarchy.circuit
        self.uses, self.tautologies = Uses(), Tautologies(self.circuit)
        self.warnings: dict[str, None] = {}
        self.is_quiet = False  # what is read only to be shown to an edit is no dependence
        self.depth = 0  # of calls
        self.names_read: dict[str, None] = {}  # by the present statement
        self.names_written: dict[str, None] = {}
        self.start(Process("initial", hierarchy.top, hierarchy.top.symbol.location))

    def start(self, process: Process) -> None:
        self.process, self.flow = process, Flow(self.circuit)
        self.own: dict[Slang, Variable | Array] = {}  # the variables of the running function, or of the block's loops

    @abstractmethod
    def value(self, expression: Slang) -> Word:
        """Its bits, as many as its type has."""

    def warn(self, location: Slang, text: str) -> None:
        self.warnings["{}:{}: {}".format(*self.source.place(location), text)] = None

    def unmodelled(self, node: Slang, what: str = "") -> InputError:
        start = node.sourceRange.start
        if node.bad:
            return self.elaboration.cause_of_invalid(start or self.process.location)
        what = what or f"`{self.source.text_of(node)[:60]}`"
        remedy = "Write it in a form that can be synthesised, or leave its module out with --blackbox."
        return Unmodelled(f"{what} cannot be modelled as logic", remedy, *self.source.place(start))

    def check_size(self, more: int = 0) -> None:
        if self.circuit.size + more > limits.RTL_NODES:
            cause = f"here the design passes the limit of {limits.RTL_NODES:,} gates"
            remedy = "Pick a part with --top, or use --blackbox or --parameter on its memories."
            raise self.source.error(self.process.location, cause, remedy)
        self.budget.check()

    def storage(self, name: Slang) -> Storage:
        """What an expression of a name refers to."""
        symbol = name.symbol
        if symbol.kind == SymbolKind.ModportPort and symbol.internalSymbol is not None:
            symbol = symbol.internalSymbol
        found = self.hierarchy.storage.get(symbol) or self.own.get(symbol)
        if found is not None:
            return found
        if not is_bits(symbol.type):
            raise self.unmodelled(name, f"the variable {symbol.name} of type {symbol.type}")
        if not symbol.parentScope.isProceduralContext and self.process.kind != "initial":
            raise self.unmodelled(name, f"{symbol.hierarchicalPath}, which lies outside the design,")
        return self.declare(symbol)

    def declare(self, symbol: Slang) -> Variable | Array:
        """A variable that lives only while its function or block runs. Its wires are unknowns."""
        self.check_size(width_of(symbol.type))
        if symbol.type.isUnpackedArray:
            self.own[symbol] = array_of(self.circuit, symbol, None, symbol.name)
        else:
            wires = self.circuit.leaves(width_of(symbol.type))
            self.own[symbol] = Variable(symbol, None, symbol.name, symbol.type, wires)
        return self.own[symbol]

    def read(self, storage: Variable | Array, low: int, width: int) -> Word:
        if isinstance(storage, Variable):
            return self._read_variable(storage, low, low + width)
        word: Word = []
        for variable, start, stop, _ in stretches(storage, low, width):
            word += self._read_variable(variable, start, stop)
        return word

    def _read_variable(self, variable: Variable, low: int, high: int) -> Word:
        if variable.scope is not None and not self.is_quiet:
            self.names_read[self.name_of(variable)] = None
        assigned = self.flow.state.get((variable, False))
        if assigned is None:
            return self._before(variable, low, high)
        enables, data = assigned.enables[low:high], assigned.data[low:high]
        if enables.count(1) == len(enables):
            return data
        certain = {enable: 1 if self._is_certain(enable) else enable for enable in set(enables)}
        if set(certain.values()) == {1}:
            return data
        before, select = self._before(variable, low, high), self.circuit.select
        return [select(certain[enable], old, new) for enable, old, new in zip(enables, before, data)]

    def _is_certain(self, enable: int) -> bool:
        """After a complete `case`, say. Without this, a block would read its own result."""
        if enable < 2 or self.process.kind == "clocked":
            return enable == 1
        return self.tautologies.holds(enable) or self.tautologies.holds(self.circuit.either(self.flow.path ^ 1, enable))

    def is_assigned(self, variable: Variable, low: int, width: int) -> bool:
        assigned = self.flow.state.get((variable, False))
        return assigned is not None and all(map(self._is_certain, set(assigned.enables[low : low + width])))

    def _before(self, variable: Variable, low: int, high: int) -> Word:
        """The value that it had when the process started."""
        process = self.process
        if process.kind == "initial" or variable.scope is None:
            start = variable.start
            if variable.initial is None and variable.scope is not None and not self.is_quiet:
                process.reads.setdefault(variable, set()).add((low, high))
            return self.circuit.leaves(high - low) if start is None else start[low:high]
        if not self.is_quiet:
            variable.is_read = True
            process.reads.setdefault(variable, set()).add((low, high))
            if not self.depth:
                process.named.add(variable)
        wires = variable.wires[low:high]
        return [process.forced.get(wire, wire) for wire in wires] if process.forced else wires

    def name_of(self, variable: Variable) -> str:
        """Of the whole signal, as the running module would write it."""
        scope, here = variable.scope, self.process.scope
        if scope is None:
            return variable.name
        if scope.instance == here.instance:
            return scope.prefix + str(variable.symbol.name)
        return scope.path(variable.symbol.name).removeprefix(f"{here.instance}/")

    def write(
        self, pieces: list[Piece], word: Word, enables: Word, is_nonblocking: bool, location: Slang | None
    ) -> None:
        """`location` is None for an assignment that the text lacks."""
        both, process = self.circuit.both, self.process
        for condition, storage, low, width, source in pieces:
            data, enabled = word[source : source + width], enables[source : source + width]
            if condition != 1:
                enabled = [both(condition, enable) for enable in enabled]
            if isinstance(storage, RamWord):
                self._write_ram(storage, low, data, enabled, is_nonblocking)
                continue
            for variable, start, stop, at in stretches(storage, low, width):
                bits = slice(at, at + stop - start)
                self.flow.assign(variable, is_nonblocking, start, data[bits], enabled[bits])
                if variable.scope is not None and location is not None:
                    self.names_written[self.name_of(variable)] = None
                    process.written.setdefault(variable, location)
                    if not is_nonblocking:
                        process.blocking.setdefault(variable, location)

    def read_ram(self, word: RamWord) -> Word:
        """Unknown beyond the last word."""
        (ram, address, is_inside), circuit = word, self.circuit
        if self.process.kind == "initial":
            known = number_of(address) if is_inside == 1 else None
            return circuit.written(ram.initial.get(-1 if known is None else known, "x" * ram.width))
        if not self.is_quiet:
            self.names_read[ram.scope.prefix + ram.symbol.name] = None
        if tuple(address) not in ram.reads:
            ram.reads[tuple(address)] = circuit.leaves(ram.width)
        stored = ram.reads[tuple(address)]
        for other, write, is_nonblocking in self.process.ram_writes:
            if other is ram and not is_nonblocking:
                stored = after_write(circuit, stored, address, write)
        return circuit.choose(is_inside, circuit.leaves(ram.width), stored)

    def _write_ram(self, word: RamWord, low: int, data: Word, enables: Word, is_nonblocking: bool) -> None:
        (ram, address, is_inside), circuit, process = word, self.circuit, self.process
        condition = circuit.both(self.flow.path, is_inside)
        if process.kind == "initial":
            self._fill_ram(
                ram, number_of(address), low, data if condition == 1 else circuit.leaves(len(data)), condition
            )
        elif process.kind == "combinational":
            raise Reshape(ram.symbol.syntax, as_words=False)
        else:
            self.names_written[ram.scope.prefix + ram.symbol.name] = None
            below, above = [0] * low, [0] * (ram.width - low - len(data))
            enables = [circuit.both(condition, enable) for enable in enables]
            write = Write(process.clock, address, below + enables + above, below + data + above)
            process.ram_writes.append(RamWrite(ram, write, is_nonblocking))

    def _fill_ram(self, ram: Ram, address: int | None, low: int, data: Word, condition: int) -> None:
        if address is None:
            ram.initial.clear()
        elif condition:
            digits = "".join([str(bit) if bit < 2 else "x" for bit in reversed(data)])
            old, stop = ram.initial.get(address, "x" * ram.width), ram.width - low
            ram.initial[address] = old[: stop - len(data)] + digits + old[stop:]


def after_write(circuit: Circuit, stored: Word, address: Word, write: Write) -> Word:
    hit = circuit.equal(address, write.address)
    return [circuit.select(circuit.both(on, hit), old, new) for on, old, new in zip(write.enables, stored, write.data)]


def stretches(storage: Variable | Array, low: int, width: int) -> list[tuple[Variable, int, int, int]]:
    """Each variable that holds some of these bits, its own low and high bit, and where among the bits that starts."""
    if isinstance(storage, Variable):
        return [(storage, low, low + width, 0)]
    size, found = storage.word_width, []
    for index in range(low // size, (low + width - 1) // size + 1):
        start, stop = max(low, index * size), min(low + width, (index + 1) * size)
        found.append((storage.words[index], start - index * size, stop - index * size, start - low))
    return found
