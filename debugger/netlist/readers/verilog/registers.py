"""`always` blocks that only describe flip-flops or a latch. Each bit is one gate, named after its net."""

from __future__ import annotations

from collections.abc import Callable

from debugger.netlist.constant_propagation import propagate_constants
from debugger.netlist.model import AND, BUF, MUX, NOT, ONE, OR, STATE, UNKNOWN, ZERO, Register
from debugger.netlist.operations import FREE
from debugger.netlist.readers.verilog.constants import assigned, is_constant
from debugger.netlist.readers.verilog.expressions import Logic
from debugger.netlist.readers.verilog.syntax import (
    Expression,
    Statement,
    Unsynthesisable,
    assignments,
    behavioural,
    operands_of,
)

# Given a net and the nets that its logic reads, makes the gate and returns it.
GateMaker = Callable[[int, list[int]], int]


def _bare(statement: Statement) -> Statement:
    while statement[0] == "block" and len(statement[1]) == 1:
        statement = statement[1][0]
    return statement


def _run(logic: Logic, statement: Statement, values: dict[int, int], is_reset: bool = False) -> dict[int, int]:
    """By register net, what it holds after the statement."""
    if statement[0] == "set":
        targets = logic.target(statement[1])
        source = _folded(logic, statement[2], len(targets)) if is_reset else statement[2]
        return values | dict(zip(targets, logic.sized(source, len(targets))))
    if statement[0] == "block":
        if len(statement[1]) > 1 and any(each[3] for each in assignments(statement)):
            raise behavioural("a sequence with a blocking assignment")
        _refuse_overtaking(logic, statement[1])
        for part in statement[1]:
            values = _run(logic, part, values, is_reset)
        return values
    select = logic.truth(statement[1])
    high, low = (_run(logic, branch, values) for branch in statement[2:])
    pairs = {net: (low.get(net, net), high.get(net, net)) for net in high | low}
    return {net: a if a == b else logic.node(MUX, select, a, b) for net, (a, b) in pairs.items()}


def _folded(logic: Logic, value: Expression, width: int) -> Expression:
    """A constant such as `~2'd0` as a number, unless its bits come out as constants without that."""
    if not is_constant(logic.scope, value) or _only_moves(value):
        return value
    logic.scope.module.has_rtl_forms = True
    return ("number", assigned(logic.scope, value, width), False, False)


def _only_moves(value: Expression) -> bool:
    if isinstance(value, str) or value[0] in ("number", "select"):
        return True
    moves = ("<<", ">>", ">>>") if value[0] == "binary" else ("+", "signed", "unsigned")
    return (value[0] in ("concat", "repeat") or value[1] in moves) and all(map(_only_moves, operands_of(value)))


def _refuse_overtaking(logic: Logic, sequence: list[Statement]) -> None:
    """In `q <= #1 a; q <= b;` a simulator ends with `a`, and synthesis with `b`."""
    if len({repr(each[4]) for part in sequence for each in assignments(part)}) < 2:
        return
    delays: dict[int, Expression] = {}
    for part in sequence:
        delayed = [(net, each[4]) for each in assignments(part) for net in logic.target(each[1])]
        if any(delays.get(net, delay) != delay for net, delay in delayed):
            raise Unsynthesisable("a register is assigned twice, with different delays", "Give both the same delay.")
        delays.update((net, delay) for net, delay in delayed if delay is not None)


def _tested(logic: Logic, net: int) -> tuple[int, bool]:
    """The net that a condition such as `!rst` or `rst == 1'b0` tests, and the level at which it holds."""
    builder, cone = logic.scope.builder, [net]
    for node in cone:
        cone += builder.fanins[node] if node in logic.made else ()
    leaves = set(cone) - logic.made
    if len(leaves) != 1:
        raise behavioural("a reset on more than one net")
    leaf, nodes = leaves.pop(), sorted(set(cone) & logic.made)
    if any(builder.ops[node] == MUX or builder.ops[node] in FREE for node in nodes):
        raise behavioural("this reset condition")
    low, high = (propagate_constants(builder.ops, builder.fanins, nodes, {leaf: level})[net] for level in (False, True))
    if low == high:
        raise behavioural("a reset that is constant")
    return leaf, high


def add_process(
    logic: Logic, edges: list[tuple[str, Expression]], body: Statement, initials: dict[int, bool], make_gate: GateMaker
) -> None:
    builder, body = logic.scope.builder, _bare(body)
    events = [(logic.target(signal)[0], edge == "posedge") for edge, signal in edges]
    resets: list[tuple[int, dict[int, int]]] = []
    while len(events) > 1:
        condition = logic.truth(body[1]) if body[0] == "if" else None
        if condition is None or (event := _tested(logic, condition)) not in events:
            raise behavioural("a block with several edges that does not test its resets first")
        events.remove(event)
        resets.append((condition, _run(logic, body[2], {}, is_reset=True)))
        body = _bare(body[3])
    if events:
        clock = events[0][0] if events[0][1] else logic.node(NOT, events[0][0])
        loads = _run(logic, body, {})
        is_blocking = any(each[3] for each in assignments(body))
    elif body[0] == "if" and _bare(body[2])[0] == "set" and body[3] == ("block", []):
        clock, loads, is_blocking = logic.truth(body[1]), _run(logic, body[2], {}), False
    else:
        raise behavioural("an `always` block without a clock")
    for net in dict.fromkeys([*loads, *(net for _, values in resets for net in values)]):
        data, clear, preset = _with_resets(logic, net, loads.get(net, net), resets)
        gate = make_gate(net, [node for node in (data, clock, clear, preset) if node is not None])
        state = builder.logic(STATE)
        builder.drive(gate, net, BUF, (state,))
        name = builder.gate_names[gate]
        builder.registers.append(Register(name, gate, state, data, clock, clear, preset, not events, initials.get(net)))
        if is_blocking:
            builder.blocking_gates.append(gate)


def _with_resets(
    logic: Logic, net: int, data: int, resets: list[tuple[int, dict[int, int]]]
) -> tuple[int, int | None, int | None]:
    """The register's data, clear and preset. Earlier resets win, and one that skips the register holds it."""
    controls: dict[int, int] = {}
    outranked: list[int] = []
    for condition, values in resets:
        if net not in values:
            data = logic.node(MUX, condition, data, net)
        else:
            value = logic.scope.builder.ops[values[net]] if values[net] in logic.made else UNKNOWN
            if value not in (ZERO, ONE):
                raise behavioural("an asynchronous load")
            active = logic.node(AND, condition, *outranked) if outranked else condition
            controls[value] = logic.node(OR, controls[value], active) if value in controls else active
        outranked.append(logic.node(NOT, condition))
    return data, controls.get(ZERO), controls.get(ONE)
