"""Damaged files give a result or a refusal, and nothing else."""

import json
import random

import pytest

from debugger.errors import InputError
from tests.vectors.shells import read, shell
from tests.vectors.test_other_formats import DESIGN, PATTERNS, VECTORS
from tests.vectors.test_table import BUSES, GATE, SPELLINGS
from tests.vectors.test_waveform import CLOCKED, GOOD

PIECES = [*"\n\t \"',;|#-_01xX9[]{}:$\\.²é\0", "//", "0x", "0b", "'h", "4'd", "$end", "[3:0]", "9" * 5000, "\ud800"]
SAMPLES = {
    "table": (GATE, "v.csv", [text for text in SPELLINGS.values() if isinstance(text, str)], 1500),
    "buses": (BUSES, "v.csv", ["op,a,d[7:4],w,y\n01,4'hf,3,0x123,1\n10,1x01,c,'d77,0\n"], 1500),
    "trace": (CLOCKED, "v.csv", ["trace,time,clk,d,q\n1,0,0,01,x\n1,5,1,01,0\n2,0,0,3,1\n"], 1000),
    "json": (DESIGN, "v.json", [json.dumps(VECTORS), json.dumps({"traces": [VECTORS, {"cycles": VECTORS}]})], 1000),
    "atalanta": (shell("1 2 3", "7 3"), "v.test", [PATTERNS], 500),
    "vcd": (CLOCKED, "w.vcd", [GOOD], 80),
}


def damaged(rng, text):
    for _ in range(rng.randint(1, 3)):
        start, other = rng.randint(0, len(text)), rng.randint(0, len(text))
        piece = rng.choice(["", rng.choice(PIECES), rng.choice(PIECES), text[other : other + rng.randint(1, 20)]])
        text = text[:start] + piece + text[start + rng.choice([0, 0, 1, 1, 2, 10]) :]
    return text.encode(errors="surrogatepass")


@pytest.mark.parametrize("kind", SAMPLES)
def test_damaged_files(tmp_path, kind):
    netlist, name, texts, rounds = SAMPLES[kind]
    rng, refusals = random.Random(kind), 0
    for _ in range(rounds):
        try:
            observations = read(tmp_path, netlist, damaged(rng, rng.choice(texts)), name)
        except InputError as error:
            assert error.file and error.remedy
            refusals += 1
        else:
            assert len(observations.labels) in (0, observations.rows)
            for _, _, ones, zeros in observations.inputs + observations.expected:
                assert not ones & zeros and not (ones | zeros) >> observations.rows
    assert 0 < refusals < rounds
