"""What a lane of a fault simulation does differently from the design."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from debugger.simulation.program import FALSE, FIRST_SOURCE, TRUE, UNKNOWN_VALUE, Select, buffer_of

Array = NDArray[Any]

FOREVER = (1 << 31) - 1  # a row beyond all others
MOST_PASSES = 64  # over one row, for patches that read later slots

# (lanes' hypotheses, their differences, rows) -> for each lane the first wrong row, and the first doubtful one
Advance = Callable[[Array, Array, range], tuple[Array, Array]]


class Function(NamedTuple):
    """Of `arity` inputs, as `selects_of` numbers them."""

    arity: int
    selects: tuple[Select, ...]


STUCK_AT = (Function(0, (buffer_of(FALSE),)), Function(0, (buffer_of(TRUE),)))
UNKNOWN = Function(0, (buffer_of(UNKNOWN_VALUE),))
INVERSE = Function(1, (buffer_of(2 * FIRST_SOURCE + 1),))


class Patch(NamedTuple):
    """In the rows from `start` up to `stop`, the node is a function of the sources.

    Among its own sources, the node stands for the value that it would have had. No source may depend on it otherwise.
    """

    node: int
    function: Function
    sources: tuple[int, ...] = ()
    start: int = 0
    stop: int = FOREVER


def flip(node: int, row: int) -> Patch:
    return Patch(node, INVERSE, (node,), row, row + 1)


class Hypotheses(NamedTuple):
    """Each is a few patches. They are columns, since a search tries millions."""

    bounds: Array  # hypothesis `h` has the patches from `bounds[h]` up to `bounds[h + 1]`
    nodes: Array
    kinds: Array  # indices into `functions`
    sources: Array  # a row for each patch, padded with -1
    starts: Array
    stops: Array
    functions: Sequence[Function]

    @classmethod
    def of(cls, sets: Sequence[Sequence[Patch]]) -> Hypotheses:
        patches = [patch for some in sets for patch in some]
        functions: dict[Function, int] = {}
        kinds = [functions.setdefault(patch.function, len(functions)) for patch in patches]
        width = max([1, *(function.arity for function in functions)])
        sources = [(*patch.sources, *[-1] * (width - len(patch.sources))) for patch in patches]
        return cls(
            np.cumsum([0, *map(len, sets)]),
            np.array([patch.node for patch in patches], np.int32),
            np.array(kinds, np.int32),
            np.array(sources, np.int32).reshape(len(patches), width),
            np.array([patch.start for patch in patches], np.int32),
            np.array([patch.stop for patch in patches], np.int32),
            list(functions),
        )

    @classmethod
    def flips(cls, nodes: Array, rows: Array) -> Hypotheses:
        """One flip each."""
        nodes, rows = nodes.astype(np.int32), rows.astype(np.int32)
        return cls(np.arange(len(nodes) + 1), nodes, np.zeros_like(nodes), nodes[:, None], rows, rows + 1, [INVERSE])

    @classmethod
    def joint_flips(cls, groups: Sequence[Sequence[int]], counts: Sequence[int], rows: Array) -> Hypotheses:
        """For each group of nodes, so many hypotheses. Each flips the whole group in the next of the rows."""
        sizes = np.repeat([len(group) for group in groups], counts)
        nodes = np.concatenate([np.tile(group, count) for group, count in zip(groups, counts)])
        return cls.flips(nodes, np.repeat(rows, sizes))._replace(bounds=np.concatenate([[0], np.cumsum(sizes)]))

    @property
    def size(self) -> int:
        return len(self.bounds) - 1

    def take(self, indices: Array) -> Hypotheses:
        counts = np.diff(self.bounds)[indices]
        bounds = np.concatenate([[0], np.cumsum(counts)])
        patches = np.repeat(self.bounds[indices] - bounds[:-1], counts) + np.arange(bounds[-1])
        nodes, kinds, sources, starts, stops = (column[patches] for column in self[1:6])
        return Hypotheses(bounds, nodes, kinds, sources, starts, stops, self.functions)

    def starting_at(self, row: int) -> Hypotheses:
        return self._replace(starts=np.full_like(self.starts, row))

    def last_rows(self) -> Array:
        """By hypothesis, the row after the last in which a patch acts."""
        stops = np.zeros(self.size, np.int32)
        np.maximum.at(stops, np.repeat(np.arange(self.size), np.diff(self.bounds)), self.stops)
        return stops

    def first_rows(self) -> Array:
        """By hypothesis, the first row in which a patch acts; 0 without patches."""
        counts = np.diff(self.bounds)
        starts = np.where(counts, FOREVER, 0).astype(np.int32)
        np.minimum.at(starts, np.repeat(np.arange(self.size), counts), self.starts)
        return starts
