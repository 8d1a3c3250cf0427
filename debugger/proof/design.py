"""A design as the verifier sees it: a textbook encoder and simulator, on purpose apart from those of the search."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import cached_property, reduce
from operator import and_, or_, xor

from debugger.netlist.model import (
    AND,
    BUF,
    INPUT,
    MUX,
    NAND,
    NOR,
    NOT,
    ONE,
    OR,
    STATE,
    UNKNOWN,
    XNOR,
    XOR,
    ZERO,
    Netlist,
)
from debugger.proof.certificate import Rejected
from debugger.proof.statement import Cnf, digest_of
from debugger.system.budget import Budget
from debugger.vectors.model import Column, Observations

_SOURCES = (INPUT, UNKNOWN, STATE)
_INVERTING = (NAND, NOR, XNOR, NOT, ONE)
_FOLDS = {AND: and_, NAND: and_, OR: or_, NOR: or_, XOR: xor, XNOR: xor, BUF: xor, NOT: xor}

Place = tuple[int, int]  # a cycle and a node


class DesignStatement:
    """A check is an observation, a cycle, and nodes whose expected values then count.

    A witness has, by node, a mask over rows. It is read only where the node is open: the output of a blamed gate, an
    unknown, an input with no value, or a register with no initial value.
    """

    def __init__(self, netlist: Netlist, observations: Observations, costs: Mapping[str, int], budget: Budget) -> None:
        self.netlist, self.observations, self.costs, self.budget = netlist, observations, costs, budget
        self._inputs = {column.node: column for column in observations.inputs}
        self._states = {state.node: state for state in netlist.states}
        self.expected: dict[int, list[Column]] = {}
        for column in observations.expected:
            self.expected.setdefault(column.node, []).append(column)

    def digest(self) -> str:
        netlist, observations = self.netlist, self.observations
        columns = [
            sorted((node, f"{ones:x}", f"{zeros:x}") for _, node, ones, zeros in some)
            for some in (observations.inputs, observations.expected)
        ]
        lengths = [len(rows) for rows in observations.traces or ()]
        circuit = netlist.ops, list(netlist.fanins), netlist.owners, netlist.gate_names, netlist.states
        return digest_of("design", circuit, observations.rows, lengths, columns, sorted(self.costs.items()))

    def outputs_of(self, names: Iterable[str]) -> set[int]:
        return {node for name in names for node in self.netlist.outputs_of(self.netlist.gate_ids[name])}

    def encode(self, suspects: Sequence[str], checks: Sequence[Sequence[int]]) -> Cnf:
        places: dict[int, list[Place]] = {}
        for check in checks:
            if len(check) < 2 or not 0 <= check[0] < len(self.observations):
                raise Rejected("a check names no observation")
            observation, cycle, *nodes = check
            if not 0 <= cycle < len(self.observations.rows_of(observation)) or set(nodes) - self.expected.keys():
                raise Rejected("a check names a cycle or a net that has no expected value")
            places.setdefault(observation, []).extend((cycle, node) for node in nodes)
        cnf = Cnf(len(suspects))
        guards = {node: selector for selector, name in enumerate(suspects, 1) for node in self.outputs_of([name])}
        free = self.outputs_of(self.costs.keys() - suspects)
        for observation, checked in places.items():
            self.write_copy(cnf, observation, checked, guards, free)
        return cnf

    def write_copy(
        self, cnf: Cnf, observation: int, checked: Sequence[Place], guards: Mapping[int, int], free: Collection[int]
    ) -> dict[Place, int]:
        """Write the cones of the checked places, and their expected values. Returns each place's variable."""
        rows, netlist = self.observations.rows_of(observation), self.netlist
        variables: dict[Place, int] = {}
        pending: list[Place] = []

        def variable(place: Place) -> int:
            if place not in variables:
                variables[place] = cnf.new_variable()
                pending.append(place)
            return variables[place]

        for cycle, node in checked:
            for column in self.expected[node]:
                cnf.clauses += _fixed(variable((cycle, node)), column, rows[cycle])
        while pending:
            self.budget.check()
            cycle, node = place = pending.pop()
            if node in free:
                continue
            op, output, state = netlist.ops[node], variables[place], self._states.get(node)
            clauses: Iterable[list[int]] = ()
            if op not in _SOURCES:
                clauses = _operation(cnf, op, output, [variable((cycle, source)) for source in netlist.fanins[node]])
            elif op == INPUT and node in self._inputs:
                clauses = _fixed(output, self._inputs[node], rows[cycle])
            elif state is not None and cycle:
                clauses = _operation(cnf, BUF, output, [variable((cycle - 1, state.next))])
            elif state is not None and state.initial is not None:
                clauses = [[output if state.initial else -output]]
            guard = [-guards[node]] if node in guards else []
            cnf.clauses += [list(dict.fromkeys(clause + guard)) for clause in clauses]
        return variables

    def check_witness(self, witness: Sequence[str], values: Mapping[int, int]) -> None:
        unmet = self.unmet_rows(self.outputs_of(witness), values)
        if unmet:
            raise Rejected(f"the witness does not give the expected values in row {(unmet & -unmet).bit_length() - 1}")

    def unmet_rows(self, free: Collection[int], values: Mapping[int, int]) -> int:
        """Simulate: all rows at once without state, and otherwise one by one."""
        if self.observations.traces is None:
            return self._frame(range(self.observations.rows), None, free, values)[1]
        unmet = 0
        for trace in self.observations.traces:
            frame = None
            for row in trace:
                frame, wrong = self._frame(range(row, row + 1), frame, free, values)
                unmet |= wrong << row
        return unmet

    def _frame(
        self, rows: range, before: Sequence[int] | None, free: Collection[int], values: Mapping[int, int]
    ) -> tuple[list[int], int]:
        """Each node's values in these rows, and the rows that miss an expected value."""
        self.budget.check()
        ops, fanins, ones = self.netlist.ops, self.netlist.fanins, (1 << len(rows)) - 1
        frame = [0] * len(ops)
        for node in self._live:
            op = ops[node]
            if node not in free and op not in _SOURCES:
                frame[node] = _evaluate(op, [frame[source] for source in fanins[node]], ones)
                continue
            value, state = values.get(node, 0) >> rows.start, self._states.get(node)
            if node in free:
                pass
            elif op == INPUT and node in self._inputs:
                value = (value | self._inputs[node].ones >> rows.start) & ~(self._inputs[node].zeros >> rows.start)
            elif state is not None and before is not None:
                value = before[state.next]
            elif state is not None and state.initial is not None:
                value = ones if state.initial else 0
            frame[node] = value & ones
        wrong = 0
        for column in self.observations.expected:
            value = frame[column.node]
            wrong |= (column.ones >> rows.start & ~value) | (column.zeros >> rows.start & value)
        return frame, wrong & ones

    @cached_property
    def _live(self) -> list[int]:
        """The nodes that can reach an expected value, rising."""
        nodes, seen = list(self.expected), set(self.expected)
        for node in nodes:
            for source in (self._states[node].next,) if node in self._states else self.netlist.fanins[node]:
                if source not in seen:
                    seen.add(source)
                    nodes.append(source)
        return sorted(nodes)

    def open_nodes(self, free: Collection[int]) -> list[int]:
        """The nodes for which a witness may need values."""
        every_row = (1 << self.observations.rows) - 1
        known = {node for _, node, ones, zeros in self.observations.inputs if ones | zeros == every_row}
        known.update(state.node for state in self.netlist.states if state.initial is not None)
        ops = self.netlist.ops
        return [node for node in self._live if node in free or (ops[node] in _SOURCES and node not in known)]


def _fixed(variable: int, column: Column, row: int) -> list[list[int]]:
    return [[literal] for literal, mask in ((variable, column.ones), (-variable, column.zeros)) if mask >> row & 1]


def _evaluate(op: int, inputs: Sequence[int], ones: int) -> int:
    if op == MUX:
        return (~inputs[0] & inputs[1]) | (inputs[0] & inputs[2])
    value = 0 if op in (ZERO, ONE) else reduce(_FOLDS[op], inputs)
    return value ^ ones if op in _INVERTING else value


def _operation(cnf: Cnf, op: int, output: int, inputs: Sequence[int]) -> Iterator[list[int]]:
    y = -output if op in _INVERTING else output
    if op in (ZERO, ONE):
        yield [-y]
    elif op == MUX:
        select, low, high = inputs
        yield from ([select, -low, y], [select, low, -y], [-select, -high, y], [-select, high, -y])
    elif op in (OR, NOR):
        yield from ([y, -x] for x in inputs)
        yield [-y, *inputs]
    elif op in (AND, NAND) or len(inputs) == 1:
        yield from ([-y, x] for x in inputs)
        yield [y, *(-x for x in inputs)]
    else:
        a = inputs[0]
        for count, b in enumerate(inputs[1:], 2):
            total = y if count == len(inputs) else cnf.new_variable()
            yield from ([-total, a, b], [-total, -a, -b], [total, -a, b], [total, a, -b])
            a = total
