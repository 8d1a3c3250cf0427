"""Adds a long run of cells to the builder at once, with the nets and numbers that adding each in turn would give.

Each shape is built once, as a `Template`. An instance has *slots*: its terminals, then the nets inside it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import islice, pairwise, repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

from debugger.netlist.arrays import FaninBlock, Integers, spans, starts_of
from debugger.netlist.model import NO_GATE, ONE, UNKNOWN, ZERO, Register
from debugger.netlist.readers.verilog.cell_runs import CellRun
from debugger.netlist.readers.verilog.gates import GateWriter
from debugger.netlist.readers.verilog.templates import Template
from debugger.system import limits

_SHORTEST = 24  # fewer instances are added faster one by one
_LONGEST = 1 << 12  # keeps the arrays in the processor's cache, and each step short enough to be interrupted
_NAMED, _IRREGULAR = -1, -2  # what a word is, if not the operation of a literal
_LITERALS = {"0": ZERO, "1": ONE, "x": UNKNOWN}


class CellColumns:
    def __init__(self, writer: GateWriter, run: CellRun, templates: Sequence[Template | None]) -> None:
        self.scope, self.builder, self.source, self.run = writer.scope, writer.builder, writer.source, run
        self.shapes = np.asarray(run.shape_ids, np.int64)
        self.lines = np.asarray(run.lines, np.int64)
        self.terminal_counts = np.array([sum(used for _, used in shape.pins) for shape in run.shapes])[self.shapes]
        self.terminal_starts = starts_of(self.terminal_counts)
        self._spellings: dict[str, int] = {}  # by name, the word that stands for it, unless that is the name itself
        self._known = 0  # how many of the scope's names `word_nets` reflects
        self._name_words()
        self.is_regular = np.array([template is not None for template in templates])[self.shapes]
        self.templates = [
            template or Template.idle(sum(used for _, used in shape.pins))
            for template, shape in zip(templates, run.shapes)
        ]
        self._tabulate()

    def _name_words(self) -> None:
        """Give each word its name in the scope. Words that spell one name differently become one."""
        scope, words = self.scope, list(self.run.words)
        self.terminals = np.asarray(self.run.terminals, np.int64)
        self.word_ops = np.full(len(words), _NAMED)
        self.word_nets = np.full(len(words), -1)
        names, spellings = words, self._spellings
        odd = np.flatnonzero(~np.fromiter(map(str.isidentifier, words), bool, len(words))).tolist()
        odd += [self.run.words[name] for name in (*scope.buses, *scope.parameters) if name in self.run.words]
        same = np.arange(len(words))
        firsts, plain = [], self.run.words
        for index in odd:
            word, first = words[index].strip(), index
            if word[0] == "1":
                self.word_ops[index] = _LITERALS[word[-1]]
            elif (name := self._bit_name(word)) is None:
                self.word_ops[index] = _IRREGULAR
            else:
                names[index] = name
                first = plain[name] if name.isidentifier() and name in plain else spellings.setdefault(name, index)
            firsts.append(first)
        same[odd] = firsts
        self.terminals = same[self.terminals] if odd != firsts else self.terminals
        self.word_names = np.array(names, object)

    def _bit_name(self, word: str) -> str | None:
        """None unless the word is one bit of a net."""
        scope, parts = self.scope, word.split()
        if word[0] == "\\":
            name, index = parts[0][1:], parts[1][1:-1] if len(parts) > 1 else ""
        else:
            name, _, index = "".join(parts).removesuffix("]").partition("[")
        if name in scope.parameters:
            return None
        if index:
            return f"{name}[{int(index)}]" if int(index) in scope.buses.get(name, ()) else None
        return None if name in scope.buses and len(scope.buses[name]) > 1 else scope.bit_names(name)[0]

    def _tabulate(self) -> None:
        """The templates' slots, one template after another."""
        templates = self.templates

        def joined(column: Callable[[Template], Sequence[Any]], kind: type = np.int64) -> NDArray[Any]:
            return np.array([entry for template in templates for entry in column(template)], kind)

        self.sizes = np.array([len(template.ops) for template in templates])
        self.firsts = starts_of(self.sizes)
        self.ops = joined(lambda template: template.ops)
        self.is_terminal = joined(lambda t: [slot < len(t.is_used) for slot in range(len(t.ops))], bool)
        self.is_used = joined(lambda t: t.is_used + [True] * (len(t.ops) - len(t.is_used)), bool)
        self.is_owned = joined(lambda template: template.is_owned, bool)
        self.fanin_counts = joined(lambda template: list(map(len, template.fanins)))
        self.fanin_starts = starts_of(self.fanin_counts)
        self.fanins = joined(lambda template: [slot for fanin in template.fanins for slot in fanin])
        self.first_outputs = np.array([template.outputs[0] if template.outputs else -1 for template in templates])
        self.kinds = np.array([template.kind for template in templates], object)
        self.layouts = np.fromiter((template.layout for template in templates), object)
        self.has_more = np.array([len(template.outputs) > 1 or bool(template.registers) for template in templates])

    def add(self) -> Iterator[tuple[int, int, int]]:
        """Yields the ranges, each with its first terminal, that the caller must add one by one before this goes on."""
        irregular = np.flatnonzero(self.word_ops[self.terminals] == _IRREGULAR)
        self.is_regular[np.searchsorted(self.terminal_starts, irregular, "right") - 1] = False
        stretches = np.searchsorted(self.source.starts, self.lines, "right")
        changes = (self.is_regular[1:] != self.is_regular[:-1]) | (stretches[1:] != stretches[:-1])
        changes[_LONGEST::_LONGEST] = True
        bounds = [0, *(np.flatnonzero(changes) + 1).tolist(), len(self.shapes)]
        for first, end in pairwise(bounds):
            if end - first < _SHORTEST or not self.is_regular[first] or not self._add_range(first, end):
                yield first, end, int(self.terminal_starts[first])

    def _add_range(self, first: int, end: int) -> bool:
        """Changes nothing where an instance is in error."""
        builder, shapes = self.builder, self.shapes[first:end]
        sizes = self.sizes[shapes]
        bases, rows = starts_of(sizes)[:-1], spans(self.firsts[shapes], sizes)  # a row of the tables for each slot
        is_terminal, is_used, is_owned = self.is_terminal[rows], self.is_used[rows], self.is_owned[rows]
        words = self.terminals[self.terminal_starts[first] : self.terminal_starts[end]][is_used[is_terminal]]
        places, word_ops = np.flatnonzero(is_terminal & is_used), self.word_ops[words]
        is_named = word_ops == _NAMED
        literals, places, words = places[~is_named], places[is_named], words[is_named]

        self._catch_up()
        self._known = len(self.scope)
        fresh_places, fresh_words = self._first_uses(places, words)
        is_new = ~is_terminal
        is_new[literals] = is_new[fresh_places] = True
        old, added = len(builder.ops), int(is_new.sum())
        nets = np.where(is_new, np.cumsum(is_new) + (old - 1), 0)
        self.word_nets[fresh_words] = nets[fresh_places]
        nets[places] = self.word_nets[words]

        is_gate = self.first_outputs[shapes] >= 0
        gates = np.cumsum(is_gate) + (len(builder.gate_names) - 1)
        is_over = old + added > limits.NETS or gates[-1] >= limits.GATES
        if is_over or is_owned[literals].any() or not self._are_free(nets[is_owned]):
            self.word_nets[fresh_words] = -1
            return False
        ops = self.ops[rows]
        ops[literals] = word_ops[~is_named]
        counts = self.fanin_counts[rows]
        sources = nets[self.fanins[spans(self.fanin_starts[rows], counts)] + np.repeat(np.repeat(bases, sizes), counts)]
        owners = np.where(is_owned, np.repeat(gates, sizes), NO_GATE)
        defining = np.flatnonzero(is_new)  # by new net, the slot that gives its operation
        drivers = np.flatnonzero(is_owned)
        is_earlier = nets[drivers] < old
        defining[nets[drivers[~is_earlier]] - old] = drivers[~is_earlier]
        builder.ops += ops[defining].tolist()
        builder.owners += owners[defining].tolist()
        builder.fanins += repeat((), added)
        block = nets[counts > 0], counts[counts > 0], sources
        builder.fanin_blocks.append(FaninBlock(*(column.astype(np.int32) for column in block)))
        earlier = drivers[is_earlier]
        for net, op, owner in zip(nets[earlier].tolist(), ops[earlier].tolist(), owners[earlier].tolist()):
            builder.ops[net], builder.owners[net] = op, owner
        self.scope.adopt(self.word_names[fresh_words].tolist(), nets[fresh_places].tolist())
        self._known = len(self.scope)
        self._add_gates(np.flatnonzero(is_gate) + first, bases[is_gate], nets)
        return True

    def _first_uses(self, places: Integers, words: Integers) -> tuple[Integers, Integers]:
        """The slots at which words that have no net yet first stand, rising, and those words."""
        is_open = self.word_nets[words] < 0
        places, words = places[is_open], words[is_open]
        self.word_nets[words] = np.iinfo(np.int64).max
        np.minimum.at(self.word_nets, words, places)
        is_first = self.word_nets[words] == places
        return places[is_first], words[is_first]

    def _catch_up(self) -> None:
        """Enter the nets that others have made into `word_nets`."""
        scope, words = self.scope, self.run.words
        if len(scope) - self._known > len(words):
            self.word_nets[:] = list(map(scope.get, self.word_names.tolist(), repeat(-1)))
            return
        for name, net in islice(reversed(scope.items()), len(scope) - self._known):
            if (word := self._spellings.get(name, words.get(name) if name.isidentifier() else None)) is not None:
                self.word_nets[word] = net

    def _are_free(self, nets: Integers) -> bool:
        """Whether each may get a driver."""
        ops, owners, nets = self.builder.ops, self.builder.owners, np.sort(nets)
        earlier = nets[nets < len(ops)].tolist()
        return bool(np.diff(nets).all()) and all(ops[net] == UNKNOWN and owners[net] == NO_GATE for net in earlier)

    def _add_gates(self, instances: Integers, bases: Integers, nets: Integers) -> None:
        if not len(instances):
            return
        builder, prefix, first_gate = self.builder, self.scope.prefix, len(self.builder.gate_names)
        shapes, lines = self.shapes[instances], self.lines[instances]
        file, line = self.source.place(int(lines[0]))
        names = self.run.names[instances[0] : instances[-1] + 1]
        if len(names) > len(instances):
            names = list(map(self.run.names.__getitem__, instances.tolist()))
        builder.gate_names += map(prefix.__add__, names) if prefix else names
        builder.gate_types += self.kinds[shapes].tolist()
        builder.gate_files += repeat(file, len(instances))
        builder.gate_lines += (lines + (line - lines[0])).tolist()
        builder.gate_nets += nets[bases + self.first_outputs[shapes]].tolist()
        pins = builder.gate_pins
        starts = bases + len(pins.nodes)
        pins.extend(first_gate, self.layouts[shapes].tolist(), starts.tobytes(), nets.astype(np.int32).tobytes())
        for index in np.flatnonzero(self.has_more[shapes]).tolist():
            gate, template, start = first_gate + index, self.templates[shapes[index]], pins.starts[first_gate + index]
            slots = pins.nodes[start : start + len(template.ops)]
            if len(template.outputs) > 1:
                builder.more_outputs[gate] = [slots[slot] for slot in template.outputs[1:]]
            for own in template.registers:
                controls = own.clock, own.clear, own.preset
                clock, clear, preset = [None if slot is None else slots[slot] for slot in controls]
                name, state, data = builder.gate_names[gate] + own.name, slots[own.state], slots[own.data]
                builder.registers.append(
                    Register(name, gate, state, data, clock, clear, preset, own.is_latch, own.initial)
                )
