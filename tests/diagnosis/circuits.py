"""Random small problems, and their answers by brute force with an evaluator that shares nothing with the product."""

import random
from functools import reduce
from itertools import combinations, product
from operator import xor

from debugger.netlist.builder import Builder
from debugger.netlist.model import AND, BUF, MUX, NAND, NOR, NOT, ONE, OR, STATE, UNKNOWN, XNOR, XOR, ZERO, State
from debugger.vectors.model import Column, Observations

FUNCTIONS = {
    AND: all,
    NAND: lambda bits: not all(bits),
    OR: any,
    NOR: lambda bits: not any(bits),
    XOR: lambda bits: reduce(xor, bits),
    XNOR: lambda bits: not reduce(xor, bits),
    BUF: lambda bits: bits[0],
    NOT: lambda bits: not bits[0],
    MUX: lambda bits: bits[2] if bits[0] else bits[1],
    ZERO: lambda bits: False,
    ONE: lambda bits: True,
}


def random_netlist(rng, gates, states=0, unknowns=0):
    builder = Builder("top")
    nets = []
    for index in range(rng.randint(2, 4)):
        nets.append(builder.net(f"i{index}"))
        builder.add_input(f"i{index}", nets[-1], "t.v", 1)
    registers = [builder.logic(STATE) for _ in range(states)]
    nets += registers + [builder.logic(UNKNOWN) for _ in range(unknowns)]
    unread = []

    def pick():
        return unread.pop(rng.randrange(len(unread))) if unread and rng.random() < 0.55 else rng.choice(nets)

    def step():
        op = rng.choice([AND, NAND, OR, NOR, XOR, XNOR, BUF, NOT, MUX] * 4 + [ZERO, ONE])
        count = {BUF: 1, NOT: 1, MUX: 3, ZERO: 0, ONE: 0}.get(op, rng.choice([1, 2, 2, 2, 2, 3]))
        return op, [pick() for _ in range(count)]

    for index in range(gates):
        gate = builder.add_gate(f"g{index}", "cell", "t.v", index + 2)
        for output in range(2 if rng.random() < 0.12 else 1):
            op, fanin = step()
            if fanin and rng.random() < 0.15:
                inner, reads = step()
                fanin[0] = builder.logic(inner, *reads)
            net = builder.net(f"n{index}_{output}")
            builder.drive(gate, net, op, fanin)
            nets.append(net)
            unread.append(net)
    loads = [pick() for _ in registers]
    for index, net in enumerate([*unread[-3:], *rng.sample(nets[-gates:], 2), nets[-1]]):
        builder.outputs[f"o{index}"] = net
    netlist = builder.finish()
    initials = [False, True, None] if unknowns else [False, True]
    nodes = netlist.net_nodes
    netlist.states = [State(nodes[q], nodes[d], rng.choice(initials)) for q, d in zip(registers, loads)]
    return netlist


def run(netlist, given):
    """All values, where `given` sets the sources and overrides any other node."""
    values = []
    for node, (op, fanin) in enumerate(zip(netlist.ops, netlist.fanins)):
        values.append(given[node] if node in given else bool(FUNCTIONS[op]([values[source] for source in fanin])))
    return values


def random_observations(rng, netlist, rows, traces=None, unknown_inputs=False, most_faults=None):
    """Responses of the same circuit with a few nodes stuck or flipped."""
    faulty = rng.sample(netlist.gate_nodes, rng.randint(1, most_faults or len(netlist.gate_nodes)))
    inputs = {name: [0, 0] for name in netlist.inputs}
    expected = {name: [0, 0] for name in netlist.outputs}
    for span in traces or [range(row, row + 1) for row in range(rows)]:
        state = {bit.node: bool(bit.initial) for bit in netlist.states}
        for row in span:
            given = {node: rng.random() < 0.5 for node, op in enumerate(netlist.ops) if op not in FUNCTIONS} | state
            values = run(netlist, given | {node: rng.random() < 0.5 for node in faulty})
            state = {bit.node: values[bit.next] for bit in netlist.states}
            for name, node in netlist.inputs.items():
                if not unknown_inputs or rng.random() < 0.85:
                    inputs[name][not values[node]] |= 1 << row
            for name, node in netlist.outputs.items():
                if rng.random() < 0.9:
                    expected[name][not values[node]] |= 1 << row
    return Observations(
        rows,
        [Column(name, netlist.inputs[name], *masks) for name, masks in inputs.items()],
        [Column(name, netlist.outputs[name], *masks) for name, masks in expected.items()],
        traces,
    )


def random_problem(seed, kind):
    rng = random.Random(f"{kind}{seed}")
    has_state, has_unknowns = "state" in kind, "unknown" in kind
    netlist = random_netlist(rng, rng.randint(4, 6 if has_state else 9), 2 * has_state, int(has_unknowns))
    traces = [range(4), range(4, 6)] if has_state else None
    observations = random_observations(rng, netlist, 6 if has_state else rng.randint(1, 6), traces, has_unknowns)
    suspects = [rng.random() < 0.85 for _ in netlist.gate_names] if seed % 3 == 0 else None
    return netlist, observations, suspects


def can_meet(netlist, observations, observation, onsets):
    """Whether some values meet the observation, with each node of `onsets` free from its cycle on."""
    options = [[False, True] if bit.initial is None else [bit.initial] for bit in netlist.states]
    states = set(product(*options))
    for cycle, row in enumerate(observations.rows_of(observation)):
        known = {c.node: bool(c.ones >> row & 1) for c in observations.inputs if (c.ones | c.zeros) >> row & 1}
        free = [n for n, op in enumerate(netlist.ops) if op not in FUNCTIONS and op != STATE and n not in known]
        free += [node for node, onset in onsets.items() if onset <= cycle]
        following = set()
        for state, choice in product(states, product([False, True], repeat=len(free))):
            values = run(netlist, known | dict(zip([b.node for b in netlist.states], state)) | dict(zip(free, choice)))
            if not any((c.zeros if values[c.node] else c.ones) >> row & 1 for c in observations.expected):
                following.add(tuple(values[bit.next] for bit in netlist.states))
                if len(following) == 2 ** len(netlist.states):
                    break
        states = following
    return bool(states)


def freed(netlist, gates):
    return {node: 0 for gate in gates for node in netlist.outputs_of(gate)}


def minimal_sets(universe, holds):
    found = []
    for size in range(len(universe) + 1):
        for subset in combinations(universe, size):
            if not any(set(known) <= set(subset) for known in found) and holds(subset):
                found.append(subset)
    return found


def brute_force(netlist, observations, suspects=None):
    """All candidates and all cores."""
    gates = [gate for gate in range(len(netlist.gate_names)) if suspects is None or suspects[gate]]
    candidates = minimal_sets(
        gates,
        lambda some: all(can_meet(netlist, observations, o, freed(netlist, some)) for o in range(len(observations))),
    )
    cores = minimal_sets(gates, lambda some: not any(set(candidate).isdisjoint(some) for candidate in candidates))
    return candidates, cores


def faulty_multiplier(rng, bits, faults, rows):
    """An array multiplier with some gates of the wrong kind, true products to compare with, and those gates."""
    builder = Builder("top")
    operands = [[builder.net(f"{name}{bit}") for bit in range(bits)] for name in "ab"]
    for name, nets in zip("ab", operands):
        for bit, net in enumerate(nets):
            builder.add_input(f"{name}{bit}", net, "t.v", 1)
    made = []

    def gate(op, *fanin):
        made.append(builder.net(f"n{len(made)}"))
        builder.drive(builder.add_gate(f"g{len(made)}", "cell", "t.v", 2), made[-1], op, list(fanin))
        return made[-1]

    carries = []
    for weight in range(2 * bits):
        pairs = [(bit, weight - bit) for bit in range(bits) if 0 <= weight - bit < bits]
        total, *terms = [gate(AND, operands[0][i], operands[1][j]) for i, j in pairs] + carries
        carries = []
        for first, *second in (terms[start : start + 2] for start in range(0, len(terms), 2)):
            total, carry = gate(XOR, total, first), gate(AND, total, first)
            if second:
                total, carry = gate(XOR, total, *second), gate(OR, carry, gate(AND, total, *second))
            carries.append(carry)
        builder.outputs[f"p{weight}"] = total
    netlist = builder.finish()
    planted = sorted(rng.sample(range(len(made)), faults))
    for node in (netlist.gate_nodes[gate] for gate in planted):
        netlist.ops[node] = rng.choice([op for op in (AND, NAND, OR, NOR, XOR, XNOR) if op != netlist.ops[node]])
    numbers = [(a := rng.getrandbits(bits), b := rng.getrandbits(bits), a * b) for _ in range(rows)]

    def column(name, node):
        ones = sum((row["abp".index(name[0])] >> int(name[1:]) & 1) << index for index, row in enumerate(numbers))
        return Column(name, node, ones, ones ^ (1 << rows) - 1)

    columns = [[column(*port) for port in ports.items()] for ports in (netlist.inputs, netlist.outputs)]
    return netlist, Observations(rows, *columns, None), planted
