"""The flags that several commands share."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from dataclasses import fields
from typing import TYPE_CHECKING, Any, Literal

from debugger import CHOICES, InputError, Inputs, Options
from debugger.records.request import names_evidence
from debugger.system.files import head_of, suffix

if TYPE_CHECKING:
    from debugger import UserTest


def _repeatable(group: Any, flag: str, metavar: str, text: str, **more: Any) -> None:
    group.add_argument(flag, action="append", default=[], metavar=metavar, help=text, **more)


def add_design_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("design", nargs="*", metavar="DESIGN", help="Verilog, .bench, BLIF or AIGER; may be gzipped")
    group = parser.add_argument_group("reading the design")
    _repeatable(group, "--lib", "FILE", "cell library: Liberty or Verilog models")
    group.add_argument("--top", metavar="MODULE", help="the top module, where there are several")
    _repeatable(group, "-I", "DIR", "look for `include files here", dest="include")
    _repeatable(group, "-D", "NAME[=V]", "define a macro", dest="define")
    _repeatable(group, "-f", "FILELIST", "read file names and options from a list", dest="filelist")
    _repeatable(group, "--parameter", "NAME=VALUE", "set a parameter of the top module")
    text = "read RTL as a simulator does: SYNTHESIS is not defined, and translate_off hides nothing"
    group.add_argument("--as-simulated", action="store_true", help=text)
    _repeatable(group, "--blackbox", "PATTERN", "treat the outputs of these cells as unknown")
    group.add_argument(
        "--init", choices=CHOICES["init"], default="unknown", help="registers with no declared initial value"
    )
    group.add_argument("--scan", action="store_true", help="treat registers as inputs and outputs")
    group.add_argument("--clock", metavar="PORT", help="the clock, where it is not found")
    text = "make a row of every clock edge and asynchronous change, even with one clock"
    group.add_argument("--every-edge", action="store_true", help=text)


def add_input_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("evidence")
    _repeatable(group, "--vectors", "FILE", "a table, spreadsheet, waveform (VCD, FST), JSON or Atalanta file")
    _repeatable(group, "--golden", "FILE", "a reference design to compare with")
    _repeatable(group, "--stimulus", "FILE", "the failing run itself, as a waveform or table: only its inputs count")
    _repeatable(group, "--expect", "NET=VALUE@TIME", "what the testbench wanted in that run, such as q=8'h7c@455ns")
    _repeatable(group, "--trust", "PATTERN", "these outputs of that run were right before the first expectation")
    text = "check the design's assertions (the default), suspect their own logic too, or ignore them"
    group.add_argument("--assertions", choices=CHOICES["assertions"], default="check", help=text)
    _repeatable(group, "--columns", "a,b,y", "the ports of a table that has no header, in order")
    group.add_argument("--radix", choices=CHOICES["radix"], help="the base of bus values that do not show theirs")
    group.add_argument("--scope", metavar="PATH", help="the design's scope in the waveform")
    _repeatable(group, "--signal", "PATTERN", "also compare these internal nets of the waveform")
    group.add_argument("--from", dest="from_", metavar="CYCLE|TIME", help="start there, from the recorded registers")
    group.add_argument("--until", metavar="CYCLE|TIME|first-failure", help="use the trace up to there")
    _repeatable(group, "--patterns", "FILE", "scan patterns in STIL")
    _repeatable(group, "--fails", "LOG", "the tester's fail log of a chip under these patterns")
    group.add_argument("--truncated", action="store_true", help="the log stops early; nothing after its end counts")
    group.add_argument("--strict-x", action="store_true", help="fail unless every value of the unknowns passes")
    add_design_arguments(parser)


def add_test_arguments(parser: argparse.ArgumentParser) -> None:
    examples = 'as in: debug tb.sv rtl/*.sv, or: debug --run "make test" rtl/*.sv'
    group = parser.add_argument_group("the test (by default, a testbench among the files)", examples)
    group.add_argument("--run", metavar="COMMAND", help="the shell command that runs it; the files are the design")
    group.add_argument("--sim", choices=("icarus", "verilator"), help="by default, the first that can build it")
    group.add_argument("--pass", dest="pass_", metavar="REGEX", help="a line that it prints only if it passes")
    group.add_argument("--fail", metavar="REGEX", help="a line that it prints only if it fails")


def add_output_arguments(group: Any, formats: Sequence[str] = ("text", "json")) -> None:
    group.add_argument("--format", choices=formats, help="by default, what the suffix of -o names, or else text")
    group.add_argument("-o", "--output", metavar="FILE", help="write here instead of to standard output")


def add_suspect_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("suspects")
    _repeatable(group, "--exclude", "PATTERN", "trust these gates: a name pattern, an instance or type:CELL")
    _repeatable(group, "--only", "PATTERN", "suspect only these gates")
    group.add_argument(
        "--granularity",
        choices=CHOICES["granularity"],
        default="auto",
        help="suspect gates, whole instances or statements of RTL",
    )
    group.add_argument("--weights", metavar="FILE", help="costs by gate, instance or type; orders by cost")
    _repeatable(group, "--changed-since", "OLD_DESIGN", "make gates edited since this version cheaper to suspect")


def _core_count(text: str) -> int | Literal["all"]:
    if text != "all" and not text.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is neither a whole number nor all")
    return "all" if text == "all" else int(text)


def add_search_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("search (by default: all candidates of the smallest size)")
    scope = group.add_mutually_exclusive_group()
    scope.add_argument("--max-size", type=int, metavar="K", help="all candidates of up to K gates")
    scope.add_argument("--all", action="store_true", help="candidates of every size")
    group.add_argument("--limit", type=int, default=10_000, metavar="N", help="list at most N (10000); 0 lifts it")
    group.add_argument("--cores", type=_core_count, default=0, metavar="N|all", help="also list cores")
    group.add_argument("--engine", choices=CHOICES["engine"], default="auto", help="all give the same candidates")
    group.add_argument("--no-rank", dest="rank", action="store_false", help="order by size alone")
    text = "on a long trace, stop once the likely gates are confirmed"
    group.add_argument("--no-refute", dest="refute", action="store_false", help=text)
    group.add_argument("--timeout", type=float, metavar="SECONDS", help="stop, and report what was found")
    add_suspect_arguments(parser)


def _given(record: Any, arguments: argparse.Namespace) -> dict[str, Any]:
    return {field.name: getattr(arguments, field.name) for field in fields(record) if hasattr(arguments, field.name)}


def inputs_from(arguments: argparse.Namespace) -> Inputs:
    return Inputs(**_given(Inputs, arguments))


def user_test_from(arguments: argparse.Namespace) -> UserTest:
    from debugger import UserTest

    return UserTest(run=arguments.run, sim=arguments.sim, pass_=arguments.pass_, fail=arguments.fail)


def is_for_a_test(arguments: argparse.Namespace) -> bool:
    """Whether one is named, or else no other evidence."""
    named = any(getattr(arguments, name) is not None for name in ("run", "sim", "pass_", "fail"))
    return named or not names_evidence(inputs_from(arguments))


def options_from(arguments: argparse.Namespace) -> Options:
    """Reads the attributes that are named like fields of `Options`; a command's own flags need other `dest`s."""
    return Options(**_given(Options, arguments))


def saved_result(inputs: Inputs, options: Options) -> str | None:
    """Its path, if one stands in place of the design."""
    if not inputs.design and not inputs.filelist:
        raise InputError("no design was given", "Name its files or a saved result, or try gatehound demo.")
    if len(inputs.design) != 1 or inputs.runs or inputs.golden or inputs.patterns or not _is_result(inputs.design[0]):
        return None
    if inputs != Inputs(design=inputs.design) or options != Options():
        cause = "a saved result brings its own options"
        raise InputError(cause, "Drop the flags, or name the design.", inputs.design[0])
    return inputs.design[0]


def _is_result(path: str) -> bool:
    return suffix(path) == ".json" or head_of(path).lstrip().startswith(b"{")
