"""From Yosys's word-level cells to our nodes.

Cells that hold state give their outputs first. The others follow, each after those that it reads; where words form a
loop that their bits need not, a buffer stands in for the bits still to come. The inputs of registers come last.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import pairwise

from debugger.budget import Budget
from debugger.errors import InputError
from debugger.netlist.model import Instance, Netlist
from debugger.netlist.readers.rtl.assertions import add_assertions, results
from debugger.netlist.readers.rtl.instances import add_instance
from debugger.netlist.readers.rtl.marking import Mark
from debugger.netlist.readers.rtl.memories import RegisterArray, WordArray, lowered_array
from debugger.netlist.readers.rtl.operators import DONT_CARE, compute, number
from debugger.netlist.readers.rtl.wires import Bit
from debugger.netlist.readers.rtl.wiring import Elaboration, Task, Wiring
from debugger.netlist.readers.rtl.yosys import Json
from debugger.netlist.statements import MISSING, Signal, Statements
from debugger.netlist.words import Word, resized

FLIP_FLOPS = ("$dff", "$dffe", "$adff", "$adffe", "$aldff", "$aldffe", "$dffsr", "$dffsre")
LATCHES = ("$dlatch", "$adlatch", "$dlatchsr")
CHECKS = ("$check", "$assert", "$assume", "$cover", "$live", "$fair")
_NO_LOGIC = ("$scopeinfo", "$print", "$specify2", "$specify3", "$specrule", "$input_port")


class Lowering(Wiring):
    def __init__(self, design: Elaboration, budget: Budget) -> None:
        super().__init__(design, budget)
        self.memories: dict[str, RegisterArray | WordArray] = {}
        self.latch_cells: list[Json] = []
        self._probe_cells: set[str] = set()
        self._probes: list[tuple[list[Word], list[list[Bit]]]] = []
        self._held: dict[Bit, int] = {}  # by output, its register
        self._initial: dict[Bit, str] = {}

    def run(self) -> Netlist:
        for path, module, cell in self.wires.instances():
            self.builder.instances[path] = Instance(module, *self.place(cell))
        self._find_marks()
        self._add_ports()
        for name, cell in self.cells.items():
            self._declare(name, cell)
        for task in self._in_order():
            self._compute(*task)
            self.emission.check_size()
        for name, cell in self.cells.items():
            self._connect(name, cell)
        for probes, bits in self._probes:
            probes[:0] = map(self.word, bits)
        statements = self._name_wires()
        add_assertions(self)
        self.builder.results = results(self) if self.builder.assertions else []
        self.emission.fill()
        self.suspects.finish()
        self._place_registers()
        netlist = self.builder.finish()
        statements.by_gate = {gate: statement for statement, gate in self.suspects.gates.items()}
        netlist.statements = statements
        return netlist

    def blocks_in_loops(self) -> set[int]:
        """After `run` has met a combinational loop."""
        import networkx

        fanins, owners = self.builder.fanins, self.builder.owners
        graph = networkx.DiGraph((source, net) for net, fanin in enumerate(fanins) for source in fanin)
        gates = {owners[net] for loop in networkx.strongly_connected_components(graph) if len(loop) > 1 for net in loop}
        return {statement.block for statement, gate in self.suspects.gates.items() if gate in gates}

    # Marks

    def _find_marks(self) -> None:
        marks, probes = self.wires.marks, dict[Bit, list[Bit]]()
        for name, cell in self.cells.items():
            if cell["type"] == "$reduce_and" and cell["connections"]["A"][0] in marks:
                probes[cell["connections"]["Y"][0]] = cell["connections"]["A"]
                self._probe_cells.add(name)
        for name, cell in self.cells.items():
            if cell["type"] == "$xor":
                bits = probes.get(cell["connections"]["B"][0], cell["connections"]["B"][:1])
                if bits[0] in marks:
                    cuts = [place for place, bit in enumerate(bits) if bit == bits[0]]
                    pieces = [bits[start + 1 : stop] for start, stop in pairwise(cuts)][::-1]
                    index, instance = marks[bits[0]]
                    self._marked[name] = self.design.marks[index], instance, pieces

    def _site(self, marked: tuple[Mark, str, list[list[Bit]]], value: Word, outputs: list[Bit], *more: Word) -> Word:
        mark, instance, bits = marked
        if mark.statement.kind == MISSING and mark.statement.block in self.design.looping_blocks:
            return value
        word, probes = self.suspects.site(mark, instance, value, list(map(self.wires.names.get, outputs)))
        if probes is not None:
            probes += more
            self._probes.append((probes, bits))
        return word

    # Outputs

    def _add_ports(self) -> None:
        builder, ports = self.builder, self.design.module["ports"]
        for name, port in ports.items():
            wire = self.wires.by_name[name]
            for bit, bit_name in reversed(list(zip(port["bits"], wire.bit_names))):
                if port["direction"] == "inout":
                    builder.inouts[bit_name] = self.driven_net(bit)
                elif port["direction"] == "input":
                    self._claim(bit, wire.details)
                    builder.add_input(bit_name, net := builder.logic(), *self.place(wire.details))
                    self.literals[bit] = self.emission.of_net(net)

    def _declare(self, name: str, cell: Json) -> None:
        kind, ports = cell["type"], cell["connections"]
        if kind in FLIP_FLOPS or (kind in LATCHES and self._is_latch(cell)):
            for place, bit in enumerate(ports["Q"]):
                self._claim(bit, cell)
                held, self._held[bit] = self.storage(self.wires.names.get(bit, f"{name}[{place}]"), cell)
                self._define(bit, held, cell)
            self.latch_cells += [cell] * (kind in LATCHES)
        elif kind == "$initstate":
            self._claim(ports["Y"][0], cell)
            self._define(ports["Y"][0], self.first_cycle(cell), cell)
        elif kind == "$mem_v2":
            for place, bit in enumerate(ports["RD_DATA"]):
                self._claim(bit, cell)
                self._drivers[bit] = name, place // number(cell, "WIDTH")
        elif kind == "$tribuf" or not kind.startswith("$") or kind.startswith("$_"):
            for port, direction in cell.get("port_directions", {}).items():
                for bit in ports[port] if direction == "output" else ():
                    self._claim(bit, cell)
                    self.driven_net(bit)
        elif kind not in (*CHECKS, *_NO_LOGIC) and name not in self._probe_cells:
            if "Y" not in ports and kind not in LATCHES:
                raise self._unmodelled(cell)
            for bit in ports["Q" if kind in LATCHES else "Y"]:
                self._claim(bit, cell)
                self._drivers[bit] = name, 0

    def _unmodelled(self, cell: Json) -> InputError:
        return self.error(cell, f"this becomes a {cell['type']} cell, which is not modelled", "Write it another way.")

    def _is_latch(self, cell: Json) -> bool:
        latches = self.design.latches
        return latches is None or any(self.wires.names.get(bit) in latches for bit in cell["connections"]["Q"])

    # Logic

    def _reads(self, name: str, port: int) -> list[Bit]:
        cell = self.cells[name]
        if cell["type"] == "$mem_v2":
            width = number(cell, "ABITS")
            return cell["connections"]["RD_ADDR"][port * width : (port + 1) * width]  # type: ignore[no-any-return]
        skipped = ("Y", "Q", "B") if name in self._marked else ("Y", "Q")
        return [bit for key, bits in cell["connections"].items() if key not in skipped for bit in bits]

    def _in_order(self) -> Iterator[Task]:
        drivers, seen = self._drivers, set[Task]()
        for root in dict.fromkeys(drivers.values()):
            pending = [(root, False)]
            while pending:
                task, is_ready = pending.pop()
                if is_ready:
                    yield task
                elif task not in seen:
                    seen.add(task)
                    pending.append((task, True))
                    sources = dict.fromkeys(map(drivers.get, self._reads(*task)))
                    pending += [(source, False) for source in sources if source and source not in seen]
            self.budget.check()

    def _memory(self, name: str) -> RegisterArray | WordArray:
        if name not in self.memories:
            self.memories[name] = lowered_array(self, name, self.cells[name])
        return self.memories[name]

    def _compute(self, name: str, port: int) -> None:
        cell = self.cells[name]
        ports = cell["connections"]
        outputs = ports.get("Y") or ports.get("Q")
        if cell["type"] == "$mem_v2":
            memory = self._memory(name)
            outputs, word = memory.port("RD_DATA", port, memory.width), memory.read(self.word(self._reads(name, port)))
        elif cell["type"] in LATCHES:
            word = self._latch_inputs(cell)[0]
        elif name in self._marked:
            is_signed, role = number(cell, "A_SIGNED") and number(cell, "B_SIGNED"), self._marked[name][0].part.role
            word = resized(self.word(ports["A"]), len(outputs), bool(is_signed))
            word = word if role == "match" else self._site(self._marked[name], word, outputs)
        else:
            word = self._operator(name, cell)
        for bit, literal in zip(outputs, word):
            self._define(bit, literal, cell)

    def _operator(self, name: str, cell: Json) -> Word:
        ports = cell["connections"]
        # The multiplexers that stand for a block's branches have `x` where another branch decides.
        is_branch = cell["type"] in ("$mux", "$pmux") and "$procmux" in name and not self.design.has_loose_unknowns
        words = {
            key: [
                DONT_CARE
                if is_branch and key != "S" and (bit == "x" or self.literals.get(bit) == DONT_CARE)
                else self.literal(bit)
                for bit in bits
            ]
            for key, bits in ports.items()
            if key != "Y"
        }
        word = compute(self.graph, cell, words, self.graph.leaf)
        if word is None:
            raise self._unmodelled(cell)
        if cell["type"] in ("$eq", "$eqx"):
            for marked in filter(None, map(self._mark_at, ports["B"])):
                if marked[0].part.role == "match":
                    return [*self._site(marked, word[:1], ports["Y"][:1], words["A"]), *word[1:]]
        return word

    # Inputs of registers and instances

    def _latch_inputs(self, cell: Json) -> tuple[Word, int]:
        """The data and the enable, with sets and resets folded in."""
        graph, ports = self.graph, cell["connections"]
        data, enable = self.word(ports["D"]), self.control(cell, "EN")
        if "ARST" in ports:
            reset = self.control(cell, "ARST")
            return graph.choose(reset, data, self.word(cell["parameters"]["ARST_VALUE"][::-1])), graph.either(
                enable, reset
            )
        return data, enable

    def _without_feedback(self, bit: Bit, held: Bit, known: dict[Bit, tuple[int, int]]) -> tuple[int, int]:
        """A latch's data where no branch passes on what it holds, and whether one does. Yosys may leave such paths."""
        cell = self.cells.get(self._drivers.get(bit, ("", 0))[0])
        if bit == held or cell is None or cell["type"] not in ("$mux", "$pmux"):
            return (DONT_CARE, int(bit == held)) if bit in (held, "x") else (self.literal(bit), 0)
        if bit not in known:
            ports, graph = cell["connections"], self.graph
            place, width = ports["Y"].index(bit), len(ports["Y"])
            data, holds = self._without_feedback(ports["A"][place], held, known)
            for select, source in zip(self.word(ports["S"])[::-1], ports["B"][place::width][::-1]):
                other, other_holds = self._without_feedback(source, held, known)
                data = max(data, other) if DONT_CARE in (data, other) else graph.select(select, data, other)
                holds = graph.select(select, holds, other_holds)
            known[bit] = (data, holds) if holds else (self.literals.get(bit, data), 0)
        return known[bit]

    def _connect(self, name: str, cell: Json) -> None:
        kind = cell["type"]
        if kind == "$mem_v2":
            self._memory(name).write()
        elif kind in FLIP_FLOPS or (kind in LATCHES and self._is_latch(cell)):
            self._load_registers(cell)
        elif kind == "$tribuf" or not kind.startswith("$") or kind.startswith("$_"):
            add_instance(self, name, cell)

    def _load_registers(self, cell: Json) -> None:
        graph, ports, is_latch = self.graph, cell["connections"], cell["type"] in LATCHES
        if not self._initial:
            for wire in self.design.module["netnames"].values():
                digits = wire["attributes"].get("init", "")[::-1]
                self._initial.update((bit, digit) for bit, digit in zip(wire["bits"], digits) if digit != "x")
            self._initial["x"] = "x"
        holds = [0] * len(ports["Q"])
        if is_latch:
            data, clock = self._latch_inputs(cell)
            if "ARST" not in ports:
                paths = [self._without_feedback(source, bit, {}) for source, bit in zip(ports["D"], ports["Q"])]
                data, holds = [max(source, 0) for source, _ in paths], [hold for _, hold in paths]
        else:
            data, clock = self.word(ports["D"]), self.clock(ports["CLK"][0], bool(number(cell, "CLK_POLARITY")))
            data = graph.choose(self.control(cell, "EN"), self.word(ports["Q"]), data) if "EN" in ports else data
        for place, (bit, loaded) in enumerate(zip(ports["Q"], data)):
            clear = preset = active = value = 0
            if "SET" in ports:
                clear, preset = self.control(cell, "CLR", place), self.control(cell, "SET", place)
            elif "ARST" in ports and not is_latch:
                active, value = self.control(cell, "ARST"), self.literal(cell["parameters"]["ARST_VALUE"][~place])
            elif "ALOAD" in ports:
                active, value = self.control(cell, "ALOAD"), self.literal(ports["AD"][place])
                if (marked := self._mark_at(ports["AD"][place])) and marked[0].part.role == "reset":
                    # The text does not reset this register, so it holds.
                    mark = marked[0]._replace(part=marked[0].statement.parts[0], is_shared=True)
                    present = self._site((mark, marked[1], []), [0], ["x"])[0]
                    loaded, active = graph.select(active, loaded, self.literal(bit)), graph.both(active, present)
            if active:
                clear, preset = graph.both(active, value ^ 1), graph.both(active, value)
            opens = graph.both(clock, holds[place] ^ 1)
            self.load(self._held[bit], loaded, opens, clear, preset, is_latch, self._initial.get(bit, "x"))

    # Names

    def _name_wires(self) -> Statements:
        statements, builder = Statements(), self.builder
        for wire in sorted(self.wires.by_name.values(), key=lambda wire: wire.path.count("/")):
            self.name_word(wire.path, wire.bit_names, self.word(wire.bits))
            if re.fullmatch(r"[A-Za-z_]\w*", wire.name):
                nets, details = tuple(builder.net_ids[name] for name in wire.bit_names), wire.details
                signal = Signal(nets, wire.indices[0] if nets else 0, "upto" in details, "signed" in details)
                statements.signals.setdefault(wire.instance, {})[wire.name] = signal
        for name, port in self.design.module["ports"].items():
            wire = self.wires.by_name[name]
            statements.ports.update(dict.fromkeys(wire.bit_names, self.place(wire.details)))
            if port["direction"] == "output":
                builder.outputs.update((bit, builder.net_ids[bit]) for bit in wire.bit_names[::-1])
        return statements

    def _place_registers(self) -> None:
        """A register's gate gives messages their line: its own gate, or else a statement that assigns it."""
        builder, own = self.builder, {name: gate for gate, name in enumerate(self.builder.gate_names)}
        for index, register in enumerate(builder.registers):
            if register.gate >= 0:
                continue
            gate, net = own.get(register.name, -1), register.data
            while gate < 0 and builder.owners[net] < 0 and builder.fanins[net]:
                net = builder.fanins[net][-1]
            gate = max(builder.owners[net], 0) if gate < 0 else gate
            builder.registers[index] = register._replace(gate=gate)
