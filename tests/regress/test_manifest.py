import pytest

from debugger import InputError
from debugger.regress.manifest import read_manifest
from tests.regress.nightly import write_manifest


def test_a_case_beats_the_flags_which_beat_the_defaults(tmp_path):
    cases = [{"name": "a", "max-size": 2, "timeout": 1, "cores": "all", "D": ["X=1"]}, {"name": "b", "no-rank": True}]
    path = write_manifest(tmp_path / "m.toml", cases, design="d.v", all=True, timeout=3, memory=50, limit=7)
    a, b = read_manifest(path, {"timeout": 2})
    assert (a.options.max_size, a.options.all, a.options.timeout, a.options.cores) == (2, False, 1, "all")
    assert (b.options.all, b.options.timeout, b.options.limit, b.options.rank, b.memory) == (True, 2, 7, False, 50)
    assert (a.inputs.design, a.inputs.define, a.inputs.directory) == (("d.v",), ("X=1",), str(tmp_path))


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"vectors": ["r/a/*.gz"]}, {"t-w": ["r/a/w.csv.gz"]}),
        ({"vectors": ["r/*/v.csv", "s.csv"]}, {"t-a": ["s.csv", "r/a/v.csv"], "t-b": ["s.csv", "r/b/v.csv"]}),
        ({"vectors": ["r/**/*.csv"]}, {"t-a-v": ["r/a/v.csv"], "t-b-v": ["r/b/v.csv"]}),
        ({"vectors": ["r/b/v.*"]}, {"t-r-b-v.csv": ["r/b/v.csv"], "t-r-b-v.vcd": ["r/b/v.vcd"]}),
        ({"vectors": ["r/*/v.csv"], "joint": True}, {"t": ["r/a/v.csv", "r/b/v.csv"]}),
        ({"vectors": ["x[1].csv"]}, {"t": ["x[1].csv"]}),
    ],
)
def test_a_glob_makes_a_case_for_each_file(tmp_path, keys, expected):
    for file in ("r/a/v.csv", "r/a/w.csv.gz", "r/b/v.csv", "r/b/v.vcd", "x[1].csv", "x1.csv"):
        (tmp_path / file).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / file).touch()
    jobs = read_manifest(write_manifest(tmp_path / "m.toml", [{"name": "t", **keys}]), {})
    assert {job.name: list(job.inputs.vectors) for job in jobs} == expected


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('[[case]]\nname = "a"\n[[case]]\nname = "b"\nvector = []', ":5: unknown key vector. Did you mean vectors"),
        ('[[case]]\nname = "a"\n\n[[case]]\nname = "a"', ":4: two cases are named a"),
        ('[defaults]\ntimeout = "1m"\n[[case]]\nname = "a"', ":2: timeout cannot be '1m'. Give a number of seconds"),
        ('[[case]]\nname = "a"\ndesign = [1]', ":3: design cannot be"),
        ('[[case]]\nname = "a"\nmax-size = true', ":3: max-size cannot be"),
        ('[[case]]\nname = "a"\nengine = "fast"', ":1: engine cannot be 'fast'"),
        ('[[case]]\nname = "a"\nall = true\nmax-size = 2', ":1: all and max-size contradict"),
        ('[[case]]\ndesign = "d.v"', ":1: the case has no name"),
        ('\n[case]\nname = "a"', ":2: case does not belong here"),
        ('all = true\n[[case]]\nname = "a"', ":1: all does not belong here"),
        ("[[case]]\nname = a\n", ":2: the manifest is not valid TOML"),
        ("", ": the manifest has no"),
    ],
)
def test_a_bad_manifest_is_refused_at_its_line(tmp_path, text, words):
    (tmp_path / "m.toml").write_text(text)
    with pytest.raises(InputError, match="m.toml" + words):
        read_manifest(str(tmp_path / "m.toml"), {})
