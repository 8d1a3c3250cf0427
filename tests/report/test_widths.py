"""No line of a text report is wider than it may be, unless it is one name."""

import os
import pty
import random
import re
import subprocess
import sys
import termios
import unicodedata

import pytest

from debugger import Case, Inputs, Options, check, diagnose, export, load, why
from designs import DEMOS
from tests.diagnosis.circuits import random_problem
from tests.support import ROOT

WIDTHS = (30, 60, 80, 120)


def plain(text):
    return re.sub("\x1b\\[[0-9;]*m", "", text)


def assert_fits(text, width):
    for line in plain(text).splitlines():
        cells = sum(1 + (unicodedata.east_asian_width(c) in "WF") for c in line)
        assert cells <= width or " " not in line, line


def assert_all_fit(answer):
    words = sorted(export(answer, "text", width=10_000).split())
    for width in WIDTHS:
        text = export(answer, "text", width=width)
        assert_fits(text, width)
        assert "…" in text or sorted(text.split()) == words
        assert_fits(coloured := export(answer, "text", width=width, colour=True), width)
        assert plain(coloured).split() == text.split()
    assert export(answer, "text") == export(answer, "text", width=120)


@pytest.mark.parametrize("kind", ["plain", "state"])
def test_long_and_wide_names(kind):
    for seed in range(25):
        rng, (netlist, observations, _) = random.Random(seed), random_problem(seed, kind)
        netlist.gate_names = [rng.choice(["u_core/", "段/"]) * rng.randrange(20) + n for n in netlist.gate_names]
        netlist.gate_files = ["folder/" * rng.choice([0, 3, 12]) + "t.v" for _ in netlist.gate_files]
        case = Case(Inputs(), netlist, observations)
        result = diagnose(case, Options(all=seed % 2 == 0, cores=2, limit=rng.choice([2, 100])))
        gates = result.candidates[0].gates if result.candidates else netlist.gate_names[:1]
        for answer in (result, check(case), why(case, gates)):
            assert_all_fit(answer)


@pytest.mark.parametrize("name", ["alu", "crossing", "scan"])
def test_examples(name):
    example = DEMOS[name]
    files = {key: getattr(example, key) for key in ("design", "vectors", "lib", "patterns", "fails")}
    assert_all_fit(diagnose(load(Inputs(**files))))


def test_the_report_follows_the_terminal():
    reader, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 50))
    subprocess.run([sys.executable, "-m", "debugger", "demo", "--text"], stdout=terminal, cwd=ROOT, check=True)
    text = os.read(reader, 1 << 16).decode()
    os.close(reader)
    os.close(terminal)
    assert "c2_from0" in text
    assert_fits(text, 50)
