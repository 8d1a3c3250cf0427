"""What to read and what to search for. Fields carry the names of the command-line flags."""

from __future__ import annotations

import os
from dataclasses import dataclass, fields
from types import MappingProxyType
from typing import Any, Literal

from debugger.system.errors import InputError

ENGINES = ("auto", "mcses-u", "flint", "mcses")
INITS = ("zero", "one", "unknown")
GRANULARITIES = ("auto", "gate", "module", "statement")
RADIXES = ("bin", "hex", "dec")
ASSERTIONS = ("check", "suspect", "ignore")
# By field of `Inputs` or `Options`, the values that it may take.
CHOICES = MappingProxyType(
    {"engine": ENGINES, "init": INITS, "granularity": GRANULARITIES, "radix": RADIXES, "assertions": ASSERTIONS}
)

Names = tuple[str, ...]


def _freeze_lists(record: Any) -> None:
    """Let callers pass one name, a path or any sequence where a tuple of names is held."""
    for field in fields(record):
        value = getattr(record, field.name)
        if field.default == ():
            items = (value,) if isinstance(value, str | os.PathLike) else value
            object.__setattr__(record, field.name, tuple(map(os.fspath, items)))
        elif isinstance(value, os.PathLike):
            object.__setattr__(record, field.name, os.fspath(value))


def _require(name: str, value: object, choices: Names) -> None:
    if value not in choices:
        raise InputError(f"{name} cannot be {value!r}", f"Use one of {', '.join(choices)}.")


@dataclass(frozen=True)
class Inputs:
    """The files of one problem, and how to read them."""

    design: Names = ()
    vectors: Names = ()
    golden: Names = ()
    lib: Names = ()
    top: str | None = None
    include: Names = ()
    define: Names = ()
    filelist: Names = ()
    blackbox: Names = ()
    init: str = "unknown"
    scan: bool = False
    clock: str | None = None
    scope: str | None = None
    signal: Names = ()
    radix: str | None = None
    granularity: str = "auto"  # statements in RTL with procedural logic, and otherwise gates
    directory: str = ""  # what relative paths start from; empty for the current folder
    from_: str | None = None  # a cycle or a time
    until: str | None = None  # likewise, or "first-failure"
    every_edge: bool = False  # a row for each edge of each clock and each change of an asynchronous control
    columns: Names = ()  # the ports of a table that has no header, in order
    patterns: Names = ()  # one STIL file
    fails: Names = ()  # one tester's log
    truncated: bool = False
    parameter: Names = ()  # NAME=VALUE, for the top module
    strict_x: bool = False  # an expected value must hold for every value of the unknowns
    stimulus: Names = ()  # failing runs, of which only the inputs count
    expect: Names = ()  # NET=VALUE@TIME
    trust: Names = ()  # patterns of the stimulus's outputs that were right before the first expectation
    assertions: str = "check"  # "suspect" also blames their own logic
    as_simulated: bool = False  # SYNTHESIS is not defined, and translate_off hides nothing

    def __post_init__(self) -> None:
        _freeze_lists(self)
        for name in ("from_", "until"):
            if type(getattr(self, name)) is int:
                object.__setattr__(self, name, str(getattr(self, name)))
        _require("init", self.init, INITS)
        _require("assertions", self.assertions, ASSERTIONS)
        _require("granularity", self.granularity, GRANULARITIES)
        if self.radix is not None:
            _require("radix", self.radix, RADIXES)

    @property
    def runs(self) -> Names:
        """The files that give rows of inputs."""
        return (*self.stimulus, *self.vectors)

    def locate(self, path: str) -> str:
        """`path` as it can be opened from the current folder."""
        try:
            os.fsencode(path)
        except UnicodeEncodeError:  # a name from a manifest or a result, in a locale that cannot spell it
            path = os.fsdecode(path.encode(errors="replace"))
        return path if self.directory in ("", os.getcwd()) else os.path.join(self.directory, path)


def names_evidence(inputs: Inputs) -> bool:
    """If not, the evidence is a test that has to be run."""
    return bool(inputs.runs or inputs.golden or inputs.patterns or inputs.fails or inputs.expect or inputs.trust)


@dataclass(frozen=True, kw_only=True)
class Options:
    """The scope of a search. By default: all candidates of the smallest size, ranked."""

    engine: str = "auto"
    max_size: int | None = None
    all: bool = False
    limit: int = 10_000  # 0 lifts it
    cores: int | Literal["all"] = 0
    rank: bool = True
    refute: bool = True  # if not, the search on a long trace ends once it has looked for witnesses
    timeout: float | None = None
    exclude: Names = ()  # patterns
    only: Names = ()
    known_good: Names = ()  # exact names of gates or module instances
    weights: str | None = None
    changed_since: Names = ()

    def __post_init__(self) -> None:
        _freeze_lists(self)
        _require("engine", self.engine, ENGINES)
        if self.all and self.max_size is not None:
            raise InputError("all and max-size contradict each other", "Give one of them.")
        for name, value, least in (("max-size", self.max_size, 1), ("limit", self.limit, 0)):
            if value is not None and value < least:
                raise InputError(f"{name} cannot be {value}", f"Give a whole number from {least}.")
        if self.cores != "all" and not (isinstance(self.cores, int) and self.cores >= 0):
            raise InputError(f"cores cannot be {self.cores!r}", "Give a whole number, or all.")
        if self.timeout is not None and not self.timeout > 0:
            raise InputError(f"timeout cannot be {self.timeout}", "Give a number of seconds above 0.")
