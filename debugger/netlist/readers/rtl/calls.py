"""Functions, tasks and system functions. The last layer of the interpreter; each call is written out in its place."""

from __future__ import annotations

from pyslang.ast import ArgumentDirection, ExpressionKind, MethodFlags

from debugger.netlist.readers.rtl.circuit import bits_of, number_of
from debugger.netlist.readers.rtl.contents import find_contents, read_contents
from debugger.netlist.readers.rtl.drivers import Drivers
from debugger.netlist.readers.rtl.hierarchy import Hierarchy
from debugger.netlist.readers.rtl.operators import count_ones
from debugger.netlist.readers.rtl.procedures import RETURN, Procedures
from debugger.netlist.readers.rtl.signals import Piece, Ram, is_bits, unpacked, width_of
from debugger.netlist.readers.rtl.source import Slang
from debugger.netlist.readers.rtl.suspects import Suspects
from debugger.netlist.readers.rtl.uses import NAMES, Effect
from debugger.netlist.words import Word, resized
from debugger.system import limits
from debugger.system.budget import Budget

_SAMPLED = "$past", "$rose", "$fell", "$stable", "$changed"
_FROM_OUTSIDE = {"$random", "$urandom", "$urandom_range", "$time", "$stime", "$test$plusargs", "$value$plusargs"}
_FROM_OUTSIDE |= {"$fopen", "$fgetc", "$fgets", "$fscanf", "$sscanf", "$feof", "$fread"}
_FORMATTING = "$sformat", "$swrite"


class Interpreter(Procedures):
    def __init__(self, hierarchy: Hierarchy, suspects: Suspects, drivers: Drivers, budget: Budget) -> None:
        super().__init__(hierarchy, suspects, budget)
        self.drivers = drivers
        self.loaded: list[str] = []  # the files that fill memories
        self._entered: list[Slang] = []  # the functions and tasks that are running

    def call(self, call: Slang) -> Word:
        if call.kind != ExpressionKind.Call:
            raise self.unmodelled(call)
        if call.isSystemCall:
            return self._system_call(call)
        routine = call.subroutine
        if routine.flags & MethodFlags.DPIImport or call.thisClass is not None:
            raise self.unmodelled(call, f"the call of {routine.name}")
        pairs = list(zip(routine.arguments, call.arguments))
        is_function = not routine.returnType.isVoid
        if not all(is_bits(formal.type) for formal, _ in pairs) or (is_function and not is_bits(routine.returnType)):
            raise self.unmodelled(call, f"the call of {routine.name}")
        if is_function and self.is_marking and pairs and not self.varies(call) and not self.uses.effect(call):
            with self.unmarked():
                if number_of(word := self._guarded_call(routine, pairs)) is not None:
                    self.suspects.pass_over("functions where they are called with constants", routine.location)
                    return word
        return self._guarded_call(routine, pairs)

    def _guarded_call(self, routine: Slang, pairs: list[tuple[Slang, Slang]]) -> Word:
        result: list[Word] = []
        guard, self.guard = self.guard, 1
        try:
            self.flow.branch([(guard, lambda: result.append(self._enter(routine, pairs))), (guard ^ 1, None)])
        finally:
            self.guard = guard
        return result[0] if result else [0] * routine.returnType.bitstreamWidth

    def _argument(self, routine: Slang, formal: Slang, actual: Slang, controls: set[Slang]) -> Word | None:
        if formal.direction == ArgumentDirection.Out:
            return None
        if actual.kind == ExpressionKind.Assignment and actual.isLValueArg:
            return resized(self.value(actual.left), width_of(formal.type), actual.left.type.isSigned)
        if formal in controls:
            return self.switch(actual)
        word = self.value(actual)
        if routine.returnType.isVoid:  # no value of the statement's own is free, so a constant must be too
            return self.free("operand", actual, word, is_editable=actual.type.isIntegral)
        return self.operand(actual, word)

    def _enter(self, routine: Slang, pairs: list[tuple[Slang, Slang]]) -> Word:
        self._check_recursion(routine)
        self.check_size()
        controls = self.uses.loop_controls(routine)
        given = [self._argument(routine, formal, actual, controls) for formal, actual in pairs]
        outer = self.own, self.controls, self.routine, self.given
        self.own, self.controls, self.routine, self.depth = {}, set(controls), routine, self.depth + 1
        self._entered.append(routine)
        try:
            for (formal, _), word in zip(pairs, given):
                storage = self.declare(formal)
                if word is not None:
                    self.store([Piece(1, storage, 0, len(word), 0)], word, formal.location)
            with self.flow.target(RETURN):
                self.run(routine.body)
            result = [] if routine.returnType.isVoid else self._own_value(routine.returnValVar)
            outputs = [
                (actual, self._own_value(formal))
                for formal, actual in pairs
                if formal.direction != ArgumentDirection.In
            ]
        finally:
            self._entered.pop()
            self.flow.forget(self.own.values())
            (self.own, self.controls, self.routine, self.given), self.depth = outer, self.depth - 1
        for actual, word in outputs:
            if actual.kind == ExpressionKind.Assignment:
                self.pass_back(actual, word)
            elif self.uses.is_assigned_in(pairs[[a for _, a in pairs].index(actual)][0], routine):  # by reference
                self.store(self.target(actual), word, actual.sourceRange.start)
        return result

    def _check_recursion(self, routine: Slang) -> None:
        """One that calls itself twice in each call need not go deep to run for ever."""
        self.process.recursive_calls += routine in self._entered
        if self.depth >= limits.CALL_DEPTH:
            limit = f"{limits.CALL_DEPTH:,} deep"
        elif self.process.recursive_calls > limits.RECURSIONS:
            limit = f"{limits.RECURSIONS:,} times"
        else:
            return
        cause = f"{routine.name} calls itself more than the limit of {limit}"
        raise self.source.error(routine.location, cause, "Make a constant end its recursion.")

    def _own_value(self, symbol: Slang) -> Word:
        return self.read(self.own.get(symbol) or self.declare(symbol), 0, width_of(symbol.type))

    def _system_call(self, call: Slang) -> Word:
        name, arguments, circuit = call.subroutineName, call.arguments, self.circuit
        width = call.type.bitWidth
        if name in ("$signed", "$unsigned", "$sampled"):
            return self.value(arguments[0])
        if name in _SAMPLED and self.process.kind == "clocked":
            return self._sampled(call)
        if name in ("$countones", "$onehot", "$onehot0"):
            word = self.value(arguments[0])
            count = count_ones(circuit, word, max(width, len(word).bit_length()))
            at_most_one = circuit.any(count[1:]) ^ 1
            return {"$countones": count, "$onehot0": [at_most_one], "$onehot": [circuit.both(at_most_one, count[0])]}[
                name
            ]
        if name == "$isunknown":
            return [int(not circuit.undefined.keys().isdisjoint(self.value(arguments[0])))]
        if name == "$clog2":
            return self._logarithm(self.switch(arguments[0]), width)
        if name in ("$readmemh", "$readmemb"):
            self.load_contents(call)
            return []
        if name in _FROM_OUTSIDE or name in _FORMATTING:
            return self._from_outside(call)
        if call.type.isVoid and self.uses.effect(call) == Effect.NONE:
            return []
        raise self.unmodelled(call, f"the call of {name}")

    def _logarithm(self, word: Word, width: int) -> Word:
        below, result = self.circuit.subtract(word, bits_of(1, len(word))), [0] * width
        for place, bit in enumerate(below, 1):
            result = self.circuit.choose(bit, result, bits_of(place, width))
        return self.circuit.choose(self.circuit.any(word), [0] * width, result)

    def _from_outside(self, call: Slang) -> Word:
        if call.subroutineName not in _FORMATTING:
            self.warn(call.sourceRange.start, f"what {call.subroutineName} gives counts as unknown")
        for argument in call.arguments:
            if argument.kind == ExpressionKind.Assignment and is_bits(argument.left.type):
                unknown = self.circuit.leaves(width_of(argument.left.type))
                self.store(self.target(argument.left), unknown, call.sourceRange.start)
            elif argument.kind == ExpressionKind.Assignment and argument.left.kind in NAMES:
                self.others.pop(argument.left.symbol, None)
        return self.circuit.leaves(call.type.bitWidth)

    def _sampled(self, call: Slang) -> Word:
        """`$past` and its kin, on the clock of the block or the assertion."""
        name, arguments = call.subroutineName, call.arguments
        state, self.flow.state = self.flow.state, {}  # as it was before the edge
        try:
            with self.unmarked():
                now = before = self.value(arguments[0])
                cycles = number_of(self.value(arguments[1])) if name == "$past" and len(arguments) == 2 else 1
        finally:
            self.flow.state = state
        if len(arguments) > 1 + (name == "$past") or cycles is None or cycles > limits.ASSERTION_CYCLES:
            raise self.unmodelled(call)
        for _ in range(cycles):
            before = [self.drivers.delayed(bit, self.process, None) for bit in before]
        if name == "$past":
            return before
        if name in ("$rose", "$fell"):
            level = int(name == "$fell")
            return [self.circuit.both(now[0] ^ level, before[0] ^ level ^ 1)]
        return [self.circuit.equal(now, before) ^ (name == "$changed")]

    def load_contents(self, call: Slang) -> None:
        start = call.sourceRange.start
        file, array, *bounds = call.arguments
        if self.process.kind != "initial" or array.left.kind not in NAMES or not array.left.type.isUnpackedArray:
            raise self.unmodelled(call, f"{call.subroutineName} outside an initial block, or into a part of an array,")
        constant, numbers = self.constant(file), [number_of(self.value(bound), bound.type.isSigned) for bound in bounds]
        storage, (dimensions, word) = self.storage(array.left), unpacked(array.left.type)
        if not constant or constant.hasUnknown() or None in numbers or self.flow.path != 1:
            self.warn(start, f"the file of this {call.subroutineName} is chosen at run time, so its words are unknown")
            self._forget_contents(storage, width_of(array.left.type), start)
            return
        if not (name := str(constant.convertToStr().value).strip("\0")):
            return
        path = find_contents(name, self.source.place(start), self.source.options.include_dirs)
        self.loaded.append(path)
        width, ascending = width_of(word), [range(min(each), max(each) + 1) for each in dimensions]
        for address, digits in read_contents(path, call.subroutineName == "$readmemb", width, ascending, numbers):
            if isinstance(storage, Ram):
                storage.initial[address] = digits
            else:
                low = _flat_place(address, dimensions) * width
                self.store([Piece(1, storage, low, width, 0)], self.circuit.written(digits), start)

    def _forget_contents(self, storage: Slang, width: int, location: Slang) -> None:
        if isinstance(storage, Ram):
            storage.initial.clear()
        else:
            self.store([Piece(1, storage, 0, width, 0)], self.circuit.leaves(width), location)


def _flat_place(address: int, dimensions: list[range]) -> int:
    """From an address, which counts words from the lowest indices, to the word's place from the least significant."""
    place, size = 0, 1
    for dimension in reversed(dimensions):
        address, offset = divmod(address, len(dimension))
        place += size * dimension.index(min(dimension[0], dimension[-1]) + offset)
        size *= len(dimension)
    return place
