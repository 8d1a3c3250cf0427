"""The textbook baseline: one circuit copy for each failing vector under shared selectors, solved by PySAT's RC2.

It reads with Gatehound's readers, and has an encoder of its own with no folding, so it is also a second opinion.
"""

from __future__ import annotations

import json
import sys
import time
from itertools import product

from pysat.examples.rc2 import RC2
from pysat.formula import WCNF

from debugger import Inputs, load
from debugger.api.case import loaded
from debugger.netlist.model import INPUT, NAND, NO_GATE, NOR, Netlist
from debugger.simulation.bit_parallel import evaluate, positions


def _definition(op: int, output: int, inputs: list[int]) -> list[list[int]]:
    if op <= NOR:
        sign = 1 if op <= NAND else -1
        result = (-output if op & 1 else output) * sign
        return [[result, *(-sign * x for x in inputs)], *([-result, sign * x] for x in inputs)]
    return [
        [*(-x if bit else x for x, bit in zip(inputs, bits)), output if evaluate(op, bits, 1) else -output]
        for bits in product((0, 1), repeat=len(inputs))
    ]


def _copy(netlist: Netlist, first: int) -> list[list[int]]:
    """Node `n` is the variable `first + n`, and gate `g` has the selector `g + 1`."""
    clauses = []
    for node, (op, fanin, gate) in enumerate(zip(netlist.ops, netlist.fanins, netlist.owners)):
        if op != INPUT:
            guard = [] if gate == NO_GATE else [-gate - 1]
            clauses += [clause + guard for clause in _definition(op, first + node, [first + n for n in fanin])]
    return clauses


def smallest_candidates(inputs: Inputs) -> set[frozenset[str]]:
    """For a design without state or unknowns."""
    case = load(inputs)
    netlist, observations = loaded(case).netlist, loaded(case).observations
    gates = len(netlist.gate_names)
    formula = WCNF()
    for index, row in enumerate(positions(loaded(case).evidence().wrong_rows)):
        first = gates + 1 + index * len(netlist.ops)
        formula.hard += _copy(netlist, first)
        for _, node, ones, zeros in observations.inputs + observations.expected:
            if (ones | zeros) >> row & 1:
                formula.hard.append([first + node if ones >> row & 1 else -first - node])
        formula.nv = first + len(netlist.ops)
    for gate in range(gates):
        formula.append([gate + 1], weight=1)
    found: set[frozenset[str]] = set()
    with RC2(formula) as solver:
        for model in solver.enumerate(block=-1):
            if found and solver.cost > len(next(iter(found))):
                break
            found.add(frozenset(netlist.gate_names[-x - 1] for x in model if -gates <= x < 0))
    return found


if __name__ == "__main__":
    start = time.perf_counter()
    candidates = smallest_candidates(Inputs(design=(sys.argv[1],), vectors=(sys.argv[2],)))
    print(json.dumps({"seconds": time.perf_counter() - start, "candidates": sorted(map(sorted, candidates))}))
