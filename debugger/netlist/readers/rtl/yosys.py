"""From Verilog text to Yosys's word-level cells, flattened and not optimised. Answers are cached by the text."""

from __future__ import annotations

import hashlib
import importlib.util
import json
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from typing import Any, NamedTuple

from debugger import cache, limits
from debugger.budget import Budget
from debugger.errors import InputError
from debugger.netlist.readers.rtl.rewriting import TOP

Json = dict[str, Any]

REGISTER = "gatehound_register"  # the attribute of the wires that are declared as storage
VERILOG, SYSTEM_VERILOG = "read_verilog -defer design.v", "read_verilog -defer -sv design.v"
SLANG = (
    f"read_slang --top {TOP} --best-effort-hierarchy --no-proc --ignore-timing --error-limit 0 -j 1 --compat vcs"
    " --allow-use-before-declare --relax-enum-conversions --allow-dup-initial-drivers --unroll-limit 200000 design.v"
)
_PASSES = (
    f"hierarchy -top {TOP}",
    "proc -norom -noopt",
    f"setattr -set {REGISTER} 1 t:$*dff* t:$*latch* %u %x:+[Q] w:* %i",
    "flatten",
    "tribuf",
    "setattr -set keep 1 w:* w:*$* %d",
    "memory_collect",
    "opt_clean",
    "write_json design.json",
)
_ERROR = re.compile(r"^(?:design\.v:(\d+)[\d.:-]* )?(?:ERROR|error): (.*)", re.MULTILINE)
_HIERARCHICAL = re.compile(r"design\.v:(\d+)\S* Warning: Identifier `\\(\w\S*\.\w+)' is implicitly declared")
_LINE = re.compile(r"design\.v:(\d+)")
_POLL_SECONDS = 0.05


class Answer(NamedTuple):
    module: Json | None  # as `write_json` gives it; None if Yosys refused
    errors: list[tuple[int, str]]  # each with its line of the text, or 0


def line_of(cell: Json) -> int:
    """The line of the text that a cell or wire comes from, or 0."""
    attributes = cell["attributes"]
    found = _LINE.search(attributes.get("src") or attributes.get("cell_src", ""))
    return int(found[1]) if found else 0


def elaborate(text: str, files: Mapping[str, str], front_end: str, budget: Budget) -> Answer:
    spec = importlib.util.find_spec("pyosys")
    if spec is None or spec.origin is None:
        raise InputError("reading RTL needs the package pyosys", "Install it with pip.")
    commands, installed = (front_end, *_PASSES), os.stat(spec.origin)
    digest = hashlib.sha256(
        repr((commands, limits.MEMORY_BITS, spec.origin, installed.st_mtime_ns, text, files)).encode()
    )
    key = f"rtl-{digest.hexdigest()}"
    if (stored := cache.load(key)) is not None:
        return Answer(stored[0], [(line, cause) for line, cause in stored[1]])
    with tempfile.TemporaryDirectory(prefix="gatehound-") as folder:
        for name, content in {"design.v": text, **files}.items():
            with open(os.path.join(folder, name), "w", encoding="utf-8") as stream:
                stream.write(content)
        status = _run(commands, os.path.dirname(os.path.dirname(spec.origin)), folder, budget)
        answer = _answer(folder, status)
    if answer.module is not None or any(line for line, _ in answer.errors):  # anything else may be the machine's doing
        cache.store(key, answer)
    return answer


def _run(commands: tuple[str, ...], packages: str, folder: str, budget: Budget) -> int:
    script = os.path.join(os.path.dirname(os.path.abspath(__file__)), "yosys_worker.py")
    words = [sys.executable, "-I", "-S", script, packages, str(limits.YOSYS_BYTES), str(limits.MEMORY_BITS), *commands]
    with open(os.path.join(folder, "log"), "wb") as log:
        child = subprocess.Popen(words, cwd=folder, stdin=subprocess.DEVNULL, stdout=log, stderr=log)
    try:
        while True:
            try:
                return child.wait(_POLL_SECONDS)
            except subprocess.TimeoutExpired:
                budget.check()
    finally:
        child.kill()
        child.wait()


def _answer(folder: str, status: int) -> Answer:
    with open(os.path.join(folder, "log"), encoding="utf-8", errors="replace") as stream:
        log = stream.read()
    if unresolved := _HIERARCHICAL.findall(log):  # Yosys's own front end takes these for new wires
        return Answer(None, [(int(line), f"syntax error: cannot follow the name {name}") for line, name in unresolved])
    if not status:
        with open(os.path.join(folder, "design.json"), encoding="utf-8", errors="replace") as stream:
            modules = json.load(stream)["modules"]
        return Answer(modules[TOP], [])
    errors = []
    for found in _ERROR.finditer(log.partition("ERROR: Design elaboration failed")[0]):
        # The passes on processes name the block before they work on it.
        named = _LINE.findall(found[2]) or _LINE.findall(log.rpartition(". Executing ")[2])[-1:] or [0]
        errors.append((int(found[1] or named[0]), found[2]))
    return Answer(
        None, errors or [(0, "it ran out of memory" if "alloc" in log[-500:] else "it stopped without a word")]
    )
