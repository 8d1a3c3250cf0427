"""Following lines from one version of a file to another."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from difflib import SequenceMatcher

from debugger.edits.source.proposal import Patch, Place
from debugger.records.fix import Change
from debugger.system.files import decode

_WORD = re.compile(r"[\w$']+|\S")


def _lines(data: bytes, path: str) -> list[str]:
    return decode(data, path).split("\n")


def _opcodes(old: Sequence[object], new: Sequence[object]) -> list[tuple[str, int, int, int, int]]:
    """As `SequenceMatcher` gives them. Edits are small, so it sees only what lies between the first and the last."""
    shorter = min(len(old), len(new))
    head = next((index for index in range(shorter) if old[index] != new[index]), shorter)
    tail = next((index for index in range(shorter - head) if old[~index] != new[~index]), shorter - head)
    old_end, new_end = len(old) - tail, len(new) - tail
    between = SequenceMatcher(None, old[head:old_end], new[head:new_end], autojunk=False).get_opcodes()
    moved = [(tag, a + head, b + head, c + head, d + head) for tag, a, b, c, d in between]
    return [("equal", 0, head, 0, head), *moved, ("equal", old_end, len(old), new_end, len(new))]


def change_of(patch: Patch, file: str) -> Change | None:
    return next((change for change in patch if os.path.abspath(change.path) == os.path.abspath(file)), None)


def before_patch(place: Place, patch: Patch) -> Place:
    """A place in the patched text, as it is in the user's own file."""
    change = change_of(patch, place.file)
    if change is not None:
        row = place.line - 1
        for tag, start, end, new_start, new_end in _opcodes(*(_lines(data, change.path) for data in change[1:])):
            if new_start <= row < new_end and tag == "equal":
                return place._replace(line=start + row - new_start + 1)
            if new_start <= row < new_end:
                return Place(place.file, max(1, min(start + row - new_start + 1, end)))
    return place


def with_caret(place: Place, patch: Patch) -> Place:
    """Narrowed to the words that the patch changes on that line, if it changes any."""
    change = change_of(patch, place.file)
    if change is None or place.column:
        return place
    old, new = (_lines(data, change.path) for data in change[1:])
    for tag, start, end, new_start, new_end in _opcodes(old, new):
        if tag == "replace" and start < place.line <= end and end - start == new_end - new_start:
            words = list(_WORD.finditer(old[place.line - 1]))
            others = _WORD.findall(new[new_start + place.line - 1 - start])
            changed = [each for each in _opcodes([word[0] for word in words], others) if each[0] != "equal"]
            if changed and words:
                first = words[min(changed[0][1], len(words) - 1)]
                last = words[max(changed[-1][2] - 1, 0)]
                return place._replace(column=first.start() + 1, length=max(last.end(), first.end()) - first.start())
    return place


def undone(step: Patch, whole: Patch) -> Patch | None:
    """`whole` without one of the patches that went into it. None if a later one changed the same lines."""
    changes = []
    for change in whole:
        own = change_of(step, change.path)
        new = change.new if own is None else _reverted(own, change.new)
        if new is None:
            return None
        if new != change.old:
            changes.append(change._replace(new=new))
    return tuple(changes)


def _reverted(step: Change, final: bytes) -> bytes | None:
    before, after, lines = (data.splitlines(keepends=True) for data in (step.old, step.new, final))
    kept = [each for each in _opcodes(after, lines) if each[0] == "equal"]
    for tag, start, end, new_start, new_end in reversed(_opcodes(before, after)):
        if tag != "equal":
            shift = next((moved - low for _, low, high, moved, _ in kept if low <= new_start and new_end <= high), None)
            if shift is None:
                return None
            lines[new_start + shift : new_end + shift] = before[start:end]
    return b"".join(lines)
