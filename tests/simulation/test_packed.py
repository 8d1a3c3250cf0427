import random

import pytest

from debugger import Inputs, Options, diagnose, load, load_design
from debugger.api.case import loaded
from debugger.cli import main
from debugger.simulation import packed
from debugger.simulation.bit_parallel import propagate
from tests.netlist.mapped import as_if_large, liberty, random_design


def write_case(folder, seed, rows):
    """Vectors from a random design in which one or two gates are inverted in some rows."""
    rng = random.Random(seed)
    (folder / "small.lib").write_text(liberty())
    (folder / "d.v").write_text(random_design(rng, 120, plain=True))
    inputs = Inputs(design=("d.v",), lib=("small.lib",), vectors=("v.csv",), directory=str(folder))
    netlist, full = load_design(inputs)._netlist, (1 << rows) - 1
    ports, good = netlist.inputs | netlist.outputs, [rng.getrandbits(rows) for _ in netlist.ops]
    propagate(netlist, range(len(good)), good, full)
    bad = list(good)
    while all(bad[node] == good[node] for node in ports.values()):
        flips = {node: rng.getrandbits(rows) for node in rng.sample(netlist.gate_nodes, 1 + seed % 2)}
        propagate(netlist, range(len(bad)), bad, full, flips)
    lines = [",".join(str(bad[node] >> row & 1) for node in ports.values()) for row in range(rows)]
    (folder / "v.csv").write_text("\n".join([",".join(ports), *lines]) + "\n")
    return inputs


@pytest.mark.parametrize("seed", range(24))
def test_arrays_give_the_values_and_the_diagnosis_that_integers_do(tmp_path, monkeypatch, seed):
    inputs = write_case(tmp_path, seed, rows=(3, 64, 150)[seed % 3])
    plain = load(inputs)
    expected = diagnose(plain, Options(limit=0))
    as_if_large(monkeypatch)
    monkeypatch.setattr(packed, "_LANES", 8)
    monkeypatch.setattr(packed, "_STEP", 100)
    case = load(inputs)
    found = diagnose(case, Options(limit=0))
    assert loaded(plain).evidence().packed is None
    assert loaded(case).evidence().packed is not None
    assert list(loaded(case).evidence().values) == loaded(plain).evidence().values
    assert expected.candidates
    assert (found.candidates, found.groups, found.advice) == (expected.candidates, expected.groups, expected.advice)


def test_a_certificate_of_a_packed_design_holds_without_packing(tmp_path, monkeypatch):
    write_case(tmp_path, 0, rows=64)
    monkeypatch.chdir(tmp_path)
    with monkeypatch.context() as patch:
        as_if_large(patch)
        assert main(["prove", "d.v", "--lib", "small.lib", "--vectors", "v.csv", "--certificate", "proof.json"]) == 0
    assert main(["verify", "proof.json", "d.v", "--lib", "small.lib", "--vectors", "v.csv"]) == 0
