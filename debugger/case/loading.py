"""From the user's files to a loaded case."""

from __future__ import annotations

import dataclasses
import os
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial

from debugger.case.assertions import with_assertions
from debugger.case.model import LoadedCase
from debugger.case.replay import Replay, ReplayNotes
from debugger.netlist.assertions import name_checked_nets, with_monitors, without_assertions
from debugger.netlist.model import STATE, Netlist
from debugger.netlist.phasing import NeedsInstants
from debugger.netlist.readers import options as reading
from debugger.netlist.readers import read_netlist
from debugger.netlist.readers.options import ReadOptions
from debugger.records.request import Inputs
from debugger.system.budget import Budget, Stopped
from debugger.system.collector import paused_collector
from debugger.system.errors import InputError
from debugger.system.files import declare_read
from debugger.system.overwrite_guard import guarded
from debugger.vectors.model import Observations, concatenate
from debugger.vectors.names import Names
from debugger.vectors.options import VectorOptions
from debugger.vectors.read import is_waveform, read_file


def read_design(
    inputs: Inputs,
    paths: Sequence[str],
    filelists: Sequence[str] = (),
    *,
    version_1: bool = False,
    budget: Budget | None = None,
) -> Netlist:
    """The cycle model of `paths`, read with the libraries and options of `inputs`.

    Against a golden design its registers stay as declared, since their model depends on how they match.
    """
    suspects = "none" if paths is inputs.golden else "gate" if inputs.granularity == "module" else inputs.granularity
    folders = tuple(map(inputs.locate, inputs.include))
    options = ReadOptions(inputs.top, folders, inputs.define, inputs.blackbox, inputs.parameter, suspects)
    register_bits = reading.REGISTER_BITS if _takes_memories(inputs) else None
    options = dataclasses.replace(
        options, register_bits=register_bits, scope=inputs.scope, as_simulated=inputs.as_simulated, version_1=version_1
    )
    files, libraries, lists = ([inputs.locate(path) for path in some] for some in (paths, inputs.lib, filelists))
    with guarded() as run:
        netlist = read_netlist(files, libraries, options, lists, budget)
        if netlist.memories and not netlist.registers:  # a design without state has vectors, not traces
            netlist = read_netlist(files, libraries, dataclasses.replace(options, register_bits=None), lists, budget)
        declare_read(*netlist.sources)  # some may have come from the cache
        netlist = _with_chosen_assertions(inputs, netlist)
        if inputs.patterns:
            from debugger.case.scan_loading import scan_design

            netlist = scan_design(inputs, netlist)
    if netlist.registers and version_1 and (inputs.scan or inputs.golden):
        from debugger.netlist.scan_view import version_1_scan_view

        netlist = version_1_scan_view(netlist, clock_pins=bool(inputs.golden))
    elif netlist.registers and not inputs.golden:
        from debugger.netlist.cycles import cycle_model

        netlist = cycle_model(netlist, inputs.clock, inputs.init, inputs.scan, inputs.every_edge)
    if netlist.assertions:
        name_checked_nets(netlist)
    if inputs.granularity == "module":
        from debugger.netlist.granularity import by_module

        netlist = by_module(netlist)
    netlist.files_read = run.files_read()
    return netlist


def _with_chosen_assertions(inputs: Inputs, netlist: Netlist) -> Netlist:
    if not netlist.assertions:
        return netlist
    if inputs.assertions == "ignore":
        return without_assertions(netlist)
    if inputs.golden or inputs.scan or inputs.patterns:
        return without_assertions(netlist, "against a golden design" if inputs.golden else "under scan")
    return with_monitors(netlist, inputs.assertions == "suspect")


def _takes_memories(inputs: Inputs) -> bool:
    """Matching registers, cutting them open and pinning unknowns need a register for each bit."""
    return not (inputs.golden or inputs.scan or inputs.patterns or inputs.strict_x)


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except Stopped as stop:
        stop.detail = stop.detail or "the run stopped while it was reading the files"
        raise


def read_own_design(inputs: Inputs, budget: Budget | None = None) -> Netlist:
    if not inputs.design and not inputs.filelist:
        raise InputError("no design was given", "Name its files, or a file list with -f.")
    with _reading(), paused_collector():
        return read_design(inputs, inputs.design, inputs.filelist, budget=budget)


def load_case(inputs: Inputs, netlist: Netlist | None, budget: Budget) -> LoadedCase:
    """A `netlist` that was read from the same files and options is used instead of reading them again."""
    with _reading(), guarded(netlist.files_read if netlist else ()) as run:
        case = _read_case(inputs, netlist, budget)
    case.files_read = run.files_read()
    return case


def _read_case(inputs: Inputs, netlist: Netlist | None, budget: Budget) -> LoadedCase:
    start = time.perf_counter()
    inputs = dataclasses.replace(inputs, directory=os.path.abspath(inputs.directory))
    if netlist is not None and netlist.memories and not _takes_memories(inputs):
        netlist = None
    if inputs.strict_x and (inputs.golden or inputs.patterns):
        raise InputError("--strict-x applies to vectors, not to a golden design or scan patterns", "Drop it.")
    if inputs.stimulus or inputs.expect or inputs.trust:
        from debugger.case.failing_run import require_stimulus_flags

        require_stimulus_flags(inputs)
    if inputs.patterns or inputs.fails or inputs.truncated:
        from debugger.case.scan_loading import require_scan_flags, scan_case

        require_scan_flags(inputs)
        with paused_collector():
            return scan_case(inputs, netlist or read_own_design(inputs), start)
    if not inputs.runs and not inputs.golden:
        remedy = "Give --vectors FILE or --golden FILE, or the failing run with --stimulus FILE."
        raise InputError("there is nothing to compare the design with", remedy)
    if not inputs.runs and (inputs.from_ is not None or inputs.until is not None):
        raise InputError("--from and --until cut the vectors, and there are none", "Give --vectors, or drop them.")
    if netlist is not None and netlist.registers and _is_as_declared(netlist) != bool(inputs.golden):
        netlist = None
    notes = ReplayNotes()
    if any(map(is_waveform, inputs.runs)) and not inputs.golden:
        from debugger.case.dump_setup import set_up

        inputs, netlist = set_up(inputs, netlist, partial(read_own_design, budget=budget), notes)
    netlist = netlist or read_own_design(inputs, budget)
    with paused_collector():
        if inputs.golden:
            case = _golden_case(inputs, netlist, budget)
        else:
            case = LoadedCase(inputs, *_read_vectors(inputs, netlist, budget, notes))
            case.notes = notes
    if (phasing := case.netlist.phasing) is not None and (phasing.unsettled or phasing.late_loads):
        from debugger.case.races import race_warnings, refuse_unsettled

        refuse_unsettled(phasing, case.evidence(budget))
        case.observations.warnings += race_warnings(phasing, case.evidence(budget))
    if inputs.strict_x:
        case.read_strictly(budget)
    case.seconds = time.perf_counter() - start
    return case


def _is_as_declared(netlist: Netlist) -> bool:
    return not netlist.states and netlist.ops[netlist.registers[0].state] == STATE


def _golden_case(inputs: Inputs, design: Netlist, budget: Budget) -> LoadedCase:
    from debugger.case.golden import Bound, GoldenEvidence

    def read_vectors(netlist: Netlist) -> Bound:
        notes = ReplayNotes()
        bound = Bound(*_read_vectors(dataclasses.replace(inputs, golden=()), netlist, budget, notes))
        bound.observations.warnings += [f"from the waveform: {taken}" for taken in notes.taken]
        return bound

    golden = GoldenEvidence(inputs, design, read_design(inputs, inputs.golden, budget=budget), read_vectors, budget)
    case = LoadedCase(inputs, *golden.chosen, golden.reference)
    case.golden = golden
    return case


def load_version_1_case(inputs: Inputs, budget: Budget) -> LoadedCase:
    """The model and the vectors on which release 0.1 wrote its certificates."""
    from debugger.equivalence import Reference

    netlist, parts, reference = read_design(inputs, inputs.design, inputs.filelist, version_1=True), [], None
    if inputs.vectors:
        netlist, vectors = _read_vectors(inputs, netlist, budget, None)
        parts.append(vectors)
    if inputs.golden:
        reference = Reference(netlist, read_design(inputs, inputs.golden, version_1=True), budget)
        parts.append(reference.observations())
    return LoadedCase(inputs, netlist, concatenate(parts), reference)


def _read_vectors(
    inputs: Inputs, netlist: Netlist, budget: Budget, notes: ReplayNotes | None
) -> tuple[Netlist, Observations]:
    """Without `notes`, waveforms are sampled as they stand, as release 0.1 did."""
    paths, parts = [inputs.locate(path) for path in inputs.vectors], []
    taken = list(notes.taken) if notes else []
    try:
        if inputs.stimulus:
            from debugger.case.failing_run import read_failing_runs

            netlist, runs = read_failing_runs(inputs, netlist, budget, notes or ReplayNotes())
            parts.append(runs)
        if paths:
            parts.append(with_assertions(netlist, _read_right_runs(inputs, paths, netlist, budget, notes)))
    except NeedsInstants:
        if inputs.every_edge or any(r.clock is None and not r.is_latch for r in netlist.registers):
            raise
        if notes is not None:
            notes.taken, notes.causes = taken, []
        inputs = dataclasses.replace(inputs, every_edge=True)
        return _read_vectors(inputs, read_own_design(inputs, budget), budget, notes)
    vectors = concatenate(parts)
    if inputs.from_ is not None or inputs.until is not None:
        from debugger.case.time_range import chosen_part

        netlist, vectors = chosen_part(netlist, vectors, inputs.from_, inputs.until, budget)
    if inputs.stimulus:
        vectors.is_failing_run, vectors.recorded = True, list  # the registers of a wrong run are no hints
    return netlist, vectors


def _read_right_runs(
    inputs: Inputs, paths: Sequence[str], netlist: Netlist, budget: Budget, notes: ReplayNotes | None
) -> Observations:
    names = Names(netlist)
    options = VectorOptions(inputs.scope, inputs.clock, inputs.signal, inputs.radix, inputs.columns, inputs.strict_x)
    runs = [read_file(path, names, options) for path in paths]
    # Replaying all of a netlist's long trace would take longer than the part that was asked for.
    is_excerpt = netlist.statements is None and (inputs.from_ is not None or inputs.until is not None)
    if notes is None or is_excerpt or not any(run.waveform for run in runs):
        return concatenate(runs)
    from debugger.case.simulated_reading import read_as_simulated

    replays = [Replay(netlist, run, notes, budget, is_own=False) for run in runs]
    for replay in replays:
        read_as_simulated(replay, inputs)
    return concatenate([replay.run for replay in replays])
