"""The failing run as evidence: its inputs, what the testbench wanted, and the outputs that were right until then."""

from __future__ import annotations

import re
from collections.abc import Sequence

from debugger.case.assertions import with_assertions
from debugger.case.divergence import first_divergence
from debugger.case.replay import MOST_CAUSES, Replay, ReplayNotes
from debugger.case.simulated_reading import read_as_simulated
from debugger.diagnosis.strategies import pose
from debugger.netlist.model import Netlist
from debugger.records.request import Inputs
from debugger.system.budget import Budget
from debugger.system.errors import InputError, nearest
from debugger.vectors.binding import some_of
from debugger.vectors.excerpts import only_rows
from debugger.vectors.expectations import Expectation, as_columns, parse, row_of
from debugger.vectors.model import Column, Observations, concatenate
from debugger.vectors.names import Names, split_select
from debugger.vectors.options import Reading, VectorOptions
from debugger.vectors.read import read_file
from debugger.vectors.scopes import matching_bits


def require_stimulus_flags(inputs: Inputs) -> None:
    if not inputs.stimulus and (inputs.expect or inputs.trust):
        flag = "--expect" if inputs.expect else "--trust"
        raise InputError(f"{flag} is about a failing run, and none is given", "Name its waveform with --stimulus.")
    if inputs.expect and len(inputs.stimulus) > 1:
        raise InputError("--expect is about one run, and --stimulus names several", "Diagnose them one by one.")
    if inputs.stimulus and (inputs.patterns or inputs.fails):
        raise InputError("--stimulus does not go with scan patterns", "Give one of them.")


def read_failing_runs(
    inputs: Inputs, netlist: Netlist, budget: Budget, notes: ReplayNotes
) -> tuple[Netlist, Observations]:
    has_complaint = bool(inputs.expect or netlist.assertions)
    if not has_complaint and not inputs.as_simulated:  # a test that was run may have said only that it failed
        cause = f"nothing says what is wrong in this run: {netlist.top} has no assertion that is checked"
        remedy = (
            "Add --expect NET=VALUE@TIME, or the macro that turns the assertions on. For a right run, use --vectors."
        )
        unchecked = [warning for warning in netlist.warnings if re.search("assertion.* not checked", warning)]
        remedy += "".join(f" Note {warning}." for warning in unchecked[:1])
        raise InputError(cause, remedy, inputs.locate(inputs.stimulus[0]))
    names = Names(netlist, needs_outputs=False)
    expectations = [parse(text, names, inputs.locate(inputs.stimulus[0]), inputs.scope) for text in inputs.expect]
    readings = [Reading(e.seconds, tuple(node for _, node, _ in e.bits)) for e in expectations if e.seconds is not None]
    options = VectorOptions(
        inputs.scope, inputs.clock, inputs.signal, inputs.radix, inputs.columns, inputs.strict_x, tuple(readings)
    )
    runs = [read_file(inputs.locate(path), names, options) for path in inputs.stimulus]
    ends_early = bool(expectations) and not netlist.assertions  # nothing is checked after the last expectation
    if ends_early:
        runs = [_until_last(expectations, runs[0])]
    replays, differing, start = [Replay(netlist, run, notes, budget, is_own=True) for run in runs], 0, 0
    read_nodes = [node for expectation in expectations for _, node, _ in expectation.bits]
    is_only_trace = bool(netlist.states) and sum(map(len, runs)) == 1 and not inputs.vectors
    for replay in replays:
        read_as_simulated(replay, inputs, read_nodes, starts_as_recorded=is_only_trace and not inputs.strict_x)
        netlist = replay.netlist
        differing |= _compare_with_recording(replay, inputs) << start
        start += replay.run.rows
    notes.evidence = None  # it has the recorded outputs as its checks
    run = concatenate([replay.run for replay in replays])
    rows = [row_of(expectation, run) for expectation in expectations]
    if ends_early:
        run = _until_last(expectations, run)
    trusted = _trusted(run, inputs.trust)
    run.expected, run.expected_rows = as_columns(expectations, rows), rows
    if not has_complaint:
        run.warnings.append(f"{run.sources[0].file}: nothing says what is wrong in this run, so no value is expected")
    run = with_assertions(netlist, run)
    right = _before_the_complaint(netlist, run, differing, budget) if trusted else 0
    columns = {name: Column(name, node, ones & right, zeros & right) for name, node, ones, zeros in trusted}
    for name, node, ones, zeros in run.expected:
        old = columns.get(name) or Column(name, node, 0, 0)
        columns[name] = Column(name, node, old.ones | ones, old.zeros | zeros)
    run.expected = list(columns.values())
    return netlist, run


def _until_last(expectations: Sequence[Expectation], run: Observations) -> Observations:
    part = only_rows(run, [range(max(row_of(expectation, run) for expectation in expectations) + 1)])
    part.read_rows, part.waveform = run.read_rows, run.waveform
    return part


def _trusted(run: Observations, patterns: Sequence[str]) -> list[Column]:
    columns, chosen = {column.name: column for column in run.expected}, set[str]()
    for pattern in patterns:
        if not (bits := matching_bits(columns, pattern)):
            buses = list(dict.fromkeys(split_select(bit)[0] for bit in columns))
            close = nearest(pattern, buses)
            remedy = f"Did you mean {close}?" if close else f"It holds {some_of(buses) or 'none'}."
            raise InputError(f"--trust {pattern} matches no output that the run holds", remedy, run.sources[0].file)
        chosen.update(bits)
    return [column for name, column in columns.items() if name in chosen]


def _before_the_complaint(netlist: Netlist, run: Observations, differing: int, budget: Budget) -> int:
    """The rows before the first expectation or, without one, before each trace's first failing assertion.

    That is the design's own failure. It tells when the recorded run went wrong only while the design repeats that run.
    """
    if run.expected_rows:
        return (1 << min(run.expected_rows)) - 1
    failures = pose(netlist, run, budget).first_failing_cycles
    firsts, rows = [run.rows_of(observation)[cycle] for observation, cycle in failures.items()], 0
    for span in run.traces or [source.rows for source in run.sources]:
        right = (1 << min((row for row in firsts if row in span), default=span.start)) - (1 << span.start)
        rows |= right & ((differing & right & -(differing & right)) - 1)
    return rows


def _compare_with_recording(replay: Replay, inputs: Inputs) -> int:
    """The rows whose outputs differ. If the design is not the one that ran, the diagnosis is about another failure."""
    if not replay.run.expected and not replay.is_rtl:
        return 0
    if (divergence := first_divergence(replay, inputs)) is None:
        return 0
    replay.notes.divergence = replay.notes.divergence or divergence
    doubt = "" if divergence.causes else ", so it may have changed since"
    replay.run.warnings.append(f"{replay.path}: the design does not repeat this run{doubt}: {divergence}")
    replay.run.warnings += [f"{cause} (this can explain the difference)" for cause in divergence.causes[:MOST_CAUSES]]
    return replay.evidence.wrong_rows
