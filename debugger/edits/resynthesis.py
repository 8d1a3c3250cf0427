"""The last resort: a new function for a gate."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from debugger.edits.care_sets import CareSet
from debugger.edits.model import Edit, Form
from debugger.edits.proposals import Proposer, WireChances
from debugger.netlist.model import AND, OR, XNOR, XOR
from debugger.netlist.operations import complement
from debugger.simulation.bit_parallel import by_minterm
from debugger.simulation.logic import primitive, two_level

WIDEST = 10
_MOST_NEW_INPUTS = 6  # that new logic may read besides the gate's own
_NEAREST_NETS = 200  # from which those are chosen
_PAIRS = 8  # tried for an exclusive or


def wanted_values(proposer: Proposer, form: Form, care_set: CareSet) -> tuple[int, int]:
    """For a gate with one output: the rows in which it should be 1, and 0."""
    (old,) = proposer.outputs(form)
    change, keep = care_set.harm
    return (change & ~old) | (keep & old), (change & old) | (keep & ~old)


def _patterns(proposer: Proposer, nodes: Sequence[int], rows: int) -> dict[int, int]:
    """The rows, by the values that the nodes have in them."""
    return by_minterm([proposer.values[node] for node in nodes], rows)


def inputs_for_function(proposer: Proposer, form: Form) -> list[int] | None:
    nodes = [node for node in dict.fromkeys(form.inputs) if not proposer.context.is_constant(node)]
    return nodes if len(form.outputs) == 1 and form.family != "register" and len(nodes) <= WIDEST else None


def function_fit(proposer: Proposer, form: Form, care_set: CareSet) -> tuple[int, int] | None:
    """The fewest rows that any function of the gate's inputs misses, and how many of its values the rows settle."""
    nodes = inputs_for_function(proposer, form)
    if nodes is None or care_set.help:
        return None
    ones, zeros = wanted_values(proposer, form, care_set)
    groups = _patterns(proposer, nodes, ones | zeros).values()
    return sum(min((rows & ones).bit_count(), (rows & zeros).bit_count()) for rows in groups), len(groups)


def new_functions(proposer: Proposer, form: Form, care_set: CareSet) -> Iterator[Edit]:
    """Functions of the gate's inputs that follow the care set: the shortest, then the one that changes least."""
    nodes = inputs_for_function(proposer, form)
    if not nodes:
        return
    (old,) = proposer.outputs(form)
    change, keep = (care_set.help[1] & ~care_set.harm[1], care_set.harm[1]) if care_set.help else care_set.harm
    settled, unsettled = [0, 0], [0, 0]  # the rows of the truth table that are 0, and 1
    for key, rows in _patterns(proposer, nodes, proposer.full).items():
        if rows & change and rows & keep and not care_set.help:
            return
        is_changed = bool(rows & change) and not rows & keep
        table = settled if rows & (change | keep) else unsettled
        table[bool(rows & old) ^ is_changed] |= 1 << key
    for zeros, ones in dict.fromkeys([tuple(settled), (settled[0] | unsettled[0], settled[1] | unsettled[1])]):
        found = None
        if form.family == "cell":
            found = proposer.context.library.matching(ones, zeros, len(nodes), form.logic.cell)
        if found is not None:
            yield Edit(form, "function", found.logic, tuple(nodes[place] for place in found.places))
        else:
            yield Edit(form, "function", two_level(ones, zeros, len(nodes)), tuple(nodes))


def rebuilt_gates(proposer: Proposer, form: Form, care_set: CareSet) -> Iterator[Edit]:
    """For a gate that is tied to a constant and so has lost its inputs: simple gates over any nets."""
    if len(form.outputs) > 1 or form.family == "register":
        return
    ones, zeros = wanted_values(proposer, form, care_set)
    if care_set.help:
        (old,) = proposer.outputs(form)
        change = care_set.help[1] & ~care_set.harm[1]
        ones, zeros = ones | (change & ~old), zeros | (change & old)
    context, values = proposer.context, proposer.values
    loops, chances = context.downstream(form), WireChances(context, form)
    nets = sorted(set(context.nets_around(form.gate)) - loops, key=lambda node: (-chances.of(node), values[node]))
    for negated, (high, low) in enumerate([(ones, zeros), (zeros, ones)]):
        for op, words in ((AND, values), (OR, [~word for word in values])):
            must_hold, to_exclude = (high, low) if op == AND else (low, high)
            chosen = _conjunction({n: words[n] for n in nets if words[n] & must_hold == must_hold}, to_exclude)
            if len(chosen) > 1:
                yield Edit(form, "function", primitive(complement(op) if negated else op, len(chosen)), tuple(chosen))
        by_word = {values[node] & (high | low): node for node in reversed(nets)}
        pairs = [(node, by_word[word]) for node in nets if (word := values[node] & (high | low) ^ high) in by_word]
        for pair in pairs[:_PAIRS]:
            yield Edit(form, "function", primitive(XNOR if negated else XOR, 2), pair)
    unread = [
        node for node in nets if not context.netlist.fanouts[node] and node not in context.netlist.outputs.values()
    ]
    support = _support(proposer, unread[:_MOST_NEW_INPUTS], nets[:_NEAREST_NETS], ones, zeros)
    if support:
        groups = _patterns(proposer, support, ones | zeros)
        high, low = (sum(1 << key for key, rows in groups.items() if rows & side) for side in (ones, zeros))
        yield Edit(form, "function", two_level(high, low, len(support)), tuple(support))


def _support(proposer: Proposer, first: list[int], others: list[int], ones: int, zeros: int) -> list[int]:
    """Few nets whose values tell the rows of `ones` from those of `zeros`; none if the greedy choice finds no such."""

    def confused(nodes: list[int]) -> int:
        groups = _patterns(proposer, nodes, ones | zeros).values()
        return sum((rows & ones).bit_count() * (rows & zeros).bit_count() for rows in groups)

    chosen = list(first)
    while confused(chosen):
        if len(chosen) == WIDEST or not others:
            return []
        chosen.append(min(others, key=lambda node: confused([*chosen, node])))
    for node in chosen[::-1]:
        if not confused(rest := [other for other in dict.fromkeys(chosen) if other != node]):
            chosen = rest
    return chosen if len(chosen) <= _MOST_NEW_INPUTS else []


def _conjunction(words: dict[int, int], rows: int) -> list[int]:
    """Few of the words, such that one of them is 0 in each of the rows; none if there are no such."""
    chosen: list[int] = []
    while rows and words and len(chosen) < WIDEST:
        best = min(words, key=lambda node: (words[node] & rows).bit_count())
        if words[best] & rows == rows:
            break
        chosen.append(best)
        rows &= words[best]
    return [] if rows else chosen
