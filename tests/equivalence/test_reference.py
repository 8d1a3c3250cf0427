import dataclasses
import random
from functools import cache
from itertools import combinations

import pytest

from debugger.equivalence import Reference, equivalent, reference, sat_sweeping
from debugger.netlist.builder import Builder
from debugger.netlist.model import AND, BUF, INPUT, MUX, NAND, NOR, NOT, OR, UNKNOWN, XNOR, XOR, ZERO
from debugger.system.budget import Budget, Stopped
from debugger.system.errors import InputError
from tests.diagnosis.circuits import can_meet, random_netlist
from tests.equivalence.icarus import Truth


def mutated(rng, netlist, changes, unknowns):
    ops, fanins = list(netlist.ops), list(netlist.fanins)
    for node in rng.sample(netlist.gate_nodes, changes):
        if unknowns and rng.random() < 0.3:
            ops[node], fanins[node] = UNKNOWN, ()
        elif fanins[node]:
            ops[node] = rng.choice([AND, NAND, OR, NOR, XOR, XNOR])
    return dataclasses.replace(netlist, ops=ops, fanins=fanins)


@cache
def drawn(seed, unknowns):
    """Two variants of a circuit, sets of gates to ask about, and what Icarus says of them."""
    rng = random.Random(seed)
    base = random_netlist(rng, rng.randint(4, 9), unknowns=unknowns)
    design, golden = (mutated(rng, base, rng.randint(0, 2), unknowns) for _ in range(2))
    gates = range(len(design.gate_names))
    sets = [*combinations(gates, 1), *rng.sample(list(combinations(gates, 2)), 4), tuple(rng.sample(gates, 4))]
    return design, golden, sets, Truth(design, golden, [(), *sets])


def vectors_of(truth, observations):
    """Each row's input, once its expected values are seen to be the golden design's."""
    vectors = []
    for row in range(observations.rows):
        vectors.append(sum((column.ones >> row & 1) << place for place, column in enumerate(observations.inputs)))
        digits = ["1" if c.ones >> row & 1 else "0" if c.zeros >> row & 1 else "x" for c in observations.expected]
        assert "".join(digits) == truth.wanted[vectors[-1]]
    return vectors


@pytest.fixture(params=["simulation", "sat"])
def mode(request, monkeypatch):
    """With next to no lanes, the solver has to find what simulation would."""
    if request.param == "sat":
        monkeypatch.setattr(reference, "_MOST_LANES", 1)
        monkeypatch.setattr(reference, "_NEARBY_LANES", 1)
        monkeypatch.setattr(sat_sweeping, "_LANES", 2)


@pytest.mark.parametrize("unknowns", [0, 1, 2])
def test_agrees_with_brute_force(mode, unknowns):
    verdicts = set()
    for seed in range(40):
        design, golden, candidates, truth = drawn(seed, unknowns)
        pair = Reference(design, golden, Budget())
        passes = all(truth.meets((), vector) for vector in vectors_of(truth, pair.observations()))
        assert passes == truth.corrects(()) == equivalent(design, golden, Budget()), seed
        for candidate in candidates:
            found = pair.counterexamples([candidate])
            verdicts.add(found is None)
            assert (found is None) == truth.corrects(candidate), (seed, candidate)
            assert found is None or not any(truth.meets(candidate, vector) for vector in vectors_of(truth, found))
        good = list(filter(truth.corrects, candidates))
        assert pair.confirmed == set(good)
        fresh = Reference(design, golden, Budget())
        assert (fresh.counterexamples(candidates) is None) == (good == candidates)
        assert fresh.counterexamples(good) is None
    assert verdicts == {False, True}


class Circuit:
    def __init__(self, inputs):
        self.builder = Builder("top")
        self.inputs = [self.builder.net(name) for name in inputs]
        for name, net in zip(inputs, self.inputs):
            self.builder.add_input(name, net, "t.v", 1)

    def gate(self, op, *fanin):
        net = self.builder.logic()
        self.builder.drive(self.builder.add_gate(f"g{net}", "cell", "t.v", 1), net, op, fanin)
        return net

    def finish(self, **outputs):
        self.builder.outputs.update(outputs)
        return self.builder.finish()


def multiplier(width, from_nands):
    c = Circuit([f"i{index}" for index in range(2 * width)])

    def xor(a, b):
        if not from_nands:
            return c.gate(XOR, a, b)
        middle = c.gate(NAND, a, b)
        return c.gate(NAND, c.gate(NAND, a, middle), c.gate(NAND, b, middle))

    total = [c.gate(AND, bit, c.inputs[width]) for bit in c.inputs[:width]]
    total.append(zero := c.gate(ZERO))
    for shift in range(1, width):
        carry = zero
        for place in range(shift, shift + width):
            a, b = total[place], c.gate(AND, c.inputs[place - shift], c.inputs[width + shift])
            half = xor(a, b)
            total[place] = xor(half, carry)
            carry = (
                c.gate(MUX, half, a, carry) if from_nands else c.gate(OR, c.gate(AND, a, b), c.gate(AND, half, carry))
            )
        total.append(carry)
    return c.finish(**{f"p{place}": net for place, net in enumerate(total)})


def test_a_restructured_multiplier_is_proved_equal_and_its_changed_gate_able_to_correct():
    design, golden = multiplier(12, False), multiplier(12, True)
    assert equivalent(design, golden, Budget(120))
    gate = [gate for gate, node in enumerate(design.gate_nodes) if design.ops[node] == OR][40]
    ops = list(design.ops)
    ops[design.gate_nodes[gate]] = AND
    pair = Reference(dataclasses.replace(design, ops=ops), golden, Budget(120))
    assert not pair.is_equivalent()
    assert pair.counterexamples([[gate]]) is None
    assert pair.counterexamples([[0]]) is not None


def test_finds_the_one_failing_input_among_very_many():
    names = [f"i{index}" for index in range(64)]
    design, golden = Circuit(names), Circuit(names)
    key = [design.gate(NOT if index % 3 else BUF, net) for index, net in enumerate(design.inputs)]
    design = design.finish(y=design.gate(XOR, design.inputs[0], design.gate(AND, *key)))
    observations = Reference(design, golden.finish(y=golden.inputs[0]), Budget()).observations()
    (row,) = [row for row in range(observations.rows) if not can_meet(design, observations, row, {})]
    assert [column.ones >> row & 1 for column in observations.inputs] == [index % 3 == 0 for index in range(64)]


def test_a_wide_black_box_on_the_outputs_takes_the_golden_values():
    names = [f"i{index}" for index in range(40)]
    design, golden = Circuit(names), Circuit(names)
    design = design.finish(**{f"o{index}": design.builder.logic(UNKNOWN) for index in range(39)})
    golden = golden.finish(**{f"o{index}": golden.gate(XOR, *golden.inputs[index : index + 2]) for index in range(39)})
    assert equivalent(design, golden, Budget())


def inverter(inputs, output):
    circuit = Circuit(inputs)
    return circuit.finish(**{output: circuit.gate(NOT, circuit.inputs[0])})


def test_ports_match_in_any_case_and_unused_inputs_need_no_partner():
    design = inverter(["a", "clk"], "y")
    assert design.ops.count(INPUT) == 2
    assert equivalent(design, inverter(["A", "vdd"], "Y"), Budget())


def test_unmatched_ports_are_named():
    with pytest.raises(InputError) as refusal:
        Reference(inverter(["a"], "y"), inverter(["b"], "z"), Budget())
    assert refusal.value.cause.splitlines()[1:] == [
        "  inputs of the design only: a",
        "  outputs of the design only: y",
        "  inputs of the golden design only: b",
        "  outputs of the golden design only: z",
    ]


def test_a_spent_budget_stops_a_proof_and_a_new_one_resumes_it():
    pair = Reference(multiplier(9, False), multiplier(9, True), Budget())
    with pytest.raises(Stopped):
        pair.counterexamples([()], Budget(0))
    assert pair.counterexamples([()], Budget()) is None
