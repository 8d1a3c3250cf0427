"""JSON vectors: a list of objects that map names to values, or a list of such lists for several traces."""

from __future__ import annotations

import json
from collections.abc import Sequence

from debugger.netlist.phasing import AFTER, NeedsInstants
from debugger.system.errors import InputError
from debugger.system.files import read_text
from debugger.vectors.binding import check_row_count
from debugger.vectors.model import Observations
from debugger.vectors.names import Names
from debugger.vectors.options import VectorOptions
from debugger.vectors.sheet import Sheet, interpret, meaning_of

_SHAPE = 'Write a list with one object for each vector, such as [{"a": 1, "b": "0x3", "y": 0}].'
_LISTS = ("vectors", "traces", "cycles", "rows", "tests")
_GROUPS = ("inputs", "outputs", "expected", "in", "out")


class _Object(list[tuple[str, object]]):
    """A JSON object as its pairs, so that a repeated key is not lost."""


def read(path: str, names: Names, options: VectorOptions) -> Observations:
    vectors = _unwrapped(_load(path), path)
    has_traces = bool(vectors) and all(type(item) is list or _list_keys(item) for item in vectors)
    traces = [_unwrapped(item, path) for item in vectors] if has_traces else [vectors]
    vectors = [vector for trace in traces for vector in trace]
    check_row_count(len(vectors), path)
    cells: dict[tuple[str, int], dict[int, str]] = {}  # by name and how often the vector gave it before
    is_signal: dict[str, bool] = {}
    for row, vector in enumerate(vectors):
        seen: dict[str, int] = {}
        for name, value in _pairs(vector, row, path):
            if name not in is_signal:
                is_signal[name] = _is_signal(name, names, path)
            seen[name] = seen.get(name, -1) + 1
            cells.setdefault((name, seen[name]), {})[row] = _cell(name, value, is_signal[name], row, path)
    if not cells:
        raise InputError("the file has no vectors", _SHAPE, path)
    headings = [name for name, _ in cells]
    columns: list[Sequence[str]] = [[column.get(row, "") for row in range(len(vectors))] for column in cells.values()]
    if len(traces) > 1:
        headings.insert(0, "trace id")
        columns.insert(0, [str(number) for number, trace in enumerate(traces) for _ in trace])
    return interpret(Sheet(path, headings, columns), names, options.radix)


def _load(path: str) -> object:
    text = read_text(path)
    try:
        try:
            return json.loads(text, object_pairs_hook=_Object)
        except json.JSONDecodeError as error:
            lines = [line for line in text.split("\n") if line.strip()]
            if error.msg != "Extra data" or not all(line.rstrip().endswith("}") for line in lines):
                raise
            return json.loads(f"[{','.join(lines)}]", object_pairs_hook=_Object)  # one object on each line
    except json.JSONDecodeError as error:
        raise InputError(f"the file is not valid JSON: {error.msg}", _SHAPE, path, error.lineno) from None
    except (RecursionError, ValueError):
        raise InputError("the JSON is nested too deeply, or a number in it is too long", _SHAPE, path) from None


def _list_keys(item: object) -> list[str]:
    return [key for key, value in item if key in _LISTS and type(value) is list] if isinstance(item, _Object) else []


def _unwrapped(item: object, path: str) -> list[object]:
    """The list itself, or the one that an object holds under a name such as `vectors`."""
    if isinstance(item, _Object):
        if len(keys := _list_keys(item)) > 1:
            raise InputError(f"an object holds both {keys[0]!r} and {keys[1]!r}", "Keep one list.", path)
        if dict(item).get("format_version", 1) != 1:
            raise InputError("the file's format_version is not 1", "Use a newer version of Gatehound.", path)
        item = dict(item)[keys[0]] if keys else [item]
    if type(item) is not list:
        raise InputError("the file holds no list of vectors", _SHAPE, path)
    return item


def _pairs(vector: object, row: int, path: str) -> list[tuple[str, object]]:
    """Names and values, those under `inputs` first."""
    if not isinstance(vector, _Object):
        raise InputError(f"vector {row} is not an object", _SHAPE, path)
    pairs: list[tuple[str, object]] = []
    for key, value in sorted(vector, key=lambda pair: pair[0].lower() not in ("inputs", "in")):
        pairs += value if isinstance(value, _Object) and key.lower() in _GROUPS else [(key, value)]
    return [(name.strip(), value) for name, value in pairs]


def _is_signal(name: str, names: Names, path: str) -> bool:
    try:
        meaning = meaning_of(name, names)
    except InputError as error:
        raise InputError(f"key {error.cause}", error.remedy, path) from None
    if meaning is None:
        unknown = names.unknown(name, "key", path, None)
        raise NeedsInstants(*unknown.args) if name.removesuffix(AFTER) in names.ports else unknown
    return isinstance(meaning, list)


def _cell(name: str, value: object, is_signal: bool, row: int, path: str) -> str:
    """The value as a table would spell it. A JSON number is decimal; a string follows the rules of a table."""
    if value is None:
        return ""
    if isinstance(value, str):
        return value.encode(errors="replace").decode()
    if not is_signal and not isinstance(value, list):
        return str(value)
    if isinstance(value, int) or (isinstance(value, float) and value.is_integer() and abs(value) < 2**53):
        return f"'d{int(value)}"
    remedy = 'Write a whole number, a string such as "0x1f", or null if it does not matter.'
    raise InputError(f"vector {row}: the value of {name} is neither a whole number nor a string", remedy, path)
