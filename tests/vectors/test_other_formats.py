import json

import pytest

from debugger.system.errors import InputError
from tests.vectors.shells import digits, read, shell, words

DESIGN = shell("a:3:0 s", "y")
VECTORS = [{"name": "first", "a": 10, "s": True, "y": 0}, {"a": "0x3", "s": "x", "Y": 1}, {"a": "0110", "y": None}]
PATTERNS = """* Name of circuit:  tiny.bench
* Primary inputs :
  1 2
  3

* Primary outputs:
  7 3

* Test patterns and fault free responses:

   1: 011 01
7 /0
   2: 1x0 10
"""


@pytest.mark.parametrize(
    "text",
    [
        json.dumps(VECTORS),
        json.dumps({"format_version": 1, "vectors": VECTORS}, indent=1),
        "\n".join(map(json.dumps, VECTORS)),
        json.dumps(
            [
                {
                    "outputs": {k: v for k, v in row.items() if k in "yY"},
                    **{k: v for k, v in row.items() if k not in "yY"},
                }
                for row in VECTORS
            ]
        ),
    ],
)
def test_json_shapes(tmp_path, text):
    observations = read(tmp_path, DESIGN, text, "v.json")
    assert words(observations, DESIGN, "a") == ["1010", "0011", "0110"]
    assert (digits(observations)["s"], digits(observations)["y"]) == ("1xx", "01x")
    assert observations.labels == ["first", "", ""]


def test_json_traces(tmp_path):
    text = '{"traces": [[{"d": 1, "q": 0}, {"d": 0, "q": 1}], {"cycles": [{"d": 1, "q": 0}]}]}'
    observations = read(tmp_path, shell("d", "q", state=True), text, "v.json")
    assert (digits(observations), observations.traces) == ({"d": "101", "q": "010"}, [range(2), range(2, 3)])


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ('[{"y": 1},\n?]', "v.json:2: the file is not valid JSON"),
        ("[]", "no vectors"),
        ('[{"y": 1}, 3]', "vector 1 is not an object"),
        ('[{"y": 1, "a": 16}]', "vector 0: the value"),
        ('[{"y": 0.5}]', "neither a whole number"),
        ('[{"yy": 1}]', "Did you mean y?"),
        ('[{"y": 1, "y": 0}]', "given twice"),
        ("[" * 200_000, "nested too deeply"),
    ],
    ids=range(8),
)
def test_json_refusals(tmp_path, text, said):
    with pytest.raises(InputError) as refusal:
        read(tmp_path, DESIGN, text, "v.json")
    assert said in str(refusal.value)


@pytest.mark.parametrize("letter", ["", "N"])
def test_atalanta(tmp_path, letter):
    netlist = shell(f"{letter}1 {letter}2 {letter}3", f"{letter}7 {letter}3")
    observations = read(tmp_path, netlist, PATTERNS, "tiny.test")
    assert list(digits(observations, observations.inputs).values()) == ["01", "1x", "10"]
    assert digits(observations, observations.expected) == {f"{letter}7": "01", f"{letter}3": "10"}
    assert observations.labels == ["pattern 1", "pattern 2"]


def test_a_short_atalanta_pattern(tmp_path):
    with pytest.raises(InputError) as refusal:
        read(tmp_path, shell("1 2 3", "7 3"), PATTERNS.replace("1x0", "10"), "tiny.test")
    assert (refusal.value.line, refusal.value.cause) == (13, "the pattern gives 2 inputs, and the file lists 3")
