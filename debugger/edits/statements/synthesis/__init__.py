"""Small expressions that give some sampled values, in text that an engineer would write.

This is enumerative synthesis with observational equivalence (Udupa et al., TRANSIT, 2013) for the smallest terms, and
divide and conquer above them (Alur et al., EUSolver, 2017): a choice, a sum of products or a concatenation is put
together from terms that each match a part of the samples. An expression costs its names and operators, and whatever
the old one has already is cheap. Every piece must explain more samples than it has symbols, so that the answer is
never a table of the test's own vectors.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress

from debugger.edits.priors import PER_SYMBOL, REBUILT
from debugger.edits.statements.evaluation import Meaningless
from debugger.edits.statements.model import StatementEdit
from debugger.edits.statements.mutations import Mutations, Place
from debugger.edits.statements.synthesis.expressions import Synthesis
from debugger.edits.statements.synthesis.planes import Need, Piece, Planes, Samples
from debugger.edits.statements.synthesis.vocabulary import Vocabulary
from debugger.netlist.statements import Term

_PLACES = 12  # within the old expression, at which a new one is sought
_KEPT = 24
_GUESSES = 24
_COMPUTED_CODE = 4.0  # symbols that it costs to compute what the designer gave by name
_BITWISE = ("&", "|", "^", "~^", "^~", "~")


def rebuilt(mutations: Mutations, samples: Samples, may_read: Callable[[Term], bool]) -> list[StatementEdit] | None:
    """Edits that match the samples, the likeliest first, then some guesses. None if the text matches as it is."""
    root, *places = mutations.places()
    planes = Planes(samples.count, len(samples.wanted))
    need = Need(planes.packed(samples.wanted), planes.packed(samples.cared))
    if need.is_met_by(planes.packed(samples.outputs(root.term))):
        return None
    synthesis = Synthesis(Vocabulary(mutations, samples, may_read))
    found = [(root, piece) for piece in _solutions(synthesis, root, planes, need)]
    for place in list(_open_places(root, places, mutations))[:_PLACES]:
        with suppress(Meaningless):
            if inner := _need_at(place, mutations, samples, planes, need):
                found += [(place, piece) for piece in _solutions(synthesis, place, *inner)]
    found.sort(key=lambda entry: entry[1].cost)
    found = found[:_KEPT] + [(root, piece) for piece in synthesis.guesses(planes, need)[:_GUESSES]]
    edits = (mutations.edit(place, piece.term, REBUILT * PER_SYMBOL**piece.cost) for place, piece in found)
    return [edit for edit in edits if mutations.keeps_type(edit.root)]


def _solutions(synthesis: Synthesis, place: Place, planes: Planes, need: Need) -> list[Piece]:
    """Where named codes stood, such as states, a person would write names again."""
    mutations = synthesis.vocabulary.mutations
    if mutations.part.enum is not None:
        return synthesis.solutions(planes, need, may_compute=False)
    computed = synthesis.solutions(planes, need)
    if planes.width == 1 or not _is_named_code(place.term, mutations):
        return computed
    named = synthesis.solutions(planes, need, may_compute=False)
    return [*named, *(piece._replace(cost=piece.cost + _COMPUTED_CODE) for piece in computed)]


def _is_named_code(term: Term, mutations: Mutations) -> bool:
    if term.kind in ("choice", "brackets"):
        return any(_is_named_code(arm, mutations) for arm in term.operands[-2:])
    return term.kind == "name" and mutations.is_constant(term)


def _is_bit(place: Place, mutations: Mutations) -> bool:
    return place.is_logical or mutations.width_of(place.term) == 1


def _open_places(root: Place, places: list[Place], mutations: Mutations) -> Iterator[Place]:
    """Single bits, and words whose bits each reach one bit of the result. Names alone are for the listed edits."""
    bitwise = {id(root.term)}
    for place in places:
        term, parent = place.term, place.parent
        if parent is None or place.is_fixed or parent.kind in ("select", "replication"):
            continue
        passes_bits = parent.kind in ("brackets", "choice") or parent.text in _BITWISE
        if id(parent) in bitwise and passes_bits and not place.is_logical:
            bitwise.add(id(term))
        if term.kind != "brackets" and (id(term) in bitwise or _is_bit(place, mutations)):
            yield place


def _need_at(
    place: Place, mutations: Mutations, samples: Samples, planes: Planes, need: Need
) -> tuple[Planes, Need] | None:
    """What the place must give, from what the whole gives with all zeros and all ones there."""
    width = 1 if _is_bit(place, mutations) else planes.width
    low, high = (
        planes.packed(samples.outputs(place.rebuilt(Term("number", f"{width}'d{value}"))))
        for value in (0, (1 << width) - 1)
    )
    not_low, not_high = need.misses(low), need.misses(high)
    if width == 1:
        not_low, not_high = planes.in_any_bit(not_low), planes.in_any_bit(not_high)
    return None if not_low & not_high else (Planes(planes.count, width), Need(not_low, not_low | not_high))
