"""Which inputs moved before the clock within one time step, where the waveform shows that.

Icarus lists the changes of a time step from the last to the first. Other simulators keep no order.
"""

from __future__ import annotations

import os
import re
from collections.abc import Collection, Mapping, Sequence

from debugger.vectors.dump import open_dump
from debugger.vectors.scopes import Probe

_STEP = re.compile(r"\n#(\d+)\n([^#]*(?:(?<!\n)#[^#]*)*)(?=\n#|$)")


def moved_before_the_clock(
    path: str, inputs: Mapping[str, Probe], clocks: Collection[Probe], instants: Sequence[int]
) -> dict[str, int]:
    """By input bit, the rows in whose time step its variable changed before any clock did."""
    if not os.path.isfile(path):  # a pipe cannot be read twice
        return {}
    with open_dump(path) as dump:
        if "Icarus" not in dump.version or not dump.codes:
            return {}
        with open(dump.copy, encoding="latin-1") as stream:
            text = stream.read()
    clock_codes = {dump.codes[probe.variable.signal] for probe in clocks}
    rows = {time: row for row, time in enumerate(instants)}
    early = {dump.codes[probe.variable.signal]: 0 for probe in inputs.values()}
    for step in _STEP.finditer(text):
        if (row := rows.get(int(step[1]))) is None:
            continue
        codes = [line.rpartition(" ")[2] if " " in line else line[1:] for line in step[2].split("\n")]
        first_clock = max((place for place, code in enumerate(codes) if code in clock_codes), default=len(codes))
        for code in early.keys() & codes[first_clock + 1 :]:
            early[code] |= 1 << row
    return {bit: early[dump.codes[probe.variable.signal]] for bit, probe in inputs.items()}
