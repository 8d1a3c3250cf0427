"""The values that variables start with: from their declarations, from initial blocks, and from the testbench."""

from __future__ import annotations

from collections.abc import Iterator

from pyslang.ast import ExpressionKind, ProceduralBlockKind, StatementKind, SymbolKind

from debugger.netlist.readers.rtl.calls import Interpreter
from debugger.netlist.readers.rtl.circuit import digits_of
from debugger.netlist.readers.rtl.process import Process, Reshape
from debugger.netlist.readers.rtl.signals import Array, Piece, Ram, Scope, Variable, width_of
from debugger.netlist.readers.rtl.source import Slang
from debugger.netlist.readers.rtl.testbench import child_instances
from debugger.netlist.readers.rtl.uses import Effect, in_turn, nodes_of, root_of, with_callees
from debugger.system import limits
from debugger.system.errors import InputError, NoCircuit

_WAITS = StatementKind.Timed, StatementKind.Wait


def set_initial_values(interpreter: Interpreter) -> None:
    hierarchy = interpreter.hierarchy
    sizes = [
        each.size if isinstance(each, Ram) else len(each.words)
        for each in hierarchy.storage.values()
        if isinstance(each, Ram | Array)
    ]
    interpreter.most_rounds = limits.LOOP_ROUNDS + 2 * sum(sizes)  # room to fill every memory
    with interpreter.unmarked():
        for scope, member in hierarchy.members:
            if member.kind == SymbolKind.Variable:
                _declared_value(interpreter, scope, member)
        for scope, member in hierarchy.members:
            if member.kind == SymbolKind.ProceduralBlock and member.procedureKind == ProceduralBlockKind.Initial:
                _initial_block(interpreter, scope, member)
        if hierarchy.elaboration.bench is not None:
            _from_testbench(interpreter, hierarchy.elaboration.bench)
    interpreter.most_rounds, interpreter.others = limits.LOOP_ROUNDS, {}


def _keep(interpreter: Interpreter) -> None:
    """What the process has assigned becomes the initial values."""
    select, state = interpreter.circuit.select, interpreter.flow.state
    for (variable, _), (enables, data) in sorted(state.items(), key=lambda entry: entry[0][1]):
        before = variable.start or interpreter.circuit.leaves(len(data))
        variable.initial = data if min(enables) == max(enables) == 1 else list(map(select, enables, before, data))
    if interpreter.process.written:
        interpreter.suspects.pass_over("initial values", interpreter.process.location)


def _refuse_logic(interpreter: Interpreter, signals: list[Variable]) -> None:
    """Simulators differ on an initial value that reads a signal, and it is seldom what was meant."""
    if signals:
        place = interpreter.source.place(interpreter.process.location)
        cause = f"this initial value is worked out from {signals[0].name}, only once and in a race with its driver"
        raise NoCircuit(cause, "Use assign or an always block for logic.", *place).about("initial", place)


def _declared_value(interpreter: Interpreter, scope: Scope, symbol: Slang) -> None:
    interpreter.start(Process("initial", scope, symbol.location))
    storage, value = interpreter.hierarchy.storage.get(symbol), interpreter.hierarchy.initializer(symbol)
    if isinstance(storage, Ram):
        _fill(storage, interpreter.value(value))
    elif storage is not None:
        pieces = [Piece(1, storage, 0, width_of(symbol.type), 0)]
        interpreter.store(pieces, interpreter.value(value), symbol.location)
        _refuse_logic(interpreter, list(interpreter.process.reads))
        _keep(interpreter)
    elif constant := interpreter.constant(value):
        interpreter.others[symbol] = constant


def _fill(ram: Ram, word: list[int]) -> None:
    bounds = ram.symbol.type.fixedRange
    if len(ram.dimensions) > 1:
        raise Reshape(ram.symbol.syntax, as_words=False)
    for place in range(ram.size):
        bits = reversed(word[place * ram.width : (place + 1) * ram.width])
        address = place if bounds.left >= bounds.right else ram.size - 1 - place
        ram.initial[address] = "".join([str(bit) if bit < 2 else "x" for bit in bits])


def _initial_block(interpreter: Interpreter, scope: Scope, block: Slang) -> None:
    start, body = block.syntax.sourceRange.start, block.body
    if body.bad:
        raise interpreter.elaboration.cause_of_invalid(start)
    if interpreter.uses.effect(body) != Effect.CHANGES:
        for assertion in nodes_of(body, StatementKind.ImmediateAssertion, StatementKind.ConcurrentAssertion):
            if interpreter.uses.effect(assertion):
                interpreter.warn(assertion.sourceRange.start, "an assertion in an initial block is not checked")
        return
    if waits := nodes_of(body, *_WAITS):
        if not _touches_design(interpreter, body):
            return
        cause = "this initial block waits for time to pass, as a testbench does"
        raise interpreter.source.error(waits[0].sourceRange.start, cause, "Name the design itself with --top.")
    interpreter.start(Process("initial", scope, start))
    interpreter.run(body)
    if interpreter.process.written:
        _refuse_logic(
            interpreter, [each for each in interpreter.process.reads if interpreter.hierarchy.is_input(each.symbol)]
        )
    _keep(interpreter)


def _touches_design(interpreter: Interpreter, statement: Slang) -> bool:
    """Whether it assigns a variable of the design, itself or in a task that it calls."""
    hierarchy = interpreter.hierarchy
    targets = (
        root_of(each.left) for tree in with_callees(statement) for each in nodes_of(tree, ExpressionKind.Assignment)
    )
    return any(target in hierarchy.storage and not hierarchy.is_outer(target) for target in targets)


def _bench_scopes(instance: Slang, design: Slang) -> Iterator[Slang]:
    yield instance.body
    for child in child_instances(instance.body):
        if design.hierarchicalPath.startswith(f"{child.hierarchicalPath}."):
            yield from _bench_scopes(child, design)


def _from_testbench(interpreter: Interpreter, bench: Slang) -> None:
    """What it puts into the design's variables before time passes. Anything later only gets a warning."""
    for body in _bench_scopes(bench, interpreter.elaboration.top):
        blocks = [each for each in body if each.kind == SymbolKind.ProceduralBlock]
        if not (blocks := [block for block in blocks if _touches_design(interpreter, block.body)]):
            continue
        interpreter.start(Process("initial", interpreter.hierarchy.top, blocks[0].location))
        for member in body:
            if member.kind == SymbolKind.Variable and member.initializer is not None:
                _bench_value(interpreter, member)
        for block in blocks:
            _bench_block(interpreter, block)
        _keep(interpreter)


def _bench_value(interpreter: Interpreter, symbol: Slang) -> None:
    constant = interpreter.constant(symbol.initializer)
    if constant and symbol.type.isIntegral:
        word = interpreter.circuit.written(str(digits_of(constant)))
        interpreter.store([Piece(1, interpreter.declare(symbol), 0, len(word), 0)], word, symbol.location)
    elif constant:
        interpreter.others[symbol] = constant


def _bench_block(interpreter: Interpreter, block: Slang) -> None:
    has_waited = block.procedureKind != ProceduralBlockKind.Initial
    for step in in_turn(block.body):
        has_waited = has_waited or interpreter.uses.may_wait(step)
        touches, start, loaded = _touches_design(interpreter, step), step.sourceRange.start, len(interpreter.loaded)
        try:
            if not has_waited:
                interpreter.run(step)
        except InputError as refusal:
            if touches:
                interpreter.warn(
                    start, f"what the testbench puts into the design here is not modelled: {refusal.cause}"
                )
            continue
        if touches and has_waited:
            interpreter.warn(start, "the testbench changes a variable of the design as it runs, which is not modelled")
        elif touches and len(interpreter.loaded) > loaded:
            interpreter.warn(
                start, f"the design starts with the words that the testbench loads from {interpreter.loaded[-1]}"
            )
