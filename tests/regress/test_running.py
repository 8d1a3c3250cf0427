import json
import os
import shutil
import threading
from pathlib import Path

import pytest

from debugger import InputError, read_result, run_regression
from debugger.cli import main
from designs import EXAMPLES
from tests.regress.nightly import example_case, states_of, summary_of, write_manifest
from tests.report.test_json_format import validator
from tests.support import package


def test_bad_cases_are_recorded_and_the_rest_go_on(tmp_path, capsys):
    alu = example_case(tmp_path, "alu")
    cases = [
        alu | {"name": "missing", "design": ["gone.v"]},
        alu | {"name": "no match", "vectors": ["*.none"]},
        alu | {"name": "good", "design": list(EXAMPLES["alu"].golden)},
        alu | {"name": "hopeless", "only": ["arith/carry/c1*"], "max-size": 1},
        alu,
        example_case(tmp_path, "uart"),
    ]
    assert (
        main(["regress", write_manifest(tmp_path / "m.toml", cases), "-o", str(tmp_path / "out"), "--jobs", "2"]) == 1
    )
    text, log = capsys.readouterr()
    assert list(states_of(tmp_path / "out").values()) == ["error", "error", "pass", "fail", "fail", "fail"]
    assert text.startswith("3 failures, 2 probable bugs. 1 of 6 cases passed; 2 gave no verdict.")
    assert "gone.v: cannot read the file" in text and "Not explained:\n  hopeless" in text
    assert text == (tmp_path / "out/summary/summary.txt").read_text() and len(log.splitlines()) == 6
    for case in cases:
        validator().validate(json.loads((tmp_path / f"out/{case['name']}.json").read_text()))
    (suite,) = package("junitparser").JUnitXml.fromfile(str(tmp_path / "out/summary/junit.xml"))
    assert (suite.tests, suite.failures, suite.errors) == (6, 3, 2)
    assert [case.name for case in suite if case.is_passed] == ["good"]
    assert "arith/carry/c2_from0" in list(suite)[4].result[0].text


@pytest.mark.parametrize(("keys", "code"), [({}, 0), ({"vectors": ["gone.csv"]}, 2), ({"memory": 1}, 3)])
def test_exit_codes_without_a_failure(tmp_path, keys, code):
    case = example_case(tmp_path, "alu", design=list(EXAMPLES["alu"].golden), **keys)
    assert main(["regress", write_manifest(tmp_path / "m.toml", [case]), "-o", str(tmp_path / "out")]) == code


def test_no_name_leaves_the_folder_or_breaks_a_summary(tmp_path):
    names = ["../up", f"{tmp_path}/absolute", "..", "summary", "summary/summary", '<&"\x1b]]>', "é" * 300, "link"]
    cases = [example_case(tmp_path, "adder", name) for name in names]
    manifest, out = write_manifest(tmp_path / "m.toml", cases), tmp_path / "deep/out"
    out.mkdir(parents=True)
    (out / "link.json").symlink_to(tmp_path / "outside.json")
    before = set(tmp_path.rglob("*"))
    regression = run_regression(manifest, out)
    assert all(out in path.parents for path in set(tmp_path.rglob("*")) - before)
    assert {read_result(out / case["result"]).status for case in summary_of(out)["cases"]} == {"diagnosed"}
    assert len(list(out.glob("*.json"))) == len(names) and "\x1b" not in regression.render()
    (suite,) = package("junitparser").JUnitXml.fromfile(str(out / "summary/junit.xml"))
    assert [case.name for case in suite] == [name.replace("\x1b", "\\x1b") for name in names]


def test_resume_runs_only_what_has_changed(tmp_path):
    cases = [example_case(tmp_path, name) for name in EXAMPLES] + [example_case(tmp_path, "adder", "damaged")]
    out = tmp_path / "out"

    def run_again():
        regression = run_regression(write_manifest(tmp_path / "m.toml", cases), out, resume=True)
        return {name for name, outcome in regression.cases.items() if not outcome.resumed}, regression.render()

    (ran, text), joint = run_again(), (out / "summary/bug-1.json").stat().st_ino
    assert len(ran) == len(cases) and run_again() == (set(), text)
    assert (out / "summary/bug-1.json").stat().st_ino == joint
    with open(tmp_path / "mapped/kennel.lib", "a") as library:
        library.write("\n")
    cases[1]["max-size"] = 1
    (out / "damaged.json").write_text("{")
    assert run_again()[0] == {"mapped", cases[1]["name"], "damaged"}


def test_the_baseline_tells_new_fixed_and_changed(tmp_path):
    alu, good = example_case(tmp_path, "alu"), {"design": list(EXAMPLES["alu"].golden)}
    lines = Path(EXAMPLES["alu"].vectors[0]).read_text().splitlines()
    (tmp_path / "twice.csv").write_text("\n".join(lines + lines[2:]))
    before = {"new": good, "fixed": {}, "changed": {}, "unchanged": {}, "unchecked": {}, "fine": good}
    after = {"new": {}, "fixed": good, "changed": {"vectors": ["twice.csv"]}, "unchanged": {}, "fine": good}
    for folder, keys in (("old", before), ("now", after)):
        manifest = write_manifest(tmp_path / "m.toml", [alu | {"name": name} | own for name, own in keys.items()])
        regression = run_regression(manifest, tmp_path / folder, baseline=tmp_path / "old" if keys is after else None)
    assert summary_of(tmp_path / "now")["baseline"] == {kind: [kind] for kind in before if kind != "fine"}
    assert "1 new, 1 fixed, 1 changed, 1 unchanged, 1 unchecked" in regression.render()
    with pytest.raises(InputError, match="holds no result"):
        run_regression(manifest, tmp_path / "now", baseline=tmp_path / "nowhere")


def test_copies_of_a_design_share_bugs_even_if_read_differently(tmp_path):
    first = example_case(tmp_path, "alu")
    shutil.copytree(tmp_path / "alu", tmp_path / "copy")
    second = {"name": "copy", "design": ["copy/alu.v"], "vectors": ["copy/vectors.csv"], "radix": "hex"}
    regression = run_regression(write_manifest(tmp_path / "m.toml", [first, second]), tmp_path / "out")
    (bug,) = regression.bugs
    assert read_result(tmp_path / "out" / bug.result).vectors.total == 2 * regression.cases["alu"].total


def test_a_shared_design_is_read_once(tmp_path):
    """A pipe gives its content only once."""
    os.mkfifo(tmp_path / "once.v")
    text = Path(EXAMPLES["adder"].design[0]).read_text()
    threading.Thread(target=(tmp_path / "once.v").write_text, args=(text,), daemon=True).start()
    piped = [example_case(tmp_path, "adder", name, design=["once.v"], timeout=20) for name in "abc"]
    manifest = write_manifest(tmp_path / "m.toml", [*piped[:2], example_case(tmp_path, "alu"), piped[2]])
    regression = run_regression(manifest, tmp_path / "out")
    assert len(regression.named("fail")) == 4 and regression.bugs[0].result == "summary/bug-1.json"
