"""A chip's defects in every format."""

import csv
import dataclasses
import io
import json
from importlib import resources

import pytest

from debugger import FORMATS, Inputs, diagnose, export, load, read_result
from debugger.cli import main
from designs import SCAN
from tests.scan.devices import FOLDER
from tests.support import package

INPUTS = Inputs(SCAN.design, lib=SCAN.lib, patterns=SCAN.patterns, fails=SCAN.fails)


def diagnosed(log):
    return diagnose(load(dataclasses.replace(INPUTS, fails=FOLDER / log)))


@pytest.mark.parametrize(
    ("log", "site", "words"),
    [
        ("fail.log", "major11/B", "stuck at 0"),
        ("lot/05.log", "b2_reg", "chain b stuck at 1, position 1"),
        ("lot/06.log", "carry12/Y", "dominated by pp33"),
    ],
)
def test_a_saved_result_gives_every_format(tmp_path, log, site, words):
    result = diagnosed(log)
    data = json.loads(export(result, "json", tmp_path / "result.json"))
    schema = json.loads(resources.files("debugger.report").joinpath("result.schema.json").read_text())
    package("jsonschema").validate(data, schema)
    saved = read_result(tmp_path / "result.json")
    assert saved == result and site in data["defects"][0]["sites"]
    texts = {form: export(saved, form) for form in FORMATS}
    assert all(site in texts[form] and words in texts[form] for form in ("text", "html"))
    assert site in [row["site"] for row in csv.DictReader(io.StringIO(texts["csv"])) if row["rank"] == "1"]
    assert "\n1\t" + site.replace("/", "\t") in texts["faults"]


def test_the_report_gives_the_chips_value_and_the_expected_one():
    assert (FOLDER / "fail.log").read_text().startswith("  5  so_p  4  (exp=1, got=0)")
    assert "pattern 5: p3_reg.next is 0, expected 1" in export(diagnosed("fail.log"), "text")


def test_names_stay_text():
    result = diagnosed("lot/06.log")
    location = result.defects[0].locations[0]
    location.site = location.net = "=<b>\x1b"
    location.partners = (location.site,)
    assert "=<b>" not in export(result, "html") and "\x1b" not in export(result, "text") + export(result, "faults")
    assert '"=' not in export(result, "csv")


@pytest.mark.parametrize(
    ("command", "more", "words"),
    [
        ("diagnose", [], "--fails"),
        ("diagnose", ["--fails", *SCAN.fails, "--fails", *SCAN.fails], "regress"),
        ("diagnose", ["--fails", *SCAN.fails, "--scan"], "--scan does not go"),
        ("repair", ["--fails", *SCAN.fails], "does not take scan patterns"),
        ("prove", ["--fails", *SCAN.fails], "does not take scan patterns"),
    ],
)
def test_what_does_not_go_with_patterns(capfd, command, more, words):
    assert main([command, *SCAN.design, "--lib", *SCAN.lib, "--patterns", *SCAN.patterns, *more]) == 2
    assert words in capfd.readouterr().err
