"""No output replaces an input, another output, or a file of the user's."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from debugger import InputError, Inputs, diagnose, export, load, load_design, save_vectors
from debugger.system.files import declare_read, read_text, write_atomically
from debugger.system.overwrite_guard import guarded

FILES = {
    "all.f": "-f inner.f\n",
    "inner.f": "top.v\n-v cells.v\n",
    "top.v": '`include "body.vh"\n',
    "body.vh": "module t (input a, b, output y);\n  pass p (b, n);\n  or g (y, a, n);\nendmodule\n",
    "cells.v": '`include "pass.vh"\n',
    "pass.vh": "module pass (input i, output o); buf (o, i); endmodule\n",
    "golden.v": '`include "right.vh"\n',
    "right.vh": "module t (input a, b, output y); and g (y, a, b); endmodule\n",
    "v.csv": "a,b,y\n0,0,0\n0,1,0\n1,0,0\n1,1,1\n",
}
WORDS = ["-f", "all.f", "--vectors", "v.csv", "--golden", "golden.v"]
INPUTS = Inputs(filelist="all.f", vectors="v.csv", golden="golden.v")
PLAIN = WORDS[:4]


@pytest.fixture(autouse=True)
def files(gatehound):
    for name, text in FILES.items():
        Path(name).write_text(text)


def unchanged():
    return all(Path(name).read_text() == text for name, text in FILES.items())


@pytest.mark.parametrize(
    "command", ["diagnose -o", "diagnose --save-vectors", "check -o", "repair -o", "repair --next-vector", "prove -o"]
)
def test_every_file_that_is_read_is_guarded(gatehound, command):
    os.link("body.vh", "hard")
    os.symlink("right.vh", "soft")
    for name in [*FILES, "hard", "soft"]:
        run = gatehound(*command.split(), name, *WORDS)
        assert (run.code, run.out, f"{name}: the output would replace this input" in run.err) == (2, "", True)
    assert unchanged()


def test_a_saved_result_and_the_api_know_those_files_too(gatehound):
    case = load(INPUTS, load_design(INPUTS))
    export(diagnose(case), "json", "r.json")
    for name in FILES:
        assert gatehound("export", "r.json", "-o", name).code == 2
        with pytest.raises(InputError, match="replace this input"):
            save_vectors(case, name)
    assert unchanged()


def test_a_later_run_may_write_what_an_earlier_one_read(gatehound):
    gatehound("check", *WORDS)
    load(INPUTS)
    save_vectors(load(Inputs(filelist="all.f", vectors="v.csv")), "right.vh")
    assert gatehound("check", *PLAIN, "-o", "golden.v").code == 1
    assert Path("right.vh").read_text() == FILES["v.csv"]


def test_a_new_reader_and_writer_need_not_know_the_guard():
    with guarded():
        read_text("top.v")
        declare_read("body.vh")
        for text in ("one", "two"):
            write_atomically("scratch", text)
            assert read_text("scratch") == text
        for name in ("top.v", "body.vh"):
            with pytest.raises(InputError):
                write_atomically(name, "")
    assert unchanged()


def test_a_run_that_stops_while_reading_spares_what_it_may_not_have_reached(gatehound):
    assert gatehound("diagnose", *WORDS, "--timeout", "1e-9", "-o", "right.vh").code == 2
    assert unchanged()


def test_two_outputs_cannot_share_a_file(gatehound):
    os.symlink("out", "link")
    run = gatehound("check", *WORDS, "-o", "./out", "--save-vectors", "link")
    assert (run.code, "two outputs" in run.err, os.path.exists("out")) == (2, True, False)
    assert gatehound("check", *WORDS, "-o", os.devnull, "--save-vectors", os.devnull).code == 1


@pytest.mark.parametrize(
    ("words", "start"),
    [
        ("diagnose -o r.JSON", "{"),
        ("diagnose -o r.htm", "<!"),
        ("diagnose -o r.csv", "rank"),
        ("diagnose -o r.csv --format json", "{"),
        ("check -o r.json", "{"),
        ("prove -o r.json", "{"),
        ("prove -o r.json --format text", "Fewest"),
        ("check --save-vectors r.json", "["),
    ],
)
def test_a_suffix_chooses_the_format(gatehound, words, start):
    gatehound(*words.split(), *PLAIN)
    assert Path(words.split()[2]).read_text(encoding="utf-8-sig").startswith(start)


def test_vectors_saved_as_json_read_back(gatehound):
    first = gatehound("check", *PLAIN, "--save-vectors", "v.json")
    assert gatehound("check", "-f", "all.f", "--vectors", "v.json").out == first.out


def test_a_save_file_replaces_only_our_unedited_one(gatehound):
    words, path = ["diagnose", *PLAIN, "-o", "run.vcd"], Path("run.gtkw")
    gatehound(*words)
    ours = path.read_text()
    for text, is_kept in (
        (ours, False),
        (ours.partition("\n")[2], False),
        (ours + "t.a\n", True),
        ("[*] mine\n", True),
    ):
        path.write_text(text)
        run = gatehound(*words)
        assert (run.code, "run.gtkw was not written" in run.err) == (0, is_kept)
        assert path.read_text() == (text if is_kept else ours)


@pytest.mark.parametrize("edited", ["right.vh", "vectors.csv", "injected.json"])
def test_an_injection_replaces_only_an_unedited_one(gatehound, edited):
    words, path = ["inject", "golden.v", "--count", "8", "-o", "out", "--seed"], Path("out", edited)
    assert [gatehound(*words, seed).code for seed in (1, 2)] == [0, 0]
    path.write_text(path.read_text().replace('"seed": 2', '"seed": 7') + "\n")
    before = {file: file.read_bytes() for file in Path("out").iterdir()}
    assert gatehound(*words, 3).code == 2
    assert before == {file: file.read_bytes() for file in Path("out").iterdir()}
    Path("out/injected.json").write_text('{"format_version": 1, "seed": 2, "arguments": [], "errors": []}')
    assert gatehound(*words, 3).code == 0


def test_a_regression_spares_inputs_and_strangers(gatehound):
    manifest = '[[case]]\nname = "a"\nf = "all.f"\nvectors = "v.csv"\n[[case]]\nname = "b"\nf = "all.f"\nvectors = "{}"'
    Path("a.json").write_text(text := '[{"a": 0, "b": 0, "y": 0}]')
    for vectors, said in (("a.json", "this input"), ("v.csv", "not a result")):
        Path("m.toml").write_text(manifest.format(vectors))
        run = gatehound("regress", "m.toml", "-o", ".")
        assert (run.code, said in run.err, Path("a.json").read_text(), os.path.exists("summary")) == (
            2,
            True,
            text,
            False,
        )


def test_a_regression_spares_a_summary_that_is_not_its_own(gatehound):
    Path("m.toml").write_text('[[case]]\nname = "a"\nf = "all.f"\nvectors = "v.csv"')
    os.mkdir("summary")
    Path("summary/summary.txt").write_text("mine")
    assert (gatehound("regress", "m.toml", "-o", ".").code, Path("summary/summary.txt").read_text()) == (2, "mine")


def test_steps_saved_as_json_read_back(gatehound):
    Path("r.v").write_text("module r (input clk, d, output reg q); always @(posedge clk) q <= d; endmodule")
    Path("r.txt").write_text("clk d q\nC 1 1\nC 0 1\n")
    first = gatehound("check", "r.v", "--vectors", "r.txt", "--save-vectors", "r.json")
    assert (first.code, gatehound("check", "r.v", "--vectors", "r.json").out) == (1, first.out)


def test_a_case_of_any_name_runs_in_an_ascii_locale():
    Path(os.fsdecode("prüf.csv".encode())).write_text(FILES["v.csv"])
    Path("m.toml").write_bytes('[[case]]\nname = "加法"\nf = "all.f"\nvectors = "prü*.csv"\n'.encode())
    words = [sys.executable, "-m", "debugger", "regress", "m.toml", "-o", "out", "--format", "json"]
    locale = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    for more in ([], ["--resume", "--baseline", "out"]):
        run = subprocess.run(words + more, env=locale, capture_output=True)
        assert run.returncode == 1, run.stderr
    assert b"[unchanged]" in run.stderr
    assert json.loads(run.stdout)["baseline"]["unchanged"] == ["加法-prüf"]
    assert "加法-prüf.json".encode() in os.listdir(b"out")


@pytest.mark.parametrize("has_link", [False, True])
def test_applying_a_fix_keeps_the_files_owner_mode_and_links(gatehound, has_link):
    os.rename("body.vh", "real.vh")
    os.symlink("real.vh", "body.vh")
    if has_link:
        os.link("real.vh", "other.vh")
    if os.geteuid() == 0:
        os.chown("real.vh", 1234, 567)
    os.chmod("real.vh", 0o444)
    run = gatehound("repair", *PLAIN, "--apply")
    assert (run.code, "read-only" in run.err, unchanged()) == (2, True, True)
    os.chmod("real.vh", 0o640)
    before = os.stat("real.vh")
    assert gatehound("repair", *PLAIN, "--apply").code == 0
    after = os.stat("real.vh")
    assert (after.st_uid, after.st_gid, after.st_mode) == (before.st_uid, before.st_gid, before.st_mode)
    assert os.path.islink("body.vh")
    assert "and g" in Path("other.vh" if has_link else "real.vh").read_text()
