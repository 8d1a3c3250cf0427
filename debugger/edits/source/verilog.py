"""Edits of Verilog primitives, cell instances and continuous assignments. Text that an edit keeps stays as it is."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

from debugger.edits.model import WIRE, Edit
from debugger.edits.source.editor import Editor
from debugger.edits.source.source_text import Splice, Unwritable
from debugger.edits.source.technology_mapping import Assembly, Part
from debugger.edits.source.verilog_expressions import BIT, CONSTANTS, SYMBOLS, expression, identifier, net_text
from debugger.edits.source.verilog_locations import Connection, Item, Tokens, VerilogText, split
from debugger.edits.wording import KEYWORDS
from debugger.netlist.model import NO_GATE, NOT, ONE, PRIMITIVES, ZERO
from debugger.simulation.logic import HIGH, all_rows, variables

_SELECT = re.compile(r"\[(-?\d+)(?::(-?\d+))?\]")


class VerilogEditor(Editor):
    @cached_property
    def _text(self) -> VerilogText:
        return VerilogText(self.source)

    def splices(self, edits: Sequence[Edit]) -> list[Splice]:
        by_item: dict[int, tuple[Item, list[Edit]]] = {}
        for edit in edits:
            item = self._item(edit.form.gate)
            by_item.setdefault(item.tokens[0].start, (item, []))[1].append(edit)
        splices = []
        for item, some in by_item.values():
            if item.connections is None:
                splices += self._assignment(item, some)
            else:
                splices += self._instance(item, item.connections, some[0])
        return splices

    def removal(self, gate: int) -> Splice:
        item = self._item(gate)
        if item.connections is None or len(item.head) + len(item.tokens) + 1 < len(item.statement):
            raise self.not_found(gate)
        return self.source.removal(item.statement[0].start, item.statement[-1].end)

    def _item(self, gate: int) -> Item:
        name = self.shared_text.local_name(gate)
        items = list(self._text.items_on(self.netlist.gate_lines[gate]))
        instances = [item for item in items if item.connections is not None and item.target]
        for is_match in (name.__eq__, lambda label: name.endswith((f".{label}", f"/{label}"))):
            if item := next((item for item in instances if is_match(item.target[0].name)), None):
                return item
        for item in items:
            if item.connections is None:
                driven = item.target
            else:  # a primitive with no name goes by its output
                driven = [] if item.target else item.connections[0].value
            if name in (self._bits(driven, gate) or ()):
                return item
        assignments = [item for item in items if item.connections is None]
        if len(assignments) == 1 and self.netlist.gate_types[gate] == "assign":
            return assignments[0]
        raise self.not_found(gate)

    def _bits(self, tokens: Tokens, gate: int) -> list[str] | None:
        """The names of the bits on a left side, most significant first; None if an index is no plain number."""
        scope, bits = self.context.scope_of(self.netlist.gate_names[gate]), []
        for part in split([token for token in tokens if token.text not in "{}"]):
            if not part:
                return None
            name, select = part[0].name, _SELECT.fullmatch("".join(token.text for token in part[1:]))
            if len(part) == 1:
                bits += [bit[len(scope) :] for bit in self.netlist.buses.get(scope + name, [scope + name])]
            elif select:
                first, last = int(select[1]), int(select[2] or select[1])
                step = 1 if last > first else -1
                bits += [f"{name}[{index}]" for index in range(first, last + step, step)]
            else:
                return None
        return bits

    def _net(self, node: int, gate: int, item: Item) -> str:
        netlist = self.netlist
        if node < 0:
            return CONSTANTS[node == HIGH]
        if netlist.ops[node] in (ZERO, ONE) and (
            netlist.owners[node] == NO_GATE or not self.context.names_of(node, gate)
        ):
            mentioned = {token.name for token in item.tokens}
            if mentioned.isdisjoint(self.context.names_of(node, gate)):
                return CONSTANTS[netlist.ops[node] == ONE]
        name = self.name_of(node, gate, [token.name for token in item.tokens])
        return net_text(name, self.context.scope_of(netlist.gate_names[gate]), netlist.buses, self.source.text)

    def _inputs(self, edit: Edit, item: Item, old: Sequence[str | None] = ()) -> list[str]:
        """The text of each input: as it stood, where `old` has it."""
        return [
            (old[place] if place is not None and place < len(old) else None) or self._net(node, edit.form.gate, item)
            for node, place in zip(edit.inputs, edit.origins())
        ]

    def _assignment(self, item: Item, edits: list[Edit]) -> list[Splice]:
        gate = edits[0].form.gate
        bits = self._bits(item.target, gate) or [self.shared_text.local_name(gate)]
        if len(edits) == len(bits) and (splices := self._other_operator(item, edits)):
            return splices
        added: list[str] = []
        if len(bits) > 1:
            text = self._bus_value(item, bits, edits)
        elif edits[0].logic != WIRE and all(map(self.context.is_constant, edits[0].form.inputs)) and self._usual_cell:
            assembly = Assembly(self.new_net, self.context.library, self._usual_cell)
            part = assembly.edited(edits[0], self._inputs(edits[0], item))
            text = self.new_net()
            added = self._statements([*assembly.added, (text, part)], [])
        else:
            text = expression(edits[0], self._inputs(edits[0], item))
        value = Splice(item.value[0].start, item.value[-1].end, text)
        return [self.source.before(item.statement[0].start, added), value]

    @cached_property
    def _usual_cell(self) -> str:
        """The cell that a mapped design uses most."""
        return next((kind for kind, _ in self.context.kinds.most_common() if kind in self.netlist.cells), "")

    def _other_operator(self, item: Item, edits: list[Edit]) -> list[Splice]:
        """Where the edit replaces every use of one operator, nothing else need be touched."""
        first = edits[0]
        if any(edit.action != "kind" or edit.logic != first.logic for edit in edits):
            return []
        old, new = next((a, b) for (a, _), (b, _) in zip(first.form.logic.steps, first.logic.steps) if a != b)
        ops = {op for op, _ in first.form.logic.steps} - {NOT}
        if ops != {old} or old not in SYMBOLS or new not in SYMBOLS or old in {op for op, _ in first.logic.steps}:
            return []
        return [Splice(token.start, token.end, SYMBOLS[new]) for token in item.value if token.text == SYMBOLS[old]]

    def _bus_value(self, item: Item, bits: list[str], edits: list[Edit]) -> str:
        """One expression over buses if the bits allow it, else a concatenation of the bits' expressions."""
        gate = edits[0].form.gate
        names, by_output = self.context.names_around(gate), {edit.form.outputs[0]: edit for edit in edits}
        rows: list[tuple[Edit, list[str]]] = []
        for bit in bits:
            owner = self.netlist.owners[names[bit]] if bit in names else NO_GATE
            form = None if owner == NO_GATE else self.context.form(owner)
            if form is None or self.netlist.gate_lines[owner] != self.netlist.gate_lines[gate]:
                raise self.not_found(gate)
            edit = by_output.get(form.outputs[0]) or Edit(form, "kind", form.logic, form.inputs)
            rows.append((edit, self._inputs(edit, item)))
        if len({(edit.logic, edit.inverted, edit.negated) for edit, _ in rows}) == 1:
            selects = {reads[0] for op, reads in rows[0][0].logic.steps if op not in KEYWORDS and reads}
            columns = list(zip(*(inputs for _, inputs in rows)))
            if all(k < len(columns) and len(set(columns[k])) == 1 for k in selects):
                operands = [texts[0] if k in selects else self._bus(texts, gate) for k, texts in enumerate(columns)]
                if all(reads for _, reads in rows[0][0].logic.steps):
                    return expression(rows[0][0], operands)
        return "{" + ", ".join(expression(edit, inputs) for edit, inputs in rows) + "}"

    def _bus(self, texts: Sequence[str], gate: int) -> str:
        if len(set(texts)) == 1:
            return f"{{{len(texts)}{{{texts[0]}}}}}"
        bits = [found for text in texts if (found := BIT.fullmatch(text))]
        if len(bits) == len(texts) and len({bit[1] for bit in bits}) == 1:
            bus = self.context.scope_of(self.netlist.gate_names[gate]) + bits[0][1].removeprefix("\\").rstrip()
            whole, own = self.netlist.buses.get(bus, []), [f"{bus}[{bit[2]}]" for bit in bits]
            if own == whole:
                return bits[0][1]
            if own[0] in whole and whole[whole.index(own[0]) :][: len(own)] == own:
                return f"{bits[0][1]}[{bits[0][2]}:{bits[-1][2]}]"
        return "{" + ", ".join(texts) + "}"

    def _instance(self, item: Item, connections: list[Connection], edit: Edit) -> list[Splice]:
        form = edit.form
        if self.netlist.gate_types[form.gate].lower() in PRIMITIVES:
            return self._primitive(item, connections, edit)
        pins = self._pins(connections, form.gate)
        values = {pin: self._text.of(connection.value) for pin, connection in zip(pins, connections)}
        outputs = [pin.name for pin in self.netlist.pins_of(form.gate) if pin.is_output]
        if not values.keys() >= {*form.pins, *outputs}:
            raise self.not_found(form.gate)
        on_pins = edit._replace(inputs=edit.inputs[: len(form.pins)]) if form.family == "register" else edit
        inputs = self._inputs(on_pins, item, [values[pin] for pin in form.pins])
        if edit.logic == WIRE != form.logic:
            return self._replaced(item, f"assign {values[outputs[0]]} = {inputs[0]}")
        if form.family == "expression" and (edit.logic != form.logic or edit.inverted or edit.negated):
            return self._lookup_table(item, edit)
        kind = self.netlist.gate_types[form.gate]
        assembly = Assembly(self.new_net, self.context.library, kind)
        part = assembly.edited(edit, inputs)
        driven = [assembly.driven(values[pin], edit.negated >> k & 1) for k, pin in enumerate(outputs)]
        cell = self.netlist.cells[part.logic.cell] if part.logic.cell not in ("", kind) else None
        new = dict(zip(cell.inputs if cell else form.pins, part.inputs))
        new |= zip(cell.outputs if cell else outputs, driven)
        others = {pin: value for pin, value in values.items() if pin not in (*form.pins, *outputs)}
        arguments = self._reconnected(dict(zip(pins, connections)), new, others, is_same_cell=cell is None)
        power = [(pin, value) for pin, value in others.items() if pin in self._power_pins(kind)]
        splices = [self._arguments(connections, arguments)]
        splices += self._retyped(item, identifier(cell.name)) if cell else []
        return [self.source.before(item.statement[0].start, self._statements(assembly.added, power)), *splices]

    def _power_pins(self, kind: str) -> list[str]:
        return self.netlist.cells[kind].ignored_pins if kind in self.netlist.cells else []

    def _pins(self, connections: list[Connection], gate: int) -> list[str]:
        if all(connection.pin for connection in connections):
            return [connection.pin or "" for connection in connections]
        cell = self.netlist.cells.get(self.netlist.gate_types[gate])
        if cell is None or len(cell.port_order) < len(connections):
            raise self.not_found(gate)
        return cell.port_order[: len(connections)]

    def _reconnected(
        self, old: dict[str, Connection], new: dict[str, str], others: dict[str, str], is_same_cell: bool
    ) -> list[str]:
        """The connections in their old order. A pin that the new cell lacks gives its place to one that it adds."""
        added, arguments = [pin for pin in new if pin not in old], []
        for pin, connection in old.items():
            value = self._text.of(connection.value)
            if connection.pin is None and is_same_cell:
                arguments.append(new.get(pin, value))
            elif connection.pin is not None and (pin in others or new.get(pin) == value):
                if is_same_cell or value:
                    arguments.append(self._text.of(connection.tokens))
            elif pin in new or pin in others or added:
                name = pin if pin in new or pin in others else added.pop(0)
                arguments.append(f".{identifier(name)}({new.get(name, value)})")
        at = len(arguments) - (len(arguments) > 1)  # not last, so that no other line gains a comma
        return arguments[:at] + [f".{identifier(pin)}({new[pin]})" for pin in added] + arguments[at:]

    def _arguments(self, connections: list[Connection], texts: Sequence[str]) -> Splice:
        """Replace the connections, keeping what stands between them."""
        if not all(connection.tokens for connection in connections):
            raise Unwritable("an instance leaves a position empty")
        spans = [(connection.tokens[0].start, connection.tokens[-1].end) for connection in connections]
        gaps = [self.source.text[a[1] : b[0]] for a, b in pairwise(spans)]
        indent = self.source.indent(spans[-1][0])
        if indent is not None:
            usual = f",{self.source.newline(spans[0][0])}{indent}"
        else:
            usual = "," if gaps[-1:] == [","] else ", "
        gaps += [usual] * len(texts)
        return Splice(spans[0][0], spans[-1][1], texts[0] + "".join(map(str.__add__, gaps, texts[1:])))

    def _primitive(self, item: Item, connections: list[Connection], edit: Edit) -> list[Splice]:
        form, old = edit.form, [self._text.of(connection.value) for connection in connections]
        if len(form.outputs) > 1:
            raise self.not_found(form.gate)
        has_one_output = form.family == "primitive" and len(old) == 1 + len(form.inputs)
        assembly = Assembly(self.new_net)
        part = assembly.edited(edit, self._inputs(edit, item, old[1:] if has_one_output else ()))
        output = assembly.driven(old[0], edit.negated)
        keyword = KEYWORDS[part.logic.steps[0][0]] if part.inputs else "buf"
        inputs = part.inputs or [CONSTANTS[part.logic.steps[0][0] == ONE]]
        splices = [self._arguments(connections, [output, *inputs])]
        splices += self._retyped(item, keyword) if keyword != item.head[0].text.lower() else []
        return [self.source.before(item.statement[0].start, self._statements(assembly.added, [])), *splices]

    def _lookup_table(self, item: Item, edit: Edit) -> list[Splice]:
        """Any function of a LUT's inputs is another INIT."""
        form, words = edit.form, [token.text for token in item.head]
        name = "LUT_INIT" if "LUT_INIT" in words else "INIT"
        if name not in words or len(form.outputs) > 1 or not set(edit.inputs) <= set(form.inputs):
            raise self.not_found(form.gate)
        arity, value = len(form.inputs), item.head[words.index(name) + 2]
        (table,) = edit.run_on([variables(arity)[place or 0] for place in edit.origins()], all_rows(arity))
        return [Splice(value.start, value.end, f"{1 << arity}'h{table:0{max(1, (1 << arity) // 4)}X}")]

    def _neighbours(self, item: Item, head: str) -> list[Splice]:
        """Cut an item out of a list of instances, to give it another head."""
        first, last = (item.statement.index(token) for token in (item.tokens[0], item.tokens[-1]))
        before, after = item.statement[first - 1], item.statement[last + 1]
        if before.text == ",":
            blank = " " if before.end == item.tokens[0].start else ""
            splices = [Splice(before.start, before.end, f"; {head} ".rstrip() + blank)]
        else:
            splices = [Splice(item.head[0].start, item.head[-1].end if head else item.tokens[0].start, head)]
        if after.text == ",":
            is_tight = after.end == item.statement[last + 2].start
            splices.append(Splice(after.start, after.end, f"; {self._text.of(item.head)}" + (" " if is_tight else "")))
        return splices

    def _retyped(self, item: Item, kind: str) -> list[Splice]:
        splices = self._neighbours(item, kind + self.source.text[item.head[0].end : item.head[-1].end])
        head = splices[0]
        gap = self.source.text[head.end : item.tokens[0].start]
        if head.start == item.head[0].start and len(gap) > 1 and not gap.strip(" "):  # names that stand in a column
            end = item.tokens[0].start
            splices[0] = Splice(head.start, end, f"{head.text} ".ljust(end - head.start))
        return splices

    def _replaced(self, item: Item, statement: str) -> list[Splice]:
        return [*self._neighbours(item, ""), Splice(item.tokens[0].start, item.tokens[-1].end, statement)]

    def _statements(self, added: list[tuple[str, Part]], power: list[tuple[str, str]]) -> list[str]:
        nets = {text for net, part in added for text in (net, *part.inputs)}
        statements = [f"wire {name};" for name in self.new_nets if name in nets]
        for net, (logic, inputs) in added:
            label = next(text for text in (net, *inputs) if text in self.new_nets)
            label += "_g" if net in self.new_nets else "_i"
            if logic.cell:
                cell = self.netlist.cells[logic.cell]
                pairs = [*zip(cell.inputs, inputs), (next(iter(cell.outputs)), net), *power]
                arguments = ", ".join(f".{identifier(pin)}({text})" for pin, text in pairs)
                statements.append(f"{identifier(cell.name)} {label} ({arguments});")
            elif inputs:
                statements.append(f"{KEYWORDS[logic.steps[0][0]]} {label} ({', '.join([net, *inputs])});")
            else:
                statements.append(f"assign {net} = {CONSTANTS[logic.steps[0][0] == ONE]};")
        return statements
