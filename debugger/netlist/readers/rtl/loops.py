"""Combinational loops: cutting those that only a free value closes, and refusing the others.

A parameter may cut a loop, as `BYPASS & push` does. An assignment that a branch lacks would make its target depend on
the conditions above it, which may depend on that target. Both values are constants as designed, and must stay so there.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator

from debugger.netlist.ordering import LoopFound, topological_order
from debugger.netlist.readers.rtl.circuit import Circuit
from debugger.netlist.readers.rtl.designed import Constants
from debugger.netlist.readers.rtl.source import Place
from debugger.netlist.readers.rtl.suspects import Suspects
from debugger.netlist.statements import MISSING, PARAMETER, Statement
from debugger.system.errors import InputError, NoCircuit

_MOST_HOPS = 20  # in a message
_KINDS_IN_TURN = (MISSING,), (MISSING, PARAMETER), None  # whose constants are given up; at last, anything's


def _one_loop(circuit: Circuit) -> list[int]:
    fanins = [tuple([literal >> 1 for literal in circuit.reads(signal)]) for signal in range(circuit.size)]
    try:
        topological_order(fanins)
    except LoopFound as loop:
        return loop.nodes
    return []


def _on_loops(unvisited: dict[int, tuple[int, ...]], roots: Iterable[int]) -> set[int]:
    """The signals on the loops that feed `roots`, by Gabow's path-based search for strongly connected components.

    `unvisited` has the literals that each signal reads, and is used up.
    """
    found: set[int] = set()
    places: dict[int, int] = {}  # of the signals whose component is still open, as a stack
    starts: list[int] = []  # the places at which those components start
    path: list[tuple[int, Iterator[int]]] = []
    signal, reads = 0, iter([2 * root for root in roots])
    while True:
        for literal in reads:
            source = literal >> 1
            if source in unvisited:
                path.append((signal, reads))
                signal, reads = source, iter(unvisited.pop(source))
                places[signal] = place = len(places)
                starts.append(place)
                break
            if source in places:
                found.add(source)
                while starts[-1] > places[source]:
                    starts.pop()
        else:
            if not path:
                return found
            if starts[-1] == places[signal]:
                starts.pop()
                while (member := places.popitem()[0]) != signal:
                    found.add(member)
            signal, reads = path.pop()


def _fold(circuit: Circuit, suspects: Suspects, looping: set[int], kinds: tuple[str, ...] | None) -> set[int]:
    """Build the selects on the loops again, and those just before them, with some constants put in.

    Returns the signals that take their places. A loop that remains runs only through those and `looping`.
    """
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
        owner = circuit.owners.get(signal)
        statement = owner if isinstance(owner, Statement) else None
        is_chosen = kinds is None or (statement is not None and statement.kind in kinds)
        if is_chosen and (value := constants.of(2 * signal)) is not None:
            replaced[signal] = value
            if statement is not None:
                suspects.pass_over_statement("changes that would close a loop", statement)
    return {literal >> 1 for literal in replaced.values()}


def cut_loops(
    circuit: Circuit, suspects: Suspects, describe: Callable[[Iterable[int]], list[tuple[str, Place]]]
) -> None:
    """`describe` gives the name and the driver's place of those signals that are driven wires."""
    looping = _on_loops(circuit.all_reads(), circuit.sources)  # only a wire can read what was made after it
    for kinds in _KINDS_IN_TURN:
        if looping:
            rebuilt = _fold(circuit, suspects, looping, kinds)
            looping = _on_loops({signal: circuit.reads(signal) for signal in looping | rebuilt}, looping)
    if looping:
        raise _refusal(describe(_one_loop(circuit)))


def _refusal(hops: list[tuple[str, Place]]) -> InputError:
    lines = [f"\n  {file}:{line} drives {name}" for name, (file, line) in hops[:_MOST_HOPS]]
    if len(hops) > _MOST_HOPS:
        lines.append(f"\n  and {len(hops) - _MOST_HOPS:,} more")
    remedy = "Break the loop, or write the storage that it forms as a latch or flip-flop."
    places = list(dict.fromkeys(place for _, place in hops))
    return NoCircuit("combinational loop:" + "".join(lines), remedy, *places[0]).about("loop", *places)
