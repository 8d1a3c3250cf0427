"""The small edits of a gate, each weighted by how likely it is to undo a mistake.

Each kind of mistake has a share, which is split among all the edits of that kind that the gate allows. So a gate
type that fits, as one of five, counts for more than a wire that fits, as one of thousands.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from debugger.edits import priors
from debugger.edits.care_sets import CareSet
from debugger.edits.context import EditContext
from debugger.edits.model import WIRE, Action, Edit, Form
from debugger.edits.net_matching import SignatureIndex
from debugger.edits.wording import KEYWORDS
from debugger.netlist.model import AND, BUF, MUX, NAND, NOR, NOT, ONE, OR, XNOR, XOR, ZERO
from debugger.netlist.operations import complement, inverted_like
from debugger.simulation.logic import HIGH, LOW, Logic, primitive

_RING_SHARES = (0.25, 0.25, 0.2)  # of wires that come from within one, two and three gates; the rest from anywhere
_WIDEST = 32  # a wider gate gets no edits of single inputs
_MOST_SWAPPED = 8  # inputs among which pairs are exchanged
_WIDEST_TABLE = 10  # inputs up to which a truth table says whether that changes anything
_MOST_WIDENED = 8  # steps of an expression that may get one more operand
_WIDE_OPS = (AND, NAND, OR, NOR, XOR, XNOR)

Weighted = tuple[float, Edit]


class Proposal(NamedTuple):
    misses: int  # against the care set
    weight: float
    edit: Edit

    @property
    def promise(self) -> float:
        return self.weight * likelihood(self.misses)


def likelihood(misses: int) -> float:
    """Falls with the rows that an edit misses, but not to nothing: a second mistake may account for them."""
    return float((1 + misses) ** -4) / 4 if misses else 1.0


class Socket(NamedTuple):
    """An edit with one input still to choose."""

    weight: float
    edit: Edit
    place: int


def is_tied(context: EditContext, form: Form) -> bool:
    return all(map(context.is_constant, form.inputs)) and len(form.outputs) == 1


def _open_inputs(form: Form) -> range:
    """The places of the inputs that may be edited one by one."""
    return range(len(form.pins)) if len(form.pins) <= _WIDEST else range(0)


def local_edits(context: EditContext, form: Form) -> Iterator[Weighted]:
    """The edits that bring in no other net."""
    logic, inputs = form.logic, form.inputs
    places = _open_inputs(form)
    if form.family == "cell":
        yield from _other_cells(context, form)
    elif form.family != "register" and not any(form.pins):
        yield from _other_operators(context, form)
    is_single = len(logic.steps) == 1 and logic.steps[0][0] != MUX
    pairs = [] if is_single else _unlike_pairs(form, places)
    for first, second in pairs:
        swapped = list(inputs)
        swapped[first], swapped[second] = inputs[second], inputs[first]
        yield priors.SWAPPED / len(pairs), Edit(form, "swap", logic, tuple(swapped), (first, second))
    for place in places:
        yield priors.INVERTED_INPUT, Edit(form, "invert", logic, inputs, (place,), inverted=1 << place)
        for constant in (LOW, HIGH):
            yield priors.TIED_INPUT, Edit(form, "tie", logic, inputs, (place,)).plugged(place, constant)
    if form.family != "register":
        for output in range(len(form.outputs)):
            yield priors.INVERTED_OUTPUT, Edit(form, "invert", logic, inputs, negated=1 << output)
        if len(form.outputs) == 1:
            weight = priors.TIED_OUTPUT * (priors.UNTIED if is_tied(context, form) else 1)
            for constant in (LOW, HIGH):
                yield weight, Edit(form, "tie", WIRE, (constant,))


def _unlike_pairs(form: Form, places: range) -> list[tuple[int, int]]:
    """The pairs of inputs whose exchange changes the function."""
    pairs = [(a, b) for a, b in combinations(places[:_MOST_SWAPPED], 2) if form.inputs[a] != form.inputs[b]]
    if form.logic.arity > _WIDEST_TABLE:
        return pairs
    same, order = form.logic.tables(), range(form.logic.arity)
    return [(a, b) for a, b in pairs if form.logic.tables([{a: b, b: a}.get(k, k) for k in order]) != same]


def _by_habit(uses: Sequence[int], own: int) -> list[float]:
    """Shares for other kinds of gate. One that the design uses often is likelier, above all if this one is rare."""
    return [priors.OTHER_KIND * min(8.0, ((count + 1) / (own + 1)) ** 0.5) / len(uses) for count in uses]


def _one_input_weight(is_inverter: bool) -> float:
    """Of turning a buffer into an inverter, or back."""
    return priors.FEWER_INVERTERS + priors.OTHER_KIND / 2 if is_inverter else priors.OTHER_KIND / 2


def _other_operators(context: EditContext, form: Form) -> Iterator[Weighted]:
    logic, inputs = form.logic, form.inputs
    steps = logic.steps if len(logic.steps) <= _WIDEST else ()
    for index, (op, reads) in enumerate(steps):
        if op in (BUF, NOT, ZERO, ONE):
            weight = _one_input_weight(is_inverter=op == NOT)
            yield weight, Edit(form, "kind", logic.with_step(index, complement(op), reads), inputs)
        elif op != MUX:
            others = [other for other in _WIDE_OPS if other != op]
            uses = {other: context.kinds[KEYWORDS[other]] for other in _WIDE_OPS}
            for other, weight in zip(others, _by_habit([uses[other] for other in others], uses[op])):
                yield weight / len(steps), Edit(form, "kind", logic.with_step(index, other, reads), inputs)
            for at, slot in enumerate(reads if 1 < len(reads) <= _WIDEST else ()):
                rest = reads[:at] + reads[at + 1 :]
                narrower = logic.with_step(index, op if len(rest) > 1 else inverted_like(BUF, op), rest)
                subjects = (slot,) if slot < logic.arity else ()
                yield priors.DROPPED / len(reads) / len(steps), Edit(form, "drop", narrower, inputs, subjects)


def _other_cells(context: EditContext, form: Form) -> Iterator[Weighted]:
    library, logic = context.library, form.logic

    def edit(action: Action, other: Logic, places: tuple[int, ...]) -> Edit:
        dropped = tuple(place for place in range(logic.arity) if place not in places)
        return Edit(form, action, other, tuple(form.inputs[place] for place in places), dropped)

    others = library.neighbours(logic, 0)
    weights = _by_habit([library.uses(other.logic) for other in others], library.uses(logic)) if others else []
    if logic.arity == 1 and len(form.outputs) == 1:
        weights = [_one_input_weight(is_inverter=logic.tables() == (0b01,))] * len(others)
    for weight, other in zip(weights, others):
        yield weight, edit("kind", *other)
    narrower = library.neighbours(logic, -1)
    for other in narrower:
        yield priors.DROPPED / len(narrower), edit("drop", *other)


def sockets(context: EditContext, form: Form) -> list[Socket]:
    """The edits that bring in one other net: in the place of an input, or as a further one."""
    logic, inputs = form.logic, form.inputs
    if is_tied(context, form) and form.family != "register":
        return [Socket(priors.UNTIED / 2, Edit(form, "wire", primitive(op, 1), (LOW,)), 0) for op in (BUF, NOT)]
    places, found = _open_inputs(form), []
    for place in places:
        weight = priors.UNTIED if context.is_constant(inputs[place]) else priors.REWIRED / len(places)
        found.append(Socket(weight, Edit(form, "wire", logic, inputs, (place,)), place))
    wider: list[tuple[Edit, int]] = []
    if form.family == "cell":
        for other, order in context.library.neighbours(logic, 1):
            sources = tuple(LOW if place == logic.arity else inputs[place] for place in order)
            wider.append((Edit(form, "add", other, sources), order.index(logic.arity)))
    elif form.family != "register" and not any(form.pins) and len(logic.steps) <= _MOST_WIDENED:
        base = logic.widened()
        for index, (op, reads) in enumerate(base.steps):
            ops = [op] if op in _WIDE_OPS else []
            if op in (BUF, NOT):
                ops = [inverted_like(wide, op) for wide in (AND, OR, XOR)]
            for new in ops:
                edit = Edit(form, "add", base.with_step(index, new, (*reads, logic.arity)), (*inputs, LOW))
                wider.append((edit, logic.arity))
    return found + [Socket(priors.ADDED / len(wider), edit, place) for edit, place in wider]


class Proposer:
    """Measures the edits of gates against their care sets."""

    def __init__(self, context: EditContext, values: list[int], full: int) -> None:
        """`values` holds, by node, the rows in which it is 1."""
        self.context, self.full = context, full
        self.values = values + [full, 0]  # noqa: RUF005, as packed values stay packed
        self._signatures: dict[str, SignatureIndex] = {}  # by scope

    def _signatures_around(self, gate: int) -> SignatureIndex:
        scope = self.context.scope_of(self.context.netlist.gate_names[gate])
        if scope not in self._signatures:
            self._signatures[scope] = SignatureIndex(self.context.nets_around(gate), self.values)
        return self._signatures[scope]

    def outputs(self, form: Form) -> list[int]:
        # Not the simulated values: where an input is unknown, old and new logic must make the same guess.
        return form.logic.run([self.values[node] for node in form.inputs], self.full)

    def local(self, form: Form, care_set: CareSet) -> list[Proposal]:
        """Edits that change nothing in any row are left out."""
        old, found = self.outputs(form), []
        for weight, edit in local_edits(self.context, form):
            new = edit.run(self.values, self.full)
            if new != old:
                found.append(Proposal(care_set.misses(old, new), weight, edit))
        return found

    def wired(self, form: Form, care_set: CareSet, tolerance: int, most: int) -> list[Proposal]:
        """Edits with another net that miss at most `tolerance` rows. Beyond the `most` best, only their ties stay."""
        values, old = self.values, self.outputs(form)
        fits: list[tuple[int, int, Socket]] = []
        for socket in sockets(self.context, form):
            low, high = (socket.edit.plugged(socket.place, node).run(values, self.full) for node in (LOW, HIGH))
            (harm_low, help_low), (harm_high, help_high) = care_set.effect(old, low), care_set.effect(old, high)
            certain, care = (harm_low & harm_high).bit_count(), harm_low ^ harm_high
            room = tolerance - certain
            if room < 0 or (care_set.help and care_set.traces_left_wrong(help_low | help_high) > room):
                continue
            want = harm_low & care
            for node in self._signatures_around(form.gate).within(room, want, care):
                word = values[node]
                misses = certain + (word & care ^ want).bit_count()
                misses += care_set.traces_left_wrong((help_high & word) | (help_low & ~word)) if care_set.help else 0
                if misses <= tolerance and node != socket.edit.inputs[socket.place]:
                    fits.append((misses, node, socket))
        if not fits:
            return []
        loops, chance = self.context.downstream(form), WireChances(self.context, form)
        scored = [(m, -socket.weight * chance.of(node), node, socket) for m, node, socket in fits if node not in loops]
        if len(scored) > most:
            limit = sorted(entry[:2] for entry in scored)[most - 1]
            scored = [entry for entry in scored if entry[:2] <= limit]
        return [Proposal(m, -weight, socket.edit.plugged(socket.place, node)) for m, weight, node, socket in scored]


class WireChances:
    """How likely a gate is meant to read each net. Logic mostly reads what lies near it.

    This is for vectors, where few nets fit and each is asked for alone. `wires.py` weighs all nets at once.
    """

    def __init__(self, context: EditContext, form: Form) -> None:
        self._rings = list(zip(context.rings(form, len(_RING_SHARES)), _RING_SHARES))
        self._far = (1 - sum(_RING_SHARES)) / max(1, len(context.nets_around(form.gate)))

    def of(self, node: int) -> float:
        return self._far + sum([share / len(ring) for ring, share in self._rings if node in ring])
