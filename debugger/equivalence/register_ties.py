"""The constant and duplicate registers of one design, which another synthesis may have removed.

This is register correspondence (van Eijk): assume that all registers are alike, and split the classes by what they
load until the assumption holds again in the next cycle. A register with no initial value starts as the claim needs it.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence

from debugger.equivalence.graph_simulation import Lanes
from debugger.equivalence.product import LANES, Machine, Product
from debugger.equivalence.register_match import Link, Links
from debugger.equivalence.strashing import FALSE

_SETTLING_CYCLES = 8
_CONFLICTS = 20_000

Class = list[Link]  # the members, each inverted so that all are equal; the first leads


def proved_ties(product: Product, machine: Machine, removable: Collection[int]) -> Links:
    """For those of the `removable` registers that always equal a constant or another register: which."""
    phases = _usual_values(product, machine)
    order = sorted(range(len(phases)), key=lambda index: index in removable)
    classes = _refined(product, machine, [[Link(None), *(Link(index, phases[index]) for index in order)]])
    # Assume no more about initial values than is needed; what is left must then hold without the rest.
    fewer = [[leader, *(member for member in others if member.register in removable)] for leader, *others in classes]
    return _ties(classes if fewer == classes else _refined(product, machine, fewer))


def _usual_values(product: Product, machine: Machine) -> list[bool]:
    """The initial value, or else the commoner one after a few cycles. For a constant, that is the one to assume."""
    held = [(1 << LANES) - 1 if bit.initial else 0 for bit in machine.bits]
    for _ in range(_SETTLING_CYCLES if any(bit.initial is None for bit in machine.bits) else 0):
        product.budget.check()
        words = {variable: product.word() for variable in product.inputs}
        lanes = product.simulator.run(words | {bit.held: word for bit, word in zip(machine.bits, held)}, LANES)
        held = [lanes[bit.next] for bit in machine.bits]
    return [2 * word.bit_count() > LANES if b.initial is None else b.initial for b, word in zip(machine.bits, held)]


def _ties(classes: Sequence[Class]) -> Links:
    return {
        member.register: leader.flipped(member.inverted)
        for leader, *others in classes
        for member in others
        if member.register is not None
    }


def _refined(product: Product, machine: Machine, classes: list[Class]) -> list[Class]:
    """No class is left if the solver gives up."""
    while classes := [members for members in classes if len(members) > 1]:
        ties = _ties(classes)
        equalities = [(machine.bits[index].held, machine.value(link)) for index, link in ties.items()]
        finer = _split(machine, classes, product.run(equalities))
        if len(finer) == len(classes):
            pairs = [pair for index, link in ties.items() for pair in _obligations(machine, index, link)]
            answer = product.tell_apart(equalities, pairs, _CONFLICTS)
            if isinstance(answer, bool):
                return classes if answer else []
            finer = _split(machine, classes, answer)
        classes = finer
    return []


def _obligations(machine: Machine, index: int, link: Link) -> list[tuple[int, int]]:
    bit, pairs = machine.bits[index], [(machine.bits[index].next, machine.next(link))]
    if link.register is not None:
        other = machine.bits[link.register]
        pairs += [(bit.clock or FALSE, other.clock or FALSE), (bit.forced, other.forced)]
    return pairs


def _split(machine: Machine, classes: Sequence[Class], lanes: Lanes) -> list[Class]:
    """A constant may have any clock. Duplicates must also load at the same times."""
    finer: list[Class] = []
    for members in classes:
        groups: dict[object, Class] = {}
        for member in members:
            key: object = lanes[machine.next(member)]
            if member.register is not None and (key or members[0].register is not None):
                bit = machine.bits[member.register]
                key = key, lanes[bit.clock or FALSE], lanes[bit.forced], bit.is_latch, bit.clock is None
            groups.setdefault(key, []).append(member)
        finer += groups.values()
    return finer
