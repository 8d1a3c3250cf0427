"""When the compiled kernel is loaded, and what happens if it has yet to be compiled.

A run interprets until that has cost as much as loading the kernel would have, so a small one never touches Numba. If
the kernel is not cached, the run interprets for longer, and then has a child process compile it while it goes on. Only
a call too long for the interpreter waits. Time-outs stand still meanwhile, and the child ends with this process. It
stores each routine as it is finished, so the next run's child goes on from there.
"""

from __future__ import annotations

import contextlib
import os
import sys
import threading
from functools import cached_property
from importlib import import_module
from typing import Any

from debugger.netlist.code_folders import folders, has_entry, spare_folders
from debugger.system.budget import Budget, clock

KERNEL_LOAD = 800_000  # steps that Python interprets in the time that Numba takes to load
WORTH_COMPILING = 10_000_000  # a shorter run would end before the compiler has finished a routine
LONGEST_CALL = 25_000_000  # for anything longer, waiting for the compiler is as quick

_KERNEL = "debugger.simulation.kernel"
_CHILD = f"import sys; sys.path.insert(0, sys.argv[1]); import {__name__} as own; own.compile_kernel(sys.argv[2])"
_POLL_SECONDS = 0.02


class _Compilation:
    def __init__(self) -> None:
        import logging
        import subprocess

        from debugger.system import processes

        self.is_over = threading.Event()
        self.scratch = contextlib.ExitStack()
        self.folder = str(self.scratch.enter_context(processes.scratch_folder()))
        root = os.path.dirname(os.path.dirname(os.path.dirname(__file__)))
        words = [sys.executable, "-P", "-c", _CHILD, root, self.folder]
        running = contextlib.ExitStack()
        child = running.enter_context(processes.Child(words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL))
        running.enter_context(clock.paused())

        def watch() -> None:
            with running:
                child.wait()
            self.is_over.set()

        threading.Thread(target=watch, daemon=True).start()
        logging.getLogger("gatehound").warning(
            "compiling the fast simulator for this machine; a slower one works meanwhile, and time-outs stand still"
        )


class _Loader:
    def __init__(self) -> None:
        self.kernel: Any = None
        self.interpreted = 0
        self.compilation: _Compilation | None = None
        self._lock = threading.Lock()

    @cached_property
    def threshold(self) -> int:
        return KERNEL_LOAD if has_entry("advance_lanes") else WORTH_COMPILING

    def forget_after_fork(self) -> None:
        self.compilation, self._lock = None, threading.Lock()

    def load(self) -> Any:
        """None while it is being compiled."""
        with self._lock:
            if self.kernel is None and self.compilation is None:
                self._load_or_start()
            elif self.kernel is None and self.compilation is not None and self.compilation.is_over.is_set():
                spare_folders.append(self.compilation.folder)
                self.kernel = import_module(_KERNEL)  # what a failed child has left undone is compiled here
                spare_folders.pop()
                self.compilation.scratch.close()
        return self.kernel

    def _load_or_start(self) -> None:
        from debugger.netlist.machine_code import NotCached, refusing_to_compile

        try:
            with refusing_to_compile():
                self.kernel = import_module(_KERNEL)
        except NotCached:
            try:
                self.compilation = _Compilation()
            except OSError:  # there is no room for a child or its folder
                self.kernel = import_module(_KERNEL)


_loader = _Loader()
os.register_at_fork(after_in_child=_loader.forget_after_fork)


def kernel_for(work: int) -> Any:
    """The kernel, or None if the caller is to interpret. `work` counts steps of a program. Never waits."""
    if _loader.kernel is not None:
        return _loader.kernel
    _loader.interpreted += work
    is_worth_it = _loader.interpreted > KERNEL_LOAD and _loader.interpreted > _loader.threshold
    return _loader.load() if is_worth_it else None


def is_compiling() -> bool:
    return _loader.compilation is not None and not _loader.compilation.is_over.is_set()


def interprets(work: int) -> bool:
    """Whether to interpret one call of so many steps. If not, the caller waits for the kernel."""
    return kernel_for(work) is None and (work <= LONGEST_CALL or not is_compiling())


def wait_for_kernel(budget: Budget) -> Any:
    while (kernel := _loader.load()) is None:
        budget.check()
        if _loader.compilation is not None:
            _loader.compilation.is_over.wait(_POLL_SECONDS)
    return kernel


def compile_kernel(spare_folder: str) -> None:
    """In the child. Of several that start together, as the workers of a regression do, one compiles and all load."""
    import fcntl

    spare_folders.append(spare_folder)
    with contextlib.ExitStack() as held:
        for folder in folders():
            with contextlib.suppress(OSError):
                os.makedirs(folder, exist_ok=True)
                fcntl.flock(held.enter_context(open(os.path.join(folder, "compiling.lock"), "w")), fcntl.LOCK_EX)
                break
        import_module(_KERNEL)
