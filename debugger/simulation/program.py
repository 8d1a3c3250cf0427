"""A netlist as a straight-line program of selects, which is the form that both back ends run cycle after cycle.

Each step is `select ? high : low` over literals, so the kernel's inner loop has no branch on the operation. The inside
of a cell is rebuilt from its truth table as a decision diagram. That takes a third of the steps of Liberty's sums of
products, and is exact on unknown inputs.

A *slot* holds one signal. Literal `2 * slot` is the signal and `2 * slot + 1` its complement. In three values each
literal is a *rail*: it is set where the literal is certainly true.
"""

from __future__ import annotations

import copy
from collections.abc import Callable, Collection, Sequence
from functools import lru_cache
from weakref import WeakKeyDictionary

from debugger.netlist.model import BUF, INPUT, MUX, NO_GATE, ONE, STATE, UNKNOWN, ZERO, Netlist
from debugger.netlist.operations import FREE
from debugger.netlist.ordering import topological_order
from debugger.netlist.semantics import INVERTS, IS_AND, IS_OR
from debugger.simulation.logic import Logic, Step, all_rows, variables

Select = tuple[int, int, int]  # the literals of select, low and high

FALSE, TRUE, UNKNOWN_VALUE = 0, 1, 2  # literals; neither rail of the last is ever set
FIRST_SOURCE = 2  # the slot after the constants
ABSENT = -1

_SOURCES = (INPUT, UNKNOWN, STATE)
_WIDEST_TABLE = 8


def buffer_of(literal: int) -> Select:
    return literal, FALSE, TRUE


def run_selects(steps: Sequence[Select], rails: list[int], slot: int) -> None:
    """Compute the slots from `slot` on."""
    out = 2 * slot
    for select, low, high in steps:
        on, off = rails[select], rails[select ^ 1]
        one, zero = rails[low], rails[low ^ 1]
        rails[out] = off & one | rails[high] & (on | one)
        rails[out + 1] = off & zero | rails[high ^ 1] & (on | zero)
        out += 2


@lru_cache(maxsize=1 << 14)
def selects_of(arity: int, steps: tuple[Step, ...], output: int) -> tuple[Select, ...]:
    """Steps for one output of a `Logic`. Its inputs take the slots from `FIRST_SOURCE` on; the last step gives it."""
    selects: list[Select] = []

    def emit(select: int, low: int, high: int) -> int:
        selects.append((select, low, high))
        return 2 * (FIRST_SOURCE + arity + len(selects) - 1)

    literals = [2 * (FIRST_SOURCE + place) for place in range(arity)]
    if arity <= _WIDEST_TABLE and len(steps) > 1:
        result = _diagram(Logic(arity, steps, (output,)).tables()[0], arity, literals, emit)
    else:
        for op, reads in steps:
            literals.append(_operation(op, [literals[slot] for slot in reads], emit))
        result = literals[output]
    if not selects or result >> 1 != FIRST_SOURCE + arity + len(selects) - 1:
        selects.append(buffer_of(result))
    elif result & 1:
        select, low, high = selects[-1]
        selects[-1] = select, low ^ 1, high ^ 1
    return tuple(selects)


def _operation(op: int, inputs: list[int], emit: Callable[[int, int, int], int]) -> int:
    if op == MUX:
        return emit(*inputs)
    value, *others = inputs or [TRUE if IS_AND[op] else FALSE]
    for other in others:
        if IS_AND[op]:
            value = emit(value, FALSE, other)
        elif IS_OR[op]:
            value = emit(value, other, TRUE)
        else:
            value = emit(value, other, other ^ 1)
    return value ^ INVERTS[op]


def _diagram(table: int, arity: int, literals: list[int], emit: Callable[[int, int, int], int]) -> int:
    """Shannon expansion, each time on the input that leaves the smallest supports."""
    words, full = variables(arity), all_rows(arity)
    known = {0: FALSE} | dict(zip(words, literals))

    def cofactors(table: int, place: int) -> tuple[int, int]:
        low, high = table & ~words[place], table & words[place]
        return low | low << (1 << place), high | high >> (1 << place)

    def support(table: int) -> list[int]:
        return [place for place in range(arity) if len(set(cofactors(table, place))) == 2]

    def build(table: int) -> int:
        if table ^ full in known:
            return known[table ^ full] ^ 1
        if table not in known:
            place = min(support(table), key=lambda at: sum(len(support(half)) for half in cofactors(table, at)))
            known[table] = emit(literals[place], *map(build, cofactors(table, place)))
        return known[table]

    return build(table)


class Program:
    """Slots: the constants, the `sources`, and one for each step, the last ones being the loads.

    The first sources are `computed` by a run: the registers, then what is read from memories.

    `literals` is by node, then for each register what it loads, then true and false, which `HIGH` and `LOW` index.
    Nodes inside a gate are `ABSENT`, unless `exposed`. Only what has a step of its own can be patched: gates' outputs,
    loads, buffers before them, and exposed nodes.
    """

    def __init__(self, netlist: Netlist, exposed: Collection[int] = ()) -> None:
        exposed = exposed if netlist.phasing is None else [*exposed, *netlist.phasing.exposed]
        ops, registers = netlist.ops, [state.node for state in netlist.states]
        computed = registers + [node for memory in netlist.memories for port in memory.reads for node in port.data]
        others = set(computed).symmetric_difference(node for node, op in enumerate(ops) if op in _SOURCES)
        self.registers, self.computed, self.memories = len(registers), len(computed), netlist.memories
        self.sources = computed + sorted(others)
        self.first_step = FIRST_SOURCE + len(self.sources)
        self.steps: list[Select] = []
        self.literals = [ABSENT] * len(ops)
        for slot, node in enumerate(self.sources, FIRST_SOURCE):
            self.literals[node] = 2 * slot
        patchable = {*exposed, *(state.next for state in netlist.states if ops[state.next] == BUF)}
        for root, region in _regions(netlist, exposed):
            self._write(netlist, root, region, netlist.owners[root] != NO_GATE or root in patchable)
        self.literals += [self._emit(buffer_of(self.literals[state.next])) for state in netlist.states]
        self.literals += [TRUE, FALSE]

    @property
    def slots(self) -> int:
        return self.first_step + len(self.steps)

    @property
    def first_load(self) -> int:
        return self.slots - self.registers

    def _emit(self, step: Select) -> int:
        self.steps.append(step)
        return 2 * (self.first_step + len(self.steps) - 1)

    def _write(self, netlist: Netlist, root: int, region: list[int], is_patchable: bool) -> None:
        ops, fanins, literals = netlist.ops, netlist.fanins, self.literals
        if ops[root] in _SOURCES:
            if is_patchable:
                literals[root] = self._emit(buffer_of(literals[root]))
            return
        leaves = {source: None for node in region for source in fanins[node] if literals[source] != ABSENT}
        place = dict(zip([*leaves, *region], range(len(leaves) + len(region)))).__getitem__
        steps = tuple([(ops[node], tuple(map(place, fanins[node]))) for node in region])
        selects = selects_of(len(leaves), steps, place(root))
        literals[root] = self._splice(selects, [literals[leaf] for leaf in leaves], is_patchable)

    def _splice(self, selects: Sequence[Select], inputs: Sequence[int], is_patchable: bool = True) -> int:
        local = [FALSE, UNKNOWN_VALUE, *inputs]
        for a, b, c in selects:
            step = local[a >> 1] ^ a & 1, local[b >> 1] ^ b & 1, local[c >> 1] ^ c & 1
            if not is_patchable and len(selects) == 1 and {b, c} == {FALSE, TRUE}:
                return step[0] ^ b
            local.append(self._emit(step))
        return local[-1]

    def rewired(self, changes: Sequence[tuple[int, Sequence[Select], Sequence[int]]]) -> Program:
        """The program in which each node is a function of other nodes. Raises `LoopFound`."""
        new, first = copy.copy(self), self.first_step
        new.steps = list(self.steps)
        for node, selects, sources in changes:
            result = new._splice(selects, [self.literals[source] for source in sources])
            new.steps[(self.literals[node] >> 1) - first] = buffer_of(result)
        loads = range(self.first_load, self.slots)
        fanins: list[tuple[int, ...]] = [()] * first + [(a >> 1, b >> 1, c >> 1) for a, b, c in new.steps]
        for port in (port for memory in self.memories for port in memory.reads):
            for node in port.data:
                fanins[self.literals[node] >> 1] = tuple(self.literals[pin] >> 1 for pin in port.address)
        order = [slot for slot in topological_order(fanins) if slot >= first and slot not in loads] + list(loads)
        moved = list(range(2 * new.slots))
        for slot, old in enumerate(order, first):
            moved[2 * old : 2 * old + 2] = 2 * slot, 2 * slot + 1
        new.steps = [(moved[a], moved[b], moved[c]) for a, b, c in (new.steps[slot - first] for slot in order)]
        new.literals = [ABSENT if literal == ABSENT else moved[literal] for literal in self.literals]
        return new

    def with_unknown(self, nodes: Collection[int]) -> Program:
        """A copy in which these outputs of gates are unknown."""
        program = copy.copy(self)
        program.steps = list(self.steps)
        for node in nodes:
            program.steps[(self.literals[node] >> 1) - self.first_step] = buffer_of(UNKNOWN_VALUE)
        return program

    def overruled(self, nodes: Sequence[int]) -> Program:
        """The program with two more sources for each node: whether it is overruled, and by what value."""
        new, first = copy.copy(self), self.first_step
        new.first_step, new.steps = first + 2 * len(nodes), []
        controls = {self.literals[node] >> 1: 2 * (first + 2 * place) for place, node in enumerate(nodes)}
        moved = list(range(0, 2 * first, 2))
        for slot, (a, b, c) in enumerate(self.steps, first):
            value = new._emit((moved[a >> 1] ^ a & 1, moved[b >> 1] ^ b & 1, moved[c >> 1] ^ c & 1))
            moved.append(new._emit((controls[slot], value, controls[slot] + 2)) if slot in controls else value)
        new.literals = [ABSENT if literal == ABSENT else moved[literal >> 1] ^ literal & 1 for literal in self.literals]
        return new


def _regions(netlist: Netlist, exposed: Collection[int]) -> list[tuple[int, list[int]]]:
    """Each node that is visible from outside, rising, with the nodes that only it reads and then itself."""
    ops, fanins = netlist.ops, netlist.fanins
    roots = [
        node if owner != NO_GATE or op in FREE or op in (ZERO, ONE) else ABSENT
        for node, (op, owner) in enumerate(zip(ops, netlist.owners))
    ]
    pins = (pin.node for some in netlist.gate_pins.values() for pin in some)
    ports = (*netlist.outputs.values(), *(state.next for state in netlist.states))
    for nodes in (exposed, netlist.net_nodes, pins, ports, *(memory.nodes() for memory in netlist.memories)):
        for node in nodes:
            roots[node] = node
    for node in range(len(ops) - 1, -1, -1):
        root = roots[node] = node if roots[node] == ABSENT else roots[node]
        for source in fanins[node]:
            roots[source] = root if roots[source] in (ABSENT, root) else source
    regions: dict[int, list[int]] = {}
    for node, root in enumerate(roots):
        regions.setdefault(root, []).append(node)
    return sorted(regions.items())


_PROGRAMS: WeakKeyDictionary[Netlist, Program] = WeakKeyDictionary()


def program_of(netlist: Netlist, exposed: Collection[int] = ()) -> Program:
    if exposed:
        return Program(netlist, exposed)
    if netlist not in _PROGRAMS:
        _PROGRAMS[netlist] = Program(netlist)
    return _PROGRAMS[netlist]
