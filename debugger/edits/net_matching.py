"""Finding, among many nets, those whose values are nearly the ones wanted."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from debugger.simulation.bit_parallel import lowest, positions

_ROWS = 128  # that are turned over
_SCANS = 4  # turning them over costs about as much as this many scans
_DIGIT = [(b"0" * (1 << bit) + b"1" * (1 << bit)) * (128 >> bit) for bit in range(8)]  # a byte's bit as a digit


class SignatureIndex:
    """Asked often, it turns the first rows into masks over the nets, so that one operation tries a row on all."""

    def __init__(self, nets: Sequence[int], values: Sequence[int]) -> None:
        self._nets, self._values = nets, values
        self._scans = 0

    def within(self, room: int, want: int, care: int) -> list[int]:
        """The nets, in order, that differ from `want` in at most `room` of the rows in `care`."""
        self._scans += 1
        nets = self._nets if self._scans <= _SCANS or not self._nets else self._near_in_first_rows(room, want, care)
        values = self._values
        return [node for node in nets if (values[node] & care ^ want).bit_count() <= room]

    def _near_in_first_rows(self, room: int, want: int, care: int) -> list[int]:
        everyone, rows = (1 << len(self._nets)) - 1, care & ((1 << _ROWS) - 1)
        near = [everyone] * (room + 1)  # by count: the nets with at most so many misses
        while rows and near[room]:
            row = lowest(rows)
            rows &= rows - 1
            right = self._by_row[row] if want >> row & 1 else everyone ^ self._by_row[row]
            for count in range(room, 0, -1):
                near[count] = near[count] & right | near[count - 1]
            near[0] &= right
        return [self._nets[index] for index in positions(near[room])] if near[room] else []

    @cached_property
    def _by_row(self) -> list[int]:
        size, first = _ROWS // 8, (1 << _ROWS) - 1
        data = b"".join([(self._values[node] & first).to_bytes(size, "little") for node in reversed(self._nets)])
        return [int(data[byte::size].translate(digit), 2) for byte in range(size) for digit in _DIGIT]
