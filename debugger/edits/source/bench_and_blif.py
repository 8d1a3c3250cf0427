"""Edits of the formats with one statement to a line: .bench and BLIF."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import compress

from debugger.edits.model import WIRE, Edit
from debugger.edits.source.editor import Editor
from debugger.edits.source.source_text import Splice, Unwritable
from debugger.edits.source.technology_mapping import Assembly, Part
from debugger.edits.wording import KEYWORDS
from debugger.netlist.model import NO_GATE, NOT, ONE, XOR, ZERO
from debugger.netlist.operations import inverted_like
from debugger.simulation.logic import HIGH, LOW, all_rows, cover, variables

_BENCH = re.compile(r"[ \t]*([^\s=#]+)\s*=\s*(\w+)(?:[ \t]*\(([^()#]*)\))?")
_DIRECTIVE = re.compile(r"[ \t]*((?:\\[ \t]*\r*\n|[^\r\n#])*?)[ \t]*(?=[\r\n#]|\Z)")
_ROWS = re.compile(r"(?:\s*(?:#[^\r\n]*\s*)*[01-][01 \t-]*(?<![ \t]))*")
_WIDEST_TABLE = 16


class BenchEditor(Editor):
    def splices(self, edits: Sequence[Edit]) -> list[Splice]:
        return [splice for edit in edits for splice in self._edit(edit)]

    def removal(self, gate: int) -> Splice:
        found = self._statement(gate)
        return self.source.removal(found.start(1), found.end())

    def _statement(self, gate: int) -> re.Match[str]:
        found = _BENCH.match(self.source.text, self.source.line(self.netlist.gate_lines[gate])[0])
        if found is None or found[3] is None:
            raise self.not_found(gate)
        return found

    def _edit(self, edit: Edit) -> list[Splice]:
        form, found = edit.form, self._statement(edit.form.gate)
        old = [name.strip() for name in found[3].split(",")]
        assembly = Assembly(self.new_net)

        def constant(op: int) -> Part:  # the format has no constants
            return assembly.part(inverted_like(XOR, op), [next(iter(self.netlist.inputs))] * 2)

        def net(node: int) -> str:
            if node >= 0:
                return self.name_of(node, form.gate, old)
            assembly.added.append((self.new_net(), constant(ONE if node == HIGH else ZERO)))
            return assembly.added[-1][0]

        if edit.logic == WIRE and edit.inputs[0] < 0:
            part = constant(ONE if edit.inputs[0] == HIGH else ZERO)
        else:
            nodes = edit.inputs[: len(form.pins)] if form.family == "register" else edit.inputs
            part = assembly.edited(edit, list(map(net, nodes)))
            part = part if part.inputs else constant(part.logic.steps[0][0])
        if edit.negated:
            assembly.added.append((self.new_net(), part))
            part = assembly.part(NOT, [assembly.added[-1][0]])

        def keyword(part: Part) -> str:
            word = KEYWORDS[part.logic.steps[0][0]].replace("buf", "buff")
            return word if found[2].islower() else word.upper()

        comma = "," if len(old) > 1 and ", " not in found[3] else ", "
        added = [f"{name} = {keyword(some)}({comma.join(some.inputs)})" for name, some in assembly.added]
        start, newline = found.start(), self.source.newline(found.start())
        splices = [Splice(start, start, "".join(line + newline for line in added))]
        if form.family != "register" and (word := keyword(part)).lower() != found[2].lower():
            splices.append(Splice(*found.span(2), word))
        return [*splices, Splice(*found.span(3), comma.join(part.inputs))]


class BlifEditor(Editor):
    def splices(self, edits: Sequence[Edit]) -> list[Splice]:
        return [self._edit(edit) for edit in edits]

    def removal(self, gate: int) -> Splice:
        start, end, _ = self._statement(gate)
        return self.source.removal(start, end)

    def _statement(self, gate: int) -> tuple[int, int, list[str]]:
        """Its span, with the rows of a cover, and the words of its first line."""
        text = self.source.text
        found = _DIRECTIVE.match(text, self.source.line(self.netlist.gate_lines[gate])[0])
        words = re.sub(r"\\[ \t]*\r*\n", " ", found[1]).split() if found else []
        if found is None or len(words) < 2 or words[0] not in (".names", ".gate", ".subckt", ".latch"):
            raise self.not_found(gate)
        rows = _ROWS.match(text, found.end(1)) if words[0] == ".names" else None
        return found.start(1), rows.end() if rows else found.end(1), words

    def _edit(self, edit: Edit) -> Splice:
        start, end, words = self._statement(edit.form.gate)
        write = {".names": self._cover, ".latch": self._latch}.get(words[0], self._cell)
        return Splice(start, end, self.source.newline(start).join(write(edit, words)))

    def _cover(self, edit: Edit, words: list[str], output: str | None = None) -> list[str]:
        nodes = [node for node in dict.fromkeys(edit.inputs) if node >= 0]
        if len(nodes) > _WIDEST_TABLE:
            raise Unwritable("the cover has too many inputs to rewrite")

        def table(nodes: list[int]) -> int:
            columns = dict(zip(nodes, variables(len(nodes)))) | {HIGH: all_rows(len(nodes)), LOW: 0}
            return edit.run_on([columns.get(node, 0) for node in edit.inputs], all_rows(len(nodes)))[0]

        whole = table(nodes)
        matters = [(whole & word) >> (1 << k) != whole & ~word for k, word in enumerate(variables(len(nodes)))]
        nodes = list(compress(nodes, matters))
        ones, zeros = table(nodes), table(nodes) ^ all_rows(len(nodes))
        covers = [(cover(ones, zeros, len(nodes)), "1"), (cover(zeros, ones, len(nodes)), "0")]
        cubes, value = min(covers, key=lambda entry: len(entry[0])) if nodes else covers[0]
        rows = [
            "".join({True: "1", False: "0", None: "-"}[dict(cube).get(k)] for k in range(len(nodes))) for cube in cubes
        ]
        names = [self.name_of(node, edit.form.gate, words) for node in nodes]
        return [" ".join([".names", *names, output or words[-1]]), *(f"{row} {value}".lstrip() for row in rows)]

    def _latch(self, edit: Edit, words: list[str]) -> list[str]:
        if edit.inputs[0] >= 0 and not edit.inverted:
            return [" ".join([words[0], self.name_of(edit.inputs[0], edit.form.gate), *words[2:]])]
        net, data = self.new_net(), edit._replace(logic=WIRE, inputs=edit.inputs[:1])
        return [*self._cover(data, words, net), " ".join([words[0], net, *words[2:]])]

    def _cell(self, edit: Edit, words: list[str]) -> list[str]:
        form, old = edit.form, dict(word.split("=", 1) for word in words[2:] if "=" in word)
        outputs = [pin.name for pin in self.netlist.pins_of(form.gate) if pin.is_output]
        if form.family != "cell" or not old.keys() >= set(outputs):
            raise self.not_found(form.gate)
        if edit.logic == WIRE:
            return self._cover(edit, words, old[outputs[0]])
        lines, inputs = [], []
        for node in edit.inputs:
            if node < 0 or (self.context.is_constant(node) and self.netlist.owners[node] == NO_GATE):
                inputs.append(self.new_net())
                lines += [
                    f".names {inputs[-1]}",
                    *(["1"] if node == HIGH or (node >= 0 and self.netlist.ops[node] == ONE) else []),
                ]
            else:
                inputs.append(self.name_of(node, form.gate, list(old.values())))
        assembly = Assembly(self.new_net, self.context.library, words[1])
        part = assembly.edited(edit, inputs)
        driven = [assembly.driven(old[pin], edit.negated >> k & 1) for k, pin in enumerate(outputs)]
        for nets, (logic, sources) in [*(([net], some) for net, some in assembly.added), (driven, part)]:
            cell = self.netlist.cells[logic.cell]
            pins = [*zip(cell.inputs, sources), *zip(outputs if len(cell.outputs) > 1 else cell.outputs, nets)]
            lines.append(" ".join([words[0], cell.name, *(f"{pin}={net}" for pin, net in pins)]))
        return lines
