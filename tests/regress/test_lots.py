"""Many chips in one run, and made-up ones."""

import json
import shutil

import pytest

from debugger import InputError, Inputs, diagnose, inject, load, read_result, run_regression
from designs import SCAN
from tests.scan.devices import FOLDER

INPUTS = Inputs(SCAN.design, lib=SCAN.lib, patterns=SCAN.patterns)


def test_the_net_that_recurs_comes_first(tmp_path):
    folder = shutil.copytree(FOLDER, tmp_path / "scan")
    (folder / "lot/09.log").write_text("77 zero\n")
    run = run_regression(folder / "lot.toml", tmp_path / "out")
    assert (run.named("pass"), run.named("error"), run.bugs) == (["chip-03"], ["chip-09"], [])
    (lot,) = json.loads(run.render("json"))["lots"]
    assert (lot["chips"], lot["nets"][0]["nets"], lot["nets"][0]["chips"]) == (7, ["c12"], 3)
    assert lot["cells"][0]["type"] == "INV" and sum(cell["share"] for cell in lot["cells"]) == pytest.approx(7, abs=0.1)
    assert "c12" in run.render() and "Not explained" not in run.render()

    shutil.copyfile(folder / "lot/01.log", folder / "lot/02.log")
    again = run_regression(folder / "lot.toml", tmp_path / "out", resume=True)
    assert [name for name, case in again.cases.items() if not case.resumed] == ["chip-02", "chip-09"]
    assert again.lots[0].nets[0].chips == 4


def test_made_up_chips_are_diagnosed(tmp_path):
    inject(INPUTS, tmp_path / "lot", seed=3, chips=30, layout="tessent-cycle")
    run = run_regression(tmp_path / "lot/lot.toml", tmp_path / "out")
    planted = json.loads((tmp_path / "lot/injected.json").read_text())["errors"]
    assert len(run.named("fail")) == 30 and len({error["kind"] for error in planted}) == 6
    for name, error in zip(run.cases, planted):
        exact = [d for d in read_result(tmp_path / f"out/{name}.json").defects if not d.unexplained + d.mispredicted]
        assert any({*defect.sites, *defect.nets}.intersection(error["sites"]) for defect in exact), error


def test_one_chip_with_two_defects(tmp_path):
    done = inject(INPUTS, tmp_path, seed=1, errors=2)
    first = diagnose(load(done.inputs)).defects[0]
    assert {location.gate for location in first.locations} >= {error.gates[0] for error in done.errors}
    with pytest.raises(InputError, match="several"):
        inject(INPUTS, tmp_path, errors=2, kinds=["chain"])
