"""Writing the logs of made-up chips, with a record of their defects."""

from __future__ import annotations

import dataclasses
import json
import os
from collections.abc import Sequence
from random import Random
from typing import cast

from debugger.injection.defective_chip import DEFECT_KINDS, STUCK_KINDS, Foundry
from debugger.injection.planting import Planted
from debugger.netlist.model import Netlist
from debugger.records.request import Inputs
from debugger.simulation.scan.program import ScanDesign
from debugger.system.budget import Budget
from debugger.system.errors import InputError
from debugger.system.files import write_atomically
from debugger.vectors.scan.fail_log import LAYOUTS

_MANIFEST = "lot.toml"


def write_logs(
    inputs: Inputs,
    design: Netlist,
    folder: str,
    seed: int,
    errors: int,
    kinds: Sequence[str],
    chips: int,
    layout: str,
    budget: Budget,
) -> tuple[Inputs, list[tuple[Planted, str, tuple[str, ...]]]]:
    """Returns the inputs of the first chip, and each defect with its log and its sites."""
    allowed = DEFECT_KINDS if errors == 1 else STUCK_KINDS
    for kind in set(kinds) - set(allowed):
        what = "no kind of defect" + (" of which a chip can be given several" if errors > 1 else "")
        raise InputError(f"{kind!r} is {what}", f"Use one of {', '.join(allowed)}.")
    if layout not in LAYOUTS:
        raise InputError(f"there is no layout {layout!r}", f"Use one of {', '.join(LAYOUTS)}.")
    foundry = Foundry(cast(ScanDesign, design).test, Random(seed), budget)
    logs = [f"logs/{chip:0{len(str(chips))}}.log" for chip in range(1, chips + 1)] if chips > 1 else ["fail.log"]
    os.makedirs(os.path.dirname(os.path.join(folder, logs[0])))
    planted = []
    for log in logs:
        flaws, effect = foundry.chip(list(dict.fromkeys(kinds or allowed)), errors)
        write_atomically(os.path.join(folder, log), foundry.log(effect, LAYOUTS[layout]))
        for kind, gate, description, sites in flaws:
            place = design.gate_files[gate], design.gate_lines[gate]
            planted.append((Planted(kind, (design.gate_names[gate],), *place, description), log, sites))
    inputs = _with_absolute_paths(inputs)
    if chips > 1:
        write_atomically(os.path.join(folder, _MANIFEST), _manifest(inputs, f"logs/{'?' * len(str(chips))}.log"))
    return dataclasses.replace(inputs, fails=(logs[0],)), planted


def _with_absolute_paths(inputs: Inputs) -> Inputs:
    """The netlist and the patterns are not copied."""

    def located(paths: Sequence[str]) -> tuple[str, ...]:
        return tuple([os.path.abspath(inputs.locate(path)) for path in paths])

    return dataclasses.replace(
        inputs,
        design=located(inputs.design),
        lib=located(inputs.lib),
        include=located(inputs.include),
        filelist=located(inputs.filelist),
        patterns=located(inputs.patterns),
    )


def _manifest(inputs: Inputs, logs: str) -> str:
    given = {key: value for key, value in vars(inputs).items() if key != "directory" and value != getattr(Inputs, key)}
    keys = {"name": "chip", **given, "fails": logs}
    return "[[case]]\n" + "".join(f"{key} = {json.dumps(value, ensure_ascii=False)}\n" for key, value in keys.items())
