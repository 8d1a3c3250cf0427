"""Two-level logic by greedy covering: a sum of products, or by duality a product of sums."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from operator import or_

from debugger.edits.statements.synthesis.planes import Need, Piece, joined

_LONGEST_PRODUCT = 5  # literals
_MOST_PRODUCTS = 6  # of one sum
_BEAM = 6
_OPERATOR = 0.6  # in symbols; a chain of one operator is cheaper than a free choice of each


def cover(
    need: Need, literals: Sequence[Piece], ready: Sequence[Piece], operators: tuple[str, str], is_exhaustive: bool
) -> Piece | None:
    """`operators` join the literals and the products. The `ready` pieces may serve as products too.

    Unless the samples are `is_exhaustive`, a long product that serves only a few of them is taken for chance.
    """
    ones, zeros = need.wanted & need.cared, ~need.wanted & need.cared
    products = [piece for piece in (*literals, *ready) if piece.value & ones and not piece.value & zeros]
    chosen: list[Piece] = []
    left = ones
    while left:
        products += _products(left, zeros, literals, operators[0])
        worthy = (p for p in products if is_exhaustive or p.cost <= 3 or (p.value & ones).bit_count() >= p.cost)
        best = max(worthy, key=lambda p: (p.value & left).bit_count() / (p.cost + _OPERATOR), default=None)
        if best is None or not best.value & left or len(chosen) == _MOST_PRODUCTS:
            return None
        chosen.append(best)
        left &= ~best.value
    for piece in sorted(chosen, key=lambda piece: -piece.cost):
        others = [other for other in chosen if other is not piece]
        if not ones & ~reduce(or_, (other.value for other in others), 0):
            chosen = others
    if not chosen:
        return None
    return reduce(
        lambda a, b: Piece(a.cost + b.cost + _OPERATOR, joined(operators[1], a.term, b.term), a.value | b.value), chosen
    )


def _products(ones: int, zeros: int, literals: Sequence[Piece], operator: str) -> list[Piece]:
    """Some that hold the first of the ones and none of the zeros."""
    first = ones & -ones
    usable = [literal for literal in literals if literal.value & first]
    found: list[Piece] = []

    def promise(cost: float, value: int) -> float:
        return (value & ones).bit_count() / (1 + (value & zeros).bit_count()) / cost

    beam = sorted(usable, key=lambda piece: -promise(piece.cost, piece.value))[: 2 * _BEAM]
    for _ in range(_LONGEST_PRODUCT - 1):
        grown: dict[int, tuple[float, Piece, Piece]] = {}
        for product in beam:
            for literal in usable:
                value, cost = product.value & literal.value, product.cost + literal.cost + _OPERATOR
                if value & zeros != product.value & zeros and (value not in grown or cost < grown[value][0]):
                    grown[value] = cost, product, literal
        order = sorted(grown, key=lambda value: -promise(grown[value][0], value))
        clean, mixed = [value for value in order if not value & zeros], [value for value in order if value & zeros]
        pieces = [
            Piece(grown[value][0], joined(operator, grown[value][1].term, grown[value][2].term), value)
            for value in (*clean[:_BEAM], *mixed[:_BEAM])
        ]
        found += pieces[: len(clean[:_BEAM])]
        beam = pieces[len(clean[:_BEAM]) :]
    return found
