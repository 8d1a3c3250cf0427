"""Edits in words."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from debugger.edits.model import Edit
from debugger.netlist.model import MUX, NOT, ONE, PRIMITIVES, ZERO, Netlist
from debugger.simulation.logic import HIGH, LOW

KEYWORDS = {op: keyword for keyword, op in PRIMITIVES.items()}
_OPERATORS = KEYWORDS | {MUX: "?:", ZERO: "0", ONE: "1"}


def names_for(netlist: Netlist, edits: Iterable[Edit], more: Iterable[int] = ()) -> dict[int, str]:
    nodes = {node for edit in edits for node in (*edit.inputs, *edit.form.inputs, *edit.form.outputs)}.union(more)
    constants = {
        node: "1" if netlist.ops[node] == ONE else "0"
        for node in nodes
        if 0 <= node < len(netlist.ops) and netlist.ops[node] in (ZERO, ONE)
    }
    return constants | netlist.names_of(nodes) | {LOW: "0", HIGH: "1"}


def describe_all(netlist: Netlist, edits: Sequence[Edit]) -> str:
    """Gate by gate; gates from one line that change alike are named once."""
    names = names_for(netlist, edits)
    groups: dict[tuple[object, ...], list[Edit]] = {}
    for edit in edits:
        gate = edit.form.gate
        key = (netlist.gate_files[gate], netlist.gate_lines[gate], edit.action, edit.logic, edit.subjects)
        groups.setdefault(key, []).append(edit)
    parts = []
    for first, *rest in groups.values():
        others = f" (and likewise {len(rest)} more)" if rest else ""
        parts.append(f"{netlist.gate_names[first.form.gate]}: {describe(first, names)}{others}")
    return "; ".join(parts)


def describe(edit: Edit, names: Mapping[int, str]) -> str:
    """An order, such as `change and to nand`."""
    form = edit.form

    def name(node: int) -> str:
        return names.get(node, "an unnamed net")

    olds = [name(form.inputs[place]) for place in edit.subjects]
    cell = f", as {edit.logic.cell}" if edit.logic.cell not in ("", form.logic.cell) else ""
    if edit.action == "kind":
        return _change_of_kind(edit)
    if edit.action == "invert":
        return (
            f"invert input {olds[0]}" if olds else f"invert output {name(form.outputs[edit.negated.bit_length() - 1])}"
        )
    if edit.action == "swap":
        return f"swap inputs {olds[0]} and {olds[1]}"
    if edit.action == "drop":
        return f"drop input {olds[0]}{cell}" if olds else "drop a term"
    if edit.action == "add":
        added = [node for node in edit.inputs if edit.inputs.count(node) > form.inputs.count(node)]
        return f"add input {name(added[0])}{cell}"
    if edit.action == "function":
        is_one_gate = len(edit.logic.steps) == 1 and not edit.logic.cell
        kind = edit.logic.cell or (_OPERATORS[edit.logic.steps[0][0]] if is_one_gate else "a new function")
        return f"make it {kind} of {', '.join(map(name, edit.inputs))}"
    new = name(edit.inputs[edit.subjects[0] if olds else 0])
    if edit.action == "tie":
        return f"tie {f'input {olds[0]}' if olds else 'the output'} to {new}"
    if olds:
        return f"read {new} instead of {olds[0]}"
    return f"drive it from {'the inverse of ' if edit.logic.steps[0][0] == NOT else ''}{new}"


def _change_of_kind(edit: Edit) -> str:
    old = edit.form.logic
    if old.arity == 1 and old.tables() == (0b01,):
        return "remove the inversion"
    if old.cell:
        return f"change {old.cell} to {edit.logic.cell}"
    before, after = next((a, b) for (a, _), (b, _) in zip(old.steps, edit.logic.steps) if a != b)
    return "remove an inversion" if before == NOT else f"change {_OPERATORS[before]} to {_OPERATORS[after]}"
