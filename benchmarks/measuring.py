"""What the benchmarks share: finding the cases, and timing a process."""

from __future__ import annotations

import argparse
import dataclasses
import json
import os
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from debugger import Inputs
from debugger.cli.arguments import add_input_arguments, add_search_arguments, inputs_from

GATEHOUND = [sys.executable, "-m", "debugger"]


class Run(NamedTuple):
    seconds: float
    megabytes: float  # peak resident memory
    code: int
    output: str
    cpu_seconds: float


def parser_with_shared(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--shared", type=Path, default=Path("../shared"), help="the folder with cases/ and data/")
    return parser


def timed(command: Sequence[str], folder: Path | None = None, quiet: bool = False) -> Run:
    start = time.perf_counter()
    with subprocess.Popen(
        command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL if quiet else None, text=True
    ) as process:
        assert process.stdout is not None
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    cpu_seconds = usage.ru_utime + usage.ru_stime
    return Run(time.perf_counter() - start, usage.ru_maxrss / 1024, process.returncode, output, cpu_seconds)


def case_of(folder: Path) -> dict[str, Any]:
    case: dict[str, Any] = json.loads((folder / "case.json").read_text())
    return case


def planted_in(case: dict[str, Any]) -> set[str]:
    """Gates, or lines as file:line; none if the case does not say, or is a list of steps."""
    planted = case.get("injected") or [name for names in case.get("planted", {}).values() for name in names]
    return set(planted) if "arguments" in case else set()


def inputs_of(folder: Path) -> Inputs:
    parser = argparse.ArgumentParser()
    add_input_arguments(parser)
    add_search_arguments(parser)
    inputs = inputs_from(parser.parse_intermixed_args(case_of(folder)["arguments"]))
    return dataclasses.replace(inputs, directory=str(folder))


def diagnosed(arguments: Sequence[str], folder: Path | None = None) -> tuple[Run, dict[str, Any]]:
    run = timed([*GATEHOUND, "diagnose", *arguments, "--format", "json", "--limit", "0"], folder)
    return run, json.loads(run.output)


def candidates_of(result: dict[str, Any]) -> set[frozenset[str]]:
    return {frozenset(candidate["gates"]) for candidate in result["candidates"]}
