"""The text, the page and the viewers' files for an answer of `debug`, and `explain` on a line."""

import dataclasses
import re
from html.parser import HTMLParser

import pytest
import pywellen

from debugger import InputError, Inputs, debug, diagnose, export, load, try_fix, why, why_line
from designs import RTL
from tests.stories.framing import FRAMER, answer, told, write


class Parsed(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.tags, self.text = set(), ""
        self.feed(page)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)

    def handle_data(self, data):
        self.text += data


@pytest.fixture(scope="module")
def gcd():
    return debug(Inputs(RTL.design, RTL.vectors))


@pytest.fixture
def hostile(tmp_path):
    inputs, path = write(tmp_path, "operator"), tmp_path / "framer.v"
    path.write_text(path.read_text().replace("term;\nend", "term; // \x1b[2J<script>alert(1)</script>\nend"))
    return told(inputs, {"framer.v": FRAMER})


def test_the_usual_report_fits_a_screen_and_needs_no_glossary(gcd):
    lines = export(gcd, "text", width=100).splitlines()
    assert len(lines) <= 40 and max(map(len, lines)) <= 100
    assert not re.search(r"\b(gate|candidate|core|undecided|lane|observation)s?\b", " ".join(lines))


def test_the_users_text_stays_text(hostile):
    assert "\x1b" not in export(hostile, "text") and r"\x1b[2J" in export(hostile, "text")
    page = Parsed(export(hostile, "html"))
    assert "script" not in page.tags and "<script>alert(1)</script>" in page.text and "\x1b" not in page.text


def test_the_page_has_the_story_the_source_and_the_waves():
    result = answer("operator")
    page = Parsed(html := export(result, "html"))
    assert all(step.text in page.text for step in result.fixes[0].story)
    assert "sum0x3c → 0xc4 ^ log" in page.text and "with the fix" in page.text and "expected" in page.text
    assert not re.search(r"\b(?:src|href)=|url\(", html)


def test_the_page_of_a_diagnosis_of_rtl_has_the_source_and_no_schematic():
    case = load(Inputs(RTL.design, RTL.vectors))
    page = Parsed(export(diagnose(case), "html", case=case))
    assert "svg" not in page.tags and "the condition on line 33 is false" in page.text


def test_diagnose_gives_whole_buses(tmp_path):
    result = diagnose(load(write(tmp_path, "condition")))
    assert "out_data is 8'h7e, where 8'h7d was expected" in export(result, "text")


def value_at(dump, path, time):
    variable = next(each for each in dump.all_vars() if each.full_name == path)
    value = [value for tick, value in variable.signal if tick <= time][-1]
    return f"{value:0{variable.bitwidth}b}" if isinstance(value, int) else value


@pytest.mark.parametrize("is_own", [True, False], ids=["the user's dump", "the recording"])
def test_a_viewer_shows_at_its_markers_what_the_story_says(gcd, tmp_path, is_own):
    """The bundled dump is that of the right design, so it has the values with the fix."""
    export(gcd, "vcd", tmp_path / "story.vcd")
    dump = pywellen.Waveform(RTL.vectors[0] if is_own else str(tmp_path / "story.vcd"))
    commands = [line.split() for line in export(gcd, "surfer").splitlines()]
    added = {words[1] for words in commands if words[0] == "variable_add"}
    markers = {words[1]: int(words[2]) for words in commands if words[0] == "marker_set"}
    scope, last = gcd.recording.dump_scope, gcd.fixes[0].story[-1]
    (reading,) = [each for each in last.readings if each.is_fixed == is_own]
    assert f"{scope}.{reading.signal}" in added
    assert value_at(dump, f"{scope}.{reading.signal}", markers["failure"]) == reading.digits
    saved = export(gcd, "gtkw").splitlines()
    assert {re.sub(r"\[.*", "", line) for line in saved if line.startswith(scope)} == added
    assert next(line for line in saved if line[0] == "*").split()[2:][: len(markers)] == list(
        map(str, markers.values())
    )


def test_a_name_cannot_become_a_command(gcd):
    recording = dataclasses.replace(gcd.recording, dump_scope="tb;exit\nload_file x")
    result = dataclasses.replace(gcd, recording=recording)
    assert "exit" not in export(result, "surfer") + export(result, "gtkw")


def test_an_export_never_replaces_the_dump(gcd, tmp_path):
    (dump := tmp_path / "run.vcd").write_text("mine")
    result = dataclasses.replace(gcd, recording=dataclasses.replace(gcd.recording, dump=str(dump)))
    with pytest.raises(InputError):
        export(result, "vcd", dump)
    assert dump.read_text() == "mine"


@pytest.mark.parametrize(
    ("line", "standing", "gates"),
    [
        (5, "candidate", "framer.v:5:"),
        (31, "cleared", "framer.v:31"),
        (13, "cleared", "framer.v:35"),
        (2, "candidate", ""),
    ],
    ids=["two statements", "one", "a declaration", "a block"],
)
def test_why_takes_a_line(tmp_path, line, standing, gates):
    explanation = why(load(write(tmp_path, "operator")), [f"framer.v:{line}"])
    assert explanation.gates[0].startswith(gates)
    assert explanation.standing == standing


def test_a_line_without_logic_is_refused_with_the_nearest(tmp_path):
    with pytest.raises(InputError, match=r"no logic.*framer\.v:5"):
        why(load(write(tmp_path)), ["framer.v:6"])


def test_each_line_that_debug_prints_can_be_explained(gcd):
    for suspect in gcd.suspects:
        assert f"suspect {suspect.rank} of" in " ".join(why_line(gcd, f"gcd.v:{suspect.line}").sentences)
    assert "sum = 0x3c" in " ".join(why_line(answer("operator"), "framer.v:48").sentences)
    with pytest.raises(InputError, match="no line of the design"):
        why_line(gcd, "gcd.v:999")


def test_a_fix_is_tried_on_the_files_as_they_are(tmp_path):
    inputs = write(tmp_path, "operator")
    fix = told(inputs, {"framer.v": FRAMER}).fixes[0]
    assert try_fix(inputs, fix) == "" and "out_data is 8'h42" in try_fix(inputs, None)
    (tmp_path / "framer.v").write_text(FRAMER + "\n")
    with pytest.raises(InputError, match="has changed"):
        try_fix(inputs, fix)
