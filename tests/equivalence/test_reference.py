import dataclasses
import random
from itertools import combinations, product

import pytest

from debugger.budget import Budget, Stopped
from debugger.equivalence import Reference, equivalent, reference, sat_sweeping
from debugger.errors import InputError
from debugger.netlist.builder import Builder
from debugger.netlist.model import AND, BUF, INPUT, MUX, NAND, NOR, NOT, OR, UNKNOWN, XNOR, XOR, ZERO
from tests.diagnosis.circuits import FUNCTIONS, can_meet, freed, random_netlist, run


def ternary(netlist, inputs):
    """Each node is known if its own operation gives one value for all values of its unknown fan-in."""
    values = []
    for node, (op, fanin) in enumerate(zip(netlist.ops, netlist.fanins)):
        if op not in FUNCTIONS:
            values.append(inputs.get(node))
            continue
        options = [(False, True) if values[source] is None else (values[source],) for source in fanin]
        results = {bool(FUNCTIONS[op](bits)) for bits in product(*options)}
        values.append(results.pop() if len(results) == 1 else None)
    return values


def wanted(golden, vector):
    values = ternary(golden, {golden.inputs[name]: bit for name, bit in vector.items()})
    return {name: values[node] for name, node in golden.outputs.items() if values[node] is not None}


def corrects_everywhere(design, golden, gates):
    free = [*freed(design, gates), *(node for node, op in enumerate(design.ops) if op == UNKNOWN)]
    for bits in product([False, True], repeat=len(design.inputs)):
        expected = wanted(golden, dict(zip(design.inputs, bits)))
        given = dict(zip(design.inputs.values(), bits))
        runs = (run(design, given | dict(zip(free, choice))) for choice in product([False, True], repeat=len(free)))
        if not any(all(values[design.outputs[name]] == bit for name, bit in expected.items()) for values in runs):
            return False
    return True


def mutated(rng, netlist, changes, unknowns):
    ops, fanins = list(netlist.ops), list(netlist.fanins)
    for node in rng.sample(netlist.gate_nodes, changes):
        if unknowns and rng.random() < 0.3:
            ops[node], fanins[node] = UNKNOWN, ()
        elif fanins[node]:
            ops[node] = rng.choice([AND, NAND, OR, NOR, XOR, XNOR])
    return dataclasses.replace(netlist, ops=ops, fanins=fanins)


def assert_golden_responses(golden, observations):
    for row in range(observations.rows):
        vector = {column.name: bool(column.ones >> row & 1) for column in observations.inputs}
        given = {c.name: bool(c.ones >> row & 1) for c in observations.expected if (c.ones | c.zeros) >> row & 1}
        assert given == wanted(golden, vector)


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
    for seed in range(60):
        rng = random.Random(seed)
        base = random_netlist(rng, rng.randint(4, 9), unknowns=unknowns)
        design, golden = (mutated(rng, base, rng.randint(0, 2), unknowns) for _ in range(2))
        pair = Reference(design, golden, Budget())
        observations = pair.observations()
        assert_golden_responses(golden, observations)
        passes = all(can_meet(design, observations, row, {}) for row in range(observations.rows))
        assert passes == corrects_everywhere(design, golden, ()) == equivalent(design, golden, Budget()), seed
        gates = range(len(design.gate_names))
        candidates = [
            *combinations(gates, 1),
            *rng.sample(list(combinations(gates, 2)), 4),
            tuple(rng.sample(gates, 4)),
        ]
        good = []
        for candidate in candidates:
            found = pair.counterexamples([candidate])
            verdicts.add(found is None)
            assert (found is None) == corrects_everywhere(design, golden, candidate), (seed, candidate)
            if found is None:
                good.append(candidate)
            else:
                assert_golden_responses(golden, found)
                assert not any(can_meet(design, found, row, freed(design, candidate)) for row in range(found.rows))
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
