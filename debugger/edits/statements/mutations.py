"""The small edits of a statement, each with how likely a designer is to make the mistake that it undoes.

Each kind of mistake has a share, which its alternatives at one place divide among themselves. The kinds come in
*rounds*, the ones with few alternatives first. A wide constant has too many values to list: only slips of the hand
are here, and `fitting/statements/tactics/` solves for the rest.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from enum import Enum
from functools import cached_property
from itertools import permutations
from typing import NamedTuple

from debugger.edits import priors
from debugger.edits.statements.context import ModuleContext, subterms
from debugger.edits.statements.evaluation import AS_DESIGNED, COMPARISONS, SHIFTS, Evaluation, Meaningless
from debugger.edits.statements.literals import number_of, written_like
from debugger.edits.statements.model import StatementEdit, binding_of
from debugger.edits.statements.signs import signed_forms
from debugger.netlist.statements import CONNECTION, Part, Statement, Term
from debugger.netlist.words import value_of
from debugger.system.wrapping import common_length

LISTED_BITS = 6  # every value of a constant this narrow is tried

_FAMILIES = [("&&", "||"), ("&", "|", "^", "~^"), ("+", "-"), COMPARISONS[:6], ("<<", ">>", ">>>")]
_TWINS = {"==": "!=", "!=": "==", "<": "<=", "<=": "<", ">": ">=", ">=": ">"}
_REDUCTIONS = ("&", "|", "^", "~&", "~|", "~^", "!")
_ZERO, _ONE = Term("number", "0"), Term("number", "1")
_PERMUTED = 4  # operands of a concatenation, up to which every order is tried
_FEW_SIGNALS = 64  # in a module, any word of which may be tested for zero

Choices = Iterable[tuple[Term, float]]


class Round(Enum):
    SLIPS = "a few alternatives at each place"
    OPERANDS = "any other operand"
    ADDITIONS = "an operand more"


class Place(NamedTuple):
    """A term within a part."""

    term: Term
    parent: Term | None
    binding: int
    width: int  # of the values that matter there
    is_logical: bool  # only its truth matters
    is_fixed: bool  # it must be a constant
    depth: int
    rebuilt: Callable[[Term], Term]  # the part's expression with another term there


def _shared(share: float, choices: Choices) -> list[tuple[Term, float]]:
    listed = list(choices)
    total = sum(weight for _, weight in listed)
    return [(term, share * weight / total) for term, weight in listed]


def _binary(operator: str, left: Term, right: Term) -> Term:
    return Term("binary", operator, (left, right))


def _with_operator(term: Term, operator: str) -> Term:
    """`a ~^ ~b` is written `a ^ b`."""
    left, right = term.operands
    if operator == "~^" and right.kind == "unary" and right.text == "~":
        return _binary("^", left, right.operands[0])
    if operator == "~^" and left.kind == "unary" and left.text == "~":
        return _binary("^", left.operands[0], right)
    return _binary(operator, left, right)


def _added(operator: str, term: Term, test: Term) -> Term:
    """A comparison beside a bitwise operator gets brackets, though it needs none."""
    if len(operator) == 1 and test.kind == "binary":
        test = Term("brackets", "", (test,))
    return _binary(operator, term, test)


def _with(term: Term, place: int, operand: Term) -> Term:
    return Term(term.kind, term.text, (*term.operands[:place], operand, *term.operands[place + 1 :]))


def other_orders(count: int) -> dict[tuple[int, ...], float]:
    """Of the operands of a concatenation, each with a factor: two neighbours, the reverse, and all of a few."""
    own = tuple(range(count))
    orders = dict.fromkeys(permutations(own), 0.2) if count <= _PERMUTED else {}
    orders |= dict.fromkeys(((*own[1:], own[0]), (own[-1], *own[:-1])), 0.3)
    orders |= {(*own[:at], at + 1, at, *own[at + 2 :]): 1.0 for at in range(count - 1)} | {own[::-1]: 1.0}
    return {order: weight for order, weight in orders.items() if order != own}


def _is_foreign_macro(name: str, like: str) -> bool:
    """Macros share one name space, so designers mark each set of them with a prefix."""
    return name.startswith("`") and name.partition("_")[0] != like.partition("_")[0]


def likeness(first: str, second: str) -> float:
    """A factor from 1 to 9, since names that start or end alike are mistaken for each other."""
    shared = common_length(first, second) + common_length(first[::-1], second[::-1])
    return 1 + 8 * min(1.0, shared / max(len(first), len(second))) ** 2


class Mutations:
    """`evaluation` is that of one of the part's sites, and gives the widths."""

    def __init__(
        self,
        gate: int,
        statement: Statement,
        part: Part,
        root: Term | None,
        context: ModuleContext,
        evaluation: Evaluation,
    ) -> None:
        self.gate, self.statement, self.part, self.root = gate, statement, part, root
        self.context, self.evaluation = context, evaluation

    def of_round(self, kind: Round) -> Iterator[StatementEdit]:
        if self.root is None:
            if self.statement.gap:
                for term, weight in self._lacking(kind):
                    yield StatementEdit(self.gate, self.part, term, None, term, weight)
            return
        choices = {
            Round.SLIPS: self._slips,
            Round.OPERANDS: self._other_operands,
            Round.ADDITIONS: self._added_operands,
        }
        if kind is Round.SLIPS:
            yield from self._reordered_targets()
        for place in self.places():
            for term, weight in choices[kind](place):
                yield self.edit(place, term, weight)

    def _reordered_targets(self) -> Iterator[StatementEdit]:
        """Another order in a concatenation on the left. Each operand then gets other bits of the same value."""
        old = self.statement.target_term
        if old is None or old.span is None or self.part.role != "value":
            return
        widths = [operand.width for operand in old.operands]
        are_plain = all(each.span and each.width for each in old.operands)
        if not are_plain or sum(widths) != len(self.evaluation.site.inputs):
            return
        value = Term("opaque", probe=AS_DESIGNED)
        for order, factor in other_orders(len(widths)).items():
            lows = {at: sum(widths[later] for later in order[place + 1 :]) for place, at in enumerate(order)}
            bounds = ((lows[at] + width - 1, lows[at]) for at, width in enumerate(widths))
            fields = (Term("select", ":", (*(Term("number", str(bound)) for bound in pair), value)) for pair in bounds)
            new = Term("concatenation", "", tuple(old.operands[at] for at in order))
            root = Term("concatenation", "", tuple(fields))
            yield StatementEdit(self.gate, self.part, root, old, new, priors.TARGET_ORDER * factor)

    def edit(self, place: Place, new: Term, weight: float) -> StatementEdit:
        is_logic_on_a_port = self.statement.kind == CONNECTION and len(new.operands) > len(place.term.operands)
        weight /= 4 if is_logic_on_a_port or self.part.role == "operand" else 1
        return StatementEdit(self.gate, self.part, place.rebuilt(new), place.term, new, weight, place.binding)

    def places(self) -> list[Place]:
        assert self.root is not None
        site, role = self.evaluation.site, self.part.role
        width = self.evaluation.used
        if role == "match":
            width = max((place for place, bit in enumerate(self.evaluation.word(site.probes[-1]), 1) if bit), default=1)
        elif role == "truth":
            width = self.width_of(self.root)
        places = [Place(self.root, None, 0, width, role == "truth", role == "use", 0, lambda term: term)]
        for place in places:  # grows
            if place.term.kind != "select" or self._is_understood(place.term):
                places += (self._below(place, index) for index in range(len(place.term.operands)))
        return [p for p in places if p.term.span is not None and all(each.span for each in p.term.operands)]

    def _is_understood(self, select: Term) -> bool:
        """An element of a packed array of words is not the bit that it looks like."""
        try:
            ours, theirs = self.evaluation.selected(select), self.evaluation.alone(select)
        except Meaningless:
            return False
        return ours == theirs or (len(ours) == len(theirs) and self.evaluation.integer(select.operands[0]) is None)

    def _below(self, place: Place, index: int) -> Place:
        term, operand = place.term, place.term.operands[index]
        is_logical = term.text in ("!", "&&", "||") or (term.kind == "choice" and not index)
        width, is_index = place.width, term.kind == "select" and index + 1 < len(term.operands)
        if is_index or (term.text in SHIFTS and index):
            width = self.width_of(term.operands[-1 if is_index else 0]).bit_length()
        elif term.text in COMPARISONS:
            width = self.width_of(term.operands[1 - index] if self.is_constant(operand) else operand)
        elif is_logical or term.kind in ("concatenation", "replication", "select", "cast") or term.text in _REDUCTIONS:
            width = self.width_of(operand) if term.kind != "binary" or is_logical else width
        is_fixed = (is_index and (term.text == ":" or index == 1)) or (term.kind == "replication" and not index)

        def rebuilt(new: Term) -> Term:
            return place.rebuilt(_with(term, index, new))

        is_logical |= term.kind == "brackets" and place.is_logical
        is_fixed |= place.is_fixed
        return Place(operand, term, binding_of(term, index), width, is_logical, is_fixed, place.depth + 1, rebuilt)

    def width_of(self, term: Term) -> int:
        return self.evaluation.type_of(term)[0]

    def is_constant(self, term: Term) -> bool:
        return term.kind == "number" or (term.kind == "name" and term.text in self.evaluation.constants)

    def keeps_type(self, root: Term) -> bool:
        """Without a cast, an enum takes only its own members and signals, and choices of those."""
        enum = self.part.enum
        if enum is None or root.span is not None:
            return True
        if root.kind in ("brackets", "choice") or root.text == ",":
            return all(map(self.keeps_type, root.operands[1:] if root.kind == "choice" else root.operands))
        signal = self.evaluation.signals.get(root.text)
        return root.kind == "name" and (signal.enum == enum if signal else root.text in dict(enum.members))

    @cached_property
    def block_reads(self) -> set[str]:
        return self.context.names_in_block(self.statement.block)

    def _is_whole(self, place: Place) -> bool:
        """Whether the syntax there allows only a name, or only braces."""
        parent = place.parent
        return parent is not None and parent.kind in ("select", "replication") and parent.operands[-1] is place.term

    # The first round: a few alternatives at each place.

    def _slips(self, place: Place) -> Iterator[tuple[Term, float]]:
        term, operands = place.term, place.term.operands
        if term.kind == "binary":
            yield from self._operators(place)
            is_off_by_one = term.text in ("+", "-") and operands[1].text == "1"
            for kept, dropped in (operands, operands[::-1]):
                size = sum(not each.operands for each in subterms(dropped))  # nobody writes a long term by mistake
                yield kept, priors.SURPLUS * (3 if is_off_by_one else min(1.0, 2 / size))
            if term.text in ("-", "/", "%", *SHIFTS) and not self.is_constant(operands[1]):
                yield _binary(term.text, *operands[::-1]), priors.ORDER
        elif term.kind == "unary":
            others = ("~", "-", "!") if term.text in ("~", "-") else (*_REDUCTIONS, "~")
            if self.width_of(operands[0]) > 1 and (place.width > 1 or term.text not in ("~", "-")):
                yield from _shared(priors.OPERATOR, ((Term("unary", o, operands), 1) for o in others if o != term.text))
            yield operands[0], 2 * priors.NEGATION
        elif term.kind == "choice":
            yield from ((operand, priors.SURPLUS_CHOICE) for operand in operands[1:])
        elif term.kind == "cast":
            yield operands[0], priors.SURPLUS
        elif term.kind == "concatenation":
            for order, weight in other_orders(len(operands)).items():
                yield Term("concatenation", "", tuple(operands[at] for at in order)), priors.ORDER * weight
        elif term.kind == "select":
            yield from (choice for choice in self._moved(term) if choice[1] > priors.INDEX / 8)
        if self.is_constant(term) and not self._is_whole(place):
            yield from self._constants(place, True)
        if term.kind not in ("number", "brackets") and not self._is_whole(place):
            yield from self._wrapped(place)

    def _operators(self, place: Place) -> Choices:
        term, weights = place.term, dict[str, float]()
        operator = {"^~": "~^", "<<<": "<<", "===": "==", "!==": "!="}.get(term.text, term.text)
        if operator in ("+", "-", "&", "|", "^") and place.width > 1:
            weights = dict.fromkeys(("+", "-", "&", "|", "^"), 0.25)
        elif operator in ("&&", "||"):
            weights = {"^": 0.1}
            if max(map(self.width_of, term.operands)) > 1:  # on single bits, `&` is no other than `&&`
                weights[operator[0]] = 0.1
        elif operator in ("/", "%"):
            weights = dict.fromkeys(("/", "%", "*"), 1)
        elif operator == "*":
            weights = {"+": 1}
        weights |= {other: 1 for family in _FAMILIES if operator in family for other in family}
        if operator in COMPARISONS:  # of two that fit alike, equality is the usual one
            weights |= {"==": 1.2, _TWINS[operator]: 3}
            if max(map(self.width_of, term.operands)) == 1:  # nobody orders single bits
                weights |= dict.fromkeys(COMPARISONS[2:6], 0)
        others = ((other, weight) for other, weight in weights.items() if other != operator and weight)
        return _shared(priors.OPERATOR, ((_with_operator(term, other), weight) for other, weight in others))

    def _wrapped(self, place: Place) -> Iterator[tuple[Term, float]]:
        term, parent = place.term, place.parent
        is_negated = any(t is not None and t.kind == "unary" and t.text in ("!", "~") for t in (term, parent))
        is_number = self.is_constant(term) or place.is_fixed or (parent is not None and parent.kind == "select")
        if not is_negated and not is_number and term.text not in COMPARISONS and self.part.role != "match":
            is_bitwise = not place.is_logical and (place.width > 1 or (parent and parent.text in ("&", "|", "^")))
            yield Term("unary", "~" if is_bitwise else "!", (term,)), priors.NEGATION / (1 + bool(term.operands))
        is_outermost = parent is None or parent.text in (*COMPARISONS, *SHIFTS) or parent.kind in ("choice", "select")
        if is_outermost and place.width > 1 and not place.is_logical:
            yield from ((_binary(operator, term, _ONE), priors.OFF_BY_ONE) for operator in "+-")
        if not place.is_fixed:
            forms = signed_forms(term, parent, place.width, self.evaluation)
            yield from _shared(priors.SIGN, ((form, 1) for form in forms))
        if parent is not None and parent.kind == "select" and not parent.text and not self.is_constant(term):
            last = Term("number", str(self.width_of(parent.operands[-1]) - 1))
            yield _binary("-", last, term), priors.ORDER  # the bits in reverse

    def _moved(self, select: Term) -> Choices:
        """A range of the same width elsewhere in the word."""
        if select.text != ":" or any(bound.kind != "number" for bound in select.operands[:2]):
            return []
        first, last = (number_of(bound.text).value for bound in select.operands[:2])
        size, choices = self.width_of(select.operands[2]), []
        for step in range(-min(first, last, size), size):
            bounds = (Term("number", written_like(b.text, v + step)) for b, v in zip(select.operands, (first, last)))
            if step and max(first, last) + step < size + min(first, last):
                weight = priors.INDEX / (4 if abs(step) in (1, abs(first - last) + 1) else 8 + size)
                choices.append((Term("select", ":", (*bounds, select.operands[2])), weight))
        return choices

    def _constants(self, place: Place, is_near: bool) -> Choices:
        """Other names and neighbouring values, or else the rest of those that are listed."""
        term, evaluation = place.term, self.evaluation
        width, old = min(place.width, self.width_of(term)), value_of(evaluation.alone(term)) or 0
        if term.kind == "name":
            return _shared(priors.CONSTANT, self.other_constants(term)) if is_near and self.part.role != "use" else []
        width = self.width_of(term) if number_of(term.text).is_sized else max(width, old.bit_length())
        may_grow = not number_of(term.text).is_sized and width > 1
        limit = 2 << width if may_grow else 1 << width
        near = {(1 << width) - 1: 1.0, 0: 2.0, 1: 2.0} | dict.fromkeys((old + 1, old - 1), 4.0)
        near = dict.fromkeys((2 * old, old // 2), 1.0) | near
        far = set(range(1 << width)) if width <= LISTED_BITS else _mistyped(old, width, number_of(term.text).base)
        weights = dict.fromkeys(far, min(1.0, 8 / len(far))) | near
        choices = [(value, weight) for value, weight in weights.items() if 0 <= value < limit and value != old]
        total = sum(weight for _, weight in choices) / (priors.CONSTANT * (0.5 if self.part.role == "use" else 1))
        chosen = [(value, weight / total) for value, weight in choices if (value in near or width < 4) == is_near]
        return [(Term("number", written_like(term.text, value)), weight) for value, weight in chosen]

    def other_constants(self, name: Term) -> Choices:
        """The named constants that might have been meant."""
        constants = self.evaluation.constants
        old = constants[name.text]
        others = {text: new.width for text, new in constants.items() if new.value != old.value and new.enum == old.enum}
        kin = {text: width for text, width in others.items() if not _is_foreign_macro(text, name.text)}
        return self._names(kin or others, name)

    def _names(self, widths: dict[str, int], like: Term) -> Choices:
        width, reads = self.width_of(like), self.context.reads
        names = [name for name, own in widths.items() if own == width and name != like.text]
        return [
            (Term("name", name), likeness(name, like.text) * (1 if reads[name] else priors.UNREAD_NAME))
            for name in names
        ]

    # The second round: any other operand.

    @cached_property
    def _signal_widths(self) -> dict[str, int]:
        return {name: len(signal.nets) for name, signal in self.evaluation.signals.items()}

    def _other_operands(self, place: Place) -> Iterator[tuple[Term, float]]:
        term = place.term
        if term.kind == "select":
            yield from (choice for choice in self._moved(term) if choice[1] <= priors.INDEX / 8)
        if self.is_constant(term) and not self._is_whole(place):
            yield from self._constants(place, False)
            if self.part.role == "match" and place.parent is None:
                others = [*self._constants(place, True), *self._constants(place, False)]
                yield from _shared(priors.OMISSION, ((_binary(",", term, other), 1) for other, _ in others))
        elif term.kind == "name" and not place.is_fixed:
            own = {each.text: each for each in self._local_names() if self.width_of(each) == self.width_of(term)}
            widths = self._signal_widths | dict.fromkeys(own, self.width_of(term))
            yield from _shared(
                priors.SIGNAL, ((own.get(new.text, new), weight) for new, weight in self._names(widths, term))
            )
            if place.parent is None and place.width != self.width_of(term):  # the misfit itself points at the name
                fitting = (name for name, width in widths.items() if width == place.width)
                yield from _shared(priors.SIGNAL, ((Term("name", name), likeness(name, term.text)) for name in fitting))
        if term.kind != "number" and not place.is_fixed and not self._is_whole(place) and place.depth < 2:
            values = range(2) if place.is_logical or place.width == 1 else range(1)
            if place.parent is None or place.parent.kind == "choice":
                yield from ((Term("number", f"{place.width}'d{value}"), priors.REWRITE) for value in values)

    def _local_names(self) -> Iterator[Term]:
        """Such as a function's arguments, which only the site knows."""
        terms = subterms(self.root) if self.root else ()
        return (term for term in terms if term.kind == "name" and term.span and not self.is_constant(term))

    # The third round: an operand more.

    @cached_property
    def _tests(self) -> list[tuple[Term, float]]:
        reads, widths = self.context.reads, self._signal_widths
        tests = [
            (Term("name", name), min(reads[name], priors.OFTEN_READ) or priors.UNREAD_NAME)
            for name in widths
            if widths[name] == 1
        ]
        tests += [(Term("unary", "!", (test,)), weight) for test, weight in tests]
        own = {term.text for term in subterms(self.root) if term.kind == "name"} if self.root else set()
        for name, width in widths.items():
            if width > 1 and (name in own or len(widths) <= _FEW_SIGNALS):
                weight = priors.OWN_OPERAND * len(widths) if name in own else 0.3
                tests += [(_binary(operator, Term("name", name), _ZERO), weight) for operator in ("!=", "==")]
        return tests + [(test, 0.5) for test in self.context.tests]

    def _added_operands(self, place: Place) -> Iterator[tuple[Term, float]]:
        term, parent = place.term, place.parent
        if place.is_fixed or self._is_whole(place) or self.part.role == "match" or term.kind == "brackets":
            return
        signals = self._signal_widths
        if term.kind in ("number", "select") and place.depth < 3 and (parent is None or parent.kind != "select"):
            width = self.width_of(term) if term.kind == "select" else min(place.width, self.width_of(term))
            alike = (name for name, own in signals.items() if own == width)
            target = self.statement.target if parent is None else ""  # as `x_next` mostly starts from `x_reg`
            yield from _shared(priors.SURPLUS, ((Term("name", name), likeness(name, target) ** 2) for name in alike))
        if term.kind == "number":
            return
        if place.is_logical or (place.width == 1 and self.width_of(term) == 1):
            # Adding to a chain is the same wherever it is done, so it is done only at the chain's root.
            context = {"&": "&&", "|": "||"}.get(parent.text, parent.text) if parent else ""
            if context == "&&" and term.text not in ("&", "&&"):
                operators = ["||"]
            elif context == "||" and term.text not in ("|", "||"):
                operators = ["&&"]
            else:
                operators = ["&&", "||"] if parent is None or parent.kind in ("choice", "brackets") else []
            for operator in operators:
                share = priors.OMISSION / (1 if operator == "&&" or parent is None else 4)
                is_bitwise = self.width_of(term) == 1 and {term.text, parent and parent.text} & {"&", "|", "^"}
                spelled = operator[0] if is_bitwise else operator
                yield from _shared(share, ((_added(spelled, term, test), weight) for test, weight in self._tests))
        elif parent is None and term.kind == "binary" and term.text in ("+", "-", "^", "|", "&"):
            names = (Term("name", name) for name, width in signals.items() if width == place.width)
            yield from _shared(priors.OMISSION, ((_binary(term.text, term, name), 1) for name in names))
        elif parent is None and term.kind == "name":  # a mask, or another source
            names = (Term("name", name) for name, width in signals.items() if width == place.width)
            yield from _shared(
                priors.OMISSION, ((_binary(operator, term, name), 1) for name in names for operator in "&|")
            )

    # What a branch might lack.

    def _lacking(self, kind: Round) -> Choices:
        target, evaluation = self.statement.target, self.evaluation
        width = evaluation.used
        if kind is Round.SLIPS:
            values = {term: 2.0 * count for term, count in self.context.values_for(self.statement).items()}
            taken = {number_of(term.text).value for term in values if term.kind == "number"}
            for value in sorted({0, 1, (1 << width) - 1} - taken):
                values[Term("number", f"{width}'{'b' if width == 1 else 'd'}{value}")] = 1.0 / (1 + value)
            if self.part.enum is not None:
                values = {Term("name", name): 1.0 / (1 + value) for name, value in self.part.enum.members} | values
            return _shared(priors.LACKING, values.items())
        if kind is Round.OPERANDS and width > 1 and target in evaluation.signals:
            steps = [(_binary(operator, Term("name", target), _ONE), 4.0) for operator in "+-"]
            named = [(Term("name", name), 1.0) for name, known in evaluation.constants.items() if known.width == width]
            return _shared(priors.LACKING / 4, steps + named)
        names = (name for name, own in self._signal_widths.items() if own == width and kind is Round.ADDITIONS)
        return _shared(priors.LACKING / 4, ((Term("name", name), likeness(name, target)) for name in names))


def _mistyped(value: int, width: int, base: int) -> set[int]:
    """A wrong bit, or two neighbouring digits in the wrong order."""
    found = {value ^ 1 << place for place in range(width)} | {value + step for step in range(-4, 5)}
    unit = 1
    while unit * base <= value:
        low, high = value // unit % base, value // (unit * base) % base
        found.add(value + (high - low) * unit * (1 - base))
        unit *= base
    return found
