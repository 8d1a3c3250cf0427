"""The quick, seeded form of `tests.fuzzing`: a damaged file is read or refused, and nothing else."""

import contextlib
import random
from pathlib import Path

import pytest

from debugger import InputError
from tests.readers import damaged, readers

ROUNDS = 400
NETLISTS = {"verilog", "bench", "blif", "aiger", "library"}
NAMES = [
    "verilog",
    "models",
    "bench",
    "blif",
    "aiger",
    "liberty",
    "library",
    "filelist",
    "stil",
    "fails",
    "weights",
    "formula",
    "manifest",
    "result",
    "certificate",
]


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    folder = tmp_path_factory.mktemp("readers")
    with contextlib.chdir(folder):
        return folder, readers()


@pytest.mark.parametrize("name", NAMES)
def test_damaged_files_are_read_or_refused(table, monkeypatch, name):
    monkeypatch.chdir(table[0])
    ending, read, seeds = table[1][name]
    path, rng, refusals = Path("input" + ending), random.Random(name), 0
    for seed in seeds:
        path.write_text(seed)
        whole = read(str(path))
        if name in NETLISTS:
            assert whole.gate_names
        for _ in range(ROUNDS):
            path.write_bytes(damaged(rng, seed))
            try:
                read(str(path))
            except InputError as error:
                assert error.remedy
                refusals += 1
    assert 0 < refusals < ROUNDS * len(seeds)
