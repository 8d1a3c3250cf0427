"""Damaged files give a result or a refusal, and nothing else."""

import json
import random

import pytest

from debugger.system.errors import InputError
from tests.readers import damaged
from tests.vectors.shells import read, shell
from tests.vectors.test_other_formats import DESIGN, PATTERNS, VECTORS
from tests.vectors.test_table import BUSES, GATE, SPELLINGS
from tests.vectors.test_waveform import CLOCKED, GOOD

SAMPLES = {
    "table": (GATE, "v.csv", [text for text in SPELLINGS.values() if isinstance(text, str)], 1500),
    "buses": (BUSES, "v.csv", ["op,a,d[7:4],w,y\n01,4'hf,3,0x123,1\n10,1x01,c,'d77,0\n"], 1500),
    "trace": (CLOCKED, "v.csv", ["trace,time,clk,d,q\n1,0,0,01,x\n1,5,1,01,0\n2,0,0,3,1\n"], 1000),
    "json": (DESIGN, "v.json", [json.dumps(VECTORS), json.dumps({"traces": [VECTORS, {"cycles": VECTORS}]})], 1000),
    "atalanta": (shell("1 2 3", "7 3"), "v.test", [PATTERNS], 500),
    "vcd": (CLOCKED, "w.vcd", [GOOD], 80),
}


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
