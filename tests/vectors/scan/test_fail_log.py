"""Reading fail logs, and holding them against their patterns.

In the example, pattern p is measured in cycle 10p + 10, and position k is strobed in cycle 10p + 12 + k.
"""

import gzip

import pytest

from debugger import InputError
from debugger.system import limits
from debugger.vectors.scan.datalog import Binder
from debugger.vectors.scan.fail_log import LAYOUTS, Logged, read_fail_log, write_fail_log
from debugger.vectors.scan.patterns import Point
from debugger.vectors.scan.stil import read_stil
from designs import SCAN

PATTERNS = read_stil(SCAN.patterns[0])
FAILING = {Point("odd"): 1 << 0, Point("so_p", 2): 1 << 0, Point("so_b", 1): 1 << 0}
PLAIN = "0 odd (exp=0, got=1)\n0 so_b 1 (exp=1, got=0)\n0 so_p 2 (exp=1, got=0)\n"


@pytest.fixture
def bind(tmp_path):
    def run(content, truncated=False):
        (tmp_path / "chip.log").write_bytes(content.encode() if isinstance(content, str) else content)
        return Binder(PATTERNS).bind(read_fail_log(str(tmp_path / "chip.log")), truncated)

    return run


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        PLAIN.upper(),
        PLAIN.replace("\n", "\r\n").encode("utf-16"),
        ("# Prüfstand 3\r" + PLAIN.replace("\n", " // µ\r")).encode("latin-1"),
        gzip.compress(PLAIN.encode("utf-8-sig")),
        ".pattern_file_name patterns.stil\n0 odd\n0\tb\t1\n\n0 p 2",
        "C odd 11 (exp=0, got=1)\nc,so_b,14, exp=H got=L\nC: so_p 15\n",
        "//format pattern\nscan_test\n0 odd L H\n0 b 1 H L\n0 p 2 H L\nlast_pattern_applied 39\nfailure_file_end\n",
        "FORMAT CYCLE\nfailures_begin\n10 odd l h\n13 so_b H L\n14 so_p\nfailures_end\ntotal_cycles 410\n",
        "tracking_info_begin\nlot_id 7\ntracking_info_end\nformat cycle\n10 odd\n13 so_b\n14 so_p\nfailure_file_end",
        'Pattern;Pin;Chain;Cell;Got\n0;odd;;;H\n;;;;\n0;;b;1;0\n"0";"so_p";"p";"2";"0"\n',
        "cycle  pin  expected\n10 odd 0\n13 so_b -\n14 so_p H\n",
    ],
)
def test_layouts_and_ways_of_saving_read_the_same(bind, content):
    datalog = bind(content)
    assert (datalog.failing, datalog.made, datalog.warnings) == (FAILING, None, [])


@pytest.mark.parametrize("layout", LAYOUTS)
def test_what_is_written_is_read(bind, layout):
    fails = [Logged(10, 0, "odd", "", None, 0), Logged(13, 0, "so_b", "b", 1, 1), Logged(14, 0, "so_p", "p", 2, 1)]
    datalog = bind("".join(write_fail_log(LAYOUTS[layout], fails, 410, 39)))
    assert (datalog.failing, datalog.made) == (FAILING, None)
    assert bind("".join(write_fail_log(LAYOUTS[layout], [], 410, 39))).failing == {}


@pytest.mark.parametrize(
    ("content", "truncated", "last"),
    [
        ("format cycle\n10 odd\nlast_cycle_applied 24\n", False, 24),
        ("format cycle\n10 odd\nlast_cycle_applied 20\n", False, 20),
        ("scan_test\n0 odd L H\nlast_pattern_applied 1\n", False, 29),
        ("C odd 11\nC so_p 26\n", True, 24),
        ("format cycle\n10 odd\n25 so_p\n", False, 24),  # it lacks its closing lines
        ("format cycle\n25 so_p\nfailure_buffer_limit_reached all\nlast_cycle_applied 409\n", False, 24),
    ],
)
def test_nothing_counts_after_the_end(bind, content, truncated, last):
    datalog = bind(content, truncated)
    for point in PATTERNS.expected:
        early = sum(1 << row for row in range(40) if PATTERNS.cycle_of(point, row) <= last)
        assert datalog.made[point] == early | datalog.failing.get(point, 0), point


def test_a_truncated_log_by_pattern_may_list_chain_after_chain(bind):
    made = bind("1 so_b 2\n", truncated=True).made
    assert [made[Point("so_b", place)] for place in (2, 3)] == [3, 1]
    assert (made[Point("so_p", 0)], made[Point("zero")]) == (1, 3)


@pytest.mark.parametrize(
    ("content", "line", "words"),
    [
        (PLAIN + "40 odd\n41 odd\n", 4, "no pattern 40"),
        (PLAIN + "1 so_q 1\n", 4, "no chain or scan-out so_q"),
        (PLAIN + "1 so_b 4\n", 4, "does not compare position 4"),
        (PLAIN + "1 load\n", 4, "does not compare load"),
        (PLAIN + "0 so_p 3 (exp=0, got=1)\n", 4, "expects 0 at position 3 of so_p in pattern 0"),
        (PLAIN + "0 so_p 3 (exp=1, got=1)\n", 4, "with the expected value"),
        (PLAIN + "C odd 11\n", 4, "not in the layout"),
        (PLAIN + "1 so_p 3 (exp=", 4, "not in the layout"),
        ("C odd 10\n", 1, "counts cycles from 1"),
        ("format cycle\n10 odd\ntotal_cycles 411\n", 3, "has 410 cycles"),
        ("format cycle\n10 odd\n20 odd\nlast_cycle_applied 15\n", 3, "comes after"),
        ("chain_test\n0 p 2 H L\n", 2, "chain_test"),
        ("scan_test\nfailure_file_end\nscan_test\n0 p 2 H L\n", 4, "follows failure_file_end"),
        ("pattern,pin,site\n", 1, "'site' is unknown"),
        ("pattern,pin\n0,odd,7\n", 2, "does not fit"),
        ("pattern,pin\n#REF!,odd\n", 2, "does not fit"),
        ("module m;\n", 1, "no known layout"),
        ("0 " + "x" * 20_000, 1, "longer than"),
        ("format cycle\n", None, "breaks off"),
    ],
)
def test_the_first_line_that_does_not_belong_is_named(bind, content, line, words):
    with pytest.raises(InputError, match=words) as refusal:
        bind(content)
    assert refusal.value.line == line


def test_the_limit_on_lines(bind, monkeypatch):
    monkeypatch.setattr(limits, "FAIL_LINES", 2)
    with pytest.raises(InputError, match="more than 2 lines"):
        bind(PLAIN)
