"""Small random designs with registers, as Verilog, and ways to restate or break them."""

from dataclasses import dataclass, field, replace

INPUTS = ("clk", "rst", "a", "b")
KINDS = ("and", "nand", "or", "nor", "xor", "xnor")
STYLES = {
    "rising": "always @(posedge clk) {q} <= {d};",
    "falling": "always @(negedge clk) {q} <= {d};",
    "reset": "always @(posedge clk or posedge rst) if (rst) {q} <= {value}; else {q} <= {d};",
    "synchronous": "always @(posedge clk) if (rst) {q} <= {value}; else {q} <= {d};",
    "enabled": "always @(posedge clk) if (a) {q} <= {d};",
    "latch": "always @* if (clk) {q} <= {d};",
}


@dataclass(frozen=True)
class Store:
    style: str
    data: str
    initial: int
    reset_value: int


@dataclass
class Machine:
    stores: dict[str, Store] = field(default_factory=dict)  # by the net that each drives
    gates: dict[str, tuple[str, ...]] = field(default_factory=dict)  # net -> kind and inputs; the gate is g_<net>
    outputs: tuple[str, ...] = ()

    def copy(self):
        return Machine(dict(self.stores), dict(self.gates), self.outputs)

    @property
    def text(self):
        lines = [f"module top (input {', '.join(INPUTS)}, output [1:0] o);", f"wire {', '.join(self.gates)};"]
        lines += [f"reg {name} = {store.initial};" for name, store in self.stores.items()]
        lines += [f"{kind} g_{net} ({net}, {', '.join(reads)});" for net, (kind, *reads) in self.gates.items()]
        lines += [STYLES[s.style].format(q=name, d=s.data, value=s.reset_value) for name, s in self.stores.items()]
        return "\n".join([*lines, f"assign o = {{{', '.join(self.outputs)}}};", "endmodule\n"])

    def rewired(self, new_name):
        """With other nets at every place where one is read."""
        stores = {name: replace(store, data=new_name(store.data)) for name, store in self.stores.items()}
        gates = {net: (kind, *map(new_name, reads)) for net, (kind, *reads) in self.gates.items()}
        return Machine(stores, gates, tuple(map(new_name, self.outputs)))


def random_machine(rng, styles):
    names = [f"r{index}" for index in range(rng.randint(2, 3))]
    nets, machine = ["a", "b", *names], Machine()
    for index in range(rng.randint(4, 7)):
        machine.gates[f"w{index}"] = (rng.choice(KINDS), *rng.sample(nets, 2))
        nets.append(f"w{index}")
    for name in names:
        style = rng.choice(styles)
        data = "b" if style == "latch" else rng.choice(list(machine.gates))  # an open latch may close no loop
        machine.stores[name] = Store(style, data, rng.randint(0, 1), rng.randint(0, 1))
    machine.outputs = (nets[-1], rng.choice(nets[2:-1]))
    return machine


def scrambled(rng, machine):
    """In another order, with numbers for the registers' names."""
    order = rng.sample(list(machine.stores), len(machine.stores))
    names = {name: f"n{place}" for place, name in enumerate(order)}
    machine = machine.rewired(lambda net: names.get(net, net))
    machine.stores = {names[name]: machine.stores[name] for name in order}
    return machine


def with_an_inverted_register(rng, machine):
    name, store = rng.choice(list(machine.stores.items()))
    machine = machine.rewired(lambda net: f"{name}_true" if net == name else net)
    machine.gates |= {f"{name}_true": ("not", name), f"{name}_in": ("not", machine.stores[name].data)}
    machine.stores[name] = Store(store.style, f"{name}_in", 1 - store.initial, 1 - store.reset_value)
    return machine


def with_a_duplicate(rng, machine):
    name = rng.choice(list(machine.stores))
    machine = machine.rewired(lambda net: "twin" if net == name and rng.random() < 0.5 else net)
    machine.stores["twin"] = machine.stores[name]
    return machine


def with_a_constant(rng, machine):
    machine, level = machine.copy(), rng.randint(0, 1)
    machine.stores["stuck"] = Store("rising", "kept", level, level)
    machine.gates["kept"] = ("or" if level else "and", "stuck", "b")
    machine.gates["passed"] = ("xnor" if level else "xor", "stuck", machine.outputs[0])
    machine.outputs = ("passed", machine.outputs[1])
    return machine


def recoded(rng, machine):
    """One register holds its sum with another, so that it matches none."""
    (first, one), (second, other) = rng.sample(list(machine.stores.items()), 2)
    if one.style != other.style:
        return machine.copy()
    machine = machine.rewired(lambda net: "decoded" if net == first else net)
    machine.gates["decoded"] = ("xor", first, second)
    machine.gates["coded"] = ("xor", machine.stores[first].data, machine.stores[second].data)
    machine.stores[first] = Store(one.style, "coded", one.initial ^ other.initial, one.reset_value ^ other.reset_value)
    return machine


def broken(rng, machine, styles):
    """With one mistake, which need not show, and the name of the gate that holds it."""
    machine = machine.copy()
    if rng.random() < 0.5:
        net = rng.choice([net for net, gate in machine.gates.items() if gate[0] in KINDS])
        kind, *reads = machine.gates[net]
        machine.gates[net] = (rng.choice([other for other in KINDS if other != kind]), *reads)
        return machine, f"g_{net}"
    name, store = rng.choice(list(machine.stores.items()))
    style = rng.choice([style for style in styles if style != "latch" or store.data == "b"])
    changes = [{"style": style}, {"initial": 1 - store.initial}, {"reset_value": 1 - store.reset_value}]
    machine.stores[name] = replace(store, **rng.choice(changes))
    return machine, name
