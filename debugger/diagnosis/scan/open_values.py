"""Correction sets under patterns that leave inputs and cells open, as ATPG without fill does."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from itertools import product
from typing import cast

from debugger.diagnosis.combinational.strategy import VectorProblem
from debugger.diagnosis.findings import Gates
from debugger.simulation.bit_parallel import Force, positions
from debugger.simulation.scan.chip import ChipEvidence
from debugger.simulation.scan.responses import Response

_MOST_NODES = 4
_FEW_SETS = 100  # are not worth a screening pass over the whole design


class OpenValuesProblem(VectorProblem):
    """The open values seldom matter, so each choice for a few free nodes is simulated before a solver is asked."""

    def correcting(self, sets: Sequence[Gates]) -> list[Gates]:
        return super().correcting(sets) if len(sets) > _FEW_SETS else list(filter(self.corrects, sets))

    def _uncorrected(self, free: Collection[int], rows: int) -> Iterator[int]:
        chip = cast(ChipEvidence, self.evidence)
        if 0 < len(free) <= _MOST_NODES:
            possible = 0
            for values in product((0, 1), repeat=len(free)):
                self.budget.check()
                forces = {node: Force(~rows, rows * value, rows * (1 - value)) for node, value in zip(free, values)}
                fit = chip.syndrome.fit(Response(chip.test.simulator.inject(forces), rows))
                possible, rows = possible | fit.explains, rows & ~fit.proves
            yield from positions(rows & ~possible)
            rows &= possible
        if rows:
            yield from super()._uncorrected(free, rows)
