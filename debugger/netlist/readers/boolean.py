"""Liberty's Boolean formulas: `!` or `'` binds first, then `^`, then `&`, `*` or a space, then `|` or `+`."""

from __future__ import annotations

import re
from collections.abc import Mapping

from debugger.netlist.cell import Cell
from debugger.netlist.model import AND, NOT, ONE, OR, XOR, ZERO

Tree = int | tuple[int, list["Tree"]]  # a slot, or an operation on trees

_LEVELS = ((OR, "|+"), (AND, "&*"), (XOR, "^"))


def add_formula(cell: Cell, text: str, slots: Mapping[str, int]) -> int:
    """Add its steps and return its slot. Raises `ValueError` if it is malformed or names something unknown."""
    tokens = re.findall(r"[\w.$]+(?:\[\d+\])?|[^\s\\\"]", text)[::-1]

    def operation(level: int) -> Tree:
        if level == len(_LEVELS):
            return operand()
        op, symbols = _LEVELS[level]
        parts = [operation(level + 1)]
        while tokens and (tokens[-1] in symbols or (op == AND and tokens[-1] not in "|+)")):
            if tokens[-1] in symbols:
                tokens.pop()
            parts.append(operation(level + 1))
        return parts[0] if len(parts) == 1 else (op, parts)

    def operand() -> Tree:
        token = tokens.pop() if tokens else "its end"
        tree: Tree
        if token in ("!", "~"):
            return _negated(operand())
        if token == "(":
            tree = operation(0)
            if not tokens or tokens.pop() != ")":
                raise ValueError(f"a bracket is open in {text!r}")
        elif token in slots:
            tree = slots[token]
        elif token in ("0", "1"):
            tree = (ONE if token == "1" else ZERO, [])
        else:
            raise ValueError(f"cannot read {text!r} at {token}")
        while tokens and tokens[-1] == "'":
            tokens.pop()
            tree = _negated(tree)
        return tree

    def write(tree: Tree) -> int:
        return tree if isinstance(tree, int) else cell.add(tree[0], *map(write, tree[1]))

    try:
        whole = operation(0)
        if tokens:
            raise ValueError(f"cannot read {text!r} at {tokens[-1]}")
        return write(whole)
    except RecursionError:
        raise ValueError("a formula is nested too deeply") from None


def _negated(tree: Tree) -> Tree:
    return (NOT, [tree]) if isinstance(tree, int) else (tree[0] ^ 1, tree[1])
