"""Liberty's groups and attributes. Groups without logic, which are most of a file, are skipped unread."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from debugger.system import limits
from debugger.system.errors import InputError

_WANTED = {"library", "cell", "pin", "pg_pin", "bus", "bundle", "type", "ff", "latch", "statetable"}
_WANTED |= {"ff_bank", "latch_bank"}
_GAP = r"(?:[\s;\\]++|/\*.*?\*/|//[^\n]*+)*+"
_STATEMENT = re.compile(
    rf'{_GAP}(?:(\}})|"?([\w.]++)"?\s*+(?::[\s\\]*+(?:"([^"]*+)"|((?:[^;\n}}/]++|/(?![*/]))*+))'
    rf'|\(((?:[^()"]++|"[^"]*+"|\([^()]*+\))*+)\){_GAP}(\{{)?)|\Z)',
    re.DOTALL,
)
_BRACE = re.compile(r'[{}]|"[^"]*+"|/\*.*?\*/|//[^\n]*+', re.DOTALL)


@dataclass
class Group:
    kind: str
    names: list[str]
    attributes: dict[str, str] = field(default_factory=dict)
    groups: list[Group] = field(default_factory=list)

    def of_kind(self, *kinds: str) -> list[Group]:
        return [group for group in self.groups if group.kind in kinds]


def parse_groups(text: str, path: str) -> Group:
    """A nameless group that holds the file's."""
    open_groups, position = [Group("", [])], 0

    def error(cause: str, remedy: str) -> InputError:
        start = len(text) - len(text[position:].lstrip("; \t\n"))
        return InputError(cause, remedy, path, text.count("\n", 0, start) + 1)

    while match := _STATEMENT.match(text, position):
        closes, name, quoted, bare, listed, opens = match.groups()
        if closes and len(open_groups) > 1:
            open_groups.pop()
        elif closes:
            break
        elif len(open_groups) > limits.NESTING:
            raise error(f"groups nest more than {limits.NESTING:,} deep", "Close each group with }.")
        elif name is None:
            if len(open_groups) > 1:
                raise error(f"the group {open_groups[-1].kind} is never closed", "Is the file cut short?")
            return open_groups[0]
        elif not opens:
            open_groups[-1].attributes[name] = quoted if quoted is not None else (bare or listed or "").strip()
        elif name in _WANTED:
            group = Group(name, [word.strip(' \t\n"\\') for word in listed.split(",")])
            open_groups[-1].groups.append(group)
            open_groups.append(group)
        elif end := _end_of_group(text, match.end()):
            position = end
            continue
        else:
            raise error(f"the group {name} is never closed", "Is the file cut short?")
        position = match.end()
    raise error("this is not Liberty syntax", "Expected `name : value;` or `name (...) {`.")


def _end_of_group(text: str, start: int) -> int:
    """Counts braces at the speed of `find`, unless a comment or string may hold one."""
    depth, position = 1, start
    while depth and (end := text.find("}", position) + 1):
        while (opening := text.find("{", position, end)) >= 0 and not text.count('"', position, opening) % 2:
            depth, position = depth + 1, opening + 1
        if opening >= 0 or text.count('"', position, end) % 2:
            break
        depth, position = depth - 1, end
    if not depth and text.find("/", start, position) < 0:
        return position
    depth = 1
    for token in _BRACE.finditer(text, start):
        depth += (token[0] == "{") - (token[0] == "}")
        if not depth:
            return token.end()
    return 0
