import copy
import json
from importlib import resources
from pathlib import Path

import pytest

from debugger import FORMATS, InputError, export, read_result
from debugger.report.json_format import from_json, to_json
from tests.report.diagnosed import awkward, example
from tests.support import package

STORED = Path(__file__).with_name("result-version-1.json")
MINIMAL = {
    "format_version": 1,
    "status": "diagnosed",
    "complete": True,
    "min_size": 1,
    "vectors": {"total": 4, "failing": 2},
    "candidates": [{"rank": 1, "size": 1, "gates": ["u1"]}, {"rank": 2, "size": 2, "gates": ["u2", "u3"]}],
    "cores": [{"gates": ["u1", "u2"], "vector": 3}],
    "gates": {"u1": {"type": "or", "outputs": ["y"], "file": "top.v", "line": 4}},
    "stats": {"seconds": 0.1},
}
STANDALONE = ("text", "json", "csv", "html", "sarif", "tcl", "yosys")


def validator():
    schema = json.loads(resources.files("debugger.report").joinpath("result.schema.json").read_text())
    kind = package("jsonschema").Draft202012Validator
    kind.check_schema(schema)
    return kind(schema)


def test_results_fit_the_schema_and_come_back_whole(tmp_path):
    results = [example("adder", all=True, cores="all"), example("uart"), example("alu", limit=1), awkward(tmp_path)]
    for _, result in results:
        text = to_json(result)
        validator().validate(json.loads(text))
        assert from_json(text, "result.json") == result
        assert sum('"rank"' in line for line in text.splitlines()) == len(result.candidates)


@pytest.mark.parametrize("change", [{"min_size": None}, {"status": "good"}, {"candidates": [{"rank": 1}]}])
def test_the_schema_rejects_what_is_wrong(change):
    assert validator().is_valid(MINIMAL)
    assert not validator().is_valid(MINIMAL | change)


def test_a_result_stored_by_the_first_release_opens():
    result = read_result(STORED)
    assert (result.status, result.complete, result.min_size, result.top) == ("diagnosed", True, 1, "adder")
    assert result.candidates[0].gates == ("both_bc",)
    assert result.options.cores == "all" and result.cores and result.inputs.design == ("adder.v",)
    stored, written = json.loads(STORED.read_text()), json.loads(to_json(result))
    assert {key: written[key] for key in stored} == stored


@pytest.mark.parametrize("form", FORMATS)
def test_a_minimal_result_opens_and_exports(form):
    result = from_json(json.dumps(MINIMAL | {"added_later": 1}), "result.json")
    if form in STANDALONE:
        assert "u3" in export(result, form)
    else:
        with pytest.raises(InputError, match="needs the design"):
            export(result, form)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "r.json:1: the file is not valid JSON"),
        (json.dumps(MINIMAL, indent=1)[:200], "not valid JSON"),
        ("[" * 100_000, "not a saved result"),
        ("[1]", "no format_version"),
        (json.dumps(MINIMAL | {"format_version": 2}), "version 2.*Upgrade"),
        (json.dumps(MINIMAL | {"complete": "yes"}), "complete must be true or false"),
        (json.dumps(MINIMAL | {"groups": [[["u1"]]]}), "does not fit its group"),
        (json.dumps(MINIMAL | {"options": {"engine": "x"}}), "damaged: engine cannot be"),
    ],
    ids=range(8),
)
def test_a_damaged_file_gets_one_error(text, words):
    with pytest.raises(InputError, match=words):
        from_json(text, "r.json")


def places(value, path=()):
    members = value.items() if isinstance(value, dict) else enumerate(value[:1]) if isinstance(value, list) else ()
    for key, member in members:
        yield (*path, key)
        yield from places(member, (*path, key))


def test_any_value_of_another_type_is_refused_or_harmless():
    stored, refused = json.loads(STORED.read_text()), 0
    for *path, last in places(stored):
        for wrong in (None, -1, 1e999, "x", [], [[]], {}):
            data = holder = copy.deepcopy(stored)
            for key in path:
                holder = holder[key]
            holder[last] = wrong
            try:
                result = from_json(json.dumps(data), "r.json")
            except InputError:
                refused += 1
                continue
            assert all(export(result, form) for form in STANDALONE)
    assert refused > 300
