"""A diagnosis of RTL as an answer of `debug`, so that its page can show the source and a story."""

from __future__ import annotations

from contextlib import suppress

from debugger.case.model import LoadedCase
from debugger.debugging import effort
from debugger.debugging.lines import with_caret
from debugger.debugging.replay import kinds_of_evidence
from debugger.debugging.storytelling import add_stories
from debugger.edits.source.proposal import Place
from debugger.records.debug_result import CheckedFix, DebugResult, Suspect
from debugger.records.phrases import suspects
from debugger.records.result import Result
from debugger.repair.fix_search import FixSearch
from debugger.stories.sources import Sources
from debugger.system.budget import Budget, Stopped
from debugger.system.errors import InputError

_FIX_SECONDS = 10.0


def answer_of(case: LoadedCase, result: Result) -> DebugResult:
    """With a fix, if one is found soon."""
    answer, fix, sources = DebugResult("unfixed"), None, Sources(case.inputs)
    with suppress(Stopped, InputError):
        fix = FixSearch(case, result, None, Budget(_FIX_SECONDS)).best(None)
    fixed, ranked = fix.gates if fix else (), suspects(result)
    for name in [*fixed, *(name for name in ranked if name not in fixed)][: effort.MOST_SUSPECTS]:
        gate = case.netlist.gate_ids[name]
        place = Place(case.netlist.gate_files[gate], case.netlist.gate_lines[gate])
        if fix is not None and name in fixed:
            place, reason, rank = with_caret(place, fix._changes), fix.description, 1
        else:
            reason, rank = ranked[name].reason, None
        where, text = (sources.label(place.file), place.line), sources.line(place.file, place.line)
        kind = case.netlist.gate_types[gate]
        answer.suspects.append(Suspect(len(answer.suspects) + 1, *where, kind, reason, *place[2:], text, rank))
    if fix is not None:
        checked = kinds_of_evidence(case.inputs)
        answer.status, answer.fixes = "fixed", [CheckedFix(**vars(fix), rank=1, checked=checked)]
    add_stories(answer, case, [fix._changes] if fix else [])
    return answer
