"""Large arrays as words behind ports, where small ones are registers.

A read port's `data` are UNKNOWN nodes, to which the simulators and the encoder give the word as it stood when the row
began. Code that knows no memories thus takes them for unknown, and sees every dependence in ordinary logic:

- Each is read only by an OR with the port's *link*, the AND of a 0 and the address.
- A write is caught by ordinary flip-flops, so any clocking serves. Reads bypass from those, which shows a write to the
  later phases of its row. When the row ends the memory takes the write, and they load the AND of a 0 and that.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

WIDEST = 32  # bits; a wider array is several memories side by side
ONES = (1 << WIDEST) - 1  # a *word* has its certain ones in these bits, and its certain zeros in as many above them

Nodes = tuple[int, ...]  # least significant first


class ReadPort(NamedTuple):
    address: Nodes
    data: Nodes


class WritePort(NamedTuple):
    """As a reader declares it, the flip-flops' STATE nodes. In a cycle model, what they catch within the row."""

    address: Nodes
    enables: Nodes  # one for each bit
    data: Nodes


class Memory(NamedTuple):
    """Every address has a word: what lies beyond an array's end is logic around it. A later write port wins."""

    name: str
    file: str
    line: int
    address_bits: int
    width: int
    initial: Mapping[int, int]  # words by address
    reads: tuple[ReadPort, ...]
    writes: tuple[WritePort, ...]
    blank: bool | None = None  # what the bits start as that `initial` leaves open
    first_index: int = 0  # of the word at address 0

    @property
    def array(self) -> str:
        """The path of the array in the design. A slice of a wide one is named like `cells[][63:32]`."""
        return self.name.partition("[][")[0]

    @property
    def lowest_bit(self) -> int:
        """Of its slice of the array's words."""
        return 0 if self.name == self.array else int(self.name.rpartition(":")[2].rstrip("]"))

    def nodes(self) -> Iterator[int]:
        return (node for port in (*self.reads, *self.writes) for pins in port for node in pins)

    def renumbered(self, new: Callable[[int], int]) -> Memory:
        return self._replace(
            reads=tuple(ReadPort(*(tuple(map(new, pins)) for pins in port)) for port in self.reads),
            writes=tuple(WritePort(*(tuple(map(new, pins)) for pins in port)) for port in self.writes),
        )
