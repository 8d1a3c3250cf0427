"""A model checker, or a simulator with two values, has chosen the first state of a run: that is stimulus too."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping

from debugger.case.replay import Replay
from debugger.netlist.memories import WIDEST, Memory
from debugger.netlist.statements import UNUSED
from debugger.vectors.excerpts import held_at_start
from debugger.vectors.model import Inside


def start_as_recorded(replay: Replay) -> None:
    """Registers and words of memories that have no initial value take those of the first row."""
    netlist, run = replay.netlist, replay.run
    if all(state.initial is not None for state in netlist.states) and not netlist.memories:
        return
    inside = replay.inside if replay.is_rtl else Inside()
    recorded = replay.comparable(bit for signal in inside.signals for bit in signal.bits if bit.node != UNUSED)
    if netlist.statements is None:  # synthesis may have dropped bits of a bus
        recorded += run.recorded()
    values, words = held_at_start(netlist, [*run.expected, *recorded]), inside.first_words
    states = [
        state._replace(initial=values.get(register.state)) if state.initial is None else state
        for register, state in zip(netlist.registers, netlist.states)
    ]
    memories = [_filled(memory, words.get(memory.array, {})) for memory in netlist.memories]
    if states != netlist.states or memories != netlist.memories:
        replay.replace_netlist(dataclasses.replace(netlist, states=states, memories=memories))


def _filled(memory: Memory, words: Mapping[int, str]) -> Memory:
    known = {}
    for index, word in words.items():
        digits = word[::-1][memory.lowest_bit :][: memory.width][::-1]
        address = index - memory.first_index
        if len(digits) == memory.width and "x" not in digits and 0 <= address < 1 << memory.address_bits:
            ones = int(digits, 2)
            known[address] = ones | (ones ^ ((1 << memory.width) - 1)) << WIDEST
    return memory._replace(initial={**known, **memory.initial}) if known else memory
