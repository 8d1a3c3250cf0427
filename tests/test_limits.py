"""Small files that ask for far too much are refused, by name, within a memory cap."""

import gzip
import subprocess
import sys

import pytest

CAP = 768 << 20
GOOD = {"d.v": "module m (input a, output y); not g (y, a); endmodule\n", "v.csv": "a,y\n0,1\n"}


def tower(levels, body, leaf="not g (y, a);"):
    """Modules m0 to m`levels`. In `body`, M stands for the module below."""
    above = (f"module m{i + 1} (input a); {body.replace('M', f'm{i}')} endmodule\n" for i in range(levels))
    return f"module m0 (input a); {leaf} endmodule\n{''.join(above)}"


def assign(expression):
    return f"module m (input a, output y); assign y = {expression}; endmodule\n"


def packed(head, block, count):
    return gzip.compress(head.encode()) + gzip.compress(block.encode()) * count


def blif_tower():
    model = ".model m{}\n.inputs a\n.outputs y\n{}.end\n"
    pair = ".subckt m{0} a=a y=n\n.subckt m{0} a=n y=y\n"
    return "".join(model.format(i, pair.format(i + 1)) for i in range(60)) + model.format(60, ".names a y\n0 1\n")


WIDE = "[1000000:0]"
BOMBS = {
    "unpacked design": ("limit", lambda: {"d.v": packed("", " " * (1 << 22), 1_000)}),
    "unpacked table": ("limit", lambda: {"v.csv": packed("a,y\n", "0,1\n" * (1 << 20), 1_000)}),
    "rows": ("10,000,000", lambda: {"v.csv": packed("a,y\n", "0,1\n" * (1 << 20), 40)}),
    "bus": ("limit", lambda: {"d.v": "module m (input [2000000000:0] a); endmodule"}),
    "buses": ("nets", lambda: {"d.v": tower(0, "", f"wire {WIDE} {', '.join(f'w{i}' for i in range(500))};")}),
    "buses in modules": ("nets", lambda: {"d.v": tower(12, "M u (a), v (a);", f"wire {WIDE} w;")}),
    "replication": ("wide", lambda: {"d.v": assign("{1000000{{1000000{a}}}}")}),
    "number": ("wide", lambda: {"d.v": assign("2000000000'b0")}),
    "modules": ("flattens", lambda: {"d.v": tower(60, "M u (a), v (a);")}),
    "instance arrays": ("gates", lambda: {"d.v": tower(4, "M u [999:0] (a);")}),
    "gate arrays": ("gates", lambda: {"d.v": tower(9, "M u (a), v (a);", f"not g {WIDE} (y, a);")}),
    "hierarchy": ("deep", lambda: {"d.v": tower(1_500, "M u (a);")}),
    "brackets": ("deep", lambda: {"d.v": assign("(a & " * 20_000 + "a | a" + ")" * 20_000)}),
    "conditions": ("deep", lambda: {"d.v": "`ifndef A\n" * 100_000}),
    "macros": (
        "limit",
        lambda: {
            "d.v": f"`define M0 {'x ' * 2000}\n"
            + "".join(f"`define M{i + 1} `M{i} `M{i}\n" for i in range(50))
            + "`M50"
        },
    ),
    "macro in itself": ("deep", lambda: {"d.v": "`define M `M\n`M"}),
    "includes": (
        "limit",
        lambda: {f"d{i or ''}.v": f'`include "d{i + 1}.v"\n' * 2 * (i < 40) + "x " * 9_000 for i in range(41)},
    ),
    "include of itself": ("deep", lambda: {"d.v": '`include "d.v"\n'}),
    "BLIF models": ("flattens", lambda: {"d.blif": blif_tower()}),
    "patterns": ("10,000,000", lambda: {"v.test": packed("", "1: 0 1\n" * (1 << 20), 25)}),
    "AIGER header": ("header", lambda: {"d.aig": "aig 999999999 999999999 0 0 0\n"}),
    "Liberty groups": ("deep", lambda: {"d.lib": "library (l) {\n" + "cell (c) {\n" * 100_000}),
}


@pytest.mark.parametrize("name", BOMBS)
def test_a_bomb_is_refused_under_a_memory_cap(tmp_path, name):
    resource = pytest.importorskip("resource")
    word, make = BOMBS[name]
    files = make()
    for file, content in (GOOD | files).items():
        (tmp_path / file).write_bytes(content if isinstance(content, bytes) else content.encode())
    bomb = next(iter(files))
    design = ["d.v", "--lib", bomb] if bomb.endswith(".lib") else ["d.v" if bomb.startswith("v.") else bomb]
    vectors = bomb if bomb.startswith("v.") else "v.csv"
    run = subprocess.run(
        [sys.executable, "-m", "debugger", "check", *design, "--vectors", vectors],
        cwd=tmp_path,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (CAP, CAP)),
        capture_output=True,
        text=True,
    )
    assert run.returncode == 2, run.stderr
    assert word in run.stderr and any(file in run.stderr for file in files)
