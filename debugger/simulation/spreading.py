"""Running copies of a design side by side. A node that no copy changes has the design's own values in all of them."""

from __future__ import annotations

from collections.abc import Callable, Sequence

Spread = Callable[[int], int]  # from a mask over the rows to one over the lanes

_WIDEST_PRODUCT = 256  # bits, up to which one multiplication repeats a word faster than doubling does


def repeated(word: int, width: int, count: int) -> int:
    """`count` copies of a word, side by side."""
    made = 1
    while made < count:
        word |= word << made * width
        made *= 2
    return word & ((1 << width * count) - 1)


def side_by_side(rows: range, copies: int) -> Spread:
    """The layout in which row `r` of copy `c` has the lane `c * len(rows) + r - rows.start`."""
    start, width, mask = rows.start, len(rows), (1 << len(rows)) - 1
    first_lanes = repeated(1, width, copies)

    def spread(word: int) -> int:
        word = word >> start & mask
        if word == 0:
            return 0
        if word == 1:
            return first_lanes  # shared, which saves memory on a single row
        return word * first_lanes if width <= _WIDEST_PRODUCT else repeated(word, width, copies)

    return spread


class NodeLanes(dict[int, int]):
    """Each node's lanes. A node that was not computed has the design's `own` rows, spread out when first read."""

    def __init__(self, own: Sequence[int], spread: Spread) -> None:
        self._own, self.spread = own, spread

    def __missing__(self, node: int) -> int:
        lanes = self[node] = self.spread(self._own[node])
        return lanes
