"""The arrays that the kernel's routines take, in records. An annotation gives Numba the type of each."""

from typing import Annotated, NamedTuple

from debugger.simulation.hypotheses import Array

Bytes = Annotated[Array, "uint8", 1]
Numbers = Annotated[Array, "int32", 1]
NumberTable = Annotated[Array, "int32", 2]
Slots = Annotated[Array, "uint32", 1]
Steps = Annotated[Array, "uint32", 2]  # each row has the literals of select, low and high
Words = Annotated[Array, "int64", 1]
WordTable = Annotated[Array, "int64", 2]


class Rows(NamedTuple):
    """Within one chunk."""

    start: int
    stop: int


class Wiring(NamedTuple):
    """A program, and for each slot the slots that read it."""

    steps: Steps
    reader_bounds: Slots  # by slot, where its stretch of `readers` starts
    readers: Slots


class Patches(NamedTuple):
    """The patches of all hypotheses. `kernel/patches.py` names the columns."""

    table: NumberTable  # by patch
    sources: NumberTable  # by patch, the literals that its function reads
    functions: WordTable
    selects: Steps  # of all functions, one after the other


class Scratch(NamedTuple):
    """One thread's working memory. A call leaves `vectors`, `pending` and `heads` as it found them, all 0."""

    vectors: Words  # see `kernel/vectors.py`
    pending: Words  # a bit for each slot that has to be computed in this row
    changed: Slots  # a list of the slots that differ in some lane
    heads: Numbers  # by slot, the start of its chain of patches in `listed`, plus 1
    listed: WordTable  # the patches that act in a block of lanes
    local: Words  # the rails inside one patch's function


class Ports(NamedTuple):
    """`kernel/memories.py` names the columns, here and in the records below."""

    shapes: WordTable  # by memory
    reads: WordTable
    writes: WordTable


class FaultFreeWords(NamedTuple):
    contents: WordTable  # by memory and address
    epochs: WordTable  # by memory
    targets: Words  # by tick, as in `History`
    words: Words


class Past(NamedTuple):
    """What the fault-free run has in any word at any tick."""

    shapes: WordTable
    log: WordTable  # sorted by bucket, place and tick
    bounds: Words  # of each bucket in the log
    epochs: WordTable  # by memory, at the current tick


class OwnWords(NamedTuple):
    """The words in which a block's lanes differ from the fault-free run."""

    lists: Words  # of the `WordStore`
    heads: Annotated[Array, "int64", 3]  # by memory and lane
    recent: Annotated[Array, "int64", 4]  # by memory and lane, the addresses and words written during this call


class FaultyWords(NamedTuple):
    ports: Ports
    targets: Words  # by tick, where the fault-free run wrote
    first_epochs: WordTable  # as the call starts
    past: Past
    own: OwnWords
    holding: WordTable  # by memory, a vector of the lanes that have words of their own
    squares: WordTable  # room for transposing 64 words
    out: Words  # its used length, and then the lists that the call has made
    known: Words  # by hash, the place of such a list
