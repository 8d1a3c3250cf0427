"""The nets and cell types that recur among many chips' defects, which is how a yield problem shows.

Each part of a chip's first defect is one defect, shared evenly among the nets, and among the gates, that may hold it.
The tallies grow with the design, and not with the number of chips.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from math import sqrt

from debugger.records.phrases import count
from debugger.records.result import Result

_ROWS_KEPT = 100  # of each table, in the summary file
_ROWS_SHOWN = 10  # in the text
_NAMES_SHOWN = 4  # of one row
_SCALE = 1_000_000  # shares are whole numbers, so that the order in which chips end cannot change a sum

Shares = dict[str, int]


@dataclass
class Blame:
    """One chip's, as it passes from a worker to the summary."""

    kind: str = ""
    nets: Shares = field(default_factory=dict)
    cells: Shares = field(default_factory=dict)  # by type
    cell_counts: dict[str, int] = field(default_factory=dict)


def blame_of(result: Result) -> Blame:
    defect, nets, cells = result.defects[0], Counter[str](), Counter[str]()
    for part in {location.part for location in defect.locations}:
        own = [location for location in defect.locations if location.part == part]
        names, gates = {location.net for location in own if location.net}, {location.gate for location in own}
        nets.update({name: _SCALE // len(names) for name in names})
        for gate in gates:
            cells[result.gates[gate].type] += _SCALE // len(gates)
    return Blame(defect.kind, dict(nets), dict(cells), result.cell_counts)


@dataclass
class RecurringNets:
    """Nets that are suspected in the same chips."""

    nets: list[str]
    chips: int
    share: float  # of the defects


@dataclass
class RecurringCell:
    type: str
    chips: int
    share: float
    expected: float  # its share if every gate were as likely to be defective


@dataclass
class Lot:
    """The failing chips of one design."""

    top: str
    chips: int
    kinds: dict[str, int]
    nets: list[RecurringNets]  # those in two chips or more, the largest share first
    cells: list[RecurringCell]  # the most standard deviations above the expected share first


class Tally:
    def __init__(self, top: str) -> None:
        self.top, self._kinds = top, Counter[str]()
        self._shares = Counter[tuple[bool, str]]()  # by whether it is a cell type, and name
        self._chips = Counter[tuple[bool, str]]()
        self._prints = Counter[str]()  # by net, a hash of its chips
        self._cell_counts: dict[str, int] = {}

    def add(self, chip: str, blame: Blame) -> None:
        self._kinds[blame.kind] += 1
        self._cell_counts = blame.cell_counts
        self._prints.update(dict.fromkeys(blame.nets, hash(chip)))
        for is_cell, shares in ((False, blame.nets), (True, blame.cells)):
            self._shares.update({(is_cell, name): share for name, share in shares.items()})
            self._chips.update((is_cell, name) for name in shares)

    def lot(self) -> Lot:
        alike: dict[int, list[str]] = {}
        for net in sorted(self._prints):
            if self._chips[False, net] > 1:
                alike.setdefault(self._prints[net], []).append(net)
        nets = [
            RecurringNets(some, self._chips[False, some[0]], _rounded(sum(self._shares[False, net] for net in some)))
            for some in alike.values()
        ]
        shares = {name: share for (is_cell, name), share in sorted(self._shares.items()) if is_cell}
        each = sum(shares.values()) / max(1, sum(self._cell_counts.values()))
        cells = [
            RecurringCell(name, self._chips[True, name], _rounded(share), _rounded(each * self._cell_counts[name]))
            for name, share in shares.items()
            if name in self._cell_counts
        ]
        nets.sort(key=lambda row: (-row.share, -row.chips))
        cells.sort(key=lambda row: (row.expected - row.share) / sqrt(row.expected + 1))
        return Lot(
            self.top, self._kinds.total(), dict(sorted(self._kinds.items())), nets[:_ROWS_KEPT], cells[:_ROWS_KEPT]
        )


def _rounded(share: float) -> float:
    return round(share / _SCALE, 2)


def lot_lines(lot: Lot) -> Iterator[str]:
    kinds = ", ".join(f"{number:,} {kind}" for kind, number in lot.kinds.items())
    yield f"{count(lot.chips, 'defective chip')} of {lot.top}: {kinds}."
    yield "  chips  defects  nets that recur" if lot.nets else "  No net recurs."
    for row in lot.nets[:_ROWS_SHOWN]:
        more = f" and {len(row.nets) - _NAMES_SHOWN:,} more" if len(row.nets) > _NAMES_SHOWN else ""
        yield f"  {row.chips:5,}  {row.share:7,.1f}  {', '.join(row.nets[:_NAMES_SHOWN])}{more}"
    yield "  chips  defects  by chance  cell type"
    yield from (f"  {c.chips:5,}  {c.share:7,.1f}  {c.expected:9,.1f}  {c.type}" for c in lot.cells[:_ROWS_SHOWN])
