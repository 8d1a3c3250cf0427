"""Keeping enough of a run for the views: the signals as words, around the story's steps, with their drivers."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from debugger.case.model import LoadedCase
from debugger.records.story import Driver, Recording, Scope, Step, Wave
from debugger.stories.core import Core
from debugger.stories.drivers import Drivers
from debugger.stories.dump import whereabouts
from debugger.stories.run import Run
from debugger.stories.signals import Named, dotted
from debugger.stories.sources import Sources
from debugger.system.budget import Budget

_MOST_ROWS = 240
_ROWS_AFTER = 8  # each step
_MOST_BITS = 12_000
_WIDEST = 512  # bits of one signal
_MOST_LINES = 12_000  # of a file that is kept whole
_LINES_AROUND = 40  # a step, in a longer one
_DIGITS = {("1", "0"): "1", ("0", "1"): "0", ("0", "0"): "x", ("1", "1"): "x"}


class _Rows:
    """Those that are kept: all of a short run, and of a long one those that lead up to each mark."""

    def __init__(self, total: int, marks: Iterable[int]) -> None:
        marks, kept = sorted(set(marks)), set(range(total) if total <= _MOST_ROWS else ())
        kept.update(row for mark in marks for row in range(mark, min(total, mark + _ROWS_AFTER)))
        for distance in range(1, _MOST_ROWS):
            if len(kept) < _MOST_ROWS:
                kept.update(mark - distance for mark in marks if mark >= distance)
        self.kept = sorted(kept)
        self.mask = sum(1 << row for row in kept)
        runs = ([row for _, row in some] for _, some in groupby(enumerate(self.kept), lambda pair: pair[1] - pair[0]))
        self._spans = [(some[0], len(some)) for some in runs]

    def packed(self, mask: int) -> int:
        """From rows to moments."""
        packed = 0
        for start, length in reversed(self._spans):
            packed = packed << length | mask >> start & ((1 << length) - 1)
        return packed

    def words(self, bits: Sequence[tuple[int, int]]) -> tuple[str, ...]:
        """`bits` has the rows of the ones and of the zeros, for each bit from the least significant."""
        count, columns = len(self.kept), []
        for rails in reversed(bits):
            ones, zeros = (f"{self.packed(rail):0{count}b}"[::-1] for rail in rails)
            is_known = ones.count("1") + zeros.count("1") == count
            columns.append(ones if is_known else "".join(map(_DIGITS.__getitem__, zip(ones, zeros))))
        return tuple(map("".join, zip(*columns)))

    def of(self, run: Run, signal: Named) -> tuple[str, ...]:
        return self.words([(run.waves.ones[node], run.waves.zeros[node]) for node in signal.nodes])


def record(
    case: LoadedCase,
    wrong: Run,
    fixed: Sequence[Run | None],
    steps: Sequence[Step],
    failure: int,
    core: Core,
    sources: Sources,
    budget: Budget,
) -> Recording:
    rows, netlist = _Rows(wrong.observations.rows, [failure, *(step.row for step in steps)]), wrong.netlist
    drivers, waves = Drivers(wrong), []
    checks = {column.node: (column.ones, column.zeros) for column in wrong.observations.expected}
    for signal in _chosen(wrong, steps):
        budget.check()
        values = rows.of(wrong, signal)
        twins = [rows.of(run, run.signals[signal.path]) if run and signal.path in run.signals else () for run in fixed]
        changed = tuple(() if twin == values else twin for twin in twins)
        is_checked = not checks.keys().isdisjoint(signal.nodes)
        assigned = drivers.trail(signal.nodes, signal.instance, rows.mask).assigned
        waves.append(
            Wave(
                signal.instance,
                signal.name,
                values,
                changed if any(changed) else (),
                rows.words([checks.get(node, (0, 0)) for node in signal.nodes]) if is_checked else (),
                signal.names,
                signal.is_signed,
                signal.indices,
                tuple(
                    Driver(sources.label(piece.file), piece.line, piece.instance, delay, rows.packed(acted))
                    for piece, delay, acted in assigned
                ),
            )
        )
    times = tuple(map(wrong.when, rows.kept))
    lines = {(sources.label(netlist.gate_files[gate]), netlist.gate_lines[gate]) for gate in core.last_uses}
    return Recording(
        tuple(rows.kept),
        times,
        failure,
        tuple(waves),
        _texts(wrong, steps, sources),
        tuple(_scopes(wrong, sources)),
        tuple(sorted(lines)),
        "" if core.since is None else wrong.when(core.since),
        *whereabouts(case, rows.kept),
        is_clocked=wrong.observations.has_state,
    )


def _chosen(run: Run, steps: Sequence[Step]) -> list[Named]:
    """The story's own signals, the ports, those of the story's instances, and others while there is room."""
    netlist = run.netlist
    told, instances = {each.signal for step in steps for each in step.readings}, {step.instance for step in steps}
    ports = {*netlist.inputs.values(), *netlist.outputs.values()}
    clocks = {clock.port for clock in netlist.clocks}

    def order(signal: Named) -> tuple[bool, ...]:
        return (
            signal.path not in told,
            signal.nodes[0] not in ports,
            "[" in signal.name,
            signal.instance not in instances,
        )

    chosen, bits = set(), 0
    for signal in sorted(run.signals.values(), key=order):
        fits = len(signal.nodes) <= _WIDEST and bits + len(signal.nodes) <= _MOST_BITS
        if signal.path in told or (fits and signal.name not in clocks):
            chosen.add(signal.path)
            bits += len(signal.nodes)
    return [signal for path, signal in run.signals.items() if path in chosen]


def _texts(run: Run, steps: Sequence[Step], sources: Sources) -> dict[str, tuple[str, ...]]:
    texts, design = {}, run.netlist.statements
    declaring = (signal.file for signals in design.signals.values() for signal in signals.values()) if design else ()
    for path in dict.fromkeys([*run.netlist.gate_files, *declaring]):
        file, lines = sources.label(path), sources.lines(path)
        if len(lines) > _MOST_LINES:
            near = {step.line + n for step in steps if step.file == file for n in range(-_LINES_AROUND, _LINES_AROUND)}
            lines = [text if line in near else "" for line, text in enumerate(lines[: max(near, default=0)], 1)]
        if lines:
            texts[file] = tuple(lines)
    return texts


def _scopes(run: Run, sources: Sources) -> Iterator[Scope]:
    netlist, design = run.netlist, run.netlist.statements
    lines: dict[tuple[str, str], list[int]] = {}
    if design:
        for instance, signals in design.signals.items():
            for signal in signals.values():
                lines.setdefault((instance, signal.file), []).append(signal.line)
    for gate, name in enumerate(netlist.gate_names):
        statement = design.by_gate.get(gate) if design else None
        sites = [site for part in statement.parts for site in part.sites if part.role != "use"] if statement else []
        for instance in {site.instance for site in sites} if statement else [name.rpartition("/")[0]]:
            last = netlist.gate_lines[gate]
            if statement and statement.span and design:
                last += design.texts.get(statement.file, b"").count(b"\n", *statement.span)
            lines.setdefault((instance, netlist.gate_files[gate]), []).extend((netlist.gate_lines[gate], last))
    for (instance, path), some in lines.items():
        yield Scope(dotted(instance), sources.label(path), min(some), max(some))
