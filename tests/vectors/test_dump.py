"""Dumps that are odd or cut short."""

import gzip

import pytest

from debugger import Inputs, check, load
from debugger.system.errors import InputError
from debugger.vectors.dump import open_dump
from tests.support import shared
from tests.vectors.shells import digits, read, shell

GATE = shell("a:1:0 b", "y")
HEAD = """$scope module t $end
$var wire 2 ! a [1:0] $end $var wire 1 " b $end $var wire 1 # y $end
$var wire 4 % other $end $var real 1 & r $end $var string 1 * s $end
$upscope $end
$enddefinitions $end
"""
DUMP = HEAD + '#0\nb0 !\n0"\n0#\n#10\nb1 !\n1"\n1#\n#20\nb11 !\n0#\n#30\n'
WANTED = {"a[1]": "001", "a[0]": "011", "b": "011", "y": "010"}
ODD = ["sidle &", "stwo words *", "b %", "b111111 %", "bfoo %", "r1.5 %", "q%", "pD 6 0 %", "b1 &", "$comment\n1! $end"]
SPELLINGS = {
    **{odd: DUMP.replace("#10\n", f"#10\n{odd}\n") for odd in ODD},
    "spaces": DUMP.replace('0"', '0 "').replace("1#", "1 #"),
    "extended": DUMP.replace(" a [", " \\a\\ [").replace(" y ", " \\y\\ ").replace(" t ", " \\t.u\\ "),
    "bad width": DUMP.replace("wire 4", "wire -1").replace("#10\n", "#10\nb1 %\n"),
    "no name": DUMP.replace("% other", "%").replace("#10\n", "#10\nb1 %\n"),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_what_is_odd_elsewhere_does_not_matter(tmp_path, spelling):
    assert digits(read(tmp_path, GATE, SPELLINGS[spelling], "w.vcd")) == WANTED


@pytest.mark.parametrize("odd", ["sidle !", "b111 !", "r1 !", 'q"', "b2 !", "1?", "#1x"])
def test_what_may_be_a_port_is_refused_with_its_line(tmp_path, odd):
    with pytest.raises(InputError, match=r"w.vcd:11: the waveform is damaged"):
        read(tmp_path, GATE, DUMP.replace("#10\n", f"#10\n{odd}\n"), "w.vcd")


def test_the_tolerant_reader_agrees_with_pywellen_on_simulators_files():
    compared = 0
    for path in sorted(shared("data/vcd").glob("*.vcd")):
        if path.stat().st_size < 300_000:
            with open_dump(str(path)) as dump:
                fast = dump.changes(dump.variables)
                dump.copy += "-odd"
                with open(dump.copy.removesuffix("-odd"), "rb") as old, open(dump.copy, "wb") as new:
                    new.write(old.read().replace(b"$enddefinitions", b"$unknown", 1))
                assert dump.changes(dump.variables) == fast, path
                compared += len(fast)
    assert compared > 500


@pytest.mark.parametrize("ending", ["", "\n", "\0" * 9])
def test_a_dump_cut_anywhere_passes_or_says_that_it_may_be_cut(tmp_path, ending):
    (tmp_path / "d.v").write_text("module t(input [1:0] a, input b, output y); assign y = b & ~a[1]; endmodule")
    inputs, failures = Inputs(design="d.v", vectors="w.vcd", directory=str(tmp_path)), 0
    for length in range(DUMP.index("#20"), len(DUMP)):
        (tmp_path / "w.vcd").write_text(DUMP[:length] + ending)
        verdict = check(case := load(inputs))
        assert verdict.total >= 1 + (length > DUMP.index("#20") + 1)
        assert bool(verdict.failing) == ("may be cut short" in str(case.warnings))
        failures += verdict.failing
    assert failures or "\0" in ending
    (tmp_path / "w.vcd").write_text(DUMP.replace("1#", "0#").removesuffix("0#\n#30\n") + "1#\n")
    assert check(case := load(inputs)).failing == 2
    assert not case.warnings


def test_a_gzipped_dump_that_is_cut_keeps_its_whole_steps(tmp_path):
    observations = read(tmp_path, GATE, gzip.compress((DUMP + "b10 !\n").encode())[:-8], "w.vcd.gz")
    assert digits(observations) == WANTED
    assert "cut short" in observations.warnings[0]
