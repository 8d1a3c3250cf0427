"""Putting names to what the search found."""

from __future__ import annotations

import os
from collections.abc import Iterable

from debugger.case.model import LoadedCase
from debugger.case.provisos import add_provisos
from debugger.diagnosis.problem import Gates, Problem
from debugger.diagnosis.strategies import pose
from debugger.netlist.model import Netlist
from debugger.pipeline.origins import add_origins
from debugger.records.request import Options
from debugger.records.result import BusMismatch, Failure, Gate, Mismatch, Verdict
from debugger.simulation.bit_parallel import lowest
from debugger.system.budget import Budget
from debugger.system.files import digest_of
from debugger.vectors.names import split_select
from debugger.vectors.read import is_waveform

_IN_BUSES = 20  # failures


def names_of(netlist: Netlist, gates: Gates) -> tuple[str, ...]:
    return tuple(sorted(map(netlist.gate_names.__getitem__, gates)))


def describe_gates(netlist: Netlist, gates: Iterable[int]) -> dict[str, Gate]:
    described = {}
    pins = {gate: [pin.node for pin in netlist.pins_of(gate) if pin.is_output] for gate in gates}
    names = netlist.names_of({node for nodes in pins.values() for node in nodes})
    for gate in sorted(pins, key=netlist.gate_names.__getitem__):
        outputs = tuple(names[node] for node in pins[gate] if node in names)
        place = netlist.gate_files[gate], netlist.gate_lines[gate]
        described[netlist.gate_names[gate]] = record = Gate(netlist.gate_types[gate], outputs, *place)
        if netlist.statements is not None and (statement := netlist.statements.by_gate.get(gate)):
            record.text, record.outputs = statement.text, ((statement.target,) if statement.target else ())
    add_origins(described.values())
    return described


def describe_failures(problem: Problem, most: int | None = None) -> Verdict:
    evidence, observations = problem.evidence, problem.observations
    wrong_columns = []
    for column in observations.expected:
        if wrong := evidence.wrong.get(column.node):
            is_one = evidence.values[column.node]
            if rows := wrong & ((column.ones & ~is_one) | (column.zeros & is_one)):
                wrong_columns.append((column, rows))
    failures: list[Failure] = []
    for observation in problem.failing[:most]:
        rows_of = observations.rows_of(observation)
        certain = evidence.wrong_rows >> rows_of.start & ((1 << len(rows_of)) - 1)
        cycle = lowest(certain) if certain else problem.first_failing_cycles[observation]
        row = rows_of[cycle]
        # Of a chip, the user expects what the design gives.
        wanted = [(c.name, c.zeros if evidence.is_chip else c.ones) for c, rows in wrong_columns if rows >> row & 1]
        mismatches = tuple([Mismatch(name, ones >> row & 1) for name, ones in wanted])
        label = observations.labels[row] if observations.labels else ""
        failures.append(
            Failure(
                observation,
                mismatches,
                cycle + observations.first_cycle if observations.has_state else None,
                label,
                _buses(problem, mismatches, row) if len(failures) < _IN_BUSES and not evidence.is_chip else (),
            )
        )
    return Verdict(
        total=len(observations),
        failing=len(problem.failing),
        cycles=observations.rows if observations.has_state else None,
        unknowns=evidence.unknowns,
        failures=failures,
        failing_nets={column.name: rows.bit_count() for column, rows in wrong_columns},
        are_patterns=observations.are_patterns,
    )


def _buses(problem: Problem, mismatches: Iterable[Mismatch], row: int) -> tuple[BusMismatch, ...]:
    evidence, buses, found = problem.evidence, problem.netlist.buses, []
    wrong = [bus for bus in dict.fromkeys(split_select(each.net)[0] for each in mismatches) if buses.get(bus, [])[1:]]
    columns = {column.name: column for column in problem.observations.expected} if wrong else {}
    for bus in wrong:
        actual = expected = ""
        for column in map(columns.get, buses[bus]):
            if column is None:
                actual, expected = actual + "x", expected + "x"
                continue
            is_one = evidence.values[column.node] >> row & 1
            is_known = is_one or evidence.is_plain or evidence.waves.zeros[column.node] >> row & 1
            actual += str(is_one) if is_known else "x"
            expected += str(column.ones >> row & 1) if (column.ones | column.zeros) >> row & 1 else "x"
        found.append(BusMismatch(bus, actual, expected))
    return tuple(found)


def describe_verdict(case: LoadedCase, problem: Problem, budget: Budget, most: int | None = None) -> Verdict:
    if case.strict is not None and case.observations is not case.strict.observations:
        problem = pose(case.netlist, case.strict.observations, budget)  # without the counterexamples added since
    verdict, unknowns = describe_failures(problem, most), case.unknowns(budget)
    verdict.unknown_sources = unknowns[:most]
    if not verdict.failing and case.reference is None and any(map(is_waveform, case.inputs.vectors)):
        verdict.advice = "If that was the failing run, give it as --stimulus, and add --expect NET=VALUE@TIME."
    if case.reference is None:  # or else other inputs than the sampled ones may let an unknown through
        verdict.unknowns = len(unknowns)
    add_provisos(case, verdict, unknowns)
    return verdict


def digest_files(case: LoadedCase, options: Options) -> dict[str, str]:
    """SHA-256 of each file that the result depends on, by a path that `case.inputs.locate` resolves."""
    inputs = case.inputs
    given = [*inputs.design, *inputs.filelist, *inputs.runs, *inputs.golden, *inputs.lib, *options.changed_since]
    given += [*inputs.patterns, *inputs.fails]
    if options.weights:
        given.append(options.weights)
    located = set(map(inputs.locate, given))
    given += [path for path in case.netlist.sources if path not in located]
    known = {os.path.realpath(inputs.locate(path)) for path in given}
    given += [path for path in case.files_read if os.path.realpath(path) not in known]
    return {path: digest for path in given if (digest := digest_of(inputs.locate(path)))}
