"""Where compiled routines are kept from run to run. This takes the place of Numba's own cache.

That one fails on a damaged file, needs a folder that it can write to, and watches only the routine's own source file.
Here any trouble reads as a miss, and an entry's name covers every file and constant that went into it.
"""

from __future__ import annotations

import contextlib
import hashlib
import os
import pickle
import sys
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, compiler, serialize

from debugger.netlist.code_folders import folders

_DIGEST_BYTES = 32

_thread = threading.local()

plain_routines: list[Callable[..., Any]] = []  # Python functions that compiled code may call


class NotCached(BaseException):
    """Passes through Numba's own handlers."""


@contextlib.contextmanager
def refusing_to_compile() -> Iterator[None]:
    """In this thread, a miss raises `NotCached`."""
    _thread.must_hit = True
    try:
        yield
    finally:
        _thread.must_hit = False


class MachineCodeCache(caching.NullCache):  # type: ignore[misc]
    """The entries of one routine. An entry is a checksum, and the pickle that Numba makes of a compiled result."""

    def __init__(self, routine: Callable[..., Any], options: dict[str, bool]) -> None:
        self._routine, self._options = routine, options
        self._sources: str | None = None

    def _file_name(self, signature: object, context: Any) -> str:
        if self._sources is None:
            self._sources = repr(list(_ingredients(self._routine.__module__, set())))
        machine = context.codegen().magic_tuple(), numba.__version__, sys.version
        key = hashlib.sha256(repr((self._sources, self._options, str(signature), machine)).encode()).hexdigest()
        return f"{self._routine.__name__}-{key[:24]}.nbc"

    def load_overload(self, signature: object, context: Any) -> Any:
        context.refresh()
        name = self._file_name(signature, context)
        for folder in folders():
            with contextlib.suppress(OSError):
                entry = Path(folder, name).read_bytes()
                if hashlib.sha256(entry[_DIGEST_BYTES:]).digest() == entry[:_DIGEST_BYTES]:
                    return compiler.CompileResult._rebuild(context, *pickle.loads(entry[_DIGEST_BYTES:]))
        if getattr(_thread, "must_hit", False):
            raise NotCached
        return None

    def save_overload(self, signature: object, result: Any) -> None:
        name, data = self._file_name(signature, result.target_context), serialize.dumps(result._reduce())
        for folder in folders():
            unfinished = Path(folder, f"{name}.{os.getpid()}")
            try:
                os.makedirs(folder, exist_ok=True)
                unfinished.write_bytes(hashlib.sha256(data).digest() + data)
                unfinished.replace(Path(folder, name))
                return
            except OSError:
                with contextlib.suppress(OSError):
                    unfinished.unlink()


def _ingredients(module_name: str, seen: set[str]) -> Iterator[object]:
    """A module's text and constants, which Numba freezes, and likewise for the modules whose routines it can call."""
    seen.add(module_name)
    module = sys.modules[module_name]
    yield hashlib.sha256(Path(str(module.__file__)).read_bytes()).hexdigest()
    for name, value in list(vars(module).items()):
        if isinstance(value, int) or (isinstance(value, tuple) and all(isinstance(item, int) for item in value)):
            yield name, value
        elif isinstance(value, type) and hasattr(value, "_fields"):  # a record, whose fields are compiled by position
            yield name, value._fields
        elif callable(value) and (type(value).__module__.startswith("numba.") or value in plain_routines):
            home = getattr(value, "__module__", "")
            if home.startswith("debugger.") and home not in seen:
                yield from _ingredients(home, seen)
