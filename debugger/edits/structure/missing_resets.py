"""A register that its block's reset leaves out, and a block that has no reset at all."""

from __future__ import annotations

from collections.abc import Iterator

from debugger.edits.structure import weights
from debugger.edits.structure.outline import Block, Module, ResetTest, written_in
from debugger.edits.structure.writing import StructuralEdit, add_to, edit, insert, listed, separator, start_values

KIND = "missing reset"


def propose(module: Module) -> Iterator[StructuralEdit]:
    for block in module.clocked:
        registers = sorted(name for name in block.written - module.counters if _is_resettable(module, name))
        if block.reset is not None:
            reset = written_in(block.reset.branch)
            yield from _left_out(module, block, block.reset, [name for name in registers if name not in reset])
        elif registers:
            yield from _whole_block(module, block, registers)


def _is_resettable(module: Module, name: str) -> bool:
    return name in module.declarations and not module.declarations[name].is_array


def _assignment(block: Block, name: str, value: str) -> str:
    return f"{name} {block.assignments_to(name)[0].operator.text} {value};"


def _left_out(module: Module, block: Block, reset: ResetTest, names: list[str]) -> Iterator[StructuralEdit]:
    def resetting(values: dict[str, str], weight: float) -> StructuralEdit:
        texts = [_assignment(block, name, value) for name, value in values.items()]
        description = f"{listed(values)} should be reset to {listed(set(values.values()))}"
        return edit(module, KIND, weight, description, add_to(module, reset.branch, texts), values, [reset.condition])

    for name in names:
        for place, value in enumerate(start_values(module, name)):
            yield resetting({name: value}, weights.MISSING_RESET * weights.NEXT_CHOICE**place)
    if len(names) > 1:
        zeros = {name: start_values(module, name)[0] for name in names}
        yield resetting(zeros, weights.MISSING_RESET * weights.NEXT_CHOICE)


def _whole_block(module: Module, block: Block, names: list[str]) -> Iterator[StructuralEdit]:
    """With the reset of another block, or else with an input that is named like one."""
    models = [other for other in module.clocked if other.reset]
    if models and (reset := models[0].reset):
        condition, name = module.text(reset.condition), reset.name
        events = [f" or {module.text(event.node)}" for event in models[0].events if event.name == name]
    elif module.reset_inputs:
        name, events = module.reset_inputs[0], []
        condition = f"!{name}" if name.lower().endswith(("n", "_b", "_ni")) else name
    else:
        return
    if name in block.read:
        return
    choices = [[value] for value in start_values(module, names[0])]
    if len(names) > 1:
        choices = [[start_values(module, each)[0] for each in names]]
    for place, values in enumerate(choices):
        texts = " ".join(_assignment(block, each, value) for each, value in zip(names, values))
        branch = texts if len(names) == 1 else f"begin {texts} end"
        splices = [insert(block.body.start, f"if ({condition}) {branch}{separator(module, block.body)}else ")]
        splices += [insert(block.events[-1].node.end, event) for event in events]
        weight = weights.MISSING_RESET * weights.NEXT_CHOICE ** (place + 1)
        description = f"{listed(names)} should be reset by {name}"
        yield edit(module, KIND, weight, description, splices, names, [block.control or block.node])
