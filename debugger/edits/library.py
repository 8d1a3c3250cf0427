"""The cells that could stand where a cell stands."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import permutations
from typing import NamedTuple

from debugger.edits.model import cell_logic, is_combinational
from debugger.netlist.cell import Cell
from debugger.simulation.logic import Logic, all_rows, variables

MOST_PERMUTED = 5
_WIDEST = 8
_SPECIAL_PURPOSE = ("lpflow", "probe", "dly", "clk", "macro")  # chosen only where nothing else has the function


class Choice(NamedTuple):
    """A cell, and for each of its inputs the place of the old input that it takes."""

    logic: Logic
    places: tuple[int, ...]


class Library:
    """The combinational cells with one output, by function."""

    def __init__(self, cells: Mapping[str, Cell], used: Counter[str]) -> None:
        self._cells, self._used = cells, used
        self._functions: dict[int, dict[int, list[str]]] = {}
        self._neighbours: dict[tuple[str, int], list[Choice]] = {}

    def functions(self, arity: int) -> dict[int, list[str]]:
        """The names of the cells, by truth table."""
        if arity not in self._functions:
            found = self._functions[arity] = {}
            if arity <= _WIDEST:
                for name, cell in self._cells.items():
                    if len(cell.inputs) == arity and len(cell.outputs) == 1 and is_combinational(cell):
                        found.setdefault(cell_logic(cell).tables()[0], []).append(name)
        return self._functions[arity]

    def uses(self, logic: Logic) -> int:
        """How many gates of the design have this cell's function."""
        names = self.functions(logic.arity).get(logic.tables()[0], ()) if logic.arity <= _WIDEST else ()
        return sum(self._used[name] for name in names)

    def pick(self, names: Sequence[str], like: str) -> Logic:
        """Of cells with one function: an ordinary one with the drive strength of `like`, if possible in use."""

        def preference(name: str) -> tuple[bool, int, int, int, str]:
            is_special = not self._used[name] and any(word in name.lower() for word in _SPECIAL_PURPOSE)
            is_other_strength = name.rpartition("_")[2] != like.rpartition("_")[2]
            return is_special, is_other_strength, -self._used[name], len(name), name

        return cell_logic(self._cells[min(names, key=preference)])

    def matching(self, ones: int, zeros: int, arity: int, like: str) -> Choice | None:
        """A cell that, with its inputs in some order, is 1 and 0 in these rows of the truth table."""
        cells = [self.pick(names, like) for _, names in sorted(self.functions(arity).items())]
        for places in permutations(range(arity)) if arity <= MOST_PERMUTED else [tuple(range(arity))]:
            for logic in cells:
                (table,) = logic.tables(places)
                if not table & zeros and not ones & ~table:
                    return Choice(logic, places)
        return None

    def neighbours(self, logic: Logic, more: int) -> list[Choice]:
        """Other cells with as many inputs; or, for `more` of 1 or -1, the same with an input added or taken away."""
        key = (logic.cell, more)
        if key not in self._neighbours:
            find = {0: self._others, 1: self._wider, -1: self._narrower}[more]
            widest = MOST_PERMUTED if more else _WIDEST
            is_simple = len(self._cells[logic.cell].outputs) == 1 and logic.arity <= widest
            self._neighbours[key] = find(logic) if is_simple else []
        return self._neighbours[key]

    def _others(self, logic: Logic) -> list[Choice]:
        old, choices = self._cells[logic.cell].inputs, {}
        for _, names in sorted(self.functions(logic.arity).items()):
            other = self.pick(names, logic.cell)
            pins = self._cells[other.cell].inputs
            spare = (place for place, pin in enumerate(old) if pin not in pins)
            places = tuple(old.index(pin) if pin in old else next(spare) for pin in pins)
            choices[other.tables(places)] = Choice(other, places)
        choices.pop(logic.tables(), None)
        return list(choices.values())

    def _narrower(self, logic: Logic) -> list[Choice]:
        if logic.arity <= 1:
            return []
        choices: dict[tuple[int, int], Choice] = {}
        for place in range(logic.arity):
            rest = [other for other in range(logic.arity) if other != place]
            for table in _cofactors(logic, place):
                if found := self.matching(table, table ^ all_rows(len(rest)), len(rest), logic.cell):
                    choices[place, table] = Choice(found.logic, tuple(rest[k] for k in found.places))
        return list(choices.values())

    def _wider(self, logic: Logic) -> list[Choice]:
        """The new input has the place after the last."""
        orders: dict[int, tuple[int, ...]] = {}
        for order in permutations(range(logic.arity)):
            orders.setdefault(logic.tables(order)[0], order)
        choices: dict[tuple[int, ...], Choice] = {}
        for _, names in sorted(self.functions(logic.arity + 1).items()):
            wide = self.pick(names, logic.cell)
            for place in reversed(range(wide.arity)):
                for table in _cofactors(wide, place):
                    if table in orders:
                        places = [orders[table].index(k) for k in range(logic.arity)]
                        places.insert(place, logic.arity)
                        choices.setdefault(wide.tables(places), Choice(wide, tuple(places)))
        return list(choices.values())


def _cofactors(logic: Logic, place: int) -> list[int]:
    words, full = variables(logic.arity - 1), all_rows(logic.arity - 1)
    return [logic.run([*words[:place], value, *words[place:]], full)[0] for value in (0, full)]
