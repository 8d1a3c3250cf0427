import shutil
from pathlib import Path

import pytest

from tests.support import ROOT


def test_the_best_candidate_is_explained_by_default(gatehound, pair):
    run = gatehound("explain", *pair)
    assert run.code == 0 and run.out == (
        "Why left/flip is a candidate\n"
        "\n"
        "  On vector 0, y is 1 and should be 0.\n"
        "  These 2 gates force that, so one of them is wrong: left/flip and gy.\n"
        "  Vector 0 clears gy.\n"
        "  left/flip can correct both vectors alone.\n"
    )


def test_a_saved_result_gives_the_same_sentences(gatehound, pair):
    gatehound("diagnose", *pair, "--all", "-o", "saved.json")
    for flags in (["--gate", "left/flip"], ["--candidate", 2], ["--gate", "gx", "--gate", "gy"]):
        assert gatehound("explain", "saved.json", *flags).out == gatehound("explain", *pair, "--all", *flags).out != ""
    cleared = gatehound("explain", "saved.json", "--gate", "gy", "--format", "json").json
    assert (cleared["standing"], cleared["vector"]) == ("cleared", 0)
    assert cleared["sentences"][-1] == "With other gates it is in 2 listed candidates, from rank 2 on."
    assert cleared["cores"][0]["gates"] == ["left/flip", "gx[0]", "gx"]


def test_bad_requests(gatehound, pair):
    gatehound("diagnose", *pair, "-o", "saved.json")
    assert "from 1 to 1" in gatehound("explain", "saved.json", "--candidate", 2).err
    assert "Did you mean left/flip" in gatehound("explain", "saved.json", "--gate", "left.flip").err
    assert gatehound("explain", "saved.json", "-o", "saved.json").code == 2
    assert gatehound("explain", "saved.json", "-o", "pair.v").code == 2
    Path("pair.csv").write_text("a,b,x,y\n1,1,0,0\n")
    changed = gatehound("explain", "saved.json")
    assert changed.code == 2 and "pair.csv: the file has changed" in changed.err
    passing = gatehound("explain", *pair)
    assert passing.code == 0 and "Nothing fails" in passing.err


@pytest.mark.parametrize(
    ("example", "words", "sentence"),
    [
        ("alu", "alu.v --golden golden.v", "sampled vectors alone."),
        ("crossing", "crossing.v --vectors expected.vcd", "request_second is a candidate"),
        ("scan", "multiplier.v --lib cells.v --patterns patterns.stil --fails fail.log", "stuck at 0 gives all 3"),
    ],
)
def test_other_evidence(gatehound, example, words, sentence):
    shutil.copytree(ROOT / "designs" / example, ".", dirs_exist_ok=True)
    gatehound("diagnose", *words.split(), "-o", "saved.json")
    run = gatehound("explain", "saved.json")
    assert run.code == 0 and sentence in " ".join(run.out.split())
