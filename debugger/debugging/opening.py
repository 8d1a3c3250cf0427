"""From vectors, a failing run or a golden design to a trial."""

from __future__ import annotations

import dataclasses
import os

from debugger.budget import Budget
from debugger.case.loading import load_case
from debugger.debugging.authorship import is_hand_written
from debugger.debugging.judge import Ruling, Trial
from debugger.debugging.replay import ReplayJudge
from debugger.errors import NoCircuit
from debugger.netlist.readers.filelist import expand
from debugger.netlist.readers.options import ReadOptions
from debugger.request import Inputs


def trial_by_replay(inputs: Inputs, budget: Budget) -> Trial:
    if is_hand_written(design_files(inputs)):
        inputs = dataclasses.replace(inputs, granularity="statement")
    judge = ReplayJudge(inputs)
    try:
        case = load_case(inputs, None, budget)
    except NoCircuit as refusal:
        return Trial(inputs, design_files(inputs), judge, Ruling("unbuildable", remark=refusal.cause), None, refusal)
    if judge.ruling_on(case, budget).outcome == "pass":  # then a race is all that can be wrong
        judge.hazard_kinds.add("race")
    return Trial(inputs, design_files(inputs), judge, judge.ruling_on(case, budget), case, warnings=case.warnings)


def design_files(inputs: Inputs) -> list[str]:
    """Those that are named or listed, apart from any that the golden design shares."""
    lists, paths = ([inputs.locate(path) for path in some] for some in (inputs.filelist, inputs.design))
    golden = {os.path.realpath(inputs.locate(path)) for path in inputs.golden}
    return [path for path in expand(lists, paths, (), ReadOptions())[0] if os.path.realpath(path) not in golden]
