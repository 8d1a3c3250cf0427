"""A tester's fail log as lines, in any of the layouts of one table. `datalog.py` holds them against the patterns."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from debugger.system import limits
from debugger.system.errors import InputError
from debugger.system.files import read_text

_TIME, _NAME, _POSITION = r"(?P<time>\d{1,12})", r'"?(?P<name>[^\s",]+)"?', r"(?:\s+(?P<position>\d{1,12}))?"
_EXP_GOT = (
    r"(?:[\s,(]+exp(?:ected)?\s*[=:]?\s*(?P<expected>[01LHZT])(?:[\s,;]+got\s*[=:]?\s*(?P<got>[01LHXZTM]))?\s*\)?)?"
)
_LETTERS = r"\s+(?P<expected>[LHZ])\s+(?P<got>[LHXZ])"
_TESSENT_CYCLES = (
    " failures_end\n failure_buffer_limit_reached none\nlast_cycle_applied {last_cycle}\ntotal_cycles {cycles}\n"
)


class Layout(NamedTuple):
    first_cycle: int | None  # None where lines name patterns
    syntax: str  # of a failure's line; a table has none, since its header gives the columns
    line: str  # how one is written
    opening: str = ""
    closing: str = ""
    has_sections: bool = False  # chain tests are numbered apart


LAYOUTS = {
    "tetramax-pattern": Layout(
        None, rf"{_TIME}\s+{_NAME}{_POSITION}{_EXP_GOT}", "  {pattern}  {pin}{at}  (exp={expected}, got={got})"
    ),
    "tetramax-cycle": Layout(
        1, rf"C[\s,:]+{_NAME}[\s,]+{_TIME}{_EXP_GOT}", "C  {pin}  {cycle}  (exp={expected}, got={got})"
    ),
    "tessent-pattern": Layout(
        None,
        rf"{_TIME}\s+{_NAME}{_POSITION}{_LETTERS}",
        "{pattern}  {chain_or_pin}{at}  {letters}",
        "format pattern\n",
        "last_pattern_applied {last_pattern}\nfailure_file_end\n",
        has_sections=True,
    ),
    "tessent-cycle": Layout(
        0,
        rf"{_TIME}\s+{_NAME}(?:{_LETTERS})?",
        "{cycle}  {pin}  {letters}",
        "format cycle\n failures_begin\n",
        _TESSENT_CYCLES + "failure_file_end\n",
    ),
    "table": Layout(None, "", "{pattern},{pin},{position},{expected},{got}", "pattern,pin,position,expected,got\n"),
}

_COLUMNS = {
    **dict.fromkeys(("pattern", "pat", "cycle"), "time"),
    **dict.fromkeys(("pin", "port", "output", "signal"), "name"),
    "chain": "chain",
    **dict.fromkeys(("position", "pos", "cell", "bit"), "position"),
    **dict.fromkeys(("expected", "exp", "expect"), "expected"),
    **dict.fromkeys(("got", "actual", "observed", "measured"), "got"),
    **dict.fromkeys(("comment", "note", "remark", "comments", "notes", "remarks"), "comment"),
}
_VALUES = {"0": "0", "L": "0", "1": "1", "H": "1", "Z": "T", "T": "T", "X": "T", "M": "T", "": ""}
_VALUES |= {letter.lower(): value for letter, value in _VALUES.items()}
_COMMENT = re.compile(r"//|(?<!\S)#(?!N/A|[A-Z/0]+[!?])")  # a spreadsheet's #N/A or #REF! hides a failure
_AROUND_TIME = re.compile(r"( *(?:C +[A-Za-z_][^\s,]* +)?)([0-9]{1,12})(?= )")
_KINDS_KEPT = 100_000
_NUMBERS = ("last_cycle_applied", "last_cycle_logged", "last_pattern_applied", "last_pattern_logged", "total_cycles")
_OPENERS = ("failures_begin", "scan_test", "chain_test", "format")
_NOTES = ("failures_end", "data_reference", "test_suite_end", "expected_z")
_FILE_NAMES = (".pattern_file_name", "test_suite_begin")
_LONGEST_LINE = 10_000
_SEE_LAYOUTS = "See docs/scan.md for the layouts, and start a comment with // or #."


class Fail(NamedTuple):
    line: int
    time: int  # a pattern's number, or a cycle from 0
    name: str  # of a pin or a chain
    position: int | None
    expected: str  # 0, 1, T for neither, or empty if the log does not say
    got: str
    is_chain_test: bool = False


@dataclass
class FailLog:
    path: str
    fails: list[Fail] = field(default_factory=list)
    first_cycle: int | None = None  # None where lines name patterns
    numbers: dict[str, tuple[int, int]] = field(default_factory=dict)  # such as total_cycles -> its value and line
    full_buffers: list[str] = field(default_factory=list)  # the pins whose later failures were lost, or "all"
    lacks_end: bool = False
    is_tessent: bool = False
    is_in_chain_test: bool = False  # at its end
    pattern_file: tuple[str, int] | None = None  # its name, and the line that gives it


def read_fail_log(path: str) -> FailLog:
    reader = _Reader(path)
    lines = read_text(path).split("\n", limits.FAIL_LINES)
    if len(lines) > limits.FAIL_LINES:
        remedy = "Keep its start, and add --truncated."
        raise InputError(f"the log has more than {limits.FAIL_LINES:,} lines", remedy, path)
    reader.read(lines)
    return reader.log


class _Reader:
    def __init__(self, path: str) -> None:
        self.log = FailLog(path)
        self._layouts = [name for name in LAYOUTS if name not in ("tessent-cycle", "table")]  # those still possible
        self._syntax: re.Pattern[str] | None = None
        self._columns: list[str] = []
        self._separator: str | None = None
        self._refusal = ""  # of any failure from here on
        self._is_header_block = False
        self._names: dict[str, str] = {}  # by directive, the patterns that it names

    def _error(self, number: int, cause: str, remedy: str = _SEE_LAYOUTS) -> InputError:
        return InputError(cause, remedy, self.log.path, number)

    def read(self, lines: list[str]) -> None:
        """A broken chain fills a log with lines that differ only in their time, so each kind is parsed once."""
        fails, known = self.log.fails, dict[tuple[str, str], tuple[str, int | None, str, str]]()
        is_open = True
        for number, line in enumerate(lines, 1):
            parts = _AROUND_TIME.match(line)
            if parts and (kind := known.get((parts[1], line[parts.end() :]))) and is_open:
                fails.append(
                    Fail(number, int(parts[2]) - (self.log.first_cycle or 0), *kind, self.log.is_in_chain_test)
                )
                continue
            before = len(fails)
            self._take(line, number)
            is_open = not self._refusal and not self._is_header_block
            if parts and fails[before:] and self._syntax is not None and len(known) < _KINDS_KEPT:
                known[parts[1], line[parts.end() :]] = fails[-1][2:6]

    def _take(self, line: str, number: int) -> None:
        if len(line) > _LONGEST_LINE:
            raise self._error(number, f"the line is longer than {_LONGEST_LINE:,} characters")
        text = _COMMENT.split(line, 1)[0] if "/" in line or "#" in line else line
        text, raw = text.strip(), text
        if self._syntax is not None and (found := self._syntax.fullmatch(text)):
            return self._add(number, found.groupdict(""))
        if not text.strip(',;\t "') or self._directive(text.split(), number):
            return None
        if self._columns:
            return self._add(number, self._cells(raw, number))
        if self._syntax is None:
            for name in self._layouts:
                syntax = re.compile(LAYOUTS[name].syntax, re.IGNORECASE)
                if found := syntax.fullmatch(text):
                    self._syntax, self.log.first_cycle = syntax, LAYOUTS[name].first_cycle
                    self.log.is_tessent |= name == "tessent-pattern"
                    return self._add(number, found.groupdict(""))
            if self._header(text, number):
                return None
        what = "is not in the layout of the lines before it" if self.log.fails else "is in no known layout of fail logs"
        raise self._error(number, f"{text[:60]!r} {what}")

    def _add(self, number: int, cells: dict[str, str]) -> None:
        if self._refusal:
            raise self._error(number, self._refusal, "Give one chip's failures, numbered as in the STIL file.")
        position, time = cells.get("position"), int(cells["time"]) - (self.log.first_cycle or 0)
        values = _VALUES[cells.get("expected", "")], _VALUES[cells.get("got", "")]
        place = int(position) if position else None
        self.log.fails.append(Fail(number, time, cells["name"], place, *values, self.log.is_in_chain_test))

    def _name_patterns(self, keyword: str, name: str, number: int) -> None:
        if self._names.setdefault(keyword, name) != name:
            cause = f"the log covers several pattern files, {self._names[keyword][:80]} and {name[:80]}"
            raise self._error(number, cause, "Split it there, and diagnose each part with its own patterns.")
        if keyword == ".pattern_file_name" and self.log.pattern_file is None:
            self.log.pattern_file = name, number

    def _directive(self, words: list[str], number: int) -> bool:
        """Take a line that lists no failure, if this is one."""
        log, keyword, values = self.log, words[0].lower(), [word.lower() for word in words[1:]]
        if keyword in ("tracking_info_begin", "tracking_info_end") or self._is_header_block:
            self._is_header_block = keyword != "tracking_info_end"
            log.lacks_end = True
        elif keyword in _OPENERS:
            if keyword == "format":
                if values not in (["cycle"], ["pattern"]) or log.fails:
                    raise self._error(number, "format must be cycle or pattern, once, before the failures")
                self._layouts = [f"tessent-{values[0]}"]
            elif keyword == "failures_begin" and len(self._layouts) > 1:
                self._layouts = ["tessent-cycle"]
            if keyword in ("chain_test", "scan_test"):
                log.is_in_chain_test = keyword == "chain_test"
            log.lacks_end = log.is_tessent = True
        elif keyword in _FILE_NAMES:
            self._name_patterns(keyword, " ".join(words[1:]).strip('"'), number)
        elif keyword in _NUMBERS:
            if len(values) != 1 or not re.fullmatch("[0-9]{1,12}", values[0]):
                raise self._error(number, f"{keyword} is not followed by a number", "Give a whole number.")
            log.numbers[keyword] = int(values[0]), number
            log.lacks_end = False
        elif keyword == "failure_buffer_limit_reached":
            log.full_buffers += [word for word in words[1:] if word.lower() != "none"]
        elif keyword == "failure_file_end":
            self._refusal, log.lacks_end = "a failure follows failure_file_end", False
        else:
            return keyword in _NOTES
        return True

    def _header(self, text: str, number: int) -> bool:
        if text.lower().startswith("sep="):  # a spreadsheet's note of its separator
            return True
        self._separator = next((mark for mark in "\t;,|" if mark in text), None)
        titles = [title.strip('" \t').lower() for title in text.rstrip("\t;,|").split(self._separator)]
        if not {"pattern", "pat", "cycle"}.intersection(titles):
            return False
        if strange := [title for title in titles if title not in _COLUMNS]:
            remedy = "Use pattern or cycle, pin or chain, position, expected, got and comment."
            raise self._error(number, f"the column {strange[0][:40]!r} is unknown", remedy)
        self._columns = [_COLUMNS[title] for title in titles]
        if len(set(self._columns)) < len(titles) or not {"name", "chain"}.intersection(self._columns):
            raise self._error(number, "the table needs a pin or chain column, and no two columns of one meaning")
        self.log.first_cycle = 0 if "cycle" in titles else None
        return True

    def _cells(self, text: str, number: int) -> dict[str, str]:
        import csv

        row = next(csv.reader([text], delimiter=self._separator)) if self._separator else text.split()
        cells = {column: "" if cell.strip() == "-" else cell.strip() for column, cell in zip(self._columns, row)}
        cells["name"] = cells.get("name") or cells.get("chain", "")
        for column in ("time", "position", "expected", "got"):
            cells[column] = cells.get(column, "").removesuffix(".0")
        is_sound = (
            re.fullmatch("[0-9]{1,12}", cells["time"])
            and re.fullmatch("[0-9]{0,12}", cells["position"])
            and cells["name"]
            and cells.get("expected", "") in _VALUES
            and cells.get("got", "") in _VALUES
            and (len(row) == len(self._columns) or self._separator)
        )
        if not is_sound or "".join(row[len(self._columns) :]).strip():
            remedy = "Give whole numbers, a name, and values as 0, 1, L or H. Write - for an empty cell."
            raise self._error(number, f"{text.strip()[:60]!r} does not fit the table's columns", remedy)
        return cells


class Logged(NamedTuple):
    """A failing compare, as every layout needs it."""

    cycle: int  # from 0
    pattern: int
    pin: str
    chain: str
    position: int | None
    expected: int
    is_chain_test: bool = False


def write_fail_log(layout: Layout, fails: Iterable[Logged], cycles: int, last_pattern: int) -> Iterator[str]:
    yield layout.opening
    section = None
    for fail in fails:
        if layout.has_sections and fail.is_chain_test != section:
            section = fail.is_chain_test
            yield "chain_test\n" if section else "scan_test\n"
        in_chain = fail.position is not None
        yield (layout.line + "\n").format(
            pattern=fail.pattern,
            cycle=fail.cycle + (layout.first_cycle or 0),
            pin=fail.pin,
            chain_or_pin=fail.chain if in_chain else fail.pin,
            position=fail.position if in_chain else "",
            at=f"  {fail.position}" * in_chain,
            expected=fail.expected,
            got=1 - fail.expected,
            letters="H L" if fail.expected else "L H",
        )
    if layout.has_sections and section is not False:
        yield "scan_test\n"
    yield layout.closing.format(cycles=cycles, last_cycle=cycles - 1, last_pattern=last_pattern)
