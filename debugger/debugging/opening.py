"""From vectors, a failing run or a golden design to a trial."""

from __future__ import annotations

import dataclasses
import os

from debugger.case.versions import Versions
from debugger.debugging.authorship import is_hand_written
from debugger.debugging.hidden_unknowns import load_for_debugging, past_lasting_unknowns
from debugger.debugging.judge import Ruling, Trial
from debugger.debugging.replay import ReplayJudge, failure_between_edges
from debugger.netlist.readers.filelist import expand
from debugger.netlist.readers.options import ReadOptions
from debugger.records.request import Inputs
from debugger.system.budget import Budget
from debugger.system.errors import NoCircuit


def trial_by_replay(inputs: Inputs, budget: Budget) -> Trial:
    files, versions = design_files(inputs), Versions()
    if is_hand_written(files):
        inputs = dataclasses.replace(inputs, granularity="statement")
    judge = ReplayJudge(inputs, versions)
    try:
        case = load_for_debugging(inputs, budget)
    except NoCircuit as refusal:
        return Trial(inputs, files, judge, Ruling("unbuildable", remark=refusal.cause), None, refusal)
    if (later := past_lasting_unknowns(case, budget)) is not None:
        case, inputs = later, dataclasses.replace(inputs, init=later.inputs.init)
        judge = ReplayJudge(inputs, versions)
    warnings = case.warnings
    if judge.ruling_on(case, budget).outcome == "pass":
        if (closer := failure_between_edges(case, budget)) is not None:
            warnings.append("the design agrees with the waveform at its own clock edges, so every edge is compared")
            case, inputs, judge = closer, closer.inputs, ReplayJudge(closer.inputs, versions)
        else:
            judge.hazard_kinds.add("race")  # all that can still be wrong
    return Trial(inputs, files, judge, judge.ruling_on(case, budget), case, warnings=warnings, versions=versions)


def design_files(inputs: Inputs) -> list[str]:
    """Those that are named or listed, apart from any that the golden design shares."""
    lists, paths = ([inputs.locate(path) for path in some] for some in (inputs.filelist, inputs.design))
    golden = {os.path.realpath(inputs.locate(path)) for path in inputs.golden}
    return [path for path in expand(lists, paths, (), ReadOptions())[0] if os.path.realpath(path) not in golden]
