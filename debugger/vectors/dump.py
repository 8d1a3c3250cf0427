"""Waveform files as lists of variables, whose changes pywellen decodes on demand.

pywellen hides the indices of a bus and joins some of its parts, so a VCD file's declarations are read here, and
pywellen gets a copy in which every variable has a plain name of its own.
"""

from __future__ import annotations

import marshal
import os
import re
import struct
import sys
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from fractions import Fraction
from importlib.util import find_spec
from itertools import islice
from math import ceil
from signal import SIGINT, SIGTERM
from typing import Any, NamedTuple

from debugger.system import limits, processes
from debugger.system.budget import Stopped
from debugger.system.errors import InputError
from debugger.system.files import decode, encoding_of, read_surviving_bytes
from debugger.vectors.excerpts import seconds_in

_DAMAGED = "Record the waveform again, and let the simulation end normally."
_TIMESCALE = re.compile(r"(\d{1,9}) ?([munpf]?s)")
_TIME_STEP = re.compile(rb"(\n#\d+)(?:\.(\d+))?")
_FRACTION = re.compile(rb"\n#\d+\.(\d{1,9})\b")
_UNIT_NAMES = {"milli": "ms", "micro": "us", "nano": "ns", "pico": "ps", "femto": "fs"}
_LEVELS = str.maketrans("hlHLzZuUwWX-", "1010xxxxxxxx")
_EXTENDED = re.compile(r"\\(.+)\\(?=$|[\[(])")  # VHDL's \name\, where Verilog has only the first backslash
_HEX_ADDRESS = re.compile(r"<([0-9a-f]{1,16})>$")  # how yosys-smtbmc names the word of a memory
_FST_HEADER = struct.Struct(">BQ8xQ32xQ")  # kind and length of the block, last time, number of signals
_FST_VERSION = slice(74, 202)  # in that block
_FST_PACKED = 254
_OTHER_DECLARATIONS = 3  # the lines before the changes of a copy, besides one for each code


class Variable(NamedTuple):
    scope: tuple[str, ...]
    name: str  # with its index or range, if the format keeps that
    width: int
    signal: int  # variables that are one signal share this
    is_joined: bool = False  # from single bits, with the highest index first


class Changes(NamedTuple):
    """A signal's value at the end of each time step in which it changed: a `0`, `1` or `x` for each bit."""

    times: list[int]
    values: list[str]


@dataclass
class Dump:
    path: str
    copy: str  # what pywellen reads
    variables: list[Variable] = field(default_factory=list)
    end: int | None = None  # the last time step
    timescale: str = ""
    version: str = ""  # what wrote it
    decimals: int = 0  # times count in units of the timescale divided by ten to this power
    warnings: list[str] = field(default_factory=list)
    malformed: dict[str, InputError] = field(default_factory=dict)  # by name: to raise if that variable is needed
    may_be_cut: bool = False  # nothing shows that the last time step is whole
    codes: list[str] = field(default_factory=list)  # of a VCD file, by signal
    is_stepped: bool = False  # from Yosys's `sat`: each time is a cycle, and the clock's values mean nothing
    line_shift: int = 0  # from a line of the copy's changes to that of the file

    def changes(self, variables: Sequence[Variable]) -> dict[int, Changes]:
        """By signal."""
        widths = {variable.signal: variable.width for variable in variables}
        try:
            recorded = _ask_wellen(self, list(widths))
        except InputError:
            if not self.codes:
                raise
            recorded = self._read_tolerantly(widths)
        return {signal: _settled(width, *raw) for (signal, width), raw in zip(widths.items(), recorded)}

    def _read_tolerantly(self, widths: dict[int, int]) -> list[tuple[list[int], list[str]]]:
        from debugger.vectors.vcd_changes import read_changes

        wanted = {self.codes[signal]: width for signal, width in widths.items()}
        with open(self.copy, encoding="latin-1", newline="\n") as stream:
            lines = islice(enumerate(stream, self.line_shift), len(self.codes) + _OTHER_DECLARATIONS, None)
            return list(read_changes(lines, set(self.codes), wanted, self.path).values())

    def time_at(self, seconds: Fraction) -> int | None:
        """The first time that is not before this one; None if times have no unit."""
        unit = seconds_in(self.timescale, "the timescale") if _TIMESCALE.fullmatch(self.timescale) else None
        return ceil(seconds * 10**self.decimals / unit) if unit else None

    def time_text(self, time: int) -> str:
        match = _TIMESCALE.fullmatch(self.timescale)
        whole, rest = divmod(time * int(match[1]) if match else time, 10**self.decimals)
        number = f"{whole}.{rest:0{self.decimals}}" if rest else str(whole)
        return f"{number} {match[2]}" if match else f"time {number}"


def _settled(width: int, times: Sequence[int] = (), values: Sequence[int | str] = ()) -> Changes:
    digits = {value: _digits(value, width) for value in set(values)}
    changes = Changes([], [])
    previous = None
    for time, value in dict(zip(times, map(digits.__getitem__, values))).items():
        if value != previous:
            changes.times.append(time)
            changes.values.append(previous := value)
    return changes


def _digits(value: int | str, width: int) -> str:
    text = f"{value:0{width}b}" if isinstance(value, int) else str(value).translate(_LEVELS)
    return text if len(text) == width and not text.strip("01x") else "x" * width


@contextmanager
def open_dump(path: str) -> Iterator[Dump]:
    data, is_cut = read_surviving_bytes(path)
    try:
        with processes.scratch_folder() as folder:
            dump = Dump(path, os.path.join(folder, "dump"))
            if data.startswith((b"\0\0\0\0\0\0\0\x01\x49", bytes([_FST_PACKED, 0]), b"GHDLwave")):
                _load_binary(dump, data)
            else:
                _load_vcd(dump, data, is_cut)
            del data
            yield dump
    except OSError as error:
        remedy = "Check that the folder for temporary files (TMPDIR) is writable and has room."
        raise InputError(f"cannot unpack the waveform: {error.strerror}", remedy, path) from None


def _ask_wellen(dump: Dump, wanted: list[int] | None) -> Any:
    package = find_spec("pywellen")
    if package is None or package.origin is None:
        raise InputError("reading a waveform needs pywellen", "Install it with pip.", dump.path)
    request = marshal.dumps((os.path.dirname(os.path.dirname(package.origin)), dump.copy, wanted))
    script = os.path.join(os.path.dirname(__file__), "wellen_worker.py")
    run = processes.run([sys.executable, "-I", "-S", script], feed=request, errors_apart=True)
    if -run.code in (SIGINT, SIGTERM):  # a job scheduler signals every process
        raise Stopped("interrupted")
    printed = run.errors.decode(errors="replace")
    answer = marshal.loads(run.output) if run.code == 0 else printed.strip() or "its reader stopped"
    if isinstance(answer, str):
        detail = "".join(filter(str.isprintable, " ".join(answer.replace(dump.copy, "it").split())[:160]))
        raise InputError(f"the waveform is damaged ({detail})", _DAMAGED, dump.path)
    if match := re.search(r"time decreased from (\d+) to (\d+)", printed):
        raise InputError(f"time goes back from {match[1]} to {match[2]}", "Keep one run in each file.", dump.path)
    return answer


def _load_binary(dump: Dump, data: bytes) -> None:
    with open(dump.copy, "wb") as stream:
        stream.write(data)
    signals = None
    try:
        header = zlib.decompressobj(31).decompress(data[17:4096], 256) if data[0] == _FST_PACKED else data
        if header[:1] == b"\0":
            _, _, dump.end, signals = _FST_HEADER.unpack_from(header)
            dump.version = header[_FST_VERSION].partition(b"\0")[0].decode("latin-1")
    except (zlib.error, struct.error):
        raise InputError("the waveform is damaged (its header is not whole)", _DAMAGED, dump.path) from None
    timescale, listed = _ask_wellen(dump, None)
    dump.timescale = re.sub(r"([a-z]+?)seconds", lambda unit: _UNIT_NAMES.get(unit[1], "?"), timescale.lower())
    numbers: dict[str, int] = {}
    for number, (full_name, name, width, identity) in enumerate(listed):
        scope = full_name.removesuffix(name).split(".")[:-1]
        # pywellen numbers the buses that it joins after the file's own signals.
        is_joined = signals is not None and int(re.sub(r"\D", "", identity)) >= signals
        if 0 < width <= limits.BUS_WIDTH:
            signal = numbers.setdefault(identity, number)
            dump.variables.append(Variable(tuple(map(_unescaped, scope)), _unescaped(name), width, signal, is_joined))


def _unescaped(name: str) -> str:
    return _EXTENDED.sub(r"\1", name).removeprefix("\\")


def _load_vcd(dump: Dump, data: bytes, is_cut: bool) -> None:
    if data.endswith(b"\0\0\0\0"):  # blocks that were never written, after a crash
        data, is_cut = data.rstrip(b"\0"), True
    if encoding_of(data[:400]) not in ("utf-8", "latin-1") or b"\r" in data or b"\0" in data:
        data = decode(data, dump.path).encode()
    end = re.search(rb"\$enddefinitions\s+\$end", data)
    if end is None and re.match(rb"\s*\$(date|version|timescale|scope|comment|var)", data):
        raise InputError("the waveform is cut short: it has no $enddefinitions", _DAMAGED, dump.path)
    if end is None:
        remedy = "Check that it is a whole VCD or FST file."
        raise InputError("the file is not a waveform: it has no $enddefinitions", remedy, dump.path)
    codes = _read_declarations(dump, data[: end.start()].decode("latin-1"))
    dump.is_stepped = b"Generated from SAT problem" in data[: end.start()]
    data = _with_whole_times(dump, data, end.end())
    stop = len(data)
    while data[stop - 1 : stop].isspace():
        stop -= 1
    last_line = data[max(end.end(), data.rfind(b"\n", 0, stop)) : stop].decode("latin-1").split()
    last_step = max(end.end(), data.rfind(b"\n#"))
    is_time = len(last_line) == 1 and last_line[0].startswith("#")
    goes_back = is_time and (_last_time(data, stop) or 0) < (_last_time(data, last_step) or 0)
    if is_cut or goes_back or not _is_whole(last_line, codes):
        stop = last_step
        dump.warnings.append(f"{dump.path}: the file is cut short, so its last time step was left out")
    else:
        dump.may_be_cut = not is_time
    dump.end, dump.codes = _last_time(data, stop), list(codes)
    dump.line_shift = data.count(b"\n", 0, end.end()) + 1 - len(codes) - _OTHER_DECLARATIONS
    declarations = (f"$var {kind} {width} {code} v{number} $end\n" for code, (number, kind, width) in codes.items())
    with open(dump.copy, "wb") as stream:
        stream.write(f"$scope module top $end\n{''.join(declarations)}$upscope $end\n".encode("latin-1"))
        stream.write(b"$enddefinitions $end\n")
        stream.write(memoryview(data)[end.end() : stop])
        stream.write(b"\n")


def _last_time(data: bytes, stop: int) -> int | None:
    start = max(0, data.rfind(b"\n#", 0, stop))
    match = re.match(rb"\n#(\d{1,20})\s", data[start : start + 30] + b"\n")
    return int(match[1]) if match else None


def _with_whole_times(dump: Dump, data: bytes, start: int) -> bytes:
    """Some simulators write times such as `#3.2`. Count in a unit that is fine enough for them."""
    dump.decimals = max(map(len, _FRACTION.findall(data, start)), default=0)
    if not dump.decimals:
        return data
    return data[:start] + _TIME_STEP.sub(lambda m: m[1] + (m[2] or b"").ljust(dump.decimals, b"0"), data[start:])


def _is_whole(last_line: list[str], codes: dict[str, tuple[int, str, int]]) -> bool:
    """Whether the words of the last line are a finished statement."""
    if not last_line or last_line[-1] == "$end" or re.fullmatch(r"#\d+", last_line[-1]):
        return True
    if len(last_line) == 1:
        return last_line[0][0] not in "bBrRsS#" and last_line[0][1:] in codes
    is_vector = last_line[-2][0] in "bBrRsS"
    return last_line[-1] in codes or (not is_vector and last_line[-1][1:] in codes)


def _read_declarations(dump: Dump, header: str) -> dict[str, tuple[int, str, int]]:
    """Fill in the variables. Returns each identifier code's signal number, kind and width."""
    codes: dict[str, tuple[int, str, int]] = {}
    scopes: list[tuple[str, ...]] = [()]
    line, counted = 1, 0
    for offset, command, words in _commands(header):
        if command == "$scope" and len(scopes) <= limits.NESTING:
            name = _unescaped("".join(words[1:]))
            scopes.append((*scopes[-1], name) if name else scopes[-1])
        elif command == "$upscope" and len(scopes) > 1:
            scopes.pop()
        elif command == "$version":
            dump.version = " ".join(words)
        elif command == "$timescale":
            dump.timescale = "".join(words)
        elif command == "$var" and len(words) > 3 and re.fullmatch(r"[0-9]{1,9}", words[1]):
            is_logic = not re.search("real|string|event", words[0]) and 0 < int(words[1]) <= limits.BUS_WIDTH
            kind = "wire" if is_logic else "string" if "real" not in words[0] and "event" not in words[0] else words[0]
            signal, first_kind, width = codes.setdefault(words[2], (len(codes), kind, int(words[1])))
            if is_logic and first_kind == "wire":
                name = _unescaped("".join(words[3:]))
                if "SMTBMC" in dump.version:
                    name = _HEX_ADDRESS.sub(lambda address: f"[{int(address[1], 16)}]", name)
                dump.variables.append(Variable(scopes[-1], name, width, signal))
        elif command in ("$var", "$scope"):
            line, counted = line + header.count("\n", counted, offset), offset
            error = InputError(f"this {command} is malformed or nested too deeply", _DAMAGED, dump.path, line)
            if command == "$scope" or len(words) < 3 or "$var" in words:
                raise error
            dump.malformed.update({_unescaped(word): error for word in words[1:]})  # any of them may be its name
            codes.setdefault(words[2], (len(codes), "string", 1))
    return codes


def _commands(header: str) -> Iterator[tuple[int, str, list[str]]]:
    """Each command's place, keyword and words."""
    offset = 0
    for text in re.split(r"(?<=\s)\$end(?=\s|$)", header):
        start = text.find("$")
        if start >= 0:
            command, *words = text[start:].split()
            yield offset + start, command, words
        offset += len(text) + len("$end")
