"""A signal that is declared too narrow, too wide, or with the wrong sign."""

from __future__ import annotations

from collections.abc import Iterator

from debugger.edits.structure import weights
from debugger.edits.structure.names import likeness
from debugger.edits.structure.outline import Declaration, Module
from debugger.edits.structure.syntax import Node
from debugger.edits.structure.writing import Splice, StructuralEdit, edit, insert, listed, replace, shifted

WIDTH, SIGN = "width", "sign"
_VECTOR_TYPES = ("ImplicitType", "RegType", "LogicType", "BitType")
_SIGN_MATTERS = (
    "MultiplyExpression",
    "DivideExpression",
    "ModExpression",
    "AddExpression",
    "SubtractExpression",
    "ArithmeticShiftRightExpression",
    "LessThanExpression",
    "LessThanEqualExpression",
    "GreaterThanExpression",
    "GreaterThanEqualExpression",
)
_MOST_PARAMETERS = 2  # to try in place of one
_MOST_MODELS = 3  # ranges of related signals to try


def propose(module: Module) -> Iterator[StructuralEdit]:
    sharing: dict[Node, list[Declaration]] = {}
    for declaration in module.all_declarations:
        if declaration.type is None or declaration.type.kind in _VECTOR_TYPES:
            sharing.setdefault(declaration.statement, []).append(declaration)
    related = _related_signals(module)
    in_arithmetic = {name for node in module.node.find(*_SIGN_MATTERS) for name in node.names()}
    has_signs = b"signed" in module.source[module.node.start : module.node.end] or b">>>" in module.source
    for first, *others in sharing.values():
        names = [first.name, *(other.name for other in others)]
        if module.declarations[first.name] is not first:
            continue
        # A port in the old style is declared twice, and both must agree.
        both = [
            each for each in module.all_declarations if each.name == first.name and (each.direction or each is first)
        ]
        models = [name for each in names for name in related.get(each, ())]
        yield from _widths(module, both, names, models, may_overflow=bool(in_arithmetic.intersection(names)))
        if first.range is not None and (has_signs or in_arithmetic.intersection(names)):
            yield _other_sign(module, both, names, has_signs)
    for enum in module.node.find("EnumType"):
        yield from _wider_enum(module, enum)


def _related_signals(module: Module) -> dict[str, list[str]]:
    """By signal, those that it is assigned from or to."""
    pairs = [(each.written, each.value) for each in module.assignments]
    pairs += [([name], each.initialiser) for name, each in module.declarations.items() if each.initialiser]
    related: dict[str, list[str]] = {}
    for targets, value in pairs:
        for target in targets:
            for source in sorted(value.names() & module.declarations.keys()):
                related.setdefault(target, []).append(source)
                related.setdefault(source, []).append(target)
    return related


def _with_range(declaration: Declaration, text: str) -> Splice:
    if declaration.range is not None:
        return replace(declaration.range, text)
    return insert(declaration.declarator.start, f"{text} ")


def _one_bit_off(module: Module, dimension: Node) -> Iterator[tuple[str, float]]:
    bounds = next(dimension.find("SimpleRangeSelect"), None)
    if bounds is None or len(bounds.nodes) != 2:
        return
    left, right = bounds.nodes
    is_ascending = module.text(left) == "0" and module.text(right) != "0"
    for step, weight in (
        (1, weights.TOO_NARROW),
        (2, weights.TOO_NARROW * weights.NEXT_CHOICE**2),
        (-1, weights.TOO_WIDE),
    ):
        if (moved := shifted(module, right if is_ascending else left, step)) is not None:
            yield (f"[0:{moved}]" if is_ascending else f"[{moved}:{module.text(right)}]"), weight
    if is_ascending:
        yield f"[{module.text(right)}:0]", weights.TOO_NARROW


def _other_parameters(module: Module, dimension: Node) -> Iterator[tuple[str, float]]:
    """The range with a parameter of a like name in place of one of its own."""
    for name in dimension.find("IdentifierName"):
        if name.word in module.parameters:
            others = sorted((-likeness(name.word, other), other) for other in module.parameters if other != name.word)
            for place, (_, other) in enumerate(others[:_MOST_PARAMETERS]):
                before, after = module.source[dimension.start : name.start], module.source[name.end : dimension.end]
                weight = weights.WRONG_PARAMETER * likeness(name.word, other) ** 4 * weights.NEXT_CHOICE**place
                yield before.decode() + other + after.decode(), weight


def _ranges_cut_off(module: Module, names: list[str]) -> Iterator[str]:
    """Of the wider signals that are copied whole into one of these."""
    for each in module.assignments:
        is_whole = each.target.kind == "IdentifierName" or len(each.target.nodes) == 1
        if each.target.word in names and is_whole and each.value.kind == "IdentifierName":
            own, source = module.width(each.target.word), module.width(each.value.word)
            is_word = not each.target.nodes or module.declarations[each.target.word].is_array
            if is_word and own is not None and source is not None and own < source:
                yield module.range_text(each.value.word) or f"[{source - 1}:0]"


def _widths(
    module: Module, both: list[Declaration], names: list[str], models: list[str], may_overflow: bool
) -> Iterator[StructuralEdit]:
    declaration, own = both[-1], module.width(names[0])
    factor = weights.NEXT_CHOICE**2 if names[0] in module.directions else 1  # both sides of a port would be wrong
    choices = dict(_one_bit_off(module, declaration.range)) if declaration.range else {}
    if not may_overflow:  # then one more bit helps only where some are cut off, of which slang warns
        choices = {text: weight * weights.NO_ARITHMETIC for text, weight in choices.items()}
    if declaration.range is not None:
        choices |= _other_parameters(module, declaration.range)
    if declaration.range is None and names[0] not in module.directions:
        choices["[1:0]"] = weights.TOO_WIDE
    ranges = {module.range_text(model): module.width(model) for model in models}
    ranges = {text: width for text, width in ranges.items() if text not in ("", module.range_text(names[0]))}
    for text, width in list(ranges.items())[:_MOST_MODELS]:
        if declaration.range is not None or names[0] not in module.directions:
            is_narrower = own is not None and width is not None and width < own
            choices.setdefault(text, weights.TOO_WIDE if is_narrower else weights.TOO_NARROW * weights.NEXT_CHOICE)
    if declaration.range is not None:
        choices |= dict.fromkeys(_ranges_cut_off(module, names), weights.CUTS_OFF)
    for text, weight in choices.items():
        splices = [_with_range(each, text) for each in both]
        at = [declaration.range or declaration.declarator]
        yield edit(module, WIDTH, weight * factor, f"{listed(names)} should be declared {text}", splices, names, at)
    if (depth := declaration.declarator.child("VariableDimension")) is not None:
        for text, weight in _one_bit_off(module, depth):
            description = f"{names[0]} should have the entries {text}"
            yield edit(module, WIDTH, weight * weights.NEXT_CHOICE, description, [replace(depth, text)], names[:1])


def _other_sign(module: Module, both: list[Declaration], names: list[str], has_signs: bool) -> StructuralEdit:
    ranges = [(each.type.token("signed", "unsigned"), each.range) for each in both if each.type and each.range]
    is_signed = any(keyword and keyword.text == "signed" for keyword, _ in ranges)
    splices = [
        Splice((keyword or dimension).start, dimension.start, "" if is_signed else "signed ")
        for keyword, dimension in ranges
    ]
    description = f"{listed(names)} should be {'unsigned' if is_signed else 'signed'}"
    weight = weights.SIGN if has_signs else weights.SIGN * weights.NEXT_CHOICE**2
    return edit(module, SIGN, weight, description, splices, names, [ranges[-1][1]])


def _wider_enum(module: Module, enum: Node) -> Iterator[StructuralEdit]:
    base = enum.child(*_VECTOR_TYPES)
    dimension = base.child("VariableDimension") if base else None
    if dimension is not None:
        for text, _ in list(_one_bit_off(module, dimension))[:1]:
            yield edit(module, WIDTH, weights.TOO_WIDE, f"the enum should be {text}", [replace(dimension, text)], ())
