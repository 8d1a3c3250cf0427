"""Combinational loops: cutting those that only a free value closes, and refusing the others.

A parameter may cut a loop, as `BYPASS & push` does. An assignment that a branch lacks would make its target depend on
the conditions above it, which may depend on that target. Both values are constants as designed, and must stay so there.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable

from debugger.netlist.ordering import LoopFound, topological_order
from debugger.netlist.readers.rtl.circuit import Circuit
from debugger.netlist.readers.rtl.designed import Constants
from debugger.netlist.readers.rtl.source import Place
from debugger.netlist.readers.rtl.suspects import Suspects
from debugger.netlist.statements import MISSING, PARAMETER
from debugger.system.errors import InputError, NoCircuit

_MOST_HOPS = 20  # in a message
_KINDS_IN_TURN = (MISSING,), (MISSING, PARAMETER), None  # whose constants are given up; at last, anything's


def _fanins(circuit: Circuit) -> list[tuple[int, ...]]:
    fanins: list[tuple[int, ...]] = [()] * circuit.size
    for signal, (select, low, high) in circuit.steps.items():
        fanins[signal] = select >> 1, low >> 1, high >> 1
    for signal, source in circuit.sources.items():
        fanins[signal] = (source >> 1,)
    for signal, buffer in circuit.buffers.items():
        fanins[signal] = (buffer.source >> 1,)
    return fanins


def _one_loop(fanins: list[tuple[int, ...]]) -> list[int]:
    try:
        topological_order(fanins)
    except LoopFound as loop:
        return loop.nodes
    return []


def _on_loops(fanins: list[tuple[int, ...]]) -> set[int]:
    """Tarjan's algorithm without recursion, on lists: a graph of objects would take longer than the reading itself."""
    done, numbers, lows = len(fanins) + 1, [0] * len(fanins), [0] * len(fanins)
    found: set[int] = set()
    stack: list[int] = []
    count = 0
    for root in range(len(fanins)):
        path = [] if numbers[root] else [root]
        while path:
            node = path[-1]
            if not numbers[node]:
                count += 1
                numbers[node] = lows[node] = count
                stack.append(node)
            for source in fanins[node]:
                if not numbers[source]:
                    path.append(source)
                    break
                lows[node] = min(lows[node], lows[source])
            else:
                path.pop()
                if lows[node] == numbers[node]:
                    component = [stack.pop()]
                    while component[-1] != node:
                        component.append(stack.pop())
                    for member in component:
                        lows[member] = done
                    if len(component) > 1 or node in fanins[node]:
                        found.update(component)
    return found


def _fold(circuit: Circuit, suspects: Suspects, looping: set[int], kinds: tuple[str, ...] | None) -> None:
    """Build the selects on the loops again, and those just before them, with some constants put in."""
    cone, pending = set(looping), list(looping)
    while pending:
        for literal in circuit.steps.get(pending.pop(), ()):
            if literal >> 1 not in cone:
                cone.add(literal >> 1)
                pending.append(literal >> 1)
    constants, replaced = Constants(circuit), dict[int, int]()
    for signal in sorted(cone):
        if signal in circuit.steps:
            step = circuit.steps[signal]
            operands = [replaced.get(literal >> 1, literal & ~1) ^ (literal & 1) for literal in step]
            if tuple(operands) != step:
                replaced[signal] = circuit.sources[signal] = circuit.select(*operands)
                del circuit.steps[signal]
            continue
        statement = circuit.buffers[signal].statement if signal in circuit.buffers else None
        is_chosen = kinds is None or (statement is not None and statement.kind in kinds)
        if is_chosen and (value := constants.of(2 * signal)) is not None:
            replaced[signal] = value
            if statement is not None:
                suspects.pass_over_statement("changes that would close a loop", statement)


def cut_loops(
    circuit: Circuit, suspects: Suspects, describe: Callable[[Iterable[int]], list[tuple[str, Place]]]
) -> None:
    """`describe` gives the name and the driver's place of those signals that are driven wires."""
    fanins = _fanins(circuit)
    loop = _one_loop(fanins)
    for kinds in _KINDS_IN_TURN:
        if not loop:
            return
        _fold(circuit, suspects, _on_loops(fanins), kinds)
        fanins = _fanins(circuit)
        loop = _one_loop(fanins)
    if loop:
        raise _refusal(describe(loop))


def _refusal(hops: list[tuple[str, Place]]) -> InputError:
    lines = [f"\n  {file}:{line} drives {name}" for name, (file, line) in hops[:_MOST_HOPS]]
    if len(hops) > _MOST_HOPS:
        lines.append(f"\n  and {len(hops) - _MOST_HOPS:,} more")
    remedy = "Break the loop, or write the storage that it forms as a latch or flip-flop."
    places = list(dict.fromkeys(place for _, place in hops))
    return NoCircuit("combinational loop:" + "".join(lines), remedy, *places[0]).about("loop", *places)
